"""The tables and sentences that the terminal and the page share."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from edfconv.model.days import FieldValue
from edfconv.reports.therapy import (
    ENOUGH_DAYS,
    INDICES,
    PERCENTILES,
    WINDOW_DAYS,
    Adherence,
    Therapy,
    TherapyDay,
    count_kinds,
)

_KINDS = {
    "obstructive": "Obstr.",
    "central": "Central",
    "apnea": "Apnea",
    "hypopnea": "Hypopn.",
    "other": "Other",
    None: "Unknown",
}


class Section(NamedTuple):
    title: str
    headers: tuple[str, ...]
    rows: list[tuple[object, ...]]


def sections(report: Therapy) -> list[Section]:
    days = report.days
    units = ", ".join(f"{name} in {unit}" for name, unit in report.units.items() if unit)
    found = [
        Section(
            "Use, sessions on the card, and events an hour (ours/device's; - is unknown)",
            ("Date", "Use", "Sessions", *map(str.upper, INDICES)),
            [
                (d.date, hours(d.usage_minutes), d.sessions, *(_pair(d, key, 1) for key in INDICES))
                for d in days
            ],
        ),
        Section(
            "Events and alarms, on the days that have files",
            ("Date", *_KINDS.values(), "Alarms"),
            [
                (d.date, *(count_kinds(d.events)[kind] for kind in _KINDS), sum(d.alarms.values()))
                for d in days
                if d.sessions or d.events or d.alarms or d.ours["ahi"] is not None
            ],
        ),
        Section(
            f"Percentiles (ours/device's{units and '; '}{units})",
            ("Date", *(key.replace("_", " ").capitalize() + "%" for key in PERCENTILES)),
            [
                (d.date, *(_pair(d, key, 2) for key in PERCENTILES))
                for d in days
                if any(
                    figures[key] is not None
                    for figures in (d.ours, d.device)
                    for key in PERCENTILES
                )
            ],
        ),
        Section("Settings, and each change of them", ("Date", "Settings"), list(_changes(report))),
    ]
    return [section for section in found if section.rows]


def adherence_lines(report: Therapy) -> list[str]:
    def line(title: str, window: Adherence) -> str:
        count = f"{window.days_with_4_hours} of {WINDOW_DAYS}"
        verdict = {True: "met", False: "not met", None: "undecided"}[window.met]
        return f"{title}: {count}, {verdict} ({window.first_day} to {window.last_day})"

    lines = [f"Adherence: 4 hours of use on 70% of {WINDOW_DAYS} days, which is {ENOUGH_DAYS} days"]
    if report.adherence:
        lines.append(line("Best 30 of the first 90 days", report.adherence))
    return [*lines, line("Last 30 days", report.last_30_days)]


def hours(minutes: float) -> str:
    return f"{int(minutes // 60)}:{int(minutes % 60):02}"


def _pair(day: TherapyDay, key: str, decimals: int) -> str:
    values = day.ours[key], day.device[key]
    return "/".join("-" if value is None else f"{value:.{decimals}f}" for value in values)


def _changes(report: Therapy) -> Iterator[tuple[object, ...]]:
    current: dict[str, FieldValue] = {}
    for day in report.days:
        changed = {k: v for k, v in day.settings.items() if v is not None and current.get(k) != v}
        current |= changed
        texts = [f"{name}={value:g}" for name, value in changed.items() if isinstance(value, float)]
        if texts:
            yield day.date, ", ".join([*([day.mode] if day.mode else []), *texts])
