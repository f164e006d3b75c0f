"""What is known of a table beside its cells."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction

from edfconv.model import Clock, Details, Subject


@dataclass(frozen=True)
class Notes:
    rate: Fraction | None = None
    start: Clock = field(default_factory=Clock)
    subject: Subject = field(default_factory=Subject)
    details: Details = field(default_factory=Details)
    sources: Mapping[str, int] = field(default_factory=dict)  # the line of each fact that is used
    export: str | None = None  # the program that wrote it
    header_line: int | None = None
    lines_above: int | None = None
    usual_rates: tuple[float, ...] = ()  # of a device that notes times of arrival, and no rate
    no_values: Mapping[int, float] = field(default_factory=dict)  # by column
    counts: Mapping[int, int] = field(default_factory=dict)  # the samples that each is said to have
