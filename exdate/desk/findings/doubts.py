"""Stored doubts about files, as findings."""

from collections.abc import Iterable, Iterator
from datetime import date

from exdate.intake.checks.findings import Finding
from ledger.events.event import Event
from ledger.events.findings import StoredDoubt
from ledger.events.membership import Rebalance
from ledger.events.prices import Closes, FxRates
from ledger.store.rows import Entry, carried, root_of
from ledger.versions.amendments import ORIGINAL
from replay.cache.log_as_of import LogAsOf


def stored_doubts(as_of: LogAsOf) -> Iterator[Finding]:
    for doubt in as_of.known.events([StoredDoubt.type], date.min, date.max):
        assert isinstance(doubt, StoredDoubt)
        entries = as_of.log.by_id(doubt.events).values()
        standing = [carried(each.event) for each in entries if _stands(as_of, each)]
        if (standing or not doubt.events) and not _is_declared(as_of, doubt):
            yield _finding(as_of, doubt, standing)


def _stands(as_of: LogAsOf, entry: Entry) -> bool:
    root = root_of(entry.event)
    version = ORIGINAL if root == entry.event.id else entry.sequence
    return as_of.known.versions.get(root, ORIGINAL) == version


def _is_declared(as_of: LogAsOf, doubt: StoredDoubt) -> bool:
    market, day = as_of.market, doubt.effective
    declared = {
        market.facts(market.tickers.company(each, day), date.max).currency
        for each in doubt.securities
    }
    return doubt.currency is not None and declared == {doubt.currency}


def _finding(as_of: LogAsOf, doubt: StoredDoubt, events: list[Event]) -> Finding:
    company = as_of.market.tickers.company
    named = [(each, doubt.effective) for each in doubt.securities] or list(_securities(events))
    # Rates name no security, so a doubt about a file of them bears on every index.
    on_rates = not named and any(isinstance(each, FxRates) for each in events)
    return Finding(
        date=doubt.effective,
        kind=doubt.kind,
        index=None,
        security=doubt.securities[0] if len(doubt.securities) == 1 else None,
        event=events[0].id if len(events) == 1 else None,
        message=doubt.message,
        facts=(doubt.id,),
        last=max((each.effective for each in events), default=None),
        companies=None if on_rates else tuple({company(name, day) for name, day in named}),
    )


def _securities(events: Iterable[Event]) -> Iterator[tuple[str, date]]:
    """Each ticker in the events once, with a day on which it was used."""
    days: dict[str, date] = {}
    for event in events:
        if isinstance(event, Closes):
            days.update(dict.fromkeys(event.values.names, event.effective))
        elif isinstance(event, Rebalance):
            days.update((each.security, event.effective) for each in event.members)
        elif event.named_security:
            days[event.named_security] = event.effective
    return iter(days.items())
