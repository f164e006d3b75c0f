"""From the facts above a text table to its headings and its Notes."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from typing import Any

from edfconv.base.wording import counted
from edfconv.model import DamagedError, Details
from edfconv.options.reading import DecimalMark, ReadOptions
from edfconv.readers.tables.csv.exports import Export
from edfconv.readers.tables.csv.facts import Fact, Grouped
from edfconv.readers.tables.csv.header import Heading
from edfconv.readers.tables.csv.lines import number_in
from edfconv.readers.tables.csv.start import stated_start
from edfconv.readers.tables.notes import Notes
from edfconv.readers.tables.time_columns import is_time_denied
from edfconv.readers.text.headings import label_and_unit, time_heading
from edfconv.readers.text.people import subject_in
from edfconv.readers.text.times import date_of, is_clock_text, is_date_text, time_unit
from edfconv.rules.collector import Findings

_NO_UNIT = ("*", "", "no_units")


def completed_names(
    heading: Heading, columns: list[list[str]], width: int, options: ReadOptions, findings: Findings
) -> list[str]:
    """The header's names, or else those that facts give, with the units that facts give.

    `columns` has the first cells of each that are not blank, and `width` of them are in use.
    """
    names, facts = list(heading.names), heading.facts
    listed = [name for fact in facts if fact.kind == "names" for name in fact.value]
    units = [unit for fact in facts if fact.kind == "units" for unit in fact.value]
    if listed and not any(names):
        # LabChart's values are in the unit of their range, unless it names one of their own.
        ranges = [own.partition(" ")[2] for own in _first(facts, "ranges") or ()]
        units = [
            new if own == "*" else own
            for own, new in zip(
                units or ["*"] * len(ranges), [*ranges, *[""] * len(units)], strict=False
            )
        ]
        if units:
            pairs = zip(listed, [*units, *[""] * len(listed)], strict=False)
            listed = [name if unit in _NO_UNIT else f"{name} [{unit}]" for name, unit in pairs]
        is_complete = any(fact.kind == "names" and fact.key == "column" for fact in facts)
        is_complete |= len(listed) == len(columns)
        surplus = width - len(listed)
        is_complete |= surplus <= 0 and is_time_denied(options)
        unlisted = [] if is_complete else _time_columns(columns, surplus, _first(facts, "rate"))
        if unlisted and surplus <= 0 and not options.time_column:
            message = (
                f"the first column is read as the time, and {listed[-1]!r} as blank at first; "
                f"--time-column none reads the first column as {listed[0]!r}"
            )
            findings.add("T12", message, field="--time-column")
        if not width <= len(unlisted) + len(listed) <= len(columns):
            raise DamagedError(
                f"found {counted(len(listed), 'name')} above rows of {counted(width, 'cell')}"
            )
        names[: len(unlisted) + len(listed)] = [*unlisted, *listed]
    if width == 1 and not names[0]:
        names[0] = _first(facts, "label") or ""
    if time_unit(unit := (_first(facts, "time unit") or "").lower()):
        names = [f"{name} [{unit}]" if time_heading(name) == "" else name for name in names]
    if unit := _first(facts, "unit"):
        signals = [n for n in range(width) if time_heading(names[n]) is None]
        if len(signals) == 1 and not label_and_unit(names[signals[0]])[1]:
            names[signals[0]] = f"{names[signals[0]] or 'signal'} [{unit}]"
    return [name.removesuffix(" [no_units]") for name in names]


def _time_columns(columns: list[list[str]], surplus: int, rate: object) -> list[str]:
    """LabChart names only its channels, which a time and perhaps a date come before.

    The `surplus` of columns in use does not count them where the last channels begin blank.
    """
    first, second = [*columns, []][:2]
    steps = [b - a for a, b in pairwise(map(number_in, first))]
    is_even = len(steps) > 2 and 0 < max(steps) < 2.5 * min(steps)
    if is_even and isinstance(rate, Fraction):
        is_even = 0.9 < rate * sum(steps) / len(steps) < 1.1
    is_clock = bool(first) and all(map(is_clock_text, first))
    if surplus <= 0 and not (is_even or is_clock):
        return []
    # A date may also be a spreadsheet's count of days.
    is_date = bool(second) and all(
        is_date_text(cell) or (surplus == 2 and 20_000 < number_in(cell) < 80_000)
        for cell in second
    )
    return ["time [s]", "date"] if is_date else ["time [s]"]


def notes_of(
    heading: Heading,
    names: Sequence[str],
    export: Export,
    decimal: DecimalMark | None,
    options: ReadOptions,
    findings: Findings,
) -> Notes:
    facts = heading.facts
    rates = {_rate(fact.value, decimal) for fact in facts if fact.kind == "rate"} - {None}
    if len(rates) > 1:
        message = "the lines above the table state several rates, so none is used"
        findings.add("T05", message, field="--input-rate")
    start = stated_start(facts, options, findings)
    born = date_of(_first(facts, "birth") or "", options.date_order)
    subject = subject_in((fact.key, fact.value) for fact in facts if fact.kind in ("name", "code"))
    is_used = {"rate": len(rates) == 1, "start": start.seconds is not None}
    return Notes(
        rates.pop() if len(rates) == 1 else None,
        start,
        replace(subject, birth_date=born),
        Details(
            equipment=_first(facts, "equipment") or "", serial_number=_first(facts, "serial") or ""
        ),
        {fact.kind: fact.line for fact in reversed(facts) if is_used.get(fact.kind, True)},
        export.name or None,
        heading.line,
        heading.lines_above,
        export.usual_rates,
        {
            n: v
            for n, name in enumerate(names)
            for form, v in export.no_values.items()
            if re.match(form, name, re.IGNORECASE)
        },
        heading.counts,
    )


def _rate(stated: Fraction | Grouped, decimal: DecimalMark | None) -> Fraction | None:
    if not isinstance(stated, Grouped):
        return stated
    if stated.mark == (decimal or "point"):
        return stated.fraction
    return stated.fraction * 1000 if decimal else None


def _first(facts: Sequence[Fact], kind: str) -> Any:
    return next((fact.value for fact in facts if fact.kind == kind), None)
