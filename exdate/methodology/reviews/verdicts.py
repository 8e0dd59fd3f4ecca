"""What a selection step decides."""

from attrs import field, frozen

Reasons = dict[str, str]


@frozen
class Verdicts:
    """Why each security is in or out, and its rank if it was given one."""

    ranks: dict[str, int] = field(factory=dict)
    chosen: Reasons = field(factory=dict)
    out: Reasons = field(factory=dict)

    def add(self, security: str, position: int, chosen: bool, reason: str) -> None:
        self.ranks[security] = position
        (self.chosen if chosen else self.out)[security] = reason
