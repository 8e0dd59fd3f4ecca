"""docs/events.md names every type and field, and its examples work."""

import csv
import re
import shlex
from pathlib import Path

import pytest

from exdate import Ledger
from ledger.events.types import EVENT_TYPES, USER_TYPES
from ledger.records.building import required_fields, user_fields
from tests.running import STRATEGY_TYPES, ok, upload

PAGE = (Path(__file__).parents[1] / "docs/events.md").read_text()
SECTIONS = {
    kind: text
    for heading, text in re.findall(r"^### (.*?)\n(.*?)(?=^##|\Z)", PAGE, re.M | re.S)
    for kind in re.findall(r"`(\w+)`", heading)
}
COMMON, SHARED = re.findall(r"(?:^\|.*\n)+", PAGE, re.M)[:2]


def fields(text):
    """Whether each field in the tables is marked as required."""
    return {name: bool(bold) for bold, name in re.findall(r"^\| (\*\*)?`(\w+)`", text, re.M)}


def example(kind):
    (text,) = re.findall(r"```\w+\n(.*?)```", SECTIONS[kind], re.S)
    return text


def test_every_type_has_a_section():
    assert SECTIONS.keys() == EVENT_TYPES.keys()


@pytest.mark.parametrize("kind", USER_TYPES)
def test_a_section_gives_the_fields_of_its_type_and_marks_the_required(kind):
    cls, also = USER_TYPES[kind], "".join(re.findall(r"^Also .*", SECTIONS[kind], re.M))
    shared = {name: fields(SHARED)[name] for name in re.findall(r"`(\w+)`", also)}
    expected = {name: name in required_fields(cls) for name in user_fields(cls)}
    assert fields(COMMON) | shared | fields(SECTIONS[kind]) == expected | {"type": True}
    assert {row["type"] for row in csv.DictReader(example(kind).splitlines())} == {kind}


def test_the_examples_append_in_order_and_reach_the_index(tmp_path):
    db = tmp_path / "examples.db"
    ledger = Ledger(db).init()
    ledger.prices(upload(example("closes")), upload(example("fx_rates")))
    for_stocks = USER_TYPES.keys() - STRATEGY_TYPES
    for kind in filter(for_stocks.__contains__, SECTIONS):
        assert ledger.append(upload(example(kind), "events.csv")).ids

    steps = ledger.upcoming("TREES", variant="gross")
    assert not steps.warnings
    no_step = {"index", "cessation", "security", "tax_rate", "closure", "special_session"}
    assert {step.type for step in steps} == for_stocks - no_step

    for kind in ("publication", "correction", "cancellation"):
        program, *arguments = shlex.split(example(kind))
        assert program == "exdate"
        ok(db, *arguments)
        assert ledger.log(last=1)[0].type == kind
