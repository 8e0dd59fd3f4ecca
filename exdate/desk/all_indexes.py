"""Questions put to every index at once, in this process, in several, or on a Dask cluster."""

from dataclasses import astuple, dataclass
from datetime import date
from decimal import Decimal

from exdate.desk.workers import Replayed, Workers, replay_indexes
from exdate.intake.writing.draft import Progress
from ledger.events.publications import Mend
from ledger.remedies import Message
from replay.cache.log_as_of import LogAsOf, no_sessions
from replay.publications.as_given_out import with_mended_days
from replay.publications.restate import ALL, Restatement, Restatements, compare, earlier_figures
from replay.questions.levels import Level, caveats, cells
from replay.questions.table import Table
from replay.questions.variants import variants_of


@dataclass(frozen=True, slots=True)
class IndexLevel(Level):
    index: str


def _replayed(
    as_of: LogAsOf, indexes: list[str], until: date, workers: Workers | None, progress: Progress
) -> list[tuple[str, Replayed]]:
    done = {}
    for index, replayed in replay_indexes(as_of, indexes, until, workers):
        done[index] = replayed
        progress("Replaying", len(done), len(indexes))
    return [(index, done[index]) for index in indexes]


def all_levels(
    as_of: LogAsOf,
    variant: str | None,
    first: date,
    last: date,
    workers: Workers | None,
    progress: Progress,
) -> Table[IndexLevel]:
    variants, warnings = variants_of(as_of.market, sorted(as_of.market.indexes), variant)
    replayed, rows = _replayed(as_of, list(variants), last, workers, progress), []
    mended = {each.named_index for each in as_of.known.events([Mend.type], date.min, date.max)}
    for index, (level_history, obstacles) in replayed:
        variant = variants[index]
        found = [cells(each, variant) for each in level_history.figures(first, last)]
        if index in mended:
            table = Table(Level, (Level(*each) for each in found))
            table = with_mended_days(as_of, index, table, variant, first, last)
            found = [astuple(row) for row in table]
            warnings += [f"{index}: {each}" for each in table.warnings]
        rows += [IndexLevel(*each, index) for each in found]
        warnings += caveats(as_of.market, index, level_history, obstacles, variant, last)
        if last == date.max and not obstacles and not level_history.on_or_before(last):
            warnings.append(no_sessions(index))
    return Table(IndexLevel, rows, warnings)


def all_restatements(
    as_of: LogAsOf,
    variant: str | None,
    since: int | None,
    threshold_bp: Decimal,
    workers: Workers | None,
    progress: Progress,
) -> Restatements:
    """`restate` for every index. One that cannot be replayed gets a warning."""
    compared: dict[str, Restatements] = {}
    named = None if variant == ALL else variant
    variants, warnings = variants_of(as_of.market, sorted(as_of.market.indexes), named)
    replayed = _replayed(as_of, list(variants), date.max, workers, progress)
    for index, (level_history, obstacles) in replayed:
        if given := earlier_figures(as_of, index, since):
            found = compare(as_of, index, level_history, obstacles, given, variant, threshold_bp)
            compared[index] = found
            warnings += [
                each if each.startswith(f"{index} ") else Message(f"{index}: ", each)
                for each in found.warnings
            ]
        else:
            warnings.append(f"{index} has no earlier levels to compare with.")
    table = Restatements(Restatement, (row for each in compared.values() for row in each), warnings)
    table.others_differ = any(each.others_differ for each in compared.values())
    table.stuck = tuple(index for index, each in compared.items() if each.stuck)
    return table
