"""Someone else's figures for the day, which ours must agree with before they go out."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from attrs import frozen

from exdate.desk.reconcile.stated import RoundedFigure, with_rounding
from exdate.desk.reconcile.statement import (
    DATE_COLUMNS,
    LEVEL_COLUMNS,
    VARIANT_COLUMNS,
)
from exdate.desk.reconcile.tolerance import Tolerance
from exdate.intake.readers import InputTable
from exdate.intake.readers.headers import column_name
from ledger.events.numbers import basis_points
from ledger.faults import Refused, quoted
from ledger.phrases import listed
from replay.cache.index_replay import Replay
from replay.methods.outcomes import Figures


class _Column(NamedTuple):
    """A column of levels or divisors, with the index or the variant that its header names."""

    name: str
    field: str
    of_index: str | None = None
    variant: str | None = None


class _Figure(NamedTuple):
    """One official level or divisor. With no `variant`, it is the index's default one."""

    day: date
    field: str
    variant: str | None
    stated: RoundedFigure


@frozen
class OfficialFigures:
    """The official file. `by_index` has each index that it names, with its figures."""

    name: str
    sha256: str
    day: date
    by_index: dict[str, list[_Figure]]
    tolerance: Tolerance
    warnings: tuple[str, ...]

    def objections(self, replay: Replay, ours: Figures) -> Iterator[str]:
        index, day = replay.index, ours.date
        stated = [each for each in self.by_index.get(index, ()) if each.day == day]
        when = "" if day == self.day else f"on {day}, which is not yet published, "
        if index in self.by_index and not stated:
            remedy = "Close that day first." if when else "Check that it is that day's."
            yield f"{self.name} has no figure for {index} on {day}. {remedy}"
        for _, field, named, theirs in stated:
            variant = named or replay.method.default_variant
            if variant not in ours.levels:
                yield f"{self.name} has a variant {quoted(variant)}, and {index} has none such."
                continue
            own, places = ours.divisors[variant], None
            if field == "level":
                own, places = ours.levels[variant], replay.market.rules(index, day).level_places
            if own is not None and not self.tolerance.allows(field, own, theirs, places):
                gap = f" ({basis_points(own, theirs.value):+,.2f} bp)" if theirs.value else ""
                yield (
                    f"{when}the {variant} {field} of {index} is {own:.14g}, and {self.name} "
                    f"has {theirs.value:f}{gap}."
                )


def read_official(
    table: InputTable,
    day: date,
    closing: Sequence[str],
    known: Collection[str],
    tolerance_bp: Decimal | None,
) -> OfficialFigures:
    """Read a row per index, a column per index, or the series of the one index being closed."""
    if not table.first_of(*DATE_COLUMNS) and (titled := table.as_of()):
        table.add_constant("date", titled.isoformat())
    dated, named = table.first_of(*DATE_COLUMNS), table.first_of("index", "security")
    varied, columns = table.first_of("variant"), _columns(table, () if named else known)
    values = table.values(
        texts=[name for name in (named, varied) if name],
        decimals=[column.name for column in columns],
        dates=[dated] if dated else [],
        required=[name for name in (dated, named) if name],
    )
    names, every_row = values[named] if named else [], list(range(len(table)))
    rows_by_index = _rows_by_index(names, known)
    if not rows_by_index and not any(column.of_index for column in columns):
        rows_by_index = {_sole_index(table, closing, names): every_row}

    by_index: dict[str, list[_Figure]] = defaultdict(list)
    for column in columns:
        groups = {column.of_index: every_row} if column.of_index else rows_by_index
        for index, rows in groups.items():
            figures, cells = by_index[index], [values[column.name][row] for row in rows]
            for row, stated in zip(rows, with_rounding(cells), strict=True):
                if stated:
                    variant = column.variant or (values[varied][row] if varied else None)
                    on = values[dated][row] if dated else day
                    figures.append(_Figure(on, column.field, variant and variant.lower(), stated))
    absent = [index for index in closing if index not in by_index]
    if len(absent) == len(closing):
        raise Refused(f"{table.name} has no figure for {listed(closing)}. Check the file.")
    warnings = [str(each) for each in table.warnings]
    if absent:
        warnings.append(f"{table.name} has no figure for {listed(absent)}, so none was compared.")
    return OfficialFigures(
        table.name, table.sha256, day, dict(by_index), Tolerance(tolerance_bp), tuple(warnings)
    )


def _columns(table: InputTable, indexes: Collection[str]) -> list[_Column]:
    reserved = {*DATE_COLUMNS, *LEVEL_COLUMNS, "divisor", "variant"}
    of_indexes = [each for each in indexes if table.has(each) and column_name(each) not in reserved]
    columns = [_Column(index, "level", index) for index in sorted(of_indexes)]
    if not columns:
        if level := table.first_of(*LEVEL_COLUMNS):
            columns.append(_Column(level, "level"))
        for variant, names in VARIANT_COLUMNS.items():
            if name := table.first_of(*names):
                columns.append(_Column(name, "level", variant=variant))
    if table.has("divisor") and len(of_indexes) <= 1:
        columns.append(_Column("divisor", "divisor", next(iter(of_indexes), None)))
    if not columns:
        message = "there is no level or divisor to compare. Give index, date and level."
        raise Refused(table.header_fault(message))
    return columns


def _rows_by_index(names: Sequence[str], known: Collection[str]) -> dict[str, list[int]]:
    """The rows of each of the ledger's indexes, in whatever case the file spells its name."""
    by_folded = {index.casefold(): index for index in known}
    rows: dict[str, list[int]] = defaultdict(list)
    for row, name in enumerate(names):
        if index := name if name in known else by_folded.get(name.casefold()):
            rows[index].append(row)
    return dict(rows)


def _sole_index(table: InputTable, closing: Sequence[str], names: Sequence[str]) -> str:
    """The index that a file of one series is for, which it may name by a vendor's symbol."""
    if len(closing) != 1 or len(set(names)) > 1:
        raise Refused(
            f"{table.name} does not say which figures are for {listed(closing)}. Give it a column "
            "index with the ledger's names, or close one index with a file of its own."
        )
    return closing[0]
