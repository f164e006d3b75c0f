"""The flags that say how a recording is transformed and written."""

from functools import partial
from typing import Annotated

from typer import Option

from edfconv.cli.flags import (
    Anonymize,
    Force,
    StandardStages,
    TriggerMask,
    Triggers,
    Verbatim,
    input_flags,
)
from edfconv.model.options import Layout, TimeColumn, Values
from edfconv.transforms.pipeline import Gaps

Strict = Annotated[
    bool, Option("--strict", help="Refuse an input that `validate --strict` would fail.")
]
To = Annotated[str | None, Option(metavar="NAME", help="The output format, if not by the suffix.")]

_transform = partial(Option, rich_help_panel="Transform", show_default=False)
_epochs = partial(Option, rich_help_panel="Epochs", show_default=False)
_output = partial(Option, rich_help_panel="Output", show_default=False)


def output_flags(
    force: Force = False,
    verbatim: Verbatim = False,
    values: Annotated[
        Values | None,
        _output(help="Values in units (default for tables), or the stored integers (for HDF5)."),
    ] = None,
    layout: Annotated[
        Layout | None,
        _output(help="A column a signal (default), a row a sample, a file a rate, or epochs."),
    ] = None,
    time: Annotated[
        TimeColumn, _output(help="Tables: the time column; seconds by default.")
    ] = "seconds",
    compression: Annotated[
        str | None,
        _output(
            metavar="NAME", help="Parquet: snappy, zstd, gzip, lz4, brotli, none. HDF5: gzip, none."
        ),
    ] = None,
    decimals: Annotated[
        int | None, _output(metavar="N", help="CSV: decimals of the values; by default enough.")
    ] = None,
    exact: Annotated[
        bool, _output("--exact", help="EDF: give back the original bytes, even if they are faulty.")
    ] = False,
    record_duration: Annotated[
        float | None, _output(metavar="S", help="EDF: join or split records to this length.")
    ] = None,
    physical_range: Annotated[
        str,
        _output(
            metavar="RANGE", help="EDF: where values need new integers: own, shared or LOW:HIGH."
        ),
    ] = "own",
    log_encode: Annotated[
        list[str] | None, _output(metavar="PATTERN", help="EDF: store these signals as logarithms.")
    ] = None,
) -> None: ...


def _epoch_flags(
    epoch_length: Annotated[
        float | None, _epochs(metavar="S", help="The seconds of each epoch; 30 by default.")
    ] = None,
    label_by: Annotated[
        str | None, _epochs(metavar="PATTERN", help="Label by these events, not by sleep stage.")
    ] = None,
    around: Annotated[
        str | None, _epochs(metavar="PATTERN", help="Cut one epoch at each such event or trigger.")
    ] = None,
    window: Annotated[
        str | None, _epochs(metavar="FROM:TO", help="The seconds around each, such as -0.2:0.8.")
    ] = None,
) -> None: ...


def view_flags(
    annotations: Annotated[
        list[str] | None, _transform(metavar="FILE", help="Attach a hypnogram or event list.")
    ] = None,
    start: Annotated[
        str | None, _transform(metavar="T", help="From here: 90, 1h30m, 23:15 or 2024-03-02T23:15.")
    ] = None,
    end: Annotated[str | None, _transform(metavar="T", help="Up to here, spelled alike.")] = None,
    triggers: Triggers = False,
    trigger_mask: TriggerMask = None,
    channel_map: Annotated[
        str | None, _transform(metavar="FILE", help="Make the signals that this TOML file names.")
    ] = None,
    reference: Annotated[
        str | None, _transform(metavar="NAMES", help="Re-reference to average, or to A,B.")
    ] = None,
    unit: Annotated[
        list[str] | None, _transform(metavar="PATTERN=UNIT", help="Convert a unit, as V to uV.")
    ] = None,
    channels: Annotated[
        list[str] | None,
        _transform(metavar="PATTERN", help="Keep these names or globs. Repeatable."),
    ] = None,
    exclude: Annotated[
        list[str] | None, _transform(metavar="PATTERN", help="Drop these names or globs.")
    ] = None,
    filter_channels: Annotated[
        list[str] | None, _transform(metavar="PATTERN", help="Filter and resample only these.")
    ] = None,
    moving_average: Annotated[
        int | None, _transform(metavar="N", help="The centred mean of N samples.")
    ] = None,
    highpass: Annotated[
        float | None, _transform(metavar="HZ", help="Zero-phase high-pass.")
    ] = None,
    lowpass: Annotated[float | None, _transform(metavar="HZ", help="Zero-phase low-pass.")] = None,
    notch: Annotated[float | None, _transform(metavar="HZ", help="Zero-phase notch.")] = None,
    rate: Annotated[float | None, _transform(metavar="HZ", help="Resample, anti-aliased.")] = None,
    rename: Annotated[
        list[str] | None, _transform(metavar="OLD=NEW", help="Relabel a signal.")
    ] = None,
) -> None: ...


def _storage_flags(
    gaps: Annotated[
        Gaps, _transform(help="Keep them (default), fill them, or write a file for each stretch.")
    ] = "keep",
    anonymize: Anonymize = False,
    standard_stages: StandardStages = False,
) -> None: ...


CONVERSION_FLAGS = (output_flags, _epoch_flags, view_flags, _storage_flags, input_flags)
