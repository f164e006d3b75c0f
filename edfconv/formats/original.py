"""The bytes that HDF5 and Parquet keep of an EDF source, so that there is a way back.

One zlib stream: a line of JSON, the header, the annotation signals' bytes record by record,
and the leftover bytes.
"""

from __future__ import annotations

import json
import zlib
from collections.abc import Iterator
from pathlib import Path

from edfconv.base import limits
from edfconv.files.byte_source import SLAB_BYTES
from edfconv.formats.edf.header import BLOCK
from edfconv.formats.manifest import get
from edfconv.model import DamagedError, Original, Recording
from edfconv.rules.collector import Findings

ORIGINAL_KEY = "edfconv_original"


def pack_original(recording: Recording, manifest: str, findings: Findings) -> bytes | None:
    original = recording.original
    if original is None:
        return None
    preface = {
        "manifest_crc32": zlib.crc32(manifest.encode()),
        "header_bytes": len(original.header),
        "records": original.records,
        "counts": original.layout[0],
        "annotation_channels": original.layout[1],
        "order": original.order,
        "conforms": original.conforms,
    }
    stream = zlib.compressobj()
    packed = bytearray(stream.compress(json.dumps(preface).encode() + b"\n" + original.header))
    size = len(original.header) + len(json.dumps(preface)) + 1
    for chunk in original.remainder():
        packed += stream.compress(chunk)
        size += len(chunk)
        if len(packed) > limits.ORIGINAL_BYTES or size > limits.unpacked(len(packed)):
            findings.add("W12", "the source's own bytes are too many to keep; --exact cannot work")
            return None
    return bytes(packed + stream.flush())


def unpack_original(packed: bytes, manifest: bytes, path: Path) -> Original | None:
    """None if the manifest was edited since, so that the old header must not come back."""
    start = bytearray()
    chunks = _inflate(packed, path)
    try:
        while b"\n" not in start and len(start) < limits.ORIGINAL_BYTES:
            start += next(chunks)
        line = start[: start.index(b"\n") + 1]
        preface = json.loads(line)
        if get(preface, "manifest_crc32", int) != zlib.crc32(manifest):
            return None
        skipped = len(line) + get(preface, "header_bytes", int)
        if not len(line) + BLOCK <= skipped <= limits.UNPACKED_BYTES:
            raise ValueError("no header")
        while len(start) < skipped:
            start += next(chunks)
        counts, annotation_channels = (
            tuple(map(int, get(preface, key, list))) for key in ("counts", "annotation_channels")
        )
        return Original(
            header=bytes(start[len(line) : skipped]),
            records=get(preface, "records", int),
            layout=(counts, annotation_channels),
            order=tuple((int(first), int(count)) for first, count in get(preface, "order", list)),
            conforms=get(preface, "conforms", bool),
            remainder=lambda: _after(_inflate(packed, path), skipped),
        )
    except (ValueError, TypeError, OverflowError, StopIteration, RecursionError):
        raise DamagedError("the kept EDF bytes are damaged", path) from None


def _inflate(packed: bytes, path: Path) -> Iterator[bytes]:
    stream, size, most = zlib.decompressobj(), 0, limits.unpacked(len(packed))
    while not stream.eof:
        try:
            chunk = stream.decompress(packed, SLAB_BYTES)
        except zlib.error:
            chunk = b""
        if not (chunk or stream.eof):
            raise DamagedError("the kept EDF bytes are damaged", path)
        if (size := size + len(chunk)) > most:
            excess = limits.past(size, most, "bytes", False)
            raise DamagedError(f"the kept EDF bytes unpack to {excess}", path)
        yield chunk
        packed = stream.unconsumed_tail


def _after(chunks: Iterator[bytes], skipped: int) -> Iterator[bytes]:
    for chunk in chunks:
        yield chunk[skipped:]
        skipped = max(0, skipped - len(chunk))
