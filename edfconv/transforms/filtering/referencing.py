"""Subtracting the mean of some signals from others, instant by instant."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from edfconv.base.arrays import Array, np
from edfconv.base.errors import UsageError
from edfconv.base.exact import readable
from edfconv.base.keywords import checks_keywords
from edfconv.base.units import is_voltage, unit_factor
from edfconv.base.wording import counted
from edfconv.model import Recording, Signal, Span, Timeline, read_together
from edfconv.model.signal import DerivedSource, as_floats
from edfconv.model.signal.blocks import BLOCK_SAMPLES
from edfconv.model.signal.filler import (
    Filler,
    find_filler,
    ranges_by_signal,
    refilled,
    without_filler,
)
from edfconv.model.signal.names import matching
from edfconv.model.signal.splice import Piece, splice
from edfconv.options.declaring import as_tuple
from edfconv.rules.collector import Findings
from edfconv.transforms.codes import holds_codes
from edfconv.transforms.filtering.tiles import Tiling, tiled
from edfconv.transforms.kinds import kind_by_label
from edfconv.transforms.units import required_factor, scaled

AVERAGE = "average"
_FEW_TERMS = 4
_TILE_SAMPLES, _TILES_AT_ONCE = 1 << 16, 256  # enough for the longest margins of a filter
_FLAG = "--reference"
_ADVICE = "choose the signals with --channels or --filter-channels"


@checks_keywords
def rereference(
    recording: Recording,
    reference: str | Sequence[str],
    channels: str | Sequence[str] | None = None,
) -> Recording:
    """Subtract a reference from the signals in volts. Status and other codes stay as they are.

    Args:
        recording: What to re-reference.
        reference: "average" for the mean of those same signals, or the names of the signals whose
            mean is the reference.
        channels: Re-reference only these names or globs.

    Example:
        averaged = edfconv.rereference(night, "average", channels="EEG*")
    """
    findings = Findings()
    reference, channels = as_tuple(reference), as_tuple(channels)
    chosen = matching(recording.signals, channels) if channels else recording.signals
    targets = [s for s in chosen if is_voltage(s.unit) and not holds_codes(s)]
    if not targets:
        raise UsageError(f"{_FLAG} applies to signals in volts, and there is none")
    if reference == (AVERAGE,):
        _check_average(targets, findings)
        terms, name = targets, "the average"
    else:
        terms = matching(recording.signals, reference)
        if not terms:
            raise UsageError(f"{_FLAG} takes {AVERAGE} or the names of signals")
        name = ",".join(term.label for term in terms)
        targets = [signal for signal in targets if signal.rate == terms[0].rate] or targets
    for signal in recording.signals:
        if signal not in (*chosen, *terms) and is_voltage(signal.unit) and not signal.is_status:
            message = "keeps its old reference, as it is not among the chosen signals"
            findings.add("W15", message, field=_FLAG, signal=signal.name)
    for signal in chosen:
        # A signal in % or L/s is plainly not meant, but one without a unit may be.
        is_doubtful = is_voltage(signal.unit) or not signal.unit or kind_by_label(signal) == "eeg"
        if signal not in targets and is_doubtful and not signal.is_status:
            message = "keeps its old reference, as it has another rate or is no wave in volts"
            findings.add("W15", message, field=_FLAG, signal=signal.name)
    filler = find_filler(recording.signals, recording.annotations)
    results = {
        signal: replace(result, prefilter=f"{signal.prefilter} Referenced to {name}".strip())
        for signal, result in differences(targets, terms, filler, findings).items()
    }
    signals = tuple(results.get(signal, signal) for signal in recording.signals)
    return replace(recording, signals=signals).with_findings(findings.all())


def _check_average(signals: Sequence[Signal], findings: Findings) -> None:
    rates = dict.fromkeys(f"{float(signal.rate or 0):.10g} Hz" for signal in signals)
    if len(rates) > 1:
        raise UsageError(f"an average needs one rate, and found {' and '.join(rates)}; {_ADVICE}")
    if len(signals) < 2:
        raise UsageError(
            f"an average needs two signals or more, and found only {signals[0].name!r}"
        )
    others = [s for s in signals if kind_by_label(s) not in (None, "eeg", "seeg", "ecog")]
    if others and (len(others) < len(signals) or len(set(map(kind_by_label, others))) > 1):
        for signal in others:
            message = f"is in the average, but does not look like EEG; {_ADVICE}"
            findings.add("W35", message, field=_FLAG, signal=signal.name)


def differences(
    signals: Sequence[Signal], terms: Sequence[Signal], filler: Filler, findings: Findings
) -> dict[Signal, Signal]:
    """Each signal minus the mean of the terms, in its own unit and at its own times."""
    for signal in (*terms, *signals):
        pair = f"{signal.name!r} and {terms[0].name!r}"
        if signal.is_status:
            raise UsageError(f"{signal.name!r} holds trigger codes, which cannot be subtracted")
        if signal.rate != terms[0].rate:
            rates = f"{readable(signal.rate or 0)} and {readable(terms[0].rate or 0)}"
            raise UsageError(f"{pair} have different rates: {rates} Hz")
        if unit_factor(signal.unit, terms[0].unit) is None:
            units = " and ".join(
                repr(operand.unit) if operand.unit else "none" for operand in (signal, terms[0])
            )
            raise UsageError(f"{pair} cannot be subtracted, as their units are {units}")
    ranges = ranges_by_signal(filler)
    alike: dict[tuple[Timeline, tuple[range, ...]], list[Signal]] = {}
    for signal in signals:
        alike.setdefault((signal.timeline, tuple(ranges.get(signal, ()))), []).append(signal)
    results: dict[Signal, Signal] = {}
    for (timeline, padded), group in alike.items():
        aligned = [
            term
            if (term.timeline, tuple(ranges.get(term, ()))) == (timeline, padded)
            else _at_times_of(group[0], term, filler, findings)
            for term in terms
        ]
        made = _Differences(group, aligned).outputs()
        if padded:
            made = refilled(dict.fromkeys(made, padded))
        results.update(zip(group, made, strict=True))
    return results


def _at_times_of(signal: Signal, term: Signal, filler: Filler, findings: Findings) -> Signal:
    """The term's real samples at the signal's instants, and "no value" where it has none."""
    (term,) = without_filler([term], filler, None)
    timeline, of_term = signal.timeline, term.timeline
    nothing = Signal.from_array("", [np.nan], None)
    pieces, done = [], 0
    for base, segment in zip(of_term.bounds, of_term.segments, strict=False):
        shared = timeline.indices(segment.onset, of_term.end_of(segment))
        if not of_term.rate:
            raise UsageError(f"the samples of {term.name!r} are unevenly spaced")
        for number, first, last in timeline.overlaps(*shared):
            start = timeline.bounds[number] + first
            place = (timeline.time_of(start) - segment.onset) * of_term.rate
            if place % 1:
                raise UsageError(
                    f"the samples of {term.name!r} lie between those of {signal.name!r}, by "
                    f"{readable(place % 1 * of_term.period, 3)} s, so they cannot be subtracted"
                )
            pieces += [
                Piece(nothing, 0, start - done, True),
                Piece(term, base + int(place), last - first),
            ]
            done = start + last - first
    pieces.append(Piece(nothing, 0, timeline.samples - done, True))
    lacking = sum(piece.samples for piece in pieces if piece.is_padding)
    if lacking:
        message = f'has "no value" in {counted(lacking, "sample")} that {term.name!r} lacks'
        findings.add("W35", message, field="times", signal=signal.name)
    floats = replace(as_floats(term), is_nullable=bool(lacking) or term.no_value is not None)
    return splice([(floats, timeline, pieces)])[0]


class _Differences(DerivedSource):
    """All of the signals and the terms have one timeline."""

    is_costly = True

    def __init__(self, signals: Sequence[Signal], terms: Sequence[Signal]) -> None:
        super().__init__(signals)
        self._factors = [required_factor(signal, terms[0].unit) for signal in signals]
        self._mean = _Mean(terms).signal()

    def outputs(self) -> tuple[Signal, ...]:
        floats, has_holes = map(as_floats, self.inputs), self._mean.is_nullable
        return self.attach([replace(s, is_nullable=s.is_nullable or has_holes) for s in floats])

    def read(self, spans: Sequence[Span]) -> list[Array]:
        arrays = read_together([(self.inputs[span.channel], *span[1:]) for span in spans])
        ranges = {(span.start, span.stop) for span in spans}
        means = {(start, stop): self._mean.stored(start, stop) for start, stop in ranges}
        for number, (channel, start, stop) in enumerate(spans):
            signal, mean = self.inputs[channel], means[start, stop]
            values = signal.to_physical(arrays[number])
            reusable = (
                None if values is arrays[number] else values
            )  # a source's array stays as it is
            arrays[number] = np.subtract(
                values, scaled(mean, 1 / self._factors[channel]), out=reusable
            )
        return arrays


class _Mean(DerivedSource):
    """One channel, in the unit of the first of its terms."""

    def __init__(self, terms: Sequence[Signal]) -> None:
        super().__init__(terms)
        self._factors = [required_factor(term, terms[0].unit) for term in terms]
        self._step = max(1, BLOCK_SAMPLES // len(terms))

    def signal(self) -> Signal:
        has_holes = any(term.no_value is not None for term in self.inputs)
        (mean,) = self.attach([replace(as_floats(self.inputs[0]), is_nullable=has_holes)])
        return tiled({mean: Tiling(_TILE_SAMPLES, _TILES_AT_ONCE, self._is_read_again)})[0]

    def _is_read_again(self, start: int, stop: int) -> bool:
        """A filter reads a long range of one signal after another, and each needs the mean."""
        return 2 * (stop - start) > self._step and len(self.inputs) > _FEW_TERMS

    def read(self, spans: Sequence[Span]) -> list[Array]:
        return [self._mean(start, stop) for _, start, stop in spans]

    def _mean(self, start: int, stop: int) -> Array:
        mean = np.zeros(stop - start)
        for first in range(start, stop, self._step):
            part = mean[first - start :][: self._step]
            arrays = read_together([(term, first, first + len(part)) for term in self.inputs])
            for term, factor, stored in zip(self.inputs, self._factors, arrays, strict=True):
                part += scaled(term.to_physical(stored), factor)
        mean /= len(self.inputs)
        return mean
