"""One self-contained page: inline SVG charts, no script and nothing to fetch."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from html import escape

from edfconv.files.text import printable
from edfconv.reports.therapy import ENOUGH_MINUTES, Therapy, TherapyDay
from edfconv.reports.therapy_text import Section, adherence_lines, sections

_WIDTH, _HEIGHT, _LEFT, _TOP, _BOTTOM = 900, 170, 44, 10, 24
_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #1d2733; max-width: 920px; margin: 2em auto;
  padding: 0 1em }
h2 { font-size: 1.05em; margin: 1.5em 0 .2em } p { margin: .2em 0 } .note { color: #5b6875 }
svg { width: 100% } svg text { font-size: 12px; fill: #5b6875 } line { stroke: #dde3e9 }
rect { fill: #6f9fc8 } circle { fill: #c2410c } line.mark { stroke: #1d2733; stroke-dasharray: 4 }
summary { font-weight: 600; margin-top: 1em; cursor: pointer }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
td, th { padding: .15em .8em; text-align: right; border-bottom: 1px solid #dde3e9 }
td:first-child { white-space: nowrap; vertical-align: top }
"""

Figure = Callable[[TherapyDay], float | None]


def page(report: Therapy) -> str:
    days = report.days
    title = _text(f"{report.device}: {days[0].date} to {days[-1].date}")
    charts = [
        _chart(
            report,
            "Use, hours",
            lambda d: d.usage_minutes / 60,
            lambda d: d.file_minutes / 60 or None,
            ENOUGH_MINUTES / 60,
        ),
        _paired(report, "AHI, events an hour of use", "ahi"),
    ]
    for name in ("pressure", "leak"):
        heading = f"{name.capitalize()}, 95th percentile, {report.units.get(name, '')}".rstrip(", ")
        charts.append(_paired(report, heading, f"{name}_95"))
    return "\n".join(
        [
            '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f"<title>{title}</title><style>{_STYLE}</style></head><body><h1>{title}</h1>",
            *(f"<p>{_text(line)}</p>" for line in adherence_lines(report)),
            '<p class="note">Bars are the figures that the device stored. Dots are ours, from the '
            "nights whose files are on the card. These are figures, not medical advice.</p>",
            *charts,
            *map(_table, sections(report)),
            "</body></html>\n",
        ]
    )


def _text(value: object) -> str:
    return escape(printable(str(value)))


def _paired(report: Therapy, title: str, key: str) -> str:
    return _chart(report, title, lambda day: day.device[key], lambda day: day.ours[key])


def _chart(report: Therapy, title: str, bars: Figure, dots: Figure, mark: float = 0) -> str:
    values = [v for day in report.days for v in (bars(day), dots(day)) if v is not None]
    if not values:
        return f'<h2>{_text(title)}</h2><p class="note">The card has no such figures.</p>'
    step = _tick_step(max(*values, mark))
    top = step * max(1, math.ceil(max(*values, mark) / step))
    first = report.days[0].date
    slot = (_WIDTH - _LEFT) / ((report.days[-1].date - first).days + 1)

    def x(day: TherapyDay) -> float:
        return _LEFT + ((day.date - first).days + 0.5) * slot

    def y(value: float) -> float:
        return _TOP + (1 - max(value, 0) / top) * (_HEIGHT - _TOP - _BOTTOM)

    def rule(value: float, style: str) -> str:
        height = f"{y(value):.1f}"
        return f'<line class="{style}" x1="{_LEFT}" x2="{_WIDTH}" y1="{height}" y2="{height}"/>'

    def shapes() -> Iterator[str]:
        for tick in (n * step for n in range(round(top / step) + 1)):
            yield rule(tick, "grid")
            yield f'<text x="{_LEFT - 6}" y="{y(tick) + 4:.1f}" text-anchor="end">{tick:g}</text>'
        width, labelled = min(0.8 * slot, 40), -math.inf
        for day in report.days:
            if (value := bars(day)) is not None:
                box = f'x="{x(day) - width / 2:.1f}" y="{y(value):.1f}" width="{width:.1f}"'
                tip = f"<title>{day.date}: {value:.3g}</title>"
                yield f'<rect {box} height="{y(0) - y(value):.1f}">{tip}</rect>'
            if labelled + 110 <= x(day) < _WIDTH - 36:
                labelled = x(day)
                place = f'x="{x(day):.1f}" y="{_HEIGHT - 6}" text-anchor="middle"'
                yield f"<text {place}>{day.date}</text>"
        for day in report.days:
            if (value := dots(day)) is not None:
                tip = f"<title>{day.date}: {value:.3g}</title>"
                yield f'<circle cx="{x(day):.1f}" cy="{y(value):.1f}" r="3">{tip}</circle>'
        if mark:
            yield rule(mark, "mark")

    frame = f'viewBox="0 0 {_WIDTH} {_HEIGHT}" role="img" aria-label="{_text(title)}"'
    return f"<h2>{_text(title)}</h2><svg {frame}>{''.join(shapes())}</svg>"


def _tick_step(largest: float) -> float:
    rough = max(largest, 0.01) / 5
    power = 10.0 ** math.floor(math.log10(rough))
    return next(factor * power for factor in (1, 2, 5, 10) if factor * power >= rough)


def _table(section: Section) -> str:
    head = "".join(f"<th>{_text(header)}</th>" for header in section.headers)
    rows = ("".join(f"<td>{_text(cell)}</td>" for cell in row) for row in section.rows)
    body = "\n".join(f"<tr>{row}</tr>" for row in (head, *rows))
    return f"<details><summary>{_text(section.title)}</summary><table>{body}</table></details>"
