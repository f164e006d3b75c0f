"""The kinds of row in a picture: event lanes, a hypnogram, trigger codes and waveforms."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

from edfconv.base.arrays import np
from edfconv.formats.cards.names import ALARM_CHANNEL
from edfconv.model import Annotation, Signal
from edfconv.model.annotation.stages import Stretch
from edfconv.reports.plots.limits import Limits, ticks_within
from edfconv.reports.plots.texts import shown, wrapped
from edfconv.reports.plots.traces import Trace
from edfconv.reports.scales import COLOURS

INK = "#1f4e79"
OTHER_EVENTS = "Other events"
_LINE_INCHES = 0.16
_CHARACTERS_ACROSS = 175  # of the small print, in a row
_MOST_SHADED = 60
_STAGE_ORDER = ("W", "R", "N1", "N2", "N3", "N4")


class Row(NamedTuple):
    title: str
    inches: float
    draw: Callable[[Any], None]


def kind_of(event: Annotation) -> str:
    text = event.name
    return f"{ALARM_CHANNEL}: {text}" if event.channel == ALARM_CHANNEL else text


def event_colours(events: Sequence[Annotation]) -> dict[str, str]:
    """The most frequent kinds, in the order of their names. The rest share the last colour."""
    kinds = [kind for kind, _ in Counter(map(kind_of, events)).most_common()]
    coloured = kinds if len(kinds) <= len(COLOURS) else kinds[: len(COLOURS) - 1]
    return dict(zip(sorted(coloured), COLOURS, strict=False))


def lanes(events: Sequence[Annotation], colours: Mapping[str, str]) -> list[Row]:
    grouped: dict[str, list[Annotation]] = {kind: [] for kind in (*colours, OTHER_EVENTS)}
    for event in events:
        grouped.get(kind_of(event), grouped[OTHER_EVENTS]).append(event)

    def draw(kind: str, axes: Any) -> None:
        bars = [(float(event.onset), float(event.duration or 0)) for event in grouped[kind]]
        is_mixed = kind not in colours
        axes.broken_barh(
            bars, (0, 0.3 if is_mixed else 1), color=colours.get(kind, COLOURS[-1]), linewidth=1
        )
        _bare(axes)
        if is_mixed:
            _name_marks(axes, [(float(e.onset), kind_of(e)[:40]) for e in grouped[kind]])

    titles = {kind: wrapped(kind, 2) for kind, members in grouped.items() if members}
    return [
        Row(
            title,
            _LINE_INCHES * (2 if kind not in colours else title.count("\n") + 1),
            partial(draw, kind),
        )
        for kind, title in titles.items()
    ]


def hypnogram(stages: Sequence[Stretch]) -> Row:
    return Row("Sleep stage", 1.2, partial(_draw_hypnogram, stages=stages))


def trigger_codes(title: str, codes: Sequence[tuple[float, int]]) -> Row:
    """A stroke at each change, with the new code wherever there is room for it."""

    def draw(axes: Any) -> None:
        times = [time for time, _ in codes]
        axes.vlines(
            times, 0, [0.35 if code else 0.12 for _, code in codes], color=INK, linewidth=0.8
        )
        _bare(axes)
        # The code to which the lines return must not take the room of the others.
        idle = Counter(code for _, code in codes).most_common(1)[0][0] if len(codes) > 3 else 0
        marks = sorted(codes, key=lambda change: change[1] in (idle, 0))
        _name_marks(axes, [(time, str(code)) for time, code in marks if code or len(codes) == 1])

    return Row(title, 0.4, draw)


def waveform(
    axes: Any,
    signal: Signal,
    trace: Trace,
    limits: Limits | None,
    shaded: Sequence[tuple[Annotation, str]],
) -> None:
    if trace.low is trace.high:
        marker = "." if signal.rate is None or signal.samples == len(signal.segments) else ""
        axes.plot(trace.times, trace.low, color=INK, linewidth=0.6, marker=marker, markersize=2)
    else:
        axes.fill_between(*trace, color=INK, linewidth=0.5)
    if limits is None:
        axes.set_yticks([])
        axes.text(0.5, 0.5, "no values", transform=axes.transAxes, ha="center", color="grey")
    else:
        ticks = ticks_within(limits)
        axes.set_yticks(ticks, [f"{tick + 0:.10g}" for tick in ticks])
        axes.set_ylim(limits)
    if len(shaded) > _MOST_SHADED:
        return
    for event, colour in shaded:
        axes.axvspan(float(event.onset), float(event.end), color=colour, alpha=0.2, linewidth=0.8)


def _bare(axes: Any) -> None:
    axes.set_ylim(0, 1)
    axes.set_yticks([])
    axes.spines["left"].set_visible(False)  # it would pass for an event
    axes.set_facecolor("#f3f5f7")


def _name_marks(axes: Any, marks: Sequence[tuple[float, str]]) -> None:
    """Each text in turn, if its place is still free."""
    first, last = axes.get_xlim()
    character = (last - first) / _CHARACTERS_ACROSS
    is_taken = np.zeros(_CHARACTERS_ACROSS + 1, bool)
    for time, words in marks:
        text = shown(words)
        start = min(max(time, first), last - len(text) * character)
        cells = slice(
            int((start - first) / character), int((start - first) / character) + len(text) + 1
        )
        if not is_taken[cells].any():
            is_taken[cells] = True
            axes.text(start, 0.45, text, fontsize=7, color="black")


def _draw_hypnogram(axes: Any, stages: Sequence[Stretch]) -> None:
    found = {stretch.stage for stretch in stages}
    levels = [name for name in _STAGE_ORDER if name in found]
    times: list[float] = []
    depths: list[float] = []
    for (onset, end, stage, _), following in pairwise([*stages, stages[-1]]):
        depth = -levels.index(stage) if stage in levels else math.nan
        times += [float(onset), float(end)]
        depths += [depth, depth]
        if end < following.onset - Fraction(1, 10**6):  # the line stops where nothing is scored
            times.append(float(end))
            depths.append(math.nan)
    axes.plot(times, depths, color="black", linewidth=0.9)
    axes.set_yticks([-n for n in range(len(levels))], levels)
    axes.set_ylim(0.6 - len(levels), 0.4)
