"""Finding each input's own annotation files, by `{stem}` and globs."""

from __future__ import annotations

import glob
import os
import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from fnmatch import fnmatch
from functools import lru_cache
from pathlib import Path

from edfconv.files.streams import is_stream
from edfconv.model import UsageError
from edfconv.model.declaring import PathLike
from edfconv.tasks.batch.planning import Input, stem_of

STEM = "{stem}"
_WILDCARD = re.compile(r"[*?[]")


def split_patterns(given: Sequence[PathLike]) -> tuple[list[Path], list[str]]:
    """The files that go with every input, and the patterns that are tried beside each."""
    if stream := next(filter(is_stream, given), None):
        raise UsageError(
            "a batch reads its annotations many times, so they cannot be a pipe", stream
        )
    shared = [Path(path).absolute() for path in given if Path(path).exists()]
    patterns = [os.fspath(path) for path in given if not Path(path).exists()]
    for pattern in patterns:
        if unknown := re.search(r"\{(?!stem\})[^{}]*\}", pattern):
            raise UsageError(f"--annotations knows {STEM}, not {unknown[0]}")
    return shared, patterns


def with_companions(inputs: Sequence[Input], root: Path, patterns: Sequence[str]) -> list[Input]:
    """The inputs with their files. One that is another's annotation file is left out."""
    result = list(inputs)
    for pattern in patterns:
        result = _with_files(result, root, pattern)
        is_name = STEM not in pattern and not _WILDCARD.search(pattern)
        if is_name and all(pattern in own.lacking for own in result):
            result = [replace(own, fault=f"{pattern}: no such file or folder") for own in result]
    used = {os.path.realpath(file) for own in result for file in own.attached}
    return [own for own in result if own.attached or os.path.realpath(root / own.name) not in used]


def _with_files(inputs: Sequence[Input], root: Path, pattern: str) -> list[Input]:
    names_in = lru_cache(16)(_names_in)
    found = [_files_for(root / own.name, pattern, names_in) for own in inputs]
    stems = [len(stem_of(root / own.name)) for own in inputs]
    claims: dict[str, list[int]] = {}
    for stem, files in zip(stems, found, strict=True):
        for file in files:
            claims.setdefault(file, []).append(stem)
    result = []
    for own, stem, files in zip(inputs, stems, found, strict=True):
        if STEM in pattern:  # `{stem}*` of night.edf also fits the scoring of night_b.edf
            files = [file for file in files if stem == max(claims[file])]
        elif len(files) > 1 and len(claims[files[0]]) > 1:
            fault = f"{pattern!r} fits {len(files)} files, for several recordings; use {STEM} in it"
            own, files = replace(own, fault=fault), []
        lacking = own.lacking if files else (*own.lacking, pattern)
        attached = tuple(dict.fromkeys([*own.attached, *files]))
        result.append(replace(own, attached=attached, lacking=lacking))
    return result


def _files_for(path: Path, pattern: str, names_in: Callable[[str], list[str]]) -> list[str]:
    """A study or card may have them inside, or beside it."""
    stem, itself = stem_of(path), os.path.normpath(path)
    for folder in (path, path.parent) if path.is_dir() else (path.parent,):
        files = _matches(folder, pattern, stem, names_in)
        if itself in files and STEM not in pattern:
            return []  # it is such a file itself
        if files := [file for file in files if file != itself and Path(file).is_file()]:
            return files
    return []


def _matches(
    folder: Path, pattern: str, stem: str, names_in: Callable[[str], list[str]]
) -> list[str]:
    if not _WILDCARD.search(pattern):
        return [os.path.normpath(folder / pattern.replace(STEM, stem))]
    head, tail = os.path.split(pattern)
    folders, name = (part.replace(STEM, glob.escape(stem)) for part in (head, tail))
    where = os.path.join(glob.escape(str(folder)), folders)  # noqa: PTH118
    # A search for the stem comes first, or 10,000 files in a folder would take minutes.
    hint = stem if STEM in tail else ""
    return [
        file
        for file in names_in(where)
        if hint in file
        if fnmatch(own := os.path.basename(file), name) and _stands_whole(hint, own)  # noqa: PTH119
    ]


def _names_in(folders: str) -> list[str]:
    files = glob.glob(os.path.join(folders, "*"), recursive=True)  # noqa: PTH118, PTH207
    return sorted(map(os.path.normpath, files))


def _stands_whole(stem: str, name: str) -> bool:
    """night1 is not in night10.xml."""
    before, after = r"(?<!\d)" * stem[:1].isdigit(), r"(?!\d)" * stem[-1:].isdigit()
    return bool(re.search(before + re.escape(stem) + after, name))
