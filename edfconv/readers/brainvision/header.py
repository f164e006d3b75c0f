"""The sections of a BrainVision header or marker file, and the files that a header names."""

from __future__ import annotations

import filecmp
import re
from collections import defaultdict
from pathlib import Path, PureWindowsPath

from edfconv.base import limits
from edfconv.files.beside import named_in
from edfconv.files.text_files import TextFile
from edfconv.model import DamagedError
from edfconv.rules.collector import Findings

_SUFFIXES = {"datafile": (".eeg", ".dat"), "markerfile": (".vmrk",)}


class Sections:
    """Keys count in any letter case. What follows `[Comment]` is free text, and is not kept."""

    def __init__(self, path: Path, encoding: str | None = None) -> None:
        self.path = path
        if (size := path.stat().st_size) > limits.TEXT_BYTES:
            raise DamagedError(f"it has {limits.past(size, limits.TEXT_BYTES, 'bytes')}", path)
        self._entries: dict[str, dict[str, str]] = defaultdict(dict)
        section = ""
        with TextFile.of(path, encoding).open() as file:
            for line in file:
                key, sign, value = line.rstrip("\n").partition("=")
                if title := re.fullmatch(r"\[([^\]]+)\]\s*", line):
                    section = title[1].lower()
                elif sign and not line.startswith(";") and section != "comment":
                    entries, name = self._entries[section], key.strip().lower()
                    # Two markers may have one number.
                    entries[f"{name} {len(entries)}" if name in entries else name] = value

    def text(self, section: str, key: str) -> str:
        return self._entries[f"{section} infos"].get(key.lower(), "").strip()

    def count(self, section: str, key: str) -> int:
        """0 if it is not stated."""
        text = self.text(section, key) or "0"
        if not re.fullmatch(r"[0-9]{1,15}", text):
            raise DamagedError(f"{key} is {text[:40]!r}, and no whole number", self.path)
        return int(text)

    def rows(self, section: str) -> dict[str, list[str]]:
        """The cells of each entry. A comma within one is spelled \\1."""
        entries = self._entries[f"{section} infos"].items()
        return {key: [x.replace(r"\1", ",") for x in value.split(",")] for key, value in entries}


def file_of(header: Sections, key: str, findings: Findings) -> Path | None:
    """The one that it names. After the set was renamed, that which is named like the header."""
    name = header.text("common", key).replace("$b", header.path.stem)
    stated = named_in(header.path, name)
    suffixes = (PureWindowsPath(name).suffix,) if name else _SUFFIXES[key.lower()]
    alike = (named_in(header.path, header.path.stem + suffix) for suffix in suffixes)
    renamed = next(filter(None, alike), None)
    if stated and renamed and stated != renamed and not filecmp.cmp(stated, renamed):
        message = f"its {key} is {stated.name}, which differs from {renamed.name} beside it"
        findings.add("M05", f"{message}; correct that line", field=key)
    return stated or renamed


def files_of(path: Path) -> list[Path]:
    header = Sections(path)
    named = (file_of(header, key, Findings()) for key in ("DataFile", "MarkerFile"))
    return [path, *filter(None, named)]
