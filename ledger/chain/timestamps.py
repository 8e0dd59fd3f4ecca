"""The one form in which a recorded time is written."""

from datetime import UTC, datetime


def timestamp_text(moment: datetime) -> str:
    """Fixed width and in UTC, so that text order is time order."""
    return moment.astimezone(UTC).isoformat(timespec="microseconds").replace("+00:00", "Z")
