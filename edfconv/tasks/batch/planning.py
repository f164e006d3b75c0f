"""The inputs of a batch, and which output each of them gets."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from edfconv import registry
from edfconv.base.errors import EdfconvError
from edfconv.files.paths import family_of, folded, name_of_folder
from edfconv.tasks.batch.report import REPORT
from edfconv.transforms.privacy.masks import Masks

SAME, BIDS = "same", "bids"
_FOR_THE_REST = "edf"  # Embla, cards and other formats that are only read
_SUFFIXES = re.compile(r"(?<=.)(\.wav\.json|(\.[A-Za-z]\w{0,7})?(\.gz)?)$", re.IGNORECASE)


class Alias(NamedTuple):
    """What stands for an input in a folder that must not name it."""

    code: str  # the subject's
    name: str  # the recording's
    salt: str  # for the journal's digests, which could otherwise confirm a guess
    shift: int | None = None  # days by which the subject's dates move


class Visit(NamedTuple):
    """Whose recording it is, and of what, as a study's table says."""

    subject: str = ""
    session: str = ""
    task: str = ""
    line: int = 0


_UNSTATED = Visit()


@dataclass(frozen=True, slots=True)
class Input:
    """It holds texts, as the paths of a large archive would take several times the memory."""

    name: str  # relative to the source folder
    attached: tuple[str, ...] = ()  # the annotation files that are its alone
    lacking: tuple[str, ...] = ()  # the patterns for those that found nothing
    misfit: str = ""  # what is wrong with a pattern for it
    alias: Alias | None = None
    files: tuple[str, ...] = ()  # that its reader declares, where those are several
    masks: Masks | None = None  # for its texts that are not known
    visit: Visit = _UNSTATED
    place: str = ""  # of its output, where that does not mirror its path

    @property
    def shown(self) -> str:
        """What the output folder calls it."""
        return self.alias.name if self.alias else self.name


def stem_of(path: Path) -> str:
    return path.name if path.is_dir() else _SUFFIXES.sub("", path.name, count=1)


def format_for_same(path: Path, from_format: str | None) -> tuple[str, bool]:
    """The writer for `--to same`, and whether it is of the input's format."""
    try:
        name = registry.reader_for(path, from_format).name
    except (EdfconvError, OSError):
        return _FOR_THE_REST, False  # reading it will say what is wrong
    is_written = any(writer.name == name for writer in registry.output_formats())
    return (name if is_written else _FOR_THE_REST), is_written


def output_names(inputs: Sequence[Input], root: Path, suffixes: Sequence[str]) -> list[str]:
    """Relative paths that mirror the tree, and differ even where the file system ignores case.

    `night.edf` becomes `night.parquet`. Beside a `night.bdf` it becomes `night.edf.parquet`.
    """
    whole, short = [], []
    for item in inputs:
        name = name_of_folder(root) if item.shown == "." else item.shown
        has_suffix = not (item.alias or (root / item.name).is_dir())
        whole.append(name)
        short.append(_without_suffix(name) if has_suffix else name)
    rivals = Counter(map(_family, short, suffixes))
    taken = {REPORT}
    names = []
    for brief, full, suffix in zip(short, whole, suffixes, strict=True):
        stem = brief if rivals[_family(brief, suffix)] == 1 else full
        name, number = f"{stem}{suffix}", 1
        while folded(name) in taken:
            number += 1
            name = f"{stem}~{number}{suffix}"
        taken.add(folded(name))
        names.append(name)
    return names


def _without_suffix(name: str) -> str:
    folder, slash, last = name.rpartition("/")
    return folder + slash + _SUFFIXES.sub("", last, count=1)


def _family(stem: str, suffix: str) -> str:
    folder, _, last = stem.rpartition("/")
    return f"{folded(folder)}/{family_of(Path(f'{last}.suffix'))}{suffix}"
