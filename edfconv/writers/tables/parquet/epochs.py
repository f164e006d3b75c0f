"""Labelled epochs in Parquet: a row for each, with a list of samples for each signal."""

from __future__ import annotations

import base64
from collections.abc import Iterator, Sequence
from contextlib import closing
from itertools import chain, groupby

import pyarrow as pa

from edfconv.base import limits
from edfconv.base.arrays import Array, np
from edfconv.base.errors import WriteError
from edfconv.files.output import Output, open_staged
from edfconv.formats.epochs import EPOCHS_KEY, describe_epochs
from edfconv.model import Recording
from edfconv.options.writing import WriteOptions
from edfconv.writers.epochs.cutting import Cut, Piece, cut_epochs
from edfconv.writers.tables.parquet.container import TYPES, Container, Field
from edfconv.writers.tables.parquet.dictionary import Values, indexed
from edfconv.writers.tables.parquet.levels import levels_of, list_levels
from edfconv.writers.tables.parquet.pages import Chunk, bounds_of, chunk

_LEADING_COLUMNS = {"onset": "float64", "label": "string"}
_LONGEST_LIST = 2**31 - 1  # in Arrow


def write_epochs(recording: Recording, output: Output, options: WriteOptions, codec: str) -> None:
    cut = cut_epochs(recording, options, output.findings)
    if taken := [s.name for s in cut.signals if s.name.lower() in _LEADING_COLUMNS]:
        raise WriteError(f"the epochs have a column {taken[0]!r} of their own; use --rename")
    if (longest := max(map(cut.samples, cut.signals))) > _LONGEST_LIST:
        raise WriteError(f"an epoch has {limits.past(longest, _LONGEST_LIST, 'samples')}")
    fields = [
        *(Field(name, TYPES[kind], True) for name, kind in _LEADING_COLUMNS.items()),
        *(Field(s.name, TYPES[kind], True, cut.samples(s)) for s, kind in cut.types.items()),
    ]

    def encode(piece: Piece, stored: Array) -> Chunk:
        _, signal, skipped = piece
        values = Values(stored.reshape(-1))
        if cut.width(signal) == cut.samples(signal):  # pieces cannot share a dictionary
            values = indexed(values.entries, np.dtype(cut.types[signal]).itemsize)
        levels = list_levels(len(stored), stored.shape[1], goes_on=skipped > 0)
        return chunk(Values(cut.values(signal, values.entries), values.indices), [levels], codec)

    with open_staged(output.file()) as file, closing(cut.each(encode)) as encoded:
        container = Container(file, fields, codec)
        for part, results in groupby(encoded, lambda result: result[0].epochs):
            leading = _leading_chunks(cut.onsets[part], cut.labels[part], codec)
            container.add_group(chain(leading, _lists(results)), part.stop - part.start)
        container.finish(_metadata(cut, describe_epochs(recording, options)))


def _lists(results: Iterator[tuple[Piece, Chunk]]) -> Iterator[Chunk]:
    """A chunk for each signal. The pages of its pieces are made as they are written."""
    for _, pieces in groupby(results, lambda result: result[0].signal):
        chunks = (done for _, done in pieces)
        first = next(chunks)
        yield first._replace(data=chain(first.data, chain.from_iterable(c.data for c in chunks)))


def _metadata(cut: Cut, description: str) -> dict[str, str | bytes]:
    """Parquet has no lists of a fixed size. Readers learn of them from Arrow's schema."""
    lists = {s.name: pa.list_(pa.type_for_alias(t), cut.samples(s)) for s, t in cut.types.items()}
    schema = pa.schema(_LEADING_COLUMNS | lists, {EPOCHS_KEY: description})
    return {EPOCHS_KEY: description, "ARROW:schema": base64.b64encode(schema.serialize())}


def _leading_chunks(onsets: Sequence[float], labels: Sequence[str], codec: str) -> Iterator[Chunk]:
    levels = levels_of(len(onsets), len(onsets), is_nullable=True)
    yield chunk(Values(np.array(onsets)), levels, codec)._replace(bounds=bounds_of(np.sort(onsets)))
    names, indices = np.unique(np.array(labels, object), return_inverse=True)
    bounds = names[0].encode(), names[-1].encode()
    yield chunk(Values(names, indices), levels, codec)._replace(bounds=bounds)
