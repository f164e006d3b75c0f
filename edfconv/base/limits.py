"""Limits that stop a small hostile file from taking all memory or disk. See docs/limits.md."""

MIB = 1 << 20

SIGNALS = 9_999  # all that an EDF header can count
ANNOTATIONS = 1_000_000
SEGMENTS = 1_000_000
ANNOTATION_BYTES_PER_RECORD = 64 * MIB
TEXT_BYTES = 128 * MIB  # of all annotations together
LIST_CHARACTERS = 64_000_000  # of a scoring file
MANIFEST_BYTES = 128 * MIB
JSON_VALUES = 8_000_000
ORIGINAL_BYTES = 32 * MIB  # an EDF file's header, annotation and leftover bytes, compressed
XML_ELEMENTS = 2_000_000
EPOCHS = 2_000_000
LINE_BYTES = 4 * MIB
NESTING = 16
GAP_SECONDS = 366 * 86_400  # that `--gaps fill` fills
PADDING_SAMPLES = 1_000_000_000  # or ten times the real samples, if that is more
FILTER_REACH = 4_000_000  # samples on each side
STREAM_BYTES = 16 << 30  # from a pipe or an open file, which is copied to a temporary one
# Compressed data may always grow to this size, and beyond it by this factor.
UNPACKED_BYTES = 256 * MIB
UNPACKED_RATIO = 200


def unpacked(packed_bytes: int) -> int:
    """The most that so many compressed bytes may unpack to."""
    return max(UNPACKED_BYTES, packed_bytes * UNPACKED_RATIO)


def past(value: float, limit: int, what: str, is_counted_out: bool = True) -> str:
    """The words of a refusal. Reading stops at some limits, and then the rest is not counted."""
    return f"{value:,.0f} {what}{'' if is_counted_out else ' or more'}; the limit is {limit:,}"
