"""Whatever goes wrong, there is no partial output, and an existing one stays as it was."""

import os
import signal
import stat
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest

import edfconv
from edf_bytes import channel, edf
from support import COMMAND, SLEEP, SUFFIXES, cli, needs_posix, process


@pytest.fixture(scope="module")
def large(tmp_path_factory):
    rows = np.random.default_rng(0).integers(-900, 900, (10_000, 1000), "i2")
    path = tmp_path_factory.mktemp("large") / "in.edf"
    path.write_bytes(edf([channel("a", rows), channel("b", rows)]))
    return path


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@needs_posix
@pytest.mark.parametrize("room", [100, 3000, 20_000])
@pytest.mark.parametrize("suffix", [*SUFFIXES, "bdf"])
@pytest.mark.slow
def test_a_full_disk(save, suffix, room):
    import resource

    def cap():
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))

    out = save(b"before", f"out.{suffix}")
    env = os.environ | {"PYTHONDONTWRITEBYTECODE": "1"}  # or the cap would cut those files short
    result = process("convert", SLEEP, out, "--force", preexec_fn=cap, env=env)
    (line,) = result.stderr.splitlines()
    assert result.returncode == 1 and f"{out}: cannot write" in line
    assert contents(out.parent) == {out.name: b"before"}


@needs_posix
@pytest.mark.parametrize("suffix", ["csv", "parquet", "h5"])
@pytest.mark.parametrize(("name", "code"), [("SIGINT", 130), ("SIGTERM", 143), ("SIGKILL", -9)])
@pytest.mark.slow
def test_a_signal(large, save, suffix, name, code):
    out = save(b"before", f"out.{suffix}")
    command = [*COMMAND, "convert", large, out, "--force", "--reference", "average"]
    with subprocess.Popen(
        command,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as child:
        while child.poll() is None and len(list(out.parent.iterdir())) == 1:
            time.sleep(0.002)
        time.sleep(0.05)
        child.send_signal(getattr(signal, name))
        assert (child.stderr.read(), child.wait()) == (b"", code)
    left = contents(out.parent)
    assert left.pop(out.name) == b"before"
    assert all(hidden.startswith(".") for hidden in left) if name == "SIGKILL" else not left


def test_a_read_only_folder(tmp_path, monkeypatch):
    def refuse(*_, **__):  # root may write anywhere, so the refusal is staged
        raise PermissionError(13, "Permission denied")

    monkeypatch.setattr(Path, "touch", refuse)
    assert "Permission denied" in cli("convert", SLEEP, tmp_path / "out.h5", code=1).stderr


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_an_input_that_shrinks(save, suffix):
    source, out = save(SLEEP.read_bytes(), "in/a.edf"), save(b"before", f"out/a.{suffix}")
    recording = edfconv.read(source)
    os.truncate(source, 100_000)
    with pytest.raises(edfconv.DamagedError, match=r"a\.edf: the file shrank"):
        edfconv.write(recording, out, force=True)
    assert contents(out.parent) == {out.name: b"before"}


def test_if_one_file_of_a_set_cannot_be_renamed_none_is(save, monkeypatch):
    out = save(b"before", "out.csv")
    rename = Path.replace

    def failing(path, target):
        if target.suffix == ".json":
            raise PermissionError(13, "Permission denied")
        return rename(path, target)

    monkeypatch.setattr(Path, "replace", failing)
    cli("convert", SLEEP, out, "--force", code=1)
    assert contents(out.parent) == {"out.csv": b"before"}


@pytest.mark.parametrize(
    "link", [None, "hardlink_to", pytest.param("symlink_to", marks=needs_posix)]
)
def test_the_input_is_never_the_output(save, link):
    source = out = save(SLEEP.read_bytes())
    if link:
        out = source.with_name("link.edf")
        getattr(out, link)(source)
    assert "also an input" in cli("convert", source, out, "--force", "--end", 9, code=2).stderr
    cli("repair", source, out, "--force", code=2)
    cli("annotations", "dump", source, "-o", out, "--force", code=2)
    assert source.read_bytes() == SLEEP.read_bytes()


@needs_posix
def test_a_replacement_is_private_from_its_creation_and_synced_around_the_rename(save, monkeypatch):
    out = save(b"before", "out.edf")
    owner = (1234, 4321) if os.getuid() == 0 else (os.getuid(), os.getgid())
    os.chown(out, *owner), out.chmod(0o640)
    seen, synced = set(), []

    def look(*_):
        seen.update(rights(path) for path in out.parent.glob(".*"))

    def rights(path):
        return path.stat().st_uid, path.stat().st_gid, path.stat().st_mode & 0o777

    def sync(handle):
        synced.append((stat.S_ISDIR(os.fstat(handle).st_mode), out.read_bytes() == b"before"))

    monkeypatch.setattr(os, "fsync", sync)
    edfconv.convert(SLEEP, out, force=True, end=9, progress=look)
    assert seen == {rights(out)} == {(*owner, 0o640)}
    assert synced == [(False, True), (True, False)]


def test_a_file_that_appears_meanwhile_is_not_replaced(tmp_path):
    out = tmp_path / "out.h5"
    with pytest.raises(edfconv.WriteError, match="--force"):
        edfconv.convert(SLEEP, out, progress=lambda *_: out.write_text("theirs"))
    assert contents(tmp_path) == {"out.h5": b"theirs"}
