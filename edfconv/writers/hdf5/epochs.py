"""Labelled epochs in HDF5: a matrix for each signal."""

from __future__ import annotations

import h5py

from edfconv.files.output import Output
from edfconv.layouts import epochs
from edfconv.model import Recording
from edfconv.model.arrays import np
from edfconv.model.options import WriteOptions
from edfconv.writers.hdf5.chunks import encode_chunk, without_nul
from edfconv.writers.hdf5.sink import created

_CHUNK_SAMPLES = 4096  # at the least, where epochs are short


def write_epochs(recording: Recording, output: Output, options: WriteOptions) -> None:
    is_compressed = options.codec("gzip", "none") == "gzip"
    cut = epochs.cut(recording, options, output.findings)
    filters = {"shuffle": True, "compression": "gzip"} if is_compressed else {}
    with created(output.file()) as (file, check):
        file.attrs[epochs.KEY] = epochs.description(recording, options)
        file["onset"] = np.array(cut.onsets)
        file["label"] = np.array(list(map(without_nul, cut.labels)), h5py.string_dtype())
        group, datasets = file.create_group("epochs", track_order=True), []
        for signal in cut.signals:
            shape = len(cut.onsets), cut.samples(signal)
            # Small chunks, because training reads epochs in random order.
            rows = min(shape[0], cut.batch_size, -(-_CHUNK_SAMPLES // shape[1]))
            rows = next(n for n in range(rows, 0, -1) if cut.batch_size % n == 0)
            dataset = group.create_dataset(
                signal.name, shape, epochs.value_type(signal), chunks=(rows, shape[1]), **filters
            )
            dataset.attrs.update(
                label=without_nul(signal.label),
                units=without_nul(signal.unit),
                sample_rate=float(signal.rate or 0),
            )
            datasets.append(dataset)
        for part, matrices in cut.batches():
            for dataset, matrix in zip(datasets, matrices, strict=True):
                rows = dataset.chunks[0]
                for first in range(0, len(matrix), rows):
                    chunk = matrix[first : first + rows]
                    whole = (
                        np.pad(chunk, ((0, rows - len(chunk)), (0, 0)))
                        if len(chunk) < rows
                        else chunk
                    )
                    data = encode_chunk(whole.reshape(-1), is_compressed)
                    dataset.id.write_direct_chunk((part.start + first, 0), data)
            check()
