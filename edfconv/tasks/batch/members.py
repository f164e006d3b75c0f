"""One input's part of a data set: its sample file, and its rows of the three tables."""

from __future__ import annotations

import hashlib
import json
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import accumulate
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import quote

from edfconv.base.errors import UsageError
from edfconv.base.exact import readable
from edfconv.base.units import unit_factor
from edfconv.base.wording import storable
from edfconv.files.output import Output
from edfconv.files.paths import name_of_folder
from edfconv.model import Finding, Recording, Signal
from edfconv.model.annotation.stages import scored, stage_ends
from edfconv.model.signal import as_floats
from edfconv.model.signal.names import safe_name
from edfconv.model.signal.splice import Piece, splice
from edfconv.options.channel_map import ChannelMap
from edfconv.rules.collector import Findings
from edfconv.tasks.convert import Options
from edfconv.tasks.info import describe_signal
from edfconv.tasks.inventory import RECORDING_COLUMNS, SIGNAL_COLUMNS, SLEEP_COLUMNS, recording_row
from edfconv.writers.annotation_lists import annotation_rows
from edfconv.writers.listing import Columns

KEY, SAMPLES, ROWS = "recording", "samples", ".edfconv-rows"
TABLES: dict[str, Columns] = {
    "recordings": {KEY: "string", **RECORDING_COLUMNS, **SLEEP_COLUMNS},
    "signals": {KEY: "string", **SIGNAL_COLUMNS, "made_from": "string"},
    "annotations": {
        KEY: "string",
        "onset": "float64",
        "duration": "float64",
        "until": "float64",
        "text": "string",
        "channel": "string",
        "time": "timestamp[us]",
        "stage": "string",
    },
}
_NO_TEXT = re.compile(r"(?i)[-+.]?\d[-+\d.:etz ]*|0x[\da-f]+|true|false|null|nan|inf")

_USUAL_UNITS = ("uV", "mV", "V")  # which have several spellings
_LONGEST_NAME = 255  # bytes, on most file systems


class Member(NamedTuple):
    id: str

    @property
    def samples(self) -> str:
        folder = f"{KEY}={quote(self.id, safe='')}"
        if len(folder) > _LONGEST_NAME:  # other scripts take a third of the room as they are
            folder = f"{KEY}={re.sub('[ -~]+', lambda run: quote(run[0], safe=''), self.id)}"
        return f"{SAMPLES}/{folder}/part-0.parquet"

    @property
    def rows(self) -> str:
        """They wait in a file of their own, from which any later run can build the tables."""
        return f"{ROWS}/{hashlib.sha256(self.id.encode()).hexdigest()[:24]}.rows"

    @classmethod
    def of(cls, name: str, root: Path) -> Member:
        name = name_of_folder(root) if name == "." else name
        # Readers of partitions would take the folders 01 and 001 for one number.
        if _NO_TEXT.fullmatch(name):
            name += "/"
        return cls(storable(name))


def layout_for(options: Options, asked: str | None) -> str:
    """The layout of all sample files. Whatever would give them different schemas is refused."""
    _, wanted, writing = options
    channel_map = wanted.channel_map
    is_open = not asked and writing.layout == "wide"  # which is only the default of `convert`
    layout = "long" if is_open and not channel_map else writing.layout
    mapped = channel_map.signals if isinstance(channel_map, ChannelMap) else ()
    names = [signal.label.casefold() for signal in mapped]
    refusals = {
        "is for --to parquet": (writing.to or "").lower() != "parquet",
        f"takes --layout long, wide or epochs, not {layout}": layout
        not in ("long", "wide", "epochs"),
        "needs a --channel-map for --layout wide": layout == "wide" and not channel_map,
        "takes its columns from the channel map, not from --channels, --exclude or --rename": (
            layout == "wide" and bool(wanted.channels or wanted.exclude or wanted.rename)
        ),
        f"has a column {KEY!r} of its own; rename that signal": layout == "wide" and KEY in names,
        "holds values in their units, not --values digital": writing.values == "digital",
        "has one time axis for each recording, so no --gaps split": wanted.gaps == "split",
    }
    for cause, applies in refusals.items():
        if applies:
            raise UsageError(f"--dataset {cause}")
    return layout


def write_samples(recording: Recording, output: Output, options: Options) -> None:
    from edfconv.writers.tables.parquet import write_parquet

    _, wanted, writing = options
    if writing.layout == "wide" and isinstance(wanted.channel_map, ChannelMap):
        recording = _with_every_column(recording, wanted.channel_map)
    if writing.layout == "epochs":
        recording = replace(recording, signals=_as_columns(recording.signals))
    write_parquet(recording, output, writing, is_member=True)


def _as_columns(signals: Sequence[Signal]) -> tuple[Signal, ...]:
    """In one order and of one type, whatever each input has."""
    if any(signal.name.casefold() == KEY for signal in signals):
        raise UsageError(f"--dataset has a column {KEY!r} of its own; rename that signal")
    in_order = sorted(signals, key=lambda signal: signal.name)
    return splice([(as_floats(s), s.timeline, [Piece(s, 0, s.samples)]) for s in in_order])


def columns_in_words(recording: Recording) -> str:
    """What the epochs of all inputs have to agree in."""

    def described(signal: Signal) -> str:
        unit = next((u for u in _USUAL_UNITS if unit_factor(signal.unit, u) == 1), signal.unit)
        return f"{signal.name} ({readable(signal.rate or 0, 12)} Hz, {unit or 'no unit'})"

    return ", ".join(sorted(map(described, recording.signals)))


def _with_every_column(recording: Recording, channel_map: ChannelMap) -> Recording:
    """A signal without samples is a column of nulls."""
    made = {signal.name: signal for signal in recording.signals}
    names = [safe_name(wanted.label) for wanted in channel_map.signals]
    if strangers := made.keys() - names:
        raise UsageError(
            f"--anonymize changed a name in the channel map to {min(strangers)!r}; rename it"
        )
    signals = (
        made.get(name)
        or Signal.from_array(wanted.label, [], wanted.rate or 1, unit=wanted.unit or "")
        for name, wanted in zip(names, channel_map.signals, strict=True)
    )
    return replace(recording, signals=tuple(signals))


def write_rows(
    member: Member, recording: Recording, findings: Iterable[Finding], path: Path
) -> None:
    """A line of JSON for each table."""
    signals = (describe_signal(s) | {"made_from": s.made_from or None} for s in recording.signals)
    tables: list[Iterable[dict[str, Any]]] = [
        [recording_row(recording, findings)],
        signals,
        _annotation_rows(recording),
    ]
    lines = (json.dumps([{KEY: member.id, **row} for row in rows]) + "\n" for rows in tables)
    path.write_text("".join(lines), "ascii")


def check_stages(recording: Recording, findings: Findings) -> None:
    stages, ends = scored(recording.annotations), stage_ends(recording.annotations)
    spans = sorted((stage.onset, ends.get(stage, stage.end)) for stage in stages)
    reach = accumulate((end for _, end in spans), max)
    pairs = zip(reach, spans[1:], strict=False)
    twice = sum(min(before, end) - onset for before, (onset, end) in pairs if before > onset)
    if twice >= 1:
        message = f"stages overlap for {readable(twice)} s, which a join on them counts twice"
        findings.add("W32", message)


def _annotation_rows(recording: Recording) -> Iterator[dict[str, Any]]:
    """A query joins on `stage` and `until`, so they follow the rules of a hypnogram."""
    annotations = recording.annotations
    stages, ends = set(scored(annotations)), stage_ends(annotations)
    for annotation, row in zip(annotations, annotation_rows(recording), strict=True):
        stage = row["stage"] if annotation in stages else None
        yield row | {"stage": stage, "until": float(ends.get(annotation, annotation.end))}
