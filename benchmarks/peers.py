"""The scripts to beat: `python peers.py LIBRARY JOB IN OUT`. Each imports only what it uses.

With `edfconv` as the library, it runs our side of the jobs that are done in Python.
"""

import sys

library, job, source, out = sys.argv[1:]
is_bdf = source.endswith(".bdf")


def opened():
    if library == "edfconv":
        import edfconv

        return edfconv.read(source)
    if library == "edfio":
        import edfio

        return edfio.read_bdf(source) if is_bdf else edfio.read_edf(source)
    if library == "edfarray":
        import edfarray

        return edfarray.EdfFile(source)
    import pyedflib

    return pyedflib.EdfReader(source)


def signals(digital=False):
    """The label, rate and samples of each signal."""
    file = opened()
    if library == "edfio":
        return [
            (s.label, s.sampling_frequency, s.digital if digital else s.data) for s in file.signals
        ]
    if library == "edfarray":
        found = [file.signal(number) for number in file.ordinary_signal_indices()]
        arrays = (file.read_page_digital if digital else file.read_page)(0, file.duration)
        return [(s.label, s.sample_rate, array) for s, array in zip(found, arrays, strict=True)]
    return [
        (label, file.getSampleFrequency(n), file.readSignal(n, digital=digital))
        for n, label in enumerate(file.getSignalLabels())
    ]


def columns():
    import numpy as np

    found = signals()
    _, rate, first = found[0]
    return {"time": np.arange(len(first)) / rate} | {label: values for label, _, values in found}


def parquet():
    import pyarrow as pa
    import pyarrow.parquet as pq

    table = pa.table(columns())
    pq.write_table(table, out, use_dictionary=table.column_names[1:], write_statistics=["time"])


def csv():
    import polars as pl

    # The same decimals as ours: enough for a tenth of a step, and a hundredth of a period.
    time = pl.col("time").cast(pl.Decimal(12, 6 if is_bdf else 5))
    pl.DataFrame(columns()).with_columns(time).write_csv(out, float_precision=3 if is_bdf else 2)


def hdf5():
    import h5py

    filters = (
        {"shuffle": True, "compression": "gzip", "compression_opts": 1} if job == "hdf5" else {}
    )
    with h5py.File(out, "w") as file:
        for label, _, samples in signals(digital=True):
            data = samples.astype("i4" if is_bdf else "i2", copy=False)
            chunks = (min(len(data), 1 << 16),) if filters else None
            file.create_dataset(f"signals/{label}", data=data, chunks=chunks, **filters)


def wav():
    import numpy as np
    import soundfile

    found = signals(digital=True)
    frames = np.stack([samples for _, _, samples in found], 1, dtype="i4" if is_bdf else "i2")
    soundfile.write(
        out, frames << 8 if is_bdf else frames, int(found[0][1]), f"PCM_{24 if is_bdf else 16}"
    )


def copy():
    file = opened()
    (file.write if library == "edfio" else file.write_to)(out)


def filtered():
    import edfio
    from scipy.signal import butter, resample_poly, sosfiltfilt

    sections = butter(4, 0.3, "highpass", fs=256, output="sos")
    results = [
        edfio.EdfSignal(resample_poly(sosfiltfilt(sections, s.data), 1, 2), 128, label=s.label)
        for s in opened().signals
    ]
    edfio.Edf(results).write(out)


def imported():
    import edfio
    import polars as pl

    table = pl.read_csv(source).drop("time")
    edfio.Edf([edfio.EdfSignal(c.to_numpy(), 256, label=c.name) for c in table]).write(out)


def brainvision():
    import edfio
    import numpy as np

    frames = np.fromfile(source.replace(".vhdr", ".eeg"), "<i2").reshape(-1, 64)
    limits = {"physical_range": (-3276.8, 3276.7), "digital_range": (-32768, 32767)}
    signals = [
        edfio.EdfSignal.from_digital(np.ascontiguousarray(codes), 1000, label=f"EEG {n}", **limits)
        for n, codes in enumerate(frames.T, 1)
    ]
    edfio.Edf(signals).write(out)


def arrays():
    return opened().physical() if library == "edfconv" else signals()


def windows():
    import random

    found = opened().signals
    random.seed(0)
    for _ in range(20_000):
        signal, start = random.choice(found), random.randrange(4 * 3600 - 30)
        if library == "edfconv":
            signal.physical(start * 256, (start + 30) * 256)
        else:
            signal.get_data_slice(start, start + 30)


JOBS = {
    "parquet": parquet,
    "csv": csv,
    "hdf5": hdf5,
    "hdf5-none": hdf5,
    "wav": wav,
    "copy": copy,
    "info": opened,
    "filter": filtered,
    "import": imported,
    "brainvision": brainvision,
    "arrays": arrays,
    "windows": windows,
}
JOBS[job]()
