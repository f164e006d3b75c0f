"""A wrong keyword in a call gets an error that suggests the right one."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable
from inspect import Parameter
from typing import Any, TypeVar, cast

from edfconv.base.errors import ArgumentError
from edfconv.base.wording import suggestion

Function = TypeVar("Function", bound=Callable[..., Any])

_MOST_LISTED = 8


def checks_keywords(function: Function) -> Function:
    """For public functions. Only the keywords that the signature names are let through."""
    parameters = inspect.signature(function).parameters.values()
    known = [p.name for p in parameters if p.kind is not Parameter.VAR_KEYWORD]

    @functools.wraps(function)
    def checked(*arguments: Any, **keywords: Any) -> Any:
        for name in keywords:
            if name not in known:
                hint = suggestion(name, known, lists_all=len(known) <= _MOST_LISTED)
                raise ArgumentError(f"{function.__name__} has no keyword {name!r}{hint}")
        return function(*arguments, **keywords)

    return cast(Function, checked)
