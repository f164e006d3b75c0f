"""The header's fields, and where the signals lie in a data record."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

BLOCK = 256  # the fixed header, and each signal's share of the rest
RECOMMENDED_RECORD_BYTES = 61_440
PORTABLE_SIGNALS = 640
STATUS_LABEL = "Status"

FIXED_FIELDS = {
    "version": 8,
    "patient": 80,
    "recording": 80,
    "start date": 8,
    "start time": 8,
    "header size": 8,
    "reserved": 44,
    "record count": 8,
    "record duration": 8,
    "signal count": 4,
}
# Each of these is stored for all signals in turn, before the next begins.
SIGNAL_FIELDS = {
    "label": 16,
    "transducer": 80,
    "physical dimension": 8,
    "physical minimum": 8,
    "physical maximum": 8,
    "digital minimum": 8,
    "digital maximum": 8,
    "prefiltering": 80,
    "samples per record": 8,
    "signal reserved": 32,
}
LIMIT_FIELDS = ("physical minimum", "physical maximum", "digital minimum", "digital maximum")


class Flavour(NamedTuple):
    """What differs between the 16-bit and the 24-bit format."""

    name: str
    width: int
    version: bytes
    plain_mark: str
    largest_record: int  # that EDFlib and EDFbrowser accept

    @property
    def bits(self) -> int:
        return 8 * self.width

    @property
    def annotation_label(self) -> str:
        return f"{self.name} Annotations"


EDF = Flavour("EDF", 2, b"0       ", "", 10 << 20)
BDF = Flavour("BDF", 3, b"\xffBIOSEMI", "24BIT", 15 << 20)
ANNOTATION_LABELS = (EDF.annotation_label, BDF.annotation_label)


def flavour_of(header: bytes) -> Flavour:
    return BDF if header[:1] == b"\xff" or header[1:8].upper() == b"BIOSEMI" else EDF


class Field(NamedTuple):
    name: str
    offset: int
    raw: bytes


def fixed_fields(header: bytes) -> dict[str, Field]:
    offsets = accumulate(FIXED_FIELDS.values(), initial=0)
    return {
        name: Field(name, offset, header[offset : offset + width])
        for (name, width), offset in zip(FIXED_FIELDS.items(), offsets, strict=False)
    }


def is_prisma(header: bytes) -> bool:
    """Löwenstein's dialect, in which each signal states the width of its own samples."""
    return fixed_fields(header)["reserved"].raw.strip() == b"#s"


def is_discontinuous(header: bytes) -> bool:
    return fixed_fields(header)["reserved"].raw.lstrip()[1:5].upper() == b"DF+D"


def signal_fields(header: bytes, count: int) -> list[dict[str, Field]]:
    """Of a header that is cut short, only the signals whose label it has room for."""
    present = min(count, len(header) // SIGNAL_FIELDS["label"])
    signals: list[dict[str, Field]] = [{} for _ in range(present)]
    start = BLOCK
    for name, width in SIGNAL_FIELDS.items():
        for number, fields in enumerate(signals):
            offset = start + number * width
            fields[name] = Field(name, offset, header[offset : offset + width])
        start += count * width
    return signals


def padding_of(header: bytes, count: int) -> Field:
    """What a header that is larger than its signals need has after them."""
    end = BLOCK * (count + 1)
    return Field("header padding", end, header[end:])


def pack_header(
    flavour: Flavour, fixed: Mapping[str, str], signals: Sequence[Mapping[str, str]]
) -> bytes:
    """A header from texts that fit their fields. Fields that are not given stay blank."""
    sizes = {"header size": str(BLOCK * (len(signals) + 1)), "signal count": str(len(signals))}
    texts = {**fixed, **sizes}
    parts = [pack_field(texts.get(name, ""), width) for name, width in FIXED_FIELDS.items()]
    parts[0] = flavour.version
    for name, width in SIGNAL_FIELDS.items():
        parts += [pack_field(signal.get(name, ""), width) for signal in signals]
    return b"".join(parts)


def with_fields(header: bytes, contents: Iterable[tuple[Field, bytes]]) -> bytes:
    changed = bytearray(header)
    for place, content in contents:
        changed[place.offset : place.offset + len(place.raw)] = content.ljust(len(place.raw))
    return bytes(changed)


def pack_field(text: str, width: int) -> bytes:
    if len(text) > width:
        raise ValueError(f"{text!r} does not fit in {width} characters")
    return text.encode("ascii").ljust(width)


@dataclass(frozen=True)
class RecordLayout:
    """How many samples each signal has in a record, and which signals hold annotations."""

    width: int
    counts: tuple[int, ...]
    annotation_channels: tuple[int, ...] = ()

    @cached_property
    def offsets(self) -> tuple[int, ...]:
        """The byte at which each signal begins, then the size of the record."""
        return (0, *accumulate(count * self.width for count in self.counts))

    @cached_property
    def size(self) -> int:
        return self.offsets[-1]

    @cached_property
    def ordinary_channels(self) -> tuple[int, ...]:
        annotations = set(self.annotation_channels)
        return tuple(n for n in range(len(self.counts)) if n not in annotations)

    @cached_property
    def areas(self) -> tuple[tuple[int, int], ...]:
        """The first and one past the last byte of each annotation signal."""
        return tuple((self.offsets[n], self.offsets[n + 1]) for n in self.annotation_channels)

    @property
    def annotation_bytes(self) -> int:
        return sum(stop - start for start, stop in self.areas)
