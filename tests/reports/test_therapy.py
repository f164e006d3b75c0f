import datetime as dt
import re
from dataclasses import replace

import edfio
import numpy as np
import pandas as pd
import pytest

import edfconv
from card_bytes import ENGLISH, compliance_card, write_card
from edfconv import Annotation
from edfconv.formats.cards.names import EVENTS, mode_name, role_of
from edfconv.reports.therapy.settings import in_words
from support import (
    RESMED,
    cli,
    codes,
    rng,
    therapy,
)


def test_codes_of_unknown_meaning_give_no_ahi(tmp_path):
    day = therapy(write_card(compliance_card(rng(), ENGLISH, coded=True), tmp_path))[1][
        "2024-10-09"
    ]
    assert (day["events"], day["ahi"]) == ({"Event code 1": 2, "Event code 2": 1}, None)


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("Obstructive apnea", "obstructive"),
        ("Obstructive Hypopnoea", "hypopnea"),
        ("中枢性呼吸暂停", "central"),
        ("混合性呼吸暂停", "apnea"),
        ("OA", "obstructive"),
        ("Apnea", "apnea"),
        ("Arousal", "other"),
        ("Obst. Apn.", "obstructive"),
        ("7", None),
        ("Obstructive Apne", "obstructive"),
        ("阻塞性呼吸", "obstructive"),
        ("治疗暂停", "other"),
        ("Tube obstructed", None),
        ("Central alarm", None),
        ("A fault", None),
        ("CSR Start", "other"),
    ],
)
def test_event_names(text, kind):
    assert role_of(text, EVENTS) == kind


def test_therapy_outputs(tmp_path, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    lines = cli("therapy", RESMED).stdout.splitlines()
    assert max(map(len, lines)) <= 80 and len(lines) < 80 and "--all" in lines[-1]
    assert [line[:10] for line in lines if line.startswith("2024-")] == [
        str(dt.date(2024, 2, 19) + dt.timedelta(n)) for n in range(14)
    ]
    assert "2024-01-27  not used" in cli("therapy", RESMED, "--all").stdout
    for suffix, load in (("csv", pd.read_csv), ("parquet", pd.read_parquet)):
        cli("therapy", RESMED, "-o", tmp_path / f"days.{suffix}")
        table = load(tmp_path / f"days.{suffix}")
        assert len(table) == 42 and {"S.AS.MaxPress", "MaskOn", "card:AHI"} < set(table.columns)
        assert table["event:Obstructive Apnea"].tolist()[-2:] == [2, 0]
    cli("therapy", RESMED, "-o", tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text("utf-8")
    assert page.count("<svg") == 5 and not re.search("http|<script|src=|<details", page)


def test_therapy_from_a_converted_card(tmp_path):
    edfconv.convert(RESMED, tmp_path / "card.h5")
    assert therapy(tmp_path / "card.h5")[1] == therapy(RESMED)[1]


def test_events_of_no_known_kind_give_no_ahi():
    card = edfconv.read(RESMED)
    numbered = tuple(Annotation(a.onset, a.duration, "7") for a in card.annotations)
    report = edfconv.therapy(replace(card, annotations=numbered))
    assert report.days[-2].ours["ahi"] is None and "V08" in codes(report.findings)


def test_the_summary_is_weighted_by_use():
    days = [signal.data for signal in edfio.read_edf(RESMED / "STR.edf").signals]
    minutes, ahi = days[2][-30:], days[7][-30:]
    is_used = minutes > 0
    report, by_date = therapy(RESMED, "--last", 30)
    wanted = {
        "days": 30,
        "days_used": is_used.sum(),
        "days_with_4_hours": (minutes >= 240).sum(),
        "mean_usage_minutes": minutes[is_used].mean(),
        "ahi": np.average(ahi[is_used], weights=minutes[is_used]),
    }
    assert {key: report["summary"][key] for key in wanted} == pytest.approx(wanted, abs=1e-5)
    assert by_date == therapy(RESMED, "--since", "2024-02-03")[1] and len(by_date) == 30


@pytest.mark.parametrize(
    "choice", [["--day", "last"], ["--session", 1], ["--last", 2], ["/DATALOG/20240302"]], ids=str
)
def test_adherence_is_of_the_whole_card(choice):
    arguments = [f"{RESMED}{choice[0]}"] if len(choice) == 1 else [RESMED, *choice]
    part, whole = therapy(*arguments)[0], therapy(RESMED)[0]
    assert len(part["days"]) <= 2 and whole["adherence"]["met"]
    assert (part["adherence"], part["last_30_days"]) == (whole["adherence"], whole["last_30_days"])


def test_an_index_that_differs_from_the_devices_draws_a_warning():
    card = edfconv.read(RESMED)
    assert not codes(edfconv.therapy(card).findings)
    report = edfconv.therapy(replace(card, annotations=card.annotations[:1]))
    assert "2024-03-02, AHI 6.6 against 13.3" in report.findings[-1].message


@pytest.mark.parametrize(
    ("series", "numbers", "wanted"),
    [
        (
            10,
            (0, 1, 1),
            {
                "Mode": "CPAP",
                "Pressure": "8 cmH2O",
                "Mask": "full face",
                "Ramp": "on",
                "Ramp time": "5 min",
            },
        ),
        (
            11,
            (1, 3, 1),
            {"Mode": "AutoSet", "Lowest pressure": "6 cmH2O", "Mask": "full face", "Ramp": "off"},
        ),
        (
            11,
            (3, 1, 7),
            {
                "Mode": "CPAP",
                "Pressure": "8 cmH2O",
                "Ramp time": "5 min",
            },
        ),
    ],
)
def test_settings_in_words_for_the_mode_in_use(series, numbers, wanted):
    mode, mask, ramp = map(float, numbers)
    settings = {"S.C.Press": 8.0, "S.A.MinPress": 6.0, "Mode": mode, "S.Mask": mask}
    settings |= {"S.RampEnable": ramp, "S.RampTime": 5.0}
    assert in_words(settings, mode_name(mode, series), series) == wanted


@pytest.mark.parametrize(("name", "is_told"), [("Apnea", True), ("Central Apnea", False)])
def test_apneas_in_no_column_are_told(name, is_told, tmp_path):
    card = edfconv.read(RESMED, day="2024-03-02")
    events = tuple(Annotation(a.onset, a.duration, name) for a in card.annotations)
    days = tuple(replace(day, fields={}) for day in card.days)
    edfconv.write(replace(card, annotations=events, days=days), tmp_path / "a.h5")
    assert (
        "could not class" in " ".join(cli("therapy", tmp_path / "a.h5").stdout.split())
    ) is is_told
