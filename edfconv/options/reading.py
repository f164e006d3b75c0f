"""The choices that readers take. Each is also a flag of the same name."""

from __future__ import annotations

import codecs
import datetime as dt
import re
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal, TypeAlias

from edfconv.base.errors import UsageError
from edfconv.base.exact import Number, exact
from edfconv.model.annotation.stages import USUAL_EPOCH
from edfconv.options import kinds
from edfconv.options.declaring import (
    Names,
    as_date,
    as_tuple,
    check_values,
    flag,
    option,
    require_positive,
)
from edfconv.rules.catalogue import codes_of

Records: TypeAlias = Literal["all", "declared"]
TimeUnit: TypeAlias = Literal["s", "ms", "us", "ns", "min", "h", "d"]
DecimalMark: TypeAlias = Literal["point", "comma"]
DateOrder: TypeAlias = Literal["dmy", "mdy", "ymd"]


@dataclass(frozen=True)
class ReadOptions:
    """How an input is read. One that does not apply to a format is ignored."""

    from_format: str | None = option(
        None, kinds.TEXT, "Read the input as this format.", "NAME", spelling="--from"
    )
    encoding: str | None = option(
        None, kinds.TEXT, "The encoding of text that is not UTF-8.", "NAME"
    )
    records: Records = option(
        "all",
        kinds.choice(Records),
        "EDF: read all whole records (default), or the declared count.",
    )
    day: dt.date | str | None = option(
        None, kinds.DATE, "Cards: only this day, as YYYY-MM-DD or last.", "DAY"
    )
    session: int | None = option(
        None, kinds.WHOLE_NUMBER, "Cards: only this session, counted from 1.", "N"
    )
    input_rate: Number | str | None = option(
        None, kinds.NUMBER_OR_TEXT, "The rate, where the input does not give it.", "HZ"
    )
    time_column: str | None = option(
        None, kinds.TEXT, "Tables: the time column's name or number, or none.", "NAME"
    )
    time_unit: TimeUnit | None = option(
        None, kinds.choice(TimeUnit), "Tables: the unit of the time column.", "UNIT"
    )
    decimal: DecimalMark | None = option(
        None, kinds.choice(DecimalMark), "CSV: the decimal mark, where it is ambiguous."
    )
    date_order: DateOrder | None = option(
        None, kinds.choice(DateOrder), "Tables: how to read a date like 01/02/2024."
    )
    ignore_manifest: bool = option(
        False, kinds.SWITCH, "Read one of our outputs from its data alone."
    )
    stage_codes: str | None = option(
        None,
        kinds.TEXT,
        "Stages as numbers: profusion, yasa, isruc, ucddb, dreams or 0=W,1=N1.",
        "CODES",
    )
    stage_length: Number | None = option(
        None, kinds.NUMBER, "Lists of stages: the seconds of each; 30 by default.", "S"
    )
    skip_rows: int | None = option(
        None, kinds.WHOLE_NUMBER, "CSV: pass over the first N lines.", "N"
    )
    header_row: int | None = option(
        None, kinds.WHOLE_NUMBER, "CSV: the header's line, counted from 1; 0 for none.", "N"
    )
    utc_offset: str | None = option(
        None,
        kinds.TEXT,
        "The zone of the local clock, as +01:00. Other zones are moved to it.",
        "ZONE",
    )
    accept: Names = option(
        (), kinds.NAMES, "Go on in spite of this rule, which would stop. Repeatable.", "CODE"
    )
    annotator: Names = option(
        (),
        kinds.NAMES,
        "WFDB: the suffix of the annotations; atr by default. Repeatable.",
        "SUFFIX",
    )

    def __post_init__(self) -> None:
        check_values(self)
        require_positive(self, "input_rate", "session", "stage_length")
        for name in ("skip_rows", "header_row"):
            if (getattr(self, name) or 0) < 0:
                raise UsageError(f"{flag(name)} takes a number from 0 up")
        try:
            if self.encoding is not None:
                b"ab".decode(codecs.lookup(self.encoding).name, "replace")
        except (LookupError, UnicodeError):
            raise UsageError(f"unknown text encoding {self.encoding!r}") from None
        object.__setattr__(self, "accept", tuple(sorted(codes_of(as_tuple(self.accept)))))
        object.__setattr__(self, "annotator", as_tuple(self.annotator))
        _ = self.zone
        if self.day != "last":
            object.__setattr__(self, "day", as_date(self.day, "day", "YYYY-MM-DD or last"))

    @property
    def epoch(self) -> Fraction:
        """How long each stage of a list lasts."""
        return USUAL_EPOCH if self.stage_length is None else exact(self.stage_length)

    @property
    def zone(self) -> int | None:
        """`utc_offset` in seconds."""
        if self.utc_offset is None:
            return None
        match = re.fullmatch(r"(?:UTC)?([-+]?)([01]?\d)(?::?([0-5]\d))?", self.utc_offset.strip())
        if match is None:
            raise UsageError(f"--utc-offset takes hours such as +01:00, not {self.utc_offset!r}")
        seconds = 3600 * int(match[2]) + 60 * int(match[3] or 0)
        return -seconds if match[1] == "-" else seconds

    @property
    def describes_samples(self) -> bool:
        flags = self.input_rate, self.time_column, self.skip_rows, self.header_row
        return any(value is not None for value in flags)
