"""The private key: which random code stands for which subject, and which output for which input."""

from __future__ import annotations

import re
import secrets
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import NamedTuple

from edfconv.base.errors import UsageError
from edfconv.base.wording import storable
from edfconv.files.encodings import is_legacy
from edfconv.files.paths import folded, resolved
from edfconv.files.sheets import Sheet, private_sheet
from edfconv.files.spreadsheets import guard_cell, unguard_cell
from edfconv.model import DamagedError
from edfconv.model.person import Identity, evidence_of, identity_of, links_of, same_person
from edfconv.options.reading import ReadOptions
from edfconv.tasks.batch.journal import files_of, fingerprint
from edfconv.tasks.batch.planning import Alias, Input
from edfconv.tasks.batch.request import Request
from edfconv.tasks.read import open_input

_COLUMNS = ("pseudonym", "output", "input", "folder", "subject", "check")
_ALPHABET = "23456789BCDFGHJKLMNPQRSTVWXZ"  # no vowels, so no words
_SHIFT = "shift"  # a further column, once dates are shifted

_STUDY = "study"  # another, once a study has named the subjects
# Days. Forwards, because EDF has no date before 1985.
_SHIFTS = range(366, 3653)
_NAME = re.compile(r"[A-Za-z0-9][\w-]{0,60}", re.ASCII)  # fit for a file and for an EDF header

_Row = dict[str, str]


class _Check(NamedTuple):
    salt: str
    start: str  # a digest of the recording's
    files: str  # a digest of their names, sizes and times


def with_aliases(inputs: Sequence[Input], request: Request, path: Path) -> list[Input]:
    """The key is on the disk before any output takes a name from it."""
    with private_sheet(path, _COLUMNS, "key", [_SHIFT, _STUDY]) as sheet:
        key = _Key(sheet)
        key.learn_subjects(inputs, request)
        rows = [key.row_of(item.name, request, item.visit.subject) for item in inputs]
        key.settle_subjects(inputs, rows)
        shifts = key.shifts() if request.shifts_dates else {}
        key.save()
    aliases = (
        Alias(row["pseudonym"], row["output"], _check(row).salt, shifts.get(row["pseudonym"]))
        for row in rows
    )
    return [replace(item, alias=alias) for item, alias in zip(inputs, aliases, strict=True)]


class _Key:
    def __init__(self, sheet: Sheet) -> None:
        self._sheet = sheet
        self._rows: list[_Row] = []
        self._by_input: dict[str, list[_Row]] = {}
        self._by_files: dict[str, list[_Row]] = {}
        self._by_link: dict[tuple[str, str], dict[str, None]] = {}
        self._subjects: dict[str, dict[str, None]] = {}  # the headers of each code, in order
        self._outputs: set[str] = set()
        self._by_study: dict[str, str] = {}  # the code of each subject that a study named
        for row in _checked_rows(sheet):
            self._add(row)
            if named := _from_text(row.get(_STUDY, "")).get("subject"):
                self._by_study[named] = row["pseudonym"]

    def learn_subjects(self, inputs: Sequence[Input], request: Request) -> None:
        """A subject keeps the code that one of its recordings has from before the study."""
        folder = str(resolved(request.root))
        for item in (item for item in inputs if item.visit.subject):
            for row in self._by_input.get(storable(item.name).strip(), ()):
                if row["folder"] == folder and not row.get(_STUDY):
                    self._by_study.setdefault(item.visit.subject, row["pseudonym"])

    def settle_subjects(self, inputs: Sequence[Input], rows: Sequence[_Row]) -> None:
        subjects: dict[str, str] = {}
        for item, row in zip(inputs, rows, strict=True):
            subject, code = item.visit.subject, row["pseudonym"]
            if not subject:
                return
            is_split = self._by_study.setdefault(subject, code) != code
            if is_split or subjects.setdefault(code, subject) != subject:
                cause = f"it has {item.name} as {code}, and line {item.visit.line} of the study"
                advice = "correct one of them, or begin a new key"
                raise UsageError(f"{cause} as another subject; {advice}", self._sheet.path)
            row[_STUDY] = _as_text({"subject": subject})
        if _STUDY not in self._sheet.columns:
            self._sheet.columns.append(_STUDY)

    def row_of(self, name: str, request: Request, subject: str) -> _Row:
        root, out, options = request.root, request.out, request.options.reading
        path = root / name
        place = {"input": storable(name).strip(), "folder": str(resolved(root))}
        files = fingerprint(files_of(path, out), "")[:16]
        unchanged = self._by_files.get(files, [])
        row = next((row for row in unchanged if place.items() <= row.items()), None)
        if row is None:
            identity, start = _header_of(path, options)
            moved = (row for row in unchanged if not Path(row["folder"], row["input"]).exists())
            same_name = self._by_input.get(place["input"], ())
            edited = (row for row in same_name if _is_of(row, identity, place))
            row = next((row for row in chain(moved, edited) if _check(row).start == start), None)
            row = row or self._new_row(place, identity, start, subject)
            # What could not be read is tried again, as other flags may open it.
            check = "-".join(_check(row)._replace(files=files if start else ""))
            row.update(place, subject=_as_text(identity), check=check)
        return row

    def shifts(self) -> dict[str, int]:
        """By pseudonym. A subject without one gets one."""
        shifts: dict[str, int] = {}
        for row in (row for row in self._rows if row.get(_SHIFT)):
            days = re.fullmatch(r"(-?\d{1,5})([.,]0+)?", row[_SHIFT])
            if not days or shifts.setdefault(row["pseudonym"], int(days[1])) != int(days[1]):
                cause = f"the key does not give {row['pseudonym']} one shift in whole days"
                raise DamagedError(cause, self._sheet.path)
        for row in self._rows:
            row[_SHIFT] = str(shifts.setdefault(row["pseudonym"], secrets.choice(_SHIFTS)))
        if _SHIFT not in self._sheet.columns:
            self._sheet.columns.append(_SHIFT)
        return shifts

    def save(self) -> None:
        sheet = self._sheet
        sheet.rows = [
            {name: guard_cell(row.get(name, "")) for name in sheet.columns} for row in self._rows
        ]
        sheet.save()

    def _new_row(self, place: _Row, identity: Identity, start: str, subject: str) -> _Row:
        # What a study says outranks the headers.
        code = self._by_study.get(subject) or self._code_of({} if subject else identity)
        if subject:
            self._by_study.setdefault(subject, code)
        output, number = code, 1
        while folded(output) in self._outputs:
            number += 1
            output = f"{code}_{number}"
        check = f"s{secrets.token_hex(12)}-{start}-"
        cells = code, output, place["input"], place["folder"], _as_text(identity), check
        row = dict.fromkeys(self._sheet.columns, "") | dict(zip(_COLUMNS, cells, strict=True))
        self._add(row)
        return row

    def _code_of(self, identity: Identity) -> str:
        """A header that could be of two known subjects is given to neither."""
        linked = {code for link in evidence_of(identity) for code in self._by_link.get(link, ())}
        codes = [code for code in linked if self._is_subject(code, identity)]
        if len(codes) == 1:
            return codes[0]
        while True:
            code = "S" + "".join(secrets.choice(_ALPHABET) for _ in range(9))
            if code not in self._subjects:
                return code

    def _is_subject(self, code: str, identity: Identity) -> bool:
        verdicts = [
            same_person(identity, _from_text(text)).is_same for text in self._subjects[code]
        ]
        return True in verdicts and False not in verdicts

    def _add(self, row: _Row) -> None:
        self._rows.append(row)
        self._by_input.setdefault(row["input"], []).append(row)
        self._by_files.setdefault(_check(row).files, []).append(row)
        self._subjects.setdefault(row["pseudonym"], {})[row["subject"]] = None
        self._outputs.add(folded(row["output"]))
        for link in evidence_of(_from_text(row["subject"])):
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


def _checked_rows(sheet: Sheet) -> Iterator[_Row]:
    if is_legacy(sheet.encoding):  # a garbled name would give its subject a second code
        raise DamagedError("the key is not in UTF-8; save it again as CSV in UTF-8", sheet.path)
    outputs = set()
    for line, cells in zip(sheet.lines, sheet.rows, strict=True):
        row = {name: unguard_cell(cell.strip()) for name, cell in cells.items()}
        has_names = _NAME.fullmatch(row["pseudonym"]) and _NAME.fullmatch(row["output"])
        if not has_names or row["check"].count("-") != 2:
            raise DamagedError(f"row {line} of the key is damaged", sheet.path)
        if folded(row["output"]) in outputs:
            raise DamagedError(f"row {line} of the key repeats an output's name", sheet.path)
        outputs.add(folded(row["output"]))
        yield row
