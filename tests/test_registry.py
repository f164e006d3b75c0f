"""A package that is installed beside edfconv adds formats through entry points."""

import json
import os

import pytest

from support import SLEEP, process

PLUGIN = """
import edfconv

def read(path, options):
    samples = [int(word) for word in path.read_text().split()[1:]]
    return edfconv.Recording((edfconv.Signal.from_array("count", samples, rate=2),))

def write(recording, output, options):
    output.file().write_text(" ".join(["TALLY", *map(str, recording.signals[0].digital())]))

def crash(recording, output, options):
    output.file().write_text("half")
    raise KeyError("oops")

READER = edfconv.Reader("tally", lambda path, head: head.startswith(b"TALLY"), read)
WRITER = edfconv.Writer("tally", (".tally",), write)
CRASHER = edfconv.Writer("crasher", (".crash",), crash)
"""


ENTRY_POINTS = """
[edfconv.readers]
tally = tally_plugin:READER
broken = no_such_module:READER
[edfconv.writers]
tally = tally_plugin:WRITER
crasher = tally_plugin:CRASHER
"""


@pytest.fixture
def run(save, tmp_path):
    save(PLUGIN, "site/tally_plugin.py")
    save("Metadata-Version: 2.1\nName: tally\nVersion: 1\n", "site/tally-1.dist-info/METADATA")
    save(ENTRY_POINTS, "site/tally-1.dist-info/entry_points.txt")
    return lambda *words: process(*words, env=os.environ | {"PYTHONPATH": str(tmp_path / "site")})


def test_the_command_line_uses_a_plugin(run, save, tmp_path):
    source = save("TALLY 3 1 4", "numbers.txt")
    assert json.loads(run("info", "--json", source).stdout)["format"] == "tally"
    assert run("convert", source, "-").stdout == "time,count\n0.0,3\n0.5,1\n1.0,4\n"
    assert run("convert", source, tmp_path / "copy.tally").returncode == 0
    assert (tmp_path / "copy.tally").read_text() == "TALLY 3 1 4"


def test_a_broken_plugin_costs_one_warning(run):
    result = run("formats")
    assert result.returncode == 0 and "tally" in result.stdout
    (warning,) = result.stderr.splitlines()
    assert "'broken' is skipped" in warning


def test_a_writer_that_crashes_leaves_nothing(run, tmp_path):
    result = run("convert", SLEEP, tmp_path / "out.crash")
    assert (result.returncode, len(result.stderr.splitlines())) == (1, 1)
    assert [path.name for path in tmp_path.iterdir()] == ["site"]
