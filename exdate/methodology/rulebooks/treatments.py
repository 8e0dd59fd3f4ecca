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
    "share_change": "as a share change",
    "stated_shares": "stated shares",
    "leaver_weight": "leaver's weight",
    "at_once": "at once",
    "weekly": "after a week",
    "month_end": "at month end",
    "rebalance": "waits",
    "with_shares": "as shares",
    "ignore": "ignored",
}


def treatments(rules: Rulebook) -> dict[str, str]:
    by_price, payout = rules.weighting == "price", _WORDS[rules.special_dividend]
    capital_in_price = rules.capital_returns_in_price or rules.specials_in_price
    return {
        "split, stock dividend": _joined(
            "shares" if rules.follows_splits else "divisor",
            rules.scrip_dividend == "cash" and "scrip as cash",
        ),
        "dividend": _joined(
            "dividend points" if rules.total_return == "points" else "own divisor",
            rules.flat_tax is not None and f"tax {_percent(rules.flat_tax)}",
            rules.special_above is not None and f"special above {_percent(rules.special_above)}",
        ),
        "special dividend": _joined(
            payout, rules.specials_in_price == "net" and "net of tax", _what_is_special(rules)
        ),
        "capital return": _joined(
            payout,
            capital_in_price == "net" and "net of tax",
            rules.capital_return == "ordinary_up_to_last_year" and "ordinary up to last year's",
            rules.capital_return == "ordinary" and "ordinary",
        ),
        "rights": _joined(_WORDS[rules.rights], _new_shares(rules)),
        "spin-off": _joined(_WORDS[rules.spin_off], rules.child_leaves and "then leaves"),
        "merger": _joined(
            _WORDS["keep_shares" if by_price else rules.merger],
            rules.family is not None and "across the family",
        ),
        "replacement": "stated factor" if by_price else _WORDS[rules.replacement],
        "share change": "ignored" if by_price else _share_change(rules),
        "float change": "ignored" if by_price else _float_change(rules),
        "rounding": _rounding(rules),
    }


def _what_is_special(rules: Rulebook) -> str:
    if rules.dividends in ("ordinary", "special"):
        return f"every dividend is {rules.dividends}"
    if rules.special_from is None:
        return ""
    if rules.dividends == "by_day_total":
        return f"any day's total from {_percent(rules.special_from)}"
    return f"ordinary below {_percent(rules.special_from)}"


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
        rules.share_change_measure == "event" and "each alone",
        rules.share_change_causes is not None and "by cause",
        rules.tender == "share_change" and "tenders too",
    )


def _float_change(rules: Rulebook) -> str:
    return _joined(
        _WORDS[rules.float_change or "with_shares"], bool(rules.float_bands) and "banded"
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
