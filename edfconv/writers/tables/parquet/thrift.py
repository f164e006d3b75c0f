"""Just enough of Thrift's compact protocol to move the entries of a Parquet footer.

A struct is a dict from field id to (type, value), and a list is (item type, items). Nothing is
interpreted, so fields that a later pyarrow adds pass through unchanged.
"""

from __future__ import annotations

from io import BytesIO
from typing import Any, TypeAlias

Struct: TypeAlias = dict[int, tuple[int, Any]]

_TRUE, _FALSE, _BYTE, _I16, _I32, I64, _DOUBLE, _BINARY, LIST, _SET, _MAP, STRUCT = range(1, 13)
_FIXED_BYTES = {_TRUE: 1, _FALSE: 1, _BYTE: 1, _DOUBLE: 8}
_LONG_LIST = 15


def decode(data: bytes) -> Struct:
    return _read_struct(BytesIO(data))


def encode(struct: Struct) -> bytes:
    parts, last = [], 0
    for number, (kind, value) in sorted(struct.items()):
        if 0 < number - last < 16:
            parts.append(bytes([(number - last) << 4 | kind]))
        else:
            parts += [bytes([kind]), _encoded(_I16, number)]
        if kind not in (_TRUE, _FALSE):  # in a struct, the type is the value
            parts.append(_encoded(kind, value))
        last = number
    return b"".join([*parts, b"\0"])


def _read_struct(stream: BytesIO) -> Struct:
    struct: Struct = {}
    number = 0
    while head := stream.read(1)[0]:
        step, kind = divmod(head, 16)
        number = number + step if step else _read(stream, _I16)
        struct[number] = kind, None if kind in (_TRUE, _FALSE) else _read(stream, kind)
    return struct


def _read(stream: BytesIO, kind: int) -> Any:
    if kind in (_I16, _I32, I64):
        zigzag = _read_varint(stream)
        return zigzag >> 1 ^ -(zigzag & 1)
    if kind == STRUCT:
        return _read_struct(stream)
    if kind in (LIST, _SET):
        size, item = divmod(stream.read(1)[0], 16)
        size = _read_varint(stream) if size == _LONG_LIST else size
        return item, [_read(stream, item) for _ in range(size)]
    return stream.read(_read_varint(stream) if kind == _BINARY else _FIXED_BYTES[kind])


def _read_varint(stream: BytesIO) -> int:
    value = shift = 0
    while (byte := stream.read(1)[0]) & 0x80:
        value, shift = value | (byte & 0x7F) << shift, shift + 7
    return value | byte << shift


def _encoded(kind: int, value: Any) -> bytes:
    if kind in (_I16, _I32, I64):
        return _varint(value << 1 ^ value >> 63)
    if kind == STRUCT:
        return value if isinstance(value, bytes) else encode(value)
    if kind in (LIST, _SET):
        item, items = value
        head = bytes([min(len(items), _LONG_LIST) << 4 | item])
        size = _varint(len(items)) if len(items) >= _LONG_LIST else b""
        return b"".join([head, size, *(_encoded(item, one) for one in items)])
    return (_varint(len(value)) if kind == _BINARY else b"") + bytes(value)


def _varint(value: int) -> bytes:
    encoded = bytearray()
    while value > 0x7F:
        encoded.append(value & 0x7F | 0x80)
        value >>= 7
    return bytes([*encoded, value])
