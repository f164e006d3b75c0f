"""Events and remarks on a recording's time axis."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction

from edfconv.base.errors import UsageError
from edfconv.base.exact import Number, exact
from edfconv.model.annotation.stages import stage_of

CHANNEL_MARK = "@@"


@dataclass(frozen=True, slots=True, init=False)
class Annotation:
    """`onset` is in seconds from the recording's start. No duration differs from one of 0.

    The text is verbatim. If it ends in `@@label`, as EDF+ has it, that is also the channel.
    """

    onset: Fraction
    duration: Fraction | None
    text: str
    channel: str | None

    def __init__(
        self, onset: Number, duration: Number | None, text: str, channel: str | None = None
    ) -> None:
        if duration is not None and duration < 0:
            raise UsageError(f"the annotation {text[:60]!r} has a negative duration")
        if channel is None and CHANNEL_MARK in text:
            channel = text.rpartition(CHANNEL_MARK)[2] or None
        object.__setattr__(self, "onset", exact(onset))
        object.__setattr__(self, "duration", None if duration is None else exact(duration))
        object.__setattr__(self, "text", text)
        object.__setattr__(self, "channel", channel)

    @property
    def end(self) -> Fraction:
        return self.onset + (self.duration or 0)

    @property
    def name(self) -> str:
        """The text without its channel."""
        return self.text.partition(CHANNEL_MARK)[0].strip()

    @property
    def stage(self) -> str | None:
        """W, N1, N2, N3, N4, R or ? (unscored) if the text names a sleep stage, else None."""
        return stage_of(self.name)

    @property
    def bound_text(self) -> str:
        """The text with its channel, for formats that have no other place for one."""
        suffix = "" if self.channel is None else CHANNEL_MARK + self.channel
        return self.text if self.text.endswith(suffix) else self.text + suffix

    def tied_to(self, channel: str) -> Annotation:
        """The same annotation on another channel, also where the text names it."""
        text = self.text
        if self.channel is not None and text == self.bound_text:
            text = text.removesuffix(self.channel) + channel
        return Annotation(self.onset, self.duration, text, channel)

    def shifted(self, seconds: Fraction) -> Annotation:
        return Annotation(self.onset + exact(seconds), self.duration, self.text, self.channel)
