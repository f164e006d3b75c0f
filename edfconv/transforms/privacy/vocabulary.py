"""Whether a text is made of known things: our words, and small numbers in their places."""

from __future__ import annotations

import re
import tomllib
import unicodedata
from collections.abc import Container, Iterator
from functools import cache
from importlib.resources import files
from typing import Literal, NamedTuple, TypeAlias

from edfconv.base.ascii import unaccented
from edfconv.model.annotation.stages import stage_of

# Where a text stands: in an annotation, in a signal's field, or in a path.
Scope: TypeAlias = Literal["notes", "fields", "paths"]

LONGEST_TEXT = 160  # characters
_ELECTRODE_ROWS = "fp af f ft fc t c tp cp p po o i n a m afp aff ffc fft fcc ftt ccp cpp ppo poo"
_PIECE = re.compile(
    r"(?P<clock>(?<![\d:])(?:[01]?\d|2[0-3]):[0-5]\d(?::[0-5]\d(?:\.\d{1,3})?)?(?![\d:]))"
    r"|(?P<unknown>\d+\.\d+\.\d+|\d+,\d+,\d+)"  # a date, or an address
    r"|(?P<number>(?<![A-Za-z])[0-9]+[.,][0-9]+|[0-9]+)"
    r"|(?P<word>[A-Z]+(?![a-z])|[A-Z]?[a-z]+|[^\s!-/:-?\[\]^_`{-~°±、。])"
    r"|(?P<percent>%)"
)
_MEASURED = re.compile(r"(0|[1-9]\d{0,3})([.,]\d{1,3})?|0[.,]\d{1,9}|\d{1,4}[.,]\d{1,3}0+|\d\d000")
_SMALL = re.compile(r"\d{1,3}([.,]\d)?")

_YEAR = re.compile(r"\d{4}")
_MOST_NUMBERS = {"notes": 2, "fields": 2, "paths": 6}
_MOST_IN_A_ROW = 2  # a range, or two pressures; three would be a date

_MAY_BE_NAMED = ("term", "alone", "numbered")  # the roles that a header's name outranks
_CODE = re.compile(
    r"(?P<kind>(?:rs232 )?trig(?:ger)?|status|stimulus|response|marker|event(?: code)?|alarm|code"
    r"|ttl|stim|din?)?[ /:=#_-]*(?:[sr] *)?(?P<code>(?(kind)0\d{0,3}|0\d{0,2})|[1-9]\d{0,7})"
    r"(?:\.0)?(?:\('.'\))?",
    re.IGNORECASE | re.ASCII,
)
_HEX_CODE = re.compile(r"0x[0-9a-fA-F]{1,4}")
_LARGEST_CODE, _LARGEST_TRIGGER = 0x100FF, 1 << 24  # BioSemi sets bit 16 beside a code


class _Vocabulary(NamedTuple):
    roles: dict[str, str]
    beginnings: frozenset[str]  # of every word, so that a search knows when to give up


class _Thing(NamedTuple):
    text: str
    role: str


def is_code(text: str) -> bool:
    """Whether all of the text is a stage or a trigger code."""
    if ("|" not in text and stage_of(text)) or _HEX_CODE.fullmatch(text):
        return True
    match = _CODE.fullmatch(text.strip())
    if match is None:
        return False
    largest = _LARGEST_TRIGGER if (match["kind"] or "").lower() == "trigger" else _LARGEST_CODE
    return int(match["code"]) <= largest


def is_known(text: str, scope: Scope, names: Container[str] = ()) -> bool:
    """`names` are words, as `words_in` gives them, that count as unknown here."""
    if len(text) > LONGEST_TEXT:
        return False
    things = []
    for thing in _things(text, scope):
        if thing.role == "unknown" or (thing.role in _MAY_BE_NAMED and thing.text in names):
            return False
        things.append(thing)
    is_in_place = _has_numbers_in_place(things, scope) and _has_words_in_place(things, scope)
    return is_in_place and not _has_initials(things)


def words_in(text: str) -> Iterator[_Thing]:
    """The words of a header's field, known or not."""
    things = _things(text[:LONGEST_TEXT], "fields")
    return (thing for thing in things if thing.role not in ("number", "clock"))


def _things(text: str, scope: Scope) -> Iterator[_Thing]:
    """The longest known word counts, whatever stands between its pieces: `SpO2`, `K-complex`."""
    roles, beginnings = _vocabulary(scope)
    if not text.isascii():
        text = unaccented(unicodedata.normalize("NFKC", text)).replace("μ", "u").replace("Ω", "ohm")
    pieces = [(match[0].lower(), match.lastgroup) for match in _PIECE.finditer(text)]
    start = 0
    while start < len(pieces):
        word, kind = pieces[start]
        thing, length = _Thing(word, _role_of_piece(word, kind)), 1
        joined = ""
        for stop in range(start, len(pieces)):
            joined += pieces[stop][0]
            if joined not in beginnings:
                break
            if joined in roles:
                thing, length = _Thing(joined, roles[joined]), stop + 1 - start
        yield thing
        start += length


def _role_of_piece(piece: str, kind: str | None) -> str:
    if kind == "word":
        return "letter" if _is_letter(piece) else "unknown"
    return "unit" if kind == "percent" else str(kind)


def _is_letter(text: str) -> bool:
    return len(text) == 1 and "a" <= text <= "z"


def _has_numbers_in_place(things: list[_Thing], scope: Scope) -> bool:
    """A number is a measurement, or else small and the only one after a word of the trade."""
    small = 0
    for before, numbers, after in _runs_of_numbers(things):
        is_measured = after.role == "unit" or before.role == "measure"
        are_measures = len(numbers) <= _MOST_IN_A_ROW and all(map(_MEASURED.fullmatch, numbers))
        has_year = scope == "notes" and after.role != "unit" and any(map(_YEAR.match, numbers))
        if is_measured and are_measures and not has_year:
            continue
        is_sensor = before.text == "meg" and len(numbers[0]) == 4  # as Neuromag numbers them
        has_word = before.role not in ("grammar", "clock", "") or scope != "notes"
        if len(numbers) > 1 or not has_word or not (is_sensor or _SMALL.fullmatch(numbers[0])):
            return False
        small += 1
    return small <= _MOST_NUMBERS[scope]


def _has_words_in_place(things: list[_Thing], scope: Scope) -> bool:
    """Some are also names: Ma, Chan and Min."""
    for number, thing in enumerate(things):
        if thing.role == "alone" and len(things) > 1:
            return False
        if thing.role == "numbered" and not any(x.role == "number" for x in things[number:][:2]):
            return False
        is_short_unit = thing.role == "unit" and len(thing.text) in (2, 3) and scope != "fields"
        if is_short_unit and not any(x.role == "number" for x in things[:number]):
            return False
    return True


def _runs_of_numbers(things: list[_Thing]) -> Iterator[tuple[_Thing, list[str], _Thing]]:
    before = nothing = _Thing("", "")
    numbers: list[str] = []
    for thing in (*things, nothing):
        if thing.role == "number":
            numbers.append(thing.text)
            continue
        if numbers:
            yield before, numbers, thing
        before, numbers = thing, []


def _has_initials(things: list[_Thing]) -> bool:
    """Two letters in a row, unless the second is numbered, as a contact is."""
    # Some letters are units too.
    roles = " ".join("letter" if _is_letter(thing.text) else thing.role for thing in things)
    return re.search("letter letter(?! number)", roles) is not None


@cache
def _vocabulary(scope: Scope) -> _Vocabulary:
    text = files(__package__).joinpath("vocabulary.toml").read_text("utf-8")
    roles = {}
    for group in tomllib.loads(text).values():
        if scope not in group.get("only_in", [scope]):
            continue
        for entry in group["words"].split():
            word, role = entry.replace("_", ""), group.get("role", "term")
            roles[word] = role
            if len(word) > 3:  # "Lars" is no plural
                roles.setdefault(f"{word}s", role)
    for row in _ELECTRODE_ROWS.split():
        for place in ("z", *range(1, 13), *(f"{number}h" for number in range(1, 11))):
            roles[f"{row}{place}"] = "core"
    beginnings = frozenset(word[:length] for word in roles for length in range(1, len(word) + 1))
    return _Vocabulary(roles, beginnings)
