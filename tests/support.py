"""What several test modules need."""

import json
import multiprocessing
import subprocess
import sys
import warnings
from fractions import Fraction
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

import edfconv
from edf_bytes import annotation_channel, channel, edf, tal
from edfconv import BitField, Linear, Logarithmic, Signal
from edfconv.cli import build_app

ROOT = Path(__file__).parents[1]
FIXTURES = ROOT / "fixtures"
SLEEP, ODDBALL, INTERRUPTED = (
    FIXTURES / name for name in ("sleep.edf", "oddball.bdf", "interrupted.edf")
)
STUDY, RESMED, COMPLIANCE = (
    FIXTURES / name for name in ("embla-study", "resmed-card", "compliance-card")
)
SUFFIXES = ("parquet", "h5", "csv", "wav", "edf")
CORPUS = ROOT.parent / "shared" / "corpus"
SAMPLES = CORPUS.with_name("samples")
COMMAND = (sys.executable, "-m", "edfconv")

needs_corpus = pytest.mark.skipif(not CORPUS.is_dir(), reason="no corpus at ../shared/corpus")
needs_samples = pytest.mark.skipif(not SAMPLES.is_dir(), reason="no ../shared/samples")
needs_posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and limits")
needs_linux = pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")


@cache
def answers(kind):
    path = CORPUS / f"expected-{kind}.json"
    return json.loads(path.read_text("utf-8")) if path.exists() else {}


READABLE = [name for name, answer in answers("edf").items() if "refuse" not in answer]
REFUSED = [name for name, answer in answers("edf").items() if "refuse" in answer]

app = cache(build_app)


def cli(*arguments, code=0):
    """Runs the command line in this process, and checks its exit code."""
    result = CliRunner().invoke(app(), list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == code, result.output
    return result


def process(*arguments, **options):
    return subprocess.run(
        [*COMMAND, *map(str, arguments)], capture_output=True, encoding="utf-8", **options
    )


def info(*arguments):
    return json.loads(cli("info", "--json", *arguments).stdout)


def dump(*arguments):
    return json.loads(cli("annotations", "dump", "--format", "json", *arguments).stdout)


def codes(findings):
    """The codes of the errors and warnings."""
    return {finding.code for finding in findings if finding.severity != "note"}


def peak_mib(*arguments, **options):
    """The peak resident memory of a command. Unlike rusage, VmHWM forgets the parent's."""
    script = (
        "import atexit, sys; from edfconv.cli import main; "
        "atexit.register(lambda: print(open('/proc/self/status').read(), file=sys.stderr)); main()"
    )
    command = [sys.executable, "-c", script, *map(str, arguments)]
    result = subprocess.run(
        command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True, **options
    )
    assert result.returncode == 0, result.stderr
    return int(result.stderr.split("VmHWM:")[1].split()[0]) / 1024


def wave(records=4, count=10):
    """Samples that use most of the range -1000 to 1000, a row for each record."""
    return (np.arange(records * count) * 337 % 1801 - 900).reshape(records, count)


def valid(first=None, notes=None, areas=None, rows=None, width=2, **fixed):
    """A flawless EDF+ file of four records and two signals, but for the fields that are given."""
    areas = [tal(n) for n in range(4)] if areas is None else areas
    rows = wave(len(areas)) if rows is None else rows
    signal = channel(**{"label": "EEG Fpz-Cz", "rows": rows, **(first or {})})
    timing = annotation_channel(areas, width, **{"size": 60, **(notes or {})})
    return edf([signal, timing], width, **fixed)


def plain(first=None, rows=None, width=2, **fixed):
    """The same without EDF+."""
    rows = wave() if rows is None else rows
    return edf([channel(**{"label": "EEG Fpz-Cz", "rows": rows, **(first or {})})], width, **fixed)


def notes(recording):
    return [(a.onset, a.duration, a.bound_text) for a in recording.annotations]


def filler_of(signal):
    """The onset and the duration of each stretch."""
    period = signal.timeline.period
    return [(signal.timeline.time_of(f.start), (f.stop - f.start) * period) for f in signal.filler]


def stopped(action):
    """The codes that an action stops on."""
    with pytest.raises(edfconv.DamagedError, match="--accept") as stop:
        action()
    return codes(stop.value.findings)


def assert_same_samples(found, wanted):
    """The same signals, with the same stored samples at the same times."""
    assert len(found.signals) == len(wanted.signals)
    for one, other in zip(found.signals, wanted.signals, strict=True):
        assert one.timeline == other.timeline
        np.testing.assert_array_equal(one.stored(), other.stored())


def therapy(*arguments):
    report = json.loads(cli("therapy", "--json", *arguments).stdout)
    return report, {day["date"]: day for day in report["days"]}


def rng():
    return np.random.default_rng(0)


NIGHT = edfconv.read(SLEEP)


def table(save, text, **options):
    with edfconv.read(save(text, "in.csv"), **options) as recording:
        return recording.load()


def status(words, **fields):
    return edf([channel("Status", [words], **fields)], width=3)


RNG = np.random.default_rng(0)


def spanning(bits, count):
    """Codes of every magnitude, with the extremes and a slow drift."""
    top = 2 ** (bits - 1)
    codes = np.sign(RNG.normal(size=count)) * 2 ** RNG.uniform(0, bits - 1, count)
    codes[count // 2 :] = np.linspace(-top, top / 50, count - count // 2) // 200
    return np.concatenate([[-top, top - 1, 0], codes[3:].astype(int)])


def varied(rate=100):
    def make(bits, rate, **description):
        return Signal.from_array(
            "x", spanning(bits, 40 * rate), rate, segments=[(-3, 40 * rate)], **description
        )

    return (
        make(16, rate, calibration=Linear(-3277, 3277, -32768, 32767)),
        make(16, 7, calibration=Linear(0, 1, 0, 50), missing=-1),
        make(16, rate, calibration=Logarithmic(Fraction(1, 100), Fraction(1, 1000))),
        make(24, rate, calibration=Linear(262144, -262144, -(2**23), 2**23 - 1)),
        make(24, 50, calibration=Linear(-1, 1, -(2**23), 2**23 - 1)),
        make(24, rate, calibration=BitField()),
        make(32, rate),
    )


def local_cluster(n_workers):
    from distributed import LocalCluster

    local = {"dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    return LocalCluster(n_workers=n_workers, host="127.0.0.1", threads_per_worker=1, **local)


def in_forks(count, work):
    """Run it in so many forked processes at once, and fail if one of them does."""
    children = [multiprocessing.get_context("fork").Process(target=work) for _ in range(count)]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)  # about the test runner's threads
        for child in children:
            child.start()
    for child in children:
        child.join()
    assert [child.exitcode for child in children] == [0] * count
