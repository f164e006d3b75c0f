"""The private key: which random code stands for which subject, and which output for which input."""

from __future__ import annotations

import csv
import io
import re
import secrets
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import NamedTuple

from edfconv.base.errors import UsageError
from edfconv.base.wording import storable
from edfconv.files.encodings import is_legacy
from edfconv.files.output import staged, writing
from edfconv.files.paths import folded
from edfconv.files.spreadsheets import delimited, guard_cell, unguard_cell
from edfconv.files.text_files import TextFile
from edfconv.model import DamagedError
from edfconv.model.person import Identity, identity_of, links_of, same_person
from edfconv.options.reading import ReadOptions
from edfconv.tasks.batch.journal import files_of, fingerprint
from edfconv.tasks.batch.locking import locked
from edfconv.tasks.batch.planning import Alias, Input
from edfconv.tasks.read import open_input

_COLUMNS = ("pseudonym", "output", "input", "folder", "subject", "check")
_ALPHABET = "23456789BCDFGHJKLMNPQRSTVWXZ"  # no vowels, so no words
_PRIVATE = 0o600
_NAME = re.compile(r"[A-Za-z0-9][\w-]{0,60}", re.ASCII)  # fit for a file and for an EDF header

_Row = dict[str, str]


class _Check(NamedTuple):
    salt: str
    start: str  # a digest of the recording's
    files: str  # a digest of their names, sizes and times


def with_aliases(
    inputs: Sequence[Input], root: Path, out: Path, path: Path, options: ReadOptions
) -> list[Input]:
    """The key is on the disk before any output takes a name from it."""
    path = path.resolve()
    lock_file = path.with_name(f".{path.name}.lock")
    with writing(path), locked(lock_file, "another batch is using a key in this folder"):
        key = _Key(path)
        aliases = [key.alias_of(item.name, root, out, options) for item in inputs]
        key.save()
    return [replace(item, alias=alias) for item, alias in zip(inputs, aliases, strict=True)]


class _Key:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._columns, rows = _load(path) if path.exists() else (list(_COLUMNS), [])
        self._rows: list[_Row] = []
        self._by_input: dict[str, list[_Row]] = {}
        self._by_files: dict[str, list[_Row]] = {}
        self._by_link: dict[tuple[str, str], dict[str, None]] = {}
        self._subjects: dict[str, dict[str, None]] = {}  # the headers of each code, in order
        self._outputs: set[str] = set()
        for row in rows:
            self._add(row)

    def alias_of(self, name: str, root: Path, out: Path, options: ReadOptions) -> Alias:
        path = root / name
        place = {"input": storable(name).strip(), "folder": str(root.resolve())}
        files = fingerprint(files_of(path, out), "")[:16]
        unchanged = self._by_files.get(files, [])
        row = next((row for row in unchanged if place.items() <= row.items()), None)
        if row is None:
            identity, start = _header_of(path, options)
            moved = (row for row in unchanged if not Path(row["folder"], row["input"]).exists())
            same_name = self._by_input.get(place["input"], ())
            edited = (row for row in same_name if _is_of(row, identity, place))
            row = next((row for row in chain(moved, edited) if _check(row).start == start), None)
            row = row or self._new_row(place, identity, start)
            # What could not be read is tried again, as other flags may open it.
            check = "-".join(_check(row)._replace(files=files if start else ""))
            row.update(place, subject=_as_text(identity), check=check)
        return Alias(row["pseudonym"], row["output"], _check(row).salt)

    def save(self) -> None:
        cells = ([guard_cell(row[name]) for name in self._columns] for row in self._rows)
        content = delimited([self._columns, *cells]).encode(errors="backslashreplace")
        if self._path.exists():
            _make_private(self._path)
            if self._path.read_bytes() == content:
                return
        with staged(self._path, force=True) as output:
            temporary = output.file()
            _make_private(temporary)
            temporary.write_bytes(content)
            output.sync()

    def _new_row(self, place: _Row, identity: Identity, start: str) -> _Row:
        code = self._code_of(identity)
        output, number = code, 1
        while folded(output) in self._outputs:
            number += 1
            output = f"{code}_{number}"
        check = f"s{secrets.token_hex(12)}-{start}-"
        cells = code, output, place["input"], place["folder"], _as_text(identity), check
        row = dict.fromkeys(self._columns, "") | dict(zip(_COLUMNS, cells, strict=True))
        self._add(row)
        return row

    def _code_of(self, identity: Identity) -> str:
        """A header that could be of two known subjects is given to neither."""
        links, text = sorted(links_of(identity)), _as_text(identity)
        linked = {
            code: self._subjects[code] for link in links for code in self._by_link.get(link, ())
        }
        codes = [code for code, texts in linked.items() if text in texts] or [
            code
            for code, texts in linked.items()
            if all(same_person(identity, _from_text(header)).is_same for header in texts)
        ]
        if len(codes) == 1:
            return codes[0]
        while True:
            code = "S" + "".join(secrets.choice(_ALPHABET) for _ in range(9))
            if code not in self._subjects:
                return code

    def _add(self, row: _Row) -> None:
        self._rows.append(row)
        self._by_input.setdefault(row["input"], []).append(row)
        self._by_files.setdefault(_check(row).files, []).append(row)
        self._subjects.setdefault(row["pseudonym"], {})[row["subject"]] = None
        self._outputs.add(folded(row["output"]))
        for link in links_of(_from_text(row["subject"])):
            self._by_link.setdefault(link, {})[row["pseudonym"]] = None


def _header_of(path: Path, options: ReadOptions) -> tuple[Identity, str]:
    """The subject and a digest of the start. Both are empty for an input that cannot be read."""
    try:
        with open_input(path, options)[1] as recording:
            return identity_of(recording), fingerprint((), repr(recording.clock))[:12]
    except Exception:  # its conversion will fail too, and say why
        return {}, ""


def _as_text(identity: Identity) -> str:
    """One cell, in which a spreadsheet changes no date and drops no leading zero."""
    return " | ".join(f"{key}: {text}" for key, text in identity.items())


def _from_text(cell: str) -> Identity:
    return dict(re.findall(r"(\w+): ([^|]*[^|\s])", " ".join(cell.split())))


def _is_of(row: _Row, identity: Identity, place: _Row) -> bool:
    """Whether a file of that name is still the row's, though it was changed or copied."""
    earlier = _from_text(row["subject"])
    is_linked = bool(links_of(identity) & links_of(earlier))
    if row["folder"] == place["folder"]:
        return earlier == identity or is_linked  # a name was corrected, and the code stayed
    return earlier == identity and is_linked


def _check(row: _Row) -> _Check:
    return _Check(*row["check"].split("-"))


def _load(path: Path) -> tuple[list[str], list[_Row]]:
    """The owner may have added columns, and saved it from a spreadsheet with other delimiters."""
    text_file = TextFile.of(path)
    if is_legacy(text_file.encoding):  # a garbled name would give its subject a second code
        raise DamagedError("the key is not in UTF-8; save it again as CSV in UTF-8", path)
    with text_file.open(newline="") as file:
        text = file.read()
    if not text.strip():
        return list(_COLUMNS), []
    lines = io.StringIO(text, newline="")
    delimiter = max(",;\t", key=text.partition("\n")[0].count)
    try:
        header, *body = (
            [unguard_cell(cell.strip()) for cell in line]
            for line in csv.reader(lines, delimiter=delimiter)
        )
    except csv.Error as error:
        raise DamagedError(f"the key is damaged: {error}", path) from None
    if missing := [name for name in _COLUMNS if name not in header]:
        raise UsageError(f"this is no key of edfconv: it has no column {missing[0]!r}", path)
    rows, outputs = [], set()
    for number, cells in enumerate(body, 2):
        if not any(cells):
            continue
        row = dict(zip(header, cells, strict=False))
        is_whole = len(cells) == len(header) and row["check"].count("-") == 2
        if not (is_whole and _NAME.fullmatch(row["pseudonym"]) and _NAME.fullmatch(row["output"])):
            raise DamagedError(f"row {number} of the key is damaged", path)
        if folded(row["output"]) in outputs:
            raise DamagedError(f"row {number} of the key repeats an output's name", path)
        outputs.add(folded(row["output"]))
        rows.append(row)
    return header, rows


def _make_private(path: Path) -> None:
    with suppress(OSError):  # FAT has no modes
        path.chmod(_PRIVATE)
