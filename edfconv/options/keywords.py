"""The options as keywords, for editors and type checkers. No running code imports this.

Written by docs/generate.py from the options' fields.
"""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping, Sequence
from typing import Any, TypedDict

from edfconv.base.exact import Number
from edfconv.files.paths import PathLike
from edfconv.model.recording.times import Time
from edfconv.options.channel_map import ChannelMap
from edfconv.options.declaring import Names
from edfconv.options.reading import DateOrder, DecimalMark, Records, TimeUnit
from edfconv.options.transforms import Gaps
from edfconv.options.writing import Layout, TimeColumn, Values


class ReadKeywords(TypedDict, total=False):
    from_format: str | None
    encoding: str | None
    records: Records
    day: dt.date | str | None
    session: int | None
    input_rate: Number | str | None
    time_column: str | None
    time_unit: TimeUnit | None
    decimal: DecimalMark | None
    date_order: DateOrder | None
    ignore_manifest: bool
    stage_codes: str | None
    stage_length: Number | None
    skip_rows: int | None
    header_row: int | None
    utc_offset: str | None
    accept: Names
    annotator: Names


class EditKeywords(ReadKeywords, total=False):
    patient: str | None
    patient_code: str | None
    patient_name: str | None
    sex: str | None
    birth_date: dt.date | str | None
    recording: str | None
    start_date: dt.date | str | None
    start_time: dt.time | str | None
    labels: Mapping[str, str]
    units: Mapping[str, str]
    anonymize: bool
    review: PathLike | None
    transliterate: bool


class PlotKeywords(ReadKeywords, total=False):
    annotations: PathLike | Sequence[PathLike] | None
    start: Time | None
    end: Time | None
    triggers: bool
    trigger_mask: int | str | None
    channels: Names
    exclude: Names
    filter_channels: Names
    moving_average: int | None
    highpass: float | None
    lowpass: float | None
    notch: float | None
    rate: Number | None
    rename: Mapping[str, str] | Names
    anonymize: bool
    gaps: Gaps
    standard_stages: bool
    channel_map: PathLike | Mapping[str, Any] | ChannelMap | None
    reference: Names
    unit: Mapping[str, str] | Names
    kind: Mapping[str, str] | Names
    review: PathLike | None
    trim_wake: Number | None


class _FormatKeywords(TypedDict, total=False):
    exact: bool
    values: Values | None
    layout: Layout
    time: TimeColumn
    compression: str | None
    decimals: int | None
    verbatim: bool
    record_duration: Number | str | None
    log_encode: Names
    physical_range: str
    epoch_length: Number | None
    label_by: str | None
    around: str | None
    window: str | Sequence[Number] | None


class WriteKeywords(_FormatKeywords, total=False):
    to: str | None
    force: bool


class BatchKeywords(PlotKeywords, _FormatKeywords, total=False):
    pass


class ConvertKeywords(PlotKeywords, WriteKeywords, total=False):
    pass
