"""A file of annotations in WFDB's own format.

The wfdb package drops a note at time 0, never returns from one that begins with ##, and takes a
file that is cut short for a whole one. So only the symbols come from it.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

from edfconv.base import limits
from edfconv.model import Annotation, DamagedError
from edfconv.readers.wfdb.samples import package
from edfconv.rules.collector import Findings

_SKIP, _NUMBER, _SUBTYPE, _CHANNEL, _REMARK = range(59, 64)
_NOISE, _NOTE, _RHYTHM = 14, 22, 28
_DEFINITIONS = ("## annotation type definitions", "## end of definitions")


@dataclass
class _Mark:
    tick: int
    code: int
    remark: str = ""
    subtype: int = 0


def annotations_in(path: Path, rate: Fraction, findings: Findings) -> Iterator[Annotation]:
    """Each has its symbol as its text, such as N for a normal beat, and then its remark."""
    with package(path) as wfdb:
        symbols = {label.label_store: label.symbol for label in wfdb.io.annotation.ann_labels}
    is_defining = False
    for mark in _marks(path, findings):
        resolution = re.fullmatch(r"## time resolution: ([1-9]\d{0,9}(\.\d{1,20})?)", mark.remark)
        if resolution:
            rate = Fraction(resolution[1])
        elif mark.remark in _DEFINITIONS:
            is_defining = mark.remark == _DEFINITIONS[0]
        elif is_defining and (defined := re.match(r"(\d\d?) (\S+)", mark.remark)):
            symbols[int(defined[1])] = defined[2]
        elif mark.code:
            yield Annotation(mark.tick / rate, None, _text(mark, symbols))


def _text(mark: _Mark, symbols: dict[int, str]) -> str:
    if mark.remark and mark.code in (_NOTE, _RHYTHM):
        return mark.remark
    noisy_signals = str(mark.subtype) if mark.code == _NOISE else ""
    words = symbols.get(mark.code) or f"[{mark.code}]", noisy_signals, mark.remark
    return " ".join(filter(None, words))


def _marks(path: Path, findings: Findings) -> list[_Mark]:
    """Each word has a code in its upper six bits, and a step of time or a value in the others."""
    if (size := path.stat().st_size) > limits.TEXT_BYTES:
        raise DamagedError(f"it has {limits.past(size, limits.TEXT_BYTES, 'bytes')}", path)
    data, marks, at, tick = path.read_bytes(), list[_Mark](), 0, 0
    while at + 2 <= len(data):
        code, value = divmod(int.from_bytes(data[at : at + 2], "little"), 1024)
        at += 2
        if code == value == 0:
            return marks
        if code == _SKIP:  # its upper half comes first
            tick += int.from_bytes(data[at + 2 : at + 4] + data[at : at + 2], "little", signed=True)
            at += 4
        elif code < _SKIP:
            tick += value
            marks.append(_Mark(tick, code))
        elif code == _REMARK and marks:
            marks[-1].remark = data[at : at + value].decode("latin-1").strip("\0 ")
            at += value + value % 2
        elif code == _SUBTYPE and marks and marks[-1].code == _NOISE:
            marks[-1].subtype = value & 0xFF
        elif value:
            findings.add("M09", f"the numbers, subtypes and channels in {path.name} are dropped")
        if len(marks) > limits.ANNOTATIONS:
            count = limits.past(len(marks), limits.ANNOTATIONS, "annotations", False)
            raise DamagedError(f"it has {count}", path)
    findings.add("M04", f"{path.name} is cut short")
    return marks
