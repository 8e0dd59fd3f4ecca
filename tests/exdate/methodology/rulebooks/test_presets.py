from decimal import Decimal
from fractions import Fraction

import pytest
from attrs import asdict

from exdate.methodology.rulebooks import (
    load_rulebook,
    parse_rulebook,
    preset_names,
    preset_text,
    to_toml,
)
from tests.model.rules import STANDARD, rules_of

RULE_BOOKS = {name: load_rulebook(name) for name in preset_names()}
FOR_STOCKS = [name for name, rules in RULE_BOOKS.items() if rules.method == "equity"]


@pytest.mark.parametrize("preset", FOR_STOCKS)
def test_a_preset_loads_as_the_independent_model_reads_its_file(preset):
    loaded = asdict(RULE_BOOKS[preset], filter=lambda _, value: value is not None)
    for key, expected in vars(rules_of(preset)).items():
        assert _plain(loaded.get(key, STANDARD[key])) == _plain(expected), key


def _plain(value):
    if isinstance(value, dict):
        return {key: _plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    return Fraction(value) if isinstance(value, Decimal) else value


@pytest.mark.parametrize("preset", ["nifty-50-2019", "nifty-50-2022", "nikkei-225-2025"])
def test_a_preset_with_no_text_says_that_it_was_read_from_published_levels(preset):
    assert "no text. These rules were read from the levels" in preset_text(preset)


@pytest.mark.parametrize("preset", preset_names())
def test_a_printed_preset_loads_as_the_same_rule_book(preset):
    rules = load_rulebook(preset)
    assert parse_rulebook(to_toml(rules), "copy") == rules
    assert parse_rulebook(preset_text(preset), preset) == rules


@pytest.mark.parametrize("preset", sorted(set(preset_names()) - {"standard"}))
def test_a_preset_names_its_source_and_edition(preset):
    rules = load_rulebook(preset)
    assert preset_text(preset).startswith("# Source: ")
    assert rules.title and rules.edition
