"""Fuzz targets for every parser of ours. The only outcomes are a result or an EdfconvError.

test_fuzz.py runs them briefly. For a long, coverage-guided run, install atheris and:

    PYTHONPATH=fixtures/generators python tests/fuzzing.py TARGET -max_total_time=300
"""

import datetime as dt
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

import numpy as np

import card_bytes
import cohort
import edfconv
import scoring_texts
from edf_bytes import tal
from embla_bytes import ebm, event_store, event_stream
from prisma_bytes import wmedf
from support import plain, valid

START = dt.datetime(2024, 3, 2, 22, 30)
EVENTS = event_stream([(START, 1, "AROUSAL", "C3")])
SIGNAL = ebm("C3", [(START, [1, 2, 3]), (START + dt.timedelta(seconds=1), [4])])
MINUTES = edfconv.Recording([edfconv.Signal.from_array("a", range(150), 1)], clock=START)
LISTS = [tal(0.5) + tal(1, "a@@b", "é", duration=2), tal(1.5), tal(9), tal(10)]
KEY = b"pseudonym,output,input,folder,subject,check\nS1,S1,a.edf,/x,code: 7 | sex: F,s1-2-3\n"
LOG = {"unit": "Filtered", "prefilter": "sign*LN[sign*(uV)/(0.01)]/(0.002) NoValue:-1"}


def use(path, folder):
    """Everything that a user would do next."""
    edfconv.validate(path)
    with suppress(edfconv.EdfconvError), edfconv.read(path) as recording:
        for name in ("out.edf", "out.csv"):
            with suppress(edfconv.EdfconvError):
                edfconv.write(
                    edfconv.anonymize(recording) if "csv" in name else recording, folder / name
                )
        with suppress(edfconv.EdfconvError):
            edfconv.epochs(edfconv.attach_annotations(MINUTES, recording))
        if recording.days:
            edfconv.write_therapy(edfconv.therapy(recording), folder / "out.html")


def target(files, name, opened=None):
    """A function that runs with its data in the place of one of the files."""

    def run(data):
        with tempfile.TemporaryDirectory() as temporary:
            folder = card_bytes.write_card({**files, name: data}, Path(temporary, "in"))
            use(folder / (name if opened is None else opened), Path(temporary))

    return run


def with_side_file(name, **options):
    """A function that runs a batch with its data as the channel map or the key."""

    def run(data):
        with tempfile.TemporaryDirectory() as temporary, suppress(edfconv.EdfconvError):
            folder = card_bytes.write_card({"in/a.edf": valid(), name: data}, Path(temporary))
            given = {name: folder / name, **options}
            for row in edfconv.batch(folder / "in", folder / "out", "edf", **given):
                assert "internal error" not in row.message

    return run


def written(suffix):
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "in.edf").write_bytes(valid(areas=LISTS, reserved="EDF+D"))
        edfconv.convert(Path(folder, "in.edf"), Path(folder, f"a.{suffix}"))
        return {path.name: path.read_bytes() for path in Path(folder).glob("a.*")}


def targets():
    """Each target's function, and its seeds."""
    rng, table = np.random.default_rng(0), written("csv")
    session = card_bytes.resmed_session(rng, START, 1, [(10, 10)])
    resmed = {k: v for k, v in session.items() if "BRP" not in k}
    resmed["STR.edf"] = card_bytes.resmed_summary(rng, START.date(), [1, 2], np.ones(2))
    coded = card_bytes.compliance_card(rng, card_bytes.ENGLISH, coded="with a legend", rate=1)
    coded = {k: v for k, v in coded.items() if "220000" in k or "/" not in k}
    in_study = target({"C3.ebm": SIGNAL}, "a.esedb", "")
    in_record = target({}, "a.edf")

    def in_card(card, kind):
        name = next(name for name in card if kind in name)
        return target(card, name, ""), [card[name]]

    return {
        "edf": (
            target({}, "a.edf"),
            [valid(areas=LISTS, reserved="EDF+D"), plain(LOG), valid(width=3)],
        ),
        "tal": (
            lambda data: in_record(
                valid(areas=[data[n : n + 60] for n in (0, 60, 120)], reserved="EDF+D")
            ),
            [b"".join(area.ljust(60, b"\0") for area in LISTS)],
        ),
        "ebm": (target({}, "a.ebm"), [SIGNAL, ebm("x", [(START, [1])], order=">", narrow=True)]),
        "events": (lambda data: in_study(event_store(data[:50_000])), [EVENTS]),
        "event-store": (in_study, [event_store(EVENTS)]),
        "resmed-summary": in_card(resmed, "STR"),
        "resmed-session": in_card(resmed, "PLD"),
        "compliance-summary": in_card(coded, "Compliance"),
        "compliance-events": in_card(coded, "EVE"),
        "scoring": (target({}, "a.txt"), [text.encode() for text in scoring_texts.ALL.values()]),
        "luna": (
            target({}, "a.annot"),
            [scoring_texts.ALL[f"{n}.annot"].encode() for n in ("seconds", "mixed")],
        ),
        "prisma": (target({}, "a.wmedf"), [wmedf()]),
        "wav": (target({}, "a.wav"), [written("wav")["a.001.wav"]]),
        "channel-map": (
            with_side_file("channel_map"),
            [cohort.MAP.replace("EEG C3-M2", "EEG*").replace("128", "10").encode()],
        ),
        "key": (
            with_side_file("pseudonyms", anonymize=True),
            [KEY],
        ),
        "manifest": (target(table, "a.csv.json", "a.csv"), [table["a.csv.json"]]),
        "csv": (
            target({}, "a.csv"),
            [
                b"# title\nTime [ms];a (uV);note\n0;1,5;x\n10;2;\n20;;y\n90;4;\n",
                b"date,time,a\n13/03/2024,11:59:59.5 PM,1\n14/03/2024,12:00:00 AM,2\n",
                b"Interval=\t0.5 s\nChannelTitle=\ta\n0\t1\n0.5\t2\t#* x\n1\t3\n" * 2,
                b'# {"sampling rate": 4, "column": ["nSeq", "a"]}\n0,1\n1,2\n2,3\n3,1\n4,2\n6,3\n',
                b"1551453301.0\n4.0\n0.5\n0.25\n",
                b"Name,A B\nfs,2\ntime,a,Marker\n0,1,\n,2,\n1,3,7\n,4,\n2,5,\n,6,\n",
                b"a\n5 msec/sample\n1 channel\nx\nV\nsec\tCH1\t\n\t2\t\n0\t1\t\n0.005\t2\t\n",
                b"X[s],a,X[s],b\n0,1,0,1\n1,2,2,2\n2,3,,\n3,4,,\n",
                b"Start: 2024-03-14 22:30\nTime,Half,a\n10:30:00:0,PM,1\n10:30:00:500,PM,2\n",
                b"Time,a\n20240314235959,1\n20240315000000,2\n",
                b"onset,duration,text,time\n1.5,2,a,2024-03-02T22:30:01.5\n",
                b'[{"onset": 1, "duration": null, "text": "a"}]',
            ],
        ),
    }


if __name__ == "__main__":
    import atheris

    function, seeds = targets()[sys.argv.pop(1)]
    for seed in seeds:
        function(seed)  # imports what is imported on demand
    for name, module in list(sys.modules.items()):
        if name.startswith(("edfconv.readers", "edfconv.formats", "edfconv.tasks.batch")):
            for value in vars(module).values():
                for member in vars(value).values() if isinstance(value, type) else [value]:
                    if getattr(member, "__module__", "") == name and hasattr(member, "__code__"):
                        atheris.instrument_func(member)
    corpus = card_bytes.write_card(
        {str(n): s for n, s in enumerate(seeds)}, Path(tempfile.mkdtemp())
    )
    atheris.Setup([*sys.argv, "-timeout=20", str(corpus)], function)
    atheris.Fuzz()
