"""Each type of event in the words of a notice. A form is that sentence, with its gaps to fill."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from exdate.reports.overview import DEFAULT_CURRENCY
from exdate.reports.tables import text_of
from ledger.chain.canonical import record_of
from ledger.events.event import Event
from ledger.events.types import USER_TYPES
from ledger.records.building import required_fields, user_fields
from ledger.records.fields import PARSERS

_EXIT_PRICE = "Replaces its last close. It may be 0."
_VALUE = "The value of one share received. By default, its last close."
_HINTS = {
    "index": "Only this index. By default, every index that holds it.",
    "basis": "Whether the terms are per share before or after a split of the same day.",
    "currency": "By default, the security's own.",
    "shares": "The company's share count.",
    "float": "A fraction: 0.85 for 85%.",
    "cap_factor": "For one index only.",
    "reference": "The close at which the figures hold. By default, the session before.",
    "variant": "By default, every variant.",
    "pay_date": "The day on which it is paid.",
    "id": "By default, one is made from the content.",
    "source": "Where the notice came from.",
    "reason": "Why it is late, if it is.",
}
# A rebalance's members are typed as a list, and its other fields only a review fills in.
_ASKED_OF_A_REBALANCE = {"id", "effective", "index", "reference", "source", "note", "reason"}
RECORD_FIELDS = ("id", "source", "note", "reason")


class Notice(NamedTuple):
    title: str
    sentence: str
    hints: Mapping[str, str] = {}

    @property
    def parts(self) -> list[str]:
        """Words and fields in turn, starting with words."""
        return re.split(r"\{(\w+)\}", self.sentence)

    def hint(self, field: str) -> str:
        return self.hints.get(field, _HINTS.get(field, ""))


_EX = "The ex-date is {effective}."
_WORDED = {
    "Shares": {
        "split": Notice(
            "Split or consolidation",
            "Holders of {security} get {new} new shares in place of every {old} held. " + _EX,
        ),
        "stock_dividend": Notice(
            "Bonus issue or stock dividend",
            "Holders of {security} get {new} more shares on top of every {old} held. " + _EX,
        ),
        "rights_issue": Notice(
            "Rights issue",
            "Holders of {security} may buy {new} new shares for every {old} held, "
            "at {price} each. " + _EX,
            {
                "amount": "A dividend that the new shares miss.",
                "fungible": "Whether the new shares rank with the old at once.",
            },
        ),
        "stock_and_rights": Notice(
            "Bonus issue with rights",
            "For every {old} shares of {security}, holders get {new} more, and may buy {rights} "
            "at {price} each. The order is {order}. " + _EX,
        ),
        "spin_off": Notice(
            "Spin-off",
            "Holders of {security} get {new} shares of the new company {other} for every {old} "
            "held. " + _EX,
            {"price": _VALUE},
        ),
        "other_rights": Notice(
            "Rights to other securities",
            "Holders of {security} get rights worth {amount} for each share held. " + _EX,
        ),
        "distribution": Notice(
            "Distribution of other shares",
            "Holders of {security} get {new} shares of {other} for every {old} held. " + _EX,
            {"price": _VALUE},
        ),
    },
    "Cash": {
        "dividend": Notice("Dividend", "{security} pays {amount} a share, before tax. " + _EX),
        "special_dividend": Notice(
            "Special dividend",
            "{security} pays a special dividend of {amount} a share, before tax. " + _EX,
        ),
        "capital_return": Notice(
            "Return of capital",
            "{security} returns {amount} for each share held. " + _EX,
            {"new": "With a consolidation: shares after.", "old": "And shares before."},
        ),
        "tender": Notice(
            "Tender offer",
            "{security} buys back {tendered} of its {outstanding} shares, at {price} each. " + _EX,
        ),
        "tax_rate": Notice(
            "Withholding tax",
            "The country {country} withholds the fraction {rate} of dividends, from {effective}.",
        ),
    },
    "Members": {
        "addition": Notice(
            "Addition",
            "{security} joins {index}, and its first day is {effective}.",
            {
                "other": "The member that it replaces.",
                "price": "Where it has no close yet.",
                "cap_factor": "By default, 1.",
            },
        ),
        "removal": Notice(
            "Removal", "{security} is no longer a member from {effective}.", {"price": _EXIT_PRICE}
        ),
        "merger": Notice(
            "Merger or takeover",
            "{security} is taken over, and is gone from {effective}. Holders get {new} shares of "
            "{other} for every {old} held, and {amount} a share in cash.",
            {"price": _EXIT_PRICE},
        ),
        "share_change": Notice(
            "Share or float change",
            "{security} has {shares} shares and a free float of {float}, from {effective}.",
        ),
        "rebalance": Notice(
            "Rebalance", "From {effective}, the members of {index} are those listed."
        ),
        "rename": Notice("New ticker", "{security} trades as {other} from {effective}."),
        "halt": Notice("Trading halt", "Trading in {security} is halted from {effective}."),
        "resume": Notice("Trading resumes", "{security} trades again from {effective}."),
    },
    "Definitions": {
        "index": Notice(
            "New index",
            "The index {index} starts at {base_value} on {effective}, under the rule book "
            "{rulebook}.",
            {
                "divisor": "In place of a base value.",
                "currency": f"By default, {DEFAULT_CURRENCY}.",
                "calendar": "By default, the rule book's.",
                "parents": "The indexes that it is drawn from, separated by semicolons.",
                "sector": "With parents: only these sectors, separated by semicolons.",
                "country": "With parents: only these countries, separated by semicolons.",
                "style": "With parents: only that part of each member's shares.",
            },
        ),
        "security": Notice(
            "Facts of a security",
            "These are the facts of {security} from {effective}.",
            {
                "currency": "By default, its index's.",
                "country": "For withholding tax, and for the indexes drawn by country.",
                "sector": "A new one moves it between the indexes drawn by sector.",
                "value_share": "The fraction that a value index holds: 0.35 for 35%.",
            },
        ),
        "rulebook": Notice(
            "New rule book", "{index} follows the rule book {rulebook} from {effective}."
        ),
        "ruling": Notice(
            "Committee’s ruling",
            "In {index}, the actions of {security} that go ex on {effective} are treated as "
            "{treatment}.",
            {"reason": "Required."},
        ),
        "variant_start": Notice(
            "Fresh start of a variant",
            "The {variant} variant of {index} starts afresh at the close before {effective}.",
            {"base_value": "Its level at that close."},
        ),
        "divisor_change": Notice(
            "Divisor set by committee",
            "The divisor of {index} is {divisor} from {effective}.",
            {"reason": "Required: this is the only step that may move the level."},
        ),
        "cessation": Notice(
            "End of an index", "{index} has no levels from {effective} on.", {"reason": "Required."}
        ),
    },
    "Calendars": {
        "closure": Notice("Exchange closed", "The exchange {calendar} is shut on {effective}."),
        "special_session": Notice(
            "Special session", "The exchange {calendar} trades on {effective}."
        ),
    },
    "Futures and options": {
        "disruption": Notice(
            "Market disruption", "{security} does not roll on {effective}.", {"reason": "Required."}
        ),
        "bill_rate": Notice(
            "Treasury bill auction",
            "13-week bills are auctioned on {effective}, at a discount of the fraction {rate}.",
        ),
        "option_roll": Notice(
            "Option roll",
            "On {effective}, {index} sells the call {security}, struck at {strike}.",
            {
                "settlement": "The opening quotation that settles the old call.",
                "price": "The average price at which the new call is sold.",
                "underlying": "The underlying’s average over the same trades.",
            },
        ),
        "dividend_points": Notice(
            "Dividend points", "Dividends of {amount} points of {security} go ex on {effective}."
        ),
    },
}


def _plain_notice(kind: str) -> Notice:
    """The form of a type with no sentence of its own: its name, and each required field."""
    title = kind.replace("_", " ").capitalize()
    names = [name for name in required_fields(USER_TYPES[kind]) if name != "effective"]
    terms = "".join(f", {name.replace('_', ' ')} {{{name}}}" for name in names)
    return Notice(title, f"{title} on {{effective}}{terms}.")


def _groups() -> dict[str, dict[str, Notice]]:
    worded = {kind for group in _WORDED.values() for kind in group}
    others = {kind: _plain_notice(kind) for kind in USER_TYPES if kind not in worded}
    return _WORDED | ({"Other": others} if others else {})


GROUPS = _groups()
NOTICES = {kind: notice for group in GROUPS.values() for kind, notice in group.items()}


def form_fields(kind: str) -> list[str]:
    names = user_fields(USER_TYPES[kind])
    return [name for name in names if kind != "rebalance" or name in _ASKED_OF_A_REBALANCE]


def fields_of(event: Event) -> dict[str, str]:
    """The event's fields that a person could have typed."""
    record = record_of(event)
    return {name: text_of(value) for name, value in record.items() if name in PARSERS}


def sentence_of(event: Event) -> str | None:
    """The event in words, or None if it would leave a gap in the sentence."""
    notice, fields = NOTICES.get(event.type), fields_of(event)
    if notice is None or not all(name in fields for name in notice.parts[1::2]):
        return None
    if "\n" in fields.get("rulebook", ""):
        fields["rulebook"] = "given below"
    return notice.sentence.format_map(fields)
