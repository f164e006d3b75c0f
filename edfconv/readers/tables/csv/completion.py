"""Filling in what a layout leaves open, from the rows and from the facts above them."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

from edfconv.files.spreadsheets import unguard_cell
from edfconv.model import Clock, DamagedError, Details
from edfconv.readers.tables.csv.head import Head, is_text
from edfconv.readers.tables.table import Layout
from edfconv.readers.tables.time_axis import SAME_START
from edfconv.readers.text import durations, numerals, times
from edfconv.readers.text.cells import content_of
from edfconv.readers.text.facts import Fact, fact_of, facts_in, numbers_and_unit
from edfconv.readers.text.headings import label_and_unit, time_heading, with_unit
from edfconv.readers.text.people import subject_in
from edfconv.readers.text.starts import stated_starts

_WITH_UNIT = re.compile(r"\([\d.,]+\)|[\d.,]+-|[-+]?[\d.,]+\s?[^\d\s.,:/-]{1,6}")
_DATE_PATTERN = re.compile(r"(?i)\b[dmy]{1,4}[-/.][dmy]{1,4}[-/.][dmy]{1,4}\b")
_PLAIN = ("date format", "time unit", "length", "name", "code", "birth", "equipment", "serial")


def completed(head: Head, layout: Layout) -> Layout:
    """The layout has at least the lines above the data. What else it has, stays."""
    layout = _with_columns(head, layout)
    facts = _facts_above(head, layout)
    first = dict.fromkeys(_PLAIN, "") | {fact.kind: fact.values[0] for fact in reversed(facts)}
    pattern = first["date format"] or "".join(_DATE_PATTERN.findall(" ".join(layout.names))[:1])
    order = head.options.date_order or layout.date_order or times.date_order_of(pattern)
    subject = subject_in((fact.key, fact.values[0]) for fact in facts)
    layout = replace(
        layout,
        date_order=order,
        time_unit=layout.time_unit or durations.time_unit(first["time unit"].lower()),
        length=int(first["length"]) if first["length"] else None,
        subject=replace(subject, birth_date=times.date_of(first["birth"], order)),
        details=Details(equipment=first["equipment"], serial_number=first["serial"]),
        sources={**{f.line: f.kind for f in facts if f.kind in _PLAIN}, **layout.sources},
    )
    for fact in (fact for kind in ("names", "unit") for fact in facts if fact.kind == kind):
        layout = _with_names(head, layout, fact)
    if layout.rate is None:
        layout = _with_rate(head, layout, [f for f in facts if f.kind in ("rate", "interval")])
    return _with_start(head, layout, stated_starts(facts))


def _facts_above(head: Head, layout: Layout) -> list[Fact]:
    taken = (layout.header_line, layout.line_of("units"))
    lines = [x for x in head.lines if x.number <= layout.lines_above and x.number not in taken]
    facts = {line.number: facts_in(line.text, line.number) for line in lines}
    for keys, values in pairwise(lines):  # a row of keys may have its values in the row below
        are_keys = all(content_of(cell) == "word" for cell in keys.cells)
        if are_keys and 3 < len(keys.cells) == len(values.cells):
            pairs = zip(keys.cells, values.cells, strict=True)
            found = (fact_of(f"{key}=", values.number, [value]) for key, value in pairs)
            facts[keys.number] = list(filter(None, found))
    return [fact for stated in facts.values() for fact in stated]


def _with_columns(head: Head, layout: Layout) -> Layout:
    names = [*map(unguard_cell, layout.names), *[""] * (head.width - len(layout.names))]
    rows = [x.cells for x in head.lines if x.number > layout.lines_above and not x.is_comment]
    columns = [[row[n] for row in rows if n < len(row)] for n in range(len(names))]
    texts = frozenset(n for n, cells in enumerate(columns) if is_text(cells) or not cells)
    numbers = (cell for n, cells in enumerate(columns) if n not in texts for cell in cells)
    stated = head.options.decimal or layout.decimal
    decimal = stated or numerals.decimal_mark(numbers, head.delimiter)
    grouping = None if stated else {"point": ",", "comma": "."}.get(decimal or "")
    for number, (name, cells) in enumerate(zip(names, columns, strict=True)):
        if number not in texts:
            if grouping and all(grouping in x and numerals.is_ambiguous(x) for x in cells):
                message = f"{cells[0]!r} is read as thousands, as others have a decimal {decimal}"
                head.findings.add("T05", message, field="--decimal", signal=name)
        elif number not in head.valued and 2 * sum(
            bool(_WITH_UNIT.fullmatch(x)) for x in cells
        ) > len(rows):
            message = f"{cells[0][:20]!r} is no plain number; if accepted, it is text"
            head.findings.add("T12", message, field="text", signal=name)
    dotted = [
        number for number in texts & head.valued.keys() if times.are_dotted_times(columns[number])
    ]
    layout = replace(layout, names=names, width=head.width, texts=texts, dotted_times=dotted)
    return replace(layout, delimiter=head.delimiter, decimal=decimal)


def _with_names(head: Head, layout: Layout, fact: Fact) -> Layout:
    """A list has an entry for each column or for each signal. One unit is that of all signals."""
    names, columns = list(layout.names), range(head.columns_in_use)
    signals = [column for column in columns if _is_signal(head, layout, column)]
    listed = [part.strip() for value in fact.values for part in re.split("[,;\t]", value)]
    if fact.kind == "unit" and len(listed) == 1:
        listed *= len(signals)
    targets = next((found for found in (signals, columns) if len(found) == len(listed)), None)
    if targets is None or (fact.kind == "names" and any(names)):
        return layout
    for column, text in zip(targets, listed, strict=True):
        name = names[column] or ("signal" if len(listed) == 1 else f"signal_{column + 1}")
        names[column] = text if fact.kind == "names" else with_unit(name, text)
    return replace(layout, names=names).stating(fact.kind, fact.line)


def _is_signal(head: Head, layout: Layout, column: int) -> bool:
    name = layout.names[column]
    is_named = head.options.time_column in (label_and_unit(name)[0], str(column + 1))
    is_index = column == 0 and not name and any(layout.names)
    return not (column in layout.texts or is_named or is_index or time_heading(name) is not None)


def _with_rate(head: Head, layout: Layout, facts: Sequence[Fact]) -> Layout:
    rates: set[Fraction | None] = set()
    for fact in facts:
        numbers, unit = numbers_and_unit(fact)
        for text in (_as_plain_number(head, layout, number) for number in numbers):
            if fact.kind == "interval":
                rates.add(durations.rate_of_interval(f"{text} {unit}"))
            else:
                is_sound = 1e-9 < float(text) < 1e12
                rates.add(Fraction(text) * (1000 if unit == "khz" else 1) if is_sound else None)
    if len(rates) > 1:
        message = "the lines above the table state several rates, so none is used"
        head.findings.add("T05", message, field="--input-rate")
    if len(rates) != 1:
        return layout
    return replace(layout, rate=rates.pop()).stating("rate", *(fact.line for fact in facts))


def _as_plain_number(head: Head, layout: Layout, number: str) -> str:
    """1.000 is spelled as the values are. 256,256 may also be two rates."""
    is_plain = layout.decimal is None and "." in number and layout.delimiter != ";"
    if numerals.is_ambiguous(number) and not is_plain:
        text = layout.decimal and numerals.plain_number(number, layout.decimal)
        if text and float(text) < 100_000:
            return text
        if head.options.input_rate is None:
            message = f"the rate {number!r} may be a fraction or thousands; give --input-rate"
            head.findings.add("T12", message, field="--input-rate")
    return number.replace(",", ".")


def _with_start(head: Head, layout: Layout, starts: dict[int, list[str]]) -> Layout:
    def clock_of(text: str) -> Clock:
        return times.clock_of_number(text) or times.clock_of(text, layout.date_order)

    try:
        lines = [list(map(clock_of, texts)) for texts in starts.values() if texts]
    except DamagedError as error:
        if "--date-order" in error.cause:
            return replace(layout, start_doubt=f"in the start above the table, {error.cause}")
        message = f"the start above the table is not used: {error.cause}"
        head.findings.add("T05", message, field="start")
        return layout
    firsts = [line[0] for line in reversed(lines)]
    start = max(firsts, key=lambda clock: bool(clock.date), default=layout.start)
    are_apart = any(abs(float(start.since(clock) or 0)) > SAME_START for clock in firsts)
    if are_apart or any(len(set(line)) > 1 for line in lines):
        doubt = f"the lines above the table state several starts, such as {start}"
        layout = replace(layout, start_doubt=doubt)
    return replace(layout, start=start).stating("start", *starts)
