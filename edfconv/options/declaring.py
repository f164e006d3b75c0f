"""An option is declared once, as a dataclass's field. Its flag and its help come from there."""

from __future__ import annotations

import datetime as dt
import os
from collections.abc import Collection, Mapping, Sequence
from dataclasses import Field, field, fields
from typing import Any, NamedTuple, TypeAlias, TypeVar, get_args

from edfconv.base.errors import UsageError
from edfconv.base.exact import exact
from edfconv.base.wording import suggestion

Names: TypeAlias = str | Sequence[str] | None

_Value = TypeVar("_Value")


class Declaration(NamedTuple):
    help: str
    metavar: str | None = None
    # What the command line parses: str, int, float, list[str] if the flag repeats, or a Literal.
    parsed_as: Any = str
    spelling: str | None = None  # of the flag, where it is not the field's name


def option(
    default: _Value,
    help: str,
    metavar: str | None = None,
    parsed_as: Any = str,
    spelling: str | None = None,
) -> _Value:
    kind = bool if isinstance(default, bool) else parsed_as
    metadata = {Declaration: Declaration(help, metavar, kind, spelling)}
    if isinstance(default, dict):
        return field(default_factory=dict, metadata=metadata)  # type: ignore[return-value]
    return field(default=default, metadata=metadata)


def declaration_of(declared: Field[Any]) -> Declaration:
    declaration: Declaration = declared.metadata[Declaration]
    return declaration


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def take(kind: type[_Value], keywords: dict[str, Any]) -> _Value:
    """Build options from the keywords that belong to them, and remove those keywords."""
    names = [declared.name for declared in fields(kind)]  # type: ignore[arg-type]
    return kind(**{name: keywords.pop(name) for name in names if name in keywords})


def as_tuple(value: Any) -> tuple[Any, ...]:
    """An option that repeats may also be given as one value."""
    if isinstance(value, Collection) and not isinstance(value, str | bytes | os.PathLike):
        return tuple(value)
    return () if value is None else (value,)


def require_choices(options: Any) -> None:
    for declared in fields(options):
        kind, value = declaration_of(declared).parsed_as, getattr(options, declared.name)
        choices = () if kind == list[str] else get_args(kind)
        if choices and value is not None and value not in choices:
            listed = f"{flag(declared.name)} takes {', '.join(choices)}, not {value!r}"
            raise UsageError(listed + suggestion(value, choices, lists_all=False))


def as_date(value: dt.date | str | None, name: str, form: str = "YYYY-MM-DD") -> dt.date | None:
    try:
        return None if value is None else dt.date.fromisoformat(str(value))
    except ValueError:
        raise UsageError(f"{flag(name)} takes {form}, not {value!r}") from None


def require_positive(options: object, *names: str) -> None:
    for name in names:
        value = getattr(options, name)
        if value is None:
            continue
        try:
            is_positive = 1e-12 < exact(value) < 1e12
        except (ValueError, ZeroDivisionError):
            is_positive = False
        if not is_positive:
            raise UsageError(f"{flag(name)} takes a number above 0, not {value}")


def pairs(value: Mapping[str, str] | Sequence[str] | str | None, name: str) -> dict[str, str]:
    """A mapping, which the command line spells as OLD=NEW."""
    if isinstance(value, Mapping):
        return dict(value)
    for text in as_tuple(value):
        if "=" not in text:
            raise UsageError(f"{flag(name)} takes SIGNAL=TEXT, not {text!r}")
    return dict(text.split("=", 1) for text in as_tuple(value))
