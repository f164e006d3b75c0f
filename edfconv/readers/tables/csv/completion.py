"""Filling in what a layout leaves open, from the rows and from the facts above them."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from typing import cast

from edfconv.files.spreadsheets import unguard_cell
from edfconv.model import Details
from edfconv.options.reading import DateOrder
from edfconv.readers.tables.csv.facts import Fact, fact_of, facts_in, numbers_and_unit
from edfconv.readers.tables.csv.head import Head
from edfconv.readers.tables.csv.lines import content_of, is_text
from edfconv.readers.tables.csv.start import with_start
from edfconv.readers.tables.layout import Layout
from edfconv.readers.text import numerals
from edfconv.readers.text.headings import label_and_unit, time_heading, with_unit
from edfconv.readers.text.people import subject_in
from edfconv.readers.text.times import date_of, rate_of_interval, time_unit

_WITH_UNIT = re.compile(r"\([\d.,]+\)|[\d.,]+-|[-+]?[\d.,]+\s?[^\d\s.,:/-]{1,6}")


def completed(head: Head, layout: Layout) -> Layout:
    """The layout has at least the lines above the data. What else it has, stays."""
    layout = _with_columns(head, layout)
    facts = _facts_above(head, layout)

    def stated(*kinds: str) -> list[Fact]:
        return [fact for fact in facts if fact.kind in kinds]

    def first(kind: str) -> str:
        return next((fact.values[0] for fact in stated(kind)), "")

    order = head.options.date_order or layout.date_order or date_order_of(first("date format"))
    subject = subject_in((fact.key, fact.values[0]) for fact in stated("name", "code"))
    plain = ("date format", "time unit", "length", "name", "code", "birth", "equipment", "serial")
    layout = replace(
        layout,
        date_order=order,
        time_unit=layout.time_unit or time_unit(first("time unit").lower()),
        length=int(first("length")) if stated("length") else None,
        subject=replace(subject, birth_date=date_of(first("birth"), order)),
        details=Details(equipment=first("equipment"), serial_number=first("serial")),
        sources={**{fact.line: fact.kind for fact in stated(*plain)}, **layout.sources},
    )
    layout = _with_names(head, layout, stated("names", "unit"))
    if layout.rate is None:
        layout = _with_rate(head, layout, stated("rate", "interval"))
    return with_start(layout, stated("start"), head.findings)


def date_order_of(pattern: str) -> DateOrder | None:
    """Of a pattern such as dd/MM/yyyy."""
    order = "".join(dict.fromkeys(re.findall("[dmy]", pattern.lower())))
    return cast(DateOrder, order) if order in ("dmy", "mdy", "ymd") else None


def _facts_above(head: Head, layout: Layout) -> list[Fact]:
    taken = (layout.header_line, layout.line_of("units"))
    lines = [x for x in head.lines if x.number <= layout.lines_above and x.number not in taken]
    facts = [fact for line in lines for fact in facts_in(line.text, line.number)]
    for keys, values in pairwise(lines):  # a row of keys may have its values in the row below
        are_keys = all(content_of(cell) == "word" for cell in keys.cells)
        if are_keys and 3 < len(keys.cells) == len(values.cells):
            pairs = zip(keys.cells, values.cells, strict=True)
            found = [fact_of(f"{key}=", values.number, [value]) for key, value in pairs]
            facts = [fact for fact in facts if fact.line != keys.number]
            facts += filter(None, found)
    return facts


def _with_columns(head: Head, layout: Layout) -> Layout:
    names = [*map(unguard_cell, layout.names), *[""] * (head.width - len(layout.names))]
    rows = [x.cells for x in head.lines if x.number > layout.lines_above and not x.is_comment]
    columns = [[row[n] for row in rows if n < len(row)] for n in range(len(names))]
    texts = {n for n, cells in enumerate(columns) if is_text(cells) or not cells}
    numbers = {cell for n, cells in enumerate(columns) if n not in texts for cell in cells}
    decimal = head.options.decimal or layout.decimal
    if decimal is None:
        decimal = numerals.decimal_mark(numbers, head.delimiter)
        grouping = {"point": ",", "comma": "."}.get(decimal or "")
        for name, cells in zip(names, columns, strict=True):
            if (
                grouping
                and cells
                and all(grouping in x and numerals.is_ambiguous(x) for x in cells)
            ):
                message = f"{cells[0]!r} is read as thousands, as others have a decimal {decimal}"
                head.findings.add("T05", message, field="--decimal", signal=name)
    for column in texts - head.valued.keys():
        if 2 * sum(bool(_WITH_UNIT.fullmatch(cell)) for cell in columns[column]) > len(rows):
            message = f"{columns[column][0][:20]!r} is no plain number; if accepted, it is text"
            head.findings.add("T12", message, field="text", signal=names[column])
    return replace(
        layout,
        names=names,
        delimiter=head.delimiter,
        decimal=decimal,
        width=head.width,
        texts=frozenset(texts),
    )


def _with_names(head: Head, layout: Layout, facts: Sequence[Fact]) -> Layout:
    """A list has an entry for each column or for each signal. One unit is that of all signals."""
    names, sources = list(layout.names), dict(layout.sources)
    columns = range(head.columns_in_use)
    for fact in sorted(facts, key=lambda fact: fact.kind):  # names first
        signals = [n for n in columns if _is_signal(head, layout, names, n)]
        listed = [part.strip() for value in fact.values for part in re.split("[,;\t]", value)]
        if fact.kind == "unit" and len(listed) == 1:
            listed *= len(signals)
        targets = next((found for found in (signals, columns) if len(found) == len(listed)), None)
        if targets is None or (fact.kind == "names" and any(names)):
            continue
        sources[fact.line] = fact.kind
        for column, text in zip(targets, listed, strict=True):
            name = names[column] or ("signal" if len(listed) == 1 else f"signal_{column + 1}")
            names[column] = text if fact.kind == "names" else with_unit(name, text)
    return replace(layout, names=names, sources=sources)


def _is_signal(head: Head, layout: Layout, names: Sequence[str], column: int) -> bool:
    name = names[column]
    is_named = head.options.time_column in (label_and_unit(name)[0], str(column + 1))
    is_index = column == 0 and not name and any(names)
    return not (column in layout.texts or is_named or is_index or time_heading(name) is not None)


def _with_rate(head: Head, layout: Layout, facts: Sequence[Fact]) -> Layout:
    rates: set[Fraction | None] = set()
    for fact in facts:
        numbers, unit = numbers_and_unit(fact)
        for number in numbers:
            text = _as_plain_number(number, layout)
            if text is None and head.options.input_rate is None:
                message = f"the rate {number!r} may be a fraction or thousands; give --input-rate"
                head.findings.add("T12", message, field="--input-rate")
            text = text or number.replace(",", ".")
            if fact.kind == "interval":
                rates.add(rate_of_interval(f"{text} {unit}"))
            else:
                is_sound = 1e-9 < float(text) < 1e12
                rates.add(Fraction(text) * (1000 if unit == "khz" else 1) if is_sound else None)
    if len(rates) > 1:
        message = "the lines above the table state several rates, so none is used"
        head.findings.add("T05", message, field="--input-rate")
    if len(rates) != 1:
        return layout
    sources = {**layout.sources, **{fact.line: "rate" for fact in facts}}
    return replace(layout, rate=rates.pop(), sources=sources)


def _as_plain_number(number: str, layout: Layout) -> str | None:
    """1.000 is spelled as the values are. 256,256 may also be two rates."""
    if not numerals.is_ambiguous(number):
        return number.replace(",", ".")
    if layout.decimal is None:
        return number if "." in number and layout.delimiter != ";" else None
    text = numerals.plain_number(number, layout.decimal)
    return text if text and float(text) < 100_000 else None
