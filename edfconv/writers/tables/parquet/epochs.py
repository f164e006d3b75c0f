"""Labelled epochs in Parquet: a row for each, with a list of samples for each signal."""

from __future__ import annotations

import pyarrow as pa
import pyarrow.parquet as pq

from edfconv.files.output import Output
from edfconv.layouts import arrow, epochs
from edfconv.model import Recording, WriteError
from edfconv.model.arrays import np
from edfconv.model.options import WriteOptions

_OWN_COLUMNS = {"onset": pa.float64(), "label": pa.string()}
_GROUP_BYTES = 10 << 20


def write_epochs(recording: Recording, output: Output, options: WriteOptions, codec: str) -> None:
    cut = epochs.cut(recording, options, output.findings)
    if taken := [s.name for s in cut.signals if s.name.lower() in _OWN_COLUMNS]:
        raise WriteError(f"the epochs have a column {taken[0]!r} of their own; use --rename")
    lists = {
        s.name: pa.list_(pa.from_numpy_dtype(epochs.value_type(s)), cut.samples(s))
        for s in cut.signals
    }
    schema = pa.schema(_OWN_COLUMNS | lists, {epochs.KEY: epochs.description(recording, options)})
    with (
        output.file().open("wb") as file,
        pq.ParquetWriter(
            file, schema, compression=codec, write_statistics=list(_OWN_COLUMNS)
        ) as writer,
    ):
        group = []
        for part, matrices in cut.batches():
            own = arrow.from_numpy(np.array(cut.onsets[part])), arrow.from_strings(cut.labels[part])
            columns = (
                pa.FixedSizeListArray.from_arrays(arrow.from_numpy(m.reshape(-1)), m.shape[1])
                for m in matrices
            )
            group.append(pa.RecordBatch.from_arrays([*own, *columns], schema=schema))
            if sum(batch.nbytes for batch in group) >= _GROUP_BYTES or part.stop == len(cut.onsets):
                writer.write_table(pa.Table.from_batches(group))
                group.clear()
                pa.default_memory_pool().release_unused()
