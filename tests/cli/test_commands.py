import csv
import io
import os
import re
import subprocess

import pytest

import edfconv
from edf_bytes import tal
from edfconv.cli.command import expanded
from support import (
    COMMAND,
    ODDBALL,
    SLEEP,
    cli,
    dump,
    info,
    needs_posix,
    plain,
    process,
    status,
    valid,
)


def test_info_json():
    found = info(SLEEP)
    assert (found["format"], found["start"]) == ("EDF+C", "2024-03-02T22:30:00")
    assert (found["duration"], found["annotations"], found["findings"]) == (300, 12, [])
    wanted = {"name": "ECG II", "unit": "mV", "rate": 200, "samples": 60_000, "segments": 1}
    assert wanted.items() <= found["signals"][2].items()


def test_info_fits_80_columns(save, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    wide = {"label": "W" * 16, "unit": "U" * 8, "pmin": "-1234.56", "pmax": "1.234e-9"}
    lines = cli("info", save(plain(wide, patient="p" * 80, duration=1.000301))).stdout.splitlines()
    assert max(map(len, lines[1:])) <= 80 and "W" * 16 in lines[-1]


def test_one_bad_input_does_not_stop_the_rest(save):
    result = cli("info", "--json", save(b""), SLEEP, code=1)
    assert len(result.stdout.splitlines()) == 1 and "empty" in result.stderr


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (plain()[:100], "cut short"),
        (plain()[:400], "cut short"),
        (plain()[:20] + plain()[21:], "misaligned"),
        (b"SR_RESEARCH_1000FILE\n" + bytes(300), "EyeLink"),
        (b"{\nHeaderID = EH:000001 ;\n}", "ESRF"),
        (b"STARTFONT 2.1\n", "font"),
        (b"version https://git-lfs.github.com/spec/v1\n", "Git LFS"),
        (b"\n<!DOCTYPE html>\n<html><body>404</body></html>", "HTML"),
        (bytes(range(7, 250)), "not a known format"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_input_gets_one_line(save, tmp_path, content, cause):
    path = save(content)
    (line,) = cli("convert", path, tmp_path / "out.csv", code=1).stderr.splitlines()
    assert str(path) in line and cause in line.replace(str(path), "")
    assert list(tmp_path.iterdir()) == [path]


def test_a_truncated_recording_gives_its_whole_records(save):
    result = cli("convert", save(plain()[:-5]), "-")
    assert len(result.stdout.splitlines()) == 31 and "truncated" in result.stderr


def test_convert_says_one_line_and_does_not_overwrite(save, tmp_path):
    path, out = save(plain(patient="X X X A_Name")), tmp_path / "out.h5"
    result = cli("convert", path, out)
    assert result.stdout == "" and len(result.stderr.splitlines()) == 1
    assert str(out) in result.stderr and "--anonymize" in result.stderr
    assert "--force" in cli("convert", SLEEP, out, code=1).stderr
    assert "--anonymize" not in cli("convert", SLEEP, out, "--force").stderr


@pytest.mark.parametrize(
    "arguments",
    [
        ["info", "absent.edf"],
        ["info", SLEEP, "--from", "nothing"],
        ["info", SLEEP, "--encoding", "nothing"],
        ["info", SLEEP, "--nothing"],
        ["convert", SLEEP, "out.nothing"],
        ["convert", SLEEP, "-", "--to", "parquet"],
    ],
)
def test_a_faulty_command_line_exits_2(arguments):
    assert cli(*arguments, code=2).stdout == ""


def test_annotation_formats(save):
    path = save(valid(areas=[tal(0) + tal(1.5, "a,\tb@@EEG Fpz-Cz", duration=2) + tal(-1, "=c")]))

    def text(style, *flags):
        return cli("annotations", "dump", path, "--format", style, *flags).stdout

    first = {"onset": -1, "duration": None, "text": "=c", "channel": None}
    assert dump(path)[0] == {**first, "time": "2024-03-02T22:29:59", "stage": None}
    second = ["1.5", "2", "a,\tb@@EEG Fpz-Cz", "EEG Fpz-Cz", "2024-03-02T22:30:01.500000"]
    assert list(csv.reader(io.StringIO(text("csv"))))[2] == second
    assert list(csv.reader(io.StringIO(text("tsv")), delimiter="\t"))[2] == second
    assert text("bids").splitlines()[:2] == [
        "onset\tduration\ttrial_type\tchannel",
        "-1\tn/a\t'=c\tn/a",
    ]
    assert text("bids", "--verbatim").splitlines()[1] == "-1\tn/a\t=c\tn/a"
    assert text("audacity") == "-1\t-1\t=c\n1.5\t3.5\ta, b@@EEG Fpz-Cz\n"
    assert text("table").splitlines()[1].split() == ["-1", "22:29:59", "=c"]


@pytest.mark.usefixtures("small_blocks")
def test_triggers():
    events = [(a["onset"], a["text"]) for a in dump(ODDBALL, "--triggers")]
    assert events[:3] == [(0, "New epoch"), (1.25, "Trigger 1"), (2.25, "Trigger 1")]
    assert {(7, "CMS out of range"), (7.125, "CMS in range")} < set(events) and len(events) == 12
    masked = dump(ODDBALL, "--triggers", "--trigger-mask", "0b10")
    assert [a["onset"] for a in masked if a["text"] == "Trigger 2"] == [4.25, 8.25]


def test_help_version_and_formats():
    assert process("--version").stdout == f"edfconv {edfconv.__version__}\n"
    assert "parquet" in cli("formats").stdout


def test_shell_completion():
    request = {"_EDFCONV_COMPLETE": "complete_bash", "COMP_WORDS": "edfconv con", "COMP_CWORD": "1"}
    assert process(env=os.environ | request).stdout.split() == ["convert"]


@needs_posix
def test_a_closed_pipe_ends_quietly():
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([*COMMAND, "convert", SLEEP, "-"], **pipes) as child:
        child.stdout.readline()
        child.stdout.close()
        assert (child.stderr.read(), child.wait()) == (b"", 141)


@needs_posix
def test_a_terminal_gets_a_progress_bar(tmp_path):
    ours, theirs = os.openpty()
    command = [*COMMAND, "convert", SLEEP, tmp_path / "out.csv"]
    with subprocess.Popen(command, stderr=theirs, env=os.environ | {"TERM": "xterm"}):
        shown = b""
        while b"Wrote" not in shown and b"Traceback" not in shown:
            shown += os.read(ours, 65536)
    os.close(ours), os.close(theirs)
    assert b"100%" in shown


def test_where_no_shell_does_it_only_paths_are_expanded(save, tmp_path):
    paths = [save(b"", name) for name in ("a.edf", "b.edf")]
    assert expanded([tmp_path / "*.edf", tmp_path / "*.bdf"]) == [*paths, tmp_path / "*.bdf"]
    assert expanded([f"{tmp_path}/*.edf"]) == [f"{tmp_path}/*.edf"]


def test_the_everyday_flags_come_first():
    flags = re.findall(r"│ (--[a-z-]+)", cli("convert", "--help").stdout)
    assert {"--to", "--force", "--channels", "--start", "--anonymize"} <= set(flags[:13])


def test_messages_are_plain(save, tmp_path):
    late = valid(areas=[tal(0), tal(1_397_599)], reserved="EDF+D")
    told = cli("convert", save(late), tmp_path / "o.h5", "--start", "20d", code=2).stderr
    assert "ends at 1397600 s" in told
    told = cli("annotations", "dump", save(status([0xFFFF] * 4), "a.bdf"), "--triggers").stderr
    assert "0xffff are always high" in told and "0x0000" not in told
