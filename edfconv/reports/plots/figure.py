"""A sheet of strips. A strip is a stretch of a recording: its rows on one time axis."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import partial
from itertools import islice
from typing import Any, NamedTuple

from edfconv.base.exact import exact
from edfconv.formats.cards.names import ALARM_CHANNEL
from edfconv.model import Clock, Recording, Signal
from edfconv.model.annotation.stages import hypnogram, scored
from edfconv.model.clock import DAY
from edfconv.model.signal.names import by_channel
from edfconv.model.signal.words import words_of
from edfconv.reports.plots import rows
from edfconv.reports.plots.limits import limits_of
from edfconv.reports.plots.rows import Row
from edfconv.reports.plots.texts import inches_of, shown, wrapped
from edfconv.reports.plots.traces import traces
from edfconv.reports.scales import clock_step, multiples, round_step
from edfconv.transforms.codes import changes

FONT_POINTS = 9
# In inches.
_WIDTH, _RIGHT, _TICKS, _TITLE, _AXIS, _BETWEEN = 13, 0.45, 0.62, 0.4, 0.55, 0.07
_MOST_CODES = 20_000


class Look(NamedTuple):
    """What all the strips of a plot share."""

    colours: Mapping[str, str]  # by the kind of event
    names: Mapping[str, tuple[str, float, str]]  # by a signal's name: a title, a factor, a unit
    trigger_mask: int


class Strip(NamedTuple):
    title: str
    recording: Recording
    first: float
    last: float
    elapsed: float = 0  # seconds from the start of the whole recording to this one's time 0


def rows_of(strip: Strip, look: Look) -> list[Row]:
    recording, first, last = strip.recording, strip.first, strip.last
    signals = [signal for signal in recording.signals if signal.samples]
    visible = [a for a in recording.annotations if a.end >= first and a.onset <= last]
    stages, staged = hypnogram(recording.annotations), set(scored(recording.annotations))
    events = [a for a in visible if a not in staged]
    codes = {
        s: changed for s in signals if s.is_status and (changed := _codes(s, look.trigger_mask))
    }
    waves = [signal for signal in signals if signal not in codes]
    names = {s: look.names.get(s.name, (s.name, 1, s.unit)) for s in signals}
    lines = {
        s: t.scaled(names[s][1]) for s, t in zip(waves, traces(waves, first, last), strict=True)
    }
    limits, owners = limits_of(lines), by_channel(signals)
    inches = min(0.85, max(0.36, 14 / max(1, len(signals))))
    found = [*rows.lanes(events, look.colours), *([rows.hypnogram(stages)] if stages else ())]
    for signal, (name, _, unit) in names.items():
        if signal in codes:
            found.append(rows.trigger_codes(wrapped(name), codes[signal]))
            continue
        shaded = [
            (event, look.colours.get(rows.kind_of(event), "grey"))
            for event in events
            if event.channel in (None, ALARM_CHANNEL) or owners.get(event.channel or "") is signal
        ]
        title = wrapped(name)
        if unit:
            separator = "\n" if inches > 0.5 else " "
            title += f"{separator}[{shown(unit)}]"
        draw = partial(
            rows.waveform,
            signal=signal,
            trace=lines[signal],
            limits=limits.get(signal),
            shaded=shaded,
        )
        found.append(Row(title, inches, draw))
    return found


def height_of(strip_rows: Sequence[Row]) -> float:
    return _TITLE + _AXIS + sum(row.inches + _BETWEEN for row in strip_rows)


def sheet(strips: Sequence[tuple[Strip, list[Row]]]) -> Any:
    from matplotlib.figure import Figure

    height = sum(height_of(strip_rows) for _, strip_rows in strips)
    titles = {row.title for _, strip_rows in strips for row in strip_rows}
    left = 0.15 + _TICKS + max(inches_of(title, FONT_POINTS) for title in titles)
    width = max(
        _WIDTH, *(0.3 + 1.2 * inches_of(shown(strip.title), FONT_POINTS) for strip, _ in strips)
    )
    figure, top = Figure((width, height)), height
    for strip, strip_rows in strips:
        figure.text(0.15 / width, (top - 0.28) / height, shown(strip.title), fontsize="large")
        top -= _TITLE
        for row in strip_rows:
            top -= row.inches + _BETWEEN
            place = left / width, top / height, 1 - (left + _RIGHT) / width, row.inches / height
            axes = figure.add_axes(place, xlim=(strip.first, strip.last), xticks=[])
            axes.spines[["top", "right", "bottom"]].set_visible(False)
            axes.tick_params(axis="y", labelsize=7, length=2)
            axes.set_ylabel(row.title, rotation=0, ha="right", va="center")
            axes.yaxis.set_label_coords(-_TICKS / (width - left - _RIGHT), 0.5)
            row.draw(axes)
        _draw_time_axis(axes, strip)
        top -= _AXIS
    return figure


def _codes(signal: Signal, mask: int) -> list[tuple[float, int]]:
    """The time and code of each change. None if they are too many to be triggers."""
    found = list(
        islice(changes(signal, lambda stored: words_of(signal, stored) & mask), _MOST_CODES)
    )
    timed = [(float(signal.timeline.time_of(index)), int(code)) for index, code in found]
    return timed if len(found) < _MOST_CODES else []


def _draw_time_axis(axes: Any, strip: Strip) -> None:
    axes.spines["bottom"].set_visible(True)
    clock, first, last = strip.recording.clock, strip.first, strip.last
    if clock.seconds is None or last - first < 5:
        ticks = multiples(
            round_step((last - first) / 10), first + strip.elapsed, last + strip.elapsed
        )
        axes.set_xticks(
            [tick - strip.elapsed for tick in ticks], [f"{tick:.10g}" for tick in ticks]
        )
        axes.set_xlabel("Seconds from the start")
        return
    step, midnight = max(1, clock_step((last - first) / 10)), float(clock.seconds)
    ticks = multiples(step, first + midnight, last + midnight)
    moments = [Clock(clock.date, Fraction(0)).shifted(exact(round(tick))) for tick in ticks]
    if last - first > DAY:
        labels = [f"{moment.date or ''}\n{str(moment.time)[:5]}" for moment in moments]
    else:
        labels = [str(moment.time)[: 8 if step < 60 else 5] for moment in moments]
    axes.set_xticks([tick - midnight for tick in ticks], labels)
    axes.set_xlabel("" if last - first > DAY else "Clock time")
