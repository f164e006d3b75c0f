"""Events from the changes of a Status signal."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from edfconv.base import limits
from edfconv.base.arrays import Array, np
from edfconv.base.errors import EdfconvError, UsageError
from edfconv.base.exact import whole
from edfconv.base.keywords import checks_keywords
from edfconv.model import Annotation, Recording, Signal
from edfconv.model.annotation.patterns import matching_events
from edfconv.model.signal.names import channels_of
from edfconv.options.transforms import TRIGGER_LINES
from edfconv.rules.collector import Findings
from edfconv.transforms.codes import changes, words_of
from edfconv.transforms.scoring.attaching import union

_NO_TRIGGERS = "that is all of them, so it holds no triggers"
_FLAG_BITS = 0xFF0000
_NEW_EPOCH, _CMS_IN_RANGE, _BATTERY_LOW = 1 << 16, 1 << 20, 1 << 22
# What it means when each of BioSemi's flags is set, and when it is cleared.
_FLAGS = {
    _NEW_EPOCH: ("New epoch", None),
    _CMS_IN_RANGE: ("CMS in range", "CMS out of range"),
    _BATTERY_LOW: ("Battery low", "Battery charged"),
}


@checks_keywords
def add_triggers(recording: Recording, mask: int = TRIGGER_LINES) -> Recording:
    """Annotate each change of Status as `Trigger N`, and each change of BioSemi's flags.

    Args:
        recording: One with a Status signal.
        mask: The trigger lines to heed.

    Example:
        events = edfconv.add_triggers(edfconv.read("oddball.bdf"), 0xFF).annotations
    """
    mask = whole(mask)
    if not 0 <= mask <= 0xFFFFFF:
        raise UsageError(f"--trigger-mask takes up to 24 bits, not {mask:#x}")
    findings = Findings()
    annotations: list[Annotation] = []
    status = [signal for signal in recording.signals if signal.is_status]
    if not status:
        findings.add("W01", "the recording has no Status signal", field="--triggers")
    for signal in status:
        channel = channels_of(status)[signal] if len(status) > 1 else None
        always_high = mask
        before = None
        for index, word in _changes(signal, mask | _FLAG_BITS):
            onset = signal.timeline.time_of(index)
            texts = _events(before, word, mask)
            annotations += [Annotation(onset, None, text, channel) for text in texts]
            if len(annotations) > limits.ANNOTATIONS:
                raise EdfconvError("Status changes too often to be triggers; try --trigger-mask")
            always_high &= word
            before = word
        if always_high and before is not None:
            others = mask & ~always_high
            advice = f"--trigger-mask {others:#06x} leaves them out" if others else _NO_TRIGGERS
            message = f"the trigger lines {always_high:#06x} are always high; {advice}"
            findings.add("W17", message, signal=signal.name)
    # An earlier conversion may have listed them already.
    joined = union([recording.annotations, annotations], findings)
    return replace(recording, annotations=joined).with_findings(findings.all())


def with_triggers_for(recording: Recording, pattern: str | None) -> Recording:
    """Where events are asked for and no annotation matches, they may be in Status."""
    is_wanted = pattern is not None and not matching_events(recording.annotations, pattern)
    has_status = any(signal.is_status for signal in recording.signals)
    return add_triggers(recording) if is_wanted and has_status else recording


def _events(before: int | None, word: int, mask: int) -> Iterator[str]:
    if before is None:
        # The start counts as a change from "all is well", if the flags are in use at all.
        before = _CMS_IN_RANGE if word >> 16 else 0
    if (word ^ before) & mask:
        yield f"Trigger {word & mask}"
    for bit, (when_set, when_cleared) in _FLAGS.items():
        text = when_set if word & bit else when_cleared
        if (word ^ before) & bit and text:
            yield text


def _changes(signal: Signal, watched: int) -> Iterator[tuple[int, int]]:
    """The index and watched bits of each new word. "No value" is no word, and changes nothing."""

    def words(stored: Array) -> Array:
        all_bits = words_of(signal, stored)
        return np.where(all_bits < 0, -1, all_bits & watched)

    return ((index, int(word)) for index, word in changes(signal, words) if word >= 0)
