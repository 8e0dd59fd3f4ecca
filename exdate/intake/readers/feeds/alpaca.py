"""Alpaca's corporate actions: JSON with a list for each kind of action."""

import json
import re
from collections.abc import Callable, Iterator
from typing import Any

from attrs import evolve

from exdate.intake.readers.event_file import EventFile
from exdate.intake.readers.feeds.document import Document
from exdate.intake.readers.feeds.lines import Line, Terms, Unreadable, action, collect, lines_of
from exdate.intake.readers.files import Upload
from exdate.intake.readers.limits import refusal
from exdate.intake.readers.opening import read_table
from ledger.events.numbers import ONE
from ledger.faults import Fault, Place, quoted

_NUMBERS = (
    "rate",
    "new_rate",
    "old_rate",
    "source_rate",
    "acquirer_rate",
    "acquiree_rate",
    "cash_rate",
)
# The company that an action is on, by whichever of these the action has.
_SUBJECTS = ("symbol", "source_symbol", "acquiree_symbol", "old_symbol")
_NO_TERMS = {
    "rights_distributions": "states no subscription price.",
    "unit_splits": "turns one security into several.",
    **dict.fromkeys(("redemptions", "worthless_removals"), "does not say when trading ended."),
}
_NOT_ALPACAS = 'it is not an answer of Alpaca\'s, such as {"corporate_actions": {"spin_offs": []}}.'


def recognises(start: str) -> bool:
    return start.lstrip()[:1] in ("{", "[") and bool(
        re.search(r'"corporate_actions"\s*:\s*\{', start)
    )


def read_events(document: Document) -> EventFile:
    pages = _pages(document)
    records = [record for page in pages for record in _records(document.name, page)]
    found = EventFile()
    if records:
        flattened = Upload(document.name, json.dumps(records).encode())
        table = read_table(flattened, evolve(document.options, encoding=None, decimal="point"))
        lines = lines_of(
            table,
            texts=[
                "kind",
                "id",
                "special",
                "sub_type",
                "currency",
                "new_symbol",
                "acquirer_symbol",
            ],
            numbers=_NUMBERS,
            dates=["effective", "payable_date", "process_date"],
            with_security=True,
        )
        found = collect("alpaca", lines, _actions, by_latest_ticker=False)
    if pages and pages[-1].get("next_page_token"):
        message = "it is one page of a longer answer (it has a next_page_token). Load the others."
        found.warnings.append(Fault(message, place=Place(document.name)))
    return found


def _pages(document: Document) -> list[Any]:
    """The pages: one answer, several in a row, or a list of them. Numbers stay as written."""
    decoder = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str)
    pages, rest = list[Any](), document.text.strip()
    while rest:
        try:
            value, end = decoder.raw_decode(rest)
        except (json.JSONDecodeError, RecursionError):
            raise refusal(document.name, "it is cut short or is not valid JSON.") from None
        pages += value if isinstance(value, list) else [value]
        rest = rest[end:].lstrip()
    return pages


def _records(file: str, page: Any) -> Iterator[dict[str, object]]:
    lists = page.get("corporate_actions") if isinstance(page, dict) else None
    if not isinstance(lists, dict):
        raise refusal(file, _NOT_ALPACAS)
    for kind, records in lists.items():
        if not isinstance(records, list) or not all(isinstance(each, dict) for each in records):
            raise refusal(file, _NOT_ALPACAS)
        for record in records:
            subject = next(filter(None, [record.pop(key, None) for key in _SUBJECTS]), None)
            days = [record.pop(key, None) for key in ("ex_date", "effective_date")]
            effective = next(filter(None, days), None)
            yield record | {"kind": kind, "security": subject, "effective": effective}


def _actions(line: Line) -> list[Terms]:
    kind = line.need("kind")
    if kind not in _READERS:
        cause = _NO_TERMS.get(kind, "is not a kind of action that is read.")
        whose = f", on {quoted(security)}," if (security := line.get("security")) else ""
        raise Unreadable(f"one of {quoted(kind)}{whose} {cause} If it matters, record it.")
    identity: Terms = {"id": line.get("id") and f"alpaca-{line.name('id')}"}
    return [identity | terms for terms in _READERS[kind](line)]


def _on_ex_date(kind: str, line: Line, **terms: object) -> list[Terms]:
    return [action(kind, line.name("security"), line.need("effective"), **terms)]


def _split(line: Line) -> list[Terms]:
    if line.get("new_symbol") not in (None, line.name("security")):
        raise line.unreadable("new_symbol", "it is a split and a rename together. Record both.")
    return _on_ex_date("split", line, new=line.positive("new_rate"), old=line.positive("old_rate"))


def _stock_dividend(line: Line) -> list[Terms]:
    return _on_ex_date("stock_dividend", line, new=line.positive("rate"), old=ONE)


def _cash_dividend(line: Line) -> list[Terms]:
    kind = "special_dividend" if line.get("special") == "true" else "dividend"
    return _on_ex_date(
        kind,
        line,
        amount=line.positive("rate"),
        currency=line.currency("currency"),
        pay_date=line.if_readable("payable_date"),
        note=line.get("sub_type"),
    )


def _spin_off(line: Line) -> list[Terms]:
    new, old = line.positive("new_rate"), line.positive("source_rate")
    return _on_ex_date("spin_off", line, other=line.name("new_symbol"), new=new, old=old)


def _cash_merger(line: Line) -> list[Terms]:
    acquirer = line.get("acquirer_symbol") and line.name("acquirer_symbol")
    return _on_ex_date("merger", line, other=acquirer, amount=line.positive("rate"))


def _stock_merger(line: Line) -> list[Terms]:
    return _on_ex_date(
        "merger",
        line,
        other=line.name("acquirer_symbol"),
        new=line.positive("acquirer_rate"),
        old=line.positive("acquiree_rate"),
        amount=line.get("cash_rate"),
    )


def _name_change(line: Line) -> list[Terms]:
    old, new = line.name("security"), line.name("new_symbol")
    return [action("rename", old, line.need("process_date"), other=new)] if old != new else []


_READERS: dict[str, Callable[[Line], list[Terms]]] = {
    "forward_splits": _split,
    "reverse_splits": _split,
    "stock_dividends": _stock_dividend,
    "cash_dividends": _cash_dividend,
    "spin_offs": _spin_off,
    "cash_mergers": _cash_merger,
    "stock_mergers": _stock_merger,
    "stock_and_cash_mergers": _stock_merger,
    "name_changes": _name_change,
}
