"""What `edfconv.convert` and the other public functions add to the functions behind them.

Their keywords show in `help`, and a wrong keyword or type gets a message that names it.
"""

from __future__ import annotations

import functools
import inspect
import sys
import textwrap
from collections.abc import Callable, Iterable
from dataclasses import MISSING, Field, fields
from inspect import Parameter
from pkgutil import resolve_name
from typing import Any

from edfconv.base.errors import ArgumentError
from edfconv.base.wording import suggestion
from edfconv.options.declaring import declaration_of
from edfconv.tasks.arguments import described, fits, plain

_READ, _WRITE = "edfconv.options.reading:ReadOptions", "edfconv.options.writing:WriteOptions"
_TRANSFORMS = "edfconv.options.transforms:Transforms"
# The options behind each class of `keywords.py`.
_OPTIONS = {
    "ReadKeywords": (_READ,),
    "WriteKeywords": (_WRITE,),
    "ConvertKeywords": (_TRANSFORMS, _WRITE, _READ),
    "BatchKeywords": (_TRANSFORMS, _WRITE, _READ),
    "PlotKeywords": (_TRANSFORMS, _READ),
    "EditKeywords": ("edfconv.options.edits:Edits", _READ),
}


def published(function: Callable[..., Any]) -> Callable[..., Any]:
    signature, declared = inspect.signature(function), _options_of(function)
    own = [p for p in signature.parameters.values() if p.kind is not Parameter.VAR_KEYWORD]
    parameters = {p.name: p for p in [*own, *(_parameter(field) for _, field in declared)]}
    homes = {p.name: function.__module__ for p in own}
    homes |= {field.name: kind.__module__ for kind, field in declared}

    def checked(name: str, value: Any) -> Any:
        if name not in parameters:
            hint = suggestion(name, parameters, lists_all=len(parameters) < 9)
            raise ArgumentError(f"{function.__name__} has no keyword {name!r}{hint}")
        kind = _evaluated(parameters[name].annotation, homes[name])
        value = plain(value, kind)
        if not fits(value, kind):
            if _has_default(parameters[name]) and (value is False or value in ([], ())):
                return parameters[name].default  # as in `compression=False`
            given = f"{type(value).__name__} {textwrap.shorten(repr(value), 60, placeholder='...')}"
            raise ArgumentError(
                f"{function.__name__}: {name} takes {described(kind)}, not the {given}"
            )
        return value

    @functools.wraps(function)
    def call(*arguments: Any, **keywords: Any) -> Any:
        names = [p.name for p in own if p.kind is Parameter.POSITIONAL_OR_KEYWORD]
        # None stands for the default, as a flag that is not given does.
        given = {
            k: v
            for k, v in keywords.items()
            if v is not None or not _has_default(parameters.get(k))
        }
        keywords = {name: checked(name, value) for name, value in given.items()}
        arguments = (*map(checked, names, arguments), *arguments[len(names) :])
        return function(*arguments, **keywords)

    rest = [Parameter("options", Parameter.VAR_KEYWORD)] * bool(declared)
    call.__signature__ = signature.replace(parameters=[*parameters.values(), *rest])  # type: ignore[attr-defined]
    call.__annotations__ = {n: _evaluated(p.annotation, homes[n]) for n, p in parameters.items()}
    call.__doc__ = _with_keywords(inspect.getdoc(function) or "", [field for _, field in declared])
    call.__module__ = "edfconv"  # where pickle finds it
    return call


def _options_of(function: Callable[..., Any]) -> list[tuple[type, Field[Any]]]:
    """Each option that `**options` stands for, with the class that declares it."""
    named = inspect.signature(function).parameters
    if "options" not in named:
        return []
    group = named["options"].annotation.removeprefix("Unpack[").removesuffix("]")
    kinds = map(resolve_name, _OPTIONS[group])
    return [(kind, field) for kind in kinds for field in fields(kind) if field.name not in named]


def _parameter(field: Field[Any]) -> Parameter:
    default = {} if field.default is MISSING else field.default
    return Parameter(field.name, Parameter.KEYWORD_ONLY, default=default, annotation=field.type)


def _has_default(parameter: Parameter | None) -> bool:
    return parameter is not None and parameter.default is not Parameter.empty


def _with_keywords(text: str, declared: Iterable[Field[Any]]) -> str:
    lines = "".join(f"    {field.name}: {declaration_of(field).help}\n" for field in declared)
    section = f"\nKeywords, as the flags:\n{lines}" if lines else ""
    return text.replace("\nExample:", f"{section}\nExample:")


@functools.cache
def _evaluated(annotation: str, module: str) -> Any:
    """Our own annotations are texts. One that names an extra's class is not checked."""
    try:
        return eval(annotation, vars(sys.modules[module]))
    except NameError:
        return Any
