"""Small recordings in other makers' formats, with the same codes in each."""

import datetime as dt
from pathlib import Path

import mne
import numpy as np
import scipy.io

CODES = np.random.default_rng(0).integers(-500, 500, (2, 600))
START = dt.datetime(2024, 3, 2, 22, 30)
FIRST_MARKER = "Mk1=New Segment,,1,1,0,20240302223000000000\n"


def brainvision(path, data=None, markers=FIRST_MARKER, **changed):
    """At 100 Hz, and 0.5 uV a code."""
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.with_suffix(".eeg").write_bytes(CODES.T.astype("<i2").tobytes() if data is None else data)
    top = "Brain Vision Data Exchange {} File Version 1.0\n"
    path.with_suffix(".vmrk").write_text(top.format("Marker") + f"[Marker Infos]\n{markers}")
    keys = {
        "DataFile": f"{path.stem}.eeg",
        "MarkerFile": f"{path.stem}.vmrk",
        "DataFormat": "BINARY",
        "DataOrientation": "MULTIPLEXED",
        "NumberOfChannels": 2,
        "SamplingInterval": 10000,
        "BinaryFormat": "INT_16",
    }
    lines = "".join(f"{key}={value}\n" for key, value in (keys | changed).items())
    sections = "".join(f"[{name} Infos]\n{lines}" for name in ("Common", "Binary", "ASCII"))
    channels = "[Channel Infos]\nCh1=Fp1,,0.5,µV\nCh2=ECG,,0.5,\n[Comment]\nBy Orla Quill\n"
    path.write_text(top.format("Header") + sections + channels, "utf-8")
    return path


def wfdb_record(path, codes=CODES, form="16", unit="uV", comment=""):
    import wfdb

    path, count = Path(path), len(codes)
    wfdb.wrsamp(
        path.stem, 100, [unit] * count, ["Fp1", "ECG"][:count], d_signal=codes.T,
        fmt=[form] * count,
        adc_gain=[2] * count, baseline=[0] * count, base_datetime=START, write_dir=str(path.parent),
        comments=[comment] if comment else None,
    )  # fmt: skip
    return path


def fif(path, form="short", **options):
    info = mne.create_info(["Fp1", "ECG"], 100, ["eeg", "ecg"])
    for channel in info["chs"]:
        channel["cal"] = 2**-21
    raw = mne.io.RawArray(CODES * 2**-21, info, verbose="error")
    raw.set_meas_date(START.replace(tzinfo=dt.UTC)).save(path, fmt=form, verbose="error", **options)
    return Path(path)


def eeglab(path, events=(), is_apart=True, **changed):
    path, values = Path(path), (CODES / 2).astype("<f4")
    if is_apart:
        path.with_suffix(".fdt").write_bytes(values.T.tobytes())
    channels = np.array([("Fp1", "EEG"), ("ECG", "ECG")], [("labels", object), ("type", object)])
    fields = {
        "data": f"{path.stem}.fdt" if is_apart else values,
        "nbchan": 2.0, "pnts": 600.0, "trials": 1.0, "srate": 100.0, "xmin": 0.0, "xmax": 5.99,
        "chanlocs": channels, "etc": {"T0": [2024.0, 3, 2, 22, 30, 0]}, "subject": "Quill",
        "history": "pop_biosig('C:/Users/Orla/a.edf')",
        "event": np.array(list(events), [(key, object) for key in ("type", "latency", "duration")]),
    }  # fmt: skip
    scipy.io.savemat(path, fields | changed)
    return path


WRITERS = {
    "a.vhdr": brainvision,
    "a.hea": wfdb_record,
    "a_raw.fif": fif,
    "a.set": eeglab,
}
