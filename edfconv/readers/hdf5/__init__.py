"""Recognising HDF5. h5py is imported only to read it."""

from __future__ import annotations

from pathlib import Path

from edfconv.registry import Match, Reader, deferred


def _probe(path: Path, head: bytes) -> Match:
    return Match.CERTAIN if head.startswith(b"\x89HDF\r\n\x1a\n") else Match.NO


HDF5 = Reader(
    "hdf5",
    _probe,
    deferred("edfconv.readers.hdf5.file:read_hdf5"),
    (".h5", ".hdf5"),
    "as edfconv writes it",
)
