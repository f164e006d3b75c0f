"""Between NumPy and Arrow by way of buffers.

`pyarrow.array` and `to_numpy` import pandas where it is installed, which costs a third of a
second and 50 MiB.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import pyarrow as pa

from edfconv.base.arrays import Array, np


def from_numpy(values: Array, is_valid: Array | None = None) -> Any:
    buffers = [_validity(is_valid), pa.py_buffer(np.ascontiguousarray(values))]
    return pa.Array.from_buffers(pa.from_numpy_dtype(values.dtype), len(values), buffers)


def from_strings(texts: Sequence[str], is_valid: Array | None = None) -> Any:
    encoded = [text.encode() for text in texts]
    offsets = np.zeros(len(encoded) + 1, np.int32)
    np.cumsum(np.fromiter(map(len, encoded), np.int32, len(encoded)), out=offsets[1:])
    buffers = [_validity(is_valid), pa.py_buffer(offsets), pa.py_buffer(b"".join(encoded))]
    return pa.Array.from_buffers(pa.string(), len(encoded), buffers)


def string_parts(strings: Any) -> tuple[Array, Array]:
    """Where each string of an unsliced array ends, and the bytes of them all."""
    _, offsets, data = strings.buffers()
    bounds = np.frombuffer(offsets, np.int32, len(strings) + 1)
    return bounds[1:], np.frombuffer(data or b"", np.uint8)[: bounds[-1]]


def to_numpy(array: Any, dtype: str, null: float) -> Array:
    """The values of an array of that fixed-width type, with `null` for nulls."""
    if not len(array):
        return np.empty(0, dtype)
    validity, data = array.buffers()
    values = np.frombuffer(data, dtype, array.offset + len(array))[array.offset :]
    if not array.null_count:
        return values
    bits = np.unpackbits(np.frombuffer(validity, np.uint8), bitorder="little")
    return np.where(bits[array.offset : array.offset + len(array)].view(bool), values, null)


def _validity(is_valid: Array | None) -> Any:
    return None if is_valid is None else pa.py_buffer(np.packbits(is_valid, bitorder="little"))
