"""The manual keeps up with the rule books. Run as a module, this rewrites the generated table."""

import re
from pathlib import Path
from typing import get_args

import attrs
import pytest

from exdate.methodology.calendars import calendar, calendar_names
from exdate.methodology.rulebooks import load_rulebook, parse_rulebook, preset_names, review_steps
from exdate.methodology.rulebooks.review_rules import ReviewRules, Sector, StandIn
from exdate.methodology.rulebooks.schedule_rules import Cycle, DayRule, ScheduleRules
from exdate.methodology.rulebooks.tables import hints
from exdate.methodology.rulebooks.treatments import treatments
from ledger.events.rulebook import Rulebook
from ledger.events.share_rules import CauseRule, FloatBand, ShareUpdate
from ledger.events.treatments import TREATMENTS

DOCS = Path(__file__).parents[4] / "docs"
RULEBOOKS, REVIEWS = DOCS / "rulebooks.md", DOCS / "reviews.md"
GENERATED = re.compile(r"(?<=<!-- treatments -->\n).*(?=<!-- /treatments -->)", re.DOTALL)
FOR_STOCKS = [name for name in preset_names() if load_rulebook(name).method == "equity"]


def treatments_table():
    usual = treatments(load_rulebook("standard"))
    alike = {}
    for name in FOR_STOCKS:
        cells = [
            "" if name != "standard" and words == usual[action] else words
            for action, words in treatments(load_rulebook(name)).items()
        ]
        alike.setdefault(tuple(cells), []).append(f"`{name}`")
    rows = sorted(alike.items(), key=lambda row: (row[1] != ["`standard`"], not any(row[0])))
    lines = [["rule book", *usual], ["---"] * (len(usual) + 1)]
    lines += [[", ".join(names), *cells] for cells, names in rows]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def code_words(page):
    return set(re.findall(r"[\w-]+", " ".join(re.findall(r"`([^`\n]+)`", page.read_text("utf-8")))))


def test_the_table_of_treatments_is_current():
    assert GENERATED.search(RULEBOOKS.read_text("utf-8"))[0] == treatments_table(), (
        "run python -m tests.exdate.methodology.rulebooks.test_docs"
    )


def test_every_key_and_choice_of_a_rule_book_is_documented():
    keys = hints(Rulebook)
    choices = {arg for hint in keys.values() for arg in get_args(hint) if isinstance(arg, str)}
    choices |= {*TREATMENTS, *hints(CauseRule), *hints(ShareUpdate), *hints(FloatBand)}
    assert {*keys, *choices} - code_words(RULEBOOKS) == set()


def test_every_calendar_is_listed_with_its_first_year():
    text = RULEBOOKS.read_text("utf-8")
    for name in set(calendar_names()) - {"weekdays"}:
        assert re.search(rf"`{name}` [^`|]*{calendar(name).first_year}", text), name


def test_every_key_and_step_of_a_review_is_documented():
    shapes = [each for each in vars(review_steps).values() if isinstance(each, type)]
    shapes = [
        *filter(attrs.has, shapes),
        ReviewRules,
        Sector,
        StandIn,
        ScheduleRules,
        Cycle,
        DayRule,
    ]
    shapes = [shape for shape in shapes if shape.__name__ != "Range"]
    names = {key for shape in shapes for key in hints(shape)}
    names |= {shape.step for shape in shapes if hasattr(shape, "step")}
    assert {*names, *FOR_STOCKS} - code_words(REVIEWS) == set()


@pytest.mark.parametrize("page", [RULEBOOKS, REVIEWS], ids=lambda page: page.name)
def test_each_example_is_a_rule_book_that_loads(page):
    examples = re.findall(r"```toml\n(.*?)```", page.read_text("utf-8"), re.DOTALL)
    assert examples
    assert all(parse_rulebook(text, "example").name == "example" for text in examples)


if __name__ == "__main__":
    RULEBOOKS.write_text(GENERATED.sub(treatments_table(), RULEBOOKS.read_text("utf-8")), "utf-8")
