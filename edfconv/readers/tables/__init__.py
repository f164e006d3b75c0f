"""Recognising CSV and Parquet: two front ends to one reader of tables."""

from __future__ import annotations

import re
from pathlib import Path

from edfconv.files.paths import manifest_beside
from edfconv.files.text_files import decode_head
from edfconv.readers.manifests import is_manifest
from edfconv.readers.scoring import LIST_START
from edfconv.readers.text.rates import STATES_RATE
from edfconv.registry import Match, Reader, deferred
from edfconv.registry.lookalikes import lookalike

_TABLE_SUFFIXES = (".csv", ".tsv", ".csv.gz", ".tsv.gz")
_ROW_OF_NUMBERS = re.compile(
    r'(?m)(^|[,;\t| ])"?[-+]?[\d.,]*\d([eE][-+]?\d+)?"?( ("[^"\n]*"|NA|nan|NaN))* *([,;\t|].*)?$'
)
_TIME_HEADER = re.compile(r"(?im)(^|[,;\t|])\W*(time|onset)[^\n,;\t|]*[,;\t|]")


def _probe_parquet(path: Path, head: bytes) -> Match:
    return Match.CERTAIN if head.startswith(b"PAR1") else Match.NO


def _probe_csv(path: Path, head: bytes) -> Match:
    text = decode_head(head)
    if not text or lookalike(head):
        return Match.NO
    if is_manifest(path, head, ".csv") or manifest_beside(path).is_file():
        return Match.LIKELY
    if text.lstrip().startswith(("{", "[\n", "[\r", "[{")) or LIST_START.match(text):
        return Match.NO
    if re.match(r'(?i)"?onset"?[,;\t| ]"?(duration|annotation)', text):
        return Match.LIKELY
    is_named = path.name.lower().endswith(_TABLE_SUFFIXES)
    is_numeric = 2 * len(_ROW_OF_NUMBERS.findall(text)) >= len(re.findall(r".\n", text)) > 1
    if (_TIME_HEADER.search(text) or STATES_RATE.search(text)) and (is_named or is_numeric):
        return Match.LIKELY
    is_numeric |= bool(STATES_RATE.search(text))  # the lines above the rows may fill the head
    return Match.POSSIBLE if is_named or is_numeric else Match.NO


PARQUET = Reader(
    "parquet",
    _probe_parquet,
    deferred("edfconv.readers.tables.parquet:read_parquet"),
    (".parquet", ".pq"),
    "ours, or any table of samples",
)


CSV = Reader(
    "csv",
    _probe_csv,
    deferred("edfconv.readers.tables.csv:read_csv"),
    _TABLE_SUFFIXES,
    "ours, or any table of samples or annotations",
)
