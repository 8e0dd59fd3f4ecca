"""A server's feed: trades come in batches from any thread, and the levels are broadcast."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from decimal import Decimal
from threading import Event, Lock, Thread

from exdate.access.connection import Access
from exdate.desk.live.broadcast import Broadcast
from exdate.desk.live.feed import Feed, State, Tick
from exdate.desk.live.indexes import LiveIndexes, require_live
from exdate.desk.live.notes import Notes
from exdate.desk.live.trades import IDLE_SECONDS, Rows
from ledger.events.numbers import basis_points
from ledger.faults import Fault, Refused, quoted
from replay.questions.table import Table


@dataclass(frozen=True, slots=True)
class CurrentLevel:
    """An index's last live level. `change_bp` is from its previous close."""

    time: datetime
    index: str
    level: Decimal
    change_bp: Decimal | None
    state: State


@dataclass(frozen=True, slots=True)
class TradeReceipt:
    """What became of one batch. The server knows no trade from before `started`."""

    taken: int
    passed_over: dict[str, str]
    warnings: tuple[str, ...]
    started: datetime


class ServedFeed:
    """It values each index's default variant, called None here, and any other `variants`.

    The indexes open at the first batch. What belongs to no batch is told to `log`.
    """

    def __init__(self, access: Access, variants: Iterable[str], log: Callable[[str], None]) -> None:
        self._access, self._log = access, log
        self._broadcasts = {each: Broadcast() for each in (None, *variants)}
        self._feeds: dict[str | None, Feed] = {}
        self._told: list[str] = []
        self._lock, self._closed = Lock(), Event()
        self._started = datetime.now(UTC).replace(microsecond=0)
        if len(self._broadcasts) > 1:
            self._open()  # So that a misspelt variant stops the server from starting.

    @property
    def is_closed(self) -> bool:
        return self._closed.is_set()

    def close(self) -> None:
        self._closed.set()
        for each in self._broadcasts.values():
            each.wake_all()

    def take(self, rows: Rows, source: str) -> TradeReceipt:
        with self._lock:
            if not self._feeds:
                self._open()
            usual = self._feeds[None]
            before = usual.tape.taken
            for variant, feed in self._feeds.items():
                feed.notes.begin(source)
                self._send(variant, feed.take(rows))
            counts = {cause: str(n) for cause, n in sorted(usual.notes.passed_over.items())}
            return TradeReceipt(usual.tape.taken - before, counts, self._news(), self._started)

    def broadcast(self, indexes: Sequence[str], variant: str | None) -> Broadcast:
        """Refused unless those indexes can have levels in that variant here."""
        if variant not in self._broadcasts:
            raise Refused(
                Fault(
                    f"the server was not started with --live-variant {quoted(variant)}. "
                    "For each index's default variant, leave it out.",
                    "variant",
                )
            )
        with self._access.asking() as as_of:
            require_live(as_of.market, indexes, variant)
        return self._broadcasts[variant]

    def current(self, indexes: Sequence[str], variant: str | None) -> Table[CurrentLevel]:
        """Of those indexes, or of all, the ones that have a level. It never waits for the feed."""
        rows = []
        for tick in self._broadcasts[variant].latest if variant in self._broadcasts else ():
            for index in tick.levels.keys() & (indexes or tick.levels):
                level, was = tick.levels[index], tick.previous.get(index)
                change = basis_points(level, was) if was else None
                rows.append(CurrentLevel(tick.time, index, level, change, tick.state))
        return Table(CurrentLevel, sorted(rows, key=lambda row: row.index))

    def _open(self) -> None:
        feeds = {}
        for variant in self._broadcasts:
            notes = Notes("trades", self._told.append)
            feeds[variant] = Feed(LiveIndexes(self._access, notes, variant=variant), notes)
            feeds[variant].tape.refuses_future = True
        self._feeds = feeds
        Thread(target=self._watch, name="live", daemon=True).start()

    def _watch(self) -> None:
        """Between batches: follow the ledger, and tell of silence."""
        while not self._closed.wait(IDLE_SECONDS):
            with self._lock:
                try:
                    for variant, feed in self._feeds.items():
                        self._send(variant, feed.idle())
                        self._send(variant, feed.overdue())
                except Refused as refusal:
                    self._feeds[None].notes.repeated("ledger", str(refusal))
                if self._feeds[None].tape.taken:
                    for text in self._news():
                        self._log(text)

    def _send(self, variant: str | None, ticks: Iterable[Tick]) -> None:
        feed, broadcast = self._feeds[variant], self._broadcasts[variant]
        for tick in ticks:
            if tick not in broadcast.latest:
                broadcast.send(tick, feed.latest())
        if (latest := feed.latest()) != broadcast.latest:
            broadcast.send(None, latest)

    def _news(self) -> tuple[str, ...]:
        """What the feeds have told since the last time. Most is the same for each variant."""
        news = tuple(dict.fromkeys(self._told))
        self._told.clear()
        return news
