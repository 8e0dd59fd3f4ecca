"""`reconcile`, from the file to the differences."""

from decimal import Decimal

from exdate.moments import Day, moment_of
from exdate.readers import Table
from exdate.reconcile.members import compare_members
from exdate.reconcile.report import Reconciliation
from exdate.reconcile.series import compare_series
from exdate.reconcile.statement import read_statement
from exdate.reconcile.tolerance import Tolerance
from ledger.faults import Refused
from ledger.rulebook import Variant
from replay.view import View


def reconcile(
    view: View,
    index: str,
    table: Table,
    variant: Variant,
    tolerance_bp: Decimal | None,
    at: Day | None,
    at_open: bool,
) -> Reconciliation:
    view.history.index(index)
    statement = read_statement(table, index, variant, view.history.indexes)
    tolerance = Tolerance(tolerance_bp)
    if statement.of_holdings:
        moment = None if at is None else moment_of(view.history, index, at, at_open)
        return compare_members(view, index, statement, variant, tolerance, moment, at_open)
    if at is not None or at_open:
        raise Refused(f"--at and --open are for holdings, and {statement.name} lists no members.")
    return compare_series(view, index, statement, variant, tolerance)
