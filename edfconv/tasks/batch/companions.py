"""Finding each input's own annotation files, by `{stem}` and globs."""

from __future__ import annotations

import glob
import os
import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from fnmatch import fnmatch
from functools import cache, lru_cache
from pathlib import Path

from edfconv.base.errors import EdfconvError, UsageError
from edfconv.files.paths import PathLike, is_hidden, is_same_file, resolved
from edfconv.files.streams import is_stream
from edfconv.model import Recording
from edfconv.model.scoring import Scoring
from edfconv.options.reading import ReadOptions
from edfconv.tasks.batch.planning import Input, stem_of
from edfconv.tasks.read import open_input

STEM = "{stem}"

_CUT = re.compile(r"\{stem:\.([1-9]\d{0,2})\}")
_WILDCARD = re.compile(r"[*?[]")
# Where a word or a number does not simply go on.
_EDGE = r"(?:(?<!\d)|(?!\d))(?:(?<![A-Z])|(?![A-Z]))(?:(?<![A-Za-z])|(?![a-z]))"


def split_patterns(given: Sequence[PathLike]) -> tuple[list[Path], list[str]]:
    """The files that go with every input, and the patterns that are tried beside each."""
    if stream := next(filter(is_stream, given), None):
        raise UsageError("a batch reads its annotations many times, so no pipe will do", stream)
    patterns = [os.fspath(path) for path in given if not Path(path).exists()]
    for pattern in patterns:
        fields = set(re.findall(r"\{[^{}]*\}", pattern))
        if len(fields) > 1 or not all(field == STEM or _CUT.fullmatch(field) for field in fields):
            known = f"{STEM}, or for its first seven characters {{stem:.7}}"
            raise UsageError(f"--annotations knows {known}, not {' with '.join(sorted(fields))}")
    return [Path(path) for path in given if Path(path).exists()], patterns


def lists_for(paths: Sequence[Path], given: Sequence[PathLike]) -> dict[Path, tuple[str, ...]]:
    """The annotation files of each path that is not itself one."""
    shared, patterns = split_patterns(given)
    inputs = with_companions([Input(str(path)) for path in paths], Path(), patterns)
    if misfit := next((item.misfit for item in inputs if item.misfit), None):
        raise UsageError(f"--annotations {misfit}")
    return {Path(item.name): (*map(str, shared), *item.attached) for item in inputs}


def require_one_meaning(shared: Sequence[Path], inputs: Sequence[Input], root: Path) -> None:
    for path in shared:
        for item in inputs:
            beside = (root / item.name).parent / path
            if beside.exists() and not is_same_file(beside, path):
                raise UsageError(
                    f"this could be the file here, or each input's own, such as {beside}; give an "
                    "absolute path for the first, or run from another folder for the second",
                    path,
                )


def with_companions(inputs: Sequence[Input], root: Path, patterns: Sequence[str]) -> list[Input]:
    """The inputs with their files. One that is another's annotation file is left out."""
    paths = {os.path.normpath(root / item.name) for item in inputs}
    is_recording = cache(lambda file: file in paths and _has_signals(file))

    def matched(candidates: Sequence[Input]) -> list[Input]:
        for pattern in patterns:
            candidates = _with_files(candidates, root, pattern, is_recording)
        return list(candidates)

    def without_those_of(users: Sequence[Input], candidates: Sequence[Input]) -> list[Input]:
        used = {resolved(file) for item in users for file in item.attached}
        return [item for item in candidates if resolved(root / item.name) not in used]

    first = matched(inputs)
    # Two files that fit each other's pattern both stay.
    remaining = without_those_of(without_those_of(first, first), inputs)
    return first if len(remaining) == len(inputs) else matched(remaining)


def _with_files(
    inputs: Sequence[Input], root: Path, pattern: str, is_recording: Callable[[str], bool]
) -> list[Input]:
    names_in = lru_cache(16)(_names_in)
    found = [_files_for(root / item.name, pattern, names_in) for item in inputs]
    if _WILDCARD.search(pattern):
        found = [[file for file in files if not is_recording(file)] for files in found]
        found = _by_their_names([stem_of(root / item.name) for item in inputs], found)
    users = Counter(resolved(file) for files in found for file in files)
    is_for_one = cache(lambda file: not _is_for_many(file))
    result = []
    for item, files in zip(inputs, found, strict=True):
        shared = [file for file in files if users[resolved(file)] > 1 and is_for_one(file)]
        if not users:
            item = replace(item, misfit=f"{pattern!r} fits no file, for any input")
        elif len({_name(file) for file in files}) < len(files):
            item = replace(item, misfit=f"{pattern!r} fits files of one name in several folders")
        elif shared:
            advice = f"tell them apart with {STEM} or a folder, or give its path for all to have it"
            item = replace(
                item, misfit=f"{pattern!r} gives {_name(shared[0])} to several inputs; {advice}"
            )
        lacking = item.lacking if files else (*item.lacking, pattern)
        attached = tuple(dict.fromkeys([*item.attached, *files]))
        result.append(replace(item, attached=attached, lacking=lacking))
    return result


def _by_their_names(stems: Sequence[str], found: Sequence[list[str]]) -> list[list[str]]:
    """A file that is named after an input is that one's alone. night_b.xml is not night.edf's."""
    owners: dict[str, str] = {}
    for stem, files in zip(stems, found, strict=True):
        for file in files:
            if stem in file and re.search(_EDGE + re.escape(stem) + _EDGE, _name(file)):
                owners[file] = max(owners.get(file, ""), stem, key=len)
    return [
        [file for file in files if owners.get(file, stem) == stem]
        for stem, files in zip(stems, found, strict=True)
    ]


def _files_for(path: Path, pattern: str, names_in: Callable[[str], list[str]]) -> list[str]:
    """A study or card has them inside, or else beside it under its name."""
    stem, itself = stem_of(path), os.path.normpath(path)
    if cut := _CUT.search(pattern):
        stem, pattern = stem[: int(cut[1])], _CUT.sub(STEM, pattern)
    if not path.is_dir():
        folders = [path.parent]
    else:
        folders = [path, path.parent] if STEM in pattern else [path]
    for folder in folders:
        files = _matches(folder, pattern, stem, names_in, is_cut=bool(cut))
        if itself in files and STEM not in pattern:
            return []  # it is such a file itself
        if files := [file for file in files if file != itself and Path(file).is_file()]:
            return files
    return []


def _matches(
    folder: Path, pattern: str, stem: str, names_in: Callable[[str], list[str]], is_cut: bool
) -> list[str]:
    if not _WILDCARD.search(pattern):
        return [os.path.normpath(folder / pattern.replace(STEM, stem))]
    head, tail = os.path.split(pattern)
    folders, name = (part.replace(STEM, glob.escape(stem)) for part in (head, tail))
    # A wildcard does not carry the stem on: night1 is not in night10.xml.
    whole = re.escape(stem)
    if f"*{STEM}" in tail:
        whole = _EDGE + whole
    if f"{STEM}*" in tail and not is_cut:
        whole += _EDGE
    # A search for the stem comes first, or 10,000 files in a folder would take minutes.
    hint = stem if STEM in tail else ""
    return [
        file
        for file in names_in(str(Path(glob.escape(str(folder)), folders, "*")))
        if hint in file and fnmatch(_name(file), name)
        if not hint or re.search(whole, _name(file))
    ]


def _names_in(pattern: str) -> list[str]:
    """No wildcard leads into a recycle bin, where deleted scoring lies."""
    spelled_out = set(Path(pattern).parts)

    def is_wanted(part: str) -> bool:
        return not is_hidden(part) or glob.escape(part) in spelled_out

    found = map(os.path.normpath, glob.glob(pattern, recursive=True))  # noqa: PTH207
    return sorted(file for file in found if all(map(is_wanted, Path(file).parts)))


def _name(file: str) -> str:
    return file.rpartition(os.sep)[2]


def _has_signals(file: str) -> bool:
    return bool(_glimpse(file).signals)


def _is_for_many(file: str) -> bool:
    """As a summary is that names each recording."""
    scoring = _glimpse(file)
    return isinstance(scoring, Scoring) and scoring.by_name is not None


def _glimpse(file: str) -> Recording:
    try:
        with open_input(file, ReadOptions())[1] as recording:
            return recording
    except EdfconvError:
        return Recording()
