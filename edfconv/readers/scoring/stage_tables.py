"""Which lines of a list of stages are its rows, and which column holds what."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from edfconv.model.annotation.stages import stage_of
from edfconv.readers.scoring.codes import is_number, is_stage_cell
from edfconv.readers.scoring.context import OF_RECORDING
from edfconv.readers.scoring.lines import Row, cells_of, delimiter_of
from edfconv.readers.scoring.moments import is_moment
from edfconv.readers.scoring.stage_titles import STAGE, first_row
from edfconv.readers.text import numerals
from edfconv.readers.text.comments import is_comment
from edfconv.readers.text.date_columns import DATE_HEADING
from edfconv.readers.text.durations import duration_of, elapsed_seconds
from edfconv.readers.text.headings import ELAPSED

_IN_SECONDS = r"([ _]?[\[(]?(s|sec|seconds)[\])]?)?"
_LABEL = re.compile(
    r"label|event|type|(\w+[ _])?state|.*(stage|staging|score|scoring).*|0|(?-i:x)|V1", re.I
)
_UNNAMED = re.compile(r"Var\d|column_\d")  # as MATLAB and polars head it
NO_SIGNAL = re.compile(r"(?i)^(|unnamed: 0|w|wake|n[123]|r|rem)$|confidence|proba")
_INDEX = re.compile(r"|Unnamed: 0|index|\.\.\.1", re.I)  # as pandas and R head it
_EPOCH = re.compile(
    r"\W*(epoch|epoche|époque)([ _-]?(no|nr|num|number|index|id))?\W*|no\.?|nr\.?|#", re.I
)
_SECONDS = re.compile(rf"(latency|time|elapsed|seconds?|secs?){_IN_SECONDS}", re.I)
_ONSET = re.compile(rf"(onset|from|von|start([ _]?time)?){_IN_SECONDS}", re.I)
_DURATION = re.compile(rf"(duration|length){_IN_SECONDS}", re.I)
_END = re.compile(r"(end|stop|to|bis)([ _]?time)?( ?[\[(](s|sec|[hms:.]{5,})[\])])?", re.I)
_ONE_NUMBER = re.compile(r"-?\d[.,]0+(e\+00)?")

_PAIR = re.compile(r"\d\d+,-?\d|\d,-?[1-9]|,\w")
_FEW_LINES = 8
_GLANCE = 50  # rows


class Columns(NamedTuple):
    stage: int
    epoch: int | None = None
    time: int | None = None
    duration: int | None = None
    end: int | None = None


class StageTable(NamedTuple):
    titles: list[str]
    names: list[str]
    rows: list[Row]
    columns: Columns

    @property
    def is_bare(self) -> bool:
        """Whether nothing but its place says when a stage is."""
        return all(column is None for column in self.columns[1:])

    @property
    def stages(self) -> list[str]:
        return [cells[self.columns.stage] for _, cells in self.rows]


def stage_table(lines: Sequence[str], is_bare: bool = False) -> StageTable | None:
    """In a bare list, every line is a stage."""
    content = {number: line for number, line in enumerate(lines, 1) if _has_content(line)}
    if not content:
        return None
    # The last line may be a footer.
    usual = list(content.values())[-2 if len(content) > _FEW_LINES else -1].strip().strip('",;')
    # 2,0 is a code with a decimal comma, unless other lines show an index before a code.
    has_pairs = any(_PAIR.match(line) for line in content.values())
    is_single = (is_stage_cell(usual) or _ONE_NUMBER.fullmatch(usual)) and not (
        "," in usual and has_pairs
    )
    if is_bare or is_single or not re.search(r"[\s,;|]", usual):
        rows = [(number, [line.strip('",; \t')]) for number, line in content.items()]
    else:
        rows = [(number, cells_of(line, delimiter_of(usual))) for number, line in content.items()]
    rows = [(number, list(map(_in_seconds, cells))) for number, cells in rows]
    start = 0 if is_bare else first_row(rows)
    if start is None:
        return None
    titles = [content[number].strip() for number, _ in rows[:start]]
    names, rows = rows[start - 1][1] if start else [], rows[start:]
    if names and all(map(_UNNAMED.fullmatch, names)):
        titles, names = titles[:-1], []
    width = len(rows[0][1])
    if width == 1:
        is_named = names and (STAGE.fullmatch(names[0]) or _LABEL.fullmatch(names[0]))
        return StageTable(titles[:-1] if is_named else titles, names, rows, Columns(0))
    if len(names) == width - 1 and rows[0][1][0] == "1":  # R gives its row names no heading
        names = ["", *names]
    if columns := _by_name(names, rows) if len(names) >= width else None:
        return StageTable(titles[:-1], names, rows, columns)
    is_title = len(list(filter(None, names))) < width or names[0].startswith("*")
    if names[-2:] == ["0", "1"]:
        titles, is_title = titles[:-1], True
    columns = _by_content(rows) if is_title else None
    return columns and StageTable(titles, [], rows, columns)


def _in_seconds(cell: str) -> str:
    """Of a duration, as pandas or MATLAB writes it."""
    seconds = duration_of(cell) if " " in cell else None
    return cell if seconds is None else repr(seconds)


def _has_content(line: str) -> bool:
    is_heading = _EPOCH.fullmatch(re.split("[,;\t]", line)[0])
    return bool(re.search(r'[^\s,;"]', line)) and (not is_comment(line) or bool(is_heading))


def _by_name(names: list[str], rows: list[Row]) -> Columns | None:
    first = rows[0][1]

    def named(pattern: re.Pattern[str]) -> list[int]:
        return [n for n, name in enumerate(names[: len(first)]) if pattern.fullmatch(name)]

    stage, duration, end = named(STAGE) or named(_LABEL), named(_DURATION), named(_END)
    # Unix time goes by the name epoch too.
    epoch = [n for n in named(_EPOCH) if not re.match(r"\d{9}|.*:\d\d", first[n])]
    # Each time that pandas saves an index, it puts a new one in front.
    epoch = epoch or [n for n in reversed(named(_INDEX)) if is_number(first[n])]
    clocks = [n for n, cell in enumerate(first) if is_moment(cell) and n not in end + duration]
    clocks.sort(key=lambda n: bool(ELAPSED.search(names[n])) or elapsed_seconds(first[n]) == 0)
    # With an onset and no epoch, it is a list of events.
    stepped = [
        n for n in named(_INDEX) if min(steps_in(rows, n), default=0) >= 4 and "." in first[n]
    ]
    times = clocks or named(_SECONDS) or stepped or (named(_ONSET) if named(_EPOCH) else [])
    has_date = any(re.fullmatch(r"\d+[-/.]\d+[-/.]\d{4}|\d{4}-\d\d-\d\d", x) for x in first)
    is_vague = not named(STAGE) and not (clocks or epoch)  # as `time,x` and `time,event` are
    if is_vague and not all(
        stage_of(cells[n]) for _, cells in rows[:5] for n in stage[:1] if n < len(cells)
    ):
        return None
    if not stage or (has_date and not named(_EPOCH)):
        return None
    others = (name for n, name in enumerate(names) if n not in end + duration)
    if not times and any(
        re.search("(?i)time|start|onset|sec|^from$|^von$", name) for name in others
    ):
        return None
    end = [n for n in end if not times or is_moment(first[n]) == bool(clocks)]
    if not (times or epoch or end or duration or _has_only_stages(names, rows)):
        return None
    return Columns(stage[0], *(next(iter(found), None) for found in (epoch, times, duration, end)))


def is_no_signal(heading: str) -> bool:
    is_context = OF_RECORDING.fullmatch(heading) or DATE_HEADING.fullmatch(heading)
    return bool(is_context or heading.lower() == "cycle" or NO_SIGNAL.search(heading))


def _has_only_stages(names: list[str], rows: list[Row]) -> bool:
    """With samples beside them the rows are no epochs, and with several subjects no one night."""
    others = [n for n, name in enumerate(names) if not STAGE.fullmatch(name)]
    telling = [n for n in others if not NO_SIGNAL.search(names[n])]
    texts = {tuple(cells[n] for n in telling if n < len(cells)) for _, cells in rows}
    is_one_name = len(texts) == 1 and not any(map(numerals.is_number, texts.pop()))
    return len(others) == len(names) - 1 and is_one_name


def _by_content(rows: list[Row]) -> Columns | None:
    """Without headings: an epoch, a time or both, and the stage. Visbrain has its end after it."""
    first = list(filter(None, rows[0][1]))
    if len(first) == 2 and stage_of(first[0]) and steps_in(rows, 1):
        return Columns(0, time=1) if not float(first[1].replace(",", ".")) else Columns(0, end=1)
    keys = range(len(first) - 1)
    times = [n for n in keys if is_moment(first[n]) or min(steps_in(rows, n), default=0) >= 4]
    epoch = [n for n in keys[:1] if is_number(first[n]) and set(steps_in(rows[:3], n)) <= {1}]
    epoch = [n for n in epoch if n not in times and (len(rows) == 1 or steps_in(rows[:3], n))]
    if not keys or len(keys) != len(times) + len(epoch) or len(times) > 1:
        return None
    return Columns(len(keys), epoch[0] if epoch else None, times[0] if times else None)


def steps_in(rows: Sequence[Row], column: int) -> list[float]:
    """Between the first numbers of a column, if they all rise."""
    cells = [cells[column].replace(",", ".") for _, cells in rows[:_GLANCE] if column < len(cells)]
    numbers = [float(numerals.plain_number(cell, None) or "nan") for cell in cells]
    steps = [later - earlier for earlier, later in pairwise(numbers)]
    return steps if all(step > 0 for step in steps) else []
