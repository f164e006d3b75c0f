"""The file around the pages: row groups and the footer. Numbers are those of `parquet.thrift`."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain
from typing import BinaryIO, NamedTuple, TypeAlias

from edfconv import __version__
from edfconv.base.arrays import np
from edfconv.writers.tables.parquet.dictionary import Values
from edfconv.writers.tables.parquet.levels import levels_of
from edfconv.writers.tables.parquet.pages import CODECS, PLAIN, RLE, RLE_DICTIONARY, Chunk, chunk
from edfconv.writers.tables.parquet.thrift import (
    Value,
    binary,
    boolean,
    i8,
    i32,
    i64,
    sequence,
    struct,
)

_MAGIC = b"PAR1"
_FORMAT_VERSION = 2
_REQUIRED, _OPTIONAL, _REPEATED = 0, 1, 2
_NOTHING = struct({})
Keys: TypeAlias = Mapping[str, str | bytes]
_Description: TypeAlias = dict[int, Value | None]


class Type(NamedTuple):
    physical: int
    converted: int | None = None  # what older readers know of the logical type
    logical: Value | None = None


_LOCAL_NANOSECONDS = struct({1: boolean(False), 2: struct({3: _NOTHING})})
TYPES = {
    "int16": Type(1, 16, struct({10: struct({1: i8(16), 2: boolean(True)})})),
    "int32": Type(1),
    "float32": Type(4),
    "float64": Type(5),
    "timestamp": Type(2, None, struct({8: _LOCAL_NANOSECONDS})),
    "string": Type(6, 0, struct({1: _NOTHING})),
}


class Field(NamedTuple):
    name: str
    type: Type
    is_nullable: bool
    list_size: int | None = None  # if each cell is a list of so many values

    @property
    def path(self) -> tuple[str, ...]:
        return (self.name, "list", "element") if self.list_size else (self.name,)


class _Group(NamedTuple):
    columns: list[_Description]
    sizes: dict[int, Value]

    def encoded(self) -> Value:
        columns = [struct({2: i64(0), 3: struct(dict(sorted(c.items())))}) for c in self.columns]
        return struct({1: sequence(columns), **self.sizes})


class Container:
    def __init__(self, file: BinaryIO, fields: Sequence[Field], codec: str) -> None:
        self.rows = 0
        self._file, self.fields, self.codec = file, fields, codec
        self._groups: list[Value] = []
        # It is finished last, since its first column has keys of its own.
        self._first: _Group | None = None
        self._size = file.write(_MAGIC)

    def add_group(self, chunks: Iterable[Chunk], rows: int) -> None:
        start, columns, unpacked = self._size, [], 0
        for field, pages in zip(self.fields, chunks, strict=True):
            description, size = self._add_chunk(field, pages, rows)
            columns.append(description)
            unpacked += size
        sizes = {2: i64(unpacked), 3: i64(rows), 5: i64(start), 6: i64(self._size - start)}
        if self._first:
            self._groups.append(_Group(columns, sizes).encoded())
        else:
            self._first = _Group(columns, sizes)
        self.rows += rows

    def finish(self, metadata: Keys, private: Keys | None = None) -> None:
        """Arrow takes the file's keys into every table that it reads, but not those of a column."""
        if private and not self._first:
            nothing = Values(np.empty(0))
            levels = (levels_of(0, 1, field.is_nullable) for field in self.fields)
            self.add_group((chunk(nothing, of_field, self.codec) for of_field in levels), 0)
        if self._first:
            self._first.columns[0][8] = _keys(private) if private else None
            self._groups.insert(0, self._first.encoded())
        root = struct({3: i32(_REQUIRED), 4: binary("schema"), 5: i32(len(self.fields))})
        footer = struct(
            {
                1: i32(_FORMAT_VERSION),
                2: sequence([root, *chain.from_iterable(map(_schema_elements, self.fields))]),
                3: i64(self.rows),
                4: sequence(self._groups),
                5: _keys(metadata),
                6: binary(f"edfconv version {__version__}"),
                7: sequence([struct({1: _NOTHING})] * len(self.fields)),  # the usual sort order
            }
        ).encoded
        self._file.writelines([footer, len(footer).to_bytes(4, "little"), _MAGIC])

    def _add_chunk(self, field: Field, chunk: Chunk, rows: int) -> tuple[_Description, int]:
        start, unpacked = self._size, 0
        for page in chain([chunk.dictionary] if chunk.dictionary else [], chunk.data):
            self._size += self._file.write(page.header) + self._file.write(page.body)
            unpacked += page.unpacked_size
        encodings = (PLAIN, RLE, RLE_DICTIONARY) if chunk.dictionary else (PLAIN, RLE)
        description: _Description = {
            1: i32(field.type.physical),
            2: sequence(list(map(i32, encodings))),
            3: sequence(list(map(binary, field.path))),
            4: i32(CODECS[self.codec][0]),
            5: i64(rows * (field.list_size or 1)),
            6: i64(unpacked),
            7: i64(self._size - start),
            9: i64(start + (chunk.dictionary.size if chunk.dictionary else 0)),
            11: i64(start) if chunk.dictionary else None,
            12: _statistics(*chunk.bounds) if chunk.bounds else None,
        }
        return description, unpacked


def _keys(metadata: Keys) -> Value:
    return sequence([struct({1: binary(k), 2: binary(v)}) for k, v in metadata.items()])


def _schema_elements(field: Field) -> Iterator[Value]:
    physical, converted, logical = field.type
    presence = i32(_OPTIONAL if field.is_nullable else _REQUIRED)
    *groups, name = map(binary, field.path)
    if groups:
        yield struct({3: presence, 4: groups[0], 5: i32(1), 6: i32(3), 10: struct({3: _NOTHING})})
        yield struct({3: i32(_REPEATED), 4: groups[1], 5: i32(1)})
    yield struct(
        {
            1: i32(physical),
            3: presence,
            4: name,
            6: None if converted is None else i32(converted),
            10: logical,
        }
    )


def _statistics(low: bytes, high: bytes) -> Value:
    """Of a column without empty cells. Older readers know only the first pair."""
    return struct({1: binary(high), 2: binary(low), 3: i64(0), 5: binary(high), 6: binary(low)})
