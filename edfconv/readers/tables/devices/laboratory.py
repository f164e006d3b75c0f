"""The programs of laboratories and archives."""

from __future__ import annotations

import re
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise, zip_longest

from edfconv.base.wording import counted
from edfconv.model import DamagedError
from edfconv.readers.tables.columns import is_time_denied
from edfconv.readers.tables.csv.completion import completed
from edfconv.readers.tables.csv.general import general_layout
from edfconv.readers.tables.csv.head import Head
from edfconv.readers.tables.table import Layout
from edfconv.readers.text.cells import Line
from edfconv.readers.text.durations import rate_of_interval
from edfconv.readers.text.facts import facts_in
from edfconv.readers.text.headings import label_and_unit, with_unit
from edfconv.readers.text.numerals import plain_number


def biopac(head: Head) -> Layout | None:
    """A line for each channel's name and one for its unit. Its header only numbers them."""
    interval = head.search(r"^\W*([\d.,e-]+ ?\w*sec)/sample")
    count = head.search(r'^"?(\d{1,3}) channels?[",;\t ]*$')
    numbered = head.search(r'^("?\w*"?[,;\t])?"?CH\d+\b(?=.*\n\W*\d)')
    if not (interval and count and numbered):
        return None
    header = head.line_of(numbered)
    first = head.line_of(count) + 1
    texts = [head.texts.get(first + n, "").strip(' \t,;"') for n in range(2 * int(count[1]))]
    names = list(map(with_unit, texts[::2], texts[1::2]))
    has_times = numbered[1] is not None and not re.match(r'"?CH\d', numbered[1])
    if has_times:
        names.insert(0, with_unit("time", numbered[1].strip(',;\t"')))
    below = next(line for line in head.lines if line.number > header)
    cells = [cell.removesuffix(" samples") for cell in below.cells]
    counts = {n: int(cell) for n, cell in enumerate(cells) if cell.isdecimal() and len(cell) < 15}
    has_counts = len(counts) == len(below.filled) and not (has_times and 0 in counts)
    layout = Layout(
        names,
        header,
        below.number if has_counts else header,
        rate=rate_of_interval(interval[1]),
        counts=counts if has_counts else {},
        sources={head.line_of(interval): "rate"},
    )
    return completed(head, layout)


def biosppy(head: Head) -> Layout | None:
    return _without_header(head) if head.search(r"\A\W*Simple Text Format") else None


def domino(head: Head) -> Layout | None:
    """One signal, whose label stands as its ID or in its type."""
    label = head.search(r'\A"?Signal (?:ID|Type): *([^\n";\t]*?)(?:_Type)?[ ",;\t]*$')
    if not (label and head.search(r'^"?Start Time:')):
        return None
    if ":" not in head.texts[max(head.texts)]:  # without times, a comma is a decimal mark
        head = replace(head, known_delimiter=";")
    names = ["time", label[1]] if head.valued.get(0) == "time" else [label[1]]
    return _without_header(head, names)


def labchart(head: Head) -> Layout | None:
    """It names only its channels, which a time and perhaps a date come before."""
    if not head.search(r'^"?ChannelTitle='):
        return None
    lines = [line for line in head.lines if line.number < head.first_row().number]
    settings = {line.cells[0]: line for line in lines}
    if (titles := settings.get("ChannelTitle=")) is None:
        return None
    own, ranges = (settings[k].cells[1:] if k in settings else [] for k in ("UnitName=", "Range="))
    # The values are in the unit of their range, unless the channel has one of its own.
    units = [
        span.partition(" ")[2] if unit in ("*", None) else unit
        for unit, span in zip_longest(own or ["*"] * len(ranges), ranges, fillvalue="")
    ]
    count = max(n for n, cell in enumerate(titles.cells) if cell)
    names = list(map(with_unit, titles.cells[1 : count + 1], [*units, *[""] * count]))
    rate = _without_header(head).rate
    names = [*_labchart_times(head, count, rate), *names]
    if not head.columns_in_use <= len(names) <= head.width:
        found = f"{counted(count, 'name')} above rows of {counted(head.columns_in_use, 'cell')}"
        raise DamagedError(f"found {found}")
    return _without_header(head, names)


def _labchart_times(head: Head, channels: int, rate: Fraction | None) -> list[str]:
    """The columns in use do not show them where the last channels begin blank."""
    surplus = head.columns_in_use - channels
    has_date = head.valued.get(1) == "time" or surplus == 2
    names = ["time [s]", "date"] if has_date else ["time [s]"]
    if surplus > 0:
        return names
    has_times = head.valued.get(0) == "time" or _rise_by(head.rows, rate)
    if not has_times or head.width == channels or is_time_denied(head.options):
        return []
    if not head.options.time_column:
        message = "the first column may be the time, or a channel; say --time-column none or 1"
        head.findings.add("T12", message, field="--time-column")
    return names


def _rise_by(rows: list[Line], rate: Fraction | None) -> bool:
    times = [float(plain_number(row.cells[0].replace(",", "."), None) or "nan") for row in rows]
    return all(0.5 < (later - earlier) * (rate or 0) < 1.5 for earlier, later in pairwise(times))


def opensignals(head: Head) -> Layout | None:
    """JSON describes each device, and their columns stand side by side."""
    if not head.search(r"\A\W*OpenSignals Text"):
        return None
    facts = (fact for number, text in head.texts.items() for fact in facts_in(text, number))
    names = [name for fact in facts if fact.key == "column" for name in fact.values]
    return _without_header(head, names)


def physionet(head: Head) -> Layout | None:
    """As WFDB's `rdsamp -c` writes. Above the numbers of the samples, the unit is the interval."""
    if not head.search(r"""^"?'(Elapsed time|Time and date|Sample interval|sample #)'"""):
        return None
    layout = replace(general_layout(head), date_order="dmy")
    label, unit = label_and_unit(layout.names[0] if layout.names else "")
    if rate := rate_of_interval(unit):
        sources = {layout.lines_above: "rate"}
        layout = replace(layout, names=[label, *layout.names[1:]], rate=rate, sources=sources)
    return completed(head, layout)


def _without_header(head: Head, names: list[str] | None = None) -> Layout:
    return completed(head, Layout(names or (), lines_above=head.first_row().number - 1))
