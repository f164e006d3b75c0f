"""Reading BrainVision."""

from __future__ import annotations

from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

from edfconv.base import limits
from edfconv.model import DamagedError, Linear, Recording, Signal
from edfconv.model.calibration import integer_range
from edfconv.options.reading import ReadOptions
from edfconv.readers.brainvision.header import Sections, file_of
from edfconv.readers.brainvision.markers import annotations_of, markers_in, timeline_of
from edfconv.readers.brainvision.samples import samples_in
from edfconv.readers.text.durations import rate_of_interval
from edfconv.readers.text.numerals import plain_number
from edfconv.rules.collector import Findings


class _Channel(NamedTuple):
    label: str
    gain: Fraction
    unit: str


def read_brainvision(path: Path, options: ReadOptions) -> Recording:
    findings, header = Findings(path), Sections(path, options.encoding)
    _require_time_series(header)
    interval = header.text("common", "SamplingInterval")
    rate = rate_of_interval(f"{interval} us")
    if rate is None:
        raise DamagedError(f"its SamplingInterval, {interval[:40]!r}, is no number of microseconds")
    channels = _channels(header)
    data, marker_file = (file_of(header, key, findings) for key in ("DataFile", "MarkerFile"))
    if data is None:
        name = header.text("common", "DataFile")
        raise findings.fatal("M01", f"its samples, {name[:80]!r}, are not in its folder")
    source, length, bits = samples_in(data, header, [float(c.gain) for c in channels], findings)
    if not length:
        raise findings.fatal("M01", f"{data.name} holds no samples")
    has_markers = marker_file is not None and marker_file.stat().st_size > 0
    if header.text("common", "MarkerFile") and not has_markers:
        cause = "its file of markers is missing or empty"
        findings.add("M04", f"{cause}, so its start and pauses are unknown")
    markers = markers_in(Sections(marker_file, options.encoding), findings) if marker_file else []
    timeline, clock = timeline_of(markers, rate, length, findings)
    signals = (
        Signal(
            label=label,
            unit=unit,
            timeline=timeline,
            calibration=Linear.of(gain, Fraction(0), *integer_range(bits)) if bits else None,
            bits=bits,
            source=source,
            channel=number,
        )
        for number, (label, gain, unit) in enumerate(channels)
    )
    return Recording(
        tuple(signals),
        tuple(annotations_of(markers, timeline, [channel.label for channel in channels])),
        clock,
        format="BrainVision",
        findings=findings.all(),
        files=tuple(str(file.absolute()) for file in (data, marker_file) if file),
    )


def _require_time_series(header: Sections) -> None:
    if header.text("common", "DataType").upper() not in ("", "TIMEDOMAIN"):
        raise DamagedError("it holds spectra, and no samples over time")
    if header.text("common", "Averaged").upper() == "YES":
        raise DamagedError(
            "it holds an average of epochs; give the recording that it was made from"
        )
    if header.path.suffix.lower() == ".ahdr":
        raise DamagedError("its samples are in the locked .ahdr form; export them from Analyzer")


def _channels(header: Sections) -> list[_Channel]:
    count, rows = header.count("common", "NumberOfChannels"), header.rows("channel")
    if not 0 < count <= limits.SIGNALS:
        raise DamagedError(f"it states {limits.past(count, limits.SIGNALS, 'channels')}")
    if f"ch{count + 1}" in rows:
        raise DamagedError(f"its NumberOfChannels is {count}, but it describes more")
    channels = []
    for number in range(1, count + 1):
        if rows and f"ch{number}" not in rows:
            raise DamagedError(f"it states {count} channels, but does not describe Ch{number}")
        cells = [cell.strip() for cell in rows.get(f"ch{number}", [])]
        label, _, resolution, unit = [*cells, "", "", "", ""][:4]
        gain = plain_number(resolution or "1", None)
        if gain is None or not 1e-30 < abs(float(gain)) < 1e30:
            raise DamagedError(f"the resolution of Ch{number}, {resolution[:40]!r}, is no number")
        channels.append(_Channel(label or str(number), Fraction(gain), unit or "µV"))
    return channels
