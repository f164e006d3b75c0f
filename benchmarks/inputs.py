"""Writes one input of the benchmark: `python inputs.py NAME PATH TIMES_THE_LENGTH`."""

import sys
from pathlib import Path

import numpy as np
from scipy.signal import lfilter

sys.path.insert(0, str(Path(__file__).parents[1] / "fixtures" / "generators"))

from edf_bytes import annotation_channel, channel, header, records, tal

PSG_RATES = [512] * 2 + [256] * 9 + [128] * 2 + [32] * 4 + [16, 1, 1]
# Rates, seconds, bytes a sample, physical limit in uV, size of the noise in codes, annotations.
SHAPES = {
    "eeg.edf": ([256] * 32, 4 * 3600, 2, 3277, 400, 0),
    "dense.bdf": ([2048] * 64, 600, 3, 262144, 1600, 0),
    "centred.bdf": ([2048] * 64, 600, 3, 262144, 1600, 0),
    "wandering.bdf": ([2048] * 64, 600, 3, 262144, 1600, 0),
    "wide.edf": ([1000] * 1024, 60, 2, 3277, 400, 0),
    "fast.edf": ([30_000] * 16, 120, 2, 3277, 400, 0),
    "psg.edf": (PSG_RATES, 8 * 3600, 2, 3277, 400, 2000),
}
BLOCK_SECONDS = 60
WANDER = 100_000  # codes, which are 3 mV


def write(name, path, times):
    rates, seconds, width, limit, size, annotations = SHAPES[name]
    seconds, top = seconds * times, 1 << 8 * width - 1
    limits = {"pmin": -limit, "pmax": limit, "dmin": -top, "dmax": top - 1}
    events = dict.fromkeys(np.linspace(0, seconds - 1, annotations * times, dtype=int).tolist())
    rng = np.random.default_rng(0)
    states = np.zeros((len(rates), 1))
    # A DC-coupled amplifier leaves each electrode an offset of some millivolts.
    has_offsets = name in ("dense.bdf", "wandering.bdf")
    offsets = rng.normal(0, 300_000 if has_offsets else 0, len(rates))
    with path.open("wb") as file:
        for first in range(0, seconds, BLOCK_SECONDS):
            channels = []
            for number, rate in enumerate(rates):
                white = rng.standard_normal(rate * BLOCK_SECONDS) * size * 0.31
                noise, states[number] = lfilter([1], [1, -0.95], white, zi=states[number])
                if name == "wandering.bdf":
                    times = first + np.arange(len(noise)) / rate
                    noise += WANDER * np.sin(times / (10 + number / 4) + number)
                rows = np.rint(noise + offsets[number]).astype(np.int32).reshape(-1, rate)
                channels.append(channel(f"EEG {number + 1}", rows, **limits))
            if annotations:
                areas = [
                    tal(t) + (tal(t + 0.5, "Arousal", duration=3) if t in events else b"")
                    for t in range(first, first + BLOCK_SECONDS)
                ]
                channels.append(annotation_channel(areas, size=60))
            if not first:
                file.write(header(channels, width, records=seconds))
            file.write(records(channels, width).tobytes())


def write_table(_, path, times):
    """An hour of `eeg.edf` as another program would export it, without a manifest."""
    import polars as pl

    rows, rng = 256 * 3600 * times, np.random.default_rng(0)
    noise = (lfilter([1], [1, -0.95], rng.standard_normal(rows) * 12.4) for _ in range(32))
    columns = {f"EEG {number + 1}": values for number, values in enumerate(noise)}
    time = pl.col("time").cast(pl.Decimal(12, 5))
    table = pl.DataFrame({"time": np.arange(rows) / 256} | columns).with_columns(time)
    table.write_csv(path, float_precision=2)


def write_floats(_, path, times):
    """A wide table as pyarrow and pandas write it, with a large dictionary for each column."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    rows, rng = 1000 * 180 * times, np.random.default_rng(0)
    columns = {f"EEG {number + 1}": rng.normal(0, 50, rows) for number in range(256)}
    pq.write_table(pa.table({"time": np.arange(rows) / 1000} | columns), path)


def frames_of(times):
    """Half an hour of 64 channels at 1 kHz, a minute at a time."""
    white = np.random.default_rng(0).standard_normal((60_000, 64)) * 124
    minute = np.rint(lfilter([1], [1, -0.95], white, axis=0)).astype("<i2")
    return [minute] * (30 * times)


def write_frames(path, times):
    with path.open("wb") as file:
        file.writelines(minute.tobytes() for minute in frames_of(times))


def write_brainvision(_, path, times):
    write_frames(data := path.with_name(f"{times}x-cap.eeg"), times)
    channels = "".join(f"Ch{n}=EEG {n},,0.1,uV\n" for n in range(1, 65))
    path.write_text(
        "Brain Vision Data Exchange Header File Version 1.0\n"
        f"[Common Infos]\nDataFile={data.name}\n"
        "DataFormat=BINARY\nDataOrientation=MULTIPLEXED\nNumberOfChannels=64\n"
        f"SamplingInterval=1000\n[Binary Infos]\nBinaryFormat=INT_16\n[Channel Infos]\n{channels}"
    )


def write_wfdb(_, path, times):
    write_frames(data := path.with_name(f"{times}x-record.dat"), times)
    channels = "".join(f"{data.name} 16 10/uV 16 0 0 0 0 EEG {n}\n" for n in range(1, 65))
    path.write_text(f"{data.stem} 64 1000 {1_800_000 * times}\n{channels}")


def write_fif(_, path, times):
    """Six minutes, as a file may have 2 GB."""
    import mne

    info = mne.create_info([f"EEG {n}" for n in range(1, 65)], 1000, "eeg")
    values = np.concatenate(frames_of(times)[::5]).T * 1e-7
    mne.set_log_level("error")
    mne.io.RawArray(values, info).save(saved := path.with_name("partial_raw.fif"), overwrite=True)
    saved.rename(path)


WRITERS = {
    "table.csv": write_table,
    "floats.parquet": write_floats,
    "cap.vhdr": write_brainvision,
    "record.hea": write_wfdb,
    "raw.fif": write_fif,
}


if __name__ == "__main__":
    name, path, times = sys.argv[1:]
    WRITERS.get(name, write)(name, Path(path), int(times))
