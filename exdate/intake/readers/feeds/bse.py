"""Corporate actions as BSE exports them."""

from exdate.intake.readers.event_file import EventFile
from exdate.intake.readers.feeds.lines import Line, Terms, action, collect, lines_of
from exdate.intake.readers.feeds.purposes import Clause, clauses
from exdate.intake.readers.table import InputTable


def recognises(table: InputTable) -> bool:
    return table.has("security_name", "purpose")


def read_events(table: InputTable) -> EventFile:
    table.require("security_name", "purpose", "effective")
    lines = lines_of(
        table, texts=["purpose"], dates=["effective"], with_security=True, named_in="security_name"
    )
    return collect("bse", lines, _actions)


def _actions(line: Line) -> list[Terms]:
    stated = stated_clauses(line)
    if any("premium" in clause.terms for clause in stated):
        cause = "the rights are priced from the face value, which is not given. Record them."
        raise line.unreadable("purpose", cause)
    # BSE hangs footnote marks on some names.
    return [rupee_action(line, line.name("security").rstrip("*$# "), each) for each in stated]


def stated_clauses(line: Line) -> list[Clause]:
    try:
        return clauses(line.need("purpose"))
    except ValueError as error:
        raise line.unreadable("purpose", str(error)) from None


def rupee_action(line: Line, security: str, clause: Clause) -> Terms:
    terms = {name: clause.terms.get(name) for name in ("new", "old", "amount", "price")}
    currency = "INR" if terms["amount"] else None
    note = " ".join(line.need("purpose").split())
    return action(
        clause.type, security, line.need("effective"), **terms, currency=currency, note=note
    )
