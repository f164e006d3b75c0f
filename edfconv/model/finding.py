"""A fault in an input, or a change that an output format forced."""

from __future__ import annotations

import os
from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum
from typing import TypeVar

from edfconv.base.errors import EdfconvError

_Item = TypeVar("_Item")


class Severity(StrEnum):
    ERROR = "error"
    WARNING = "warning"
    NOTE = "note"


@dataclass(frozen=True)
class Finding:
    """One kind of fault. Where it repeats, the fields describe its first occurrence."""

    code: str
    severity: Severity
    message: str
    file: str | None = None
    offset: int | None = None
    field: str | None = None
    signal: str | None = None
    count: int = 1
    places: tuple[str, ...] = ()  # of the next few occurrences

    def fails(self, strict: bool = False) -> bool:
        """Whether this makes `validate` fail."""
        return self.severity is Severity.ERROR or (strict and self.severity is Severity.WARNING)

    def __str__(self) -> str:
        where = ":".join(str(part) for part in (self.file, self.offset) if part is not None)
        signal = None if self.signal is None else f"signal {self.signal!r}"
        subject = ", ".join(filter(None, (signal, self.field)))
        text = ": ".join(filter(None, (where, f"{self.severity} {self.code}", subject)))
        text += f": {self.message}"
        if self.count == 1:
            return text
        also = f"; also {', '.join(self.places)}" if self.places else ""
        more = ", ..." if also and self.count > len(self.places) + 1 else ""
        return f"{text} ({self.count} times{also}{more})"


class Reported(list[_Item]):
    """A list of results, with the findings that came up on the way to them."""

    def __init__(self, items: Iterable[_Item] = (), findings: Iterable[Finding] = ()) -> None:
        super().__init__(items)
        self.findings = tuple(findings)


class DamagedError(EdfconvError):
    """The format is known, but the input cannot be read. Carries the findings so far."""

    def __init__(
        self,
        cause: str,
        path: str | os.PathLike[str] | None = None,
        findings: Iterable[Finding] = (),
    ) -> None:
        super().__init__(cause, path)
        self.findings = tuple(findings)


class NoTimesError(DamagedError):
    """A table has no time column, and no rate was given."""
