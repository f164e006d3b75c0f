"""Each rule of EDF and BDF, on a valid file that is broken in just that way."""

import pytest

import edfconv
from edf_bytes import annotation_channel, channel, edf, tal
from edfconv.rules.catalogue import RULES
from edfconv.rules.collector import Findings
from rule_cases import CASES, listed, only_annotations
from support import cli, codes, plain, valid, wave


@pytest.mark.parametrize("code", CASES)
def test_rule(save, code):
    severity, offset, content, *consequences = CASES[code]
    is_bdf = code[0] == "B" and code != "B08"
    findings = edfconv.validate(
        save(content, "in.bdf" if is_bdf else "in.rec" if code == "P18" else "in.edf")
    )
    assert [(f.severity, f.offset) for f in findings if f.code == code] == [(severity, offset)]
    assert codes(findings) <= {code, *consequences}


def test_every_rule_of_edf_has_a_case():
    assert {code for code in RULES if code[0] in "HSDPLKBFX"} <= set(CASES)


def test_the_files_that_the_cases_start_from_are_flawless(save):
    for content, name in ((valid(), "a.edf"), (plain(), "b.edf"), (valid(width=3), "c.bdf")):
        assert edfconv.validate(save(content, name)) == []


STAMPS = annotation_channel([tal(n) for n in range(4)])


LEGAL = {
    "negative gain": valid({"pmin": 100, "pmax": -100}),
    "mixed and fractional rates": edf([channel("a", wave()), channel("b", wave(4, 7))], duration=3),
    "repeated labels": edf([channel("a", wave()), channel("a", wave())]),
    "several annotation signals": edf(
        [STAMPS, channel("a", wave()), annotation_channel([b""] * 4)]
    ),
    "several texts in a list": listed(tal(1, "a", "b")),
    "a list with no text": listed(b"+1\x14\0"),
    "texts in the time stamp": valid(areas=[tal(0, "", "start")]),
    "negative onset": listed(tal(-5, "a")),
    "events out of order and place": listed(tal(900, "a") + tal(2, "b")),
    "many decimals": listed(tal("+0.1234567890123456789012345678901234567", "a")),
    "duration 0": listed(tal(1, "a", duration=0)),
    "only annotations": only_annotations(tal(0) + tal(3, "a")),
    "extra subfields": valid(patient="X X X X more", recording="Startdate X X X X and more"),
    "the year 2085": valid(date="02.03.yy", recording="Startdate 02-MAR-2085 X X X"),
    "exponents": valid({"pmin": "-.32E+4", "pmax": "5."}),
    "line breaks in a text": listed(tal(1, "a\r\n\tb")),
}


@pytest.mark.parametrize("oddity", LEGAL)
def test_legal_oddities_pass_strict(save, oddity):
    assert "1 valid" in cli("validate", "--strict", save(LEGAL[oddity])).stdout


def test_a_finding_in_other_words_is_not_folded_away():
    findings = Findings()
    for message in ("1 sample of 'a' moved", "no annotation fits", "20 samples of 'b' moved"):
        findings.add("W16", message)
    assert [finding.count for finding in findings.all()] == [2, 1]
