"""From the records' time stamps to runs of records without a gap."""

from __future__ import annotations

from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from edfconv.base.exact import decimal_text
from edfconv.readers.edf.header import Header

# Stamps that were printed from floats carry noise. EDFlib ignores such digits too.
_NOISE = Fraction(1, 10**7)


class Stamp(NamedTuple):
    record: int
    onset: Fraction  # seconds from the header's start time
    offset: int


class Run(NamedTuple):
    """So many records from `record` on, the first of them at `onset`."""

    record: int
    records: int
    onset: Fraction
    offset: int = 0


def runs_of(stamps: list[Stamp], count: int, header: Header) -> list[Run]:
    """All records, in time order and without overlap."""
    if not stamps:
        return [Run(0, count, Fraction(0))] if count else []
    findings = header.fields.findings
    first = stamps[0]
    stamps = [Stamp(0, first.onset - first.record * header.duration, first.offset), *stamps[1:]]
    if not 0 <= stamps[0].onset < 1:
        message = f"found the first record at {_seconds(stamps[0].onset)}, expected 0 to under 1 s"
        findings.add("K03", message, first.offset)
    ends = [stamp.record for stamp in stamps[1:]] + [count]
    runs = [
        Run(stamp.record, end - stamp.record, stamp.onset, stamp.offset)
        for stamp, end in zip(stamps, ends, strict=True)
    ]
    if not header.duration and header.mark != "D" and not header.signals:
        for run in runs[1:]:  # they time nothing, but EDFlib wants them all alike
            findings.add("K10", _jump(run, runs[0].onset), run.offset)
        return runs[:1]
    if header.mark == "D" or not header.duration:
        runs = _discontinuous(runs, header)
        if header.mark == "D" and len(runs) == 1 and header.duration:
            header.fields.report("K08", "reserved", "found no gap, expected one in a +D file")
        return runs
    return _continuous(runs, header)


def _discontinuous(runs: list[Run], header: Header) -> list[Run]:
    findings, duration = header.fields.findings, header.duration
    for before, run in pairwise(runs):
        if run.onset < before.onset + (before.records - 1) * duration:
            findings.add("K05", _jump(run, before.onset + before.records * duration), run.offset)
    placed: list[Run] = []
    for run in sorted(runs, key=lambda run: run.onset):
        due = placed[-1].onset + placed[-1].records * duration if placed else run.onset
        early = due - run.onset
        if early >= _NOISE:
            code = "K10" if early < _half_sample(header) else "K06"
            findings.add(code, f"{_jump(run, due)} or later", run.offset)
        if placed and duration and early > -_NOISE:
            _append(placed, run._replace(onset=due))
        else:
            placed.append(run)
    return placed


def _continuous(runs: list[Run], header: Header) -> list[Run]:
    findings, duration = header.fields.findings, header.duration
    tolerance = max(_half_sample(header), _NOISE)
    placed = runs[:1]
    jumps = []
    for before, run in pairwise(runs):
        due = placed[-1].onset + placed[-1].records * duration
        if abs(run.onset - due) >= tolerance:
            jumps.append((run, due))
            placed.append(run)
            continue
        if abs(run.onset - before.onset - before.records * duration) >= _NOISE / 2:
            findings.add("K10", _jump(run, due), run.offset)
        _append(placed, run._replace(onset=due))
    moves_back = any(run.onset < due for run, due in jumps)
    outcome = "as some go back, all stamps are ignored" if moves_back else "read as a gap"
    for run, due in jumps:
        findings.add("K04", f"{_jump(run, due)}; {outcome}", run.offset)
    if not moves_back:
        return placed
    subsecond = runs[0].onset if 0 <= runs[0].onset < 1 else Fraction(0)
    return [Run(0, sum(run.records for run in runs), subsecond)]


def _append(placed: list[Run], run: Run) -> None:
    """Add a run that follows the last one in time. If it does so in the file too, they join."""
    last = placed[-1]
    if last.record + last.records == run.record:
        placed[-1] = last._replace(records=last.records + run.records)
    else:
        placed.append(run)


def _half_sample(header: Header) -> Fraction:
    counts = [header.layout.counts[n] for n in header.layout.ordinary_channels]
    return header.duration / max([1, *counts]) / 2


def _jump(run: Run, due: Fraction) -> str:
    return f"found record {run.record + 1} at {_seconds(run.onset)}, expected {_seconds(due)}"


def _seconds(value: Fraction) -> str:
    return f"{decimal_text(round(value, 9))} s"
