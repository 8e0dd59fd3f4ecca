"""An index's members, each left packed until it is needed: on most days, few of them are."""

from collections.abc import Iterator, KeysView, MutableMapping

import msgspec

from handlers.positions.members import Member

_decode = msgspec.json.Decoder(Member).decode


class Members(MutableMapping[str, Member]):
    def __init__(self, packed: dict[str, msgspec.Raw]) -> None:
        self.stored: dict[str, Member | msgspec.Raw] = {**packed}

    def __getitem__(self, company: str) -> Member:
        member = self.stored[company]
        if isinstance(member, msgspec.Raw):
            member = self.stored[company] = _decode(member)
        return member

    def __setitem__(self, company: str, member: Member) -> None:
        self.stored[company] = member

    def __delitem__(self, company: str) -> None:
        del self.stored[company]

    def __iter__(self) -> Iterator[str]:
        return iter(self.stored)

    def __len__(self) -> int:
        return len(self.stored)

    def __contains__(self, company: object) -> bool:
        return company in self.stored

    def keys(self) -> KeysView[str]:
        return self.stored.keys()
