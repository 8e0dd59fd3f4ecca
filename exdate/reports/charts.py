"""Line charts as inline SVG, with no script and no style attribute. Floats only place pixels."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from html import escape
from math import floor, log10
from typing import NamedTuple

_WIDTH, _HEIGHT = 720, 280
_LEFT, _RIGHT, _TOP, _BOTTOM = 84, 16, 30, 28
_COLOURS = ("#1f5fa8", "#c2410c", "#3f7d3a")
_MOST_POINTS = 1200
Point = tuple[date, Decimal]


class Series(NamedTuple):
    label: str
    points: Sequence[Point]


class Mark(NamedTuple):
    """A day to point out on the first series."""

    day: date
    label: str
    href: str | None = None


class _Scale:
    def __init__(self, points: Sequence[Point]) -> None:
        self.first, self.last = min(day for day, _ in points), max(day for day, _ in points)
        low, high = float(min(v for _, v in points)), float(max(v for _, v in points))
        margin = (high - low) * 0.06 or abs(high) * 0.01 or 1
        self.low, self.high = low - margin, high + margin

    def x(self, day: date) -> float:
        share = (day - self.first).days / ((self.last - self.first).days or 1)
        return round(_LEFT + share * (_WIDTH - _LEFT - _RIGHT), 1)

    def y(self, value: Decimal | float) -> float:
        share = (self.high - float(value)) / ((self.high - self.low) or 1)
        return round(_TOP + share * (_HEIGHT - _TOP - _BOTTOM), 1)

    def ticks(self) -> Iterator[tuple[float, str]]:
        rough = (self.high - self.low) / 5 or 1
        power = floor(log10(rough))
        step = next(m * 10.0**power for m in (1, 2, 5, 10) if m * 10.0**power >= rough)
        for count in range(floor(self.low / step) + 1, floor(self.high / step) + 1):
            value = count * step
            for size, suffix in ((9, "bn"), (6, "m"), (0, "")):
                if not size or (power >= size - 3 and abs(self.high) >= 10**size):
                    yield value, f"{value / 10**size:,.{max(size - power, 0)}f}{suffix}"
                    break


def line_chart(
    series: Sequence[Series], *, title: str, marks: Sequence[Mark] = (), stepped: bool = False
) -> str:
    """Each series' points must be in date order."""
    drawn = [each for each in series if each.points]
    if not drawn:
        return ""
    scale = _Scale([point for each in drawn for point in each.points])
    role = "group" if any(mark.href for mark in marks) else "img"
    parts = [
        f'<svg class="chart" viewBox="0 0 {_WIDTH} {_HEIGHT}" width="100%" role="{role}" '
        f'aria-label="{escape(title)}" font-family="system-ui, sans-serif" font-size="12">',
        *_axes(scale),
    ]
    for number, each in enumerate(drawn):
        colour, left = _COLOURS[number % len(_COLOURS)], _LEFT + 150 * number
        dashes = ' stroke-dasharray="6 3"' if number % 2 else ""
        stroke = f'fill="none" stroke="{colour}" stroke-width="1.6"{dashes}'
        parts += [
            f'<path d="{_path(each.points, scale, stepped)}" {stroke} stroke-linecap="round"/>',
            f'<path d="M{left} 12h20" {stroke}/>',
            f'<text x="{left + 26}" y="16" fill="currentColor">{escape(each.label)}</text>',
        ]
    return "".join([*parts, *_marks(marks, drawn[0].points, scale), "</svg>"])


def _axes(scale: _Scale) -> Iterator[str]:
    for value, label in scale.ticks():
        y = scale.y(value)
        yield f'<path d="M{_LEFT} {y}H{_WIDTH - _RIGHT}" stroke="currentColor" opacity="0.15"/>'
        yield _label(_LEFT - 8, y + 4, "end", label)
    middle = scale.first + (scale.last - scale.first) / 2
    for day, anchor in {middle: "middle", scale.last: "end", scale.first: "start"}.items():
        yield _label(scale.x(day), _HEIGHT - 8, anchor, str(day))


def _label(x: float, y: float, anchor: str, text: str) -> str:
    return f'<text x="{x}" y="{y:.1f}" text-anchor="{anchor}" fill="currentColor">{text}</text>'


def _path(points: Sequence[Point], scale: _Scale, stepped: bool) -> str:
    (x, y), *rest = [(scale.x(day), scale.y(value)) for day, value in _thinned(points)]
    return f"M{x} {y}h0" + "".join(f"H{x}V{y}" if stepped else f"L{x} {y}" for x, y in rest)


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


def _marks(marks: Sequence[Mark], points: Sequence[Point], scale: _Scale) -> Iterator[str]:
    for mark in marks:
        if not scale.first <= mark.day <= scale.last:
            continue
        _, value = points[max(bisect_right(points, mark.day, key=lambda point: point[0]) - 1, 0)]
        dot = (
            f'<circle class="mark" cx="{scale.x(mark.day)}" cy="{scale.y(value)}" r="4" '
            f'fill="#fff" stroke="{_COLOURS[1]}" stroke-width="1.6">'
            f"<title>{escape(mark.label)}</title></circle>"
        )
        link = f'<a href="{escape(mark.href or "")}" aria-label="{escape(mark.label)}">'
        yield f"{link}{dot}</a>" if mark.href else dot
