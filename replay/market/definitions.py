"""The ledger's indexes by name. Asking for one reads no other."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from functools import cached_property

from ledger.events.indexes import Index
from ledger.store.log import Scopes, pages
from ledger.versions.in_force import EventSource


class Definitions(Mapping[str, Index]):
    """Each index's `index` event, by name."""

    def __init__(self, source: EventSource) -> None:
        self._source = source
        self._found: dict[str, Index | None] = {}
        self._whole = False

    @cached_property
    def events(self) -> list[Index]:
        """Every `index` event in force. In the middle of a write, two may have one name."""
        events = self._read("all")
        self._found, self._whole = {each.index: each for each in events}, True
        return events

    def among(self, names: Iterable[str]) -> list[str]:
        """Those of the names that are indexes, read in one go."""
        names = list(names)
        unread = (name for name in names if name not in self._found and name.isprintable())
        for page in () if self._whole else pages(unread):
            self._found |= dict.fromkeys(page)
            found = sorted([*self._read(page), *self._renamed], key=_in_order)
            self._found |= {each.index: each for each in found if each.index in page}
        return [name for name in names if self._found.get(name)]

    def __getitem__(self, name: str) -> Index:
        if name not in self._found and isinstance(name, str):
            self.among([name])
        if found := self._found.get(name):
            return found
        raise KeyError(name)

    def __iter__(self) -> Iterator[str]:
        return iter(dict.fromkeys(each.index for each in self.events))

    def __len__(self) -> int:
        return len({each.index for each in self.events})

    @cached_property
    def _renamed(self) -> list[Index]:
        """The definitions filed under no index, as those are whose name a correction changed."""
        return self._read("shared")

    def _read(self, scopes: Scopes) -> list[Index]:
        events = self._source.events([Index.type], date.min, date.max, scopes)
        return sorted((each for each in events if isinstance(each, Index)), key=_in_order)


def _in_order(definition: Index) -> tuple[date, str]:
    return definition.effective, definition.id
