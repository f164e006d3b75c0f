"""Finding the recordings below a folder."""

from __future__ import annotations

import os
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from edfconv import registry
from edfconv.base.errors import UnknownFormatError
from edfconv.files.paths import is_hidden, is_same_file, resolved
from edfconv.options.reading import ReadOptions
from edfconv.readers.wav.sets import is_part_of_a_set
from edfconv.registry import Match
from edfconv.writers.listing import is_listing


def find_recordings(folder: Path, options: ReadOptions, skip: Path | None = None) -> Iterator[Path]:
    """Every recording below the folder, in name order. A study or a card counts as one.

    A file with a recording's suffix is included even if its content is something else, so that
    it gets reported. Hidden entries and the folder `skip` are passed over. A link to a folder is
    followed, unless that folder is searched anyway.
    """
    return _Search(resolved(folder), options, skip).below(folder)


def recordings_at(path: Path, options: ReadOptions, skip: Path | None = None) -> list[Path]:
    """What `--recursive` makes of an argument."""
    found = list(find_recordings(path, options, skip)) if path.is_dir() else [path]
    if not found:
        raise UnknownFormatError("there is no recording below this folder", path)
    return found


@dataclass
class _Search:
    root: Path
    options: ReadOptions
    skip: Path | None
    # The files of the studies and cards so far, and the folders that they are in.
    claimed: set[Path] = field(default_factory=set)
    visited: set[Path] = field(default_factory=set)

    def below(self, folder: Path) -> Iterator[Path]:
        self.visited.add(resolved(folder))
        name = self.options.from_format
        try:
            entries = sorted(folder.iterdir())
            is_one = folder not in self.claimed and registry.match_of(folder, name) >= Match.LIKELY
            members = registry.reader_for(folder, name).members if is_one else None
        except (OSError, UnknownFormatError):
            is_one, members = True, None  # reading it will say what is wrong
        if is_one:
            yield folder
            if members is None:
                return
            self.claimed.update(p for path in members(folder) for p in (path, *path.parents))
        self.claimed.update(_further_files(entries, name))
        for path in entries:
            if is_hidden(path.name) or path.is_fifo():  # which would wait for a writer
                continue
            if not path.is_dir():
                if path not in self.claimed and _is_recording(path, self.options):
                    yield path
            elif self._is_new(path):
                yield from self.below(path)

    def _is_new(self, folder: Path) -> bool:
        target = resolved(folder)
        if target in self.visited or (self.skip and is_same_file(folder, self.skip)):
            return False
        is_loop = target.is_relative_to(self.root) or self.root.is_relative_to(target)
        return not (folder.is_symlink() and is_loop)


def _further_files(entries: list[Path], name: str | None) -> Iterator[Path]:
    """Of the recordings that have several. Some, such as a record's segments, look like one."""
    readers = (reader for reader in registry.input_formats() if reader.files)
    suffixes = tuple(suffix for reader in readers for suffix in reader.suffixes)
    for path in entries:
        if path.name.lower().endswith(suffixes) and path.is_file():
            files = (
                Path(os.path.relpath(x, path.parent)) for x in registry.files_of(path, name) or ()
            )
            yield from (path.parent / file for file in files if path.parent / file != path)


def _is_recording(path: Path, options: ReadOptions) -> bool:
    name = path.name.lower()
    # A set of WAV files counts as one, by its manifest.
    if name.endswith(".json"):
        return name.endswith(".wav.json") and not path.with_suffix("").exists()
    if name.endswith(".wav") and is_part_of_a_set(path):
        return False
    try:
        match = registry.match_of(path, options.from_format) if path.is_file() else Match.NO
        if name.endswith((".parquet", ".pq")) and match and is_listing(path):
            return False  # an inventory, or a data set's table
    except OSError:
        match = Match.NO
    readers = (r for r in registry.input_formats() if options.from_format in (None, r.name))
    named = next((reader.name for reader in readers if name.endswith(reader.suffixes)), None)
    if named == "csv" and match < Match.LIKELY:
        # A table without times is a list of participants, unless the flags say otherwise.
        return bool(options.input_rate or options.time_column or options.from_format)
    return named is not None or match >= Match.LIKELY
