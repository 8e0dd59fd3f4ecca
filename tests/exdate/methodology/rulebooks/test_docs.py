"""The manual keeps up with the rule books. Run as a module, this rewrites the generated tables."""

import re
import tomllib
from calendar import month_abbr
from pathlib import Path
from typing import get_args

import attrs
import pytest

from exdate.methodology.calendars import calendar, calendar_names
from exdate.methodology.reviews.facts import DERIVED
from exdate.methodology.rulebooks import load_rulebook, parse_rulebook, preset_names
from exdate.methodology.rulebooks.review_rules import ReviewRules
from exdate.methodology.rulebooks.schedule_rules import ScheduleRules, schedule_rules
from exdate.methodology.rulebooks.tables import hints
from exdate.methodology.rulebooks.treatments import treatments
from ledger.events.rulebook import Rulebook
from ledger.events.share_rules import CauseRule, FloatBand, ShareUpdate
from ledger.events.treatments import TREATMENTS

DOCS = Path(__file__).parents[4] / "docs"
RULEBOOKS, REVIEWS = DOCS / "rulebooks.md", DOCS / "reviews.md"
REVIEW_RULES, INDEX_PAGE = DOCS / "review-rules.md", DOCS / "indexes.md"
INDEXES = tomllib.loads(Path(__file__).with_name("indexes.toml").read_text("utf-8"))["indexes"]
# The keys of a review whose values name columns.
COLUMN_KEYS = ("column", "by", "use", "limit", "size", "liquidity", "company", "analysts", "groups")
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
    return table(["rule book", *usual], [[", ".join(names), *cells] for cells, names in rows])


def indexes_table():
    rows = [
        [
            each["name"],
            f"`{each['preset']}`",
            each.get("drawn", ""),
            "its parents'" if each.get("follows") else review_months(each["preset"]),
            each.get("left", ""),
        ]
        for each in INDEXES
    ]
    return table(["Index", "Preset", "Drawn from", "Reviews", "Left to you"], rows)


def review_months(preset):
    if preset not in FOR_STOCKS:
        return "[rolls](strategies.md)"
    if not (schedule := schedule_rules(load_rulebook(preset))):
        return "none"
    afresh = schedule.reconstitution.months if schedule.reconstitution else ()
    months = " ".join(
        f"**{month_abbr[each]}**" if each in afresh else month_abbr[each]
        for each in schedule.rebalance.months
    )
    if schedule.additions:
        months += "; IPOs in " + " ".join(month_abbr[each] for each in schedule.additions.months)
    return months


def table(heading, rows):
    return "".join(f"| {' | '.join(row)} |\n" for row in [heading, ["---"] * len(heading), *rows])


GENERATED = {RULEBOOKS: treatments_table, INDEX_PAGE: indexes_table}


def regenerated(page):
    between_marks = r"(?s)(<!-- \w+ -->\n).*(<!-- /\w+ -->)"
    text, found = re.subn(
        between_marks,
        lambda marks: marks[1] + GENERATED[page]() + marks[2],
        page.read_text("utf-8"),
    )
    assert found == 1
    return text


def code_words(page):
    return set(re.findall(r"[\w-]+", " ".join(re.findall(r"`([^`\n]+)`", page.read_text("utf-8")))))


@pytest.mark.parametrize("page", GENERATED, ids=lambda page: page.name)
def test_a_generated_table_is_current(page):
    assert page.read_text("utf-8") == regenerated(page), (
        "run python -m tests.exdate.methodology.rulebooks.test_docs"
    )


def test_every_preset_is_that_of_some_index_in_the_table():
    assert {each["preset"] for each in INDEXES} == set(preset_names()) - {"standard"}


def test_every_key_and_choice_of_a_rule_book_is_documented():
    keys = hints(Rulebook)
    choices = {arg for hint in keys.values() for arg in get_args(hint) if isinstance(arg, str)}
    choices |= {*TREATMENTS, *hints(CauseRule), *hints(ShareUpdate), *hints(FloatBand)}
    assert {*keys, *choices} - code_words(RULEBOOKS) == set()


def test_every_calendar_is_listed_with_its_first_year():
    text = RULEBOOKS.read_text("utf-8")
    for name in set(calendar_names()) - {"weekdays"}:
        assert re.search(rf"`{name}` [^`|]*{calendar(name).first_year}", text), name


def words_of(hint):
    """The keys, steps and choices that a table of this shape can hold, at any depth."""
    if isinstance(hint, str):
        return {hint}
    if not (isinstance(hint, type) and attrs.has(hint)):
        return set().union(*map(words_of, get_args(hint)))
    keys = hints(hint)
    return {*keys, getattr(hint, "step", "step")}.union(*map(words_of, keys.values()))


def test_every_key_step_and_choice_of_a_review_is_documented():
    words = words_of(ReviewRules) | words_of(ScheduleRules) | set(DERIVED)
    assert {"size_band", "if_short", "exceed", "percentile", "if_closed"} < words
    assert words - {"step", *hints(FloatBand)} - code_words(REVIEW_RULES) == set()


def columns_in(value, key=None):
    if isinstance(value, dict):
        return {column for name, each in value.items() for column in columns_in(each, name)}
    if isinstance(value, list):
        return {column for each in value for column in columns_in(each, key)}
    return {value} if key in COLUMN_KEYS and re.fullmatch(r"[a-z_]+", str(value)) else set()


def test_every_column_that_a_preset_reads_is_documented():
    columns = columns_in([load_rulebook(name).review for name in FOR_STOCKS])
    assert "carbon_footprint" in columns
    assert columns - set(DERIVED) - code_words(REVIEWS) == set()


@pytest.mark.parametrize("page", [RULEBOOKS, REVIEW_RULES], ids=lambda page: page.name)
def test_each_example_is_a_rule_book_that_loads(page):
    examples = re.findall(r"```toml\n(.*?)```", page.read_text("utf-8"), re.DOTALL)
    assert examples
    assert all(parse_rulebook(text, "example").name == "example" for text in examples)


if __name__ == "__main__":
    for generated in GENERATED:
        generated.write_text(regenerated(generated), "utf-8")
