"""Which files a card has. Case never matters: cards are FAT, and get copied about."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Iterator
from pathlib import Path

WAVEFORMS = ("BRP", "PLD", "TREND", "SAD", "SA2")
# Alarms come before events, because a name such as ALARM_EVENTS holds both.
_KINDS = {kind: kind for kind in WAVEFORMS} | {"CSL": "CSL", "ALM": "AL(AR)?M", "EVE": "EVE"}
_EDF = re.compile(r"[^.].*\.edf(\.gz)?", re.IGNORECASE)
_SUMMARY = re.compile(r"(STR|STR-\d{8}|.*COMPLIANCE.*)\.edf(\.gz)?", re.IGNORECASE)
_DEEPEST = 3  # DATALOG/year/day


def kind_of(path: Path) -> str | None:
    """The kind as a word of its own, or failing that anywhere in the name."""
    if not _EDF.fullmatch(path.name) or _SUMMARY.fullmatch(path.name):
        return None
    for template in ("(?<![A-Z]){}(?![A-Z])", "{}"):
        for kind, pattern in _KINDS.items():
            if re.search(template.format(pattern), path.name.upper()):
                return kind
    return None


def date_of(folder: Path) -> dt.date | None:
    digits = re.sub(r"[-_.]", "", folder.name)
    try:
        return dt.date.fromisoformat(digits) if len(digits) == 8 else None
    except ValueError:
        return None


def child(folder: Path, name: str) -> Path | None:
    return next((path for path in _entries(folder) if path.name.lower() == name.lower()), None)


def summaries(root: Path) -> list[Path]:
    """Oldest first, so that the current summary has the last word."""
    backups = child(root, "STR_Backup")
    found = [*(_entries(backups) if backups else ()), *_entries(root)]
    return [p for p in found if _EDF.fullmatch(p.name) and _SUMMARY.fullmatch(p.name)]


def root_of(folder: Path) -> Path:
    """The card that a day's folder lies in, or else the folder itself."""
    here = folder.resolve()
    for _ in range(_DEEPEST):
        if summaries(here) or not (here.name.upper() == "DATALOG" or re.match(r"\d{4}", here.name)):
            break
        here = here.parent
    return here if here != folder.resolve() and summaries(here) else folder


def session_files(folder: Path, depth: int = _DEEPEST) -> Iterator[tuple[str, Path]]:
    for path in _entries(folder):
        if kind := kind_of(path):
            yield kind, path
        elif depth and (path.name.upper() == "DATALOG" or path.name[:4].isdigit()):
            yield from session_files(path, depth - 1)


def is_card(folder: Path) -> bool:
    """A folder of other recordings must not pass because one of them is called evening.edf."""
    entries = _entries(folder)
    own = [path for path in entries if _EDF.fullmatch(path.name)]
    if any(kind_of(path) is None and not _SUMMARY.fullmatch(path.name) for path in own):
        return bool(summaries(folder)) and any(session_files(folder))
    if summaries(folder):
        return True
    # Without a summary, a folder that also holds other folders is an archive, not a card.
    folders = [path.name for path in entries if path.is_dir()]
    is_archive = "DATALOG" not in map(str.upper, folders) and not all(
        n[:4].isdigit() for n in folders
    )
    kinds = (kind for kind, _ in session_files(folder))
    return not is_archive and any(
        k in ("BRP", "PLD", "TREND") or (date_of(folder) and k == "ALM") for k in kinds
    )


def _entries(folder: Path) -> list[Path]:
    try:
        return sorted(path for path in folder.iterdir() if not path.name.startswith("."))
    except OSError:
        return []
