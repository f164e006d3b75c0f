"""Just enough of Thrift's compact protocol to write Parquet's page headers and footer."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

_TRUE, _FALSE, _I8, _I32, _I64, _BINARY, _LIST, _STRUCT = 1, 2, 3, 5, 6, 8, 9, 12
_LONG_LIST = 15


class Value(NamedTuple):
    kind: int
    encoded: bytes


def boolean(is_true: bool) -> Value:
    return Value(_TRUE if is_true else _FALSE, b"")


def i8(number: int) -> Value:
    return Value(_I8, bytes([number]))


@lru_cache(maxsize=64)  # most are the same few constants
def i32(number: int) -> Value:
    return Value(_I32, varint(number << 1 ^ number >> 31))


def i64(number: int) -> Value:
    return Value(_I64, varint(number << 1 ^ number >> 63))


def binary(content: str | bytes) -> Value:
    data = content.encode() if isinstance(content, str) else content
    return Value(_BINARY, varint(len(data)) + data)


def sequence(items: Sequence[Value]) -> Value:
    """A list of items of one kind. Those of Parquet that can be empty hold structs."""
    head = bytes([min(len(items), _LONG_LIST) << 4 | (items[0].kind if items else _STRUCT)])
    size = varint(len(items)) if len(items) >= _LONG_LIST else b""
    return Value(_LIST, b"".join([head, size, *(item.encoded for item in items)]))


def struct(fields: Mapping[int, Value | None]) -> Value:
    """Fields by their ids, which are at most 15 apart. None leaves a field out."""
    parts, last = [], 0
    for number, value in sorted(fields.items()):
        if value is not None:
            parts += [bytes([(number - last) << 4 | value.kind]), value.encoded]
            last = number
    return Value(_STRUCT, b"".join([*parts, b"\0"]))


def varint(number: int) -> bytes:
    encoded = bytearray()
    while number > 0x7F:
        encoded.append(number & 0x7F | 0x80)
        number >>= 7
    encoded.append(number)
    return bytes(encoded)
