"""Which dates, codes and words in a text identify, and which do not."""

import datetime as dt
from fractions import Fraction

import numpy as np
import pytest

import edfconv
from edfconv import Annotation, Details, Recording, Signal, Subject
from support import (
    codes,
)

NIGHT = dt.datetime(2024, 3, 2, 22, 30)
DATES = """
2024-03-03 | 03.03.2024 | 3/2/24 | 2.3.24 | 02-MAR-2024
02Mar24 | 2 March 2024 | March 2nd, 2024 | 2nd of March | Sat, 2 Mar 2024
2. März 2024 | 2 de marzo de 2024 | 2024-Mar-02 | 20240302 | 20240302223000
240302 | 02032024 | 2024年3月2日 | 3月3日 | March 2024
03/02 | 1709418600 | 1709418600123 | 17/05/1961 | 17 mai 1961
"""


def anonymous(text, subject=None, details=None):
    """The text in a recording that passes midnight, and the warnings."""
    signal = Signal.from_array("EEG", np.zeros(3), Fraction(1, 3600))
    subject, details = subject or Subject(), details or Details()
    result = edfconv.anonymize(
        Recording((signal,), (Annotation(0, None, text),), NIGHT, subject, details)
    )
    return result.annotations[0].text, codes(result.findings)


@pytest.mark.parametrize(
    "date",
    [date for line in DATES.strip().splitlines() for date in line.split(" | ")],
)
def test_a_date_in_any_spelling(date):
    born = Subject(birth_date=dt.date(1961, 5, 17))
    assert anonymous(f"on {date} at 06:10", born) == ("on X at 06:10", {"A02"})


def test_the_time_inside_a_date_stays():
    assert anonymous("Sat Mar  2 22:30:00 2024")[0] == "X 22:30:00 X"
    assert anonymous("2024-03-02T22:30:00")[0] == "XT22:30:00"


@pytest.mark.parametrize(
    "text",
    [
        "Trigger 101",
        "101",
        "S 101",
        "N2",
        "Arousal in N2",
        "OA",
        "Eyes closed",
        "Lights off",
        "HR 101",
        "Left leg movement",
        "gain 2.03",
        "BiPAP 03/02",
        "Photic 3 Hz",
        "Sleep stage W",
        "2 markers",
    ],
)
def test_what_identifies_nobody_stays_without_a_word(text):
    subject = Subject("N2", name="Light", notes="Subject 101")
    details = Details(technician="OA", notes="Resting Eyes Closed, Left Leg, Photic")
    assert anonymous(text, subject, details) == (text, set())


def test_a_short_code_goes_where_a_caption_shows_what_it_is():
    assert anonymous("subject 101 woke", Subject("101"))[0] == "subject X woke"


@pytest.mark.parametrize(
    "text",
    [
        "seen 12.06.2019",
        "5 March 2019",
        r"C:\data\a.avi",
        "/home/a/b.avi",
        "a@example.org",
        "called Dr Torvik",
        "phone 5550123456",
        "<Year>2016</Year>",
        "word " * 30,
    ],
)
def test_risky_free_text_is_kept_and_pointed_out(text):
    assert anonymous(text) == (text, {"A03"})


@pytest.mark.parametrize(
    "text",
    [
        "time,Name,x\n0,Orla Quill,1\n1,Orla Quill,2\n",
        "time,Patient,PatientID,x\n0,Quill,PX48213,1\n1,Quill,PX48213,2\n",
        "Last name,Quill\nFirst name,Orla\ntime,x,note\n0,1,\n1,2,Orla Quill up\n",
        "# Patient: Orla Quill\nonset,text\n5,Quill awake\n",
        "Patient name,Orla Quill,\nonset,duration,text\n5,1,Quill awake\n",
    ],
)
def test_a_table_or_a_list_says_whom_it_is_about(save, text):
    with edfconv.read(save(text, "a.csv")) as recording:
        texts = " ".join(a.text for a in edfconv.anonymize(recording).annotations)
    assert texts and not any(word in texts for word in ("Orla", "Quill", "48213"))
