"""Whether a value fits an annotation, and how to say what would."""

from __future__ import annotations

import numbers
from collections.abc import Iterable, Mapping
from decimal import Decimal
from fractions import Fraction
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin

_WORDS = {
    "bool": "True or False",
    "int": "a whole number",
    **dict.fromkeys(["float", "Fraction", "Decimal"], "a number"),
    "str": "a text",
    "PathLike": "a path",
    "Readable": "an open binary file",
    "Mapping": "a dict",
    "Callable": "a function",
}


def plain(value: Any, kind: Any) -> Any:
    """The objects of NumPy and pandas as Python's own, and 3.0 as 3 where that is wanted."""
    if getattr(value, "ndim", None) == 0:
        value = _scalar(value)
    if isinstance(value, float) and value % 1 == 0 and not fits(value, kind):
        return int(value) if fits(int(value), kind) else value
    if isinstance(value, str | bytes | list | tuple | Mapping) or hasattr(value, "read"):
        return value
    if hasattr(value, "items") and fits(dict(value.items()), kind):
        return dict(value.items())
    if isinstance(value, Iterable):  # a generator would be empty at the second look
        return [plain(item, Any) for item in value]
    return value


def _scalar(value: Any) -> Any:
    match value.dtype.kind:
        case "M":
            return str(value)
        case "m":  # in a finer unit, it would become a bare count of that
            return value.astype("timedelta64[us]").item()
        case "f":  # by its text, a float32 of 0.1 stays one tenth
            return float(str(value))
    return value.item()


def fits(value: Any, kind: Any) -> bool:
    """As lenient as the code is: any kind of number for a number, any collection for a list."""
    origin, parts = get_origin(kind), get_args(kind)
    if origin in (Union, UnionType):
        return any(fits(value, part) for part in parts)
    if origin is Literal:
        return isinstance(value, str)  # the options name the choices
    if kind is bool:
        return isinstance(value, numbers.Integral)
    if kind in (int, float, Fraction, Decimal):
        is_number = isinstance(value, numbers.Real | Decimal) and not isinstance(value, bool)
        return is_number and (kind is not int or isinstance(value, int))
    if origin is Mapping:
        keys, values = parts
        return isinstance(value, Mapping) and all(
            fits(key, keys) and fits(own, values) for key, own in value.items()
        )
    if isinstance(origin, type) and issubclass(origin, Iterable):
        if isinstance(value, str | bytes):  # where names are wanted, one name will do
            return isinstance(value, str) and parts[0] is str
        is_list = isinstance(value, Iterable) and not isinstance(value, Mapping)
        return is_list and all(fits(item, parts[0]) for item in value)
    return kind is Any or isinstance(value, origin or kind)


def described(kind: Any) -> str:
    origin, parts = get_origin(kind), get_args(kind)
    if origin in (Union, UnionType):
        left_out = (NoneType, int) if float in parts else (NoneType,)
        return " or ".join(dict.fromkeys(described(part) for part in parts if part not in left_out))
    if origin is Literal:
        return " or ".join(map(repr, parts))
    if origin is not Mapping and isinstance(origin, type) and issubclass(origin, Iterable):
        return f"a list (each {described(parts[0])})"
    name: str = (origin or kind).__name__
    return _WORDS.get(name, f"a {name}")
