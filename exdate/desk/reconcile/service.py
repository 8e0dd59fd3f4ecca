"""`reconcile`, from the file to the differences."""

from decimal import Decimal

from exdate.access.moments import DateLike, moment_of
from exdate.desk.reconcile.members import compare_members
from exdate.desk.reconcile.report import Reconciliation
from exdate.desk.reconcile.series import compare_series
from exdate.desk.reconcile.statement import ComparisonRequest, read_statement
from exdate.desk.reconcile.tolerance import Tolerance
from exdate.intake.readers import InputTable
from ledger.faults import Refused
from ledger.remedies import Message, Option
from replay.cache.log_as_of import LogAsOf
from replay.methods.equity.method import Equity
from replay.methods.registry import method_of


def reconcile(
    as_of: LogAsOf,
    index: str,
    table: InputTable,
    variant: str,
    tolerance_bp: Decimal | None,
    at: DateLike | None,
    at_open: bool,
    fund: bool,
) -> Reconciliation:
    # A futures index may fall below 0, and a buy-write index is short of its call.
    signed = not issubclass(method_of(as_of.market, index), Equity)
    statement = read_statement(
        table,
        ComparisonRequest(
            index, variant, as_of.market.indexes, fund, is_dated=at is not None, signed=signed
        ),
    )
    tolerance = Tolerance(tolerance_bp)
    if statement.of_holdings:
        moment = None if at is None else moment_of(as_of.market, index, at, at_open)
        return compare_members(as_of, index, statement, variant, tolerance, moment, at_open)
    for option, is_given in (("at", at is not None), ("open", at_open), ("fund", fund)):
        if is_given:
            misfit = f" is for holdings, and {statement.name} lists no members."
            raise Refused(Message(Option(option), misfit))
    return compare_series(as_of, index, statement, variant, tolerance)
