import json

import pytest

import edfconv
from edf_bytes import tal
from support import STUDY, cli, valid, wave


@pytest.mark.parametrize(
    ("other", "kind"),
    [
        (valid(patient="X F X X"), "header"),
        (valid(time="22.30.01"), "header"),
        (valid({"label": "other"}), "signals"),
        (valid({"unit": "mA"}), "signals"),
        (valid(areas=[tal(n) for n in range(3)]), "signals"),
        (valid(areas=[tal(n) for n in (0, 1, 2, 9)], reserved="EDF+D"), "times"),
        (valid(rows=wave() + 1), "values"),
        (valid(areas=[tal(n) + tal(n, "x") for n in range(4)]), "annotations"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_diff_names_the_kind_of_difference(save, other, kind):
    report = json.loads(cli("diff", "--json", save(valid()), save(other, "b.edf"), code=1).stdout)
    assert {difference["kind"] for difference in report["differences"]} == {kind}


def test_diff_reports_the_largest_difference_and_takes_a_tolerance(save):
    rows = wave()
    rows[2, 3] += 5
    a, b = save(valid()), save(valid(rows=rows), "b.edf")
    assert "differ by up to 0.5 uV, at sample 23 (2.3 s)" in cli("diff", a, b, code=1).stdout
    cli("diff", a, b, "--tolerance", 0.4, code=1)
    cli("diff", a, b, "--tolerance", 0.6)


def test_diff_sees_through_our_own_units_and_padding(tmp_path):
    edfconv.convert(STUDY, tmp_path / "a.edf")
    assert max(edfconv.diff(STUDY, tmp_path / "a.edf").largest.values()) < 1e-8
