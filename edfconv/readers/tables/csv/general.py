"""The layout of a table from no known device, by evidence that allows one reading only."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import takewhile, zip_longest

from edfconv.base.errors import UsageError
from edfconv.base.wording import counted
from edfconv.model import DamagedError
from edfconv.model.signal.kinds import kind_by_label
from edfconv.readers.tables.csv.head import Head
from edfconv.readers.tables.table import Layout
from edfconv.readers.text.cells import SPACES, VALUES, Line, content_of
from edfconv.readers.text.facts import facts_in
from edfconv.readers.text.headings import is_unit, label_and_unit, time_heading, with_unit

_STATEMENT = re.compile(r"=|:( |$)")
_TELLING_ROWS = 20
_NUMBERED = re.compile(r"(?i)(ch(annel)?|col(umn)?|signal|var|v|x)[ _]?\d+")


def general_layout(head: Head) -> Layout:
    """Where the names, the units and the data stand."""
    first = _first_row(head)
    above = [line for line in head.lines if line.number < first.number]
    header = _header(head, above, first)
    skipped = head.options.skip_rows or 0
    if header is None:
        # A first row with a fault is no title. As data, it gets its error.
        faulty = list(takewhile(lambda line: _begins_as_row(head, line), reversed(above)))
        return Layout(lines_above=max(skipped, first.number - len(faulty) - 1))
    names = _names_in(head, header)
    following = (line for line in head.lines if line.number > header.number)
    below = list(takewhile(lambda line: not _is_data(head, line), following))
    layout = Layout(names, header.number, max(skipped, [header, *below][-1].number))
    words = [x for x in below if x.is_comment == header.is_comment and _may_be_names(head, x)]
    units = next((line for line in words if _has_units(line)), None)
    if words and units is None:
        units = words[0]
        is_timed = _names_time(header) or head.options.header_row
        if not is_timed and (len(words) > 1 or any(" " in cell for cell in units.filled)):
            raise _two_headers(header, units)
    return layout if units is None else _with_units(layout, units)


def _names_in(head: Head, header: Line) -> list[str]:
    """One for each column."""
    names = ["", *header.cells] if _is_above_row_names(head, header) else list(header.cells)
    if len(names) == head.width - 1 and head.parted_date is not None:
        names.insert(head.parted_date, "date")
    cause = f"the header has {counted(len(names), 'cell')}, but the rows have {head.width}"
    if len(names) <= max(head.valued):
        raise DamagedError(cause)
    rows = (line for line in head.lines if line.number > header.number)
    if head.delimiter == SPACES and all(len(row.cells) < len(names) for row in rows):
        message = f"{cause}; put names with spaces in quotes. If accepted, the last are unused"
        head.findings.add("T12", message, field="names")
    return names


def _first_row(head: Head) -> Line:
    """A lone number or two may stand among the titles, padded to the width of a row."""
    for line, following in zip(head.lines, head.lines[1:], strict=False):
        if head.is_row(line) and not _is_setting(line):
            is_lone = len(line.filled) == 1 < len(head.valued)
            if not (is_lone and not head.has_value(following) and head.is_wide(following)):
                return line
        elif line.text == following.text and _may_be_names(head, line) and not line.is_comment:
            return line  # words that repeat stand for missing values
    return head.rows[-1]


def _header(head: Head, above: list[Line], first: Line) -> Line | None:
    """The last line that names the time; else that which names known signals; else the last."""
    number = head.options.header_row
    if number is not None:
        stated = next((line for line in head.lines if line.number == number), None)
        if number and stated is None:
            raise UsageError(f"--header-row {number} is a blank line, or is not above the data")
        return stated
    lines = [line for line in above if _may_be_header(head, line)]
    while len(lines) > 1 and _has_units(lines[-1]) and not _is_title(lines[-2], lines[-1]):
        lines.pop()
    plain = [line for line in lines if not line.is_comment]
    timed = [x for x in lines if _names_time(x) and not (x is not lines[-1] and _has_values(x))]
    named = timed or [x for x in plain if _names_signals(x)]
    if named or not lines:
        return named[-1] if named else _numbered_header(head, first)
    *others, last = plain or lines
    if others and plain and _are_rivals(head, others[-1], last):
        if len(set(last.filled)) < len(last.filled):  # names differ, and units often do not
            return others[-1]
        raise _two_headers(others[-1], last)
    return last


def _two_headers(upper: Line, lower: Line) -> DamagedError:
    return DamagedError(
        f"the names may be in line {upper.number}, {upper.text[:40]!r}, or in line "
        f"{lower.number}, {lower.text[:40]!r}; --header-row says which"
    )


def _may_be_header(head: Head, line: Line) -> bool:
    if line.is_comment:  # any words may stand there, so it has to fit exactly
        fits = len(line.cells) in (head.width, head.columns_in_use) and all(line.cells[1:2])
        is_prose = head.width == 1 and " " in label_and_unit(line.text.lstrip("#%/ "))[0]
        return fits and not is_prose and _may_be_names(head, line)
    if facts_in(line.text) and (head.valued.get(0) == "time" or len(line.filled) > head.width):
        return False
    if not head.is_wide(line):
        is_short = len(line.filled) > 1 and (_names_time(line) or _names_signals(line))
        return (is_short or _is_above_row_names(head, line)) and not _is_setting(line)
    unnamed = sum(not any(line.cells[column:]) for column in head.valued)
    has_prose = any(" " in label_and_unit(cell)[0] for cell in line.filled)
    is_title = line.filled == line.cells[:1] and head.columns_in_use > 1
    is_title |= 2 * unnamed >= len(head.valued) and has_prose and not _names_time(line)
    return _may_be_names(head, line) and not is_title


def _may_be_names(head: Head, line: Line) -> bool:
    is_rule = not re.search(r"[\w%°]", line.text)
    return not (
        is_rule or _is_setting(line) or (_begins_as_row(head, line) and not line.is_comment)
    )


def _is_setting(line: Line) -> bool:
    """Such as `Gain = 24`, whether or not we know the key. A name may have a colon too."""
    first, *others = line.filled or [""]
    has_value = not others or first.endswith((":", "=")) or _has_values(line)
    is_statement = _STATEMENT.search(first) and has_value
    return bool(is_statement) or any(fact.is_certain for fact in facts_in(line.text))


def _begins_as_row(head: Head, line: Line) -> bool:
    column, usual = next(iter(head.valued.items()))
    is_plain = not (line.is_comment or _is_setting(line))
    return line.content(column) == usual and head.is_wide(line) and is_plain


def _is_data(head: Head, line: Line) -> bool:
    """Of a line below the header. Dashes may underline it, or say that there are no units."""
    if line.is_comment or _is_setting(line):
        return False
    if re.fullmatch(r"[-=_]+", "".join(line.filled)):
        following = [x for x in head.lines if x.number > line.number]
        return any(cell in line.filled for row in following for cell in row.cells)
    return head.is_row(line) or head.has_value(line) or not head.is_wide(line)


def _names_time(line: Line) -> bool:
    return any(time_heading(cell) is not None or "timestamp" in cell.lower() for cell in line.cells)


def _names_signals(line: Line) -> bool:
    known = [x for x in line.filled if kind_by_label(x, "") != "unknown" or _NUMBERED.fullmatch(x)]
    return 2 * len(known) > len(line.filled)


def _has_values(line: Line) -> bool:
    return any(content_of(cell) in VALUES for cell in line.cells)


def _has_units(line: Line) -> bool:
    """Beside `seconds`, which may be a name or a unit, the other cells tell."""
    cells = [cell for cell in line.filled if cell.strip("-") and time_heading(cell) != "s"]
    has_names = _names_signals(line) or any(time_heading(x) == "" and x != "T" for x in cells)
    return 2 * sum(map(is_unit, cells)) >= len(cells) and not has_names


def _are_rivals(head: Head, upper: Line, lower: Line) -> bool:
    """Whether they may be the names and the units, as well as a title and the names."""
    is_full = 1 < head.columns_in_use == len(upper.filled)
    is_apart = upper.number + 1 < lower.number or _has_values(upper) or facts_in(upper.text)
    return is_full and not (is_apart or _is_title(upper, lower))


def _is_title(upper: Line, lower: Line) -> bool:
    """A sentence has a space after its comma."""
    return f"{upper.delimiter} " in upper.text and f"{upper.delimiter} " not in lower.text


def _numbered_header(head: Head, first: Line) -> Line | None:
    """For columns without names, pandas writes 0, 1, 2."""
    numbers = [str(number) for number in range(head.width)]
    if first.cells == ["", *numbers[:-1]] and head.width > 1:
        return first
    if first.cells != numbers:
        return None
    has_fractions = all("." in cell for row in head.rows for cell in row.filled)
    if has_fractions and head.width > 1:
        return first
    is_outlier = first.number == 1 and _lie_far_from_zero(head.lines[1:])
    if has_fractions or head.width > 1 or is_outlier:
        message = (
            f"line {first.number}, {first.text[:20]!r}, may be data or may number the columns; "
            f"say --header-row 0 or {first.number}"
        )
        head.findings.add("T12", message, field="--header-row")
    return None


def _lie_far_from_zero(rows: list[Line]) -> bool:
    sizes = [float(row.text) for row in rows if row.text.isdecimal()]
    return len(sizes) >= _TELLING_ROWS and 2 * min(sizes) > max(sizes)


def _is_above_row_names(head: Head, line: Line) -> bool:
    """R names each row, mostly by its number, and gives that column no cell in the header."""
    below = [x for x in head.lines if x.number > line.number][:2]
    lacks_one = head.width - len(line.cells) in (1, 1 + (head.parted_date is not None))
    if not lacks_one or not all(len(x.filled) == head.width for x in below):
        return False
    are_quoted = all(re.match(r'"[^"]*"[^"]*$|"\d+"', row.text) for row in below)
    # Between commas, 1,2,5 may also be a time and a number with a decimal comma.
    are_apart = head.delimiter != "," or "." in head.rows[0].text
    are_numbered = [row.cells[0] for row in below] == ["1", "2"] and are_apart
    return bool(below) and ((are_quoted and line.text[0] == '"') or are_numbered)


def _with_units(layout: Layout, line: Line) -> Layout:
    units: Sequence[str] = [re.sub(r"^\((.*)\)$|^\[(.*)\]$|^-+$", r"\1\2", x) for x in line.cells]
    if units[0].lower() in ("unit", "units"):
        units = ["", *units[1:]]
    pairs = zip_longest(layout.names, units[: len(layout.names)], fillvalue="")
    names = [with_unit(name, unit) if name else name for name, unit in pairs]
    return replace(layout, names=names, sources={line.number: "units"})
