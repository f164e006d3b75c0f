"""Recognising lists of annotations, and the scoring files of other programs."""

from __future__ import annotations

import re
from collections.abc import Callable
from pathlib import Path

from edfconv.files.paths import manifest_beside
from edfconv.files.text_files import decode_head
from edfconv.registry import Match, Reader, deferred

LIST_START = re.compile(
    r'\s*\[\s*(\{[^\]]*"onset"|\]\s*\Z)| *Onset \(s\) +Duration +Clock +Text'
    r"|\s*-?[\d.,]+\t-?[\d.,]+\t(?![-+\d.,eE\s]+(\n|\Z))[^\t\n]+(\n|\Z)"
)
# Audacity prints six decimals, which sets labels that are numbers apart from samples.
_NUMBERED_LABEL = re.compile(r"(\d+[.,]\d{6})\t(\d+[.,]\d{6})\t(\d*)")


def _probe(path: Path, head: bytes) -> Match:
    text = decode_head(head)
    return Match.LIKELY if LIST_START.match(text) or _has_numbered_labels(text) else Match.NO


def _has_numbered_labels(text: str) -> bool:
    lines = text.strip("\n").split("\n")
    whole_lines = lines[:-1] or lines  # the head may end within the last
    labels = [line for line in whole_lines if not line.startswith("\\")]
    return bool(labels) and all(map(_is_numbered_label, labels))


def _is_numbered_label(line: str) -> bool:
    match = _NUMBERED_LABEL.fullmatch(line)
    if match is None:
        return False
    onset, end = (float(time.replace(",", ".")) for time in match.group(1, 2))
    return onset <= end


def _scoring(name: str, description: str, mark: str | Callable[[Path, str], bool]) -> Reader:
    """The reader in the module of that name. `mark` is a pattern or a test for the file's start."""

    def probe(path: Path, head: bytes) -> Match:
        if not (text := decode_head(head)):
            return Match.NO
        is_marked = (
            re.search(mark, text, re.M | re.I) if isinstance(mark, str) else mark(path, text)
        )
        is_ours = is_marked and manifest_beside(path).is_file() and path.suffix.lower() == ".csv"
        return Match.CERTAIN if is_marked and not is_ours else Match.NO

    read = deferred(f"{__name__}.{name}:read_{name}")
    return Reader(name, probe, read, (), description, is_companion=True)


def _root(name: str) -> str:
    return rf"\A(?=\s*<)(?:<!--(?s:.*?)-->|<[?!]|[^<])*+<(\w+:)?{name}\b"


ANNOTATIONS = Reader(
    "annotations",
    _probe,
    deferred(f"{__name__}.lists:read_list"),
    (),
    "JSON, Audacity labels or the table of `annotations dump`",
)
NSRR = _scoring("nsrr", "NSRR's XML scoring", _root("PSGAnnotation"))
PROFUSION = _scoring("profusion", "Compumedics Profusion's XML scoring", _root("CMPStudyConfig"))
ALICE = _scoring("alice", "Philips Alice's .rml scoring", _root("PatientStudy"))
EDFBROWSER = _scoring("edfbrowser", "EDFbrowser's XML annotations", _root("annotationlist"))
REMLOGIC = _scoring("remlogic", "RemLogic's text export", r"^\W*RemLogic\b.*Export")
DOMINO = _scoring(
    "domino",
    "Somnomedics DOMINO's text export",
    r"^\W*Signal ID:(?s:.*)^\W*Signal Type:\W*(Discret|Impuls)",
)
NOXTURNAL = _scoring("noxturnal", "Noxturnal's event export", r'^("?\[\]"?[,;\t] ?){3}"?\[s\]')
CHBMIT = _scoring(
    "chbmit", "a CHB-MIT summary", r"^Channels in EDF Files|^Number of Seizures in File"
)
TUH = _scoring(
    "tuh",
    "TUH's .csv_bi and .tse",
    r"version *= *(csv|tse)_v\d|^channel,start_time,stop_time,label",
)
MNE = _scoring("mne", "MNE's text annotations", r"^\W*# ?MNE-Annotations")
WONAMBI = _scoring("wonambi", "Wonambi's CSV of stages or events", r"\A\W*Wonambi v\d")
LUNA = _scoring(
    "luna",
    "Luna's .annot",
    lambda path, text: (
        path.name.lower().endswith((".annot", ".annot.gz"))
        or bool(re.search(r"(?im)^\W*class\s+instance\s+channel\s+start\s+stop", text))
    ),
)
STAGES = _scoring(
    "stages",
    "a list of sleep stages, or Luna's .eannot",
    deferred(f"{__name__}.stages:is_stage_list"),
)
