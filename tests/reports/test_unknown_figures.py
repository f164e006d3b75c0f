"""A card's figure is right, or it is unknown."""

import datetime as dt
import errno
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import edfconv
from card_bytes import resmed_session, resmed_summary, write_card
from edfconv import Annotation
from edfconv.reports.therapy.settings import in_words
from support import RESMED, cli, codes, rng

FIRST = dt.date(2024, 3, 1)


def card(folder, minutes, nights):
    """`nights` has the length of the files by the number of the day."""
    files = {
        "STR.edf": resmed_summary(rng(), FIRST, np.array(minutes, float), np.ones(len(minutes)))
    }
    for day, length in nights.items():
        files |= resmed_session(rng(), dt.datetime(2024, 3, 1 + day, 22), length)
    return write_card(files, folder)


def test_a_summary_that_is_older_than_the_files(tmp_path):
    report = edfconv.therapy(card(tmp_path, [5, 2], {1: 20}))
    assert (report.days[1].usage_minutes, report.days[1].device["ahi"]) == (20, None)
    assert "V11" in codes(report.findings)


def test_of_two_copies_the_later_counts(tmp_path):
    early, late = card(tmp_path / "a", [5, 0], {0: 5}), card(tmp_path / "b", [5, 9], {1: 9})
    edfconv.merge_files([early, late], tmp_path / "both.h5")
    assert edfconv.therapy(tmp_path / "both.h5").days[1].fields["Duration"] == 9


def test_a_folder_that_cannot_be_listed(tmp_path, monkeypatch):
    folder, listed = card(tmp_path, [5], {0: 5, 1: 5, 2: 5}), Path.iterdir

    def worn(path):
        if path.name == "20240302":
            raise OSError(errno.EIO, "Input/output error")
        return listed(path)

    monkeypatch.setattr(Path, "iterdir", worn)
    report = edfconv.therapy(folder)
    assert report.unknown_days == {dt.date(2024, 3, 2)} and "V01" in codes(report.findings)


def test_a_few_minutes_give_no_figures_of_the_night(tmp_path):
    with edfconv.read(card(tmp_path, [300, 20, 20], {1: 20, 2: 20})) as whole:
        (day,) = edfconv.therapy(whole.crop(0, 300)).days
    assert day.date == dt.date(2024, 3, 2) and set(day.ours.values()) == {None}


def test_apneas_of_no_stated_kind(tmp_path):
    with edfconv.read(card(tmp_path, [30], {0: 30})) as night:
        (day,) = edfconv.therapy(replace(night, annotations=(Annotation(60, 12, "Apnea"),))).days
    assert (day.ours["ai"], day.ours["oai"], day.ours["cai"]) == (2, None, None)


@pytest.mark.parametrize(("days", "met"), [(40, None), (90, False)])
def test_adherence_is_open_until_the_days_are_on_the_card(tmp_path, days, met):
    assert edfconv.therapy(card(tmp_path, [100, 300] * (days // 2), {})).adherence.met is met


@pytest.mark.parametrize("work", [edfconv.read, edfconv.therapy])
def test_the_last_day_opens_only_its_own_files(tmp_path, work):
    folder = card(tmp_path, [3] * 4, dict.fromkeys(range(4), 3))
    opened = []
    with pytest.MonkeyPatch.context() as patch:
        real = Path.open
        patch.setattr(
            Path, "open", lambda path, *a, **k: opened.append(path) or real(path, *a, **k)
        )
        assert [day.date.day for day in work(folder, day="last").days] == [4]
    assert {path.parent.name for path in opened if "DATALOG" in str(path)} == {"20240304"}


@pytest.mark.parametrize(
    ("series", "mode", "settings", "wanted"),
    [
        (11, "S", {"S.S.IPAP": 15.4, "S.C.Press": 8, "S.S.Trigger": 3}, ["15.4 cmH2O"]),
        (9, "VAuto", {"Max IPAP": 20, "PS": 4, "IPAP": 12}, ["20 cmH2O", "4 cmH2O"]),
        (9, "CPAP", {"EPR": 0, "EPR Level": 3}, ["off"]),
        (10, "CPAP", {"S.EPR.ClinEnable": 0, "S.EPR.EPREnable": 1, "S.EPR.Level": 3}, ["off"]),
        (10, "CPAP", {"S.RampEnable": 2, "S.RampTime": 5, "S.PtAccess": 1}, ["automatic"]),
    ],
)
def test_only_known_settings_that_are_in_force(series, mode, settings, wanted):
    numbers = {name: float(value) for name, value in settings.items()}
    assert list(in_words(numbers, mode, series).values()) == [mode, *wanted]


def test_the_page_marks_a_change_on_each_trend(tmp_path):
    cli("therapy", RESMED, "-o", tmp_path / "a.html")
    page = (tmp_path / "a.html").read_text("utf-8")
    assert page.count("<title>2024-02-13: Highest pressure: 13 cmH2O") == 4
    assert "Mask pressure 95%, cmH2O" in page
