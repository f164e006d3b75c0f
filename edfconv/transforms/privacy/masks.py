"""The numbers that stand for masked texts, and the file in which a person reviews them."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from edfconv.base.errors import EdfconvError
from edfconv.files.paths import PathLike
from edfconv.files.sheets import Sheet, private_sheet
from edfconv.files.spreadsheets import as_text_cell, from_text_cell
from edfconv.model import DamagedError

# Short, so that it fits where `edit` takes a text out, and unlike any label or code.
MASK = re.compile(r"X#(\d{1,7})")

_COLUMNS = ("number", "place", "count", "text", "keep")
_ANSWERS = {
    **dict.fromkeys(("yes", "y", "x", "true", "1", "ja", "oui", "si", "sí"), True),
    **dict.fromkeys(("", "no", "n", "false", "0", "nein", "non"), False),
}


class Masks:
    """Texts are numbered in the order in which they are met, so a number says nothing of one."""

    def __init__(self) -> None:
        self.numbers: dict[str, int] = {}
        self.kept: set[str] = set()  # by a review
        self.met: Counter[tuple[str, str]] = Counter()  # by text and place
        self.taken: set[int] = set()  # also by the masks that an input already has
        self._last = 0

    def mask_of(self, text: str, place: str, count: int = 1) -> str | None:
        """None for a text that a review has found harmless."""
        self.met[text, place] += count
        if text not in self.numbers:
            self.numbers[text] = self._next_number()
        return None if text in self.kept else f"X#{self.numbers[text]}"

    @property
    def masked(self) -> set[str]:
        return {text for text, _ in self.met} - self.kept

    def settled_for(self, texts: Iterable[str]) -> SettledMasks:
        numbers = {text: self.numbers[text] for text in texts}
        return SettledMasks(numbers, self.kept & numbers.keys())

    def _next_number(self) -> int:
        self._last += 1
        while self._last in self.taken:
            self._last += 1
        return self._last


class SettledMasks(Masks):
    """One input's share of a batch's masks."""

    def __init__(self, numbers: Mapping[str, int], kept: set[str]) -> None:
        super().__init__()
        self.numbers, self.kept = dict(numbers), kept

    def __repr__(self) -> str:
        return repr([0 if text in self.kept else n for text, n in self.numbers.items()])

    def _next_number(self) -> int:
        raise EdfconvError("it has changed while the batch ran; run the batch again")


@contextmanager
def reviewed(path: PathLike | None) -> Iterator[Masks]:
    """The masks of that review file, which gets the new ones at the end. No row is ever dropped."""
    masks = Masks()
    if path is None:
        yield masks
        return
    with private_sheet(Path(path), _COLUMNS, "review file") as sheet:
        _load(sheet, masks)
        yield masks
        _update(sheet, masks)
        sheet.save()


def _load(sheet: Sheet, masks: Masks) -> None:
    for line, row in zip(sheet.lines, sheet.rows, strict=True):
        number = re.fullmatch(r"(\d{1,7})([.,]0+)?", row["number"].strip())
        if number is None or int(number[1]) in masks.taken:
            raise DamagedError(f"row {line} has no number of its own", sheet.path)
        is_kept = _ANSWERS.get(row["keep"].strip().casefold())
        if is_kept is None:
            cause = f"row {line} has {row['keep']!r} under keep; write yes, or nothing"
            raise DamagedError(cause, sheet.path)
        text = from_text_cell(row["text"])
        masks.taken.add(int(number[1]))
        masks.numbers.setdefault(text, int(number[1]))
        if is_kept:
            masks.kept.add(text)


def _update(sheet: Sheet, masks: Masks) -> None:
    places: dict[str, dict[str, int]] = {}
    for (text, place), count in masks.met.items():
        places.setdefault(text, {})[place] = count
    rows = {}
    for row in reversed(sheet.rows):
        text = from_text_cell(row["text"])
        rows[text] = row
        row["text"] = as_text_cell(text)  # a spreadsheet may have taken the guard off
    for text, counts in places.items():
        row = rows.get(text) or sheet.add(number=str(masks.numbers[text]), text=as_text_cell(text))
        row.update(place=", ".join(counts), count=str(sum(counts.values())))
