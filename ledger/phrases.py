"""Counts, periods and lists of names, as they stand in a sentence."""

from collections.abc import Iterable
from datetime import date


def listed(names: Iterable[str], most: int = 5) -> str:
    """A few names, for a sentence."""
    every = list(names)
    rest = f" and {len(every) - most:,} more" if len(every) > most else ""
    return ", ".join(every[:most]) + rest


def counted(number: int, noun: str) -> str:
    ending = "es" if noun.endswith(("s", "x")) else "s"
    return f"{number:,} {noun}{'' if number == 1 else ending}"


def period(first: date, last: date) -> str:
    return f"on {first}" if first == last else f"from {first} to {last}"
