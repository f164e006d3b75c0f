"""The sentences and tables that the terminal and the page share."""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence
from typing import NamedTuple

from edfconv.base.wording import counted
from edfconv.formats.cards.names import INDICES, count_kinds, in_litres_a_minute
from edfconv.reports.therapy import Therapy
from edfconv.reports.therapy.adherence import ENOUGH_DAYS, TRIAL_DAYS, WINDOW_DAYS, Adherence
from edfconv.reports.therapy.figures import PERCENTILES, TherapyDay, disagree
from edfconv.reports.therapy.summary import TherapySummary, best_figure

KINDS = {
    "obstructive": "Obstructive",
    "central": "Central",
    "apnea": "Other apnea",
    "hypopnea": "Hypopnea",
    "other": "Other",
    None: "Unknown",
}
NOT_USED, UNKNOWN = "not used", "-"
_ROUNDING = 0.15  # of two indices that are cut to one decimal
_UNITS = {"cmH2O": "centimetres of water", "hPa": "hectopascals", "L/min": "litres a minute"}
_MODES = {
    "CPAP": "continuous positive airway pressure",
    "AutoSet": "the pressure adjusts itself",
    "S": "two pressures, spontaneous",
    "ST": "two pressures, spontaneous or timed",
    "T": "two pressures, timed",
    "PAC": "pressure assist control",
    "VAuto": "two pressures that adjust themselves",
    "ASV": "adaptive servo-ventilation",
    "ASVAuto": "automatic adaptive servo-ventilation",
    "iVAPS": "volume-assured pressure support",
}


class Section(NamedTuple):
    title: str
    headers: tuple[str, ...]
    rows: list[tuple[object, ...]]
    note: str = ""


def title_of(report: Therapy) -> str:
    summary = report.summary
    until = f" to {summary.last_day}" if summary.days > 1 else ""
    return f"{report.device}: {summary.first_day}{until}"


def title_for(report: Therapy, name: str) -> str:
    return report.pressure_name if name == "pressure" else name.capitalize()


def unit_of(report: Therapy, name: str) -> tuple[float, str]:
    """The factor to the unit in which people read a pressure or a leak, and that unit."""
    summary = report.summary
    return in_litres_a_minute(summary.leak_unit) if name == "leak" else (1, summary.pressure_unit)


def shown_figure(report: Therapy, day: TherapyDay, key: str) -> float | None:
    value = best_figure(day, key, report.has_device_units)
    return value and value * (1 if key in INDICES else unit_of(report, key[:-3])[0])


def summary_lines(report: Therapy) -> dict[str, str]:
    summary = report.summary
    lines = {}
    if night := next((day for day in reversed(report.days) if day.usage_minutes), None):
        ahi = _number(shown_figure(report, night, "ahi")).replace(UNKNOWN, "unknown")
        lines["Last night"] = f"{night.date}: used {_long_hours(night.usage_minutes)}, AHI {ahi}"
    lines["Days used"] = (
        f"{summary.days_used} of {summary.days}; {summary.days_with_4_hours} with 4 hours or more"
    )
    if unknown := sum(summary.first_day <= day <= summary.last_day for day in report.unknown_days):
        lines["Days used"] += f"; {unknown} unknown"
    if summary.mean_usage_minutes is None:
        return lines
    lines["Average use"] = f"{_long_hours(summary.mean_usage_minutes)} on the days used"
    ahi = "unknown" if summary.ahi is None else _number(summary.ahi)
    if summary.days_with_ahi > 1:
        ahi += " on average"
    if 0 < summary.days_with_ahi < summary.days_used:
        ahi += f", known for {counted(summary.days_with_ahi, 'day')}"
    lines["AHI"] = f"{ahi} (apnea-hypopnea index: events per hour of use)"
    for name in ("pressure", "leak"):
        factor, unit = unit_of(report, name)
        median, high = _percentiles(summary, name)
        if median is not None and high is not None:
            spelled = f" ({_UNITS[unit]})" if unit in _UNITS else ""
            figures = f"median {median * factor:.1f}, 95% {high * factor:.1f}"
            lines[title_for(report, name)] = f"{figures} {unit}{spelled}".strip()
    return lines


def adherence_lines(report: Therapy) -> list[str]:

    def line(title: str, window: Adherence) -> str:
        count = f"{window.days_with_4_hours} of {WINDOW_DAYS}"
        verdict = {True: "met", False: "not met", None: "undecided"}[window.met]
        return f"{title}: {count}, {verdict} ({window.first_day} to {window.last_day})"

    windows = {
        "Best 30 of the first 90 days": report.adherence,
        "Last 30 days": report.last_30_days,
    }
    lines = [line(title, window) for title, window in windows.items() if window]
    lines.append(
        f"The rule is 4 hours of use on {ENOUGH_DAYS} days of a {WINDOW_DAYS}-day period (70%)."
    )
    if report.began:
        lines.append(f"The {TRIAL_DAYS} days count from {report.began}.")
    if any(window and window.met is None for window in windows.values()):
        lines.append("Undecided: days that are not on the card could still meet it.")
    return lines


def calendar(report: Therapy) -> list[tuple[dt.date, TherapyDay | None]]:
    """Every date of the period. A card need not list a day on which it was not used."""
    summary = report.summary
    used = {day.date: day for day in report.days if day.usage_minutes}
    dates = (summary.first_day + dt.timedelta(n) for n in range(summary.days))
    return [(date, used.get(date)) for date in dates]


def overview(report: Therapy, most: int | None = None) -> Section:
    """A row for each day, or for the last so many."""
    keys = ("ahi", "oai", "cai", "hi", "pressure_95", "leak_95")
    days = calendar(report)[-(most or 0) :]

    def cell(day: TherapyDay, key: str) -> str:
        is_disputed = key in INDICES and disagree(day, key)
        return (
            _pair(day.ours[key], day.device[key])
            if is_disputed
            else _number(shown_figure(report, day, key))
        )

    rows: list[tuple[object, ...]] = [
        (date, hours(day.usage_minutes), *(cell(day, key) for key in keys))
        if day
        else (date, UNKNOWN if date in report.unknown_days else NOT_USED, *[""] * len(keys))
        for date, day in days
    ]
    note = (
        "Use is in hours. Obstructive, Central and Hypopnea are events per hour. Pressure and "
        "Leak are 95th percentiles. A dash means unknown."
    )
    if any(day and _has_other_apneas(report, day) for _, day in days):
        note += " The AHI also counts apneas that the device could not class."
    if any(day and disagree(day, key) for _, day in days for key in INDICES):
        note += " Of two numbers, the second is the device's own."
    headers = (
        "Date",
        "Use",
        "AHI",
        "Obstructive",
        "Central",
        "Hypopnea",
        report.pressure_name,
        "Leak",
    )
    is_cut = len(days) < report.summary.days
    return Section(f"The last {len(days)} days" if is_cut else "Day by day", headers, rows, note)


def _has_other_apneas(report: Therapy, day: TherapyDay) -> bool:
    apneas, *classed = (shown_figure(report, day, key) or 0 for key in ("ai", "oai", "cai"))
    return apneas > sum(classed) + _ROUNDING or bool(count_kinds(day.events)["apnea"])


def current_settings(report: Therapy) -> tuple[str, dict[str, str]]:
    """A title, and the settings of the last day that has any."""
    day = next((day for day in reversed(report.days) if day.settings_in_words), None)
    if day is None:
        return "", {}
    explained = {"Mode": f"{day.mode} ({_MODES[day.mode]})"} if day.mode in _MODES else {}
    return f"Settings on {day.date}", day.settings_in_words | explained


def details(report: Therapy) -> list[Section]:
    """What only `--all` and the page show."""
    days = [day for day in report.days if day.sessions or day.events or day.alarms]
    found = [
        Section(
            "Events and alarms on the days that have files",
            ("Date", *KINDS.values(), "Alarms"),
            [(d.date, *_counts(d), sum(d.alarms.values())) for d in days],
        ),
        Section(
            "Counted from the files / stored by the device",
            (
                "Date",
                "Sessions",
                "AHI",
                *(f"{title_for(report, key[:-3])} {key[-2:]}%" for key in PERCENTILES),
            ),
            [
                (d.date, d.sessions, *(_both(report, d, k) for k in ("ahi", *PERCENTILES)))
                for d in days
            ],
            "" if report.has_device_units else "The units of the device's figures are unknown.",
        ),
        Section("Changes of the settings", ("Date", "Changes"), list(changes(report.days).items())),
    ]
    return [section for section in found if section.rows]


def _counts(day: TherapyDay) -> list[object]:
    """Without all of its event files, a day's count of 0 means nothing."""
    kinds = count_kinds(day.events)
    return [kinds[kind] or (UNKNOWN if day.ours["ahi"] is None else 0) for kind in KINDS]


def hours(minutes: float) -> str:
    return f"{int(minutes // 60)}:{int(minutes % 60):02}"


def _long_hours(minutes: float) -> str:
    return hours(minutes).replace(":", " h ") + " min"


def _percentiles(summary: TherapySummary, name: str) -> tuple[float | None, float | None]:
    return getattr(summary, f"{name}_50"), getattr(summary, f"{name}_95")


def _number(value: float | None) -> str:
    return UNKNOWN if value is None else f"{value:.1f}"


def _pair(ours: float | None, device: float | None) -> str:
    return f"{_number(ours)}/{_number(device)}"


def _both(report: Therapy, day: TherapyDay, key: str) -> str:
    factor = 1 if key in INDICES else unit_of(report, key[:-3])[0]
    ours, device = day.ours[key], day.device[key]
    if ours is not None:
        ours *= factor
    if device is not None and report.has_device_units:
        device *= factor
    return _pair(ours, device)


def changes(days: Sequence[TherapyDay]) -> dict[dt.date, str]:
    """The first day with settings has them all."""
    found, before = {}, dict[str, str]()
    for day in (day for day in days if day.settings_in_words):
        words = day.settings_in_words
        changed = [f"{name}: {text}" for name, text in words.items() if before.get(name) != text]
        if changed:
            found[day.date] = "; ".join(changed)
        before = words
    return found
