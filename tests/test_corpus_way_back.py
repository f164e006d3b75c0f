"""Every real file, to another format and back."""

import warnings

import edfio
import numpy as np
import pyedflib
import pytest

import edfconv
from support import CORPUS, READABLE, assert_same_samples, cli, codes, needs_corpus, notes

pytestmark = [needs_corpus, pytest.mark.slow, pytest.mark.parametrize("name", READABLE)]


@pytest.mark.parametrize("suffix", ["h5", "parquet"])
def test_the_original_bytes_come_back(name, suffix, tmp_path):
    source, between, back = CORPUS / name, tmp_path / f"a.{suffix}", tmp_path / f"b{name[-4:]}"
    edfconv.convert(source, between)
    cli("convert", between, back, "--exact")
    assert back.read_bytes() == source.read_bytes()
    if not codes(edfconv.validate(source, headers_only=True)):
        cli("convert", between, back, "--force")
        assert back.read_bytes() == source.read_bytes()


@pytest.mark.parametrize("suffix", ["csv", "wav"])
def test_the_manifest_restores_samples_times_and_annotations(name, suffix, tmp_path):
    source = edfconv.read(CORPUS / name)
    if suffix == "wav" and not source.duration:
        pytest.skip("WAV needs samples")
    edfconv.write(source, tmp_path / f"out.{suffix}", accept="W42")
    with edfconv.read(tmp_path / f"out.{suffix}.json") as back:
        assert_same_samples(back, source)
        assert (back.annotations, back.clock) == (source.annotations, source.clock)
        assert edfconv.diff(source, back).equal


@pytest.mark.parametrize("suffix", ["edf", "bdf"])
def test_what_is_written_conforms_and_opens_elsewhere(name, suffix, tmp_path):
    source, out = edfconv.read(CORPUS / name).with_original(None), tmp_path / f"out.{suffix}"
    if not (source.duration or source.annotations):
        assert "neither samples nor" in cli("convert", CORPUS / name, out, code=1).stderr
        return
    forced = codes(edfconv.write(source, out).findings)
    assert not codes(edfconv.validate(out))
    back = edfconv.read(out)
    assert back.clock == source.clock
    assert notes(back) == notes(source)
    with warnings.catch_warnings(action="ignore"):
        peer = (edfio.read_bdf if suffix == "bdf" else edfio.read_edf)(out)
        seen = [a for a in peer.annotations if not a.text.startswith("Full text of")]
        assert len(seen) == len(back.annotations) or any("\n" in a.text for a in back.annotations)
        for ours, written, theirs in zip(source.signals, back.signals, peer.signals, strict=True):
            assert written.timeline == ours.timeline
            if ours.label == "Status" and (name[-3:], suffix) == ("edf", "bdf"):
                triggers = (edfconv.add_triggers(r).annotations for r in (source, back))
                assert len(set(triggers)) == 1
            elif name.endswith(".edf") or suffix == "bdf":
                np.testing.assert_array_equal(theirs.digital, ours.digital())
                if ours.label != "Status":
                    np.testing.assert_array_equal(written.physical(), ours.physical())
            elif ours.label == "Status":
                np.testing.assert_array_equal(theirs.digital.view("u2"), ours.digital() & 0xFFFF)
            else:
                step = abs(float(written.calibration.gain))
                assert np.abs(theirs.data - ours.physical()).max() <= 0.501 * step
                assert forced & {"W02", "W03"} or np.allclose(theirs.data, ours.physical(), 1e-12)
    if not back.format.endswith("+D"):
        pyedflib.EdfReader(str(out)).close()
