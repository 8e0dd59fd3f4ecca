"""The free text in which India's exchanges state an action's terms.

Every word must be accounted for by a known clause. One that is not (including, preference,
debentures, a percentage) may change the meaning of the rest, so the whole line is unreadable.
"""

import re
from decimal import Decimal

from attrs import frozen

from exdate.intake.readers.feeds.ratios import lowest_terms
from exdate.intake.readers.feeds.trusts import distribution_of_trust
from ledger.events.numbers import EXACT
from ledger.faults import quoted


@frozen
class Clause:
    """An action. A rights issue has a `price`, or a `premium` over the face value.

    A split also has the face values `before` and `after` it.
    """

    type: str
    terms: dict[str, Decimal]


def _number(name: str) -> str:
    # Rs.0125 has lost its point, and Rs .50 may be 50 or a half: neither is matched.
    digits = r"(?:[1-9]\d{0,2}(?:,\d\d)*,\d{3}|[1-9]\d{0,8}|0\d?)"
    return rf"(?P<{name}>{digits}(?:\.\d{{1,8}})?)(?!\d|[.,]\d| ?[%:])"


# Re is the singular, so Re.50 is half a rupee that has lost its zero, or a slip for Rs.50.
_RUPEES = r"(?:(?:rs|re(?!\.\d\d)|inr|₹)\.?[ :-]{0,4})"
_PER_SHARE = r"(?: ?/-)?(?: ?(?:per (?:equity )?(?:share|shr?\b)|each\b))?"
_RATIO = r"(?P<new>\d{1,6}) ?: ?(?P<old>\d{1,6})(?![.,]?\d)"
_AMOUNT = rf"[ .:@-]{{0,4}}(?:of )?{_RUPEES}?(?<![ -]\.){_number('amount')}{_PER_SHARE}"
_OF_FACE = r"(?: of r[se]\.? ?\d{1,4}(?:/-)? each)?"
_ORDINAL = r"(?:(?:first|second|third|fourth|\d(?:st|nd|rd|th)) )?"
_DIVIDEND = r"div(?:idend)?"
_NO_PRICE_EVENT = (
    r"(?:(?:annual|extra[ -]?ordinary|extra) )?general meeting|[ae]\.? ?g\.? ?m\b|eogm\b"
    r"|\(?(?:(?:book closure|record|bc) )?(?:purpose|dates?) revised\)?"
    r"|board meeting|(?:annual )?book closure|annual closing|postal ballot|e-?voting"
    r"|dividend[ -]{1,3}nil\b"
    # A buy-back is an offer that holders may ignore, so the price is not adjusted for it.
    r"|buy[ -]?back(?: of (?:equity )?shares)?(?:[ (-]{1,3}tender offer\)?)?"
)
_CLAUSES = {
    kind: re.compile(pattern, re.ASCII)
    for kind, pattern in {
        "none": _NO_PRICE_EVENT,
        "special_dividend": (
            rf"(?:(?:interim|final) )?(?:special|spl)\.? ?(?:(?:interim|final) )?"
            rf"(?:{_DIVIDEND}|(?<=special )(?=r[se])){_AMOUNT}{_OF_FACE}"
        ),
        "dividend": rf"{_ORDINAL}(?:(?:interim|final|int|fin)\.? ?)?{_DIVIDEND}{_AMOUNT}{_OF_FACE}",
        "stock_dividend": rf"bonus(?: issue| shares)?[ -]{{0,3}}{_RATIO}",
        "split": (
            r"(?:(?:face value|fv|stock) (?:split|splt)(?: ?\(sub-? ?division\))?|sub-? ?division"
            r"|(?P<consolidation>(?:face value )?consolidation))(?: of (?:equity )?shares)?"
            rf"[ -]{{0,3}}(?:(?:from|frm) ?)?{_RUPEES}{_number('before')}{_PER_SHARE}"
            rf" ?to ?{_RUPEES}?{_number('after')}{_PER_SHARE}"
        ),
        "rights_issue": (
            rf"rights?(?: issue)?[ -]{{0,3}}{_RATIO} ?(?:@|at) ?(?:(?P<par>par\b)"
            rf"|(?:a )?prem(?:ium)?\.? ?(?:of )?{_RUPEES}?{_number('premium')}{_PER_SHARE}"
            rf"|{_RUPEES}{_number('price')}{_PER_SHARE})"
        ),
    }.items()
}
# A bracket is no separator: what is in it may be a part of the amount before it.
_BETWEEN = re.compile(r"(?:[ /&+,;.-]|and\b|plus\b)*")


def clauses(purpose: str) -> list[Clause]:
    """The actions that `purpose` states, none for a meeting, or ValueError with the cause."""
    text, at = " ".join(purpose.lower().replace("–", "-").split()), 0
    if (paid := distribution_of_trust(text)) is not None:
        return [Clause("dividend", {"amount": paid})]
    found: dict[str, Clause] = {}
    while (between := _BETWEEN.match(text, at)) and (at := between.end()) < len(text):
        matches = ((kind, pattern.match(text, at)) for kind, pattern in _CLAUSES.items())
        kind, match = next((each for each in matches if each[1]), ("", None))
        if not match:
            raise ValueError(f"{quoted(purpose)} {_why_not(text)}")
        at = match.end()
        if kind != "none":
            found[kind] = _joined(purpose, found.get(kind), _clause(purpose, kind, match))
    return list(found.values())


def _clause(purpose: str, kind: str, match: re.Match[str]) -> Clause:
    words = {name: word for name, word in match.groupdict().items() if word}
    is_consolidation = bool(words.pop("consolidation", None))
    if words.pop("par", None):
        words["premium"] = "0"
    terms = {name: Decimal(word.replace(",", "")) for name, word in words.items()}
    if not all(value for name, value in terms.items() if name != "premium"):
        raise ValueError(f"{quoted(purpose)} has a term of 0. Look it up, and record the action.")
    if kind == "split":
        before, after = terms["before"], terms["after"]
        if before == after or is_consolidation != (after > before):
            raise ValueError(f"{quoted(purpose)} has face values that contradict its words.")
        # A face value cut from 10 to 2 makes 5 shares of one.
        terms |= lowest_terms(before, after)
    return Clause(kind, terms)


def _joined(purpose: str, earlier: Clause | None, clause: Clause) -> Clause:
    """Two dividends of one line, such as an interim and a final, as one."""
    if not earlier:
        return clause
    if "amount" not in clause.terms:
        raise ValueError(f"{quoted(purpose)} states two actions of one kind. Record them.")
    amount = EXACT.add(earlier.terms["amount"], clause.terms["amount"])
    return Clause(clause.type, {"amount": amount})


def _why_not(text: str) -> str:
    if "bonus" in text and re.search("pref|deb|ncd|ncrps|warrant|dvr", text):
        return "is a bonus of another instrument, not of shares. Record it as a distribution."
    if "%" in text:
        return "states a percentage of the face value then. Record the amount in rupees."
    if not re.search(r"\d", text):
        return "states no terms. Look them up, and record the action."
    return "is not in words that can be read with certainty. Record the action."
