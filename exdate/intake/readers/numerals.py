"""Numbers as people write them: decimal commas, thousands separators, currency signs, percent."""

import re
from collections.abc import Iterable
from decimal import Decimal
from typing import NamedTuple

from exdate.intake.readers.files import DecimalMark
from exdate.intake.readers.grid import Cell, Number
from ledger.events.numbers import EXACT, parse_number
from ledger.faults import quoted
from ledger.remedies import Message, Option

# Widely traded ones only: any three letters would make currencies of tickers.
_CODES = (
    "AED ARS AUD BGN BRL CAD CHF CLP CNH CNY COP CYP CZK DKK EEK EGP EUR GBP HKD HRK HUF IDR ILS "
    "INR ISK JPY KRW KWD LTL LVL MTL MXN MYR NGN NOK NZD PEN PHP PKR PLN QAR ROL RON RUB SAR SEK "
    "SGD SIT SKK THB TRL TRY TWD USD VND ZAR"
)
CURRENCIES = frozenset(_CODES.split())
_CURRENCIES_OF_SIGN = {
    "$": "USD CAD AUD NZD HKD SGD TWD MXN BRL ARS CLP COP",
    "US$": "USD",
    "HK$": "HKD",
    "NZ$": "NZD",
    "S$": "SGD",
    "R$": "BRL",
    "€": "EUR",
    "£": "GBP",
    "₩": "KRW",
    "₹": "INR",
    "₪": "ILS",
    "zł": "PLN",
    **dict.fromkeys(("C$", "CA$"), "CAD"),
    **dict.fromkeys(("A$", "AU$"), "AUD"),
    **dict.fromkeys(("¥", "￥"), "JPY CNY CNH"),
    **dict.fromkeys(("Rs", "Rs."), "INR PKR"),
    **dict.fromkeys(("kr", "kr."), "SEK NOK DKK ISK"),
    **dict.fromkeys(("GBX", "GBp"), "GBX"),
    **{code: code for code in CURRENCIES},
}
_SIGN = "|".join(map(re.escape, sorted(_CURRENCIES_OF_SIGN, key=len, reverse=True)))
_DRESSED = re.compile(
    rf"(?P<sign>[-+−]?)(?:(?P<before>{_SIGN})\s*)?(?P<inner_sign>[-+−]?)"
    r"(?P<digits>[0-9.,](?:[0-9.,'’\s]*[0-9.,])?)(?P<exponent>[eE][-+]?[0-9]{1,4})?"
    rf"\s*(?P<after>%|{_SIGN})?"
)
_HEADER_WITH_SIGN = re.compile(rf"(?P<name>.{{1,60}}?)[ _(\[]+(?:in )?(?P<sign>{_SIGN})[)\]]?")
_HALF_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
PLAIN = re.compile(r"[0-9]{1,20}(?:\.[0-9]{1,20})?")
_NO_VALUE = frozenset(
    ("n/a", "#n/a", "#n/a n/a", "na", "n.a.", "null", "none", "-", "--", "–", "—")
)


def _digits(mark: str, separator: str) -> re.Pattern[str]:
    # Threes, or the Indian twos and a last three. Only one separator is used throughout.
    gap = rf"[{separator}'’ ]"
    threes = rf"[1-9]\d{{0,2}}({gap})\d{{3}}(?:\1\d{{3}})*"
    indian = rf"[1-9]\d?(?:{gap}\d\d)+{gap}\d{{3}}" if separator == "," else "(?!)"
    return re.compile(rf"(?:{threes}|{indian}|\d*)(?:[{mark}]\d*)?")


_DIGITS: dict[DecimalMark, re.Pattern[str]] = {
    "point": _digits(".", ","),
    "comma": _digits(",", "."),
}
_TO_PLAIN = {
    "point": str.maketrans("", "", ",'’ "),
    "comma": str.maketrans(",", ".", ".'’ "),
}


class Numeral(NamedTuple):
    """A number taken apart. `digits` still has its separators; `unit` is % or a currency sign."""

    sign: str
    digits: str
    exponent: str
    unit: str

    def marks(self) -> list[DecimalMark]:
        """The decimal marks under which it is well formed."""
        return [mark for mark, pattern in _DIGITS.items() if pattern.fullmatch(self.digits)]

    def is_ambiguous(self) -> bool:
        return ("," in self.digits or "." in self.digits) and len(self.marks()) == 2


def numeral(text: str) -> Numeral | None:
    text = text.translate(_HALF_WIDTH)
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1].strip()
    match = _DRESSED.fullmatch(text) if len(text) <= 200 else None
    if not match or (match["sign"] and match["inner_sign"]) or (match["before"] and match["after"]):
        return None
    sign = "-" if (match["sign"] or match["inner_sign"]) in ("-", "−") else ""
    unit = match["before"] or match["after"] or ""
    return Numeral(sign, match["digits"], match["exponent"] or "", unit)


def means_no_value(text: str) -> bool:
    return text.lower() in _NO_VALUE


def unit_of(cell: Cell) -> str:
    """The % or the currency sign that a cell is written or shown with."""
    if isinstance(cell, Number):
        return cell.unit
    parts = numeral(cell) if isinstance(cell, str) and not PLAIN.fullmatch(cell) else None
    return parts.unit if parts else ""


def currencies_of(unit: str) -> list[str]:
    return _CURRENCIES_OF_SIGN.get(unit, "").split()


def currency_of_sign(sign: str) -> str | None:
    """The currency, if the sign is that of only one."""
    codes = currencies_of(sign)
    return codes[0] if len(codes) == 1 else None


class Evidence(NamedTuple):
    """What a file shows of its decimal mark: the cells that prove each, and those in doubt."""

    proofs: dict[DecimalMark, list[str]]
    ambiguous: list[str]


def evidence(texts: Iterable[str]) -> Evidence:
    found = Evidence({}, [])
    for text in texts:
        if PLAIN.fullmatch(text):
            point = text.find(".")
            if 0 < point <= 3 and len(text) - point == 4 and text[0] != "0":
                found.ambiguous.append(text)
            elif point > 0:
                found.proofs.setdefault("point", []).append(text)
        elif parts := numeral(text):
            if len(marks := parts.marks()) == 1:
                found.proofs.setdefault(marks[0], []).append(text)
            elif parts.is_ambiguous():
                found.ambiguous.append(text)
    return found


def plain_number(text: str, mark: DecimalMark, *, percent: bool) -> str:
    """The number as digits and a point, with its places. Raises ValueError with the cause."""
    if mark == "point" and PLAIN.fullmatch(text):
        return text
    parts = numeral(text)
    if not parts or not parts.marks() or not re.search("[0-9]", parts.digits):
        hint = " Leave the cell empty if there is none." if means_no_value(text) else ""
        raise ValueError(f"{quoted(text)} is not a finite number. Write it like 1234.56.{hint}")
    if mark not in parts.marks():
        raise ValueError(
            Message(
                f"{quoted(text)} does not fit the decimal {mark} that the file is read with. "
                "Write all numbers one way, or give the right ",
                Option("decimal"),
                ".",
            )
        )
    if parts.unit == "%" and not percent:
        raise _percentage(text)
    written = parts.sign + parts.digits.translate(_TO_PLAIN[mark]) + parts.exponent
    if not parse_number(written) and parts.exponent:
        return "0"
    number = Decimal(written)
    return format(EXACT.scaleb(number, -2) if parts.unit == "%" else number, "f")


def typed_number(cell: Number, *, percent: bool) -> str:
    """As `plain_number`, for a cell that its format marks as a number."""
    number = plain_number(cell.text, "point", percent=False)
    if cell.unit == "%" and not percent:
        raise _percentage(f"{EXACT.scaleb(Decimal(number), 2):f}%")
    return number


def _percentage(shown: str) -> ValueError:
    return ValueError(f"{quoted(shown)} is a percentage. Give the number itself.")


def split_currency(header: str) -> tuple[str, str]:
    """A header such as "Close (USD)" as its name and its currency sign, which may be empty."""
    match = _HEADER_WITH_SIGN.fullmatch(header)
    return (match["name"], match["sign"]) if match else (header, "")
