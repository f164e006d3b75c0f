"""An option is declared once, as a dataclass's field. Its flag and its help come from there."""

from __future__ import annotations

import datetime as dt
import inspect
import os
import reprlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import MISSING, Field, field, fields
from inspect import Parameter
from typing import Any, NamedTuple, TypeAlias, TypeVar

from edfconv.base.errors import ArgumentError, UsageError
from edfconv.base.exact import exact
from edfconv.base.keywords import Function, checks_keywords
from edfconv.base.wording import suggestion
from edfconv.options.kinds import Kind

Names: TypeAlias = str | Sequence[str] | None

_Value = TypeVar("_Value")


class Declaration(NamedTuple):
    kind: Kind
    help: str
    metavar: str | None = None
    spelling: str | None = None  # of the flag, where it is not the field's name


def option(
    default: _Value, kind: Kind, help: str, metavar: str | None = None, spelling: str | None = None
) -> _Value:
    metadata = {Declaration: Declaration(kind, help, metavar, spelling)}
    if isinstance(default, dict):
        return field(default_factory=dict, metadata=metadata)  # type: ignore[return-value]
    return field(default=default, metadata=metadata)


def declaration_of(declared: Field[Any]) -> Declaration:
    declaration: Declaration = declared.metadata[Declaration]
    return declaration


def default_of(declared: Field[Any]) -> Any:
    return {} if declared.default is MISSING else declared.default


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def takes(*option_classes: Any) -> Callable[[Function], Function]:
    """For a public function whose `**options` are the fields of these classes.

    They join its signature and its help, and any other keyword is refused.
    """

    def with_keywords(function: Any) -> Any:
        signature = inspect.signature(function)
        *named, rest = signature.parameters.values()
        declared = [f for option_class in option_classes for f in fields(option_class)]
        declared = [f for f in declared if f.name not in signature.parameters]
        keywords = [
            Parameter(f.name, Parameter.KEYWORD_ONLY, default=default_of(f), annotation=f.type)
            for f in declared
        ]
        function.__signature__ = signature.replace(parameters=[*named, *keywords, rest])

        lines = "".join(f"    {f.name}: {declaration_of(f).help}\n" for f in declared)
        described = inspect.getdoc(function) or ""
        section = f"\nKeywords, as the flags:\n{lines}"
        function.__doc__ = described.replace("\nExample:", f"{section}\nExample:")
        return checks_keywords(function)

    return with_keywords


def pop_options(option_class: type[_Value], keywords: dict[str, Any]) -> _Value:
    """Build options from the keywords that belong to them, and remove those keywords."""
    names = [declared.name for declared in fields(option_class)]  # type: ignore[arg-type]
    return option_class(**{name: keywords.pop(name) for name in names if name in keywords})


def as_tuple(value: Any) -> tuple[Any, ...]:
    """An option that repeats may also be given as one value."""
    if isinstance(value, Iterable) and not isinstance(value, str | bytes | os.PathLike):
        return tuple(value)
    return () if value is None else (value,)


def check_values(options: Any) -> None:
    """Refuse a value of the wrong kind. None stands for the default, as a flag left out does."""
    for declared in fields(options):
        given = getattr(options, declared.name)
        value = default_of(declared) if given is None else _checked(declared, given)
        object.__setattr__(options, declared.name, value)


def _checked(declared: Field[Any], given: Any) -> Any:
    kind = declaration_of(declared).kind
    value = kind.plain(given)
    if not kind.allows(value):
        found = f"{type(value).__name__} {reprlib.repr(value)}"
        raise ArgumentError(f"{declared.name} takes {kind.in_words}, not the {found}")
    if kind.choices and value not in kind.choices:
        refusal = f"{flag(declared.name)} takes {', '.join(kind.choices)}, not {value!r}"
        raise UsageError(refusal + suggestion(value, kind.choices, lists_all=False))
    return value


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
    found = dict(text.split("=", 1) for text in as_tuple(value))
    if len(found) < len(set(as_tuple(value))):
        raise UsageError(f"{flag(name)} is given twice for one signal")
    return found
