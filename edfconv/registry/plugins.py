"""Holding what a plugin's reader returns to the model's rules."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from edfconv.base.arrays import Array
from edfconv.base.errors import EdfconvError
from edfconv.model import Recording, Span
from edfconv.model.signal import Source, is_orderly


def checked(recording: object, plugin: str, path: Path) -> Recording:
    if not isinstance(recording, Recording):
        raise EdfconvError(f"the plugin {plugin!r} returned no Recording", path)
    for signal in recording.signals:
        if not is_orderly(signal.timeline) or (signal.rate or 1) < 0:
            cause = f"gave {signal.name!r} segments that are empty, out of order or overlap"
            raise EdfconvError(f"the plugin {plugin!r} {cause}", path)
    sources = {id(s.source): _Guarded(s.source, plugin, path) for s in recording.signals}
    signals = tuple(replace(s, source=sources[id(s.source)]) for s in recording.signals)
    return replace(recording, signals=signals)


class _Guarded:
    """Samples are read long after the reader has returned."""

    def __init__(self, source: Source, plugin: str, path: Path) -> None:
        self._source, self._plugin, self._path = source, plugin, path
        self.is_costly = getattr(source, "is_costly", False)

    def read(self, spans: Sequence[Span]) -> list[Array]:
        try:
            arrays = self._source.read(spans)
            if [len(array) for array in arrays] != [stop - start for _, start, stop in spans]:
                raise ValueError("it returned other samples than were asked for")
        except (EdfconvError, OSError):
            raise
        except Exception as error:
            cause = f"the plugin {self._plugin!r} failed ({error!r})"
            raise EdfconvError(cause, self._path) from error
        return arrays
