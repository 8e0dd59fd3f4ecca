"""Corporate actions as the National Stock Exchange of India exports them."""

import re
from collections import defaultdict
from contextlib import suppress
from datetime import date
from decimal import Decimal

from exdate.intake.readers.event_file import EventFile
from exdate.intake.readers.feeds.bse import rupee_action, stated_clauses
from exdate.intake.readers.feeds.lines import Line, Terms, Unreadable, collect, lines_of
from exdate.intake.readers.feeds.purposes import Clause
from exdate.intake.readers.table import InputTable
from ledger.events.numbers import EXACT, plain
from ledger.faults import Fault, quoted

# Ordinary shares on the main and SME boards, and units of trusts.
_SHARE_SERIES = re.compile("EQ|B[ELTZ]|S[MTZ]|I[LQV]|RR|T0")
_DEBT_SERIES = re.compile("G[BCFS]|SG|TB|[NYZ][0-9A-Z]")
_DEBT_PURPOSE = re.compile("interest|redemption", re.IGNORECASE)

# For each security, the lines that may change its face value.
FaceChanges = dict[str, list[Line]]
_CHANGES_FACE = re.compile(r"spl[i]?t|division|consol|\bfv\b|face|reduction", re.IGNORECASE)


def recognises(table: InputTable) -> bool:
    return table.has("security", "purpose")


def read_events(table: InputTable) -> EventFile:
    table.require("purpose", "effective")
    lines = lines_of(
        table,
        texts=["series", "purpose"],
        numbers=["face_value"],
        dates=["effective"],
        with_security=True,
    )
    changes: FaceChanges = defaultdict(list)
    for line in lines:
        with suppress(Unreadable):
            if _CHANGES_FACE.search(line.need("purpose")):
                changes[line.name("security")].append(line)
    warnings: list[Fault] = []
    found = collect("nse", lines, lambda line: _actions(line, changes, warnings))
    found.warnings += warnings
    return found


def _actions(line: Line, changes: FaceChanges, warnings: list[Fault]) -> list[Terms]:
    series = (line.get("series") or "EQ").upper()
    is_share = _SHARE_SERIES.fullmatch(series)
    if _DEBT_SERIES.fullmatch(series) or (
        not is_share and _DEBT_PURPOSE.match(line.need("purpose"))
    ):
        return []
    stated = stated_clauses(line)
    if stated and not is_share:
        cause = f"series {quoted(series)} is not the ordinary share, though it has its symbol."
        raise line.unreadable("series", f"{cause} If it is held, record the action.")
    return [
        rupee_action(line, line.name("security"), _priced(line, clause, changes, warnings))
        for clause in stated
    ]


def _priced(line: Line, clause: Clause, changes: FaceChanges, warnings: list[Fault]) -> Clause:
    """The clause with a rights issue's price, from its premium and the face value.

    FACE VALUE is that of the day of the download, so later splits must be undone.
    """
    if "premium" not in clause.terms:
        return clause
    face = _face_value_on(line.need("effective"), line, changes[line.name("security")])
    price = EXACT.add(face, clause.terms["premium"])
    message = (
        f"the rights price of {plain(price)} takes the face value on the ex-date to be "
        f"{plain(face)}. It is wrong if there has since been a split that the file does not list."
    )
    warnings.append(Fault(message, place=line.place))
    return Clause(clause.type, clause.terms | {"price": price})


def _face_value_on(day: date, line: Line, changes: list[Line]) -> Decimal:
    doubt = line.unreadable(
        "face_value",
        "the rights are priced from the face value on the ex-date, which the file's splits of "
        "this security leave in doubt. Look up the price, and record the action.",
    )
    try:
        later = {
            (change.need("effective"), clause.terms["before"], clause.terms["after"])
            for change in changes
            if change.need("effective") >= day
            for clause in stated_clauses(change)
            if clause.type == "split"
        }
    except Unreadable:
        raise doubt from None
    if not later:
        return line.positive("face_value")
    days, befores, afters = zip(*sorted(later), strict=True)
    # A split that is only announced has not reached FACE VALUE yet.
    chained = befores[1:] == afters[:-1] and line.positive("face_value") in (*befores, *afters)
    if days[0] == day or not chained:
        raise doubt
    return Decimal(befores[0])
