"""How a handler refuses."""


class Impossible(Exception):
    """The event cannot be applied to this index. The message gives cause and remedy."""

    def __init__(self, message: str, field: str | None = None) -> None:
        super().__init__(message)
        self.field = field


class Unpriced(Impossible):
    """A price or a rate is lacking. For an event that is still ahead, it may yet arrive."""
