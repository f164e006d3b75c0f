"""The fast parser gives what Python's `float` gives, to the last bit, or it declines."""

import random

import numpy as np
import pytest

import edfconv
from edfconv.readers.tables.csv.fixed_point import parse_rows

DIALECTS = [(",", ".", "\n"), (";", ",", "\r\n"), ("\t", ".", "\r\n"), (" ", ",", "\n")]


@pytest.fixture(autouse=True)
def short_steps(monkeypatch):
    monkeypatch.setattr("edfconv.readers.tables.csv.fixed_point._STEP_CELLS", 20)


def table_text(rng, delimiter, mark, ending):
    def cell(decimals, longest):
        digits = "".join(rng.choices("0123456789", k=rng.randint(1, longest) + decimals))
        number = f"{digits[:-decimals]}{mark}{digits[-decimals:]}" if decimals else digits
        return rng.choice(["", "-"]) + number

    places = [
        d for d in rng.choices(range(14), k=rng.randint(1, 4)) for _ in range(rng.randint(1, 3))
    ]
    forms = [(d, rng.randint(1, 15 - d - bool(d))) for d in places]
    rows = (delimiter.join(cell(*form) for form in forms) for _ in range(rng.randint(1, 40)))
    return ending.join(rows) + ending, len(forms)


def by_python(text, delimiter, mark):
    rows = [line.removesuffix("\r").split(delimiter) for line in text.split("\n")[:-1]]
    return np.array([[float(cell.replace(mark, ".")) for cell in row] for row in rows]).T


@pytest.mark.parametrize("dialect", DIALECTS)
def test_every_length_and_count_of_decimals(dialect):
    rng = random.Random(0)
    for _ in range(400):
        text, width = table_text(rng, *dialect)
        columns = parse_rows(text.encode(), width, *dialect[:2])
        assert np.array(columns).tobytes() == by_python(text, *dialect[:2]).tobytes()


@pytest.mark.parametrize("dialect", DIALECTS)
def test_a_changed_character_is_read_rightly_or_declined(dialect):
    rng, declined = random.Random(1), 0
    for _ in range(2000):
        text, width = table_text(rng, *dialect)
        at, new = (
            rng.randrange(len(text)),
            rng.choice([*"07-+.,;/:*&'\" \t\r\n\0eé", "", "123456789"]),
        )
        text = text[:at] + new + text[at + rng.randint(0, 1) :]
        if (columns := parse_rows(text.encode(), width, *dialect[:2])) is None:
            declined += 1
        else:
            assert set(text) <= set("0123456789-" + "".join(dialect) + "\r")
            assert np.array(columns).tobytes() == by_python(text, *dialect[:2]).tobytes()
    assert 1000 < declined < 1950


@pytest.mark.parametrize(
    "text",
    [
        "",
        "1,2",
        "1,2\n3\n4,5,6\n",
        "1,2\n3,\n",
        "1,2\n\n3,4\n",
        "1,2\n3,-\n",
        "1,9007199254740993\n",
    ],
)
def test_what_is_left_to_the_general_parser(text):
    assert parse_rows(text.encode(), 2, ",", ".") is None


def test_a_table_that_changes_its_form_on_the_way(save, monkeypatch):
    monkeypatch.setattr("edfconv.readers.tables.csv.cells.CHUNK_BYTES", 500)
    cells = [f"{n / 7 - 40:.2f}" for n in range(1000)]
    cells[300], cells[500], cells[700] = "1250", "1.5e1", "12.125"
    lines = ["time,a", *(f"{n / 100:.2f},{cell}" for n, cell in enumerate(cells))]
    with edfconv.read(save("\n".join(lines).encode(), "a.csv")) as table:
        assert table.signals[0].physical().tolist() == list(map(float, cells))
    lines[901] = "9.00,1.2x"
    with pytest.raises(edfconv.DamagedError, match="line 902"):
        edfconv.read(save("\n".join(lines).encode(), "b.csv"))


def test_a_stated_delimiter_that_is_not_ascii(save):
    with pytest.raises(edfconv.EdfconvError):
        edfconv.read(save("sep=§\ntime§a\n0§1\n1§2\n2§3\n".encode(), "a.csv"))
