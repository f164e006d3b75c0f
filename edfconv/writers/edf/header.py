"""The header's texts. What they cannot hold is kept in annotations."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from edfconv.base.ascii import to_ascii
from edfconv.base.exact import decimal_places, decimal_text
from edfconv.formats.edf import identity, prefilter
from edfconv.formats.edf.header import (
    ANNOTATION_LABELS,
    FIXED_FIELDS,
    LIMIT_FIELDS,
    SIGNAL_FIELDS,
    Flavour,
    RecordLayout,
    pack_header,
)
from edfconv.model import Annotation, Clock, Details, Linear, Logarithmic, Recording, Signal
from edfconv.model.annotation import FULL_TEXT
from edfconv.model.calibration import integer_range
from edfconv.model.signal.names import channel_changes, named
from edfconv.rules.collector import Findings
from edfconv.writers.edf import numbers

_STEM = 11  # the characters of a label that stay beside any number


class HeaderTexts:
    """The descriptive fields for a recording whose signals already have limits that fit."""

    def __init__(self, recording: Recording, flavour: Flavour, is_plus: bool) -> None:
        self.findings = Findings()
        self._flavour = flavour
        self._is_plus = is_plus
        self._full_texts: dict[str, None] = {}
        self._labels: dict[str, str] = {}  # in full, and as written
        self._taken = {signal.label for signal in recording.signals}
        self._repeats: Counter[str] = Counter()
        self._fixed = self._identification(recording)
        self._signals = [self._signal(signal) for signal in recording.signals]
        pairs = zip(recording.signals, self._signals, strict=True)
        written = named(replace(signal, label=texts["label"], name="") for signal, texts in pairs)
        # What annotations have to call the signals, by their labels as they are written.
        self.channels = channel_changes(recording.signals, written)

    @property
    def annotations(self) -> list[Annotation]:
        return [Annotation(0, None, text) for text in self._full_texts]

    def pack(self, layout: RecordLayout, records: int, duration: Fraction, mark: str) -> bytes:
        signals = self._signals
        if self._is_plus:
            limits = map(str, (-1, 1, *integer_range(self._flavour.bits)))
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
            self._full_texts[f"{FULL_TEXT}start date: {clock.date}"] = None
            message = f"EDF+ has no dates before 1985, so {clock.date} is kept in an annotation"
            self.findings.add("W13", message, field="start date")
            clock = replace(clock, date=None)
        described = identity.details_text(details, clock.date, clock.seconds is not None)
        if not self._is_plus and _needs_no_startdate(clock, details):
            described = details.notes
        subject = identity.subject_text(recording.subject, self._is_plus)
        code = to_ascii(recording.subject.code)[: identity.LONGEST_CODE]
        is_cut = len(code) == identity.LONGEST_CODE
        fitting = (
            identity.subject_text(replace(recording.subject, code=code), True)
            if is_cut
            else subject
        )
        width = FIXED_FIELDS["patient"]
        required = 6 if clock.seconds is None else 5  # subfields, with the mark of an unknown time
        return {
            "patient": self._written_as(subject, fit_subfields(fitting, 4, width), "patient"),
            "recording": self._written_as(
                described, fit_subfields(described, required, width), "recording"
            ),
            "start date": identity.short_date(clock.date, self._is_plus),
            "start time": clock.time.strftime("%H.%M.%S") if clock.time else "00.00.00",
        }

    def _signal(self, signal: Signal) -> dict[str, str]:
        def fitted(name: str, text: str, prefix: str = "") -> str:
            room = max(0, SIGNAL_FIELDS[name] - len(prefix))
            return (prefix + self._written_as(text, to_ascii(text)[:room], name, signal)).strip()

        label = self._written_as(signal.label, self._short_label(signal.label), "label", signal)
        if label.lower() in map(str.lower, ANNOTATION_LABELS):
            label = self._written_as(label, label.replace(" ", "_"), "label", signal)
        unit = fitted("physical dimension", signal.unit)
        if unit == prefilter.LOG_DIMENSION:
            unit = self._written_as(unit, unit.lower(), "physical dimension", signal)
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
        if written.split() != text.split():
            message = f"{text[:80]!r} is written as {written!r}; an annotation has the full text"
            self.findings.add("W09", message, field=field, signal=signal.name if signal else None)
            # Patient and recording have no twin that the short form would tell them from.
            short = f" {written!r}" if signal else ""
            self._full_texts[f"{FULL_TEXT}{field}{short}: {text}"] = None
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


def fit_subfields(text: str, required: int, width: int) -> str:
    """Shorten an identification field without losing one of its first subfields."""
    words = [to_ascii(word).replace(" ", "_") or "X" for word in text.split()]
    words[:required] = [word[:width] for word in words[:required]]
    while len(" ".join(words[:required])) > width:
        longest = max(range(min(required, len(words))), key=lambda n: len(words[n]))
        words[longest] = words[longest][:-1]
    return " ".join(words)[:width].rstrip()
