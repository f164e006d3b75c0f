"""Recognising WAV. libsndfile is loaded only to read it."""

from __future__ import annotations

from pathlib import Path

from edfconv.readers.manifests import is_manifest
from edfconv.readers.wav.sets import members
from edfconv.registry import Match, Reader, deferred


def _probe(path: Path, head: bytes) -> Match:
    is_sound = head[:4] in (b"RIFF", b"RIFX", b"RF64") and head[8:12] == b"WAVE"
    return Match.CERTAIN if is_sound or is_manifest(path, head, ".wav") else Match.NO


WAV = Reader(
    "wav",
    _probe,
    deferred("edfconv.readers.wav.file:read_wav"),
    (".wav",),
    "ours, or any PCM or float sound",
    files=members,
)
