"""The annotations by which other programs can tell, in EDF, which samples are no measurement.

Anyone can write the word `Gap`, so a mark counts only where the samples bear it out. Those of a
steady signal bear out any, so there it counts only in a file that has our sign.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import starmap
from typing import TypeAlias

from edfconv.model import Annotation, Recording, Signal, Timeline, read_together
from edfconv.model.annotation import CHANNEL_MARK
from edfconv.model.signal import Filler
from edfconv.model.signal.blocks import BLOCK_SAMPLES
from edfconv.model.signal.filler import with_filler
from edfconv.model.signal.names import by_channel, channels_of

PADDING = "Padding"  # fills EDF's records
GAP = "Gap"  # was asked for, by `--gaps fill`
NO_VALUE = "No value"
# The physical maximum of the annotation signal, which means nothing to any reader.
SIGN = "1.002"
_ESCAPE = " "  # after a user's own word, where that would pass for a mark
_NEARBY = 3  # samples

# Onsets and durations.
Holes: TypeAlias = Sequence[tuple[Fraction, Fraction]]


def filler_marks(signals: Sequence[Signal]) -> list[Annotation]:
    def holes(signal: Signal, is_padding: bool) -> Holes:
        ranges = (range(s.start, s.stop) for s in signal.filler if s.is_padding == is_padding)
        return holes_at(signal.timeline, ranges)

    return [
        *mark_holes(GAP, {signal: holes(signal, False) for signal in signals}),
        *mark_holes(PADDING, {signal: holes(signal, True) for signal in signals}),
    ]


def holes_at(timeline: Timeline, ranges: Iterable[range]) -> Holes:
    cuts = (timeline.cut(samples.start, samples.stop) for samples in ranges)
    return [(onset, count * timeline.period) for cut in cuts for onset, count in cut.segments]


def mark_holes(word: str, holes: Mapping[Signal, Holes]) -> list[Annotation]:
    """An annotation for each hole. One that only some signals have names each of them."""
    owners: dict[tuple[Fraction, Fraction], list[Signal]] = {}
    for signal, its_holes in holes.items():
        for hole in its_holes:
            owners.setdefault(hole, []).append(signal)
    channels = channels_of(list(holes))
    marks = []
    for (onset, duration), signals in owners.items():
        if len(signals) == len(holes):
            marks.append(Annotation(onset, duration, word))
        else:
            marks += [Annotation(onset, duration, word, channels[signal]) for signal in signals]
    return marks


def with_marks_lifted(recording: Recording, is_signed: bool = False) -> Recording:
    """The signals with their filler, and the annotations without its marks."""
    owners = by_channel(recording.signals)
    filler: dict[Signal, list[Filler]] = {signal: [] for signal in recording.signals}
    annotations = []
    for annotation in recording.annotations:
        stretches = _marked_by(annotation, recording.signals, owners)
        if not (stretches and (is_signed or any(starmap(_stands_out, stretches.items())))):
            annotations.append(_unescaped(annotation) if is_signed else annotation)
        elif not annotation.text.startswith(NO_VALUE):  # which the samples say by themselves
            for signal, stretch in stretches.items():
                filler[signal].append(stretch)
    if len(annotations) == len(recording.annotations) and not is_signed:
        return recording
    signals = tuple(with_filler(signal, filler[signal]) for signal in recording.signals)
    return replace(recording, signals=signals, annotations=tuple(annotations))


def escaped(annotations: Iterable[Annotation], signals: Sequence[Signal]) -> list[Annotation]:
    """A user's annotations, such that none passes for a mark of these samples."""
    owners = by_channel(signals)
    return [
        _with_word(a, _word(a) + _ESCAPE) if _marked_by(a, signals, owners) else a
        for a in annotations
    ]


def _unescaped(annotation: Annotation) -> Annotation:
    word = _word(annotation).removesuffix(_ESCAPE)
    return _with_word(annotation, word) if word in (PADDING, GAP, NO_VALUE) else annotation


def _word(annotation: Annotation) -> str:
    return annotation.text.partition(CHANNEL_MARK)[0]


def _with_word(annotation: Annotation, word: str) -> Annotation:
    return replace(annotation, text=word + annotation.text.removeprefix(_word(annotation)))


def _stands_out(signal: Signal, stretch: Filler) -> bool:
    """Whether it has no value, or stands still amid samples that move."""
    before = signal.physical(max(0, stretch.start - _NEARBY), stretch.start + 1)
    values = [*before.tolist(), *signal.physical(stretch.stop, stretch.stop + _NEARBY).tolist()]
    return any(value != values[0] for value in values)  # NaN differs from itself


def _marked_by(
    mark: Annotation, signals: Sequence[Signal], owners: Mapping[str, Signal]
) -> dict[Signal, Filler]:
    """Nothing, unless it is a true mark."""
    word = _word(mark)
    if word not in (PADDING, GAP, NO_VALUE) or not mark.duration:
        return {}
    if mark.channel:
        signals = [owners[mark.channel]] if mark.channel in owners else []
    ranges = {signal: _covered(signal.timeline, mark) for signal in signals}
    ranges = {signal: samples for signal, samples in ranges.items() if samples}
    stretches = {}
    for signal, code in _constant_codes(ranges).items():
        start, stop = ranges[signal].start, ranges[signal].stop
        is_empty = code == signal.missing or code != code  # NaN differs from itself
        is_repeat = word != NO_VALUE and (not start or signal.stored(start - 1, start)[0] == code)
        if not (is_empty or is_repeat):
            return {}
        stretches[signal] = Filler(start, stop, word == PADDING, int(code) if signal.bits else None)
    return stretches


def _covered(timeline: Timeline, mark: Annotation) -> range:
    # Marks are rounded to the nanosecond, and a writer can move samples by half a period.
    return range(*(timeline.index_at(t - timeline.period / 2) for t in (mark.onset, mark.end)))


def _constant_codes(ranges: Mapping[Signal, range]) -> dict[Signal, float]:
    """The one stored sample that each signal has in its range. Nothing, if any has several."""
    codes: dict[Signal, float] = {}
    step = max(1, BLOCK_SAMPLES // max(1, len(ranges)))
    for done in range(0, max(map(len, ranges.values()), default=0), step):
        parts = {signal: samples[done : done + step] for signal, samples in ranges.items()}
        requests = [(signal, part.start, part.stop) for signal, part in parts.items() if part]
        for (signal, _, _), stored in zip(requests, read_together(requests), strict=True):
            code = codes.setdefault(signal, stored[0].item())
            if not ((stored == code).all() or (stored != stored).all()):
                return {}
    return codes
