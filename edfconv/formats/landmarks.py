"""A few samples that a manifest quotes, to tell its own data, even if edited, from any other."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from edfconv.base.arrays import np
from edfconv.base.exact import exact
from edfconv.formats.manifest import Manifest
from edfconv.model import Recording, Signal
from edfconv.rules.collector import Findings

KEY = "landmarks"
_SIGNALS, _SAMPLES, _FEWEST = 4, 8, 3
_SAME_TIME = 1e-6


def landmarks_of(signals: Sequence[Signal]) -> list[dict[str, Any]]:
    """From the start, the middle and the end of some signals. Equal samples would prove nothing."""
    landmarks = []
    for signal in signals[:: -(-len(signals) // _SIGNALS) or 1]:
        last = signal.samples - _SAMPLES
        for start in sorted({0, last // 2, last}) if last >= 0 else ():
            values = signal.physical(start, start + _SAMPLES)
            if np.isfinite(values).all() and values.min() < values.max():
                times = signal.times(start, start + _SAMPLES).tolist()
                landmarks.append(
                    {
                        "signal": signal.name,
                        "start": start,
                        "times": times,
                        "values": values.tolist(),
                    }
                )
    return landmarks


def check_landmarks(recording: Recording, manifest: Manifest, findings: Findings) -> None:
    """Where rows were cut out, none may be left. Then only the rate can show other data."""
    signals = {signal.name: signal for signal in recording.signals}
    try:
        quoted = [mark for mark in manifest.storage.get(KEY, ()) if mark["signal"] in signals]
        verdicts = {_is_in(signals[mark["signal"]], mark) for mark in quoted} - {None}
    except (TypeError, LookupError, ValueError, ArithmeticError):
        verdicts = {False}
    rates = {None, *(signal.rate for signal in manifest.recording.signals)}
    is_at_its_rate = not signals or any(signal.rate in rates for signal in signals.values())
    if not (any(verdicts) if verdicts else is_at_its_rate or not quoted):
        message = "its manifest describes other samples; --ignore-manifest reads the data alone"
        findings.add("T13", message)


def _is_in(signal: Signal, landmark: dict[str, Any]) -> bool | None:
    """Roughly, as a spreadsheet rounds what it saves. None if too few of its rows are left."""
    times, values = (np.array(landmark[key], float) for key in ("times", "values"))
    tolerance = np.ptp(values) / 10
    in_place = signal.physical(landmark["start"], landmark["start"] + len(values))
    if len(in_place) == len(values) and np.allclose(in_place, values, 0, tolerance):
        return True  # even if its times were edited
    start, stop = signal.timeline.indices(
        exact(times[0] - _SAME_TIME), exact(times[-1] + _SAME_TIME)
    )
    found = signal.physical(start, stop)
    rows, places = np.nonzero(np.abs(signal.times(start, stop)[:, None] - times) < _SAME_TIME)
    errors = np.abs(found[rows] - values[places])
    errors = errors[~np.isnan(errors)]
    return bool((errors <= tolerance).all()) if len(errors) >= _FEWEST else None
