"""The choices that readers and writers take. Each is also a flag of the same name."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal, TypeAlias

from edfconv.base.errors import UsageError
from edfconv.base.exact import Number, exact
from edfconv.model.annotation.stages import USUAL_EPOCH
from edfconv.options import kinds
from edfconv.options.declaring import (
    Names,
    as_tuple,
    check_values,
    flag,
    option,
    require_positive,
)

Values: TypeAlias = Literal["physical", "digital"]
Layout: TypeAlias = Literal["wide", "long", "by-rate", "epochs"]
TimeColumn: TypeAlias = Literal["seconds", "clock", "none"]

EPOCH_OPTIONS = ("epoch_length", "label_by", "around", "window")


@dataclass(frozen=True)
class WriteOptions:
    """How an output is written. One that does not apply to a format draws a warning."""

    to: str | None = option(None, kinds.TEXT, "The output format, if not by the suffix.", "NAME")
    force: bool = option(False, kinds.SWITCH, "Replace an output that exists.")
    exact: bool = option(
        False, kinds.SWITCH, "EDF: give back the original bytes, even if they are faulty."
    )
    values: Values | None = option(
        None,
        kinds.choice(Values),
        "Values in their units (default for tables), or the stored integers (for HDF5).",
    )
    layout: Layout = option(
        "wide",
        kinds.choice(Layout),
        "wide (default): a column per signal. long: a row per sample. by-rate: a file per rate.",
    )
    time: TimeColumn = option(
        "seconds", kinds.choice(TimeColumn), "Tables: the time column; seconds by default."
    )
    compression: str | None = option(
        None,
        kinds.TEXT,
        "Parquet: snappy, zstd, gzip, lz4, brotli, none. HDF5: gzip, none.",
        "NAME",
    )
    decimals: int | None = option(
        None, kinds.WHOLE_NUMBER, "CSV: decimals of the values; by default all that count.", "N"
    )
    verbatim: bool = option(
        False, kinds.SWITCH, "Do not guard text that looks like a spreadsheet formula."
    )
    record_duration: Number | str | None = option(
        None, kinds.NUMBER_OR_TEXT, "EDF: join or split records to this length.", "S"
    )
    log_encode: Names = option(
        (), kinds.NAMES, "EDF: store these signals as logarithms.", "PATTERN"
    )
    physical_range: str = option(
        "own",
        kinds.TEXT,
        "EDF, if values are rescaled: own range per signal, shared per unit, or LOW:HIGH.",
        "RANGE",
    )
    epoch_length: Number | None = option(
        None, kinds.NUMBER, "The seconds of each epoch; 30 by default.", "S"
    )
    label_by: str | None = option(
        None, kinds.TEXT, "Label epochs by these events, not by sleep stage.", "PATTERN"
    )
    around: str | None = option(
        None, kinds.TEXT, "Cut one epoch at each such event or trigger.", "PATTERN"
    )
    window: str | Sequence[Number] | None = option(
        None, kinds.RANGE, "The seconds around each event, such as -0.2:0.8.", "FROM:TO"
    )

    def __post_init__(self) -> None:
        check_values(self)
        require_positive(self, "record_duration", "epoch_length")
        object.__setattr__(self, "log_encode", as_tuple(self.log_encode))
        if self.decimals is not None and not 0 <= self.decimals <= 17:
            raise UsageError(f"--decimals takes 0 to 17, not {self.decimals}")
        self._check_epochs()

    def _check_epochs(self) -> None:
        given = {name for name in EPOCH_OPTIONS if getattr(self, name) is not None}
        if given and self.layout not in ("wide", "epochs"):
            raise UsageError(f"{flag(min(given))} cannot go with --layout {self.layout}")
        if given & {"around", "window"} and given != {"around", "window"}:
            raise UsageError(
                "--around goes with --window, and without --epoch-length or --label-by"
            )
        if given:
            object.__setattr__(self, "layout", "epochs")
            _ = self.epoch_span

    @property
    def epoch_span(self) -> tuple[Fraction, Fraction]:
        """Where an epoch begins, in seconds from its event or its place on the grid; its length."""
        if self.window is None:
            return Fraction(0), exact(self.epoch_length or USUAL_EPOCH)
        with suppress(ValueError, TypeError, ZeroDivisionError):
            limits = self.window.split(":") if isinstance(self.window, str) else self.window
            low, high = (
                exact(float(limit) if isinstance(limit, str) else limit) for limit in limits
            )
            if -1e9 < low < high < 1e9:
                return low, high - low
        raise UsageError(f"--window takes seconds as FROM:TO, like -0.2:0.8, not {self.window!r}")

    @property
    def given_range(self) -> tuple[float, float] | None:
        """The limits of a `physical_range` that is spelled LOW:HIGH."""
        if self.physical_range in ("own", "shared"):
            return None
        with suppress(ValueError):
            low, high = map(float, self.physical_range.split(":"))
            if -1e99 < low < high < 1e99:
                return low, high
        raise UsageError(
            f"--physical-range takes own, shared or LOW:HIGH, not {self.physical_range!r}"
        )

    def codec(self, *choices: str) -> str:
        """The compression that was asked for, or else the first of the writer's choices."""
        name = (self.compression or choices[0]).lower()
        if name not in choices:
            raise UsageError(f"--compression takes {', '.join(choices)} here, not {name!r}")
        return name
