"""The page's charts, as inline SVG."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from html import escape
from itertools import cycle

from edfconv.base.wording import printable
from edfconv.model.clock import DAY
from edfconv.reports.scales import COLOURS, clock_step, multiples, round_step
from edfconv.reports.therapy.summary import Night

_WIDTH, _HEIGHT, _LEFT, _RIGHT, _TOP, _BOTTOM = 900, 150, 44, 40, 8, 34
_LANE, _LANE_LEFT = 22, 190
_LONGEST_NAME = 26


def html_text(value: object) -> str:
    return escape(printable(str(value)))


def day_chart(
    title: str,
    days: Sequence[tuple[date, bool, float | None]],
    changes: Mapping[date, str],
    mark: float = 0,
) -> str:
    """Each day is a date, whether the device may have been used, and its figure if known."""
    largest = max(mark, 0.5, *(value or 0 for _, _, value in days))
    step = round_step(largest / 4)
    top = step * math.ceil(largest / step)
    slot = (_WIDTH - _LEFT - _RIGHT) / len(days)
    width = min(0.8 * slot, 40)

    def y(value: float) -> float:
        return _TOP + (1 - max(value, 0) / top) * (_HEIGHT - _TOP - _BOTTOM)

    def shapes() -> Iterator[str]:
        for tick in multiples(step, 0, top):
            yield _line(_LEFT, y(tick), _WIDTH - _RIGHT, y(tick))
            yield _label(_LEFT - 6, y(tick) + 4, f"{tick:g}", "end")
        for number, (day, is_used, value) in enumerate(days):
            x = _LEFT + (number + 0.5) * slot
            if not is_used:
                dot = f'cx="{x:.1f}" cy="{y(0):.1f}" r="{min(4, max(slot / 2.5, 1)):.1f}"'
                yield f'<circle class="unused" {dot}><title>{day}: not used</title></circle>'
            elif value is not None:
                # A figure of 0 still has a bar, which reaches just below the axis.
                height = y(0) - y(value) + 3
                yield _box(
                    x - width / 2, y(value), width, height, 'class="bar"', f"{day}: {value:.3g}"
                )
            if day in changes:
                edge = f'x1="{x - slot / 2:.1f}" x2="{x - slot / 2:.1f}" y1="0" y2="{y(0):.1f}"'
                tip = html_text(f"{day}: {changes[day]}")
                yield f'<line class="change" {edge}><title>{tip}</title></line>'
            if (len(days) - 1 - number) % math.ceil(110 / slot) == 0:
                yield _line(x, y(0) + 5, x, y(0) + 10, "tick")
                yield _label(x, _HEIGHT - 10, day)
        if mark:
            yield _line(_LEFT, y(mark), _WIDTH - _RIGHT, y(mark), "mark")

    return _svg(title, _HEIGHT, shapes())


def night_chart(night: Night) -> str:
    """The sessions, and below them a lane for each kind of event."""
    lanes = {"Sessions": [(float(onset), float(length)) for onset, length in night.sessions]}
    for event in sorted(night.events, key=lambda event: event.text):
        lanes.setdefault(event.text, []).append((float(event.onset), float(event.duration or 0)))
    first = min(onset for lane in lanes.values() for onset, _ in lane)
    last = max(onset + length for lane in lanes.values() for onset, length in lane)
    scale, bottom = (_WIDTH - _LANE_LEFT - _RIGHT) / max(last - first, 1), _LANE * len(lanes)

    def shapes() -> Iterator[str]:
        for tick in multiples(clock_step(max(60, (last - first) / 10)), first, last):
            x = _LANE_LEFT + (tick - first) * scale
            yield _line(x, 0, x, bottom)
            yield _label(x, bottom + 16, _clock(tick))
        colours = cycle(COLOURS)
        for number, (name, lane) in enumerate(lanes.items()):
            paint = f'fill="{next(colours)}"' if number else 'class="bar"'
            short = name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…"
            yield _label(_LANE_LEFT - 8, _LANE * number + 15, f"{short} ({len(lane)})", "end")
            for onset, length in lane:
                x, tip = _LANE_LEFT + (onset - first) * scale, f"{_clock(onset)}: {name}"
                yield _box(x, _LANE * number + 3, max(length * scale, 2), _LANE - 6, paint, tip)

    return _svg(f"The night of {night.date}", bottom + 22, shapes())


def _clock(seconds: float) -> str:
    return f"{int(seconds % DAY // 3600):02}:{int(seconds % 3600 // 60):02}"


def _svg(title: str, height: float, shapes: Iterable[str]) -> str:
    frame = f'viewBox="0 0 {_WIDTH} {height}" role="img" aria-label="{html_text(title)}"'
    return f"<svg {frame}>{''.join(shapes)}</svg>"


def _line(x1: float, y1: float, x2: float, y2: float, style: str = "grid") -> str:
    return f'<line class="{style}" x1="{x1:.1f}" y1="{y1:.1f}" x2="{x2:.1f}" y2="{y2:.1f}"/>'


def _label(x: float, y: float, text: object, anchor: str = "middle") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}">{html_text(text)}</text>'


def _box(x: float, y: float, width: float, height: float, paint: str, tip: str) -> str:
    place = f'x="{x:.1f}" y="{y:.1f}" width="{width:.2f}" height="{height:.1f}"'
    return f"<rect {paint} {place}><title>{html_text(tip)}</title></rect>"
