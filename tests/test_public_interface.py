"""The public interface is what the manual shows. `public_interface.txt` pins that."""

import dataclasses
import inspect
import re

import edfconv
import generate
from support import ROOT

PINNED = set((ROOT / "tests" / "public_interface.txt").read_text("utf-8").splitlines())
MANUAL = "".join(page.read_text("utf-8") for page in ROOT.glob("docs/*.md"))
FUNCTIONS = [name for name in edfconv.__all__ if inspect.isfunction(getattr(edfconv, name))]


def ways_to_call(name, function):
    """A line for each argument by keyword, and one by position where it has one."""
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    for position, parameter in enumerate(parameters):
        if parameter.kind is parameter.POSITIONAL_OR_KEYWORD:
            yield f"{name}({position}: {parameter.name})"
        if parameter.kind in (parameter.POSITIONAL_OR_KEYWORD, parameter.KEYWORD_ONLY):
            default = "" if parameter.default is parameter.empty else f"={parameter.default!r}"
            yield f"{name}({parameter.name}{default})"


def members(name, owner):
    fields = dataclasses.fields(owner) if dataclasses.is_dataclass(owner) else ()
    for key in {*dir(owner), *(field.name for field in fields)}:
        yield f"{name}.{key}"
        if inspect.isfunction(getattr(owner, key, None)) or inspect.ismethod(
            getattr(owner, key, None)
        ):
            yield from ways_to_call(f"{name}.{key}", getattr(owner, key))
    if fields or name in ("EdfWriter", "Segment", "Span"):
        yield from ways_to_call(name, owner)


def flags():
    for name, command in generate.commands().items():
        spellings = (flag for parameter in command.params for flag in parameter.opts)
        yield from (f"edfconv {name} {flag}" for flag in spellings if flag.startswith("-"))


def all_that_exists():
    yield from flags()
    for name in edfconv.__all__:
        value = getattr(edfconv, name)
        yield name
        yield from ways_to_call(name, value) if name in FUNCTIONS else members(name, value)


def test_what_is_pinned_still_exists():
    assert not PINNED - set(all_that_exists()), "programs rely on these"


def test_what_is_pinned_is_in_the_manual():
    pinned_words = set(re.findall(r"[A-Za-z_]\w*", re.sub(r"=.*", "", "\n".join(PINNED))))
    code = " ".join(re.findall(r"```.*?```|`[^`]*`", MANUAL, re.DOTALL))
    assert not pinned_words - set(re.findall(r"\w+", code))


def test_every_name_argument_and_flag_is_pinned():
    calls = (way for name in FUNCTIONS for way in ways_to_call(name, getattr(edfconv, name)))
    assert not {*edfconv.__all__, *calls, *flags()} - PINNED
