"""The transforms as options of `convert`, applied in their one order."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from edfconv.model import Recording, Signal
from edfconv.model.signal.names import matching
from edfconv.options.declaring import (
    Names,
    as_tuple,
    pairs,
)
from edfconv.options.transforms import FILTERS, Transforms, parse_mask
from edfconv.transforms.gaps import fill_gaps, split_at_gaps
from edfconv.transforms.kinds import set_kinds
from edfconv.transforms.renaming import rename
from edfconv.transforms.scoring.attaching import attach_annotations, standard_stages
from edfconv.transforms.scoring.trimming import trim_wake
from edfconv.transforms.triggers import add_triggers, with_triggers_for
from edfconv.transforms.units import convert_units


def shaped(
    recording: Recording,
    wanted: Transforms,
    attached: Sequence[Recording],
    accept: Names,
    around: str | None = None,
) -> Recording:
    """Everything but anonymizing and splitting. `attached` are the annotation files, opened.

    `around` is the pattern of the events that epochs are cut at, or labelled by.
    """
    if wanted.kind:
        recording = set_kinds(recording, _by_pattern(recording, wanted.kind, "kind"))
    for other in attached:
        recording = attach_annotations(recording.with_findings(other.findings), other, accept)
    if wanted.standard_stages:
        recording = standard_stages(recording)
    # Before the crop, or a code that is held across the cut would seem to begin there.
    if wanted.triggers or wanted.trigger_mask is not None:
        recording = add_triggers(recording, parse_mask(wanted.trigger_mask))
    else:
        recording = with_triggers_for(recording, around)
    is_cropped = wanted.start is not None or wanted.end is not None
    if is_cropped:
        recording = recording.crop(wanted.start, wanted.end)
    if wanted.trim_wake is not None:
        recording, is_cropped = trim_wake(recording, wanted.trim_wake), True
    recording = _with_chosen_signals(recording, wanted, accept)
    if is_cropped and (wanted.channel_map or wanted.channels or wanted.exclude):
        recording = recording.shifted(-recording.extent[0])
    chosen = _patterns(recording, wanted.filter_channels)
    if recording.signals and any(getattr(wanted, name) for name in (*FILTERS, "rate")):
        # A table is read whole at its first use. That memory is free again before SciPy's is taken.
        recording.signals[0].stored(0, 1)
    for name in FILTERS:
        if (value := getattr(wanted, name)) is not None:
            from edfconv.transforms.filtering import filters

            recording = getattr(filters, name)(recording, value, chosen)
    if wanted.rate is not None:
        from edfconv.transforms.filtering.resampling import resample

        recording = resample(recording, wanted.rate, chosen)
    if wanted.rename:
        recording = rename(recording, pairs(wanted.rename, "rename"))
    return fill_gaps(recording) if wanted.gaps == "fill" else recording


def _with_chosen_signals(recording: Recording, wanted: Transforms, accept: Names) -> Recording:
    """The channel map, the selection, the reference and the units."""
    if wanted.channel_map:
        from edfconv.transforms.harmonizing import harmonize

        recording = harmonize(recording, wanted.channel_map)
    dropped = set(matching(recording.signals, _patterns(recording, wanted.exclude)))
    selected = matching(recording.signals, _patterns(recording, wanted.channels))
    remaining = [signal for signal in selected or recording.signals if signal not in dropped]
    if wanted.reference and remaining:
        recording = _rereferenced(recording, remaining, wanted, accept)
    elif wanted.channels or wanted.exclude:
        recording = recording.with_only(remaining)
    if wanted.unit and remaining:
        recording = convert_units(recording, _by_pattern(recording, wanted.unit, "unit"))
    return recording


def _rereferenced(
    recording: Recording, remaining: list[Signal], wanted: Transforms, accept: Names
) -> Recording:
    """The remaining signals alone, which need not include the reference."""
    from edfconv.transforms.filtering.referencing import AVERAGE, rereference

    reference = _patterns(recording, wanted.reference)
    terms = matching(recording.signals, [name for name in reference if name != AVERAGE])
    needed = recording.with_only(list(dict.fromkeys([*remaining, *terms])))
    result = rereference(
        needed, reference, _patterns(needed, wanted.filter_channels), accept=accept
    )
    return result.with_only(result.signals[: len(remaining)])


def parts_of(recording: Recording, wanted: Transforms) -> list[tuple[str, Recording]]:
    """What is to be written, each part with the tag for its file's name."""
    if wanted.gaps != "split":
        return [("", recording)]
    parts = split_at_gaps(recording)
    width = max(3, len(str(len(parts))))
    return [(f"{number:0{width}}", part) for number, part in enumerate(parts, 1)]


def _by_pattern(
    recording: Recording, given: Mapping[str, str] | Names, name: str
) -> dict[str, str]:
    texts = pairs(given, name)
    return {pattern: texts[names] for names in texts for pattern in _patterns(recording, names)}


def _patterns(recording: Recording, names: Names) -> list[str]:
    """A comma separates patterns, unless it is part of a signal's name."""
    literal = {text for signal in recording.signals for text in (signal.name, signal.label)}
    patterns = []
    for name in as_tuple(names or None):
        patterns += [name] if name in literal else [part.strip() for part in name.split(",")]
    return patterns
