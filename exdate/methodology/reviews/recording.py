"""The events that store a review: a rebalance or additions, and the members' value shares."""

from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal

from msgspec.structs import asdict

from exdate.intake.readers import InputTable
from exdate.intake.writing.draft import Draft
from exdate.intake.writing.events import draft_events, rulebook_resolver
from exdate.methodology.reviews.engine import Outcome
from exdate.methodology.reviews.standing import Standing
from exdate.methodology.reviews.targets import Targets, stored
from exdate.methodology.rulebooks.schedule_rules import schedule_rules
from ledger.events.event import Event
from ledger.events.membership import Addition, Rebalance
from ledger.events.numbers import plain
from ledger.events.securities import Security
from ledger.events.source_files import SourceFile
from ledger.faults import Refused
from ledger.records.submission import Submission
from ledger.remedies import Message, Option, Run
from replay.cache.log_as_of import LogAsOf
from replay.market.market_data import DAY, MarketData


def submissions(outcome: Outcome, targets: Targets, standing: Standing) -> list[Submission]:
    timing, universe = standing.timing, outcome.facts.universe
    event = {
        "effective": timing.effective.isoformat(),
        "index": standing.index,
        "reference": timing.pricing.isoformat(),
    }
    if timing.kind == "additions":
        event["type"] = Addition.type
    else:
        event |= {"type": Rebalance.type, "universe_hash": universe.table.sha256}
        event |= _breakpoints(outcome, standing)
    members = [
        Submission(event | _cells(asdict(target)), universe.place(target.security))
        for target in targets.members
    ]
    return [*members, *_value_shares(outcome, standing)]


def draft(as_of: LogAsOf, records: Sequence[Submission], universe: InputTable) -> Draft:
    start = Draft(files=[SourceFile(name=universe.name, sha256=universe.sha256)])
    drafted = draft_events(as_of, records, start, rulebook_resolver(allow_paths=False))
    for event in drafted.events:
        for other in rival_rebalances(as_of.market, event):
            cause = f"{other.index} already has the rebalance {other.id} on {other.effective}."
            cancel = Run("cancel", other.id, (Option("reason", "TEXT"),))
            raise Refused(Message(cause, " To replace it, ", cancel, " first."))
    return drafted


def rival_rebalances(market: MarketData, event: Event) -> list[Rebalance]:
    """The ledger's other rebalances of the same index and day, if this event is one."""
    if not isinstance(event, Rebalance):
        return []
    same_day = market.events(event.effective - DAY, event.effective, event.index)
    return [other for other in same_day if isinstance(other, Rebalance) and other.id != event.id]


def _cells(values: Mapping[str, str | Decimal | None]) -> dict[str, str]:
    return {name: v if isinstance(v, str) else plain(v) for name, v in values.items() if v}


def _breakpoints(outcome: Outcome, standing: Standing) -> dict[str, str]:
    """The breakpoints to store, if later reviews of additions will need them."""
    schedule = schedule_rules(standing.market.rules(standing.index, standing.timing.effective))
    if not (outcome.facts.breakpoints and schedule and schedule.additions):
        return {}
    lower, upper = outcome.facts.breakpoints
    return _cells({"lower_breakpoint": stored(lower), "upper_breakpoint": upper and stored(upper)})


def _value_shares(outcome: Outcome, standing: Standing) -> Iterator[Submission]:
    """The `security` events that store the members' value shares.

    A review that is run again corrects its own shares, so a day never has two of one company.
    """
    facts, day = outcome.facts, standing.timing.effective
    shares = {s: share for s, share in facts.value_shares.items() if s in outcome.weights}
    before = facts.occasion.ledger.value_shares(shares)
    same_day = {e.id: e.value_share for e in standing.market.securities if e.effective == day}
    for security, share in sorted(shares.items()):
        event_id = f"value-share-{security}-{day}"
        if event_id in same_day or before.get(security) != share:
            fields = {
                "id": event_id,
                "type": Security.type,
                "effective": day.isoformat(),
                "security": security,
                "value_share": plain(share),
            }
            place = facts.universe.place(security)
            if same_day.get(event_id, share) == share:
                yield Submission(fields, place)
            else:
                yield Submission(fields, place, "replace", reason="the review was run again")
