"""Removing what identifies a person: only what is known to be harmless is kept."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import NamedTuple

from edfconv.base.arrays import Array, np
from edfconv.base.keywords import checks_keywords
from edfconv.formats.edf import identity
from edfconv.model import Annotation, Clock, Day, Details, Finding, Recording, Signal, Span, Subject
from edfconv.model.person import WORD
from edfconv.rules.catalogue import RULES
from edfconv.rules.collector import Findings
from edfconv.transforms.privacy.numbers import harmless_fields, identifying_signals
from edfconv.transforms.privacy.redactor import LABEL, Redactor

BLANK_CODE = 0  # stands for "no value" in a signal that was emptied
_FIRST_DAY = dt.date(identity.FIRST_YEAR, 1, 1)


@checks_keywords
def anonymize(recording: Recording, sources: Iterable[Recording] = ()) -> Recording:
    """Remove names, codes, birth date, technician, equipment and serial number; hide the date.

    The sex, the time of day and all intervals stay. A removed word or date is replaced wherever
    else it stands. The findings count that, and point out free text that is yours to check.

    Args:
        recording: What to anonymize.
        sources: The recordings that it was merged or cut from. Their identifiers go too.

    Example:
        edfconv.write(edfconv.anonymize(night), "shared.edf")
    """
    return anonymized(recording, list(sources))[0]


def anonymized(
    recording: Recording,
    sources: Sequence[Recording],
    file: Path | None = None,
    name: str = "",
    pseudonym: Pseudonym | None = None,
) -> tuple[Recording, tuple[Finding, ...]]:
    """The recording that is to be written to that file, and the report on it.

    `name` is the file's, with any folders that edfconv named after the input's.
    """
    redactor = Redactor([recording, *sources, *(_as_headers(pseudonym.path) if pseudonym else ())])
    emptied = signals_to_empty(recording, redactor)
    # Built anew, so that a field which the model gains later is left out until it is listed here.
    result = Recording(
        signals=tuple(_signal(s, redactor, s in emptied) for s in recording.signals),
        annotations=tuple(filter(None, (_annotation(a, redactor) for a in recording.annotations))),
        clock=Clock(None, recording.clock.seconds),
        subject=replace(
            anonymous_subject(recording.subject), code=pseudonym.code if pseudonym else ""
        ),
        format=recording.format,
        findings=tuple(_finding(finding, redactor) for finding in recording.findings),
        days=_days(recording.days, redactor),
        facts=recording.facts,
        files=recording.files,
        closers=recording.closers,
    )
    findings = report(recording, redactor, file, name)
    return result.with_findings(replace(f, file=None) for f in findings), findings


def _as_headers(path: str) -> Iterator[Recording]:
    """The names of a file and its folders, each as if a header had it for the study's code."""
    *folders, name = path.split("/")
    for part in (*folders, name.rpartition(".")[0] or name):
        words = " ".join(word.title() for word in WORD.findall(part) if len(word) > 3)
        yield Recording(details=Details(study_code=part, notes=words))


def anonymous_subject(subject: Subject) -> Subject:
    return Subject(sex=subject.sex if subject.sex in ("F", "M") else "")


def signals_to_empty(recording: Recording, redactor: Redactor) -> list[Signal]:
    signals = identifying_signals(recording.signals, redactor.identifiers)
    for signal in signals:
        outcome = f"of {redactor.label(signal.name)!r} made no value, as a date or serial number"
        redactor.count("samples", "value", outcome, signal.samples)
    return signals


def report(
    recording: Recording, redactor: Redactor, file: Path | None, name: str
) -> tuple[Finding, ...]:
    findings = Findings(file)
    fields = {
        **{f"patient {key}": value for key, value in asdict(recording.subject).items()},
        **asdict(recording.details),
        "start date": recording.clock.date,
    }
    if removed := [key for key, value in fields.items() if value and key != "patient sex"]:
        findings.add("A01", f"removed: {', '.join(removed).replace('_', ' ')}")
    redactor.report(findings, name)
    if any(finding.code == "D09" for finding in recording.findings):
        message = "records past the header's count may be a trailer; --records declared drops them"
        findings.add("A04", message, field="record count")
    return findings.all()


class _Blanks:
    def read(self, spans: Sequence[Span]) -> list[Array]:
        return [np.full(stop - start, BLANK_CODE, np.int16) for _, start, stop in spans]


def _signal(signal: Signal, redactor: Redactor, is_emptied: bool) -> Signal:
    label, name = redactor.field(signal.label, LABEL), redactor.label(signal.name)
    transducer = redactor.field(signal.transducer, "transducer")
    if is_emptied:  # its limits would give the values away
        signal = Signal(label=label, timeline=signal.timeline, missing=BLANK_CODE, source=_Blanks())
    return replace(
        signal,
        label=label,
        name=name,
        made_from=redactor.label(signal.made_from),
        unit=redactor.field(signal.unit, "physical dimension"),
        transducer=transducer,
        prefilter=redactor.field(signal.prefilter, "prefiltering"),
    )


def _annotation(annotation: Annotation, redactor: Redactor) -> Annotation | None:
    text, channel = redactor.annotation(annotation.text), annotation.channel
    if channel is not None:
        is_counted = annotation.text == annotation.bound_text
        channel = redactor.label(channel) if is_counted else redactor.channel(channel)
    return (
        None if text is None else Annotation(annotation.onset, annotation.duration, text, channel)
    )


def _days(days: Sequence[Day], redactor: Redactor) -> tuple[Day, ...]:
    kept = {name: redactor.label(name) for name in harmless_fields(days, redactor.identifiers)}
    dropped = dict.fromkeys(name for day in days for name in day.fields if name not in kept)
    listed = ", ".join(map(redactor.label, dropped))
    redactor.count(
        "days", "field", f"removed, as no known setting or result ({listed})", len(dropped)
    )
    return tuple(
        replace(
            day,
            date=_FIRST_DAY + (day.date - days[0].date),
            fields={kept[name]: value for name, value in day.fields.items() if name in kept},
        )
        for day in days
    )


def _finding(finding: Finding, redactor: Redactor) -> Finding:
    """Messages quote what they found, so only the rule's own words are safe."""
    rule = RULES.get(finding.code)
    signal = finding.signal and redactor.label(finding.signal)
    return Finding(finding.code, finding.severity, rule.reason if rule else "", signal=signal)


class Pseudonym(NamedTuple):
    code: str  # which the subject gets
    path: str  # of the input within its archive, which has to go like any identifier
