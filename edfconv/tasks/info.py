"""Recordings and findings as plain data, for `--json`."""

from __future__ import annotations

from collections import Counter
from dataclasses import asdict
from fractions import Fraction
from itertools import starmap
from typing import Any

from edfconv.model import Finding, Linear, Recording, Signal
from edfconv.model.annotation.sleep import sleep_figures
from edfconv.model.annotation.stages import STAGES, hypnogram, scored
from edfconv.model.days import known_days
from edfconv.rules.catalogue import RULES

_COMMONEST = 5


def summarize(recording: Recording) -> dict[str, Any]:
    """What `info --json` prints."""
    clock, subject = recording.clock, recording.subject
    return {
        "format": recording.format,
        "start": recording.start and recording.start.isoformat(),
        "start_date": clock.date and clock.date.isoformat(),
        "start_time": clock.time and clock.time.isoformat(),
        "utc_offset": clock.utc_offset,
        "duration": float(recording.duration),
        "subject": {
            **asdict(subject),
            "birth_date": subject.birth_date and str(subject.birth_date),
        },
        "details": asdict(recording.details),
        "annotations": len(recording.annotations),
        "stage_minutes": stage_minutes(recording),
        "sleep": figures._asdict() if (figures := sleep_figures(recording)) else None,
        "events": event_counts(recording),
        **recording.facts,
        **({"days": describe_days(recording)} if recording.days else {}),
        "findings": [describe_finding(finding) for finding in recording.findings],
        "signals": [describe_signal(signal) for signal in recording.signals],
    }


def stage_minutes(recording: Recording) -> dict[str, float]:
    seconds = dict.fromkeys(STAGES, Fraction(0))
    for onset, end, stage, _ in hypnogram(recording.annotations):
        seconds[stage] += end - onset
    return {stage: float(total / 60) for stage, total in seconds.items() if total}


def event_counts(recording: Recording) -> dict[str, int]:
    """The commonest annotations that are no stages."""
    stages = set(map(id, scored(recording.annotations)))
    names = Counter(a.name for a in recording.annotations if id(a) not in stages)
    return dict(names.most_common(_COMMONEST))


def describe_finding(finding: Finding) -> dict[str, Any]:
    rule = RULES.get(finding.code)  # a plugin has codes of its own
    return {**vars(finding), "name": rule and rule.name}


def describe_signal(signal: Signal) -> dict[str, Any]:
    line = signal.calibration if isinstance(signal.calibration, Linear) else None
    return {
        "name": signal.name,
        "label": signal.label,
        "unit": signal.unit,
        "kind": signal.kind,
        "rate": signal.rate and float(signal.rate),
        "samples": signal.samples,
        "segments": len(signal.segments),
        "filler": sum(stretch.stop - stretch.start for stretch in signal.filler),
        "transducer": signal.transducer,
        "prefilter": signal.prefilter,
        "physical_min": line and float(line.physical_min),
        "physical_max": line and float(line.physical_max),
        "digital_min": line and line.digital_min,
        "digital_max": line and line.digital_max,
    }


def describe_days(recording: Recording) -> list[dict[str, Any]]:
    """A card's days, each with its sessions."""

    def session(onset: Fraction, duration: Fraction) -> dict[str, Any]:
        start = recording.clock.shifted(onset).datetime
        return {
            "start": start and start.isoformat(),
            "onset": float(onset),
            "duration": float(duration),
        }

    return [
        {"date": str(day.date), "sessions": list(starmap(session, day.sessions))}
        for day in known_days(recording.days)
    ]
