"""The readers that stand on a heavy library: recognised here, imported only to read."""

from __future__ import annotations

import re
from pathlib import Path

from edfconv.lookalikes import lookalike
from edfconv.output import manifest_beside
from edfconv.readers.text_files import decode_head
from edfconv.registry import Match, Reader, deferred

_TABLE_SUFFIXES = (".csv", ".tsv", ".csv.gz", ".tsv.gz")
_ROW_OF_NUMBERS = re.compile(r"(?m)(^|[,;\t|] *| )\"?[-+]?[\d.,]*\d\"? *([,;\t|].*)?\r?$")
_TIME_HEADER = re.compile(r"(?im)(^|[,;\t|])\W*(time|onset)[^\n,;\t|]*[,;\t|]")
_ANNOTATION_LIST = re.compile(
    r'\s*\[\s*(\{[^\]]*"onset"|\]\s*\Z)| *Onset \(s\) +Duration +Clock +Text'
    r"|\s*-?[\d.,]+\t-?[\d.,]+\t(?![-+\d.,eE\s]+(\n|\Z))[^\t\n]+(\n|\Z)"
)


def _is_manifest(path: Path, head: bytes, suffix: str) -> bool:
    return path.name.lower().endswith(f"{suffix}.json") and b'"edfconv"' in head


def _probe_hdf5(path: Path, head: bytes) -> Match:
    return Match.CERTAIN if head.startswith(b"\x89HDF\r\n\x1a\n") else Match.NO


def _probe_parquet(path: Path, head: bytes) -> Match:
    return Match.CERTAIN if head.startswith(b"PAR1") else Match.NO


def _probe_wav(path: Path, head: bytes) -> Match:
    is_sound = head[:4] in (b"RIFF", b"RIFX", b"RF64") and head[8:12] == b"WAVE"
    return Match.CERTAIN if is_sound or _is_manifest(path, head, ".wav") else Match.NO


def _probe_csv(path: Path, head: bytes) -> Match:
    text = decode_head(head)
    if not text or lookalike(head):
        return Match.NO
    if _is_manifest(path, head, ".csv") or manifest_beside(path).is_file():
        return Match.LIKELY
    if text.lstrip().startswith(("{", "[\n", "[\r", "[{")) or _ANNOTATION_LIST.match(text):
        return Match.NO
    is_named = path.name.lower().endswith(_TABLE_SUFFIXES)
    is_numeric = 2 * len(_ROW_OF_NUMBERS.findall(text)) >= text.count("\n") > 1
    if _TIME_HEADER.search(text) and (is_named or is_numeric):
        return Match.LIKELY
    return Match.POSSIBLE if is_named or is_numeric else Match.NO


def _probe_annotations(path: Path, head: bytes) -> Match:
    return Match.LIKELY if _ANNOTATION_LIST.match(decode_head(head)) else Match.NO


HDF5 = Reader(
    "hdf5",
    _probe_hdf5,
    deferred("edfconv.readers.hdf5:read_hdf5"),
    (".h5", ".hdf5"),
    "as edfconv writes it",
)
PARQUET = Reader(
    "parquet",
    _probe_parquet,
    deferred("edfconv.readers.parquet:read_parquet"),
    (".parquet", ".pq"),
    "ours, or any table of samples",
)
WAV = Reader(
    "wav",
    _probe_wav,
    deferred("edfconv.readers.wav:read_wav"),
    (".wav",),
    "ours, or any PCM or float sound",
)
CSV = Reader(
    "csv",
    _probe_csv,
    deferred("edfconv.readers.csv:read_csv"),
    _TABLE_SUFFIXES,
    "ours, or any table of samples or annotations",
)
ANNOTATIONS = Reader(
    "annotations",
    _probe_annotations,
    deferred("edfconv.readers.annotation_lists:read_list"),
    (),
    "JSON, Audacity labels or the table of `annotations dump`",
)
