"""A day's figures are right, or they are unknown and a finding says why."""

import datetime as dt
import shutil
from dataclasses import replace

import numpy as np
import pytest

import edfconv
from card_bytes import (
    ENGLISH,
    compliance_card,
    resmed_card,
    resmed_summary,
    started,
    stepped,
    write_card,
)
from edf_bytes import edf
from support import RESMED, SAMPLES, cli, codes, info, needs_samples, rng

FIRST = dt.datetime(2024, 10, 9, 22)
EVENTS = "20241009/20241009_{}_EVE.edf".format


@pytest.fixture
def report(tmp_path):
    """Of the Compliance card, with these files changed. None removes one."""

    def figures(changes, part=""):
        card = compliance_card(rng(), ENGLISH) | changes
        write_card({name: data for name, data in card.items() if data is not None}, tmp_path)
        return edfconv.therapy(tmp_path / part)

    return figures


def columns(*signals, **fields):
    channels = [
        stepped(label, values, len(values), unit, step, high=30_000)
        for label, unit, values, step in signals
    ]
    return edf(channels, **started(FIRST), **fields)


def summary(usage=("Therapy Time", "min", [10, 5], 1), dates=(20005, 20006)):
    return {"Compliance.edf": columns(("Date", "", dates, 1), usage, duration=86400)}


@pytest.mark.parametrize("size", [None, 0, 512, -9], ids=["lost", "empty", "header", "cut"])
def test_a_session_without_its_events_leaves_its_day_without_indices(report, size):
    whole = compliance_card(rng(), ENGLISH)[EVENTS(235800)]
    found = report({EVENTS(235800): None if size is None else whole[:size]})
    assert [day.ours["ahi"] for day in found.days] == [None, 0] and "V03" in codes(found.findings)


def test_a_lost_session_is_seen_in_the_time_of_use(report):
    found = report(summary(("Therapy Time", "min", [400, 5], 1)))
    assert found.days[0].ours["ahi"] is None and {"V03", "V11"} <= codes(found.findings)


@pytest.mark.parametrize(
    ("series", "device_ahi", "wanted"),
    [(b"36", 13.3, 13.3), (b"36", 20, None), (b"46", 13.3, None)],
)
def test_an_event_file_spans_sessions_if_the_devices_count_agrees(
    tmp_path, series, device_ahi, wanted
):
    card = {
        name: data.replace(b"MID=36", b"MID=" + series) for name, data in resmed_card(rng()).items()
    }
    del card["DATALOG/20240302/20240303_011500_EVE.edf"]
    card["STR.edf"] = resmed_summary(rng(), dt.date(2024, 3, 2), [9], np.array([device_ahi]))
    assert edfconv.therapy(write_card(card, tmp_path)).days[0].ours["ahi"] == wanted


@pytest.mark.parametrize(
    ("usage", "told"),
    [
        (("Therapy Time", "seconds", [600, 300], 1), set()),
        (("Usage (min)", "", [10, 5], 1), set()),
        (("Therapy Time", "", [10, 5], 1), set()),
        (("Therapy Time", "", [600, 300], 1), {"V06"}),
        (("Therapy Time", "ticks", [70, 35], 1), {"V06"}),
    ],
    ids=str,
)
def test_the_unit_of_use_is_read_or_inferred_or_the_files_count(report, usage, told):
    found = report(summary(usage))
    assert [(day.usage_minutes, day.ours["ahi"]) for day in found.days] == [(10, 18), (5, 0)]
    assert codes(found.findings) == told


@pytest.mark.parametrize("dates", [(9045, 9048, 9049), (1006, 1009, 1010), (20002, 20005, 20006)])
@pytest.mark.parametrize("part", ["", "20241010"])
def test_a_date_field_outranks_the_position(report, dates, part):
    found = report(summary(("Therapy Time", "min", [99, 9, 4], 1), dates), part)
    assert (found.days[-1].date.day, found.days[-1].usage_minutes) == (10, 4)


@pytest.mark.parametrize("minutes", [[6, 4], [6, 10]], ids=["each session", "an update"])
def test_two_rows_for_one_date(report, minutes):
    found = report(summary(("Therapy Time", "min", minutes, 1), (20005, 20005)))
    assert found.days[0].usage_minutes == 10 and "V06" in codes(found.findings)


@pytest.mark.parametrize(
    ("unit", "times", "step"),
    [
        ("minutes", [2, 4], 1),
        ("", [2, 4], 1),
        ("", [120, 240], 1),
        ("ms", [120_000, 240_000], 10),
        ("s", [79_320, 79_440], 10),
    ],
)
def test_coded_times_are_read_so_that_they_lie_in_the_session(tmp_path, report, unit, times, step):
    report(
        {EVENTS(220000): columns(("Event Type", "", [1, 1], 1), ("Event Time", unit, times, step))}
    )
    assert [a.onset for a in edfconv.read(tmp_path).annotations[:2]] == [120, 240]


def test_a_session_of_35_hours(tmp_path):
    flow = stepped("Flow", np.zeros(35), 35, "L/min", 1)
    card = {
        "20241009/a_BRP.edf": edf([flow], duration=3600, **started(FIRST)),
        "20241009/a_EVE.edf": columns(
            ("Type", "", [1, 1], 1), ("Time", "s", [80_000, 120_000], 10)
        ),
    }
    write_card(card | summary(("Therapy Time", "min", [2100], 1), [20005]), tmp_path)
    assert [a.onset for a in edfconv.read(tmp_path).annotations] == [80_000, 120_000]
    assert edfconv.therapy(tmp_path).days[0].usage_minutes == 2100


def test_days_and_sessions_survive_a_merge(tmp_path):
    parts = [edfconv.convert(RESMED, tmp_path / f"{n}.h5", session=n).paths[0] for n in (2, 3, 1)]
    edfconv.merge_files(parts, tmp_path / "all.parquet")
    days = edfconv.therapy(tmp_path / "all.parquet").days
    assert [(d.sessions, d.usage_minutes, d.ours["ahi"], d.mode) for d in days] == [
        (2, 8, 15, "AutoSet"),
        (1, 4, 0, "AutoSet"),
    ]


@pytest.mark.parametrize(
    "choice", [{"day": "last"}, {"day": "2024-03-02"}, {"session": 2}], ids=str
)
def test_a_converted_card_is_narrowed_like_the_card(tmp_path, choice):
    edfconv.convert(RESMED, tmp_path / "card.h5")
    with edfconv.read(tmp_path / "card.h5", **choice) as part:
        assert edfconv.diff(part, edfconv.read(RESMED, **choice)).equal


def test_the_last_day_is_the_last_of_use(tmp_path):
    shutil.copytree(RESMED / "DATALOG", tmp_path / "DATALOG")
    unused = resmed_summary(rng(), dt.date(2024, 3, 2), [9, 4, np.nan], np.array([13.3, 0, 0]))
    (tmp_path / "STR.edf").write_bytes(unused)
    assert [day["date"] for day in info(tmp_path, "--day", "last")["days"]] == ["2024-03-03"]


@needs_samples
def test_a_real_s9_session():
    (day,) = edfconv.therapy(SAMPLES / "ventilators" / "resmed-s9").days
    assert (day.date, day.events) == (dt.date(2022, 2, 9), {"Apnea": 6, "Hypopnea": 3})
    assert (day.usage_minutes, day.ours["ahi"], day.ours["hi"]) == (487, 1.1, 0.3)


def test_the_days_between_merged_parts_are_unknown(tmp_path):
    def days_later(count):
        night = edfconv.read(RESMED, day="2024-03-02")
        days = tuple(replace(day, date=day.date + dt.timedelta(count)) for day in night.days)
        return replace(night, clock=night.clock.shifted(count * 86_400), days=days)

    edfconv.write(edfconv.merge([days_later(0), days_later(40)]), path := tmp_path / "a.h5")
    report = edfconv.therapy(path)
    assert (len(report.days), len(report.unknown_days), report.last_30_days.met) == (2, 39, None)
    assert "V13" in codes(report.findings) and "not used" not in cli("therapy", path).stdout
    again = edfconv.therapy(edfconv.merge([edfconv.read(path), days_later(1)]))
    assert (len(again.days), min(again.unknown_days)) == (3, dt.date(2024, 3, 4))


@pytest.mark.parametrize("flags", [{"unit": "Leak*=L/min"}, {"gaps": "fill"}], ids=str)
def test_units_and_filler_do_not_change_the_figures(tmp_path, flags):
    edfconv.convert(RESMED, tmp_path / "a.h5", day="2024-03-02", **flags)
    found, wanted = (
        edfconv.therapy(card, day="2024-03-02") for card in (tmp_path / "a.h5", RESMED)
    )
    assert (found.days, found.summary, found.units) == (wanted.days, wanted.summary, wanted.units)
