"""The transforms that a conversion takes. Each is also a flag of the same name."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

from edfconv.base.errors import UsageError
from edfconv.base.exact import Number
from edfconv.files.paths import PathLike
from edfconv.model.recording.times import Time
from edfconv.options.channel_map import ChannelMap, load_channel_map
from edfconv.options.declaring import (
    Names,
    as_tuple,
    option,
    pairs,
    require_choices,
    require_positive,
)

Gaps: TypeAlias = Literal["keep", "fill", "split"]
TRIGGER_LINES = 0xFFFF
FILTERS = ("moving_average", "highpass", "lowpass", "notch")


@dataclass(frozen=True)
class Transforms:
    """The transforms that `convert` takes. Signals go by their names before `rename`."""

    annotations: PathLike | Sequence[PathLike] | None = option(
        None, "Attach a hypnogram or event list. A batch takes {stem} and globs.", "FILE", list[str]
    )
    start: Time | None = option(None, "From here: 90, 1h30m, 23:15 or 2024-03-02T23:15.", "T")
    end: Time | None = option(None, "Up to here, spelled in the same ways.", "T")
    triggers: bool = option(False, "Turn the changes of the Status signal into annotations.")
    trigger_mask: int | str | None = option(
        None, "The trigger lines to heed; 0xFFFF by default.", "BITS"
    )
    channels: Names = option(None, "Keep these names or globs. Repeatable.", "PATTERN", list[str])
    exclude: Names = option(None, "Drop these names or globs. Repeatable.", "PATTERN", list[str])
    filter_channels: Names = option(
        None, "Filter, resample and re-reference only these.", "PATTERN", list[str]
    )
    moving_average: int | None = option(None, "The centred mean of N samples.", "N", int)
    highpass: float | None = option(None, "A zero-phase high-pass filter.", "HZ", float)
    lowpass: float | None = option(None, "A zero-phase low-pass filter.", "HZ", float)
    notch: float | None = option(None, "A zero-phase notch filter.", "HZ", float)
    rate: Number | None = option(None, "Resample to this rate, anti-aliased.", "HZ", float)
    rename: Mapping[str, str] | Names = option(
        None, "Relabel a signal. Repeatable.", "OLD=NEW", list[str]
    )
    anonymize: bool = option(False, "Remove names, codes and serial numbers, and hide the date.")
    gaps: Gaps = option(
        "keep", "Keep gaps (default), fill them, or write a file for each stretch.", None, Gaps
    )
    standard_stages: bool = option(False, "Rewrite sleep stages as the standard texts of EDF+.")
    channel_map: PathLike | Mapping[str, Any] | ChannelMap | None = option(
        None, "Make the signals that this TOML file names, and drop the rest.", "FILE"
    )
    reference: Names = option(
        None, "Re-reference to average, or to the mean of the signals A,B.", "NAMES"
    )
    unit: Mapping[str, str] | Names = option(
        None, "Convert to a multiple of the unit, as from V to uV.", "PATTERN=UNIT", list[str]
    )

    def __post_init__(self) -> None:
        require_choices(self)
        require_positive(self, *FILTERS, "rate")
        if self.highpass and self.lowpass and self.highpass >= self.lowpass:
            raise UsageError("--highpass has to be below --lowpass, or nothing would pass")
        parse_mask(self.trigger_mask)
        pairs(self.rename, "rename")
        if len(pairs(self.unit, "unit")) < len(set(as_tuple(self.unit))):
            raise UsageError("--unit gives two units for one pattern")
        if not (self.channel_map is None or isinstance(self.channel_map, ChannelMap)):
            object.__setattr__(self, "channel_map", load_channel_map(self.channel_map))


def parse_mask(mask: int | str | None) -> int:
    """A mask as the command line gives it: `255`, `0xFF` or `0b11111111`."""
    try:
        return TRIGGER_LINES if mask is None else int(str(mask), 0)
    except ValueError:
        raise UsageError(f"--trigger-mask takes a number such as 0xFF, not {mask!r}") from None
