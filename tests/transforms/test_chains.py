"""Whatever the chain of transforms, nothing is lost without a finding."""

import datetime as dt
from dataclasses import replace
from fractions import Fraction
from itertools import groupby

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

import edfconv
from edfconv import Annotation, BitField, Clock, Linear, Recording, Signal
from support import codes

LEVEL, IDLE = 20_000, 255


@st.composite
def recordings(draw):
    """Stretches of 20 s. A constant with a hole in each, a flat offset, and pulses in Status."""
    gaps = draw(st.lists(st.sampled_from([1, 7, Fraction(33, 10)]), max_size=2))
    onsets = [20 * n + sum(gaps[:n]) for n in range(len(gaps) + 1)]

    def make(label, rate, idle, marked, **description):
        rows = np.full((len(onsets), 20 * rate), idle)
        for row in rows:
            for second, code in marked:
                start = second * rate + draw(st.integers(0, rate - 1))
                row[start : start + draw(st.integers(1, 3))] = code
        segments = [(onset, 20 * rate) for onset in onsets]
        return Signal.from_array(label, rows.ravel(), rate, segments=segments, **description)

    fast, slow = draw(st.sampled_from([64, 100, 250])), draw(st.sampled_from([8, 10, 25]))
    signals = (
        make("EEG", fast, LEVEL, [], calibration=Linear(-32768, 32767, -32768, 32767)),
        make("SpO2", slow, 950, [(9, -1)], calibration=Linear(0, 100, 0, 1000), missing=-1),
        make("Status", fast, IDLE, [(8, 254), (11, 17)], calibration=BitField(), bits=24),
    )
    annotations = [Annotation(t + 10, 1, "Spike@@EEG") for t in onsets]
    annotations += [Annotation(onsets[-1] + 9, None, "Desat", "SpO2"), Annotation(9, 2, "Padding")]
    return Recording(signals, tuple(annotations), Clock.of(dt.datetime(2024, 3, 2, 23, 59, 50)))


def cut_and_merged(recording, share):
    cut = recording.duration * share
    parts = [recording.crop(None, cut), recording.crop(cut)]
    return edfconv.merge(parts[::-1])


def stored(recording, folder, suffix):
    written = edfconv.write(recording, folder / f"a.{suffix}", force=True)
    with edfconv.read(written.paths[0]) as back:
        loaded = replace(back.load(), files=())
    return loaded.with_findings([*recording.findings, *written.findings])


STEPS = st.one_of(
    st.sampled_from([2, 5, 32, 128, 200]).map(lambda hz: lambda r, _: edfconv.resample(r, hz)),
    st.sampled_from([0.5, 0.9]).map(lambda hz: lambda r, _: edfconv.lowpass(r, hz)),
    st.integers(2, 9).map(lambda n: lambda r, _: edfconv.moving_average(r, n)),
    st.sampled_from(["bdf", "h5", "parquet"]).map(lambda to: lambda r, f: stored(r, f, to)),
    st.sampled_from([Fraction(1, 7), Fraction(9, 10)]).map(
        lambda share: lambda r, _: cut_and_merged(r, share)
    ),
    st.sampled_from(
        [
            lambda r, _: edfconv.fill_gaps(r),
            lambda r, _: edfconv.merge(edfconv.split_at_gaps(r)),
            lambda r, _: edfconv.merge([r.select("Status"), r.exclude("Status")]),
            lambda r, _: edfconv.rename(r, {"EEG*": "EEG left frontal to right mastoid"}),
            lambda r, _: edfconv.anonymize(r),
            lambda r, _: r.crop(Fraction(1, 3)) if r.annotations[0].onset > 8 else r,
        ]
    ),
)


def clock_time(recording, seconds):
    return float((recording.clock.seconds + Fraction(seconds)) % 86_400 + 43_200) % 86_400


def starts(recording, signal, is_wanted):
    """The clock times and values at which such stretches begin."""
    values, found, index = np.nan_to_num(signal.physical(), nan=-1), [], 0
    for value, run in groupby(values.tolist()):
        if is_wanted(value):
            found.append((clock_time(recording, signal.timeline.time_of(index)), value))
        index += len(list(run))
    return found


@settings(max_examples=150)
@given(recordings(), st.lists(STEPS, min_size=1, max_size=5))
@pytest.mark.slow
def test_everything_survives_or_is_named(tmp_path_factory, source, steps):
    result, folder = source, tmp_path_factory.mktemp("chain")
    for step in steps:
        result = step(result, folder)
    eeg, oxygen, status = map(result.signal, ("EEG*", "SpO2", "Status"))
    told = codes(result.findings)

    np.testing.assert_allclose(np.nan_to_num(eeg.physical(), nan=LEVEL), LEVEL, rtol=1e-9)
    levels = oxygen.physical()
    np.testing.assert_allclose(levels[~np.isnan(levels)], 95, rtol=1e-9)

    holes = np.array([clock_time(result, t) for t in oxygen.times()[np.isnan(levels)]])
    for time, _ in starts(source, source.signal("SpO2"), lambda value: value == -1):
        assert np.abs(holes - time).min() <= 1.5

    before, after = (
        starts(r, r.signal("Status"), lambda v: v not in (IDLE, -1)) for r in (source, result)
    )
    if "W22" not in told:
        assert [code for _, code in after] == [code for _, code in before]
        np.testing.assert_allclose(after, before, atol=1)
    assert set(np.nan_to_num(status.physical(), nan=IDLE)) <= {IDLE, 254, 17}

    def events(recording, channels):
        return sorted(
            (round(clock_time(recording, a.onset), 6), a.duration or 0, channels.get(a.channel))
            for a in recording.annotations
            if a.text.startswith(("Spike", "Desat"))
        )

    tied = {"EEG": "EEG", "SpO2": "SpO2"}
    assert events(result, {eeg.label: "EEG", "SpO2": "SpO2"}) == events(source, tied)

    # The source's own word "Padding" lies on real samples, and never costs one of them.
    assert any(a.text == "Padding" and a.duration == 2 for a in result.annotations)
