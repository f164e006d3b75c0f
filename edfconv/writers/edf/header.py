"""The header's texts. What they cannot hold is kept in annotations."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from edfconv.base.ascii import to_ascii
from edfconv.base.exact import decimal_places, decimal_text
from edfconv.formats.edf import identity, prefilter
from edfconv.formats.edf.full_texts import KIND, full_text
from edfconv.formats.edf.header import (
    ANNOTATION_LABELS,
    LIMIT_FIELDS,
    SIGNAL_FIELDS,
    Flavour,
    RecordLayout,
    pack_header,
)
from edfconv.formats.edf.marks import SIGN
from edfconv.model import Annotation, Clock, Details, Linear, Logarithmic, Recording, Signal
from edfconv.model.calibration import integer_range
from edfconv.model.signal.kinds import kind_by_label
from edfconv.model.signal.names import channel_changes, channels_of, named
from edfconv.rules.collector import Findings
from edfconv.writers.edf import numbers

_STEM = 11  # the characters of a label that stay beside any number


class HeaderTexts:
    """The descriptive fields for a recording whose signals already have limits that fit."""

    def __init__(self, recording: Recording, flavour: Flavour, is_plus: bool) -> None:
        self.findings = Findings()
        self._flavour = flavour
        self._is_plus = is_plus
        self._notes: list[Annotation] = []
        # By field and written text: the full text of each signal that has it.
        self._of_signals: dict[tuple[str, str], dict[Signal, str]] = {}
        self._labels: dict[str, str] = {}  # in full, and as written
        self._taken = {signal.label for signal in recording.signals}
        self._repeats: Counter[str] = Counter()
        self._fixed = self._identification(recording)
        self._signals = [self._signal(signal) for signal in recording.signals]
        pairs = zip(recording.signals, self._signals, strict=True)
        written = named(replace(signal, label=texts["label"], name="") for signal, texts in pairs)
        # What annotations have to call the signals, by their labels as they are written.
        self.channels = channel_changes(recording.signals, written)
        self._channel_of = dict(zip(recording.signals, channels_of(written).values(), strict=True))
        for signal, twin in zip(recording.signals, written, strict=True):
            # Without this, the next filter would take such a signal for a wave.
            is_at_risk = signal.holds_codes or signal.kind == "level"
            if is_at_risk and signal.kind != kind_by_label(signal.label, signal.unit):
                channel = self._channel_of[signal] if twin.name != twin.label else None
                self._notes.append(full_text(KIND, signal.kind, twin.label, channel))

    @property
    def annotations(self) -> list[Annotation]:
        annotations = list(self._notes)
        for (field, short), texts in self._of_signals.items():
            is_shared = len(set(texts.values())) == 1
            for signal, text in texts.items():
                if text.split() != short.split():
                    channel = None if is_shared else self._channel_of[signal]
                    annotations.append(full_text(field, text, short, channel))
        return list(dict.fromkeys(annotations))

    def pack(
        self,
        layout: RecordLayout,
        records: int,
        duration: Fraction,
        mark: str,
        is_signed: bool = True,
    ) -> bytes:
        signals = self._signals
        if self._is_plus:
            limits = map(str, (-1, SIGN if is_signed else 1, *integer_range(self._flavour.bits)))
            fields = dict(zip(LIMIT_FIELDS, limits, strict=True))
            signals = [*signals, {"label": self._flavour.annotation_label, **fields}]
        fixed = {
            **self._fixed,
            "reserved": f"{self._flavour.name}+{mark}"
            if self._is_plus
            else self._flavour.plain_mark,
            "record count": str(records),
            "record duration": decimal_text(duration),
        }
        counted = zip(signals, layout.counts, strict=True)
        return pack_header(
            self._flavour, fixed, [{**s, "samples per record": str(n)} for s, n in counted]
        )

    def _identification(self, recording: Recording) -> dict[str, str]:
        clock, details = recording.clock, recording.details
        if self._is_plus and clock.date and clock.date.year < identity.FIRST_YEAR:
            self._notes.append(full_text("start date", str(clock.date)))
            message = f"EDF+ has no dates before 1985, so {clock.date} is kept in an annotation"
            self.findings.add("W13", message, field="start date")
            clock = replace(clock, date=None)
        described = identity.details_text(details, clock.date, clock.seconds is not None)
        if not self._is_plus and _needs_no_startdate(clock, details):
            described = details.notes
        subject = identity.subject_text(recording.subject, self._is_plus)
        patient = identity.patient_field(recording.subject, self._is_plus)
        return {
            "patient": self._written_as(subject, patient, "patient"),
            "recording": self._written_as(
                described, identity.recording_field(described), "recording"
            ),
            "start date": identity.short_date(clock.date, self._is_plus),
            "start time": clock.time.strftime("%H.%M.%S") if clock.time else "00.00.00",
        }

    def _signal(self, signal: Signal) -> dict[str, str]:
        def fitted(name: str, text: str, prefix: str = "") -> str:
            room = max(0, SIGNAL_FIELDS[name] - len(prefix))
            return (prefix + self._written_as(text, to_ascii(text)[:room], name, signal)).strip()

        label = self._short_label(signal.label)
        if label.lower() in map(str.lower, ANNOTATION_LABELS):
            label = label.replace(" ", "_")
        unit = to_ascii(signal.unit)[: SIGNAL_FIELDS["physical dimension"]].strip()
        if unit == prefilter.LOG_DIMENSION:
            unit = unit.lower()
        self._written_as(signal.label, label, "label", signal)
        self._written_as(signal.unit, unit, "physical dimension", signal)
        marks = "" if signal.missing is None else prefilter.no_value_mark(signal.missing) + " "
        limits: tuple[object, ...]
        match signal.calibration:
            case Linear(bottom, top, low, high):
                limits = (*numbers.outward(bottom, top), low, high)
            case Logarithmic(floor, slope):
                parameters = map(_parameter, (floor, slope))
                marks = f"{prefilter.log_formula(unit, *parameters)} {marks}"
                unit = prefilter.LOG_DIMENSION
                limits = (-prefilter.LOG_LIMIT, prefilter.LOG_LIMIT) * 2
            case _:
                limits = integer_range(self._flavour.bits) * 2
        return {
            "label": label,
            "transducer": fitted("transducer", signal.transducer),
            "physical dimension": unit,
            "prefiltering": fitted("prefiltering", signal.prefilter, marks),
            **dict(zip(LIMIT_FIELDS, map(str, limits), strict=True)),
        }

    def _short_label(self, label: str) -> str:
        """Labels that differ only past the field's end get numbers, so that they stay apart."""
        if label not in self._labels:
            width = SIGNAL_FIELDS["label"]
            short = stem = to_ascii(label)[:width].strip()
            while short != label and short in self._taken:
                self._repeats[stem[:_STEM]] += 1
                number = str(self._repeats[stem[:_STEM]] + 1)
                short = f"{stem[: width - len(number) - 1]}~{number}"
            self._taken.add(short)
            self._labels[label] = short
        return self._labels[label]

    def _written_as(self, text: str, written: str, field: str, signal: Signal | None = None) -> str:
        if signal:
            self._of_signals.setdefault((field, written), {})[signal] = text
        if written.split() != text.split():
            message = f"{text[:80]!r} is written as {written!r}"
            # In an annotation, the name would outlive another program's anonymizing.
            if field != "patient":
                message += "; an annotation has the full text"
            self.findings.add("W09", message, field=field, signal=signal.name if signal else None)
            if not signal and field != "patient":
                self._notes.append(full_text(field, text))
        return written


def _parameter(value: Fraction) -> str:
    """Eight characters, as the formula has it, or more if it takes more to be exact."""
    text = numbers.closest(value, round)
    return text if Fraction(text) == value else f"{float(value):.12g}"


def _needs_no_startdate(clock: Clock, details: Details) -> bool:
    return (
        details == Details(notes=details.notes)
        and identity.startdate_of(details.notes) is None
        and clock.seconds is not None
        and clock.date is not None
        and identity.FIRST_YEAR <= clock.date.year <= identity.LAST_YEAR
    )


def subsecond(clock: Clock) -> Fraction:
    """The part of the start that the header cannot hold, as decimals that end."""
    fraction = (clock.seconds or Fraction(0)) % 1
    return Fraction(fraction * 10**9 // 1, 10**9) if decimal_places(fraction) is None else fraction


def layout_of(counts: Sequence[int], annotation_bytes: int, flavour: Flavour) -> RecordLayout:
    """The ordinary signals, then one annotation signal if it has any bytes to hold."""
    if not annotation_bytes:
        return RecordLayout(flavour.width, tuple(counts))
    return RecordLayout(
        flavour.width, (*counts, -(-annotation_bytes // flavour.width)), (len(counts),)
    )
