"""Which files a card has. Their names suggest it, and their content has to bear it out.

Case never matters: cards are FAT, and get copied about.
"""

from __future__ import annotations

import datetime as dt
import re
from collections import defaultdict
from collections.abc import Iterator, Set
from contextlib import suppress
from pathlib import Path

from edfconv.files.paths import resolved
from edfconv.readers.ventilator.evidence import bears_out

WAVEFORMS = ("BRP", "PLD", "TREND", "SAD", "SA2")
# Alarms come before events, because a name such as ALARM_EVENTS holds both.
_KINDS = {kind: kind for kind in WAVEFORMS} | {
    "CSL": "CSL",
    "ALM": "AL(AR)?MS?",
    "EVE": "EVE(NTS?)?",
}
_EDF = re.compile(r"[^.].*\.edf(\.gz)?", re.IGNORECASE)
_SUMMARY = re.compile(r"(STR|STR-\d{8}|.*COMPLIANCE.*)\.edf(\.gz)?", re.IGNORECASE)
_DEEPEST = 3  # DATALOG/year/day

_ABOUT_NOON = (dt.timedelta(hours=12, seconds=-10), dt.timedelta(hours=12, seconds=10))


def kind_of(path: Path) -> str | None:
    """The kind as a word of its own, or failing that the last one anywhere in the name."""
    if not _EDF.fullmatch(path.name) or _SUMMARY.fullmatch(path.name):
        return None
    name = path.name.upper()
    if kind := next((kind for kind in _KINDS if _has_word(path, kind)), None):
        return kind
    places = [
        (m.start(), kind) for kind, pattern in _KINDS.items() for m in re.finditer(pattern, name)
    ]
    return max(places)[1] if places else None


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
    named = (p for p in found if _EDF.fullmatch(p.name) and _SUMMARY.fullmatch(p.name))
    return [path for path in named if bears_out(path, "summary") is not False]


def root_of(folder: Path) -> Path:
    """The card that a day's folder lies in, or else the folder itself."""
    here = resolved(folder)
    while not summaries(here) and _is_inner(here):
        here = here.parent
    return here if here != resolved(folder) and summaries(here) else folder


def days_by_name(path: Path) -> set[dt.date]:
    """The days that a session's file may belong to, going by its folder and its name."""
    days = set(filter(None, [date_of(path.parent)]))
    with suppress(ValueError, OverflowError):
        named = dt.datetime.strptime(path.name[:15], "%Y%m%d_%H%M%S")
        days |= {(named - since_noon).date() for since_noon in _ABOUT_NOON}
    return days


def session_files(
    folder: Path, days: Set[dt.date] | None = None
) -> tuple[list[tuple[str, Path]], list[Path]]:
    """The files with their kinds, and those that are only named like them."""

    def is_wanted(path: Path) -> bool:
        return days is None or not days_by_name(path) or bool(days_by_name(path) & days)

    wanted = [(kind, path) for kind, path in named_files(folder) if is_wanted(path)]
    named = [(kind, path, bears_out(path, kind)) for kind, path in wanted]
    kinds: dict[str, set[str]] = defaultdict(set)
    for kind, path, is_proven in named:
        if is_proven:
            kinds[_pattern(path, kind)].add(kind)
    members, strangers = [], []
    for kind, path, is_proven in named:
        # A name that only holds a kind, as Steven.edf does, must be one of a session's set.
        is_one_of_a_set = kinds[_pattern(path, kind)] - {kind} or (is_proven and kind == "BRP")
        if not (_has_word(path, kind) or is_one_of_a_set):
            continue
        if is_proven is False:
            strangers.append(path)
        else:
            members.append((kind, path))
    return members, strangers


def named_files(folder: Path, depth: int = _DEEPEST) -> Iterator[tuple[str, Path]]:
    for path in _entries(folder):
        if kind := kind_of(path):
            yield kind, path
        elif depth and _is_inner(path) and not summaries(path):
            yield from named_files(path, depth - 1)


def unlistable(folder: Path, depth: int = _DEEPEST) -> Iterator[tuple[Path, OSError]]:
    """The card's folders whose files cannot be listed, as on a worn card."""
    try:
        inner = [path for path in folder.iterdir() if _is_inner(path) and path.is_dir()]
    except OSError as error:
        yield folder, error
        return
    for path in sorted(inner) if depth else ():
        yield from unlistable(path, depth - 1)


def _has_word(path: Path, kind: str) -> bool:
    return bool(re.search(f"(?<![A-Z]){_KINDS[kind]}(?![A-Z])", path.name.upper()))


def _pattern(path: Path, kind: str) -> str:
    """What is left of the name without its kind and its numbers."""
    return re.sub(rf"{_KINDS[kind]}|\d", "", path.name.upper())


def card_files(folder: Path) -> list[Path]:
    root = root_of(folder)
    sessions = (path for _, path in session_files(folder)[0])
    return [*summaries(root), *identifications(root), *sessions]


def identifications(root: Path) -> list[Path]:
    found = (child(root, f"Identification.{suffix}") for suffix in ("json", "tgt"))
    return [path for path in found if path]


def is_card(folder: Path) -> bool:
    """Any monitor can write a trend of pressure, so that counts only beside a file of events."""
    if any(bears_out(path, "summary") for path in summaries(folder)):
        return True
    named = list(named_files(folder))
    events = {path.parent / _pattern(path, kind) for kind, path in named if kind in ("EVE", "ALM")}
    return any(
        (
            kind in ("BRP", "PLD")
            or (kind == "TREND" and path.parent / _pattern(path, kind) in events)
        )
        and bears_out(path, kind)
        for kind, path in named
    )


def _is_inner(folder: Path) -> bool:
    """Whether it is named like a folder inside a card: DATALOG, a year in that, or a day."""
    is_year = folder.name.isdigit() and folder.absolute().parent.name.upper() == "DATALOG"
    return folder.name.upper() == "DATALOG" or is_year or date_of(folder) is not None


def _entries(folder: Path) -> list[Path]:
    try:
        return sorted(path for path in folder.iterdir() if not path.name.startswith("."))
    except OSError:
        return []
