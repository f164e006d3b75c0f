"""Pictures of a recording: events, a hypnogram and stacked waveforms on one time axis."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

from edfconv.base import limits
from edfconv.base.errors import MissingExtraError, UsageError
from edfconv.files.output import Output, Written, open_staged, staged
from edfconv.files.paths import PathLike, name_of_folder
from edfconv.formats.cards.days import is_used
from edfconv.model import Recording
from edfconv.model.annotation.stages import scored
from edfconv.model.recording.times import Axis, Time, length_of, names_a_day, range_of
from edfconv.model.signal.filler import without_filler
from edfconv.options.declaring import pop_options, takes
from edfconv.options.reading import ReadOptions
from edfconv.options.transforms import Transforms, parse_mask
from edfconv.reports.plots import cards
from edfconv.reports.plots.figure import FONT_POINTS, Look, Strip, height_of, rows_of, sheet
from edfconv.reports.plots.rows import Row, event_colours
from edfconv.reports.plots.strips import first_sample, strips_around, whole_strip
from edfconv.reports.plots.texts import fonts
from edfconv.rules.collector import Findings
from edfconv.tasks.convert import read_attached
from edfconv.tasks.narrowing import narrowed
from edfconv.tasks.read import about, read
from edfconv.transforms.pipeline import shaped

if TYPE_CHECKING:
    from edfconv.options.keywords import PlotKeywords

_DPI = 130
_MOST_SIGNALS = 300
_SHEET_INCHES = {"png": 80, "svg": 80, "pdf": 18.4}  # a page has the proportions of A4


@takes(Transforms, ReadOptions)
def plot(
    source: PathLike | Recording,
    destination: PathLike,
    *,
    force: bool = False,
    around: str | None = None,
    duration: Time | None = None,
    **options: Unpack[PlotKeywords],
) -> Written:
    """Draw the signals, annotations and sleep stages.

    For a card, it draws the last night that has waveforms.

    Args:
        source: A path or a Recording.
        destination: A .png, .svg or .pdf file.
        force: Replace an output that exists.
        around: Draw a strip around each event that matches this pattern.
        duration: The length of each strip, or else of the range from `start` on.

    Example:
        edfconv.plot("night.edf", "apneas.png", around="apnea")
    """
    kind = Path(destination).suffix.lower().lstrip(".")
    if kind not in _SHEET_INCHES:
        raise UsageError("a plot can be .png, .svg or .pdf", destination)
    try:
        import matplotlib
    except ImportError:
        raise MissingExtraError("plot") from None
    rest: dict[str, Any] = dict(options)
    reading = pop_options(ReadOptions, rest)
    if not isinstance(source, Recording):
        # The whole card, so that a message can name the days that have waveforms.
        with read(source, **vars(replace(reading, day=None, session=None))) as whole, about(source):
            return plot(
                whole, destination, force=force, around=around, duration=duration, **options
            )
    length = None if duration is None else length_of(duration, "--duration")
    wanted = Transforms(**rest)
    if wanted.anonymize:
        raise UsageError("a plot shows its file's name; plot a file that `convert` has anonymized")
    recording, name, elapsed = _view(source, reading, wanted, None if around else length)
    if len(recording.signals) > _MOST_SIGNALS:
        count = limits.past(len(recording.signals), _MOST_SIGNALS, "signals")
        raise UsageError(f"the plot would have {count}. Choose with --channels")
    strips = (
        [whole_strip(recording, name, elapsed)]
        if around is None
        else strips_around(recording, name, elapsed, around, length)
    )
    stages = set(scored(recording.annotations))
    look = Look(
        event_colours([event for event in recording.annotations if event not in stages]),
        cards.readable_names(recording.signals) if recording.days and not wanted.rename else {},
        parse_mask(wanted.trigger_mask),
    )
    # Text from a file is never TeX: "$x$" stays as it is.
    style: Any = {"text.parse_math": False, "text.usetex": False}
    style |= {"font.size": FONT_POINTS, "font.family": fonts()}
    with (
        matplotlib.rc_context(style),
        warnings.catch_warnings(action="ignore"),
        staged(Path(destination), force, recording.files) as output,
    ):
        _save(_sheets(strips, look, _SHEET_INCHES[kind]), output, kind)
    counts = len(recording.signals), len(recording.annotations)
    return Written(tuple(output.paths), (), recording.findings, *counts)


def _view(
    source: Recording, reading: ReadOptions, wanted: Transforms, length: Fraction | None
) -> tuple[Recording, str, Fraction]:
    """What is drawn, its name, and the seconds that were cut off before it."""
    if length and wanted.end is not None:
        raise UsageError("--duration takes the place of --end; give one of them")
    recording = source
    name = name_of_folder(Path(source.files[0])) if source.files else source.format
    is_chosen = reading.day is not None or reading.session is not None
    if source.days and (is_chosen or not (names_a_day(wanted.start) or names_a_day(wanted.end))):
        last = next((day for day in reversed(source.days) if day.sessions), source.days[-1])
        recording = narrowed(source, reading.day if is_chosen else last.date, reading.session)
        name += f", night of {recording.days[0].date}"
        later = [day for day in source.days if day.date > last.date and is_used(day)]
        if later and not is_chosen:
            findings = Findings()
            message = f"the last day of use, {later[-1].date}, has no waveforms"
            findings.add("W39", f"{message}, so this is the night of {last.date}")
            recording = recording.with_findings(findings.all())
    low, high = range_of(Axis(recording.clock, *recording.extent), wanted.start, wanted.end)
    if length:
        high = (recording.extent[0] if low is None else low) + length
        wanted = replace(wanted, start=low, end=high)
    if source.days:
        cards.require_waveforms(source, recording, low, high)
        if not (wanted.channels or wanted.exclude):
            wanted = replace(wanted, channels=cards.main_signals(recording))
    with read_attached(wanted, reading, [source]) as attached:
        view = shaped(recording, wanted, attached, reading.accept)
    view = replace(view, signals=without_filler(view.signals))
    elapsed = view.clock.since(recording.clock)
    if elapsed is None or not recording.clock.date:
        elapsed = Fraction(0) if low is None else first_sample(recording, low, high) or Fraction(0)
    return view, name, elapsed


def _sheets(strips: Sequence[Strip], look: Look, most_inches: float) -> Iterator[Any]:
    pending: list[tuple[Strip, list[Row]]] = []
    for strip in strips:
        rows = rows_of(strip, look)
        inches = sum(height_of(earlier) for _, earlier in pending) + height_of(rows)
        if pending and inches > most_inches:
            yield sheet(pending)
            pending = []
        pending.append((strip, rows))
    yield sheet(pending)


def _save(sheets: Iterator[Any], output: Output, kind: str) -> None:
    """Further sheets are pages of a PDF, or else files of their own."""
    if kind != "pdf":
        for number, figure in enumerate(sheets, 1):
            figure.savefig(output.file(f"{number:03}" if number > 1 else ""), format=kind, dpi=_DPI)
        return
    from matplotlib.backends.backend_pdf import PdfPages

    # Closing the pages after a failed write would hide its cause behind an error of zlib's.
    with open_staged(output.file()) as file:
        pages: Any = PdfPages(file)
        for figure in sheets:
            pages.savefig(figure)
        pages.close()
