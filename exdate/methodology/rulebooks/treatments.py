"""How a rule book treats each action, in a few words."""

from decimal import Decimal

from ledger.events.numbers import EXACT, plain
from ledger.events.rulebook import Rulebook

_WORDS = {
    "divisor": "divisor",
    "keep_weight": "keeps weight",
    "add_child": "child added",
    "add_child_or_zero": "child added, at 0 if unpriced",
    "add_child_at_zero": "child added at 0",
    "gain_shares": "acquirer gains shares",
    "keep_shares": "acquirer keeps its own",
    "replace_target": "acquirer replaces target",
    "stated_shares": "stated shares",
    "leaver_weight": "leaver's weight",
    "at_once": "at once",
    "month_end": "at month end",
    "rebalance": "at the rebalance",
}


def treatments(rules: Rulebook) -> dict[str, str]:
    by_price = rules.weighting == "price"
    cash = (_WORDS[rules.special_dividend], rules.specials_in_price == "net" and "net of tax")
    return {
        "split, stock dividend": "divisor" if by_price else "shares",
        "dividend": _joined(
            "dividend points" if rules.total_return == "points" else "own divisor",
            rules.flat_tax is not None and f"tax {_percent(rules.flat_tax)}",
            rules.special_above is not None and f"special above {_percent(rules.special_above)}",
        ),
        "special dividend": _joined(
            *cash,
            rules.special_from is not None and f"ordinary below {_percent(rules.special_from)}",
        ),
        "capital return": _joined(
            *cash, rules.capital_return != "special" and "ordinary up to last year's"
        ),
        "rights": _joined(_WORDS[rules.rights], _new_shares(rules)),
        "spin-off": _joined(_WORDS[rules.spin_off], rules.child_leaves and "then leaves"),
        "merger": _WORDS["keep_shares" if by_price else rules.merger],
        "replacement": "stated factor" if by_price else _WORDS[rules.replacement],
        "share change": "ignored" if by_price else _share_change(rules),
        "rounding": _rounding(rules),
    }


def _new_shares(rules: Rulebook) -> str:
    if rules.weighting == "price" or rules.rights_shares == "value_only":
        return "value only"
    if rules.rights_shares == "add":
        return ""
    ratio = f" and under {plain(rules.rights_ratio_below)}" if rules.rights_ratio_below else ""
    return f"new shares if fungible{ratio}"


def _share_change(rules: Rulebook) -> str:
    return _joined(
        _WORDS[rules.share_change],
        rules.share_change_from is not None and f"from {_percent(rules.share_change_from)}",
        rules.share_change_above is not None and f"above {_percent(rules.share_change_above)}",
    )


def _rounding(rules: Rulebook) -> str:
    places = {of: getattr(rules, f"{of}_places") for of in ("level", "divisor", "price", "shares")}
    return (
        _joined(*(f"{of} {count}" for of, count in places.items() if count is not None)) or "none"
    )


def _joined(*phrases: str | bool) -> str:
    return ", ".join(str(phrase) for phrase in phrases if phrase)


def _percent(share: Decimal) -> str:
    return f"{plain(EXACT.scaleb(share, 2))}%"
