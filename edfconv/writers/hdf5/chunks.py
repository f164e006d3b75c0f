"""Samples and texts as HDF5 stores them."""

from __future__ import annotations

from typing import Any

from isal import isal_zlib

from edfconv.base.arrays import Array, np


def encode_chunk(values: Array, is_compressed: bool) -> Any:
    """The bytes that HDF5's shuffle and gzip filters would store. ISA-L is far faster at it."""
    if not is_compressed:
        return np.ascontiguousarray(values).view(np.uint8)
    words = values.view(f"u{values.itemsize}")
    stream = isal_zlib.compressobj(2)
    parts = []
    for shift in range(0, 8 * values.itemsize, 8):
        # A flush gives each byte of the samples a code table of its own, which saves a tenth.
        parts += [
            stream.compress((words >> shift if shift else words).astype(np.uint8).data),
            stream.flush(isal_zlib.Z_FULL_FLUSH),
        ]
    return b"".join([*parts, stream.flush()])


def without_nul(text: str) -> str:
    """HDF5's strings end at a NUL. The manifest has the text in full."""
    return text.replace("\0", " ")
