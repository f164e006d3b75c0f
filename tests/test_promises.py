"""What was released keeps working: stored files, the API and the flags."""

import dataclasses
import datetime as dt
import inspect
import re
from enum import Enum
from fractions import Fraction
from functools import cached_property

import numpy as np
import pytest

import edfconv
import generate
from support import ROOT, notes

STORED = ROOT / "tests" / "stored"
PINNED = ROOT / "tests" / "public_interface.txt"


@pytest.mark.parametrize("suffix", ["h5", "parquet", "csv", "wav"])
def test_files_of_manifest_version_1_still_read(suffix):
    with edfconv.read(STORED / f"v1.{suffix}") as recording:
        eeg, power = recording.signals
        assert (eeg.label, eeg.unit, eeg.prefilter, eeg.rate) == (
            "EEG Cz",
            "uV",
            "HP:0.5Hz",
            Fraction(4, 3),
        )
        assert list(eeg.physical()) == [0, 1, -2, 3, 4, -100, 100, 0.7]
        assert list(eeg.times()) == [0, 0.75, 1.5, 2.25, 10, 10.75, 11.5, 12.25]
        np.testing.assert_allclose(
            power.physical(0, 4), [1.00083016, 0, -0.02001706, 999.074963], 1e-6
        )
    assert recording.start == dt.datetime(2024, 3, 2, 22, 30, 0, 250_000)
    assert notes(recording) == [(1.5, 3, "Arousal@@EEG Cz")] and not recording.findings
    assert recording.subject == edfconv.Subject("P1", "F")


@pytest.mark.parametrize("suffix", ["h5", "parquet"])
def test_their_way_back_still_works(suffix, tmp_path):
    edfconv.convert(STORED / f"v1.{suffix}", tmp_path / "back.edf", exact=True)
    assert (tmp_path / "back.edf").read_bytes() == (STORED / "source.edf").read_bytes()


def parameters_of(name, function):
    """A line for each parameter, so that adding one changes no line."""
    yield name
    for position, parameter in enumerate(inspect.signature(function).parameters.values()):
        place = (
            position
            if parameter.kind is parameter.POSITIONAL_OR_KEYWORD
            else parameter.kind.description
        )
        default = "" if parameter.default is parameter.empty else f"={parameter.default!r}"
        yield f"{name}({place}: {parameter.name}{default})"


def interface():
    for name in edfconv.__all__:
        value = getattr(edfconv, name)
        if inspect.isfunction(value) or dataclasses.is_dataclass(value) or name == "EdfWriter":
            yield from parameters_of(name, value)
        else:
            yield name
        for key, member in vars(value).items() if inspect.isclass(value) else ():
            if key.startswith("_"):
                continue
            if isinstance(member, classmethod) or inspect.isfunction(member):
                yield from parameters_of(f"{name}.{key}", getattr(value, key))
            elif isinstance(member, property | cached_property | Enum):
                yield f"{name}.{key}"
    for name, command in generate.commands().items():
        flags = (flag for p in command.params for flag in p.opts if flag.startswith("-"))
        yield from (f"edfconv {name} {flag}" for flag in flags)


def test_the_public_interface_is_the_pinned_one():
    pinned, found = set(PINNED.read_text("utf-8").splitlines()), set(interface())
    assert not pinned - found, "these were released, and have to keep working"
    assert not found - pinned, f"add these to {PINNED.name}"


def test_type_checkers_see_every_public_name():
    stub = (ROOT / "edfconv" / "__init__.pyi").read_text("utf-8")
    assert sorted(re.findall(r" as (\w+)", stub)) == edfconv.__all__
