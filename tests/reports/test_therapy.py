import re
from dataclasses import replace

import pandas as pd
import pytest

import edfconv
from card_bytes import ENGLISH, compliance_card, write_card
from edfconv import Annotation
from edfconv.layouts import ventilator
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
        ("CSR Start", "other"),
    ],
)
def test_event_names(text, kind):
    assert ventilator.role_of(text, ventilator.EVENTS) == kind


def test_therapy_outputs(tmp_path, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    lines = cli("therapy", RESMED).stdout.splitlines()
    assert max(map(len, lines)) <= 80 and lines[-1].startswith("Last 30 days")
    for suffix, load in (("csv", pd.read_csv), ("parquet", pd.read_parquet)):
        cli("therapy", RESMED, "-o", tmp_path / f"days.{suffix}")
        table = load(tmp_path / f"days.{suffix}")
        assert len(table) == 42 and {"S.AS.MaxPress", "MaskOn", "card:AHI"} < set(table.columns)
        assert table["event:Obstructive Apnea"].tolist()[-2:] == [2, 0]
    cli("therapy", RESMED, "-o", tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text("utf-8")
    assert page.count("<svg") == 4 and not re.search("http|<script|src=", page)


def test_therapy_from_a_converted_card(tmp_path):
    edfconv.convert(RESMED, tmp_path / "card.h5")
    assert therapy(tmp_path / "card.h5")[1] == therapy(RESMED)[1]


def test_events_of_no_known_kind_give_no_ahi():
    card = edfconv.read(RESMED)
    numbered = tuple(Annotation(a.onset, a.duration, "7") for a in card.annotations)
    report = edfconv.therapy(replace(card, annotations=numbered))
    assert report.days[-2].ours["ahi"] is None and "V08" in codes(report.findings)
