"""Rule book files, read without the product's loader."""

import tomllib
from fractions import Fraction
from functools import cache
from math import floor
from pathlib import Path
from types import SimpleNamespace

PRESETS = Path(__file__).resolve().parents[2] / "exdate/methodology/rulebooks/presets"
STANDARD = {
    "weighting": "cap",
    "total_return": "divisor",
    "special_dividend": "divisor",
    "specials_in_price": "gross",
    "capital_return": "special",
    "rights": "divisor",
    "rights_shares": "add",
    "spin_off": "divisor",
    "child_leaves": False,
    "merger": "gain_shares",
    "replacement": "stated_shares",
    "share_change": "at_once",
    **dict.fromkeys(("flat_tax", "special_above", "special_from", "rights_ratio_below")),
    **dict.fromkeys(("share_change_from", "share_change_above")),
    **dict.fromkeys(("level_places", "divisor_places", "price_places", "shares_places")),
}


@cache
def rules_of(name):
    path = Path(name) if name.endswith(".toml") else PRESETS / f"{name}.toml"
    stated = tomllib.loads(path.read_text(), parse_float=Fraction)
    inherited = vars(rules_of(stated["extends"])) if "extends" in stated else STANDARD
    chosen = {key: stated.get(key, inherited[key]) for key in STANDARD}
    return SimpleNamespace(**{key: None if v == "none" else v for key, v in chosen.items()})


def rounded(number, places):
    if places is None:
        return number
    return Fraction(floor(number * 10**places + Fraction(1, 2)), 10**places)
