"""Drives, full disks, closed streams and terminals."""

import errno
import gzip
import os
import re
import shutil
import subprocess
from pathlib import Path, PureWindowsPath

import numpy as np
import pytest

import edfconv
from edfconv import Recording, Signal
from edfconv.files.paths import name_of_folder, reachable
from support import COMMAND, FIXTURES, cli, needs_linux, needs_posix

pytestmark = pytest.mark.usefixtures("in_the_tests_folder")


def run(*arguments, **options):
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "encoding": "utf-8"} | options
    return subprocess.run([*COMMAND, *map(str, arguments)], check=False, **options)


def with_small_files(*arguments, size=20_000, **options):
    import resource

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))

    return run(*arguments, preexec_fn=limit, **options)


def test_what_windows_keeps_on_a_drive_is_passed_over():
    for folder in ("drive/$RECYCLE.BIN/S-1", "drive/System Volume Information", "drive/nights"):
        Path(folder).mkdir(parents=True)
        shutil.copy(FIXTURES / "sleep.edf", folder)
    rows = edfconv.batch("drive", "out", "edf")
    assert [row.input for row in rows] == ["nights/sleep.edf"] and not rows.findings


def test_a_pattern_finds_no_scoring_in_the_recycle_bin():
    for folder, text in (("drive/$Recycle.Bin/S-1", "deleted"), ("drive/lists", "kept")):
        Path(folder).mkdir(parents=True)
        Path(folder, "sleep.tsv").write_text(f"onset\tduration\ttrial_type\n1\t1\t{text}\n")
    shutil.copy(FIXTURES / "sleep.edf", "drive")
    edfconv.batch("drive", "out", "edf", annotations="**/{stem}.tsv")
    dumped = cli("annotations", "dump", "out/sleep.edf").stdout
    assert "kept" in dumped and "deleted" not in dumped


@needs_posix
def test_what_windows_keeps_on_a_card_does_not_close_its_output():
    shutil.copytree(FIXTURES / "resmed-card", "card")
    edfconv.convert("card", "before.h5")
    Path("card/System Volume Information").mkdir()
    Path("card/System Volume Information/IndexerVolumeGuid").touch(0o600)
    edfconv.convert("card", "after.h5")
    assert Path("after.h5").stat().st_mode == Path("before.h5").stat().st_mode


@pytest.mark.parametrize(("root", "name"), [("E:/", "E"), ("//host/cards/", "host_cards")])
def test_a_drive_has_a_name(root, name, monkeypatch):
    monkeypatch.setattr("edfconv.files.paths.resolved", PureWindowsPath)
    assert name_of_folder(root) == name


@pytest.mark.parametrize("to", ["edf", "hdf5", "parquet", "csv", "wav"])
def test_paths_past_260_characters(to):
    deep = Path(*["a" * 100] * 3)
    folder = reachable(Path("in") / deep)
    folder.mkdir(parents=True)
    (folder / "night.bdf").write_bytes((FIXTURES / "oddball.bdf").read_bytes())
    (folder.parent / "night.txt").write_text("onset,text\n1,Cough\n")
    for status in ("converted", "skipped"):
        (row,) = edfconv.batch("in", "out", to, annotations="../{stem}.txt")
        assert row.status == status
    assert "Cough" in cli("annotations", "dump", Path("out") / row.output).stdout


@needs_posix
@pytest.mark.parametrize("name", ["big.csv", "big.edf.gz", "-"])
def test_a_full_temporary_folder_is_named(name, tmp_path):
    edfconv.write(Recording([Signal.from_array("a", np.arange(5_000_000) % 999, 500)]), "big.edf")
    Path("big.edf.gz").write_bytes(gzip.compress(Path("big.edf").read_bytes(), 1))
    Path("big.csv").write_text("time,a\n" + "".join(f"{n / 100},{n}.5\n" for n in range(9000)))
    Path("scratch").mkdir()
    with Path("big.edf").open("rb") as file:
        done = with_small_files(
            "validate", name, stdin=file, env=os.environ | {"TMPDIR": "scratch"}
        )
    assert f"{tmp_path}/scratch: cannot write to the temporary folder" in done.stderr
    assert done.returncode == 1 and "G02" not in done.stdout


@needs_posix
def test_a_stream_is_not_blamed_where_no_temporary_folder_has_room(tmp_path):
    with (FIXTURES / "sleep.edf").open("rb") as file:
        done = with_small_files("validate", "-", size=0, stdin=file)
    assert "cannot write to the temporary folder" in done.stderr and str(tmp_path) in done.stderr
    assert "G02" not in done.stdout


@needs_posix
@pytest.mark.parametrize("words", [["convert", "out.wav"], ["plot", "-o", "out.pdf"]])
def test_a_library_gives_the_systems_reason(words):
    done = with_small_files(words[0], FIXTURES / "sleep.edf", *words[1:])
    assert f"{words[-1]}: cannot write: {os.strerror(errno.EFBIG)}" in done.stderr
    assert "Traceback" not in done.stderr and not list(Path().iterdir())


PRINTING = [["--help"], ["--version"], ["formats"], ["convert", FIXTURES / "sleep.edf", "-"]]
BUFFERED = os.environ | {"PYTHONUNBUFFERED": ""}


@needs_linux
@pytest.mark.parametrize("words", PRINTING)
def test_a_full_standard_output_is_named_once(words):
    with Path("/dev/full").open("wb") as full:
        done = run(*words, stdout=full, env=BUFFERED)
    (line,) = done.stderr.splitlines()
    assert done.returncode == 1 and line.startswith("edfconv: standard output: ")


@needs_posix
@pytest.mark.parametrize("words", PRINTING)
def test_a_reader_that_has_left_ends_the_work_in_silence(words):
    reader, writer = os.pipe()
    os.close(reader)
    done = run(*words, stdout=writer, env=BUFFERED)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, "")


def test_a_full_disk_is_named_with_its_folder(monkeypatch, tmp_path):
    def fail(*_):
        raise OSError(errno.ENOSPC, "any words")

    monkeypatch.setattr(Path, "replace", fail)
    with pytest.raises(edfconv.WriteError, match=re.escape(f"the disk of {tmp_path} is full")):
        edfconv.convert(FIXTURES / "sleep.edf", "out.edf")


@needs_posix
def test_failures_are_printed_though_the_report_cannot_be_written():
    Path("in").mkdir()
    for number in range(150):
        Path(f"in/{'n' * 150}{number}.edf").write_bytes(b"junk")
    told = with_small_files("batch", "in", "out", "--to", "edf", "--jobs", 1).stderr
    assert told.count("/in/n") == 150 and "report.csv: cannot write" in told


@needs_posix
@pytest.mark.parametrize("stream", [1, 2])
def test_a_closed_stream_is_no_fault(stream):
    for command in (["info"], ["convert", "--force"]):
        target = ["out.edf"] if command[0] == "convert" else []
        done = run(*command, FIXTURES / "sleep.edf", *target, preexec_fn=lambda: os.close(stream))
        assert done.returncode == 0
    assert Path("out.edf").read_bytes() == (FIXTURES / "sleep.edf").read_bytes()


def test_pipes_get_utf_8():
    done = run("info", "流量é.edf", env=os.environ | {"PYTHONIOENCODING": "cp1252"})
    assert "流量é.edf" in done.stderr


@pytest.mark.skipif(os.name != "nt", reason="elsewhere it is replaced")
def test_a_read_only_target_is_refused_and_nothing_is_left():
    Path("out.edf").touch()
    Path("out.edf").chmod(0o444)
    told = cli("convert", FIXTURES / "sleep.edf", "out.edf", "--force", code=1).stderr
    assert "read-only" in told and [path.name for path in Path().iterdir()] == ["out.edf"]


def test_a_refusal_gives_the_value_and_the_limit():
    Path("list.csv").write_text("onset,text\n" + ("1," + "a" * 997 + "\n") * 66_000)
    with pytest.raises(edfconv.DamagedError, match=r"66,0\d\d,01\d characters; the limit is 64,0"):
        edfconv.read("list.csv")


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("out.wav", {}, "1,100 channels; the limit is 1,024"),
        ("out.edf", {"record_duration": 5000}, r"11,000,\d+ bytes in a record; the limit is 10,4"),
        ("out.h5", {"rate": 1e-5}, "100,000 times; the limit is 50,000"),
    ],
)
def test_so_does_the_refusal_of_an_output(name, options, words):
    edfconv.write(Recording([Signal.from_array(f"s{n}", [1, 2], 1) for n in range(1100)]), "in.edf")
    with pytest.raises(edfconv.EdfconvError, match=words):
        edfconv.convert("in.edf", name, **options)


def on_a_terminal(*arguments):
    import pty

    ours, theirs = pty.openpty()
    env = {"TERM": "xterm", "COLUMNS": "500", "PATH": os.environ["PATH"]}
    run(*arguments, stdout=theirs, env=env)
    shown = os.read(ours, 1 << 16).decode()
    os.close(ours), os.close(theirs)
    return shown


@needs_posix
def test_a_terminal_gets_the_worst_first_and_a_verdict():
    whole = (FIXTURES / "oddball.bdf").read_bytes()
    Path("cut.bdf").write_bytes(whole[:9] + b"\xe9" + whole[10:-100])
    piped = run("validate", "cut.bdf").stdout
    severities = re.findall(r" (error|warning|note) [A-Z]\d\d", piped)
    assert set(severities) == {"error", "warning", "note"} and "\x1b" not in piped

    shown = on_a_terminal("validate", "cut.bdf")
    ordered = sorted(severity for severity in severities if severity != "note")
    assert re.findall(r"\x1b\[[\d;]+m(error|warning|note) ", shown) == ordered
    assert re.search(rf"cut.bdf: \S+invalid\S+ \(.* {severities.count('note')} notes?\)", shown)
    assert "mnote " in on_a_terminal("validate", "cut.bdf", "--min-severity", "note")


def test_explain():
    assert "--accept D12 goes on" in cli("explain", "d12").stdout
    told = cli("explain", "damaged-gzip").stdout
    assert all(
        words in told for words in ("G04", "checksum", "what could be unpacked", "Stops: only")
    )
    assert "unknown rule" in cli("explain", "Z99", code=2).stderr
    assert "name a rule" in cli("explain", "", code=2).stderr


@pytest.mark.parametrize(("command", "names"), [("convert", ["bdf"]), ("batch", ["bdf", "bids"])])
def test_to_completes_formats(command, names):
    Path("b.txt").touch()
    asked = {"COMP_WORDS": f"edfconv {command} a b --end 1 --end 2 --to b", "COMP_CWORD": "9"}
    done = run(env=os.environ | asked | {"_EDFCONV_COMPLETE": "complete_bash"})
    assert done.stdout.split() == names
