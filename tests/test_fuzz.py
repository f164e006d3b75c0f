import pytest
from hypothesis import given, settings, strategies as st

from fuzzing import targets

TARGETS = targets()
WORDS = [
    b"0",
    b"-1",
    b"99999999",
    b"1e99",
    b"1e-99",
    b"nan",
    b"\xff" * 4,
    bytes(4),
    b" " * 8,
    b"\x14",
]
WORDS += [b"null", b'"', b"[]", b",", b"\n", b".", b"\x15", b"+", b"\xe4"]
edits = st.tuples(st.floats(0, 1), st.sampled_from(WORDS) | st.binary(max_size=4), st.booleans())


@pytest.mark.parametrize("name", TARGETS)
@settings(max_examples=120)
@given(st.data(), st.lists(edits, min_size=1, max_size=4))
@pytest.mark.slow
def test_a_result_or_our_own_error(name, data, changes):
    run, seeds = TARGETS[name]
    content = bytearray(data.draw(st.sampled_from(seeds)))
    for place, word, overwrites in changes:
        at = int(place * len(content))
        content[at : at + (len(word) if overwrites else 1)] = word
    run(bytes(content))
