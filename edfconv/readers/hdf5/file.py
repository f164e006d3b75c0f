"""Reading the HDF5 that edfconv writes."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

import h5py

from edfconv.base import limits
from edfconv.base.arrays import Array, np
from edfconv.base.errors import UnknownFormatError
from edfconv.base.exact import exact
from edfconv.files.paths import resolved
from edfconv.files.watch import Watch
from edfconv.formats import manifest
from edfconv.formats.epochs import EPOCHS_KEY, EPOCHS_REFUSAL
from edfconv.formats.original import ORIGINAL_KEY, unpack_original
from edfconv.model import (
    Annotation,
    BitField,
    DamagedError,
    Linear,
    Logarithmic,
    Recording,
    Segment,
    Signal,
    Span,
    Timeline,
)
from edfconv.model.calibration import integer_range
from edfconv.model.signal import is_orderly
from edfconv.options.reading import ReadOptions
from edfconv.readers.hdf5.nameless import NamelessFile
from edfconv.readers.manifests import (
    MismatchError,
    codes_of,
    finished,
    is_edited,
    with_listed_annotations,
)
from edfconv.rules.collector import Findings

_Segments: TypeAlias = tuple[tuple[float, int], ...]

_DEFLATE_RATIO = 1100  # gzip cannot do better than this
_LARGEST_CHUNK = 64 * limits.MIB


def read_hdf5(path: Path, options: ReadOptions) -> Recording:
    with ExitStack() as stack, _guarded(path):
        # It stays open, so only a write into this very file could change its samples.
        raw = stack.enter_context(path.open("rb"))
        check = partial(Watch(path).check, raw)
        source = path if resolved(path).exists() else NamelessFile(raw)
        # One cached chunk a dataset is all that reading in order needs.
        file = stack.enter_context(
            h5py.File(source, "r", rdcc_nbytes=2 * limits.MIB, rdcc_nslots=1)
        )
        recording = _read(file, path, options, check)
        closer = stack.pop_all().close
    return replace(recording, closers=(closer,)).with_original(recording.original)


@contextmanager
def _guarded(path: Path) -> Iterator[None]:
    """h5py reports damage with nearly every built-in exception."""
    try:
        yield
    except (OSError, KeyError, ValueError, TypeError, RuntimeError, ArithmeticError) as error:
        raise DamagedError(f"damaged HDF5: {' '.join(str(error).split())}", path) from error


def _read(file: Any, path: Path, options: ReadOptions, check: Callable[[], None]) -> Recording:
    if EPOCHS_KEY in file.attrs:
        raise UnknownFormatError(EPOCHS_REFUSAL, path)
    if file.get("signals", getlink=True) is None:
        raise UnknownFormatError("HDF5, but not as edfconv writes it: /signals is missing", path)
    findings = Findings(path)
    text = b"" if options.ignore_manifest else _text(file.attrs.get(manifest.KEY, "")).encode()
    described = manifest.loads(text, path).recording if text else Recording()
    known = {signal.name: signal for signal in described.signals}
    group = _member(file, "signals", path)
    names = [name for name in known if name in group] + [n for n in group if n not in known]
    if text and names != list(known):
        findings.add("T02", "signals were added or removed", field="signals")
    source = _Datasets([_dataset(group, name, path) for name in names], path, check)
    segments = _member(file, "segments", path)
    for name, dataset in zip(names, source.datasets, strict=True):
        found = _signal(name, dataset, _segments(segments, group, name, path), source, path)
        if name in known and not _agrees(known[name], found, dataset):
            findings.add("T02", "its dataset was edited, and is read as it stands", signal=name)
            found = replace(found, transducer=known[name].transducer)
        elif name in known:
            found = replace(known[name], source=source, channel=found.channel)
        source.signals.append(found)

    recording = replace(described, signals=tuple(source.signals))
    listed = _annotations(_dataset(file, "annotations", path, limits.ANNOTATIONS))
    if text:
        recording = with_listed_annotations(recording, listed, findings)
    else:
        recording = replace(recording, annotations=tuple(listed))
    recording = finished(recording, "HDF5", findings)
    if not text or is_edited(recording) or file.get(ORIGINAL_KEY, getlink=True) is None:
        return recording
    packed = _dataset(file, ORIGINAL_KEY, path, 2 * limits.ORIGINAL_BYTES)[:].tobytes()
    return recording.with_original(unpack_original(packed, text, path))


def _member(group: Any, name: str, path: Path) -> Any:
    link = group.get(name, getlink=True)
    if not isinstance(link, h5py.HardLink):
        cause = "is missing" if link is None else "is a link, and links are not followed"
        raise DamagedError(f"{name!r} {cause}", path)
    return group[name]


def _dataset(group: Any, name: str, path: Path, most_rows: float = math.inf) -> Any:
    dataset = _member(group, name, path)
    if not isinstance(dataset, h5py.Dataset) or dataset.ndim != 1:
        raise DamagedError(f"{name!r} is not a one-dimensional dataset", path)
    if dataset.external or dataset.is_virtual:
        raise DamagedError(f"{name!r} is stored in another file, which is not followed", path)
    chunk = dataset.dtype.itemsize * (dataset.chunks or (1,))[0]
    most_bytes = max(limits.UNPACKED_BYTES, _DEFLATE_RATIO * path.stat().st_size)
    for value, limit, what in (
        (len(dataset), most_rows, "rows"),
        (chunk, _LARGEST_CHUNK, "bytes in a chunk"),
        (dataset.nbytes, most_bytes, "bytes"),
    ):
        if value > limit:
            raise DamagedError(f"{name!r} claims {limits.past(value, int(limit), what)}", path)
    return dataset


def _text(value: Any) -> str:
    raw = value if isinstance(value, bytes) else str(value).encode(errors="replace")
    return raw.decode(errors="replace")


def _segments(segments: Any, signals: Any, name: str, path: Path) -> _Segments:
    """A dataset that was renamed or added has no table. It takes the one that fits, if one does."""

    def rows(table_name: str) -> _Segments:
        return tuple(_dataset(segments, table_name, path, limits.SEGMENTS)[:].tolist())

    if name in segments:
        return rows(name)
    count = len(signals[name])
    orphans = [table_name for table_name in segments if table_name not in signals]
    tables = set(map(rows, segments))
    for candidates in (set(map(rows, orphans)), tables):
        fitting = [table for table in candidates if sum(n for _, n in table) == count]
        if len(fitting) == 1:
            return fitting[0]
    if any(len(table) > 1 or (table and table[0][0]) for table in tables):
        raise DamagedError(
            f"/segments/{name} is missing, so the gaps of {name!r} are unknown", path
        )
    return ((0, count),)


def _signal(name: str, dataset: Any, rows: _Segments, source: _Datasets, path: Path) -> Signal:
    """The signal as the dataset and its attributes alone describe it."""
    attributes = dataset.attrs
    if dataset.dtype.kind not in "iuf" or "sample_rate" not in attributes:
        raise DamagedError(f"{name!r} is not numbers with a sample_rate", path)
    hertz = float(attributes["sample_rate"])
    rate = _simplest(hertz) if hertz > 0 else None
    timeline = Timeline.of(rate, (Segment(_simplest(t), int(n)) for t, n in rows))
    if timeline.samples != len(dataset) or not is_orderly(timeline, slack=Fraction(1, 10**6)):
        raise DamagedError(f"/segments/{name} does not match the samples of its dataset", path)
    gain, offset = (exact(value) for value in _scale(dataset))
    bits = next((n for n in (16, 32) if np.can_cast(dataset.dtype, f"int{n}")), None)
    if bits is None and (gain != 1 or offset):
        raise DamagedError(f"{name!r} has a scale_factor, but does not hold integers", path)
    return Signal(
        label=_text(attributes.get("label", name)),
        name=name,
        unit=_text(attributes.get("units", "")),
        timeline=timeline,
        calibration=Linear.of(gain, offset, *integer_range(bits)) if bits else None,
        missing=int(attributes["_FillValue"]) if bits and "_FillValue" in attributes else None,
        bits=bits,
        source=source,
        channel=len(source.signals),
    )


def _simplest(value: float) -> Fraction:
    simple = exact(value).limit_denominator(10**7)
    return simple if float(simple) == value else exact(value)


def _scale(dataset: Any) -> tuple[float, float]:
    return float(dataset.attrs.get("scale_factor", 1)), float(dataset.attrs.get("add_offset", 0))


def _agrees(known: Signal, found: Signal, dataset: Any) -> bool:
    def visible(signal: Signal) -> tuple[object, ...]:
        texts = (text.replace("\0", " ") for text in (signal.label, signal.unit))
        return *texts, float(signal.rate or 0), [(float(t), n) for t, n in signal.segments]

    line, missing, scale = known.calibration, known.missing, (1.0, 0.0)
    if found.bits and isinstance(line, Linear):
        scale = float(line.gain), float(line.offset)
    if found.bits and isinstance(line, Logarithmic) and not found.unit:
        found = replace(found, unit=known.unit)  # its codes have none
    if missing and isinstance(line, BitField):
        missing &= 0xFFFFFF
    is_stored_alike = found.bits is None or (known.dtype, missing) == (found.dtype, found.missing)
    return visible(known) == visible(found) and scale == _scale(dataset) and is_stored_alike


def _annotations(table: Any) -> list[Annotation]:
    return [
        Annotation(
            onset, None if math.isnan(length) else length, _text(text), _text(channel) or None
        )
        for onset, length, text, channel in table[:].tolist()
    ]


class _Datasets:
    def __init__(self, datasets: list[Any], path: Path, check: Callable[[], None]) -> None:
        self._check = check
        self.datasets = datasets
        self.signals: list[Signal] = []
        self._path = path
        # Threads take turns, or the one with the later block would push out the other's chunks.
        self._lock = threading.Lock()

    def read(self, spans: Sequence[Span]) -> list[Array]:
        with self._lock, _guarded(self._path):
            self._check()
            return [self._stored(n, self.datasets[n][start:stop]) for n, start, stop in spans]

    def _stored(self, channel: int, values: Array) -> Array:
        signal = self.signals[channel]
        stored: Array | None = values
        if values.dtype.kind == "f" or signal.bits is None:
            stored = codes_of(signal, values.astype(np.float64))
        elif isinstance(signal.calibration, BitField):
            stored = (values << 8) >> 8 if 0 <= values.min() <= values.max() < 2**24 else None
        elif signal.bits == 24 and not -(2**23) <= values.min() <= values.max() < 2**23:
            stored = None
        if stored is None:
            raise MismatchError(f"the values of {signal.name!r} were changed", self._path)
        return stored.astype(signal.dtype, copy=False)
