"""The treatments that a ruling can choose, and the rule book keys that each one sets."""

from typing import Literal, get_args, get_origin, get_type_hints

from ledger.events.rulebook import Rulebook

# The keys that say how one kind of event is treated, each with the types that it bears on.
_DIVIDENDS = ("dividend", "special_dividend")
_RIGHTS = ("rights_issue", "stock_and_rights")
_COUNTS = ("share_change", "tender", "merger")
TREATED_TYPES = {
    "split": ("split", "stock_dividend"),
    "dividends": _DIVIDENDS,
    "special_dividend": (*_DIVIDENDS, "capital_return"),
    "specials_in_price": _DIVIDENDS,
    "capital_return": ("capital_return",),
    "capital_returns_in_price": ("capital_return",),
    "scrip_dividend": ("stock_dividend",),
    "tender": ("tender",),
    "rights": (*_RIGHTS, "other_rights"),
    "rights_shares": _RIGHTS,
    "other_rights": ("other_rights",),
    "spin_off": ("spin_off", "distribution"),
    "child_leaves": ("spin_off",),
    "merger": ("merger", "share_change"),
    "replacement": ("addition",),
    "share_change": _COUNTS,
    "float_change": ("share_change",),
}
# Choices that need other keys beside them, so that a ruling cannot make them alone.
_NOT_RULED = ("as_declared", "by_day_total", "with_shares")


def _choices(hint: object) -> list[str]:
    if get_origin(hint) is Literal:
        return list(get_args(hint))
    return [choice for each in get_args(hint) for choice in _choices(each)]


def _keys_by_treatment() -> dict[str, dict[str, str | bool]]:
    hints = get_type_hints(Rulebook)
    found: dict[str, dict[str, str | bool]] = {}
    for key in TREATED_TYPES:
        for choice in _choices(hints[key]):
            if choice not in _NOT_RULED:
                found.setdefault(choice, {})[key] = choice
    return found | {"child_leaves": {"child_leaves": True}, "child_stays": {"child_leaves": False}}


TREATMENTS = _keys_by_treatment()
# Each of these gives a member other index shares than its fixed factor.
NOT_PRICE_WEIGHTED = {
    "special_dividend": ("keep_weight",),
    "rights": ("keep_weight",),
    "spin_off": ("keep_weight", "add_child", "add_child_or_zero", "add_child_at_zero"),
    "merger": ("replace_target", "share_change", "keep_weight"),
    "replacement": ("leaver_weight",),
}
