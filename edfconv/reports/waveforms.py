"""A picture of a recording: annotations, a hypnogram and stacked waveforms on one time axis."""

from __future__ import annotations

import math
import re
import warnings
from collections.abc import Sequence
from fractions import Fraction
from functools import cache
from pathlib import Path
from typing import Any

from edfconv.files.output import Written, staged
from edfconv.files.text import printable
from edfconv.layouts.edf.ascii import to_ascii
from edfconv.layouts.ventilator import ALARM_CHANNEL
from edfconv.model import Annotation, EdfconvError, MissingExtraError, Recording, Signal, UsageError
from edfconv.model.arrays import np
from edfconv.model.clock import DAY
from edfconv.model.options import ReadOptions, take
from edfconv.reports.traces import Trace, traces
from edfconv.tasks.convert import read_attached
from edfconv.tasks.read import PathLike, about, read
from edfconv.transforms.pipeline import Transforms, shaped

_WIDTH_INCHES, _DPI = 13, 130
_MOST_SIGNALS = 300
_MOST_SHADED = 60
_INK, _MARK = "#1f4e79", "#c2410c"
_STAGE = re.compile(
    r"(?:sleep[ _-]*(?:stage)?|stage)[ _-]*(w|wake|rem|r|[ns]?[0-4]|n|\?)|(wake|rem|n[1-4])", re.I
)
_STAGE_NAMES = {
    "WAKE": "W",
    "S0": "W",
    "0": "W",
    "REM": "R",
    "S1": "1",
    "S2": "2",
    "S3": "3",
    "S4": "4",
}
_STAGE_ORDER = ("W", "R", "N", "N1", "1", "N2", "2", "N3", "3", "N4", "4")
_TICKS = (
    1,
    2,
    5,
    10,
    15,
    30,
    60,
    120,
    300,
    600,
    900,
    1800,
    3600,
    7200,
    10_800,
    21_600,
    43_200,
    DAY,
)
_CJK_FONTS = ("Noto Sans CJK SC", "Microsoft YaHei", "PingFang SC", "WenQuanYi Zen Hei")


def plot(
    source: PathLike | Recording, destination: PathLike, *, force: bool = False, **options: Any
) -> Written:
    """Draw to a .png, .svg or .pdf file. The keywords are the input and transform flags."""
    kind = Path(destination).suffix.lower().lstrip(".")
    if kind not in ("png", "svg", "pdf"):
        raise UsageError("a plot can be .png, .svg or .pdf", destination)
    try:
        import matplotlib
    except ImportError:
        raise MissingExtraError("plot") from None
    reading = take(ReadOptions, dict(options))
    if not isinstance(source, Recording):
        with read(source, **vars(reading)) as recording, about(source):
            return plot(recording, destination, force=force, **options)
    wanted = Transforms(
        **{key: value for key, value in options.items() if key not in vars(reading)}
    )
    with read_attached(wanted, reading) as attached:
        recording = shaped(source, wanted, attached)
    # Text from a file is never TeX: "$x$" stays as it is.
    style: Any = {
        "text.parse_math": False,
        "text.usetex": False,
        "font.size": 9,
        "font.family": _fonts(),
    }
    with matplotlib.rc_context(style), warnings.catch_warnings(action="ignore"):
        figure = draw(recording)
        with staged(Path(destination), force, recording.files) as output:
            figure.savefig(output.file(), format=kind, dpi=_DPI)
    counts = len(recording.signals), len(recording.annotations)
    return Written(tuple(output.paths), (), recording.findings, *counts)


def draw(recording: Recording) -> Any:
    from matplotlib.figure import Figure

    signals = [signal for signal in recording.signals if signal.samples]
    if len(signals) > _MOST_SIGNALS:
        raise UsageError(f"a plot takes at most {_MOST_SIGNALS} signals; choose with --channels")
    if not (signals or recording.annotations):
        raise EdfconvError("the recording has neither samples nor annotations")
    stages = [a for a in recording.annotations if _stage(a)]
    events = [a for a in recording.annotations if not _stage(a)]
    first, last = map(float, recording.extent if signals else _extent_of(recording.annotations))
    last = max(last, first + 1e-3)
    events = [a for a in events if a.end >= first and a.onset <= last]
    row = min(0.85, max(0.32, 14 / max(1, len(signals))))
    heights = [0.75] * bool(events) + [1.2] * bool(stages) + [row] * len(signals)
    inches = sum(heights) + 0.9
    figure = Figure((_WIDTH_INCHES, inches))
    margins = {"left": 0.13, "right": 0.98, "top": 1 - 0.35 / inches, "bottom": 0.55 / inches}
    layout = {"height_ratios": heights, "hspace": 0.14, **margins}
    rows = list(figure.subplots(len(heights), squeeze=False, gridspec_kw=layout).flat)
    for axes in rows:
        axes.set_xlim(first, last)
        axes.set_xticks([])
        axes.spines[["top", "right", "bottom"]].set_visible(False)
        axes.tick_params(axis="y", labelsize=7, length=2)
    remaining = iter(rows)
    if events:
        _draw_events(next(remaining), events, first, last)
    if stages:
        _draw_hypnogram(next(remaining), stages, last)
    for signal, trace, axes in zip(signals, traces(signals, first, last), remaining, strict=True):
        _draw_signal(axes, signal, trace, events if len(events) <= _MOST_SHADED else [], row)
    _draw_time_axis(rows[-1], recording, first, last)
    rows[0].set_title(f"{recording.format}, from {recording.clock}", loc="left")
    return figure


def _extent_of(annotations: Sequence[Annotation]) -> tuple[Fraction, Fraction]:
    return annotations[0].onset, max(annotation.end for annotation in annotations)


@cache
def _fonts() -> list[str]:
    from matplotlib.font_manager import fontManager

    installed = {font.name for font in fontManager.ttflist}
    return ["DejaVu Sans", *(name for name in _CJK_FONTS if name in installed)]


def _shown(text: str, most: int = 28) -> str:
    """Without a font for Chinese, a transliteration says more than a row of boxes."""
    text = printable(text)
    if len(_fonts()) == 1 and max(text, default="") >= "\u2e80":
        text = to_ascii(text)
    return text if len(text) <= most else text[: most - 1] + "…"


def _stage(annotation: Annotation) -> str | None:
    match = _STAGE.fullmatch(annotation.text.partition("@@")[0].strip())
    name = (match[1] or match[2]).upper() if match else None
    return name and _STAGE_NAMES.get(name, name)


def _name_row(axes: Any, title: str) -> None:
    axes.set_ylabel(title, rotation=0, ha="right", va="center")
    axes.yaxis.set_label_coords(-0.055, 0.5)


def _draw_signal(
    axes: Any, signal: Signal, trace: Trace, events: list[Annotation], inches: float
) -> None:
    if trace.low is trace.high:
        marker = "." if signal.rate is None or signal.samples == len(signal.segments) else ""
        axes.plot(trace.times, trace.low, color=_INK, linewidth=0.6, marker=marker, markersize=2)
    else:
        axes.fill_between(*trace, color=_INK, linewidth=0.5)
    finite = np.concatenate([trace.low, trace.high])
    finite = finite[np.isfinite(finite)]
    if len(finite):
        ticks = sorted({finite.min(), finite.max()})
        axes.set_yticks(ticks, [f"{tick:.{8 if signal.is_status else 4}g}" for tick in ticks])
        axes.margins(y=0.18)
    else:
        axes.set_yticks([])
        axes.text(0.5, 0.5, "no values", transform=axes.transAxes, ha="center", color="grey")
    unit = signal.unit and ("\n" if inches > 0.5 else " ") + f"[{_shown(signal.unit, 8)}]"
    _name_row(axes, _shown(signal.name, 16) + unit)
    for event in events:
        if event.channel in (None, signal.label, ALARM_CHANNEL):
            axes.axvspan(
                float(event.onset), float(event.end), color=_MARK, alpha=0.2, linewidth=0.8
            )


def _draw_events(axes: Any, events: list[Annotation], first: float, last: float) -> None:
    """All are marked; each is named if one of three lines has room for it."""
    bars = [(float(event.onset), float(event.duration or 0)) for event in events]
    axes.broken_barh(bars, (0, 0.5), color=_MARK, linewidth=0.8)
    free = [-math.inf] * 3
    character = (last - first) / 165
    for event in events:
        text = _shown(event.text)
        start = min(max(float(event.onset), first), last - len(text) * character)
        line = next((n for n, end in enumerate(free) if end <= start), None)
        if line is not None:
            axes.text(start, 0.7 + line, text, fontsize=7, color=_MARK)
            free[line] = start + (len(text) + 1) * character
    axes.set_ylim(0, 3.6)
    axes.set_yticks([])
    _name_row(axes, "Annotations")


def _draw_hypnogram(axes: Any, stages: list[Annotation], last: float) -> None:
    found = {_stage(annotation) for annotation in stages}
    levels = [name for name in _STAGE_ORDER if name in found]
    times: list[float] = []
    depths: list[float] = []
    for stage, following in zip(stages, [*(float(a.onset) for a in stages[1:]), last], strict=True):
        name = _stage(stage)
        depth = -levels.index(name) if name in levels else math.nan
        end = float(stage.end) if stage.duration else following
        is_unscored_after = end < following - 1e-6
        times += [float(stage.onset), end] + [end] * is_unscored_after
        depths += [depth, depth] + [math.nan] * is_unscored_after
    axes.plot(times, depths, color="black", linewidth=0.9)
    axes.set_yticks([-n for n in range(len(levels))], levels)
    axes.set_ylim(0.6 - len(levels), 0.4)
    _name_row(axes, "Sleep stage")


def _draw_time_axis(axes: Any, recording: Recording, first: float, last: float) -> None:
    from matplotlib.ticker import AutoLocator

    axes.spines["bottom"].set_visible(True)
    clock = recording.clock
    if clock.seconds is None or last - first <= 120:
        axes.xaxis.set_major_locator(AutoLocator())
        axes.set_xlabel("Seconds")
        return
    rough = (last - first) / 10
    step = next((step for step in _TICKS if step >= rough), math.ceil(rough / DAY) * DAY)
    start = math.ceil((first + clock.seconds) / step) * step - clock.seconds
    ticks = [start + n * step for n in range(int((last - start) // step) + 1)]
    moments = [clock.shifted(tick) for tick in ticks]
    if last - first > DAY:
        labels = [f"{m.date or ''}\n{str(m.time)[:5]}" for m in moments]
    else:
        labels = [str(moment.time)[: 8 if step < 60 else 5] for moment in moments]
    axes.set_xticks([float(tick) for tick in ticks], labels)
    axes.set_xlabel("" if last - first > DAY else "Clock time")
