"""The transforms that a conversion takes. Each is also a flag of the same name."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

from edfconv.base.errors import UsageError
from edfconv.base.exact import Number
from edfconv.files.paths import PathLike
from edfconv.model.recording.times import Time
from edfconv.model.signal.words import TRIGGER_LINES
from edfconv.options import kinds
from edfconv.options.channel_map import ChannelMap, load_channel_map
from edfconv.options.declaring import (
    Names,
    check_values,
    option,
    pairs,
    require_positive,
)

Gaps: TypeAlias = Literal["keep", "fill", "split"]
FILTERS = ("moving_average", "highpass", "lowpass", "notch")
ANONYMIZE_HELP = "Remove identifiers and the date, and mask every text that is not known."
REVIEW_HELP = "With --anonymize: a CSV file of the masked texts. Write yes under keep to keep one."
_CHANNEL_MAP = kinds.Kind("a path or a dict", (str, os.PathLike, Mapping, ChannelMap))


@dataclass(frozen=True)
class Transforms:
    """The transforms that `convert` takes. Signals go by their names before `rename`."""

    annotations: PathLike | Sequence[PathLike] | None = option(
        None,
        kinds.PATHS,
        "Attach a hypnogram or event list. A batch takes {stem} and globs.",
        "FILE",
    )
    start: Time | None = option(
        None, kinds.TIME, "From here: 90, 1h30m, 23:15 or 2024-03-02T23:15.", "T"
    )
    end: Time | None = option(None, kinds.TIME, "Up to here, spelled in the same ways.", "T")
    triggers: bool = option(
        False, kinds.SWITCH, "Turn the changes of the Status signal into annotations."
    )
    trigger_mask: int | str | None = option(
        None, kinds.BITS, "The trigger lines to heed; 0xFFFF by default.", "BITS"
    )
    channels: Names = option(None, kinds.NAMES, "Keep these names or globs. Repeatable.", "PATTERN")
    exclude: Names = option(None, kinds.NAMES, "Drop these names or globs. Repeatable.", "PATTERN")
    filter_channels: Names = option(
        None, kinds.NAMES, "Filter, resample and re-reference only these.", "PATTERN"
    )
    moving_average: int | None = option(
        None, kinds.WHOLE_NUMBER, "The centred mean of N samples.", "N"
    )
    highpass: float | None = option(None, kinds.NUMBER, "A zero-phase high-pass filter.", "HZ")
    lowpass: float | None = option(None, kinds.NUMBER, "A zero-phase low-pass filter.", "HZ")
    notch: float | None = option(None, kinds.NUMBER, "A zero-phase notch filter.", "HZ")
    rate: Number | None = option(None, kinds.NUMBER, "Resample to this rate, anti-aliased.", "HZ")
    rename: Mapping[str, str] | Names = option(
        None, kinds.PAIRS, "Relabel a signal. Repeatable.", "OLD=NEW"
    )
    anonymize: bool = option(False, kinds.SWITCH, ANONYMIZE_HELP)
    gaps: Gaps = option(
        "keep",
        kinds.choice(Gaps),
        "Keep gaps (default), fill them, or write a file for each stretch.",
    )
    standard_stages: bool = option(
        False, kinds.SWITCH, "Rewrite sleep stages as the standard texts of EDF+."
    )
    channel_map: PathLike | Mapping[str, Any] | ChannelMap | None = option(
        None, _CHANNEL_MAP, "Make the signals that this TOML file names, and drop the rest.", "FILE"
    )
    reference: Names = option(
        None,
        kinds.NAMES,
        "Re-reference to average, or to the mean of the signals A,B.",
        "NAMES",
    )
    unit: Mapping[str, str] | Names = option(
        None, kinds.PAIRS, "Convert to a multiple of the unit, as from V to uV.", "PATTERN=UNIT"
    )
    kind: Mapping[str, str] | Names = option(
        None, kinds.PAIRS, "Say what a signal is: eeg, ecg, level, codes and so on.", "PATTERN=KIND"
    )

    review: PathLike | None = option(None, kinds.PATH, REVIEW_HELP, "FILE")

    trim_wake: Number | None = option(
        None, kinds.NUMBER, "Keep so many minutes before the first and after the last sleep.", "MIN"
    )

    def __post_init__(self) -> None:
        check_values(self)
        if self.trim_wake is not None and not 0 <= self.trim_wake < math.inf:
            raise UsageError("--trim-wake takes a number of minutes from 0 up")
        require_anonymize(self.review, self.anonymize)
        require_positive(self, *FILTERS, "rate")
        if self.highpass and self.lowpass and self.highpass >= self.lowpass:
            raise UsageError("--highpass has to be below --lowpass, or nothing would pass")
        parse_mask(self.trigger_mask)
        pairs(self.rename, "rename")
        pairs(self.unit, "unit")
        for kind in pairs(self.kind, "kind").values():
            kinds.signal_kind(kind)
        if not (self.channel_map is None or isinstance(self.channel_map, ChannelMap)):
            object.__setattr__(self, "channel_map", load_channel_map(self.channel_map))

    @property
    def stated_texts(self) -> set[str]:
        """The labels and units that the user has chosen."""
        mapped = self.channel_map.signals if isinstance(self.channel_map, ChannelMap) else ()
        renamed, units = pairs(self.rename, "rename"), pairs(self.unit, "unit")
        texts = {text for signal in mapped for text in (signal.label, signal.unit or "")}
        return {*texts, *renamed.values(), *units.values()}


def require_anonymize(review: PathLike | None, anonymize: bool) -> None:
    if review is not None and not anonymize:
        raise UsageError("--review goes with --anonymize")


def parse_mask(mask: int | str | None) -> int:
    """A mask as the command line gives it: `255`, `0xFF` or `0b11111111`."""
    try:
        return TRIGGER_LINES if mask is None else int(str(mask), 0)
    except ValueError:
        raise UsageError(f"--trigger-mask takes a number such as 0xFF, not {mask!r}") from None
