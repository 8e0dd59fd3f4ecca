"""`reconcile`, from the file to the differences."""

from decimal import Decimal

from exdate.access.moments import DateLike, moment_of
from exdate.desk.reconcile.members import compare_members
from exdate.desk.reconcile.report import Reconciliation
from exdate.desk.reconcile.series import compare_series
from exdate.desk.reconcile.statement import read_statement
from exdate.desk.reconcile.tolerance import Tolerance
from exdate.intake.readers import InputTable
from ledger.faults import Refused
from replay.cache.log_as_of import LogAsOf


def reconcile(
    as_of: LogAsOf,
    index: str,
    table: InputTable,
    variant: str,
    tolerance_bp: Decimal | None,
    at: DateLike | None,
    at_open: bool,
) -> Reconciliation:
    as_of.market.index(index)
    statement = read_statement(table, index, variant, as_of.market.indexes)
    tolerance = Tolerance(tolerance_bp)
    if statement.of_holdings:
        moment = None if at is None else moment_of(as_of.market, index, at, at_open)
        return compare_members(as_of, index, statement, variant, tolerance, moment, at_open)
    if at is not None or at_open:
        raise Refused(f"--at and --open are for holdings, and {statement.name} lists no members.")
    return compare_series(as_of, index, statement, variant, tolerance)
