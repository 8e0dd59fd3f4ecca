"""Rule book files, read without the product's loader."""

import tomllib
from fractions import Fraction
from functools import cache
from math import floor
from pathlib import Path
from types import SimpleNamespace

PRESETS = Path(__file__).resolve().parents[2] / "exdate/methodology/rulebooks/presets"
# Each key's choices. The first is what a rule book does if it says nothing.
CHOICES = {
    "split": "divisor keep_weight",
    "dividends": "as_declared by_day_total ordinary special",
    "special_dividend": "divisor keep_weight",
    "specials_in_price": "gross net",
    "capital_return": "special ordinary_up_to_last_year ordinary",
    "scrip_dividend": "stock cash",
    "tender": "adjust_price share_change",
    "rights": "divisor keep_weight",
    "rights_shares": "add value_only add_if_fungible",
    "other_rights": "value_only ignore",
    "spin_off": "divisor keep_weight add_child add_child_or_zero add_child_at_zero",
    "merger": "gain_shares keep_shares replace_target share_change keep_weight",
    "replacement": "stated_shares leaver_weight",
    "share_change": "at_once weekly month_end rebalance",
    "float_change": "with_shares at_once rebalance ignore",
}
UNSET = """flat_tax special_above special_from rights_ratio_below capital_returns_in_price family
    share_change_from share_change_above share_change_causes share_update month_end_notice
    tender float_bands float_buffer level_places divisor_places price_places shares_places"""
STANDARD = {
    "method": "equity",
    "weighting": "cap",
    "total_return": "divisor",
    "child_leaves": False,
    "share_change_measure": "cumulative",
    "after_reference": "ignore",
    **{key: choices.split()[0] for key, choices in CHOICES.items()},
    **dict.fromkeys(UNSET.split()),
}


@cache
def rules_of(name):
    path = Path(name) if name.endswith(".toml") else PRESETS / f"{name}.toml"
    stated = tomllib.loads(path.read_text(), parse_float=Fraction)
    inherited = vars(rules_of(stated["extends"])) if "extends" in stated else STANDARD
    chosen = {key: stated.get(key, inherited[key]) for key in STANDARD}
    return SimpleNamespace(
        **{key: STANDARD[key] if v == "none" else v for key, v in chosen.items()}
    )


def overruled(rules, treatment):
    """A ruling makes its choice wherever the rule book has it."""
    chosen = {key: treatment for key, choices in CHOICES.items() if treatment in choices.split()}
    if treatment == "keep_weight" and rules.weighting == "price":
        chosen = {"split": treatment}
    if "specials_in_price" in chosen:
        chosen["capital_returns_in_price"] = treatment
    if "share_change" in chosen:
        chosen |= dict.fromkeys(("share_change_from", "share_change_above", "share_change_causes"))
        chosen |= {"share_change_measure": "event"}
    if treatment == "child_leaves":
        chosen["child_leaves"] = True
    return SimpleNamespace(**vars(rules) | chosen)


def rounded(number, places):
    if places is None:
        return number
    return Fraction(floor(number * 10**places + Fraction(1, 2)), 10**places)
