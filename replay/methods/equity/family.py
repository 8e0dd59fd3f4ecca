"""What the other indexes of a family hold of a merger's target."""

from collections.abc import Callable
from decimal import Decimal
from typing import TYPE_CHECKING, NamedTuple

from handlers.positions.impossible import Impossible
from handlers.positions.members import Member
from ledger.events.event import Event
from ledger.events.membership import Merger
from replay.market.market_data import DAY, MarketData
from replay.methods.method import Method
from replay.methods.other_indexes import replay_of

if TYPE_CHECKING:
    from replay.cache.index_replay import Replay


class Holding(NamedTuple):
    """An index's family at some close, and its holding of one company then."""

    family: str | None
    member: Member | None


# Reads the holding of a company from an index's state.
HoldingOf = Callable[[Method, str], Holding]


def sisters(market: MarketData, index: str) -> tuple[str, ...]:
    families = sorted(market.families_of(index))
    return tuple(each for name in families for each in market.family(name) if each != index)


class Families:
    """The holdings found so far, shared by all the replays of one market."""

    def __init__(self, market: MarketData, holding_of: HoldingOf) -> None:
        self._market, self._holding_of = market, holding_of
        # By index and merger.
        self._holdings: dict[tuple[str, str], Holding] = {}
        # Replays of sisters that can be run further.
        self._idle: dict[str, Replay] = {}

    def note_targets(self, method: Method, events: list[Event]) -> None:
        """Keep an index's holdings of the day's targets, so that no sister replays it for them."""
        for event in events:
            if type(event) is Merger:
                target = self._market.company_of(event)
                self._holdings[method.index, event.id] = self._holding_of(method, target)

    def holder(self, asking: str, merger: Merger, family: str) -> tuple[str, Member] | None:
        """Of several that hold the target, the one with the most shares in free float."""
        found = []
        for index in self._market.family(family):
            began, ends = self._market.index(index).effective, self._market.end_of(index)
            if index != asking and began < merger.effective <= ends:
                family_then, member = self._holding(index, merger)
                if family_then == family and member and member.counted:
                    found.append((index, member))
        return max(found, key=_size, default=None)

    def _holding(self, index: str, merger: Merger) -> Holding:
        if (index, merger.id) not in self._holdings:
            replay = self._idle.pop(index, None)
            if replay is None or replay.day >= merger.effective:
                replay = replay_of(self._market, index, merger.effective - DAY)
            replay.run(merger.effective - DAY)
            if replay.obstacles:
                raise Impossible(f"its target may be in a sister index, and {replay.obstacles[0]}")
            self.note_targets(replay.method, [merger])
            self._idle[index] = replay
        return self._holdings[index, merger.id]


def _size(holder: tuple[str, Member]) -> tuple[Decimal, Decimal]:
    _, member = holder
    return member.shares * member.float, member.shares
