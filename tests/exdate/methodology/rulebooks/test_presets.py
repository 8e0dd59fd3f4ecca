from decimal import Decimal

import pytest
from attrs import asdict

from exdate.methodology.rulebooks import (
    load_rulebook,
    parse_rulebook,
    preset_names,
    preset_text,
    to_toml,
)
from ledger.events.rulebook import Rulebook

NOT_TREATMENTS = {
    "name",
    "title",
    "edition",
    "timezone",
    "close_time",
    "calendar",
    "schedule",
    "review",
}
TENTH, TWENTIETH = Decimal("0.1"), Decimal("0.05")
WAITS = {"share_change": "rebalance", "merger": "keep_shares"}
DIFFERENCES = {
    "nasdaq-kdx": WAITS,
    "nasdaq-kdx-nmc": WAITS
    | dict.fromkeys(["special_dividend", "rights", "spin_off"], "keep_weight"),
    "nyse-high-income": {
        **WAITS,
        "specials_in_price": "net",
        "rights_shares": "add_if_fungible",
        "rights_ratio_below": Decimal("0.4"),
        "spin_off": "add_child",
    },
    "euro-stoxx-50": {"specials_in_price": "net"},
    "dow-jones-us": {
        "special_above": TENTH,
        "share_change_above": TENTH,
        "level_places": 2,
        "divisor_places": 0,
        "price_places": 7,
        "shares_places": 7,
    },
    "djia": {"weighting": "price", "level_places": 2},
    "nikkei-225": {"weighting": "price", "level_places": 2, "divisor_places": 3},
    "sp-500": {"share_change_from": TWENTIETH, "total_return": "points"},
    "sp-select-industry": {
        **WAITS,
        "spin_off": "add_child_or_zero",
        "rights": "keep_weight",
        "replacement": "leaver_weight",
        "total_return": "points",
    },
    "sp-carbon-efficient": {"merger": "keep_shares"},
    "russell": {
        "special_from": TENTH,
        "spin_off": "add_child",
        "share_change": "month_end",
        "share_change_above": TWENTIETH,
    },
    "nasdaq-100": {"share_change_from": TENTH, "flat_tax": Decimal("0.3")},
    "smi": {"capital_return": "ordinary_up_to_last_year"},
}


@pytest.mark.parametrize(
    "preset", sorted({*preset_names(), *DIFFERENCES} - {"bxm", "dj-ubs", "gsci", "uso"})
)
def test_a_preset_differs_from_standard_only_where_its_text_does(preset):
    usual = asdict(Rulebook(name="standard"))
    found = asdict(load_rulebook(preset)).items()
    differing = {k: v for k, v in found if k not in NOT_TREATMENTS and v != usual[k]}
    assert differing == DIFFERENCES.get(preset, {})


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
