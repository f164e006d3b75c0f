"""One self-contained page for the screen and for A4: no script, and nothing to fetch."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from edfconv.model import Severity
from edfconv.reports.therapy import Therapy, text
from edfconv.reports.therapy.adherence import ENOUGH_MINUTES
from edfconv.reports.therapy.charts import day_chart, html_text, night_chart

_STYLE = """
@page { size: A4; margin: 15mm }
body { font: 15px/1.45 system-ui, sans-serif; color: #1d2733; max-width: 920px; margin: 2em auto;
  padding: 0 1em }
h1 { font-size: 1.5em; margin: 0 0 .4em } h2 { font-size: 1.05em; margin: 1.3em 0 .2em }
p { margin: .2em 0 } .note { color: #5b6875; font-size: .9em }
dl { margin: 0 } dl div { display: flex; gap: 1em; break-inside: avoid } dd { margin: 0 }
dt { flex: 0 0 8em; color: #5b6875 }
.settings { columns: 2 20em } .settings dt { flex-basis: 15em }
svg { width: 100%; display: block } svg text { font-size: 13px; fill: #5b6875 }
line { stroke: #dde3e9 } .tick { stroke: #5b6875 } .mark { stroke: #1d2733; stroke-dasharray: 4 }
.change { stroke: #7c3aed; stroke-width: 2 }
.bar { fill: #5b8fbe } .unused { fill: #fff; stroke: #c2410c; stroke-width: 1.5 }
.wide { overflow-x: auto }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; width: 100% }
td, th { padding: .1em .5em; text-align: right; border-bottom: 1px solid #dde3e9 }
td { vertical-align: top }
td:first-child, th:first-child { white-space: nowrap; text-align: left }
.words td, .words th { text-align: left }
h2 { break-after: avoid } figure { margin: 0; break-inside: avoid } tr { break-inside: avoid }
@media print { body { font-size: 9.5pt; max-width: none; margin: 0; padding: 0 }
  .wide { overflow: visible } }
"""


def page(report: Therapy) -> str:
    title = html_text(text.title_of(report))
    return "\n".join(
        [
            '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f"<title>{title}</title><style>{_STYLE}</style></head><body><h1>{title}</h1>",
            *_body(report),
            "</body></html>\n",
        ]
    )


def _body(report: Therapy) -> Iterator[str]:
    yield _list(text.summary_lines(report))
    yield _note("These are figures, not medical advice.")
    yield "<h2>Adherence</h2>"
    yield from (f"<p>{html_text(line)}</p>" for line in text.adherence_lines(report))
    # Nobody who is handed the page has seen the terminal.
    if faults := [finding for finding in report.findings if finding.severity is not Severity.NOTE]:
        yield "<h2>Faults of the card</h2>"
        yield from (_note(f"{f.message[:1].upper()}{f.message[1:]} ({f.code})") for f in faults)
    if night := report.last_night:
        is_last = not any(day.usage_minutes and day.date > night.date for day in report.days)
        heading = "Last night" if is_last else "The last night that has files on the card"
        yield _figure(f"{heading}: {night.date}", night_chart(night))
    yield from _charts(report)
    heading, settings = text.current_settings(report)
    if settings:
        yield _figure(heading, _list(settings, "settings"))
    yield from map(_table, [text.overview(report), *text.details(report)])


def _charts(report: Therapy) -> Iterator[str]:
    days = [
        (date, day, bool(day) or date in report.unknown_days) for date, day in text.calendar(report)
    ]
    hours = [
        (date, maybe_used, day.usage_minutes / 60 if day else None)
        for date, day, maybe_used in days
    ]
    legend = "An orange ring is a day without use. A stub on the axis is 0, and a blank is unknown."
    changes = dict(list(text.changes(report.days).items())[1:])
    if changes:
        legend += " A violet line marks a change of settings; the last table lists them."
    use = day_chart("Use", hours, changes, ENOUGH_MINUTES / 60)
    yield _figure("Use, hours", use + _note(legend))
    titles = {"ahi": "AHI, events an hour"}
    for name in ("pressure", "leak"):
        _, unit = text.unit_of(report, name)
        titles[f"{name}_95"] = f"{text.title_for(report, name)} 95%, {unit}".strip(", ")
    for key, title in titles.items():
        values = [
            (date, maybe_used, text.shown_figure(report, day, key) if day else None)
            for date, day, maybe_used in days
        ]
        is_known = any(value is not None for _, _, value in values)
        chart = (
            day_chart(title, values, changes)
            if is_known
            else _note("The card has no such figures.")
        )
        yield _figure(title, chart)


def _figure(title: str, content: str) -> str:
    return f"<figure><h2>{html_text(title)}</h2>{content}</figure>"


def _note(words: str) -> str:
    return f'<p class="note">{html_text(words)}</p>'


def _list(items: Mapping[str, str], style: str = "summary") -> str:
    pairs = (f"<div><dt>{html_text(k)}</dt><dd>{html_text(v)}</dd></div>" for k, v in items.items())
    return f'<dl class="{style}">{"".join(pairs)}</dl>'


def _table(section: text.Section) -> str:
    head = "".join(f"<th>{html_text(header)}</th>" for header in section.headers)
    rows = ("".join(f"<td>{html_text(cell)}</td>" for cell in row) for row in section.rows)
    body = "\n".join(f"<tr>{row}</tr>" for row in rows)
    style = "words" if len(section.headers) == 2 else "numbers"
    table = f'<table class="{style}"><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>'
    note = section.note and _note(section.note)
    return f'<h2>{html_text(section.title)}</h2>{note}<div class="wide">{table}</div>'
