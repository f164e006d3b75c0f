"""What parts the cells of a text table."""

from __future__ import annotations

import csv
import re
from collections.abc import Callable

from edfconv.model import DamagedError
from edfconv.options.reading import ReadOptions
from edfconv.readers.tables.csv.exports import Export
from edfconv.readers.tables.csv.facts import facts_in, is_statement
from edfconv.readers.tables.csv.lines import is_value
from edfconv.readers.text.headings import label_and_unit
from edfconv.readers.text.numerals import EMPTY, is_number

SPACES = " "


def split(line: str, delimiter: str) -> list[str]:
    if delimiter == SPACES:
        line = line.strip()
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error as error:
        raise DamagedError(f"cannot split a line into cells: {error}") from None


def delimiter_of(
    content: dict[int, str], body: list[int], export: Export, options: ReadOptions
) -> str:
    """`content` has the first lines by their numbers, and `body` the numbers of the rows."""
    stated = re.fullmatch(r'"?sep=([\t -~])"?[,;\t]*', next(iter(content.values())))
    if stated and stated[1] in content[body[-1]] and stated[1] not in ',"':
        return stated[1]
    rows = [re.sub(r'"[^"]*"', "", content[n]).strip(" ") for n in body[len(body) // 2 :]]
    for delimiter in "\t;|":
        if 2 * sum(delimiter in line for line in rows) > len(rows):
            return delimiter
    words = (x for n, x in reversed(content.items()) if n <= body[-1] and not _holds_numbers(x))
    heading = next(words, "")
    is_one_name = len(label_and_unit(heading)[0].split()) == 1 and all(map(is_number, rows))
    if not any("," in line for line in rows):
        is_grouped = is_one_name and sum(" " not in row for row in rows) > 1
        return SPACES if _is_spaced(rows, is_value) and not is_grouped else ","
    fits_commas = "," in heading and all(map(is_number, ",".join(rows).split(",")))
    if _is_spaced(rows, _holds_numbers) and not fits_commas and not is_one_name:
        return SPACES
    return ";" if _is_one_column(content, body, export, options) else ","


def _holds_numbers(text: str) -> bool:
    """A comma before a space parts cells, and is no decimal mark."""
    return all((is_number(x) and x == x.strip(",")) or x in EMPTY for x in text.split())


def _is_spaced(rows: list[str], is_cell: Callable[[str], bool]) -> bool:
    """A row may be cut short. But 999 and 1 002 are one column, whose digits are grouped."""
    spaced = [row for row in rows if len(row.split()) > 1]
    is_grouped = all(map(is_number, spaced)) and " 0" in "".join(spaced)
    if is_grouped and (len(spaced) < len(rows) or "," in rows[-1]):
        return False
    cells = (cell for row in spaced for cell in row.split())
    return 2 * len(spaced) > len(rows) and all(is_cell(cell) or cell in EMPTY for cell in cells)


def _is_one_column(
    content: dict[int, str], body: list[int], export: Export, options: ReadOptions
) -> bool:
    """One column with decimal commas looks like two."""
    rows = [row for n in body if re.match(r"[-+]*\d", row := content[n].strip(" "))]
    if not rows or not all(re.fullmatch(r"[-+]?\d+( \d{3})*(,\d+)?", row) for row in rows):
        return False
    first = next(number for number in body if content[number].strip(" ") in rows)
    above = [line for number, line in content.items() if number < first]
    has_zeros = any(re.search(r",0\d", row) for row in rows)
    if export.is_one_column or options.decimal == "comma" or has_zeros:
        return options.decimal != "point"
    if options.decimal or not above:
        return False
    if any(fact.kind == "unit" for fact in facts_in(above[-1], 0)):
        raise DamagedError(f"{rows[0]!r} may be one number or two; say --decimal comma or point")
    return "," not in above[-1] and not is_statement(above[-1])  # the header tells
