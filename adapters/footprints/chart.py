"""Emissions over time, as stacked bars in SVG."""

from collections.abc import Callable, Sequence
from datetime import date, timedelta
from html import escape
from itertools import count
from math import ceil, floor, log10
from typing import NamedTuple

from adapters.store.ledger import Total
from adapters.store.report import footprint

MOST_BARS = 36
MOST_LABELS = 12
MOST_TICKS = 4
WIDTH, HEIGHT = 720, 135
LEFT, RIGHT, TOP, BOTTOM = 62, 12, 8, 20
"""The margins, for the axes' labels."""
WIDEST_BAR = 44

_STEPS: dict[str, tuple[Callable[[date], date], int, str]] = {
    "day": (lambda day: day, 1, "%m-%d"),
    "week": (lambda day: day - timedelta(day.weekday()), 7, "%m-%d"),
    "month": (lambda day: day.replace(day=1), 30, "%Y-%m"),
    "year": (lambda day: day.replace(month=1, day=1), 365, "%Y"),
}
"""The first day of the step that a day is in, its usual number of days, and its label."""


class Bar(NamedTuple):
    label: str
    ttw_kg: float
    upstream_kg: float


def bars_of(days: Sequence[Total], *, with_upstream: bool) -> tuple[str, list[Bar]]:
    """From the first day with a trip to the last, in the shortest step that fits, and the name of that step."""
    first, last = (date.fromisoformat(str(total.name)) for total in (days[0], days[-1]))
    length = (last - first).days + 1
    step = next((name for name, (_, size, _) in _STEPS.items() if length <= size * MOST_BARS), "year")
    begins, _, label = _STEPS[step]
    steps: dict[date, list[Total]] = {begins(first + timedelta(number)): [] for number in range(length)}
    for total in days:
        steps[begins(date.fromisoformat(str(total.name)))].append(total)
    bars = []
    for day, own in steps.items():
        figures = footprint(own)
        upstream_kg = figures["co2e_wtw_kg"] - figures["co2e_ttw_kg"] if with_upstream and own else 0
        bars.append(Bar(max(day, first).strftime(label), figures["co2e_ttw_kg"], upstream_kg))
    return step, bars


def chart(bars: Sequence[Bar], title: str) -> str:
    """The page's style colours the classes `ttw`, `upstream` and `grid`."""
    highest = max(1, *(bar.ttw_kg + bar.upstream_kg for bar in bars))
    tick = _tick(highest)
    ticks = ceil(highest / tick)
    floor_y, per_kg = HEIGHT - BOTTOM, (HEIGHT - TOP - BOTTOM) / (ticks * tick)
    pitch, parts = (WIDTH - LEFT - RIGHT) / len(bars), []
    for kg in range(0, (ticks + 1) * tick, tick):
        y = floor_y - kg * per_kg
        parts.append(f'<line class="grid" x1="{LEFT}" x2="{WIDTH}" y1="{y:.1f}" y2="{y:.1f}"/>')
        parts.append(f'<text x="{LEFT - 6}" y="{y + 3.5:.1f}" text-anchor="end">{kg:,}</text>')
    width = min(WIDEST_BAR, 0.7 * pitch)
    for number, bar in enumerate(bars):
        middle, y = LEFT + (number + 0.5) * pitch, float(floor_y)
        for name, part_kg in (("ttw", bar.ttw_kg), ("upstream", bar.upstream_kg)):
            y -= (height := part_kg * per_kg)
            box = f'x="{middle - width / 2:.1f}" y="{y:.1f}" width="{width:.1f}" height="{height:.1f}"'
            parts += [f'<rect class="{name}" {box}><title>{bar.label}: {part_kg:,.0f}</title></rect>'] * (part_kg > 0)
        if number % ceil(len(bars) / MOST_LABELS) == 0:
            parts.append(f'<text x="{middle:.1f}" y="{HEIGHT - 5}" text-anchor="middle">{bar.label}</text>')
    return f'<svg viewBox="0 0 {WIDTH} {HEIGHT}" role="img" aria-label="{escape(title)}">{"".join(parts)}</svg>'


def _tick(highest: float) -> int:
    """A round number."""
    round_numbers = (digit * 10**power for power in count(max(0, floor(log10(highest)) - 1)) for digit in (1, 2, 5))
    return int(next(number for number in round_numbers if highest <= number * MOST_TICKS))
