"""What earlier runs of a batch have done, so that the next can skip it."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

NAME = ".edfconv-journal"


def fingerprint(paths: Iterable[Path], settings: str) -> str:
    """Changes with the settings, and with the size or time of any file at or below the paths."""
    digest = hashlib.sha256(settings.encode(errors="replace"))
    for path in paths:
        for file in sorted(path.rglob("*")) if path.is_dir() else [path]:
            with suppress(OSError):
                status = file.stat()
                digest.update(ascii((file.name, status.st_size, status.st_mtime_ns)).encode())
    return digest.hexdigest()


class Journal:
    """A line of JSON for each output: one when it is claimed, and one when it is finished.

    The claim comes first, so that a run that was killed still knows its outputs for its own.
    """

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._entries: dict[str, dict[str, Any]] = {}
        path = folder / NAME
        for line in path.read_bytes().splitlines() if path.exists() else ():
            with suppress(ValueError, TypeError, KeyError):  # a kill can cut the last line
                entry = json.loads(line)
                self._entries[entry["output"]] = entry

    def owns(self, output: Path) -> bool:
        return str(output) in self._entries

    def finished(self, output: Path, stamp: str) -> dict[str, Any] | None:
        """The report's row for this output, if nothing has changed since it was written."""
        entry = self._entries.get(str(output), {})
        if entry.get("stamp") != stamp or entry["sizes"] != self._sizes(entry["sizes"]):
            return None
        row: dict[str, Any] = entry["row"]
        return row

    def claim(self, outputs: Iterable[Path]) -> None:
        self._append({"output": str(name), "sizes": self._files_of(name)} for name in outputs)

    def finish(self, output: Path, stamp: str, files: Iterable[str], row: dict[str, Any]) -> None:
        """Also removes what an earlier run wrote for this output and this one did not."""
        sizes = self._sizes(files)
        for name in self._files_of(output).keys() - sizes.keys():
            if Path(name).parent == output.parent:
                (self._folder / name).unlink(missing_ok=True)
        self._append([{"output": str(output), "stamp": stamp, "sizes": sizes, "row": row}])

    def _files_of(self, output: Path) -> dict[str, int | None]:
        return dict(self._entries.get(str(output), {}).get("sizes", {}))

    def _sizes(self, names: Iterable[str]) -> dict[str, int | None]:
        paths = {name: self._folder / name for name in names}
        return {
            name: path.stat().st_size if path.exists() else None for name, path in paths.items()
        }

    def _append(self, entries: Iterable[dict[str, Any]]) -> None:
        with (self._folder / NAME).open("a", encoding="ascii") as file:
            for entry in entries:
                self._entries[entry["output"]] = entry
                file.write(f"\n{json.dumps(entry)}")
