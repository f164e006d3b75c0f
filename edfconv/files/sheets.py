"""A small table that people edit, in a spreadsheet if they like, and that edfconv reads back."""

from __future__ import annotations

import csv
import stat
import warnings
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from edfconv.base import limits
from edfconv.base.errors import UsageError
from edfconv.files.encodings import UTF8
from edfconv.files.locking import locked
from edfconv.files.output import staged, writing
from edfconv.files.paths import resolved
from edfconv.files.readership import OWNER
from edfconv.files.spreadsheets import delimited
from edfconv.files.text_files import TextFile
from edfconv.model import DamagedError

_DELIMITERS = ",;\t|"
_MOST_TITLE_LINES = 20


@dataclass
class Sheet:
    """Cells are as they stand in the file. Columns that its owner has added are kept."""

    path: Path
    columns: list[str]
    rows: list[dict[str, str]] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)  # of the rows that were read
    encoding: str = UTF8

    def add(self, **cells: str) -> dict[str, str]:
        self.rows.append(dict.fromkeys(self.columns, "") | cells)
        return self.rows[-1]

    def save(self) -> None:
        """Only its owner can read it."""
        text = delimited([self.columns, *(row.values() for row in self.rows)])
        # Without the mark, Excel takes UTF-8 for the local code page.
        content = text.encode("utf-8" if text.isascii() else "utf-8-sig", "backslashreplace")
        is_new = not self.path.exists()
        if not is_new:
            OWNER.restrict(self.path)
            if self.path.read_bytes() == content:
                return
        with staged(self.path, force=True, readership=OWNER) as output:
            output.file().write_bytes(content)
            output.sync()
        if is_new and self.path.stat().st_mode & stat.S_IROTH:  # Windows and FAT have no modes
            cause = "it names people, and is not private: all who can read its folder can read it"
            warnings.warn(f"{self.path}: {cause}", stacklevel=1)


@contextmanager
def private_sheet(
    path: Path, columns: Sequence[str], noun: str, optional: Sequence[str] = ()
) -> Iterator[Sheet]:
    """The sheet at that path, or a new one. No other run can use it meanwhile."""
    path = resolved(path)
    if not path.parent.is_dir():
        raise UsageError(f"the folder for the {noun} does not exist", path)
    lock_file = path.with_name(f".{path.name}.lock")
    with ExitStack() as stack:
        with writing(path):
            stack.enter_context(locked(lock_file, f"another run is using the {noun} {path.name}"))
        is_new = not path.exists()
        yield Sheet(path, list(columns)) if is_new else read_sheet(path, columns, noun, optional)


def read_sheet(
    path: Path, required: Sequence[str], noun: str, optional: Sequence[str] = ()
) -> Sheet:
    """The header is the first row that has the required columns, in any case."""
    text_file = TextFile.of(path)
    with text_file.open(newline="") as file:
        lines = file.readlines()
    if not any(map(str.strip, lines)):
        return Sheet(path, list(required))
    csv.field_size_limit(max(csv.field_size_limit(), limits.LINE_BYTES))
    try:
        top, delimiter, columns = _header(lines, required, noun, path)
        columns = [name.lower() if name.lower() in optional else name for name in columns]
        if len(set(columns)) < len(columns):
            raise DamagedError(f"the {noun} has two columns of the same name", path)
        sheet = Sheet(path, columns, encoding=text_file.encoding)
        has_spaces = f"{delimiter} " in lines[top]
        reader = csv.reader(lines[top + 1 :], delimiter=delimiter, skipinitialspace=has_spaces)
        for cells in reader:
            line = top + 1 + reader.line_num
            if any(map(str.strip, cells[len(columns) :])):
                raise DamagedError(f"row {line} of the {noun} has more cells than its header", path)
            if any(map(str.strip, cells)):
                sheet.add(**dict(zip(columns, cells, strict=False)))
                sheet.lines.append(line)
    except csv.Error as error:
        raise DamagedError(f"the {noun} is damaged: {error}", path) from None
    return sheet


def _header(
    lines: list[str], required: Sequence[str], noun: str, path: Path
) -> tuple[int, str, list[str]]:
    """Its line, its delimiter and its names."""
    lacking = list(required)
    for number, line in enumerate(lines[:_MOST_TITLE_LINES]):
        for delimiter in sorted(_DELIMITERS, key=line.count, reverse=True):
            cells = [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter), [])]
            names = [cell.lower() if cell.lower() in required else cell for cell in cells]
            lacking = min(lacking, [name for name in required if name not in names], key=len)
            if lacking:
                continue
            names = [name or f"column {place}" for place, name in enumerate(names, 1)]
            return number, delimiter, names
    raise UsageError(f"this is no {noun}: it has no column {lacking[0]!r}", path)
