"""The flags that say how a recording is transformed and written, in the order of `--help`."""

from dataclasses import fields
from typing import Annotated, Any

from typer import Option

from edfconv.cli.flags import INPUT_FLAGS, flags_of
from edfconv.options.transforms import Transforms
from edfconv.options.writing import EPOCH_OPTIONS, WriteOptions

Strict = Annotated[
    bool, Option("--strict", help="Refuse an input that `validate --strict` would fail.")
]

_EVERYDAY = ("channels", "exclude", "start", "end", "annotations", "triggers", "rate", "anonymize")
_EVERYDAY_OUTPUT = ("force", "layout")


def _others(kind: Any, *taken: str) -> list[str]:
    return [field.name for field in fields(kind) if field.name not in taken]


(TO,) = flags_of(WriteOptions, ["to"])
CONVERSION_FLAGS = [
    *flags_of(WriteOptions, _EVERYDAY_OUTPUT, "Everyday"),
    *flags_of(Transforms, _EVERYDAY, "Everyday"),
    *flags_of(Transforms, _others(Transforms, *_EVERYDAY), "Transform"),
    *flags_of(
        WriteOptions, _others(WriteOptions, "to", *_EVERYDAY_OUTPUT, *EPOCH_OPTIONS), "Output"
    ),
    *flags_of(WriteOptions, EPOCH_OPTIONS, "Epochs"),
    *INPUT_FLAGS,
]
# What changes how a recording looks, and not only how it is stored.
_VIEW = _others(Transforms, "anonymize", "review", "gaps", "standard_stages")
VIEW_FLAGS = [flag for flag in CONVERSION_FLAGS if flag.name in _VIEW]
