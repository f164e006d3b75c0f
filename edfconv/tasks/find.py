"""Finding the recordings below a folder."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path

from edfconv import registry
from edfconv.files.output import is_same_file
from edfconv.model import UnknownFormatError
from edfconv.model.options import ReadOptions
from edfconv.registry import Match

_RATE_TAG = re.compile(r"\.\d+(\.\d+)?Hz\.wav$")


def find_recordings(folder: Path, options: ReadOptions, skip: Path | None = None) -> Iterator[Path]:
    """Every recording below the folder, in name order. A study or a card counts as one.

    A file with a recording's suffix is included even if its content is something else, so that
    it gets reported. Hidden entries, links to folders and the folder `skip` are passed over.
    """
    return _below(folder, options, skip, set())


def _below(
    folder: Path, options: ReadOptions, skip: Path | None, claimed: set[Path]
) -> Iterator[Path]:
    """`claimed` has the files of the studies and cards so far, and the folders that they are in."""
    try:
        entries = sorted(folder.iterdir())
        is_one = (
            folder not in claimed and registry.match_of(folder, options.from_format) >= Match.LIKELY
        )
        members = registry.reader_for(folder, options.from_format).members if is_one else None
    except (OSError, UnknownFormatError):
        is_one, members = True, None  # reading it will say what is wrong
    if is_one:
        yield folder
        if members is None:
            return
        claimed.update(place for path in members(folder) for place in (path, *path.parents))
    for path in entries:
        if path.name.startswith("."):
            continue
        if not path.is_dir():
            if path not in claimed and _is_recording(path, options):
                yield path
        elif not path.is_symlink() and not (skip and is_same_file(path, skip)):
            yield from _below(path, options, skip, claimed)


def _is_recording(path: Path, options: ReadOptions) -> bool:
    name = path.name.lower()
    # A set of WAV files counts as one, by its manifest.
    if name.endswith(".json"):
        return name.endswith(".wav.json") and not path.with_suffix("").exists()
    tag = _RATE_TAG.search(path.name)
    if tag and path.with_name(f"{path.name[: tag.start()]}.wav.json").exists():
        return False
    try:
        match = registry.match_of(path, options.from_format) if path.is_file() else Match.NO
    except OSError:
        match = Match.NO
    readers = (r for r in registry.input_formats() if options.from_format in (None, r.name))
    named = next((reader.name for reader in readers if name.endswith(reader.suffixes)), None)
    if named == "csv" and match < Match.LIKELY:
        # A table without times is a list of participants, unless the flags say otherwise.
        return bool(options.input_rate or options.time_column or options.from_format)
    return named is not None or match >= Match.LIKELY
