"""What a notice to clients tells: which restatement or mend, its days and its causes."""

from collections.abc import Iterator
from datetime import UTC, date, datetime
from decimal import Decimal

from attrs import frozen

from exdate.reports.cause_words import CauseWords
from ledger.events.event import Event
from ledger.events.publications import Mend, Publication, PublishedDay
from ledger.faults import Fault, Refused
from ledger.remedies import Message, Option
from ledger.store.rows import Entry
from ledger.versions.lineage import Lineage, lineage_of, lineages
from replay.cache.log_as_of import LogAsOf
from replay.publications.causes import PROGRAM
from replay.publications.published import published
from replay.publications.restate import ALL, Restatement, restate


@frozen
class NoticeFacts:
    """What one notice says.

    `as_of` is the log just before the rows were published or mended, if they have been.
    """

    as_of: LogAsOf
    index: str
    rows: list[Restatement]
    causes: list[str]
    issued: date
    # The first session with corrected figures, if the published ones stand.
    mended_from: date | None


def notice_facts(
    as_of: LogAsOf, index: str, publication: str | None, since: int | None, threshold_bp: Decimal
) -> NoticeFacts:
    """The facts of a notice: by default, of what awaits restating, or else of the last decision."""
    if publication and since is not None:
        raise Refused(
            Message("give ", Option("publication"), " or ", Option("since"), ", not both.")
        )
    decision = _named(as_of, index, publication) if publication else None
    rows = [] if decision else list(restate(as_of, index, ALL, since, threshold_bp))
    if not rows and since is None and (decision := decision or _last_decision(as_of, index)):
        assert isinstance(decision.event, Publication | Mend)
        as_of, days = LogAsOf(as_of.log, decision.sequence - 1), _decided_days(decision.event)
        dates = {day.date for day in days} & published(as_of, index).keys()
        found = restate(as_of, index, ALL, None, threshold_bp) if dates else ()
        rows = [row for row in found if row.date in dates]
    causes = lineages(
        as_of.log, list({each for row in rows for each in row.causes}), as_of.sequence
    )
    mend = decision.event if decision and isinstance(decision.event, Mend) else None
    # From the log, so that the notice is the same before and after its days are published.
    recorded = [each.entries[-1].recorded for each in causes.values()]
    if decision and (mend or not recorded):
        recorded = [decision.recorded]
    return NoticeFacts(
        as_of=as_of,
        index=index,
        rows=rows,
        causes=list(dict.fromkeys(_sentences(as_of, index, rows, causes, since))),
        issued=(datetime.fromisoformat(max(recorded)) if recorded else datetime.now(UTC)).date(),
        mended_from=mend.effective if mend else None,
    )


def _named(as_of: LogAsOf, index: str, event_id: str) -> Entry:
    entry = lineage_of(as_of.log, event_id, as_of.sequence).entries[0]
    if not isinstance(entry.event, Publication | Mend) or entry.event.index != index:
        raise Refused(Fault(f"{event_id} is no publication or mend of {index}.", "publication"))
    return entry


def _last_decision(as_of: LogAsOf, index: str) -> Entry | None:
    ids = decisions(as_of, index)
    return as_of.log.by_id(ids[-1:])[ids[-1]] if ids else None


def decisions(as_of: LogAsOf, index: str) -> list[str]:
    """The ids of the mends in force, and of the publications that restated a day."""
    given: set[date] = set()
    ids = []
    for _, event in as_of.known.sequenced((Publication.type, Mend.type), date.min, date.max, index):
        assert isinstance(event, Publication | Mend)
        if not given.isdisjoint(day.date for day in _decided_days(event)):
            ids.append(event.id)
        given.update(day.date for day in event.days)
    return ids


def _decided_days(event: Publication | Mend) -> tuple[PublishedDay, ...]:
    """The revision of a provisional close needs no decision, and no notice."""
    return event.final_days if isinstance(event, Publication) else event.days


def _sentences(
    as_of: LogAsOf,
    index: str,
    rows: list[Restatement],
    causes: dict[str, Lineage],
    since: int | None,
) -> Iterator[str]:
    market, given = as_of.market, published(as_of, index)
    names = {market.company_of(each): each.name for each in market.securities if each.name}

    def name_of(ticker: str, day: date) -> str:
        return names.get(market.tickers.company(ticker, day), ticker)

    def members(day: date) -> set[str]:
        replay = as_of.through(index, day)
        stakes = replay.method.stakes(replay.method.default_variant) if replay.started else []
        return {each.security for each in stakes}

    def currency_of(event: Event) -> str | None:
        return market.facts(market.company_of(event), event.effective).currency

    words, told = CauseWords(name_of, members, currency_of), set()
    for row in rows:
        for cause in row.causes:
            if cause == PROGRAM:
                yield "The program that calculates the index was corrected."
                continue
            then = causes[cause].as_known(given[row.date].known if since is None else since)
            if (cause, then.version()) not in told:
                told.add((cause, then.version()))
                yield from words.sentences(then.current(), causes[cause].current())
    if any(row.remainder_bp is not None or not row.causes for row in rows):
        yield "Some of the difference has not been traced to a single cause."
