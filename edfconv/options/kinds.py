"""The kinds of value that options take, in Python and on the command line."""

from __future__ import annotations

import datetime as dt
import os
from collections.abc import Iterable, Mapping
from decimal import Decimal
from numbers import Integral, Real
from typing import Any, NamedTuple, get_args

from edfconv.base.errors import UsageError
from edfconv.base.wording import suggestion
from edfconv.model.signal import kinds as signal_kinds


class Kind(NamedTuple):
    in_words: str
    types: tuple[type, ...]
    parsed_as: Any = str  # by the command line; list[str] makes a flag repeatable
    item_types: tuple[type, ...] = ()  # where a list will do too
    choices: tuple[str, ...] = ()

    def plain(self, value: Any) -> Any:
        """The objects of NumPy and pandas as Python's own, and a generator as a list."""
        value = _plain_scalar(value)
        if Integral in self.types and isinstance(value, float) and value.is_integer():
            return int(value)
        if isinstance(value, str | bytes | list | tuple | Mapping):
            return value
        if Mapping in self.types and hasattr(value, "items"):
            return dict(value.items())
        if self.item_types and isinstance(value, Iterable):
            return [_plain_scalar(item) for item in value]
        return value

    def allows(self, value: Any) -> bool:
        if isinstance(value, bool):  # which Python counts among the numbers
            return self is SWITCH
        if isinstance(value, list | tuple):
            return bool(self.item_types) and _are_all(value, self.item_types)
        if isinstance(value, Mapping) and self in (PAIRS, MAPPING):
            return _are_all([*value, *value.values()], (str,))
        return isinstance(value, self.types)


_NUMBERS = (Real, Decimal)
_PATHS = (str, os.PathLike)

SWITCH = Kind("True or False", (Integral,), bool)
TEXT = Kind("a text", (str,))
NUMBER = Kind("a number", _NUMBERS, float)
NUMBER_OR_TEXT = Kind("a number", (*_NUMBERS, str), float)
WHOLE_NUMBER = Kind("a whole number", (Integral,), int)
BITS = Kind("a whole number or a text", (Integral, str))
RANGE = Kind("a text or a pair of numbers", (str,), str, _NUMBERS)
DATE = Kind("a date or a text", (dt.date, str))
TIME_OF_DAY = Kind("a time or a text", (dt.time, str))
TIME = Kind("seconds, a text or a time", (*_NUMBERS, str, dt.time, dt.datetime, dt.timedelta))
NAMES = Kind("a text or a list of texts", (str,), list[str], (str,))
PATHS = Kind("a path or a list of paths", _PATHS, list[str], _PATHS)
PATH = Kind("a path", _PATHS)
MAPPING = Kind("a dict of texts", (Mapping,), list[str])
PAIRS = Kind("a dict of texts, or texts such as 'OLD=NEW'", (Mapping, str), list[str], (str,))


def choice(literal: Any) -> Kind:
    """One of the texts of a `Literal`."""
    choices = get_args(literal)
    return Kind(" or ".join(map(repr, choices)), (str,), literal, choices=choices)


def signal_kind(name: str) -> signal_kinds.Kind:
    for kind in signal_kinds.KINDS:
        if kind == name.strip().lower():
            return kind
    raise UsageError(f"no signal is of the kind {name!r}{suggestion(name, signal_kinds.KINDS)}")


def _are_all(values: Iterable[Any], types: tuple[type, ...]) -> bool:
    return all(isinstance(value, types) for value in values)


def _plain_scalar(value: Any) -> Any:
    if getattr(value, "ndim", None) != 0:
        return value
    match value.dtype.kind:
        case "M":
            return str(value)
        case "m":  # in a finer unit, it would become a bare count of that
            return value.astype("timedelta64[us]").item()
        case "f":  # by its text, a float32 of 0.1 stays one tenth
            return float(str(value))
    return value.item()
