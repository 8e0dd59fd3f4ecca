"""Line charts as inline SVG, with no script and no style attribute. Floats only place pixels.

A chart fills the width that it is given. Only its lines stretch: text and rings keep their size.
"""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from html import escape
from typing import NamedTuple

from exdate.reports.axes import date_ticks, value_ticks
from exdate.reports.tables import for_people

# Across, places are percentages of the width. Down, they are pixels.
_LEFT_PERCENT, _RIGHT_PERCENT, _TOP, _BOTTOM = 5, 3, 34, 26
_PIXELS_PER_VALUE_TICK = 40
_COLOURS = ("#1f5fa8", "#c2410c", "#3f7d3a")
_MOST_POINTS = 1200
_MOST_READOUTS = 130
Point = tuple[date, Decimal]


class Series(NamedTuple):
    """One line of a chart. Its points must be in date order."""

    label: str
    points: Sequence[Point]

    def on(self, day: date) -> Decimal:
        """The value in force on that day."""
        after = bisect_right(self.points, day, key=lambda point: point[0])
        _, value = self.points[max(after - 1, 0)]
        return value


class Mark(NamedTuple):
    """A day to point out on the first series."""

    day: date
    label: str
    href: str | None = None


class _Scale:
    def __init__(self, points: Sequence[Point], height: int) -> None:
        self.first, self.last = min(day for day, _ in points), max(day for day, _ in points)
        low, high = float(min(v for _, v in points)), float(max(v for _, v in points))
        margin = (high - low) * 0.06 or abs(high) * 0.01 or 1
        self.low, self.high = low - margin, high + margin
        self.height, self.floor = height, height - _BOTTOM

    def x(self, day: date) -> float:
        share = (day - self.first).days / ((self.last - self.first).days or 1)
        return round(_LEFT_PERCENT + share * (100 - _LEFT_PERCENT - _RIGHT_PERCENT), 2)

    def y(self, value: Decimal | float) -> float:
        share = (self.high - float(value)) / ((self.high - self.low) or 1)
        return round(_TOP + share * (self.floor - _TOP), 1)


def line_chart(
    series: Sequence[Series],
    *,
    title: str,
    marks: Sequence[Mark] = (),
    stepped: bool = False,
    height: int = 280,
    readout: str | None = None,
) -> str:
    """The series as an SVG chart.

    With `readout`, a day under the pointer shows its values, written as that column's are.

    That takes the console's style sheet. Without it they stay hidden.
    """
    drawn = [each for each in series if each.points]
    if not drawn:
        return ""
    scale = _Scale([point for each in drawn for point in each.points], height)
    role = "group" if any(mark.href for mark in marks) else "img"
    return "".join(
        [
            f'<svg class="chart" width="100%" height="{height}" role="{role}" '
            f'aria-label="{escape(title)}" font-family="system-ui, sans-serif" font-size="12" '
            'fill="currentColor">',
            *_lines(drawn, scale, stepped),
            *_axes(scale),
            *_legend(drawn),
            *(_readouts(drawn, scale, readout) if readout else ()),
            *_marks(marks, drawn[0], scale),
            "</svg>",
        ]
    )


def _stroke(number: int) -> str:
    dashes = ' stroke-dasharray="6 3"' if number % 2 else ""
    colour = _COLOURS[number % len(_COLOURS)]
    return f'class="line{number}" fill="none" stroke="{colour}" stroke-width="1.8"{dashes}'


def _lines(drawn: Sequence[Series], scale: _Scale, stepped: bool) -> Iterator[str]:
    yield f'<svg viewBox="0 0 100 {scale.height}" preserveAspectRatio="none">'
    for number, each in enumerate(drawn):
        (x, y), *rest = [(scale.x(day), scale.y(value)) for day, value in _thinned(each.points)]
        path = f"M{x} {y}h0" + "".join(f"H{x}V{y}" if stepped else f"L{x} {y}" for x, y in rest)
        yield (
            f'<path d="{path}" {_stroke(number)} stroke-linecap="round" stroke-linejoin="round" '
            'vector-effect="non-scaling-stroke"/>'
        )
    yield "</svg>"


def _legend(drawn: Sequence[Series]) -> Iterator[str]:
    for number, each in enumerate(drawn):
        left = 130 * number
        yield f'<path d="M{left} 10h20" {_stroke(number)}/>'
        yield f'<text x="{left + 26}" y="14">{escape(each.label)}</text>'


def _axes(scale: _Scale) -> Iterator[str]:
    faint = 'stroke="currentColor" opacity="0.15"'
    ticks = (scale.floor - _TOP) // _PIXELS_PER_VALUE_TICK
    for value, label in value_ticks(scale.low, scale.high, ticks):
        y = scale.y(value)
        yield f'<line x2="100%" y1="{y}" y2="{y}" {faint}/><text y="{y - 4:.1f}">{label}</text>'
    for number, (day, label) in enumerate(date_ticks(scale.first, scale.last)):
        x = f"{scale.x(day)}%"
        # A narrow screen has room for every third label only.
        rank = ' class="minor"' if number % 3 else ""
        yield f'<line x1="{x}" x2="{x}" y1="{_TOP}" y2="{scale.floor + 5}" {faint}/>'
        yield f'<text{rank} x="{x}" y="{scale.height - 6}" text-anchor="middle">{label}</text>'


def _thinned(points: Sequence[Point]) -> Sequence[Point]:
    """The low and the high of each run of days, so that no spike is lost."""
    if len(points) <= _MOST_POINTS:
        return points
    size = -(-2 * len(points) // _MOST_POINTS)
    kept = {points[0], points[-1]}
    for start in range(0, len(points), size):
        run = points[start : start + size]
        kept |= {min(run, key=lambda point: point[1]), max(run, key=lambda point: point[1])}
    return sorted(kept)


def _readouts(drawn: Sequence[Series], scale: _Scale, column: str) -> Iterator[str]:
    every = [day for day, _ in drawn[0].points]
    days = every[:: -(len(every) // _MOST_READOUTS + 1)][::-1]
    yield '<g aria-hidden="true">'
    for before, day, after in zip([days[0], *days], days, [*days[1:], days[-1]], strict=False):
        x = scale.x(day)
        left, right = (scale.x(before) + x) / 2, (x + scale.x(after)) / 2
        values = " · ".join(for_people(each.on(day), column) for each in drawn)
        yield (
            f'<g class="readout" opacity="0"><rect x="{left:.2f}%" width="{right - left:.2f}%" '
            f'height="100%" opacity="0"/><line x1="{x}%" x2="{x}%" y1="20" y2="{scale.floor}"/>'
            f'<text x="100%" y="14" text-anchor="end">{day}: {values}</text></g>'
        )
    yield "</g>"


def _marks(marks: Sequence[Mark], series: Series, scale: _Scale) -> Iterator[str]:
    for mark in marks:
        if not scale.first <= mark.day <= scale.last:
            continue
        ring = (
            f'<circle class="mark" cx="{scale.x(mark.day)}%" cy="{scale.y(series.on(mark.day))}" '
            f'r="4" fill="#fff" stroke="{_COLOURS[1]}" stroke-width="1.6">'
            f"<title>{escape(mark.label)}</title></circle>"
        )
        link = f'<a href="{escape(mark.href or "")}" aria-label="{escape(mark.label)}">'
        yield f"{link}{ring}</a>" if mark.href else ring
