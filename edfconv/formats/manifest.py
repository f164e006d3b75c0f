"""The manifest: all of a Recording but its samples, as JSON. See docs/outputs.md."""

from __future__ import annotations

import datetime as dt
import json
import math
import re
from collections.abc import Sequence
from dataclasses import asdict, dataclass, fields, replace
from fractions import Fraction
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

from edfconv.base import limits
from edfconv.base.arrays import Array
from edfconv.base.exact import exact
from edfconv.model import (
    Annotation,
    BitField,
    Calibration,
    Clock,
    DamagedError,
    Day,
    Details,
    Finding,
    Linear,
    Logarithmic,
    Recording,
    Segment,
    Session,
    Severity,
    Signal,
    Span,
    Subject,
    Timeline,
)
from edfconv.model.calibration import integer_range
from edfconv.model.clock import DAY
from edfconv.model.days import FieldValue
from edfconv.model.signal import Filler, is_orderly
from edfconv.model.signal.kinds import KINDS
from edfconv.rules.collector import Findings

KEY = "edfconv"
PERSON_KEY = "edfconv_person"
VERSION = 1
# A fact of a manifest up to release 1.1: its annotations hold its filler and its long texts.
HAS_EDF_MARKS = "has_edf_marks"

Json: TypeAlias = dict[str, Any]
_Value = TypeVar("_Value")
_FRACTION = re.compile(r"-?\d{1,999}(/\d{1,999})?", re.ASCII)
_SECONDS = 1e13  # no time on any axis is further from 0


@dataclass(frozen=True)
class Manifest:
    """A recording whose signals have no samples yet, and how the file stores them."""

    recording: Recording
    storage: Json


def dumps(recording: Recording, findings: Findings, **storage: Any) -> str:
    timelines = {t: n for n, t in enumerate(dict.fromkeys(s.timeline for s in recording.signals))}
    clock = recording.clock
    document = {
        "version": VERSION,
        "producer": KEY,
        "storage": storage,
        "format": recording.format,
        "start": recording.start and recording.start.isoformat(),
        "start_date": clock.date and clock.date.isoformat(),
        **_numbers(start_seconds=clock.seconds),
        "utc_offset": clock.utc_offset,
        **_dump_person(recording),
        "signals": [_dump_signal(s, timelines[s.timeline]) for s in recording.signals],
        "timelines": [
            {
                **_numbers(rate=timeline.rate),
                "segments": [{**_numbers(onset=t), "samples": n} for t, n in timeline.segments],
            }
            for timeline in timelines
        ],
        "annotations": [
            {**_numbers(onset=a.onset, duration=a.duration), "text": a.text, "channel": a.channel}
            for a in recording.annotations
        ],
        "days": [_dump_day(day) for day in recording.days],
    }
    text = json.dumps(document, separators=(",", ":"), allow_nan=False)
    if excess := _excess(text):
        message = f"it has {excess}, so only --ignore-manifest reads this file back"
        findings.add("W12", message, field="manifest")
    return text


def dumps_apart(recording: Recording, findings: Findings, **storage: Any) -> tuple[str, str]:
    """The manifest without what names the person, and that part. Findings can quote it."""
    nameless = replace(recording, subject=Subject(), details=Details(), findings=())
    return dumps(nameless, findings, **storage), json.dumps(_dump_person(recording))


def _dump_person(recording: Recording) -> Json:
    subject = recording.subject
    born = subject.birth_date and str(subject.birth_date)
    return {
        "subject": {**asdict(subject), "birth_date": born},
        "details": asdict(recording.details),
        # Without the file's name, which often is the patient's.
        "findings": [
            {"code": f.code, "severity": f.severity, "message": f.message, "signal": f.signal}
            for f in recording.findings
        ],
    }


def _excess(text: str | bytes) -> str:
    if len(text) > limits.MANIFEST_BYTES:
        return limits.past(len(text), limits.MANIFEST_BYTES, "bytes", False)
    marks: tuple[Any, ...] = (",", "[", "{") if isinstance(text, str) else (b",", b"[", b"{")
    values = sum(map(text.count, marks))
    return limits.past(values, limits.JSON_VALUES, "values") if values > limits.JSON_VALUES else ""


def loads(text: str | bytes, path: Path, person: bytes = b"") -> Manifest:
    """`person` is the part that was kept apart."""
    if excess := _excess(text) or _excess(person):
        raise DamagedError(f"the manifest has {excess}", path)
    try:
        document = json.loads(text)
        version = get(document, "version", int)
        if version != VERSION:
            cause = f"manifest version {version} is not supported; this edfconv reads {VERSION}"
            raise DamagedError(cause, path)
        document.update(json.loads(person or "{}"))
        return Manifest(_load_recording(document, path), get(document, "storage", dict))
    except (ValueError, TypeError, ArithmeticError, RecursionError) as error:
        raise DamagedError(f"the manifest is damaged: {error}", path) from None


def get(node: Any, key: str, kind: type[_Value]) -> _Value:
    value = node.get(key) if isinstance(node, dict) else None
    if type(value) is not kind:
        raise ValueError(f"{key!r} is missing or is not a {kind.__name__}")
    if isinstance(value, str):
        value.encode()  # JSON can spell half a character, which no format can store
    return value


def _optional(node: Any, key: str, kind: type[_Value]) -> _Value | None:
    return None if isinstance(node, dict) and node.get(key) is None else get(node, key, kind)


def _numbers(**values: Fraction | None) -> Json:
    """Plain numbers for every consumer, with a `KEY_exact` fraction where one is rounded."""
    node: Json = {}
    for key, value in values.items():
        if value is None:
            node[key] = None
        elif value.denominator == 1:
            node[key] = value.numerator
        else:
            node[key] = float(value)
            if exact(node[key]) != value:
                node[f"{key}_exact"] = str(value)
    return node


def _number(node: Any, key: str, low: float = -_SECONDS, high: float = _SECONDS) -> Fraction:
    value: Any = node.get(key) if isinstance(node, dict) else None
    if type(value) not in (int, float) or not low <= value <= high:
        raise ValueError(f"{key!r} is missing or out of range")
    fraction = str(node.get(f"{key}_exact"))
    # The plain number wins if someone has edited it.
    if _FRACTION.fullmatch(fraction) and float(Fraction(fraction)) == value:
        return Fraction(fraction)
    return exact(value)


def _optional_number(node: Any, key: str, low: float, high: float = _SECONDS) -> Fraction | None:
    is_null = isinstance(node, dict) and node.get(key) is None
    return None if is_null else _number(node, key, low, high)


def _dump_signal(signal: Signal, timeline: int) -> Json:
    calibration: Json | None = None
    match signal.calibration:
        case Linear(bottom, top, low, high):
            physical = _numbers(physical_min=bottom, physical_max=top)
            calibration = {"kind": "linear", **physical, "digital_min": low, "digital_max": high}
        case Logarithmic(floor, slope):
            calibration = {"kind": "logarithmic", **_numbers(floor=floor, slope=slope)}
        case BitField():
            calibration = {"kind": "bit field"}
    described = ("name", "label", "unit", "transducer", "prefilter", "samples", "bits", "missing")
    return {
        **{key: getattr(signal, key) for key in described},
        **({"nullable": True} if signal.bits is None and signal.is_nullable else {}),
        "rate": signal.rate and float(signal.rate),
        "timeline": timeline,
        "calibration": calibration,
        "kind": signal.kind,
        "is_kind_settled": signal.is_kind_settled,
        "filler": [stretch._asdict() for stretch in signal.filler],
    }


def _dump_day(day: Day) -> Json:
    def span(session: Session) -> Json:
        return _numbers(onset=session.onset, duration=session.duration)

    return {
        "date": day.date.isoformat(),
        "sessions": [span(session) for session in day.sessions],
        "span": day.span and span(day.span),
        "has_event_file": day.has_event_file,
        "fields": dict(day.fields),
    }


class _NoSamples:
    def read(self, spans: Sequence[Span]) -> list[Array]:
        raise DamagedError("a manifest holds no samples")


def _load_recording(document: Json, path: Path) -> Recording:
    timelines = [_load_timeline(node) for node in get(document, "timelines", list)]
    subject, details = get(document, "subject", dict), get(document, "details", dict)
    texts = {key: get(subject, key, str) for key in ("code", "sex", "name", "notes")}
    seconds = _optional_number(document, "start_seconds", 0, math.nextafter(DAY, 0))
    utc_offset = _optional(document, "utc_offset", int)
    if abs(utc_offset or 0) >= DAY:
        raise ValueError("'utc_offset' is out of range")
    if (count := len(get(document, "signals", list))) > limits.SIGNALS:
        raise ValueError(limits.past(count, limits.SIGNALS, "signals"))
    return Recording(
        signals=tuple(_load_signal(node, timelines) for node in document["signals"]),
        annotations=tuple(
            Annotation(
                _number(node, "onset"),
                _optional_number(node, "duration", 0),
                get(node, "text", str),
                _optional(node, "channel", str),
            )
            for node in get(document, "annotations", list)
        ),
        clock=Clock(_date(document, "start_date"), seconds, utc_offset),
        subject=Subject(**texts, birth_date=_date(subject, "birth_date")),
        details=Details(*(get(details, field.name, str) for field in fields(Details))),
        format=get(document, "format", str),
        findings=tuple(_load_history(get(document, "findings", list), path)),
        days=tuple(_load_day(node) for node in get(document, "days", list)),
        facts={} if "utc_offset" in document else {HAS_EDF_MARKS: True},
    )


def _date(node: Json, key: str) -> dt.date | None:
    text = _optional(node, key, str)
    return None if text is None else dt.date.fromisoformat(text)


def _load_timeline(node: Any) -> Timeline:
    segments = (
        Segment(_number(segment, "onset"), get(segment, "samples", int))
        for segment in get(node, "segments", list)
    )
    timeline = Timeline(_optional_number(node, "rate", 1e-12, 1e18), tuple(segments))
    if not is_orderly(timeline) or timeline.samples * timeline.period > _SECONDS:
        raise ValueError("segments overlap, are empty or are too long")
    return timeline


def _load_signal(node: Any, timelines: list[Timeline]) -> Signal:
    number = get(node, "timeline", int)
    bits, missing = _optional(node, "bits", int), _optional(node, "missing", int)
    calibration = _load_calibration(_optional(node, "calibration", dict))
    if not 0 <= number < len(timelines) or bits not in (16, 24, 32, None):
        raise ValueError("a signal's timeline or width does not exist")
    if bits is None and (calibration or missing is not None):
        raise ValueError("a signal of floats has a calibration")
    if bits and not integer_range(bits)[0] <= (missing or 0) <= integer_range(bits)[1]:
        raise ValueError("a no-value code is out of range")
    described = ("name", "label", "unit", "transducer", "prefilter")
    texts: Json = {key: get(node, key, str) for key in described}
    if (kind := node.get("kind", "unknown")) not in KINDS:
        raise ValueError("a signal is of an unknown kind")
    return Signal(
        **texts,
        kind=kind,
        is_kind_settled=bool(_optional(node, "is_kind_settled", bool)),
        filler=_load_filler(_optional(node, "filler", list) or [], timelines[number].samples),
        timeline=timelines[number],
        calibration=calibration,
        missing=missing,
        is_nullable=bool(_optional(node, "nullable", bool)),
        bits=bits,
        source=_NoSamples(),
    )


def _load_filler(nodes: list[Any], samples: int) -> tuple[Filler, ...]:
    filler = tuple(
        Filler(
            get(n, "start", int),
            get(n, "stop", int),
            get(n, "is_padding", bool),
            _optional(n, "code", int),
        )
        for n in nodes
    )
    edges = [0, *(edge for stretch in filler for edge in stretch[:2]), samples]
    if edges != sorted(edges) or any(abs(stretch.code or 0) > 2**31 for stretch in filler):
        raise ValueError("a signal's filler is out of order or out of range")
    return filler


def _load_calibration(node: Json | None) -> Calibration | None:
    if node is None:
        return None
    match get(node, "kind", str):
        case "linear":
            bottom, top = (
                _number(node, f"physical_{end}", -1e200, 1e200) for end in ("min", "max")
            )
            low, high = (int(_number(node, f"digital_{end}")) for end in ("min", "max"))
            if abs(top - bottom) < 1e-200:
                raise ValueError("a calibration has no range")
            return Linear(bottom, top, low, high)
        case "logarithmic":
            return Logarithmic(*(_number(node, key, 1e-200, 1e200) for key in ("floor", "slope")))
        case "bit field":
            return BitField()
    raise ValueError("a calibration is of an unknown kind")


def _load_day(node: Any) -> Day:
    def span(node: Any) -> Session:
        return Session(_number(node, "onset"), _number(node, "duration", 0))

    def value(stored: Any) -> FieldValue:
        if isinstance(stored, list):
            return tuple(float(exact(float(item))) for item in stored)
        return None if stored is None else float(exact(float(stored)))

    covered = _optional(node, "span", dict)
    return Day(
        dt.date.fromisoformat(get(node, "date", str)),
        tuple(map(span, get(node, "sessions", list))),
        {name: value(stored) for name, stored in get(node, "fields", dict).items()},
        None if covered is None else span(covered),
        get(node, "has_event_file", bool),
    )


def _load_history(nodes: list[Any], path: Path) -> list[Finding]:
    """The source's faults are no faults of this file, but its reader should know of them."""
    history = []
    for node in nodes:
        code, message = get(node, "code", str), get(node, "message", str)
        if code != "T01":
            if get(node, "severity", str) == Severity.NOTE:
                continue
            message = f"the source had {node['severity']} {code}: {message}"
        signal = _optional(node, "signal", str)
        history.append(Finding("T01", Severity.NOTE, message, str(path), signal=signal))
    return history
