import datetime as dt
import gzip
import re
import shutil

import numpy as np
import pytest

import card_bytes
import edfconv
from card_bytes import (
    ENGLISH,
    compliance_card,
    resmed_card,
    resmed_session,
    started,
    stepped,
    write_card,
)
from edf_bytes import edf
from support import (
    COMPLIANCE,
    CORPUS,
    RESMED,
    SLEEP,
    SUFFIXES,
    answers,
    cli,
    codes,
    dump,
    info,
    needs_corpus,
    needs_linux,
    peak_mib,
    rng,
    stopped,
    therapy,
)

CARDS = [name for name in answers("cards") if name != "rules"]


DAYS = [(card, day) for card in CARDS for day in answers("cards")[card]["days"]]


@needs_corpus
@pytest.mark.parametrize(("card", "date"), DAYS)
@pytest.mark.slow
def test_real_days(card, date):
    root, wanted = CORPUS / "cards" / card, answers("cards")[card]["days"][date]
    sessions = [(s["start"], s["duration_s"]) for s in wanted["sessions"] if not s["empty"]]
    events = [(e["start"], e["duration_s"], e["text"]) for e in wanted["events"]]
    for arguments in ([root, "--day", date], [root / wanted["folder"]]):
        (day,) = info(*arguments)["days"]
        assert [(s["start"], s["duration"]) for s in day["sessions"]] == sessions
        assert [(a["time"], a["duration"], a["text"]) for a in dump(*arguments)] == events
    found, device = therapy(root)[1][date], wanted["device"]
    assert (found["sessions"], found["usage_minutes"]) == (len(sessions), device["Duration"])
    assert found["events"] == wanted["event_counts"]
    assert found["ahi"] == found["device_ahi"] == device["AHI"]
    assert (found["ai"], found["hi"]) == (device["AI"], device["HI"])
    if percentiles := wanted["computed"]["percentiles"]:
        for ours, theirs in (("leak", "Leak.2s"), ("pressure", "MaskPress.2s")):
            assert {f"p{p}": found[f"{ours}_{p}"] for p in (50, 95)} == percentiles[theirs]


@needs_corpus
@pytest.mark.parametrize("card", CARDS)
def test_real_cards(card):
    root, wanted = CORPUS / "cards" / card, answers("cards")[card]["str"]
    report, days = therapy(root)
    assert len(days) == wanted["records"] and min(days) == wanted["first_day"]
    assert sum(day["usage_minutes"] >= 240 for day in days.values()) == wanted["days_with_4h"]
    best = wanted["best_30_day_window_within_90_days_of_first_use"]
    assert report["adherence"]["days_with_4_hours"] == (best or wanted["days_with_4h"])
    assert bool(report["adherence"]["met"]) == bool(best)
    cli("validate", "--strict", root)
    assert not codes(edfconv.therapy(root).findings)


@pytest.mark.parametrize(
    "card", [RESMED, COMPLIANCE, *(CORPUS / "cards" / name for name in CARDS)], ids=lambda p: p.name
)
@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.slow
def test_cards_convert(card, suffix, tmp_path):
    written = edfconv.convert(card, tmp_path / f"out.{suffix}")
    if suffix == "edf":
        cli("validate", "--strict", tmp_path / "out.edf")
    else:
        assert edfconv.diff(card, (written.manifests or written.paths)[0]).equal


def test_resmed():
    card = edfconv.read(RESMED)
    assert [s.label for s in card.signals] == [
        "Flow.40ms",
        "Press.40ms",
        "MaskPress.2s",
        "Leak.2s",
        "SpO2.1s",
    ]
    assert list(card.signal("Leak.2s").segments) == [(1, 150), (9901, 90), (88501, 120)]
    assert np.isnan(card.signal("SpO2.1s").physical()).all()
    assert not np.isnan(card.signal("Flow.40ms").physical()).any()
    assert [(a.onset, a.duration) for a in card.annotations] == [(100, 14), (220, 21)]
    assert card.details.equipment == "Synthetic 10 AutoSet"
    days = therapy(RESMED)[1]
    assert (days["2024-03-02"]["ahi"], days["2024-03-02"]["sessions"]) == (13.3, 2)
    unused = days["2024-01-27"]
    assert (unused["usage_minutes"], unused["ahi"], unused["device_ahi"]) == (0, None, None)


def test_the_summary_of_another_device_stops(tmp_path):
    card = shutil.copytree(RESMED, tmp_path / "card")
    summary = bytearray((card / "STR.edf").read_bytes())
    summary[summary.index(b"SRN=") + 4] ^= 1
    (card / "STR.edf").write_bytes(summary)
    assert stopped(lambda: edfconv.therapy(card)) == {"V14"}


def test_day_and_session_narrow_a_card():
    found = info(RESMED, "--day", "2024-03-02", "--session", 2)
    assert (found["start"], found["duration"], found["annotations"]) == (
        "2024-03-03T01:15:00",
        181,
        0,
    )
    assert info(RESMED, "--session", 1)["annotations"] == 2
    assert "2024-01-22" in cli("info", RESMED, "--day", "2020-01-01", code=2).stderr
    cli("info", RESMED, "--session", 4, code=2)


LAYOUTS = {
    "flat S9": lambda name, data: (re.sub(r"/\d{8}/", "/", name), data),
    "lower case": lambda name, data: (name.lower(), data),
    "OSCAR backup": lambda name, data: (
        (re.sub(r"/(\d{4})\d{4}/", r"/\1/", name) + ".gz", gzip.compress(data))
        if name.endswith(".edf")
        else (name, data)
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_other_resmed_layouts(tmp_path, layout):
    card = resmed_card(rng())
    moved = dict(LAYOUTS[layout](*file) for file in card.items())
    assert edfconv.diff(write_card(card, tmp_path / "a"), write_card(moved, tmp_path / "b")).equal


def test_bad_files_do_not_stop_the_rest(tmp_path):
    card, folder = resmed_card(rng()), "DATALOG/20240302/"
    card["STR.edf"] = card[folder + "20240302_223000_CSL.edf"] = b""
    card[folder + "20240303_040000_BRP.edf"] = card_bytes.header_only(
        dt.datetime(2024, 3, 3, 4), ["Flow"]
    )
    card[folder + "20240303_011500_SAD.edf"] = b"garbage" * 99
    del card[folder + "20240303_011500_PLD.edf"], card["DATALOG/20240303/20240303_230500_EVE.edf"]
    assert codes(edfconv.validate(write_card(card, tmp_path))) == {"V01", "V03"}
    days = therapy(tmp_path)[1].values()
    assert [(d["sessions"], d["usage_minutes"], d["ahi"]) for d in days] == [
        (2, 8, 15),
        (1, 4, None),
    ]


def test_validate_checks_the_checksums(tmp_path):
    card, name = resmed_card(rng()), "DATALOG/20240302/20240302_223000_BRP.edf"
    card[name] = card[name][:8000] + b"\x55" + card[name][8001:]
    (finding,) = [f for f in edfconv.validate(write_card(card, tmp_path)) if f.fails()]
    assert (finding.code, finding.offset) == ("V04", 1024 + 6002) and finding.file.endswith(
        "BRP.edf"
    )


def test_sessions_that_overlap_or_differ_stay_apart(tmp_path):
    start = dt.datetime(2024, 10, 27, 2, 0)
    card = resmed_session(rng(), start, 5) | resmed_session(
        rng(), start + dt.timedelta(minutes=4), 2
    )
    found = edfconv.read(write_card(card, tmp_path / "a"))
    assert list(found.signal("Flow.40ms_2").segments) == [(240, 3000)] and "V05" in codes(
        found.findings
    )
    later = resmed_session(rng(), start + dt.timedelta(hours=1), 2)
    card = resmed_session(rng(), start, 5) | {
        k: v.replace(b"-2      ", b"-4      ") for k, v in later.items()
    }
    names = [signal.name for signal in edfconv.read(write_card(card, tmp_path / "b")).signals]
    assert [name for name in names if name.endswith("_2")] == ["Flow.40ms_2"]


SPELLINGS = {
    "Chinese": {},
    "GBK": {"encoding": "gbk", "name": "{1}{0:%H%M%S}.EDF", "rate": 10},
    "English": {"words": ENGLISH, "name": "dev{0:%H%M}{1}data.edf"},
    "coded": {"words": ENGLISH, "coded": "with a legend"},
}


@pytest.mark.parametrize("spelling", SPELLINGS)
@pytest.mark.parametrize("case", [str, str.lower])
def test_compliance_spellings(tmp_path, spelling, case):
    card = compliance_card(rng(), **SPELLINGS[spelling])
    write_card({case(name): data for name, data in card.items()}, tmp_path)
    words = SPELLINGS[spelling].get("words", card_bytes.CHINESE)
    rates = [signal["rate"] for signal in info(tmp_path)["signals"]]
    assert rates == [SPELLINGS[spelling].get("rate", 25)] * 2 + [0.5] * 8
    assert [(a["time"][5:], a["duration"], a["channel"]) for a in dump(tmp_path)] == [
        ("10-09T22:01:00", 12, None),
        ("10-09T22:03:20", 18, None),
        ("10-09T23:58:30", None, "Alarm"),
        ("10-10T00:00:30", 15, None),
    ]
    first, second = therapy(tmp_path)[1].values()
    assert (first["date"], first["sessions"], first["usage_minutes"]) == ("2024-10-09", 2, 10)
    assert (first["ahi"], first["device_ahi"], first["oai"], first["hi"]) == (18, 18, 12, 6)
    assert (first["alarms"], sum(first["events"].values())) == ({words["alarm"]: 1}, 3)
    assert first["pressure_50"] == pytest.approx(9, abs=0.3) and first["device_pressure_95"] == 9.3
    assert (second["ahi"], len(second["settings"])) == (0, 3)


def test_an_ordinary_folder_is_no_card(tmp_path):
    shutil.copy(SLEEP, tmp_path / "evening.edf")
    assert "neither" in cli("info", tmp_path, code=1).stderr
    assert "ventilator card" in cli("therapy", SLEEP, code=1).stderr


@needs_linux
@pytest.mark.slow
def test_a_year_of_nights_with_few_files_open(tmp_path):
    first = dt.datetime(2023, 1, 1, 22, 0)
    card = {"STR.edf": card_bytes.resmed_summary(rng(), first.date(), [400] * 365, np.ones(365))}
    for number in range(1000):
        start = first + dt.timedelta(days=number * 365 // 1000, hours=number % 3)
        card |= resmed_session(rng(), start, 8, [(30, 10)])
    write_card(card, tmp_path / "card")

    def few_files():
        import resource

        resource.setrlimit(resource.RLIMIT_NOFILE, (20, 20))

    out = tmp_path / "out.parquet"
    assert peak_mib("convert", tmp_path / "card", out, preexec_fn=few_files) < 256
    assert info(out)["signals"][0]["segments"] == 1000


def first_day(tmp_path, name, columns, **fields):
    """The first day of a Compliance card in which one file has other signals."""
    card = compliance_card(np.random.default_rng(0), ENGLISH)
    signals = [
        stepped(label, values, len(values), unit, 1, high=30_000) for label, unit, values in columns
    ]
    card[name] = edf(signals, **started(dt.datetime(2024, 10, 9, 22)), **fields)
    return write_card(card, tmp_path)


def test_a_summary_in_hours_with_its_date_in_parts(tmp_path):
    columns = [("Year", "", [24, 24]), ("Month", "", [10, 10]), ("Day", "", [3, 9])]
    columns += [("UsageTotal", "h", [900, 907]), ("Usage", "h", [6, 7])]
    days = edfconv.therapy(first_day(tmp_path, "Compliance.edf", columns)).days
    assert [(day.date.day, day.usage_minutes) for day in days] == [(3, 360), (9, 420), (10, 5)]


@pytest.mark.parametrize(
    "times",
    [
        [("Event Time", "s", [100, 200])],
        [("Hour", "", [22, 22]), ("Minute", "", [1, 3]), ("Second", "", [40, 20])],
    ],
)
def test_coded_events_keep_their_times(tmp_path, times):
    card = first_day(
        tmp_path, "20241009/20241009_220000_EVE.edf", [("Event ID", "", [1, 1]), *times]
    )
    assert [a.onset for a in edfconv.read(card).annotations[:2]] == [100, 200]
