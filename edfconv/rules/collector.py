"""Collecting findings, so that a fault that repeats is reported once."""

from __future__ import annotations

import os
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias

from edfconv.base import limits
from edfconv.model import DamagedError, Finding
from edfconv.rules.catalogue import RULES

_PLACES = 3
_WORDINGS = 3
_PARTICULARS = re.compile(r"""'[^']*'|"[^"]*"|\S*\d\S*|s\b""")  # texts, numbers and plurals

_Key: TypeAlias = tuple[str, str | None, str]


class Findings:
    """The findings of one input or output. Repeats of a rule in one field fold into the first.

    Without an offset to find it by, a message in other words stays apart, or it would be lost.
    """

    def __init__(self, file: str | os.PathLike[str] | None = None) -> None:
        self.file = None if file is None else os.fspath(file)
        self._first: dict[_Key, Finding] = {}
        self._counts: Counter[_Key] = Counter()
        self._wordings: dict[tuple[str, str | None], list[str]] = {}

    def add(
        self,
        code: str,
        message: str,
        offset: int | None = None,
        field: str | None = None,
        signal: str | None = None,
        count: int = 1,
    ) -> None:
        key = self._key(code, field, message, offset)
        if key in self._first and len(self._first[key].places) >= _PLACES:
            self._counts[key] += count
        else:
            severity = RULES[code].severity
            finding = Finding(code, severity, message, self.file, offset, field, signal, count)
            self._fold(key, finding)

    def add_in(
        self,
        file: os.PathLike[str],
        code: str,
        message: str,
        offset: int | None = None,
        field: str | None = None,
    ) -> None:
        """Add a finding about one file of a folder."""
        self.extend([Finding(code, RULES[code].severity, message, os.fspath(file), offset, field)])

    def extend(self, findings: Iterable[Finding]) -> None:
        for finding in findings:
            key = self._key(finding.code, finding.field, finding.message, finding.offset)
            self._fold(key, finding)

    def fatal(
        self,
        code: str,
        message: str,
        offset: int | None = None,
        field: str | None = None,
        signal: str | None = None,
    ) -> DamagedError:
        """Add a finding after which reading cannot go on, and return the error to raise."""
        self.add(code, message, offset, field, signal)
        return self.stop(Finding(code, RULES[code].severity, message, None, offset, field))

    def require_within(self, count: int, limit: int, what: str) -> None:
        """For what is counted as it is read."""
        if count > limit:
            raise self.fatal("G03", f"it has {limits.past(count, limit, what, False)}")

    def stop(self, fault: Finding, advice: str = "") -> DamagedError:
        """The error to raise for a finding that was already added."""
        where = f"{fault.field} at byte {fault.offset}: " if fault.field and fault.offset else ""
        cause = where + fault.message + (f"; {advice}" if advice else "")
        return DamagedError(cause, self.file, self.all())

    def all(self) -> tuple[Finding, ...]:
        """In file order; findings without an offset come last."""
        found = (replace(first, count=self._counts[key]) for key, first in self._first.items())
        return tuple(sorted(found, key=lambda f: (f.offset is None, f.offset or 0)))

    def _fold(self, key: _Key, finding: Finding) -> None:
        self._counts[key] += finding.count
        first = self._first.setdefault(key, finding)
        if first is finding or len(first.places) >= _PLACES:
            return
        if place := _place(finding, first):
            self._first[key] = replace(first, places=(*first.places, place))

    def _key(self, code: str, field: str | None, message: str, offset: int | None) -> _Key:
        if offset is not None:
            return code, field, ""
        wording = _PARTICULARS.sub("", message[:200])
        known = self._wordings.setdefault((code, field), [])
        if wording not in known and len(known) < _WORDINGS:
            known.append(wording)
        return code, field, wording if wording in known else known[0]


def _place(finding: Finding, first: Finding) -> str | None:
    if finding.file != first.file:
        return finding.file and Path(finding.file).name
    if finding.signal is not None and finding.signal != first.signal:
        return repr(finding.signal)
    return None if finding.offset is None else f"byte {finding.offset}"
