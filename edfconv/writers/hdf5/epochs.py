"""Labelled epochs in HDF5: a matrix for each signal."""

from __future__ import annotations

from itertools import count
from typing import Any

import h5py

from edfconv.base.arrays import Array, np
from edfconv.files.output import Output
from edfconv.formats.epochs import EPOCHS_KEY, describe_epochs
from edfconv.model import Recording, Signal
from edfconv.options.writing import WriteOptions
from edfconv.writers.epochs.cutting import Cut, Piece, cut_epochs
from edfconv.writers.hdf5.chunks import encode_chunk, without_nul
from edfconv.writers.hdf5.sink import created

_CHUNK_SAMPLES = 4096  # at the least, where epochs are short


def write_epochs(recording: Recording, output: Output, options: WriteOptions) -> None:
    is_compressed = options.codec("gzip", "none") == "gzip"
    cut = cut_epochs(recording, options, output.findings)
    filters = {"shuffle": True, "compression": "gzip"} if is_compressed else {}
    shapes = {signal: (_chunk_height(cut, signal), cut.width(signal)) for signal in cut.signals}

    def encode(piece: Piece, stored: Array) -> list[Any]:
        matrix, (height, width) = cut.values(piece.signal, stored), shapes[piece.signal]
        below, beside = -len(matrix) % height, width - matrix.shape[1]
        if below or beside:
            matrix = np.pad(matrix, ((0, below), (0, beside)))
        return [encode_chunk(rows, is_compressed) for rows in matrix.reshape(-1, height * width)]

    with created(output.file()) as (file, check):
        file.attrs[EPOCHS_KEY] = describe_epochs(recording, options)
        file["onset"] = np.array(cut.onsets)
        file["label"] = np.array(list(map(without_nul, cut.labels)), h5py.string_dtype())
        group, datasets = file.create_group("epochs", track_order=True), {}
        for signal in cut.signals:
            dataset = datasets[signal] = group.create_dataset(
                signal.name,
                (len(cut.onsets), cut.samples(signal)),
                cut.types[signal],
                chunks=shapes[signal],
                **filters,
            )
            dataset.attrs.update(
                label=without_nul(signal.label),
                units=without_nul(signal.unit),
                sample_rate=float(signal.rate or 0),
            )
        for (part, signal, skipped), chunks in cut.each(encode):
            for first, data in zip(count(part.start, shapes[signal][0]), chunks):
                datasets[signal].id.write_direct_chunk((first, skipped), data)
            check()


def _chunk_height(cut: Cut, signal: Signal) -> int:
    """Small chunks, because training reads epochs in random order. A batch holds whole ones."""
    most = min(len(cut.onsets), cut.batch_size, -(-_CHUNK_SAMPLES // cut.samples(signal)))
    return next(rows for rows in range(most, 0, -1) if cut.batch_size % rows == 0)
