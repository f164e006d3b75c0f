"""The fast way to a wide table: every cell is a few ready-made texts, gathered by Arrow.

There is a text for each code of 16 bits, which wider signals use while they stay that close to
zero. Other numbers are put together from groups of four digits. Taken row by row, the texts are
the file's bytes, with a comma where each line ends.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache
from itertools import groupby
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from edfconv.base import arrow
from edfconv.base.arrays import Array, np
from edfconv.formats.table import Place, rows_of
from edfconv.model import Signal
from edfconv.model.calibration import integer_range
from edfconv.model.signal.blocks import Window, read_window
from edfconv.options.writing import WriteOptions
from edfconv.writers.tables.cells import column_names, values_of
from edfconv.writers.tables.csv.decimals import Spelling
from edfconv.writers.tables.csv.rows import number_texts

FEWEST_SAMPLES = 1 << 20  # below this, making the texts takes longer than it saves
_GROUP = 10_000
_MOST_CODE_TABLES = 16
_NOTHING, _EMPTY_CELL = 0, 1

# From samples to their tokens: one or more arrays of that shape, with indices into the vocabulary.
Tokenizer = Callable[[Array], list[Array]]


def token_formatter(
    signals: Sequence[Signal], spelling: Spelling, options: WriteOptions
) -> Callable[[Window], Any] | None:
    """Like `row_formatter`, or None if this table is not of the kind that it speeds up."""
    if options.layout == "long" or options.time == "clock":
        return None
    if len(column_names(signals, options)) < 2:
        return None
    if sum(signal.samples for signal in signals) < FEWEST_SAMPLES:
        return None
    vocabulary = _Vocabulary(options)
    # Neighbours that are alike go through NumPy as one matrix, in fewer and longer steps.
    kinds = [
        (s.timeline, s.calibration, s.missing, s.bits, s.is_status, decimals)
        for s, decimals in zip(signals, spelling.decimals, strict=True)
    ]
    groups = [list(group) for _, group in groupby(range(len(signals)), kinds.__getitem__)]
    found = [vocabulary.of_signal(signals[n], spelling.decimals[n]) for n, *_ in groups]
    ends = (
        t
        for s in signals
        if s.samples
        for t in (s.segments[0].onset, s.timeline.time_of(s.samples - 1))
    )
    of_times = vocabulary.of_numbers(float(max(map(abs, ends))), spelling.time_decimals)
    tokenizers = [tokenizer for tokenizer in found if tokenizer]
    if len(tokenizers) < len(groups) or of_times is None:
        return None
    texts = pa.concat_arrays(vocabulary.parts)

    def format_window(window: Window) -> Any:
        rows = rows_of(signals, window, options.layout)
        arrays = read_window(signals, window)
        parts = [
            (tokenize(np.stack([arrays[n] for n in group])), rows.places[group[0]])
            for tokenize, group in zip(tokenizers, groups, strict=True)
        ]
        if options.time != "none":
            parts.insert(0, (of_times(rows.times[np.newaxis]), None))
        matrix = _row_by_row(parts, len(rows.times))
        taken = pc.take(texts, arrow.from_numpy(matrix.reshape(-1)), boundscheck=False)
        ends, data = arrow.string_parts(taken)
        data[ends[matrix.shape[1] - 1 :: matrix.shape[1]] - 1] = ord("\n")
        return data.data

    return format_window


def _row_by_row(parts: list[tuple[list[Array], Place]], rows: int) -> Array:
    """Each part has the tokens of some columns, and their rows unless they fill all."""
    empty_row = []
    for tokens, _ in parts:
        empty_row += [*[_NOTHING] * (len(tokens) - 1), _EMPTY_CELL] * len(tokens[0])
    matrix = np.empty((rows, len(empty_row)), np.int32)
    if any(place is not None for _, place in parts):
        matrix[:] = np.array(empty_row, np.int32)
    start = 0
    for tokens, place in parts:
        stop = start + len(tokens) * len(tokens[0])
        for first, token in enumerate(tokens, start):
            matrix[slice(None) if place is None else place, first : stop : len(tokens)] = token.T
        start = stop
    return matrix


class _Vocabulary:
    def __init__(self, options: WriteOptions) -> None:
        self.parts = [arrow.from_strings(["", ","])]
        self._options = options
        self._code_tables: dict[object, int] = {}
        self._group_base = cache(lambda *key: self._add(arrow.from_strings(_group_texts(*key))))

    def of_signal(self, signal: Signal, decimals: int | None) -> Tokenizer | None:
        if signal.bits is None:
            return None
        of_codes = self._of_codes(signal, decimals)
        if of_codes and signal.bits == 16:
            return of_codes
        extremes = values_of(signal, np.array(integer_range(signal.bits)), self._options)
        largest = float(np.abs(extremes.values).max())
        if signal.is_status:  # its largest word is that of the code -1
            largest = max(largest, 2.0**24)
        of_numbers = None if signal.missing is not None else self.of_numbers(largest, decimals)
        if of_numbers is None:
            return None

        def tokenize(stored: Array) -> list[Array]:
            if of_codes and stored.min(initial=0) >= -(2**15) and stored.max(initial=0) < 2**15:
                return of_codes(stored)
            return of_numbers(values_of(signal, stored, self._options).values)

        return tokenize

    def _of_codes(self, signal: Signal, decimals: int | None) -> Tokenizer | None:
        key = signal.calibration, signal.missing, decimals
        if key not in self._code_tables:
            if len(self._code_tables) == _MOST_CODE_TABLES:
                return None
            cells = values_of(signal, np.arange(-(2**15), 2**15, dtype="i4"), self._options)
            nothing, comma = self.parts[0]
            texts = number_texts(cells, decimals)
            closed = pc.binary_join_element_wise(texts, comma, nothing, null_handling="replace")
            self._code_tables[key] = self._add(closed) + 2**15
        zero = np.int32(self._code_tables[key])
        return lambda stored: [stored + zero]

    def of_numbers(self, largest: float, decimals: int | None) -> Tokenizer | None:
        if decimals is None or not max(largest, 1) * 10**decimals < 1e15:
            return None
        needed = len(str(int(max(largest, 1) * 10**decimals) + 1))
        bases = [self._group_base(decimals, n) for n in range(-(-needed // 4))]
        narrow = np.int32 if needed < 10 else np.int64

        def tokenize(values: Array) -> list[Array]:
            shifted = values * 10.0**decimals
            scaled: Array = np.rint(shifted, out=shifted).astype(narrow)
            rest = np.abs(scaled)
            # From a group's inner text to its leading one, or to its negative one. With masks,
            # a product is several times as fast as `np.where`.
            sign = (scaled < 0) * np.int16(_GROUP) + np.int16(_GROUP)
            tokens = []
            for number, base in enumerate(bases):
                can_lead = number >= decimals // 4
                if can_lead and rest.max(initial=0) < _GROUP:
                    tokens.append(rest + sign + base)
                    break
                higher = rest // _GROUP
                rest -= higher * _GROUP - base
                if can_lead:
                    rest += sign * (higher == 0)
                tokens.append(rest)
                rest = higher
            return tokens[::-1]

        return tokenize

    def _add(self, texts: Any) -> int:
        self.parts.append(texts)
        return sum(map(len, self.parts[:-1]))


def _group_texts(decimals: int, number: int) -> list[str]:
    """Digit group `number` from the right: its inner texts, then leading and negative ones."""
    behind = decimals - 4 * number  # how many of its digits follow the point
    inner = [f"{value:04}" for value in range(_GROUP)]
    shortest = max(0, behind + 1)
    leading = [text.lstrip("0").rjust(shortest, "0") for text in inner] if behind < 4 else []
    texts = [*inner, *leading, *(text and "-" + text for text in leading)]
    if decimals and 0 <= behind < 4:
        texts = [f"{text[: len(text) - behind]}.{text[len(text) - behind :]}" for text in texts]
    return texts if number else [text + "," for text in texts]
