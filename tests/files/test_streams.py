import gc
import gzip
import io
import os
import shutil
import signal
import stat
import subprocess
import sys
import tempfile
import time
import zipfile

import numpy as np
import pytest

import edfconv
from scoring_texts import SUMMARY
from support import (
    COMMAND,
    NIGHT,
    ODDBALL,
    SLEEP,
    SUFFIXES,
    assert_same_samples,
    in_forks,
    needs_linux,
    needs_posix,
    process,
    valid,
)


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    """No test may leave anything in it."""
    folder = tmp_path / "scratch"
    folder.mkdir()
    monkeypatch.setenv("TMPDIR", str(folder))
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    yield folder
    assert list(folder.iterdir()) == []


def piped(content, *arguments):
    return subprocess.run([*COMMAND, *map(str, arguments)], input=content, capture_output=True)


@pytest.mark.parametrize("suffix", [s for s in SUFFIXES if s != "wav"])
def test_each_format_without_a_name(suffix, tmp_path):
    edfconv.convert(ODDBALL, path := tmp_path / f"a.{suffix}", channels="Cz")
    with edfconv.read(io.BytesIO(path.read_bytes())) as found:
        assert (found.signals[0].name, found.signals[0].samples, found.signals[0].rate) == (
            "Cz",
            2560,
            256,
        )


def test_a_member_of_a_zip_archive(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.write(SLEEP, "in/night.edf"), archive.writestr("cut.edf", valid()[:-3])
    with zipfile.ZipFile(tmp_path / "a.zip") as archive:
        with archive.open("in/night.edf") as member:
            edfconv.convert(member, tmp_path / "o.edf")
            assert not member.closed
        findings = edfconv.validate(archive.open("cut.edf"))
    assert (tmp_path / "o.edf").read_bytes() == SLEEP.read_bytes()
    assert "D01" in {f.code for f in findings} and {f.file for f in findings} == {"<cut.edf>"}


@needs_posix
def test_the_copy_is_private_and_lives_as_long_as_a_signal(scratch):
    signal = edfconv.read(io.BytesIO(SLEEP.read_bytes())).signals[0]
    gc.collect()
    assert [stat.S_IMODE(path.stat().st_mode) for path in sorted(scratch.rglob("*"))] == [
        0o700,
        0o600,
    ]
    assert_same_samples(edfconv.Recording((signal,)), NIGHT.select("EEG C3*"))
    del signal
    gc.collect()


def test_errors_name_the_stream(monkeypatch, save):
    with pytest.raises(edfconv.DamagedError, match=r"^<stream>: the header is cut short"):
        edfconv.read(io.BytesIO(valid()[:300]))
    with SLEEP.open() as text, pytest.raises(edfconv.UsageError, match=r"sleep\.edf: .* as text"):
        edfconv.read(text)
    with save(valid()).open("rb") as file, pytest.raises(edfconv.UsageError, match="also an input"):
        edfconv.convert(file, file.name, force=True)
    monkeypatch.setattr("edfconv.base.limits.STREAM_BYTES", 1000)
    with pytest.raises(edfconv.DamagedError, match="the limit is 1,000"):
        edfconv.read(io.BytesIO(SLEEP.read_bytes()))


@pytest.mark.slow
def test_standard_input(tmp_path):
    assert (
        piped(gzip.compress(SLEEP.read_bytes()), "convert", "-", tmp_path / "o.edf").returncode == 0
    )
    assert (tmp_path / "o.edf").read_bytes() == SLEEP.read_bytes()
    assert piped(valid(), "convert", "-", "-").stdout.startswith(b"time,EEG Fpz-Cz\n0.0,-90.0\n")
    assert piped(valid() + b"x", "validate", "-").stdout.startswith(b"-:")
    assert b"-: the file is empty" in piped(b"", "info", "-").stderr
    for command in (("edit", "-", "--sex", "F"), ("repair", "-", "--in-place")):
        assert piped(valid() + b"x", *command).returncode == 2


@needs_posix
def test_a_named_pipe_is_read_where_it_is_named_and_not_where_it_is_found(save, tmp_path):
    pipe = save(valid(), "in/a.edf").with_name("b.edf")
    os.mkfifo(pipe)
    assert [row.input for row in edfconv.batch(pipe.parent, tmp_path / "out", "edf")] == ["a.edf"]
    with subprocess.Popen([*COMMAND, "diff", pipe, SLEEP]) as child:
        pipe.write_bytes(SLEEP.read_bytes())
    assert child.returncode == 0


@needs_posix
@pytest.mark.parametrize("number", ["SIGTERM", "SIGINT"])
def test_a_signal_while_the_stream_is_open(number, scratch):
    def with_ctrl_c():
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    with subprocess.Popen(
        [*COMMAND, "info", "-"], stdin=subprocess.PIPE, preexec_fn=with_ctrl_c
    ) as child:
        while child.poll() is None and not list(scratch.glob("*/*")):
            time.sleep(0.01)
        child.send_signal(getattr(signal, number))
        # Python handles a signal that comes just before a blocking read only after that read.
        child.stdin.close()
        assert child.wait() == 128 + getattr(signal, number)


def test_a_stream_that_fails_or_is_spent():
    cut = gzip.open(io.BytesIO(gzip.compress(valid())[:-9]))  # noqa: SIM115
    assert [finding.code for finding in edfconv.validate(cut)] == ["G02"]
    edfconv.validate(stream := io.BytesIO(valid()))
    with pytest.raises(edfconv.UsageError, match="at its end"):
        edfconv.read(stream)


@needs_linux
def test_redirected_input_is_not_overwritten(save):
    with save(valid()).open("rb") as file:
        result = process("convert", "-", file.name, "--force", "--end", 2, stdin=file)
    assert "also an input" in result.stderr


@needs_linux
@pytest.mark.parametrize("number", ["SIGKILL", "SIGTERM"])
def test_a_program_that_is_killed_leaves_no_data(number, scratch):
    program = "import edfconv, time; night = edfconv.read('-'); print(flush=True); time.sleep(60)"
    with (
        SLEEP.open("rb") as file,
        subprocess.Popen(
            [sys.executable, "-c", program], stdin=file, stdout=subprocess.PIPE
        ) as child,
    ):
        assert child.stdout.readline() == b"\n"
        child.send_signal(getattr(signal, number))
    (folder,) = scratch.iterdir()
    assert not any(path.exists() for path in folder.iterdir())
    shutil.rmtree(folder)


@needs_posix
def test_where_a_file_cannot_go_without_a_name(scratch, monkeypatch):
    def refuse(*_):
        raise PermissionError

    monkeypatch.setattr("pathlib.Path.symlink_to", refuse)
    with edfconv.read(io.BytesIO(SLEEP.read_bytes())) as night:
        assert [stat.filemode(path.lstat().st_mode) for path in scratch.glob("*/*")] == [
            "-rw-------"
        ]
        assert_same_samples(night, NIGHT)


def test_the_name_of_a_member_counts_and_a_pipe_needs_none(save):
    member = io.BytesIO(SLEEP.read_bytes())
    assert "P18" not in {finding.code for finding in edfconv.validate(member)}
    member.seek(0)
    member.name = "study/night.edf"
    with edfconv.read(member) as night:
        scored = edfconv.attach_annotations(night, save(SUMMARY, "summary.txt"))
    assert [(a.onset, a.end) for a in scored.annotations if "eizure" in a.text] == [
        (10, 12),
        (100, 140),
    ]


@needs_linux
@pytest.mark.parametrize("suffix", ["edf", "h5"])
@pytest.mark.slow
def test_forked_processes_read_their_own_samples(suffix, tmp_path, monkeypatch):
    monkeypatch.setattr("edfconv.files.byte_source._SMALL_BYTES", 0)
    samples = np.random.default_rng(0).integers(-900, 900, 1_000_000)
    signal = edfconv.Signal.from_array("C3", samples, 100)
    edfconv.write(edfconv.Recording([signal]), path := tmp_path / f"a.{suffix}", compression="none")
    content = gzip.compress(path.read_bytes(), 1) if suffix == "edf" else path.read_bytes()

    def check():
        for start in np.random.default_rng(os.getpid()).integers(0, 999_000, 3000):
            assert (found.signals[0].digital(start, start + 9) == samples[start : start + 9]).all()

    with edfconv.read(io.BytesIO(content)) as found:
        in_forks(3, check)
