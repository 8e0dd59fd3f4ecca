"""ISO 15022 MT564 messages as announcements."""

import re

from exdate.intake.readers.event_file import EventFile
from exdate.intake.readers.feeds.document import Document
from exdate.intake.readers.feeds.lines import Unreadable
from exdate.intake.readers.feeds.notices.announcement import (
    CASH_RATES,
    SHARE_RATES,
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
from exdate.intake.readers.feeds.notices.swift import Block, Field, Message, messages, only
from exdate.intake.readers.limits import refusal
from ledger.events.currencies import parse_currency

_MT564 = Standard(
    source="mt564",
    name="MT564",
    fields={
        "function": ":23G:",
        "page": ":28E:",
        "CORP": ":20C::CORP",
        "SEME": ":20C::SEME",
        "CAEV": ":22F::CAEV",
        "DFLT": ":17B::DFLT",
        "ISIN": ":35B:",
        "XDTE": ":98A::XDTE",
        "GRSS": ":92F::GRSS",
        "NEWO": ":92D::NEWO",
        "ADEX": ":92D::ADEX",
        "RTUN": ":92D::RTUN",
        "OFFR": ":90B::OFFR",
        "PRPP": ":90B::PRPP",
    },
)
_ISIN = re.compile(r"ISIN ?([A-Z]{2}[A-Z0-9]{9}\d)\b")
_NATIONAL_NUMBER = re.compile(r"/([A-Z]{2,4})/(\w+)")
# 92F is USD0,5. 92H adds a status, and 92J a type of income as well.
_CASH = re.compile(
    r"(?:(?P<part>[A-Z0-9]{4})/)?(?P<currency>[A-Z]{3})(?P<amount>[^/]+)"
    r"(?:/(?P<status>ACTU|INDI))?"
)
_PRICE = re.compile(r"ACTU/(?P<currency>[A-Z]{3})(?P<amount>[^/]+)")
# 98A is a date, 98C adds a time, and 98E decimals and a UTC offset, with N for minus.
_TIME = re.compile(
    r"(?P<day>\d{8})(?:(?P<time>\d{6})(?:,\d*)?(?:/(?P<minus>N?)(?P<offset>\d\d(?:\d\d)?))?)?",
    re.ASCII,
)


def recognises(start: str) -> bool:
    return bool(re.search(r"(?:^|\{4:)[ \t]*:16R:GENL\s|^\s*\{1:[A-Z]\d\d", start, re.MULTILINE))


def read_events(document: Document) -> EventFile:
    received = [_received(message) for message in messages(document.text)]
    if not received:
        raise refusal(document.name, "it holds no MT564 message, which starts with :16R:GENL.")
    return read_notices(document, received)


def _received(message: Message) -> Received | None:
    root = message.root
    if message.kind not in (None, "564") or root.within("CACONF", "CAINST"):
        return None
    # Without the LINK blocks, which give the references of other messages.
    general = Block("GENL", [field for block in root.within("GENL") for field in block.fields])
    reference, prepared = _first(general.codes("20C", "CORP")), _prepared(general)
    try:
        if message.flaw:
            raise Unreadable(f"the message cannot be read: {message.flaw} Get it again.")
        function = _required(general, "23G")[:4]
        details = Block("details", blocks=root.within("CADETL", "INTSEC"))
        return Announcement(
            standard=_MT564,
            line=message.line,
            function=function,
            kind=_required(general, "22F", "CAEV"),
            reference=reference and _required(general, "20C", "CORP"),
            sent_as=_first(general.codes("20C", "SEME")),
            prepared=prepared,
            instrument=_instrument(root.within("USECU")),
            dates=_dates(details),
            rates=_rates(details),
            options=[_option(block) for block in root.within("CAOPTN")],
            is_special=bool({"SPEC", "SPRE"}.intersection(root.codes("22F", "DIVI"))),
            is_unconfirmed=bool({"PREU", "COMU"}.intersection(root.codes("25D", "PROC"))),
            has_lapsed="LAPS" in root.codes("22F", "ESTA"),
            is_payment_advice=function == "ADDB" or "CAPA" in root.codes("22F", "ADDB"),
            is_one_of_several_pages=any(not page.endswith("/ONLY") for page in root.codes("28E")),
        )
    except Unreadable as error:
        return BrokenMessage(message.line, reference, prepared, error)


def _option(block: Block) -> Option:
    pays_for_fractions = "CINL" in block.codes("22F", "DISF")
    return Option(
        kind=_first(block.codes("22F", "CAOP")),
        is_default="Y" in block.codes("17B", "DFLT"),
        is_cancelled="CANC" in block.codes("22F", "OSTA"),
        currency=_first(block.codes("11A", "OPTN")),
        dates=_dates(block),
        rates=_rates(Block(block.name, block.fields)),
        cash=[_movement(each, pays_for_fractions) for each in block.within("CASHMOVE")],
        shares=[_movement(each, False) for each in block.within("SECMOVE")],
    )


def _movement(block: Block, pays_for_fractions: bool) -> Movement:
    return Movement(
        is_credit="DEBT" not in block.codes("22H", "CRDB"),
        rates=_rates(block),
        instrument=_instrument([block]),
        income_type=_first([field.value for field in block.find("22F", "ITYP")]),
        is_for_fractions=pays_for_fractions or bool(block.find("", "CINL")),
    )


def _instrument(blocks: list[Block]) -> Instrument | None:
    if not (field := only(blocks, "35B")):
        return None
    isins: tuple[str, ...] = ()
    if isin := _ISIN.match(field.value):
        isins = (isin[1],)
    elif national := _NATIONAL_NUMBER.match(field.value):
        isins = isins_of(*national.groups())
    return Instrument(Stated(field.value, field.label), isins)


def _dates(block: Block) -> dict[str, list[Stated]]:
    def stated(field: Field) -> Stated:
        text = re.sub(r"^(\d{4})(\d\d)(\d\d).*", r"\1-\2-\3", field.value)
        return Stated(text, field.label)

    return {code: list(map(stated, block.find("98", code))) for code in ("XDTE", "EFFD", "PAYD")}


def _rates(block: Block) -> list[Rate]:
    return [
        _rate(field)
        for code in (*CASH_RATES, *SHARE_RATES, "RTUN")
        for field in (*block.find("92", code), *block.find("90", code))
    ]


def _rate(field: Field) -> Rate:
    code, stated = field.qualifier, Stated(field.value, field.label)
    try:
        value = _value(field)
    except Unreadable as error:
        return Rate(code, stated, error)
    return Rate(code, stated, value) if value else rate_in_another_form(code, stated)


def _value(field: Field) -> Money | Ratio | None:
    if field.tag == "92D" and field.value.count("/") == 1:
        new, old = field.value.split("/")
        return Ratio(field.number(new), field.number(old))
    if field.tag == "90B" and (price := _PRICE.fullmatch(field.value)):
        return Money(field.number(price["amount"]), parse_currency(price["currency"]))
    if field.tag in ("92F", "92H", "92J") and (cash := _CASH.fullmatch(field.value)):
        return Money(
            field.number(cash["amount"], may_be_zero=bool(cash["part"])),
            parse_currency(cash["currency"]),
            part=cash["part"],
            is_indicative=cash["status"] == "INDI",
        )
    return None


def _prepared(general: Block) -> str | None:
    if not (match := _TIME.match(_first(general.codes("98", "PREP")) or "")):
        return None
    time = f"T{match['time']}" if match["time"] else ""
    offset = f"{'-' if match['minus'] else '+'}{match['offset']}" if match["offset"] else ""
    return preparation_time(match["day"] + time + offset)


def _first(codes: list[str]) -> str | None:
    return next(filter(None, codes), None)


def _required(general: Block, tag: str, qualifier: str = "") -> str:
    field = only([general], tag, qualifier)
    if not field or not field.value:
        label = f":{tag}::{qualifier}" if qualifier else f":{tag}:"
        raise Unreadable("the message lacks this field. Get it again.", label)
    if field.scheme:
        raise field.unreadable("is a code of the sender's own. Record the action.")
    return field.value
