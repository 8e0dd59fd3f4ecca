"""The ledger on a day whose closes are still to come, so that its indexes can open."""

from datetime import date
from functools import cached_property

from handlers.positions.impossible import Impossible
from ledger.faults import Refused
from replay.cache.index_replay import Replay
from replay.cache.log_as_of import LogAsOf
from replay.market.market_data import DAY, MarketData
from replay.methods.intraday import Intraday
from replay.methods.outcomes import Figures


class OpenDay(LogAsOf):
    """The day is a session of every index, and any closes stored for it are unseen.

    Its replays run the code that the day's close will run, as far as the open. They leave no
    snapshots.
    """

    snapshot_days = ()

    def __init__(self, actual: LogAsOf, day: date) -> None:
        super().__init__(actual.log, actual.sequence, cached_until=day)
        self.day = day

    @cached_property
    def market(self) -> MarketData:
        market = MarketData(self.known, self.replay)
        market.closes.await_day(self.day)
        return market

    def opened(self, index: str, variant: str) -> tuple[Intraday, Figures]:
        """The index with the day's events applied, and the close that it starts from."""
        replay, day = self.replay(index, self.day), self.day
        replay.run(day - DAY)
        previous = replay.level_history.on_or_before(day - DAY)
        if previous and replay.next_session == day:
            replay.open()
        if replay.obstacles:
            raise Refused(f"{replay.obstacles[0]} Correct or cancel it.")
        if previous is None or replay.day != day:
            raise Refused(_why_shut(replay, day))
        try:
            return replay.method.intraday(variant), previous
        except Impossible as error:
            raise Refused(f"{index} cannot be valued on {day}: {error}") from None


def _why_shut(replay: Replay, day: date) -> str:
    if replay.end <= day:
        return f"{replay.index} has ceased from {replay.end}."
    if replay.last_session is None:
        return f"{replay.index} has no close before {day}, and so no level to open from."
    return f"{replay.index} has no session on {day}: nothing that it holds can trade."
