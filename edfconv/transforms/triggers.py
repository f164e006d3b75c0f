"""Events from the changes of a Status signal."""

from __future__ import annotations

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import reduce
from itertools import islice, pairwise
from operator import and_

from edfconv.base import limits
from edfconv.base.arrays import Array, np
from edfconv.base.errors import EdfconvError, UsageError
from edfconv.base.exact import whole
from edfconv.base.keywords import checks_keywords
from edfconv.base.wording import counted
from edfconv.model import Annotation, Recording, Signal
from edfconv.model.annotation.patterns import matching_events
from edfconv.model.signal.filler import without_filler
from edfconv.model.signal.names import channels_of
from edfconv.model.signal.words import TRIGGER_LINES, words_of
from edfconv.rules.collector import Findings
from edfconv.transforms.codes import LATEST_CODE, changes
from edfconv.transforms.kinds import with_kinds_settled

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
    """Annotate each code in Status as `Trigger N`, and each change of BioSemi's flags.

    Args:
        recording: One with a Status signal, or else with another of the kind "triggers".
        mask: The trigger lines to heed. Those that idle high are left out in any case.

    Example:
        events = edfconv.add_triggers(edfconv.read("oddball.bdf"), 0xFF).annotations
    """
    mask = whole(mask)
    if not 0 <= mask <= 0xFFFFFF:
        raise UsageError(f"--trigger-mask takes up to 24 bits, not {mask:#x}")
    findings = Findings()
    added: list[Annotation] = []
    status = without_filler(_trigger_signals(recording))
    if not status:
        findings.add(
            "W01", "the recording has no Status signal, nor another of triggers", field="--triggers"
        )
    for signal in status:
        channel = channels_of(status)[signal] if len(status) > 1 else None
        events = [
            Annotation(signal.timeline.time_of(index), None, text, channel)
            for index, text in _events(signal, mask, findings)
        ]
        added += _not_yet_listed(events, recording.annotations, signal, findings)
    annotations = (*recording.annotations, *added)
    return replace(recording, annotations=annotations).with_findings(findings.all())


def with_triggers_for(recording: Recording, pattern: str | None) -> Recording:
    """Where events are asked for and no annotation matches, they may be in Status."""
    is_wanted = pattern is not None and not matching_events(recording.annotations, pattern)
    return add_triggers(recording) if is_wanted and _trigger_signals(recording) else recording


def _trigger_signals(recording: Recording) -> list[Signal]:
    if status := [signal for signal in recording.signals if signal.is_status]:
        return status
    labelled = recording.with_only([s for s in recording.signals if s.kind == "triggers"])
    return [s for s in with_kinds_settled(labelled).signals if s.kind == "triggers"]


def _events(signal: Signal, mask: int, findings: Findings) -> Iterator[tuple[int, str]]:
    words = dict(islice(_changes(signal, mask | _FLAG_BITS), limits.ANNOTATIONS + 1))
    if len(words) > limits.ANNOTATIONS:
        count = limits.past(len(words), limits.ANNOTATIONS, "times", False)
        raise EdfconvError(f"Status changes {count}. Try --trigger-mask")
    if not words:
        return
    resting = _resting_word(words, signal.samples, mask)
    if idle := _idle_lines(words, resting, mask):
        message = f"the trigger lines {idle:#06x} are always high, and are no part of its codes"
        findings.add("W17", message, signal=signal.name)
    lines, flags = mask & ~idle, _flags_in_use(list(words.values()))
    # A port that rests with all its lines high is pulled low for each code.
    no_codes = {0, resting & lines if resting & 0xFF == 0xFF else 0}
    before = _CMS_IN_RANGE & ~lines  # the start counts as a change from "all is well"
    for index, word in words.items():
        changed, before = word ^ before, word
        if changed & lines and word & lines not in no_codes:
            yield index, f"Trigger {word & lines}"
        for bit in flags:
            when_set, when_cleared = _FLAGS[bit]
            text = when_set if word & bit else when_cleared
            if changed & bit and text:
                yield index, text


def _resting_word(words: dict[int, int], samples: int, mask: int) -> int:
    lasting: Counter[int] = Counter()
    for start, stop in pairwise([*words, samples]):
        lasting[words[start] & mask] += stop - start
    return lasting.most_common(1)[0][0]


def _idle_lines(words: dict[int, int], resting: int, mask: int) -> int:
    """The upper lines of a port, if nothing is wired to them. Codes may share a lower one."""
    always_high = reduce(and_, words.values(), mask)
    if resting == always_high and always_high & 0x8080:
        return always_high
    return sum(port for port in (0x00FF, 0xFF00) if always_high & port == port)


def _flags_in_use(words: Sequence[int]) -> list[int]:
    """A flag that is never set may not exist. A top byte of all ones is a negative number's."""
    if all(word & _FLAG_BITS in (0, _FLAG_BITS) for word in words):
        return []
    return [bit for bit in _FLAGS if any(word & bit for word in words)]


def _not_yet_listed(
    events: Sequence[Annotation], listed: Sequence[Annotation], signal: Signal, findings: Findings
) -> list[Annotation]:
    """An earlier conversion may have listed them, at a rate that timed them better."""
    reach = (LATEST_CODE + 1) * signal.timeline.period + Fraction(1, 10**6)
    unpaired: dict[str, list[Fraction]] = {}
    for annotation in listed:
        unpaired.setdefault(annotation.bound_text, []).append(annotation.onset)
    passed = dict.fromkeys(unpaired, 0)
    new = []
    for event in events:
        text, onsets = event.bound_text, unpaired.get(event.bound_text, [])
        nearby = bisect_left(onsets, event.onset - reach, lo=passed.get(text, 0))
        if nearby < len(onsets) and onsets[nearby] <= event.onset + reach:
            passed[text] = nearby + 1
        else:
            new.append(event)
    if repeats := len(events) - len(new):
        message = f"{counted(repeats, 'trigger')} that came twice counted once"
        findings.add("W25", message, field="repeats")
    return new


def _changes(signal: Signal, watched: int) -> Iterator[tuple[int, int]]:
    """The index and watched bits of each new word. "No value" is no word, and changes nothing."""

    def words(stored: Array) -> Array:
        all_bits = words_of(signal, stored)
        return np.where(all_bits < 0, -1, all_bits & watched)

    return ((index, int(word)) for index, word in changes(signal, words) if word >= 0)
