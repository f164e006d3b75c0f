"""The choices that readers and writers take. Each is also a flag of the same name."""

from __future__ import annotations

import codecs
import datetime as dt
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, fields
from fractions import Fraction
from typing import Any, Literal, TypeAlias, TypeVar, get_args

from edfconv.model import UsageError
from edfconv.model.exact import Number, exact
from edfconv.model.stages import USUAL_EPOCH

Records: TypeAlias = Literal["all", "declared"]
TimeUnit: TypeAlias = Literal["s", "ms", "us", "ns", "min", "h", "d"]
DecimalMark: TypeAlias = Literal["point", "comma"]
DateOrder: TypeAlias = Literal["dmy", "mdy", "ymd"]
Values: TypeAlias = Literal["physical", "digital"]
Layout: TypeAlias = Literal["wide", "long", "by-rate", "epochs"]
TimeColumn: TypeAlias = Literal["seconds", "clock", "none"]

EPOCH_OPTIONS = ("epoch_length", "label_by", "around", "window")

_Options = TypeVar("_Options")


@dataclass(frozen=True)
class ReadOptions:
    from_format: str | None = None
    encoding: str | None = None
    records: Records = "all"
    day: dt.date | Literal["last"] | None = None
    session: int | None = None
    input_rate: Number | None = None
    time_column: str | None = None
    time_unit: TimeUnit | None = None
    decimal: DecimalMark | None = None
    date_order: DateOrder | None = None
    ignore_manifest: bool = False
    stage_codes: str | None = None
    stage_length: Number | None = None
    skip_rows: int | None = None
    header_row: int | None = None

    def __post_init__(self) -> None:
        require_choices(
            self, records=Records, time_unit=TimeUnit, decimal=DecimalMark, date_order=DateOrder
        )
        require_positive(self, "input_rate", "session", "stage_length")
        for name in ("skip_rows", "header_row"):
            if (getattr(self, name) or 0) < 0:
                raise UsageError(f"{flag(name)} takes a number from 0 up")
        try:
            if self.encoding is not None:
                b"ab".decode(codecs.lookup(self.encoding).name, "replace")
        except (LookupError, UnicodeError):
            raise UsageError(f"unknown text encoding {self.encoding!r}") from None
        if self.day != "last":
            object.__setattr__(self, "day", as_date(self.day, "day", "YYYY-MM-DD or last"))

    @property
    def epoch(self) -> Fraction:
        """How long each stage of a list lasts."""
        return USUAL_EPOCH if self.stage_length is None else exact(self.stage_length)

    @property
    def describes_samples(self) -> bool:
        flags = self.input_rate, self.time_column, self.skip_rows, self.header_row
        return any(value is not None for value in flags)


@dataclass(frozen=True)
class WriteOptions:
    to: str | None = None
    force: bool = False
    exact: bool = False
    values: Values | None = None
    layout: Layout = "wide"
    time: TimeColumn = "seconds"
    compression: str | None = None
    decimals: int | None = None
    verbatim: bool = False
    record_duration: Number | None = None
    log_encode: Sequence[str] = ()
    physical_range: str = "own"
    epoch_length: Number | None = None
    label_by: str | None = None
    around: str | None = None
    window: str | tuple[Number, Number] | None = None

    def __post_init__(self) -> None:
        require_choices(self, values=Values, layout=Layout, time=TimeColumn)
        require_positive(self, "record_duration", "epoch_length")
        object.__setattr__(self, "layout", self.layout or "wide")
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


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def as_tuple(value: Any) -> tuple[Any, ...]:
    """An option that repeats may also be given as one value."""
    return tuple(value) if isinstance(value, list | tuple) else () if value is None else (value,)


def as_date(value: dt.date | str | None, name: str, form: str = "YYYY-MM-DD") -> dt.date | None:
    try:
        return None if value is None else dt.date.fromisoformat(str(value))
    except ValueError:
        raise UsageError(f"{flag(name)} takes {form}, not {value!r}") from None


def require_choices(options: object, **choices: Any) -> None:
    for name, literal in choices.items():
        value = getattr(options, name)
        if value is not None and value not in get_args(literal):
            raise UsageError(f"{flag(name)} takes {', '.join(get_args(literal))}, not {value!r}")


def require_positive(options: object, *names: str) -> None:
    for name in names:
        value = getattr(options, name)
        if value is None:
            continue
        try:
            is_positive = 1e-12 < exact(value) < 1e12
        except (ValueError, ZeroDivisionError):
            is_positive = False
        if not is_positive:
            raise UsageError(f"{flag(name)} takes a number above 0, not {value}")


def take(kind: type[_Options], keywords: dict[str, Any]) -> _Options:
    """Build options from the keywords that belong to them, and remove those keywords."""
    names = [field.name for field in fields(kind)]  # type: ignore[arg-type]
    return kind(**{name: keywords.pop(name) for name in names if name in keywords})


def pairs(value: Mapping[str, str] | Sequence[str] | str | None, name: str) -> dict[str, str]:
    """A mapping, which the command line spells as OLD=NEW."""
    if isinstance(value, Mapping):
        return dict(value)
    for text in as_tuple(value):
        if "=" not in text:
            raise UsageError(f"{flag(name)} takes SIGNAL=TEXT, not {text!r}")
    return dict(text.split("=", 1) for text in as_tuple(value))
