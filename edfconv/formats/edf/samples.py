"""Packing and unpacking little-endian samples of up to three bytes."""

from __future__ import annotations

import sys

from edfconv.base.arrays import Array, np
from edfconv.model.signal import storage_type

# A 24-bit sample is read as the int32 that ends with it, so one spare byte has to come first.
LEAD = 1


def unpack_into(target: Array, data: bytes, width: int, offset: int, stride: int) -> None:
    """Fill `target`, which has a row for each record, from `offset` bytes after the lead.

    With a third axis in front, it takes that many signals, which follow each other in a record.
    """
    strides = (target.shape[-1] * width, stride, width)[-target.ndim :]
    if width < 3:
        target[:] = np.ndarray(target.shape, f"<i{width}", data, LEAD + offset, strides)
    else:
        target[:] = np.ndarray(target.shape, "<i4", data, offset, strides)
        target >>= 8  # in a step of its own, as NumPy computes slowly on unaligned words


def unpacked(data: bytearray, width: int) -> Array:
    """The samples of bytes that hold nothing else."""
    if width == 2 and sys.byteorder == "little":
        return np.frombuffer(data, np.int16)
    samples = np.empty(len(data) // width, storage_type(8 * width))
    unpack_into(samples, bytes(LEAD) + data, width, 0, 0)
    return samples


def pack_into(target: Array, samples: Array, width: int) -> None:
    """Store the samples in `target`, a matrix of bytes with a row for each record."""
    rows, count = len(target), target.shape[1] // width
    if width == 2:
        target.view("<i2")[:] = samples.reshape(rows, count)
        return
    octets = np.ascontiguousarray(samples, "<i4").view(np.uint8).reshape(rows, count, 4)
    for position in range(3):
        target[:, position::3] = octets[:, :, position]
