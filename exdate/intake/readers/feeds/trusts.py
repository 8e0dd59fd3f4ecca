"""What an Indian property or infrastructure trust pays on a unit, from the exchange's free text.

A distribution is made up of interest, dividend and repaid capital. They are taxed differently, but
are paid together every quarter, so the whole is one ordinary dividend.
"""

import re
from decimal import Decimal
from functools import reduce

from ledger.events.numbers import EXACT, ZERO

# As among a company's purposes, Rs .50 and Re.50 have a point that is in doubt, and do not match.
_AMOUNT = re.compile(
    r"\b(?:rs|re(?!\.\d\d)|inr)\.?[ :-]{0,4}((?:[1-9]\d{0,5}|0)(?:\.\d{1,8})?)(?![.,]?\d)", re.ASCII
)
_IS_PER_UNIT = re.compile(r"distribution|per unit")
_HEADLINE = re.compile(r"(?:(?:interim|final|total|income|quarterly) )?distribution(?: of)?[ :-]*")
_MADE_UP_OF = re.compile(r"consist|compris")
_WORDS = re.compile(
    "interim|final|total|quarterly|distribution|per|units?|consist(?:s|ing)?|compris(?:es|ing)"
    "|of|as|in|the|form|and|on|from|by|way|towards|is|which|interest|payment|dividend|return"
    "|capital|re-?payment|principal|amorti[sz]ation|proceeds|spv|level|shareholder|debt|loan"
    "|other|treasury|income|non|taxable|exempt|tax|free|fixed|deposits?"
)
# The parts are rounded, so they may miss the whole by this much.
_ROUNDING = Decimal("0.011")


def distribution_of_trust(text: str) -> Decimal | None:
    """The payout a unit, if `text`, in lower case, states one for certain and nothing else."""
    first = _AMOUNT.search(text)
    rest = _AMOUNT.sub(" ", text)
    if not first or not _IS_PER_UNIT.search(text) or re.search(r"[\d%]", rest):
        return None
    if not all(map(_WORDS.fullmatch, re.findall("[a-z]+", rest))):
        return None
    amounts = [Decimal(figure) for figure in _AMOUNT.findall(text)]
    total, *parts = amounts
    has_breakdown = bool(_MADE_UP_OF.search(text))
    if not _HEADLINE.fullmatch(text[: first.start()]):
        # Parts alone are added up, unless the first may be the total of the others.
        may_be_total = has_breakdown or "distribution" in text or total == _sum(parts)
        return None if may_be_total else _sum(amounts) or None
    unexplained = EXACT.subtract(total, _sum(parts))
    # The exchange cuts long purposes short, so a breakdown may lack its last parts.
    is_partial = unexplained > 0 and (has_breakdown or not parts)
    return total if total and (is_partial or unexplained.copy_abs() <= _ROUNDING) else None


def _sum(amounts: list[Decimal]) -> Decimal:
    return reduce(EXACT.add, amounts, ZERO)
