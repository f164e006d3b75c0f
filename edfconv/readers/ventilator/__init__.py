"""Reading the memory card of a CPAP machine or ventilator."""

from __future__ import annotations

from pathlib import Path

from edfconv.readers.ventilator.folders import card_files, is_card
from edfconv.registry import Match, Reader, deferred


def _probe(path: Path, head: bytes) -> Match:
    return Match.CERTAIN if path.is_dir() and is_card(path) else Match.NO


VENTILATOR = Reader(
    "ventilator",
    _probe,
    deferred("edfconv.readers.ventilator.card:read_card"),
    (),
    "a card or one day's folder: ResMed, or the Compliance layout",
    members=card_files,
    check=deferred("edfconv.readers.ventilator.resmed:check_records"),
)
