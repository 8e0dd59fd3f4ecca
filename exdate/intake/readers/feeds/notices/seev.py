"""ISO 20022 notifications (seev.031) and their cancellations (seev.039) as announcements."""

import hashlib
import re
from decimal import Decimal
from xml.etree.ElementTree import Element

from exdate.intake.readers.event_file import EventFile
from exdate.intake.readers.feeds.document import Document
from exdate.intake.readers.feeds.lines import Unreadable
from exdate.intake.readers.feeds.notices.announcement import (
    Announcement,
    BrokenMessage,
    Instrument,
    Money,
    Movement,
    Option,
    Rate,
    Ratio,
    Standard,
    Stated,
    rate_in_another_form,
)
from exdate.intake.readers.feeds.notices.isins import isins_of
from exdate.intake.readers.feeds.notices.preparation import preparation_time
from exdate.intake.readers.feeds.notices.submissions import Received, read_notices
from exdate.intake.readers.feeds.notices.xml_messages import XmlMessage, xml_messages
from exdate.intake.readers.limits import refusal
from ledger.events.currencies import parse_currency
from ledger.events.numbers import parse_number

_NOTIFICATION, _CANCELLATION = "CorpActnNtfctn", "CorpActnCxlAdvc"
_DATES = {"XDTE": "ExDvddDt", "EFFD": "FctvDt", "PAYD": "PmtDt"}
# Later versions of the standard say distribution where earlier ones say dividend.
_RATES = {
    "GrssDvddRate": "GRSS",
    "GrssDstrbtnRate": "GRSS",
    "NetDvddRate": "NETT",
    "NetDstrbtnRate": "NETT",
    "GncCshPricRcvdPerPdct": "OFFR",
    "GncCshPricPdPerPdct": "PRPP",
    "NewToOd": "NEWO",
    "AddtlQtyForExstgScties": "ADEX",
    "IntrmdtSctiesToUndrlygRatio": "RTUN",
}
_FIELDS = {
    "function": "NtfctnTp",
    "page": "Pgntn",
    "CORP": "CorpActnEvtId",
    "SEME": "BizMsgIdr",
    "CAEV": "EvtTp",
    "DFLT": "DfltOptnInd",
    "ISIN": "FinInstrmId",
    **_DATES,
    **{code: tag for tag, code in _RATES.items()},
}
_STANDARDS = {
    _NOTIFICATION: Standard(source="seev", name="seev.031", fields=_FIELDS),
    _CANCELLATION: Standard(source="seev", name="seev.039", fields=_FIELDS),
}
_YES = ("true", "1")


def recognises(start: str) -> bool:
    return start.lstrip().startswith("<") and bool(re.search(r"seev\.0\d\d|CorpActn", start))


def read_events(document: Document) -> EventFile:
    received = [_received(each) for each in xml_messages(document.name, document.text)]
    if not received:
        raise refusal(document.name, "it holds no ISO 20022 message, which is in a Document.")
    return read_notices(document, received)


def _received(message: XmlMessage) -> Received | None:
    body = message.body
    if body.tag not in _STANDARDS:
        return None
    reference = _text(body, "CorpActnGnlInf/CorpActnEvtId")
    prepared = preparation_time(_text(message.header, "CreDt") or "")
    try:
        function, kind = _function(body), _required(body, "CorpActnGnlInf/EvtTp/Cd")
    except Unreadable as error:
        return BrokenMessage(message.line, reference, prepared, error)
    details = [*body.findall("CorpActnDtls"), *body.findall("IntrmdtScty")]
    return Announcement(
        standard=_STANDARDS[body.tag],
        line=message.line,
        function=function,
        kind=kind,
        reference=reference,
        sent_as=_text(message.header, "BizMsgIdr") or _digest(body),
        prepared=prepared,
        instrument=_instrument(body.find("CorpActnGnlInf/UndrlygScty/FinInstrmId")),
        dates=_dates(details),
        rates=[rate for each in details for rate in _rates(each)],
        options=[_option(each) for each in body.findall("CorpActnOptnDtls")],
        is_special=_text(body, "CorpActnDtls/DvddTp/Cd") in ("SPEC", "SPRE"),
        is_unconfirmed=_text(body, "NtfctnGnlInf/PrcgSts//EvtConfSts") == "UCON",
        has_lapsed=any(_words(each) == "LAPS" for each in body.findall("CorpActnDtls/EvtStag/Cd")),
        is_payment_advice=False,
        is_one_of_several_pages=_is_one_of_several_pages(body.find("Pgntn")),
    )


def _function(body: Element) -> str:
    if body.tag == _NOTIFICATION:
        return _required(body, "NtfctnGnlInf/NtfctnTp")
    return "WITH" if _text(body, "CxlAdvcGnlInf/CxlRsnCd") == "WITH" else "CANC"


def _is_one_of_several_pages(page: Element | None) -> bool:
    is_first = (_text(page, "PgNb") or "").lstrip("0") == "1"
    return page is not None and not (is_first and _text(page, "LastPgInd") in _YES)


def _digest(body: Element) -> str:
    """A hash of the content, which identifies a message that comes without its header."""
    content = [(each.tag, _own_text(each), sorted(each.attrib.items())) for each in body.iter()]
    return hashlib.sha256(repr(content).encode()).hexdigest()[:12]


def _option(option: Element) -> Option:
    cash, shares = option.findall("CshMvmntDtls"), option.findall("SctiesMvmntDtls")
    pays_for_fractions = _text(option, ".//FrctnDspstn/Cd") == "CINL"
    return Option(
        kind=_text(option, "OptnTp/Cd"),
        is_default=_text(option, "DfltPrcgOrStgInstr/DfltOptnInd") in _YES,
        is_cancelled=_text(option, "OptnAvlbtySts/Cd") == "CANC",
        currency=_text(option, "CcyOptn"),
        dates=_dates([option, *cash]),
        rates=_rates(option),
        cash=[_movement(each, pays_for_fractions) for each in cash],
        shares=[_movement(each, False) for each in shares],
    )


def _movement(movement: Element, pays_for_fractions: bool) -> Movement:
    in_lieu = any(each.tag.startswith("CshInLieuOfShr") for each in movement.iter())
    return Movement(
        is_credit=_text(movement, "CdtDbtInd") != "DBIT",
        rates=_rates(movement),
        instrument=_instrument(movement.find("SctyDtls/FinInstrmId")),
        income_type=_text(movement, "IncmTp"),
        is_for_fractions=pays_for_fractions or in_lieu,
    )


def _instrument(identification: Element | None) -> Instrument | None:
    if identification is None:
        return None
    if isin := _text(identification, "ISIN"):
        return Instrument(Stated(isin, "ISIN"), (isin,))
    isins = tuple(
        isin
        for other in identification.findall("OthrId")
        for isin in isins_of(_text(other, "Tp/Cd") or "", _text(other, "Id") or "")
    )
    return Instrument(Stated(_words(identification), identification.tag), isins)


def _dates(parents: list[Element]) -> dict[str, list[Stated]]:
    """The dates by code. One may be nested in a choice, and may have a time after it."""
    return {
        code: [
            Stated(re.sub(r"^(\d{4}-\d\d-\d\d).*", r"\1", _words(element)), tag)
            for parent in parents
            for element in parent.findall(f"DtDtls/{tag}")
        ]
        for code, tag in _DATES.items()
    }


def _rates(parent: Element) -> list[Rate]:
    groups = [each for each in parent if each.tag in ("RateAndAmtDtls", "RateDtls", "PricDtls")]
    return [_rate(each) for group in (parent, *groups) for each in group if each.tag in _RATES]


def _rate(element: Element) -> Rate:
    code, stated = _RATES[element.tag], Stated(_words(element), element.tag)
    try:
        value = _value(element)
    except ValueError as error:
        return Rate(code, stated, Unreadable(str(error), element.tag))
    return Rate(code, stated, value) if value else rate_in_another_form(code, stated)


def _value(rate: Element) -> Money | Ratio | None:
    if (ratio := rate.find("QtyToQty")) is not None:
        return Ratio(_number(ratio.find("Qty1")), _number(ratio.find("Qty2")))
    amount = rate.find("AmtPric/PricVal")
    if amount is not None and _text(rate, "AmtPric/AmtPricTp") != "ACTU":
        return None
    if amount is None and (amount := rate.find(".//Amt")) is None:
        return None
    part = _text(rate, ".//RateTp")
    return Money(
        _number(amount, may_be_zero=bool(part)),
        parse_currency(amount.get("Ccy", "")),
        part=part,
        is_indicative=_text(rate, ".//RateSts") == "INDI",
    )


def _number(element: Element | None, may_be_zero: bool = False) -> Decimal:
    number = parse_number("" if element is None else _words(element))
    if number < 0 or not (number or may_be_zero):
        raise ValueError(f"it must be above 0, not {number:f}.")
    return number


def _own_text(element: Element) -> str:
    return " ".join((element.text or "").split())


def _words(element: Element) -> str:
    return " ".join(filter(None, map(_own_text, element.iter())))


def _text(parent: Element | None, path: str) -> str | None:
    element = None if parent is None else parent.find(path)
    return None if element is None else _words(element) or None


def _required(body: Element, path: str) -> str:
    if not (text := _text(body, path)):
        raise Unreadable("the message lacks this element. Get it again.", path)
    return text
