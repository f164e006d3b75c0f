"""Subtracting the mean of some signals from others, instant by instant."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from edfconv.base.arrays import Array, np
from edfconv.base.errors import UsageError
from edfconv.base.exact import readable
from edfconv.base.keywords import checks_keywords
from edfconv.base.units import is_voltage, unit_factor
from edfconv.base.wording import counted, first_of
from edfconv.model import Recording, Signal, Span, Timeline, read_together
from edfconv.model.signal import DerivedSource, as_floats
from edfconv.model.signal.blocks import BLOCK_SAMPLES
from edfconv.model.signal.filler import (
    ranges_of,
    refilled,
    without_filler,
)
from edfconv.model.signal.kinds import OF_THE_BRAIN
from edfconv.model.signal.names import matching
from edfconv.model.signal.splice import Piece, splice
from edfconv.options.declaring import Names, as_tuple
from edfconv.rules.collector import Findings
from edfconv.rules.stopping import stop_on
from edfconv.transforms.filtering.computed import note_left_alone
from edfconv.transforms.filtering.tiles import Tiling, tiled
from edfconv.transforms.kinds import with_kinds_settled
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
    *,
    accept: Names = (),
) -> Recording:
    """Subtract a reference from the EEG. Other kinds stay as they are, unless they are named.

    Args:
        recording: What to re-reference.
        reference: "average" for the mean of those same signals, or the names of the signals whose
            mean is the reference. That is also subtracted from the EOG and from their own kind.
        channels: Re-reference these names or globs, of whatever kind. Codes never are.
        accept: The codes of rules that are not to stop it.

    Example:
        averaged = edfconv.rereference(night, "average", channels="EEG*")
    """
    recording, findings = with_kinds_settled(recording), Findings()
    reference, channels = as_tuple(reference), as_tuple(channels)
    is_average = reference == (AVERAGE,)
    terms = [] if is_average else matching(recording.signals, reference)
    if not (is_average or terms):
        raise UsageError(f"{_FLAG} takes {AVERAGE} or the names of signals")
    chosen = matching(recording.signals, channels) if channels else recording.signals
    suited = [signal for signal in chosen if not signal.holds_codes]
    if not channels:
        suited = _for_average(suited, findings) if is_average else _for_terms(suited, terms)
    targets = [signal for signal in suited if is_voltage(signal.unit)]
    if not targets:
        raise UsageError(f"{_FLAG} applies to signals in volts, and there is none")
    stop_on(findings.all(), accept)

    if is_average:
        _require_average(targets)
        terms, name = targets, "the average"
    else:
        name = ",".join(term.label for term in terms)
        targets = [signal for signal in targets if signal.rate == terms[0].rate] or targets
    _report_others(recording.signals, chosen, suited, {*targets, *terms}, findings)
    results = {
        signal: replace(result, prefilter=f"{signal.prefilter} Referenced to {name}".strip())
        for signal, result in differences(targets, terms, findings).items()
    }
    signals = tuple(results.get(signal, signal) for signal in recording.signals)
    return replace(recording, signals=signals).with_findings(findings.all())


def _for_average(signals: Sequence[Signal], findings: Findings) -> list[Signal]:
    """The EEG. Without any, the signals that say nothing, or else all of one kind."""
    in_volts = [signal for signal in signals if is_voltage(signal.unit)]
    unknown = [signal for signal in in_volts if signal.kind == "unknown"]
    of_the_brain = [signal for signal in signals if signal.kind in OF_THE_BRAIN]
    if unknown and of_the_brain:
        names = first_of([repr(signal.name) for signal in unknown], 8)
        message = f"{names} may be EEG or not; say which with --kind, or {_ADVICE}"
        findings.add("W40", message, field=_FLAG)
    if not (of_the_brain or unknown) and len({signal.kind for signal in in_volts}) > 1:
        raise UsageError(f"{_FLAG} found no EEG to average; {_ADVICE}")
    return of_the_brain or unknown or in_volts


def _for_terms(signals: Sequence[Signal], terms: Sequence[Signal]) -> list[Signal]:
    kinds: set[str] = {"unknown", *(term.kind for term in terms)}
    if not kinds.isdisjoint(OF_THE_BRAIN) or kinds <= {"unknown", "wave"}:  # as BioSemi's EXG
        kinds |= {*OF_THE_BRAIN, "eog"}
    suited = [signal for signal in signals if signal.kind in kinds]
    if set(suited) - set(terms):
        return suited
    if len({s.kind for s in signals if s not in terms and is_voltage(s.unit)}) > 1:
        raise UsageError(f"{_FLAG} found no signal of the reference's kind; {_ADVICE}")
    return list(signals)


def _report_others(
    signals: Sequence[Signal],
    chosen: Sequence[Signal],
    suited: Sequence[Signal],
    used: set[Signal],
    findings: Findings,
) -> None:
    left_alone = []
    for signal in signals:
        is_electrical = is_voltage(signal.unit) or signal.kind in OF_THE_BRAIN
        if signal in used or not is_electrical or signal.is_status:
            continue
        if signal in suited:
            message = "keeps its old reference, as it has another rate or is not in volts"
            findings.add("W15", message, field=_FLAG, signal=signal.name)
        elif signal not in chosen and signal.kind in OF_THE_BRAIN:
            message = "keeps its old reference, as it is not among the chosen signals"
            findings.add("W15", message, field=_FLAG, signal=signal.name)
        else:
            left_alone.append(signal)
    note_left_alone(left_alone, _FLAG, findings)


def _require_average(signals: Sequence[Signal]) -> None:
    rates = dict.fromkeys(f"{float(signal.rate or 0):.10g} Hz" for signal in signals)
    if len(rates) > 1:
        raise UsageError(f"an average needs one rate, and found {' and '.join(rates)}; {_ADVICE}")
    if len(signals) < 2:
        raise UsageError(
            f"an average needs two signals or more, and found only {signals[0].name!r}"
        )


def differences(
    signals: Sequence[Signal], terms: Sequence[Signal], findings: Findings
) -> dict[Signal, Signal]:
    """Each signal minus the mean of the terms, in its own unit and at its own times."""
    for signal in (*terms, *signals):
        pair = f"{signal.name!r} and {terms[0].name!r}"
        if signal.holds_codes:
            raise UsageError(f"{signal.name!r} holds codes, which cannot be subtracted")
        if signal.rate != terms[0].rate:
            rates = f"{readable(signal.rate or 0)} and {readable(terms[0].rate or 0)}"
            raise UsageError(f"{pair} have different rates: {rates} Hz")
        if unit_factor(signal.unit, terms[0].unit) is None:
            units = " and ".join(
                repr(operand.unit) if operand.unit else "none" for operand in (signal, terms[0])
            )
            raise UsageError(f"{pair} cannot be subtracted, as their units are {units}")
    alike: dict[tuple[Timeline, tuple[range, ...]], list[Signal]] = {}
    for signal in signals:
        alike.setdefault(_real_instants(signal), []).append(signal)
    results: dict[Signal, Signal] = {}
    for instants, group in alike.items():
        aligned = [
            term if _real_instants(term) == instants else _at_times_of(group[0], term, findings)
            for term in terms
        ]
        results.update(zip(group, refilled(_Differences(group, aligned).outputs()), strict=True))
    return results


def _real_instants(signal: Signal) -> tuple[Timeline, tuple[range, ...]]:
    return signal.timeline, tuple(ranges_of(signal.filler))


def _at_times_of(signal: Signal, term: Signal, findings: Findings) -> Signal:
    """The term's real samples at the signal's instants, and "no value" where it has none."""
    (term,) = without_filler([term])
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
