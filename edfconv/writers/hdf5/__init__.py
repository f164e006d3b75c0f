"""Writing HDF5 that h5py, xarray and MATLAB read without plugins."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import h5py

from edfconv.base.arrays import Array, np
from edfconv.base.threads import in_order
from edfconv.files.output import Output
from edfconv.formats import manifest
from edfconv.formats.original import ORIGINAL_KEY, pack_original
from edfconv.model import BitField, Linear, Logarithmic, Recording, Signal, Timeline
from edfconv.model.signal import read_together
from edfconv.model.signal.blocks import FLOAT_WEIGHT, weight_of, windows
from edfconv.options.writing import EPOCH_OPTIONS, WriteOptions
from edfconv.registry import Writer
from edfconv.writers.blanking import with_blank_filler
from edfconv.writers.hdf5.chunks import encode_chunk, without_nul
from edfconv.writers.hdf5.sink import created

_CHUNK_SAMPLES = 1 << 16
_BATCH_SAMPLES = 3 << 20  # with 4 bytes each, the heap can still use a batch's memory again

_SEGMENT = np.dtype([("onset", "<f8"), ("samples", "<i8")])
_TEXT = h5py.string_dtype()
_ANNOTATION = np.dtype([("onset", "<f8"), ("duration", "<f8"), ("text", _TEXT), ("channel", _TEXT)])


class _Column(NamedTuple):
    signal: Signal
    dataset: Any
    dtype: str
    chunk: int


def write_hdf5(recording: Recording, output: Output, options: WriteOptions) -> None:
    if options.layout == "epochs":
        from edfconv.writers.hdf5.epochs import write_epochs

        write_epochs(recording, output, options)
        return
    is_compressed = options.codec("gzip", "none") == "gzip"
    recoder = None
    if options.values == "digital" and any(s.bits is None for s in recording.signals):
        from edfconv.writers.quantizing import Recoder

        recoder = Recoder.of_floats(recording.signals, output.findings)
        recording = replace(recording, signals=recoder.signals)
    recording = with_blank_filler(recording)
    with created(output.file()) as (file, check):
        group = file.create_group("signals", track_order=True)
        chunks = _chunk_sizes(recording.signals, options.values == "physical")
        columns = [
            _create_column(group, signal, chunk, is_compressed, options)
            for signal, chunk in zip(recording.signals, chunks, strict=True)
        ]
        _write_samples(columns, is_compressed, check)
        _write_tables(file, recording)
        file.attrs[manifest.KEY] = text = manifest.dumps(recording, output.findings)
        if packed := pack_original(recording, text, output.findings):
            file.create_dataset(ORIGINAL_KEY, data=np.frombuffer(packed, np.uint8))
    if recoder:
        recoder.report(output.findings)


def _chunk_sizes(signals: Sequence[Signal], is_physical: bool) -> list[int]:
    """Chunks that all last about as long, so that one stretch of the input fills one of each."""
    rates = [float(signal.rate or 1) for signal in signals]
    batch = _BATCH_SAMPLES / (FLOAT_WEIGHT if is_physical else weight_of(signals))
    seconds = min(_CHUNK_SAMPLES / max(rates, default=1), batch / (sum(rates) or 1))
    sizes = []
    for signal, rate in zip(signals, rates, strict=True):
        chunks = -(-signal.samples // max(1024, round(rate * seconds)))
        # Equal chunks, because HDF5 stores the last one at full size too.
        sizes.append(-(-signal.samples // chunks) if chunks else 0)
    return sizes


def _create_column(
    group: Any, signal: Signal, chunk: int, is_compressed: bool, options: WriteOptions
) -> _Column:
    is_log = isinstance(signal.calibration, Logarithmic) and options.values != "digital"
    dtype = "float64" if options.values == "physical" or is_log else signal.dtype
    filters = {"shuffle": True, "compression": "gzip"} if is_compressed and chunk else {}
    dataset = group.create_dataset(
        signal.name, (signal.samples,), dtype, chunks=(chunk,) if chunk else None, **filters
    )
    attributes = dataset.attrs
    attributes["label"] = without_nul(signal.label)
    has_log_codes = isinstance(signal.calibration, Logarithmic) and dtype != "float64"
    attributes["units"] = "" if has_log_codes else without_nul(signal.unit)
    attributes["sample_rate"] = float(signal.rate or np.nan)
    is_linear = isinstance(signal.calibration, Linear) and dtype != "float64"
    if not has_log_codes:
        line: Any = signal.calibration
        attributes["scale_factor"] = float(line.gain) if is_linear else 1.0
        attributes["add_offset"] = float(line.offset) if is_linear else 0.0
    if signal.missing is not None and dtype != "float64":
        is_words = isinstance(signal.calibration, BitField)
        attributes["_FillValue"] = np.array(
            signal.missing & 0xFFFFFF if is_words else signal.missing, dtype
        )
    return _Column(signal, dataset, dtype, chunk)


def _write_samples(columns: list[_Column], is_compressed: bool, check: Callable[[], None]) -> None:
    """Compress chunks on our own threads, and hand them to HDF5 ready to store."""

    def encode(batch: list[tuple[_Column, int, int]]) -> list[tuple[Any, int, Any]]:
        arrays = read_together([(column.signal, start, stop) for column, start, stop in batch])
        return [
            (column.dataset, start, encode_chunk(_values(column, stored), is_compressed))
            for (column, start, _), stored in zip(batch, arrays, strict=True)
        ]

    # Without compression the writing is half of the work, and needs a core to itself.
    for chunks in in_order(encode, _batches(columns), threads=2 if is_compressed else 1):
        for dataset, start, data in chunks:
            dataset.id.write_direct_chunk((start,), data)
        check()


def _batches(columns: list[_Column]) -> Iterator[list[tuple[_Column, int, int]]]:
    """Chunks in the order of their times, a few MiB at once."""
    done = [0] * len(columns)
    signals = [column.signal for column in columns]
    for window in windows(signals, sum(column.chunk for column in columns)):
        batch = []
        for number, (column, (_, reached)) in enumerate(zip(columns, window, strict=True)):
            while done[number] < reached:
                stop = min(done[number] + column.chunk, column.signal.samples)
                batch.append((column, done[number], stop))
                done[number] = stop
        yield batch


def _values(column: _Column, stored: Array) -> Array:
    if column.dtype == "float64":
        stored = column.signal.to_physical(stored)
    elif isinstance(column.signal.calibration, BitField):
        stored = stored & 0xFFFFFF
    short = column.chunk - len(stored)
    return np.concatenate([stored, np.zeros(short, stored.dtype)]) if short else stored


def _write_tables(file: Any, recording: Recording) -> None:
    group = file.create_group("segments", track_order=True)
    written: dict[Timeline, Any] = {}
    for signal in recording.signals:
        if signal.timeline in written:
            group[signal.name] = written[signal.timeline]  # a hard link
        else:
            table = np.array([(float(t), n) for t, n in signal.segments], _SEGMENT)
            written[signal.timeline] = group.create_dataset(signal.name, data=table)
    rows = [
        (
            float(a.onset),
            np.nan if a.duration is None else float(a.duration),
            without_nul(a.text),
            without_nul(a.channel or ""),
        )
        for a in recording.annotations
    ]
    file.create_dataset("annotations", data=np.array(rows, _ANNOTATION))


HDF5 = Writer(
    "hdf5",
    (".h5", ".hdf5"),
    write_hdf5,
    "a dataset for each signal, for h5py, xarray and MATLAB",
    ("values", "compression", "exact", *EPOCH_OPTIONS),
)
