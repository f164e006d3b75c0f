"""Fails unless two outputs hold the same values: `python compare.py JOB OURS THEIRS`."""

import sys

import edfio
import h5py
import numpy as np
import polars as pl
import soundfile


def arrays(path):
    if path.endswith((".parquet", ".csv")):
        table = pl.read_parquet(path) if path.endswith(".parquet") else pl.read_csv(path)
        return {name: table[name].to_numpy() for name in table.columns}
    if path.endswith(".h5"):
        with h5py.File(path) as file:
            return {name: dataset[:] for name, dataset in file["signals"].items()}
    if path.endswith(".wav"):
        return {"frames": soundfile.read(path, dtype="int32")[0]}
    file = edfio.read_bdf(path) if path.endswith(".bdf") else edfio.read_edf(path)
    if job == "filter":  # SciPy's resampler assumes zeros beyond the ends
        return {signal.label: signal.data[20:-20] for signal in file.signals}
    return {s.label: s.data if job == "import" else s.digital for s in file.signals}


job = sys.argv[1]
ours, theirs = map(arrays, sys.argv[2:])
assert ours.keys() == theirs.keys()
for name, values in ours.items():
    slack = 0.01 if job in ("filter", "import") else 1e-9  # these choose a scale of their own
    if job == "csv":  # a value halfway between two decimals may round either way
        slack = 1.01e-5 if name == "time" else 0.0101
        assert name == "time" or np.mean(values != theirs[name]) < 0.001
    assert values.shape == theirs[name].shape and np.abs(values - theirs[name]).max() <= slack, name
