"""The indexes that a feed values, kept in step with the tape's day and with the ledger."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

from exdate.access.connection import Access
from exdate.access.moments import KnownAt
from exdate.desk.live.group import Group
from exdate.desk.live.hours import Hours, hours_of
from exdate.desk.live.notes import Notes
from exdate.desk.live.opening import Opener
from exdate.desk.live.stamps import Stamps
from exdate.desk.live.tape import Tape
from exdate.methodology.calendars import index_calendar
from handlers.positions.impossible import Impossible
from ledger.events.membership import Merger, Removal
from ledger.events.prices import Closes, FxRates
from ledger.events.types import EVENT_TYPES
from ledger.faults import Refused
from ledger.phrases import listed
from ledger.store.touched import touched
from replay.cache.index_replay import variant_of
from replay.cache.log_as_of import LogAsOf
from replay.cache.open_day import OpenDay
from replay.market.market_data import DAY, MarketData
from replay.methods.registry import method_of
from replay.questions.variants import variants_of

_NOT_PRICES = EVENT_TYPES.keys() - {Closes.type, FxRates.type}
# An exit price counts at the close before it, however long the holiday between them.
_LONGEST_HOLIDAY = timedelta(14)


class LiveIndexes:
    """With no `names`, every index that has the variant and can be valued during the day."""

    def __init__(
        self,
        access: Access,
        notes: Notes,
        names: Sequence[str] = (),
        *,
        variant: str | None = None,
        every: int | None = None,
        known_at: KnownAt | None = None,
    ) -> None:
        self._access, self._notes, self._known_at = access, notes, known_at
        self._named, self._variant, self._every = tuple(names), variant, every
        self.groups: dict[Hours, Group] = {}
        # Why an index has no levels on its day.
        self.shut: dict[str, str] = {}
        self._hours: dict[str, Hours] = {}
        # Of the indexes that have only ever had one rule book.
        self._zones: dict[str, str] = {}
        with access.asking(known_at, names[0] if names else None) as as_of:
            market, self._sequence = as_of.market, as_of.sequence
            require_live(market, names, variant)
            self.variants = self._choose(market, names or sorted(market.indexes))
            if not self.variants:
                raise Refused("the ledger has no index that live levels can be given for.")
            self._note_zones(market, self.variants)
        self.tape = Tape(Stamps(self.zones_on), notes)

    def zones_on(self, day: date) -> set[str]:
        """Those of the rule books in force on that day."""
        zones = {self._zones[name] for name in self.variants if name in self._zones}
        if changing := self.variants.keys() - self._zones.keys():
            with self._access.asking(self._sequence) as as_of:
                zones |= {as_of.market.rules(name, day).timezone for name in changing}
        return zones

    def turn_to(self, moment: float) -> None:
        """Open each index that is not on the day which that time falls in."""
        due = [name for name in self.variants if not _covers(self._hours.get(name), moment)]
        with self._access.asking(self._known_at, due[0] if due else None) as as_of:
            self._open(as_of, {*due, *self._touched(as_of)}, moment)

    def follow_ledger(self) -> bool:
        """Open again those that new events touch. Returns whether there were any."""
        if not self._hours or self._known_at is not None:
            return False
        with self._access.asking() as as_of:
            if as_of.sequence == self._sequence:
                return False
            if names := self._touched(as_of):
                self._open(as_of, names, self.tape.day[0])
            self._sequence = as_of.sequence
        return bool(names)

    def _choose(self, market: MarketData, names: Collection[str]) -> dict[str, str]:
        chosen, warnings = variants_of(market, names, self._variant)
        if daily := [name for name in chosen if _not_live(market, name)]:
            warnings.append(f"Left out, for being worked out at the close only: {listed(daily)}.")
        for warning in warnings:
            self._notes.tell(warning)
        return {name: variant for name, variant in chosen.items() if name not in daily}

    def _note_zones(self, market: MarketData, names: Collection[str]) -> None:
        for name in names:
            if market.last_rule_change(name):
                self._zones.pop(name, None)
            else:
                self._zones[name] = market.rules(name, date.max).timezone

    def _touched(self, as_of: LogAsOf) -> set[str]:
        """The day's own closes change nothing before its close, nor do later actions."""
        if as_of.sequence == self._sequence:
            return set()
        day = max((each.day for each in self._hours.values()), default=date.max - _LONGEST_HOLIDAY)
        stretch = (as_of.log, self._sequence, as_of.sequence)
        changes = (
            touched(*stretch, day - DAY),
            touched(*stretch, day, kinds=_NOT_PRICES),
            touched(*stretch, day + _LONGEST_HOLIDAY, kinds=(Removal.type, Merger.type)),
        )
        names = {name for each in changes for name in each.by_name}
        if any(each.everywhere < date.max for each in changes):
            names = {*self.variants, *(() if self._named else as_of.market.indexes)}
        if not self._named and (new := as_of.market.indexes.among(names - self.variants.keys())):
            self.variants |= self._choose(as_of.market, sorted(new))
        return names & self.variants.keys()

    def _open(self, as_of: LogAsOf, names: Collection[str], moment: float) -> None:
        market, changed = as_of.market, set()
        by_day: dict[date, list[str]] = defaultdict(list)
        for name in names:
            self.shut.pop(name, None)
            group = self.groups.get(self._hours[name]) if name in self._hours else None
            if group and group.indexes.pop(name, None):
                changed.add(group)
        for name in (present := market.indexes.among(sorted(names))):
            self._hours[name] = hours = self._hours_at(market, name, moment)
            by_day[hours.day].append(name)
        for name in set(names).difference(present):
            del self.variants[name]
            self._hours.pop(name, None)
            self._notes.repeated("shut", f"{name} is no longer in the ledger.")
        for day, indexes in by_day.items():
            changed |= self._open_day(OpenDay(as_of, day), indexes)
        for group in changed:
            group.arrange()
        self.groups = {key: each for key, each in sorted(self.groups.items()) if each.indexes}
        self._sequence = as_of.sequence
        self._note_zones(market, present)
        self.tape.stamps.forget()
        if days := set(self._hours.values()):
            self.tape.day = max(e.midnight for e in days), min(e.next_midnight for e in days)

    def _hours_at(self, market: MarketData, name: str, moment: float) -> Hours:
        zone = market.rules(name, datetime.fromtimestamp(moment, UTC).date()).timezone
        day = datetime.fromtimestamp(moment, ZoneInfo(zone)).date()
        return hours_of(market.rules(name, day), day, self._every)

    def _open_day(self, as_of: OpenDay, names: list[str]) -> set[Group]:
        market, day = as_of.market, as_of.day
        openers: dict[Group, Opener] = {}
        behind: dict[tuple[date, date], list[str]] = defaultdict(list)
        holidays: dict[str, list[str]] = defaultdict(list)
        for done, name in enumerate(as_of.by_pages(names)):
            self._access.progress("Opening", done, len(names))
            calendar, hours = index_calendar(market, name, day), self._hours[name]
            if holiday := calendar.closed_for(day):
                holidays[holiday].append(name)
                self.shut[name] = _no_session(name, day, holiday)
                continue
            if hours not in self.groups:
                self.groups[hours] = Group(self.tape, hours)
            if (group := self.groups[hours]) not in openers:
                openers[group] = Opener(market, self.tape, group)
            try:
                intraday, previous = as_of.opened(name, self.variants[name])
                openers[group].open(market.index(name), intraday)
            except (Refused, Impossible) as error:
                prefix = "" if isinstance(error, Refused) else f"{name} cannot be valued on {day}: "
                self.shut[name] = f"{prefix}{error}"
                self._notes.repeated("shut", self.shut[name])
                continue
            group.previous_closes[name] = previous.levels[self.variants[name]]
            if previous.date < (eve := calendar.shift(day, -1)):
                behind[previous.date, eve].append(name)
        for opener in openers.values():
            opener.finish()
        for holiday, shut in holidays.items():
            self._notes.tell(_no_session(listed(shut), day, holiday))
        for (start, eve), late in behind.items():
            self._notes.tell(
                f"The levels of {listed(late)} on {day} start from the closes of {start}, as "
                f"those of {eve} are missing. Load them: they take effect at once."
            )
        return set(openers)


def require_live(market: MarketData, names: Sequence[str], variant: str | None) -> None:
    for name in names:
        variant_of(market, name, variant)
        if why := _not_live(market, name):
            raise Refused(why)


def _covers(hours: Hours | None, moment: float) -> bool:
    return hours is not None and hours.midnight <= moment < hours.next_midnight


def _not_live(market: MarketData, name: str) -> str | None:
    method = method_of(market, name)
    why = method.not_live
    return why and f"{name} is a {method.label} index, and has no live levels: {why}"


def _no_session(names: str, day: date, holiday: str) -> str:
    return f"{day} is no session of {names} ({holiday}). If it is, record a special_session."
