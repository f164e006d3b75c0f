"""Making the signals that a channel map asks for, from whatever a recording calls them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from edfconv.base.errors import UsageError
from edfconv.base.keywords import checks_keywords
from edfconv.base.wording import first_of
from edfconv.files.paths import PathLike
from edfconv.model import Annotation, Recording, Signal
from edfconv.model.signal.names import by_channel, fitting, named, retied
from edfconv.model.signal.words import Words
from edfconv.options.channel_map import ChannelMap, Choice, Wanted, load_channel_map
from edfconv.rules.collector import Findings
from edfconv.transforms.filtering.referencing import differences
from edfconv.transforms.kinds import of_kind
from edfconv.transforms.renaming import adoption_findings
from edfconv.transforms.units import in_unit


@checks_keywords
def harmonize(
    recording: Recording, channel_map: PathLike | Mapping[str, Any] | ChannelMap
) -> Recording:
    """Make the signals that a channel map names, in its order, and drop the rest.

    Each signal's `made_from` says where it came from. A recording without signals stays as it is.

    Args:
        recording: What to make the signals from.
        channel_map: A TOML file, or a dict with the same content.

    Example:
        same = edfconv.harmonize(night, {"C3-M2": {"from": ["EEG C3-M2", "C3-A2"], "unit": "uV"}})
    """
    if not isinstance(channel_map, ChannelMap):
        channel_map = load_channel_map(channel_map)
    if not recording.signals:
        return recording
    findings = Findings()
    made: dict[Wanted, Signal] = {}
    origins = []
    for wanted in channel_map.signals:
        try:
            if parts := _first_that_fits(recording.signals, wanted):
                made[wanted] = _made(wanted, parts, findings)
                origins.append(parts[0])
        except UsageError as error:
            raise UsageError(f"cannot make {wanted.label!r}: {error.cause}") from None
        source = f"made from {made[wanted].made_from}" if parts else "optional, and not there"
        findings.add("W33", source, field=wanted.label)
    if not made:
        findings.add("W12", "the recording has none of the channel map's signals", field="signals")
    signals = named(made.values())
    result = replace(
        recording,
        signals=signals,
        annotations=_following(recording, dict(zip(signals, origins, strict=True))),
        files=(*recording.files, *channel_map.files),
    )
    result = result.with_findings([*findings.all(), *adoption_findings(recording, signals)])
    return _at_their_rates(result, dict(zip(signals, made, strict=True)))


def _first_that_fits(signals: Sequence[Signal], wanted: Wanted) -> list[Signal]:
    """The signal, then those whose mean is to be subtracted. Nothing for a missing optional one."""
    for choice in wanted.choices:
        found = {pattern: fitting(signals, pattern) for pattern in (choice.signal, *choice.minus)}
        if not all(found.values()):
            continue
        for pattern, (first, *others) in found.items():
            if others:
                names = ", ".join(repr(signal.name) for signal in (first, *others[:5]))
                raise UsageError(f"{pattern!r} fits {len(others) + 1} signals: {names}")
        return [found[pattern][0] for pattern in (choice.signal, *choice.minus)]
    if wanted.is_optional:
        return []
    tried = ", ".join(
        f"({_spelled(choice)})" if choice.minus else _spelled(choice) for choice in wanted.choices
    )
    present = first_of([repr(signal.name) for signal in signals], 64)
    raise UsageError(
        f"found none of {tried}; it has {present}. Add to `from`, or set optional = true"
    )


def _spelled(choice: Choice) -> str:
    if not choice.minus:
        return repr(choice.signal)
    terms = " and ".join(map(repr, choice.minus))
    if len(choice.minus) > 1:
        terms = f"the mean of {terms}"
    return f"{choice.signal!r} minus {terms}"


def _made(wanted: Wanted, parts: list[Signal], findings: Findings) -> Signal:
    signal, *terms = [of_kind(part, wanted.kind) for part in parts] if wanted.kind else parts
    steps = [_spelled(Choice(signal.name, tuple(term.name for term in terms)))]
    if parts[1:] == parts[:1]:
        raise UsageError(f"{steps[0]} would be 0")
    if terms:
        signal = differences([signal], terms, findings)[signal]
    if wanted.unit is not None and wanted.unit != signal.unit:
        steps.append(f"in {signal.unit}")
        signal = in_unit(signal, wanted.unit)
    if wanted.rate is not None and wanted.rate != signal.rate:
        if signal.rate is None:
            raise UsageError(f"the samples of {signal.name!r} are unevenly spaced")
        steps.append(f"at {float(signal.rate):.10g} Hz")
    if signal.is_status and not replace(signal, label=wanted.label).is_status:
        (signal,) = Words([signal]).signals  # or its limits would count as a scale
    return replace(signal, label=wanted.label, name="", made_from=" ".join(steps))


def _following(recording: Recording, origins: Mapping[Signal, Signal]) -> tuple[Annotation, ...]:
    """An annotation follows its signal into the first that is made from it."""
    successors = {old: new.label for new, old in reversed(list(origins.items()))}
    taken = by_channel(list(origins))
    changes = {
        channel: successors.get(old, f"{channel} (dropped)")
        for channel, old in by_channel(recording.signals).items()
        if old in successors or channel in taken
    }
    return retied(recording.annotations, changes)


def _at_their_rates(recording: Recording, made: Mapping[Signal, Wanted]) -> Recording:
    due = {
        s.name: wanted.rate for s, wanted in made.items() if wanted.rate and wanted.rate != s.rate
    }
    for rate in dict.fromkeys(due.values()):
        from edfconv.transforms.filtering.resampling import resample

        recording = resample(recording, rate, [name for name in due if due[name] == rate])
    for name, rate in due.items():
        if recording.signal(name).rate != rate:
            raise UsageError(f"cannot make {name!r}: it cannot be resampled")
    return recording
