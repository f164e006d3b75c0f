"""Removing what identifies a person: only what is known to be harmless is kept."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import NamedTuple

from edfconv.base.arrays import Array, np
from edfconv.base.errors import UsageError
from edfconv.base.keywords import checks_keywords
from edfconv.files.paths import PathLike
from edfconv.formats.edf import identity
from edfconv.model import Annotation, Clock, Day, Finding, Recording, Signal, Span, Subject
from edfconv.model.annotation import CHANNEL_MARK
from edfconv.model.signal.names import by_channel, channel_changes, named
from edfconv.options.declaring import Names
from edfconv.rules.catalogue import RULES
from edfconv.rules.collector import Findings
from edfconv.rules.stopping import stop_on
from edfconv.transforms.privacy.masks import Masks, reviewed
from edfconv.transforms.privacy.numbers import harmless_fields, identifying_signals
from edfconv.transforms.privacy.redactor import LABEL, PREFILTER, Redactor, split_channel

BLANK_CODE = 0  # stands for "no value" in a signal that was emptied
_FIRST_DAY = dt.date(identity.FIRST_YEAR, 1, 1)


class Pseudonym(NamedTuple):
    code: str = ""  # which the subject gets
    shift: int | None = None  # days by which the dates move, if they are not to be hidden


@checks_keywords
def anonymize(
    recording: Recording,
    sources: Iterable[Recording] = (),
    *,
    review: PathLike | None = None,
    accept: Names = (),
) -> Recording:
    """Remove the header's identifiers and the date, and mask every text that is not known.

    The sex, the time of day and all intervals stay. The findings count what was masked.

    Args:
        recording: What to anonymize.
        sources: The recordings that it was merged or cut from. Their identifiers go too.
        review: The CSV file that lists the masked texts, and says which of them to keep.
        accept: The codes of rules that are not to stop it.

    Example:
        edfconv.write(edfconv.anonymize(night), "shared.edf")
    """
    with reviewed(review) as masks:
        return anonymized(recording, list(sources), masks, accept)[0]


def anonymized(
    recording: Recording,
    sources: Sequence[Recording],
    masks: Masks,
    accept: Names,
    file: Path | None = None,
    stated: Collection[str] = (),
    pseudonym: Pseudonym | None = None,
) -> tuple[Recording, tuple[Finding, ...]]:
    """The recording that is to be written to that file, and the report on it."""
    code, shift = pseudonym or Pseudonym()
    require_no_trailer(recording, accept)
    redactor = Redactor([recording, *sources], masks, stated)
    emptied = signals_to_empty(recording, redactor)
    signals = named(_signal(s, redactor, s in emptied) for s in recording.signals)
    channels = {channel: channel for channel in by_channel(recording.signals)}
    channels |= channel_changes(recording.signals, signals)
    # Built anew, so that a field which the model gains later is left out until it is listed here.
    result = Recording(
        signals=signals,
        annotations=tuple(_annotation(a, channels, redactor) for a in recording.annotations),
        clock=Clock(_shifted(recording.clock.date, shift), recording.clock.seconds),
        subject=replace(anonymous_subject(recording.subject), code=code),
        format=recording.format,
        findings=tuple(_finding(finding, channels) for finding in recording.findings),
        days=_days(recording.days, redactor, shift),
        facts=recording.facts,
        files=recording.files,
        closers=recording.closers,
    )
    findings = report(recording, redactor, file)
    stored = (replace(finding, file=None) for finding in findings)
    return result.with_findings(stored), findings


def anonymous_subject(subject: Subject) -> Subject:
    return Subject(sex=subject.sex if subject.sex in ("F", "M") else "")


def require_no_trailer(recording: Recording, accept: Names) -> None:
    """Only their time stamps can show that records past the header's count are records."""
    found = {finding.code for finding in recording.findings}
    for finding in recording.findings:
        if finding.code == "T01":
            found.update(re.findall(r"^the source had \w+ (\w+)", finding.message))
    are_stamped = "+" in recording.format and not found & {"K01", "K09"}
    if "D09" in found and not are_stamped:
        findings = Findings(recording.files[0] if recording.files else None)
        message = "the records past the header's count may be a trailer that holds text"
        findings.add("A06", f"{message}; --records declared drops them")
        stop_on(findings.all(), accept)


def signals_to_empty(recording: Recording, redactor: Redactor) -> dict[Signal, bool]:
    """Each with whether it is certain to identify."""
    unknown = [s for s in recording.signals if not redactor.passes(s.label, LABEL)]
    signals = identifying_signals(recording.signals, unknown, redactor.identifiers)
    redactor.count("samples", "signal", "emptied, as a date, a number or a place", len(signals))
    return signals


def report(recording: Recording, redactor: Redactor, file: Path | None) -> tuple[Finding, ...]:
    findings = Findings(file)
    fields = {
        **{f"patient {key}": value for key, value in asdict(recording.subject).items()},
        **asdict(recording.details),
        "start date": recording.clock.date,
    }
    if removed := [key for key, value in fields.items() if value and key != "patient sex"]:
        findings.add("A01", f"removed: {', '.join(removed).replace('_', ' ')}")
    redactor.report(findings)
    if file and redactor.identifiers.is_in_name(file.stem):
        findings.add("A04", "the file's name holds the subject's name, code or date")
    return findings.all()


class _Blanks:
    def read(self, spans: Sequence[Span]) -> list[Array]:
        return [np.full(stop - start, BLANK_CODE, np.int16) for _, start, stop in spans]


def _signal(signal: Signal, redactor: Redactor, is_emptied: bool) -> Signal:
    label = redactor.text(signal.label, LABEL)
    is_name_kept = label == signal.label and redactor.passes(signal.name, LABEL)
    name = signal.name if is_name_kept else ""
    transducer = redactor.text(signal.transducer, "transducer")
    if is_emptied:  # its limits would give the values away
        signal = Signal(label=label, timeline=signal.timeline, missing=BLANK_CODE, source=_Blanks())
    return replace(
        signal,
        label=label,
        name=name,
        made_from=_made_from(signal.made_from, redactor),
        unit=redactor.text(signal.unit, "physical dimension"),
        transducer=transducer,
        prefilter=redactor.text(signal.prefilter, PREFILTER),
    )


def _made_from(text: str, redactor: Redactor) -> str:
    """It quotes the names of signals, among words of our own and a unit."""
    quoted = re.compile(r"""'[^']*'|"[^"]*\"""")
    masked = quoted.sub(lambda name: repr(redactor.text(name[0][1:-1], LABEL)), text)
    return masked if redactor.passes(quoted.sub("", text), LABEL) else ""


def _annotation(
    annotation: Annotation, channels: Mapping[str, str], redactor: Redactor
) -> Annotation:
    words, in_text = split_channel(annotation.text)
    channel = annotation.channel
    if channel is not None:
        channel = channels.get(channel) or redactor.text(channel, LABEL)
    if in_text is not None and in_text == annotation.channel:
        text = f"{redactor.note(words)}{CHANNEL_MARK}{channel}"
    else:
        text = redactor.note(annotation.text)
    if (text, channel) == (annotation.text, annotation.channel):
        return annotation
    return Annotation(annotation.onset, annotation.duration, text, channel)


def _shifted(date: dt.date | None, shift: int | None) -> dt.date | None:
    if date is None or shift is None:
        return None
    try:
        return date + dt.timedelta(shift)
    except OverflowError:
        raise UsageError("--shift-dates would move its date out of the calendar") from None


def _days(days: Sequence[Day], redactor: Redactor, shift: int | None) -> tuple[Day, ...]:
    harmless = harmless_fields(days, redactor.identifiers)
    kept = {name: redactor.text(name, LABEL) for name in harmless}
    dropped = {name for day in days for name in day.fields if name not in kept}
    redactor.count("days", "field", "removed, as no known setting or result", len(dropped))
    return tuple(
        replace(
            day,
            date=_shifted(day.date, shift) or _FIRST_DAY + (day.date - days[0].date),
            fields={kept[name]: value for name, value in day.fields.items() if name in kept},
        )
        for day in days
    )


def _finding(finding: Finding, channels: Mapping[str, str]) -> Finding:
    """Messages quote what they found, so only the rule's own words are safe."""
    rule = RULES.get(finding.code)
    signal = channels.get(finding.signal or "")
    return Finding(finding.code, finding.severity, rule.reason if rule else "", signal=signal)
