"""Times edfconv beside the peers' scripts, as whole processes, and prints Markdown tables.

This process imports nothing large, because a child's peak memory starts from its parent's.
"""

import argparse
import compileall
import importlib.util
import os
import platform
import shutil
import statistics
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

HERE = Path(__file__).parent
EDFCONV = [Path(sys.executable).with_name("edfconv")]
SAMPLES = {"eeg.edf": 32 * 256 * 14_400, "dense.bdf": 64 * 2048 * 600, "psg.edf": 3730 * 28_800}
SHAPES = {"ours": ("eeg.edf",), "mixed": ("psg.edf",), "long": ("eeg.edf", 10)}
ALL_PEERS = ("edfio", "edfarray", "pyedflib")
IN_PYTHON = ("arrays", "windows")
TABLES = ("peers", "scaling", "memory", "vendors", "batch", "archive")
CHAIN = "--reference average --highpass 0.1 --notch 50 --rate 250"
# The input, the format that it is converted to first, the output's suffix, and the flags.
DEMANDING = (
    ("dense.bdf", "", ".parquet", "--highpass 0.01"),
    ("dense.bdf", ".h5", ".parquet", "--highpass 1 --values digital"),
    ("fast.edf", "", ".parquet", "--highpass 0.1"),
    ("fast.edf", "", ".parquet", "--layout epochs --epoch-length 120"),
    ("wide.edf", "", ".parquet", "--layout epochs"),
    ("wide.edf", "", ".h5", "--highpass 0.3"),
    ("wide.edf", ".parquet", ".edf", ""),
    ("floats.parquet", "", ".edf", ""),
    ("dense.bdf", "", ".parquet", CHAIN),
    ("dense.bdf", ".parquet", ".parquet", CHAIN),
    ("dense.bdf", ".parquet", ".csv", CHAIN),
    ("dense.bdf", ".h5", ".parquet", CHAIN),
    ("dense.bdf", ".h5", ".csv", CHAIN),
)


class Job(NamedTuple):
    suffix: str = ""  # of the output, if it is not the input's
    flags: tuple = ()
    peers: tuple = ALL_PEERS
    inputs: tuple = ("eeg.edf", "dense.bdf")


JOBS = {
    "parquet": Job(".parquet", inputs=("eeg.edf", "dense.bdf", "wandering.bdf")),
    "hdf5": Job(".h5"),
    "hdf5-none": Job(".h5", ("--compression", "none")),
    "csv": Job(".csv", inputs=("eeg.edf", "dense.bdf", "centred.bdf")),
    "wav": Job(".wav"),
    "copy": Job(peers=ALL_PEERS[:2]),
    "filter": Job(".edf", ("--highpass", "0.3", "--rate", "128"), ("edfio",), ("eeg.edf",)),
    "import": Job(".edf", (), ("edfio",), ("table.csv",)),
    "brainvision": Job(".edf", (), ("edfio",), ("cap.vhdr",)),
    "arrays": Job(),
    "windows": Job(peers=("edfio",), inputs=("eeg.edf",)),
    "info": Job(peers=("edfio",)),
    "validate": Job(peers=()),
    "back": Job(peers=()),
}


class Result(NamedTuple):
    seconds: float
    mib: float
    megabytes: float


def once(command, scratch):
    shutil.rmtree(scratch, ignore_errors=True)
    scratch.mkdir()
    os.sync()  # so that no run pays for writing out the one before
    start = time.perf_counter()
    child = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    seconds = time.perf_counter() - start
    child.returncode = os.waitstatus_to_exitcode(status)
    assert child.returncode == 0, command
    size = sum(path.stat().st_size for path in scratch.rglob("*"))
    mib = usage.ru_maxrss / (1 << 20 if sys.platform == "darwin" else 1024)
    return Result(seconds, mib, size / 1e6)


def measure(commands, folder, repeats):
    """Medians. The commands take turns, so that a slow minute of the machine hits them all."""
    runs = [{name: once(c, folder / name) for name, c in commands.items()} for _ in range(repeats)]
    return {
        name: Result(*map(statistics.median, zip(*(run[name] for run in runs), strict=True)))
        for name in commands
    }


def make_input(folder, name, times=1):
    path = folder / f"{times}x-{name}"
    if not path.exists():
        partial = folder / "partial"
        subprocess.run([sys.executable, HERE / "inputs.py", name, partial, str(times)], check=True)
        partial.rename(path)
    return path


def converted(source, folder, suffix, who="ours"):
    path = folder / f"between-{who}{suffix}"
    subprocess.run([*EDFCONV, "convert", source, path, "--force"], check=True, capture_output=True)
    return path


def commands_for(job, source, folder, peers, who="ours"):
    suffix, flags, able, _ = JOBS[job]
    name = f"out{suffix or source.suffix}"
    if job == "back":
        source = converted(source, folder, ".parquet", who)

    def script(library):
        return [sys.executable, HERE / "peers.py", library, job, source, folder / library / name]

    reports = {"info": ["info", "--json", source], "validate": ["validate", source]}
    ours = [*EDFCONV, *reports.get(job, ["convert", source, folder / who / name, *flags])]
    theirs = {peer: script(peer) for peer in peers if peer in able}
    return {who: script("edfconv") if job in IN_PYTHON else ours} | theirs, name


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def heading(title, *cells):
    print(f"\n{title}\n")
    row(*cells)
    print("|---" * len(cells) + "|")


def against_peers(options, peers):
    titles = (
        "Job",
        "Input",
        "edfconv",
        "Fastest peer",
        "Ratio",
        "MiB, ours / peer",
        "MB, ours / peer",
    )
    heading("Against the peers", *titles)
    folder = options.folder
    copy = ["cp", make_input(folder, "eeg.edf"), folder / "ours"]
    floor = measure({"ours": copy}, folder, options.repeats)["ours"]
    row("`cp`, the floor", "eeg.edf", f"{floor.seconds:.2f} s", "", "", "", "")
    for job, name in [(one, name) for one in options.jobs for name in JOBS[one].inputs]:
        source = make_input(folder, name)
        commands, output = commands_for(job, source, folder, peers)
        results = measure(commands, folder, options.repeats * (5 if job == "info" else 1))
        ours = results.pop("ours")
        if (written := folder / "ours" / output).exists():
            for other in [source] if job == "back" else [folder / p / output for p in results]:
                subprocess.run(
                    [sys.executable, HERE / "compare.py", job, written, other], check=True
                )
        best = min(results, key=results.get, default=None)
        peer = results.get(best)
        row(
            job,
            name,
            f"{ours.seconds:.2f} s",
            f"{peer.seconds:.2f} s, {best}" if peer else "",
            f"{peer.seconds / ours.seconds:.2f}×" if peer else "",
            " / ".join(f"{r.mib:.0f}" for r in (ours, peer) if r),
            " / ".join(f"{r.megabytes:.0f}" for r in (ours, peer) if r and r.megabytes),
        )


def scaling(options):
    titles = (
        "Job",
        "10× eeg.edf: time",
        "memory",
        "psg.edf: time",
        "MiB",
        "cost a sample, against eeg.edf",
    )
    heading("Longer, and with mixed rates", *titles)
    folder = options.folder
    for job in options.jobs:
        if job in (*IN_PYTHON, "import", "brainvision"):
            continue
        commands = {
            who: commands_for(job, make_input(folder, *shape), folder, (), who)[0][who]
            for who, shape in SHAPES.items()
        }
        longest = commands.pop("long")
        short, mixed = measure(commands, folder, options.repeats).values()
        long = once(longest, folder / "long")
        cost = mixed.seconds / SAMPLES["psg.edf"] / (short.seconds / SAMPLES["eeg.edf"])
        growth = f"{long.seconds / short.seconds:.1f}×", f"{long.mib / short.mib - 1:+.0%}"
        row(job, *growth, f"{mixed.seconds:.2f} s", f"{mixed.mib:.0f}", f"{cost:.2f}×")


def vendors(options):
    heading("Other makers' formats to EDF", "Input", "MiB", "MiB at ten times the length")
    folder = options.folder
    for name in ("cap.vhdr", "record.hea", "raw.fif"):
        sources = (make_input(folder, name, times) for times in (1, 10))
        commands = (
            [*EDFCONV, "convert", source, folder / "ours" / "out.edf"] for source in sources
        )
        row(name, *(f"{once(command, folder / 'ours').mib:.0f}" for command in commands))


def demanding(options):
    heading("The conversions that take most memory", "Input", "Output", "Flags", "Time", "MiB")
    folder = options.folder
    for name, between, suffix, flags in DEMANDING:
        source = make_input(folder, name)
        source = converted(source, folder, between) if between else source
        command = [*EDFCONV, "convert", source, folder / "ours" / f"out{suffix}", *flags.split()]
        runs = [once(command, folder / "ours") for _ in range(options.repeats)]
        seconds, most = statistics.median(r.seconds for r in runs), max(r.mib for r in runs)
        row(
            f"{name} as {between}" if between else name,
            suffix,
            flags,
            f"{seconds:.1f} s",
            f"{most:.0f}",
        )


def batches(options):
    heading("A batch of four copies of eeg.edf, to Parquet", "Jobs", "Time", "MiB a process")
    archive = options.folder / "archive"
    archive.mkdir(exist_ok=True)
    for number in range(4):
        shutil.copyfile(make_input(options.folder, "eeg.edf"), archive / f"{number}.edf")
    for jobs in "12":
        command = [
            *EDFCONV,
            "batch",
            archive,
            options.folder / "ours",
            "--to",
            "parquet",
            "--jobs",
            jobs,
        ]
        result = measure({"ours": command}, options.folder, options.repeats)["ours"]
        row(jobs, f"{result.seconds:.2f} s", f"{result.mib:.0f}")


def archives(options):
    heading("A data set of many small inputs", "Inputs", "Time", "Again", "MiB a process")
    fixtures = HERE.parent / "fixtures"
    nights = sorted(fixtures.glob("archive/*/*.edf"))
    archive, out = options.folder / "archive", options.folder / "ours"
    shutil.rmtree(archive, ignore_errors=True)
    archive.mkdir()
    command = [*EDFCONV, "batch", archive, out, "--to", "parquet", "--dataset"]
    command += ["--channel-map", fixtures / "map.toml", "--annotations", "{stem}-nsrr.xml"]
    for first, last in ((0, 1000), (1000, 10_000)):
        for number in range(first, last):
            night = nights[number % len(nights)]
            shutil.copyfile(night, archive / f"{number}.edf")
            shutil.copyfile(night.with_name("night1-nsrr.xml"), archive / f"{number}-nsrr.xml")
        new, again = once(command, out), once(command, options.folder / "idle")
        mib = max(new.mib, again.mib)
        row(f"{last:,}", f"{new.seconds:.1f} s", f"{again.seconds:.1f} s", f"{mib:.0f}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--folder", type=Path, default=HERE.parent / "build" / "bench")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--jobs", nargs="+", choices=JOBS, default=list(JOBS))
    parser.add_argument("--peers", nargs="*", choices=ALL_PEERS, default=ALL_PEERS[:2])
    parser.add_argument("--tables", nargs="+", choices=TABLES, default=TABLES)
    options = parser.parse_args()
    options.folder.mkdir(parents=True, exist_ok=True)
    compileall.compile_dir(HERE.parent / "edfconv", quiet=1)  # as an installed package is
    peers = [peer for peer in options.peers if importlib.util.find_spec(peer)]
    print(f"Python {platform.python_version()}, {os.cpu_count()} cores. Peers: {', '.join(peers)}.")
    if "peers" in options.tables:
        against_peers(options, peers)
    if "scaling" in options.tables:
        scaling(options)
    if "memory" in options.tables:
        demanding(options)
    if "vendors" in options.tables:
        vendors(options)
    if "batch" in options.tables:
        batches(options)
    if "archive" in options.tables:
        archives(options)
    for name in (*SHAPES, "idle", "archive", *peers):
        shutil.rmtree(options.folder / name, ignore_errors=True)


if __name__ == "__main__":
    main()
