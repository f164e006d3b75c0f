import json
import random

import pyedflib
import pytest

import edfconv
from edf_bytes import channel, edf, tal
from support import CORPUS, SLEEP, answers, cli, codes, needs_corpus, plain, valid, wave

WORDS = [b"", b"0", b"-1", b"1", b"+3", b"1.5", b"1e2", b".5", b"5.", b" 4", b"1,5", b"X", b"99"]


FIVE_FAULTS = valid({"pmax": "1,5"}, areas=[tal(0) + tal("3", "a")], time="22:30:00", patient="X")


def test_five_faults_in_one_pass(save):
    assert codes(edfconv.validate(save(FIVE_FAULTS + b"!"))) == {"P06", "H10", "H21", "L01", "D08"}


def test_a_header_too_broken_to_read_on_gives_what_came_before(save):
    path = save(valid(time="22:30:00", patient="X", signal_count="many"))
    assert [finding.code for finding in edfconv.validate(path)] == ["P06", "H10", "H14"]


def test_a_finding_reads_like_a_compilers(save):
    path = save(valid({"dmax": "1000.0"}))
    assert cli("validate", path).stdout.splitlines() == [
        f"{path}:512: warning S03: signal 'EEG Fpz-Cz', digital maximum: "
        "found '1000.0', expected 1000",
        "1 input: 1 valid, 0 invalid (0 errors, 1 warning, 0 notes)",
    ]


def test_a_repeated_fault_is_one_finding(save):
    (finding,) = edfconv.validate(
        save(edf([channel(f"s{n}", wave(), reserved="x") for n in range(140)]))
    )
    assert (finding.count, finding.signal, finding.places) == (140, "s0", ("'s1'", "'s2'", "'s3'"))
    (finding,) = edfconv.validate(save(valid(areas=[tal(n, duration=1) for n in range(30_000)])))
    assert (finding.count, finding.offset, finding.places[0]) == (30_000, 788, "byte 868")


def test_exit_codes(save, tmp_path):
    warned, broken = save(valid(time="22:30:00")), save(valid()[:-1], "cut.edf")
    cli("validate", warned)
    cli("validate", "--strict", warned, code=1)
    cli("validate", "--strict", "--ignore", "H10", warned)
    cli("validate", "--strict", "--ignore", "time-form", warned)
    cli("validate", "--ignore", "H99", warned, code=2)
    cli("validate", save(b"\1", "unknown.bin"), code=1)
    result = cli("validate", "--json", tmp_path / "absent", broken, SLEEP, code=2)
    assert [json.loads(line)["valid"] for line in result.stdout.splitlines()] == [False, True]


def test_headers_only_skips_the_samples(save):
    path = save(valid(rows=wave() * 0))
    assert "D10" in cli("validate", path).stdout
    assert "D10" not in cli("validate", "--headers-only", path).stdout


def test_recursive(save, tmp_path):
    save(valid(), "a/b/good.EDF"), save(b"<html>", "a/page.edf"), save(plain(), "a/no suffix")
    save("Dear colleague,\n", "a/readme.txt"), save(b"junk", "a/._good.edf")
    lines = cli("validate", "--json", "-r", tmp_path, code=1).stdout.splitlines()
    assert [json.loads(line)["valid"] for line in lines] == [True, True, False]


def test_convert_strict(save, tmp_path):
    result = cli("convert", "--strict", save(FIVE_FAULTS), tmp_path / "out.h5", code=1)
    assert "H21" in result.stderr and not (tmp_path / "out.h5").exists()
    cli("convert", "--strict", SLEEP, tmp_path / "out.h5")


# Errors in files that pyedflib opens, and why their values or times are in doubt all the same.
IN_DOUBT = {
    "H07": "the date does not exist; EDFlib checks only that the day is 1 to 31",
    "P12": "the header gives two dates; EDFlib ignores Startdate in plain EDF",
    "D12": "the samples may have the other width; pyedflib ignores surplus bytes",
    "K09": "the file is marked +D but has no time stamps; EDFlib overlooks the other width's mark",
    "S05": "there is no scale, or an inverted one; pyedflib waives this for plain EDF",
    "F03": "the samples are logarithms that cannot be decoded; EDFlib shows them as linear",
    "H19": "a record duration of 0 gives no rate; EDFlib accepts it in plain EDF",
}


def compare_with_edflib(path):
    findings = edfconv.validate(path, headers_only=True)
    try:
        pyedflib.EdfReader(str(path)).close()
    except OSError as refusal:
        head = path.read_bytes()[:256]
        is_legal_but_refused = head[195:197] == b"+D" or head[174:176] == b"yy"
        assert codes(findings) or is_legal_but_refused, (refusal, path.read_bytes()[:768])
    else:
        errors = [f for f in findings if f.fails() and f.code not in IN_DOUBT]
        assert not errors, path.read_bytes()[:768]


@needs_corpus
@pytest.mark.parametrize("name", answers("edf"))
def test_the_corpus_against_edflib(name):
    compare_with_edflib(CORPUS / name)


WORDS += [b"32768", b"-32769", b"EDF+C", b"EDF+D", b"BDF+C", b"24BIT", b"Filtered", b"1 2", b"-0"]


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.slow
def test_mutated_headers_against_edflib(save, seed):
    rng = random.Random(seed)
    content = [valid(), plain(), valid(width=3), plain(width=3)][seed]
    count = int(content[252:256])
    numbers = [168, 176, 184, 192, 236, 244]
    numbers += [
        256 + count * at + 8 * n for at in (96, 104, 112, 120, 128, 216) for n in range(count)
    ]
    for _ in range(1000):
        mutant = bytearray(content)
        if rng.random() < 0.4:
            at = rng.choice(numbers)
            mutant[at : at + 8] = rng.choice(WORDS).ljust(8)
        else:
            at = rng.choice([rng.randrange(256), rng.randrange(256 * (count + 1))])
            mutant[at] = rng.choice(b"0123456789 .-+XFMe:,a\0\n\xe9")
        compare_with_edflib(save(bytes(mutant), "in.bdf" if seed > 1 else "in.edf"))
