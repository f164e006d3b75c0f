"""Finding the recordings below a folder."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

from edfconv import registry
from edfconv.model import UnknownFormatError


def find_recordings(folder: Path, skip: Path | None = None) -> Iterator[Path]:
    """Every recording below the folder, in name order. A study or a card counts as one.

    A file with a recording's suffix is included even if its content is something else, so that
    it gets reported. Hidden entries, links to folders and the folder `skip` are passed over.
    """
    if registry.match_of(folder) >= registry.Match.LIKELY:
        yield folder
        return
    try:
        entries = sorted(folder.iterdir())
    except OSError:
        yield folder  # reading it will say what is wrong
        return
    for path in entries:
        if path.name.startswith("."):
            continue
        if not path.is_dir():
            if _is_recording(path):
                yield path
        elif not path.is_symlink() and not (skip and skip.exists() and path.samefile(skip)):
            yield from find_recordings(path, skip)


def _is_recording(path: Path) -> bool:
    name = path.name.lower()
    if name.endswith(".json"):
        # A manifest stands for a set of WAV files that has no file of its own name.
        return name.endswith(".wav.json") and not path.with_suffix("").exists()
    whole = path.with_name(f"{path.stem.removesuffix('Hz').rstrip('0123456789.')}.wav.json")
    if name.endswith("hz.wav") and whole.exists():
        return False
    if any(name.endswith(reader.suffixes) for reader in registry.input_formats()):
        return True
    try:
        return path.is_file() and registry.match_of(path) >= registry.Match.LIKELY
    except (OSError, UnknownFormatError):
        return False
