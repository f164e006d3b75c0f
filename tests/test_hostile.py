"""Small files that claim too much, and text that tries to be more than text."""

import csv
import gzip
import io
import json
import os
import zlib

import h5py
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import card_bytes
import edfconv
from edf_bytes import annotation_channel, channel, edf, header, tal
from support import ODDBALL, SLEEP, SUFFIXES, cli, needs_linux, plain, process, valid, wave


def capped(*arguments):
    """Runs with 1 GiB of address space. A traceback or a timeout fails the test."""
    import resource

    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (1 << 30, 1 << 30))

    result = process(*arguments, preexec_fn=cap, timeout=120)
    assert "Traceback" not in result.stderr and "out of memory" not in result.stderr
    return result


@needs_linux
@pytest.mark.slow
class TestUnderAMemoryCap:
    @pytest.mark.parametrize("suffix", ["parquet", "h5", "csv"])
    @pytest.mark.parametrize(
        "content",
        [
            plain(records=99_999_999),
            plain({"count": 99_999_999}),
            valid(notes={"count": 99_999_999}),
        ],
        ids=["records", "samples", "annotation bytes"],
    )
    def test_claims_cost_nothing(self, save, tmp_path, content, suffix):
        result = capped("convert", save(content), tmp_path / f"out.{suffix}")
        assert result.returncode == 0 and "truncated" in result.stderr

    @pytest.mark.parametrize(
        ("start", "filler"),
        [
            (header([channel("x", wave())], records=99_999_999), b"\0"),
            (b"time,x\n0,1\n1,2\n", b"\n"),
        ],
        ids=["edf", "csv"],
    )
    def test_gzip_bomb(self, save, start, filler):
        bomb = gzip.compress(start) + gzip.compress(filler * (1 << 24)) * 80  # past the cap
        result = capped("info", save(bomb, "in.gz"))
        assert result.returncode == 1 and "or more; the limit is 268,435,456" in result.stderr

    @pytest.mark.parametrize(
        "change",
        [
            lambda text: text.replace('"samples":2560', '"samples":99999999999'),
            lambda text: text.replace('"days":[]', '"days":' + "[" * 100_000 + "]" * 100_000),
            lambda text: text.replace('"days":[]', '"days":[' + "{}," * 10_000_000 + "{}]"),
            lambda text: text.replace('"rate":256,', '"rate":1e999,"rate_exact":"1e999999999",'),
        ],
        ids=["samples", "nesting", "values", "exponent"],
    )
    def test_manifest_bomb(self, tmp_path, change):
        edfconv.convert(ODDBALL, tmp_path / "a.csv")
        sidecar = tmp_path / "a.csv.json"
        sidecar.write_text(change(sidecar.read_text()))
        result = capped("convert", tmp_path / "a.csv", tmp_path / "out.h5")
        assert result.returncode == 1 and "manifest" in result.stderr

    def test_kept_bytes_bomb(self, tmp_path):
        edfconv.convert(ODDBALL, tmp_path / "a.h5")
        with h5py.File(tmp_path / "a.h5", "r+") as file:
            stream = zlib.compressobj(1)
            packed = stream.compress(zlib.decompress(file["edfconv_original"][:].tobytes()))
            packed += b"".join(stream.compress(bytes(1 << 24)) for _ in range(20)) + stream.flush()
            del file["edfconv_original"]
            file["edfconv_original"] = np.frombuffer(packed, "u1")
        result = capped("convert", tmp_path / "a.h5", tmp_path / "out.bdf")
        assert result.returncode == 1 and "limit" in result.stderr

    def test_a_ten_year_gap(self, save, tmp_path):
        path = save(valid(areas=[tal(0), tal(315_360_000)], reserved="EDF+D"))
        result = capped("convert", path, tmp_path / "out.edf", "--gaps", "fill")
        assert result.returncode == 1 and "--gaps split" in result.stderr
        assert capped("convert", path, tmp_path / "out.parquet").returncode == 0


def test_too_many_annotations(save, monkeypatch):
    monkeypatch.setattr("edfconv.base.limits.ANNOTATIONS", 3)
    (finding,) = edfconv.validate(save(valid(areas=[tal(n) + tal(n, "x") for n in range(4)])))
    assert finding.code == "G03"


@pytest.mark.parametrize("kind", ["link", "storage", "size"])
def test_hdf5_is_not_followed_out_of_its_file(tmp_path, kind):
    edfconv.convert(SLEEP, tmp_path / "other.h5")
    edfconv.convert(SLEEP, tmp_path / "in.h5")
    with h5py.File(tmp_path / "in.h5", "r+") as file:
        del file["signals/ECG II"]
        if kind == "link":
            file["signals/ECG II"] = h5py.ExternalLink(tmp_path / "other.h5", "signals/ECG II")
        elif kind == "storage":
            file.create_dataset("signals/ECG II", (60_000,), "i2", external=[(SLEEP, 0, 120_000)])
        else:
            file.create_dataset("signals/ECG II", (10**13,), "i2", chunks=(1024,))
    assert ("limit" if kind == "size" else "not followed") in cli(
        "info", tmp_path / "in.h5", code=1
    ).stderr


def test_a_parquet_table_that_is_no_recording(tmp_path):
    pq.write_table(pa.table({"name": ["a", "b"], "tags": [[1], [2]]}), tmp_path / "in.parquet")
    assert "time column" in cli("info", tmp_path / "in.parquet", code=1).stderr


TEXTS = [
    "../../x",
    "=cmd()",
    "[red]",
    "<script>",
    "$x$",
    r"$\frac$",
    "\x1b[2Jgone",
    "+1",
    "'=a",
    ".",
]


@pytest.fixture
def spiteful(save):
    signals = [channel(text, wave(), unit=text[:8]) for text in TEXTS]
    areas = [tal(0) + b"".join(tal(0, text) for text in TEXTS), *map(tal, (1, 2, 3))]

    return save(
        edf([*signals, annotation_channel(areas)], patient="[bold] X X \x1b]0;x"), "deep/er/in.edf"
    )


@pytest.mark.parametrize(
    "command", [["info"], ["validate"], ["annotations", "dump"], ["repair", "--dry-run"]]
)
def test_text_stays_text_in_a_terminal(spiteful, command):
    shown = cli(*command, spiteful).output
    assert "\x1b" not in shown and (r"\x1b" in shown or command[0] != "info")
    assert "[red]" in shown or command[0] in ("validate", "repair")


def test_text_stays_text_in_a_spreadsheet(spiteful):
    def cells(*arguments):
        return {cell for row in csv.reader(io.StringIO(cli(*arguments).stdout)) for cell in row}

    for arguments in (
        ["convert", spiteful, "-"],
        ["convert", spiteful, "-", "--layout", "long"],
        ["annotations", "dump", spiteful, "--format", "csv"],
    ):
        assert {"'=cmd()", "+1", "''=a"} <= cells(*arguments) and "=cmd()" not in cells(*arguments)
        assert "=cmd()" in cells(*arguments, "--verbatim")


@pytest.mark.parametrize("suffix", SUFFIXES[:-1])
def test_text_comes_back_and_names_no_file(spiteful, tmp_path, suffix):
    written = edfconv.convert(spiteful, spiteful.with_name(f"out.{suffix}"))
    assert edfconv.diff(spiteful, written.paths[0]).equal
    assert {path.parent for path in tmp_path.rglob("*") if path.is_file()} == {spiteful.parent}


def test_text_stays_text_in_a_plot_and_a_page(spiteful, tmp_path):
    cli("plot", spiteful, "-o", tmp_path / "out.svg")
    assert "<script>" not in (tmp_path / "out.svg").read_text("utf-8")
    words = card_bytes.ENGLISH | {
        "days": [*card_bytes.ENGLISH["days"][:5], "Ramp<i> time", "AHI", "=cmd()"]
    }
    card = card_bytes.write_card(
        card_bytes.compliance_card(np.random.default_rng(0), words), tmp_path / "card"
    )
    (
        cli("therapy", card, "-o", tmp_path / "out.html"),
        cli("therapy", card, "-o", tmp_path / "out.csv"),
    )
    assert "Ramp&lt;i&gt; time" in (tmp_path / "out.html").read_text("utf-8")
    assert "'=cmd()" in pd.read_csv(tmp_path / "out.csv").columns


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.slow
def test_awkward_paths_in_a_c_locale(save, suffix):
    source = save(
        valid({"label": "脑电".encode()}, areas=[tal(0) + tal(0, "睡眠")]), "睡眠 [1]/a b.EDF"
    )
    out = source.with_name(f"出 [x].{suffix.upper()}")
    env = os.environ | {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0"}
    for arguments in (["convert", source, out], ["info", out], ["validate", out]):
        assert process(*arguments, env=env).returncode == 0
    assert "睡眠" in process("annotations", "dump", out, env=env).stdout
    assert json.loads(process("info", "--json", out, env=env).stdout)["signals"][0]["samples"] == 10
