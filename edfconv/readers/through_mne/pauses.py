"""The pauses of a Raw, which MNE fills with zeros, marks, or closes without a word."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import Any

from edfconv import registry
from edfconv.base.errors import EdfconvError
from edfconv.base.exact import readable
from edfconv.model import Annotation
from edfconv.options.reading import ReadOptions
from edfconv.rules.collector import Findings

SKIPPED = "BAD_ACQ_SKIP"
_JOINS = ("EDGE boundary", "New Segment/")
_CUT = "boundary"  # EEGLAB's, whose duration is that of what was cut out


def skipped_ranges(annotations: Sequence[Annotation], rate: Fraction) -> list[tuple[int, int]]:
    skipped = (a for a in annotations if a.text == SKIPPED and a.channel is None)
    return sorted((round(a.onset * rate), round(a.end * rate)) for a in skipped)


def check_pauses(raw: Any, annotations: list[Annotation], findings: Findings) -> list[Annotation]:
    """Gives the annotations, in which a cut no longer lasts over the samples after it."""
    length = raw.n_times / raw.info["sfreq"]
    inner = [annotation for annotation in annotations if 0 < annotation.onset < length]
    if joins := [annotation for annotation in inner if annotation.text in _JOINS]:
        message = f"MNE has joined two stretches at {readable(joins[0].onset)} s"
        findings.add("M02", f"{message}, and the pause between them is unknown")
    elif any(map(_has_pause, filter(None, raw.filenames))) or _has_blocks(raw):
        findings.add("M02", "its file has pauses, which MNE has closed; edfconv.read may keep them")
    if cuts := [annotation for annotation in inner if annotation.text == _CUT]:
        message = f"data was cut out at {readable(cuts[0].onset)} s, and the times run on"
        findings.add("M03", message, count=len(cuts))
    return [replace(a, duration=None) if a.text == _CUT else a for a in annotations]


def _has_pause(name: Path | str) -> bool:
    """Of a file that we read, or of Persyst's, whose layout gives the time of some samples."""
    path = Path(name)
    with suppress(EdfconvError, OSError, ValueError, ZeroDivisionError):
        path = path.with_suffix(".vhdr") if path.with_suffix(".vhdr").exists() else path
        if path.suffix.lower() in (".edf", ".bdf", ".vhdr"):
            with registry.reader_for(path).read(path, ReadOptions()) as recording:
                return any(len(signal.segments) > 1 for signal in recording.signals)
        layout = path.with_suffix(".lay").read_text("latin-1")
        rate = float("".join(re.findall(r"(?i)SamplingRate=([\d.]+)", layout)[:1]))
        stamps = re.findall(r"(?m)^(\d+)=([\d.]+)", layout.partition("[SampleTimes]")[2])
        starts = [float(time) - int(sample) / rate for sample, time in stamps]
        return max(starts) - min(starts) > 1
    return False


def _has_blocks(raw: Any) -> bool:
    """Nihon Kohden begins one after each pause."""
    with suppress(AttributeError, LookupError, TypeError):
        blocks = raw._raw_extras[0]["header"]["controlblocks"]
        return bool(sum(block["n_datablocks"] for block in blocks) > 1)
    return False
