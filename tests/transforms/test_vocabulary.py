"""Which texts are made of known things."""

import datetime as dt

import pytest

import edfconv
from edfconv import Annotation, Details, Recording, Signal, Subject


def listed(text):
    return [item.strip() for line in text.strip().splitlines() for item in line.split(" ; ")]


def note(text, **header):
    recording = Recording(annotations=(Annotation(0, None, text),), **header)
    return edfconv.anonymize(recording).annotations[0].text


def label(text, **header):
    signal = Signal.from_array(text, [1, 5, 9], 1)
    return edfconv.anonymize(Recording([signal], **header)).signals[0].label


KNOWN_NOTES = """
Trigger 101 ; 101 ; S 101 ; Stimulus/S  1 ; Trigger 16777215 ; 32768 ; N2 ; Arousal in N2 ; OA
Eyes closed ; Lights off ; HR 101 ; Left leg movement ; BiPAP 12/8 ; Photic 3 Hz ; Sleep stage W
Stage 2 sleep|2 ; SLEEP-S4 ; SpO2 desaturation 4% ; Micro-éveil ; 阻塞性呼吸暂停 ; K-complex
MA ; SpO2 nadir ; Trig_1024 ; Trigger 0128 ; DI15 ; 0x0300 ; 65791 ; Wake 5 min
CPAP 10 cmH2O ; Trigger at 15:14:43 ; White noise ; Cheyne-Stokes breathing ; type A ; T0
"""
UNKNOWN_NOTES = """
Mark ; Young ; Long ; White ; Ward ; Hand ; Page ; Stokes ; Chin ; Lars ; Eda Berg ; J. S. awake
Иванову плохо ; 家属李秀兰陪护 ; Σοφία ; 555-0142 ; 06 12 34 56 78 ; 448812 ; Event 448812 ; 0142
02/27/24 ; on 27.02. ; Arousal 2/27 ; 2 March ; 2024-03-02 ; 20240302 ; 92 F ; age 92 ; bed 12
BiPAP 14.11.2023 ; CPAP 2/2024 ; CPAP 555 1142 ; J Chan ; Ma awake ; Max ; Min awake
Arousal 48.013751 ; a@example.org ; C:\\data\\a.avi ; 10.0.0.12 ; K1A 0B1 ; Spike ٤٤٨٨ ; room 4
"""
KNOWN_LABELS = """
EEG Fpz-Cz ; FCz ; C3A2 ; EEG C3-(A1+A2) ; E128 ; MEG 0113 ; Chin EMG ; SpO2.95 ; LAH3 ; H.R.
Chan 1 ; MaskPress.2s ; Accelerometer_X ; THOR RES ; ECG aVF ; 漏气速率 ; EOG(L) ; sine 8.5 Hz
"""


@pytest.mark.parametrize("text", listed(KNOWN_NOTES))
def test_a_note_that_stays(text):
    subject = Subject("N2", name="Light", notes="Subject 101")
    details = Details(technician="EEG", notes="Resting Eyes Closed, Left Leg, Photic")
    assert note(text, subject=subject, details=details) == text


@pytest.mark.parametrize("text", [*listed(UNKNOWN_NOTES), "spike " * 40])
def test_a_note_that_is_masked(text):
    assert note(text) == "X#1"


@pytest.mark.parametrize("text", listed(KNOWN_LABELS))
def test_a_label_that_stays(text):
    assert label(text) == text


@pytest.mark.parametrize(
    "text", ["EEG Okonkwo", "EEG Chan", "A77120", "EEG J.S.", "Flow 2024", "GD028Ra2"]
)
def test_a_label_that_is_masked(text):
    assert label(text) == "X#1"


@pytest.mark.parametrize(
    ("subject", "text"),
    [
        (Subject(name="Spike_Jonze"), "spike awake"),
        (Subject(name="Delta"), "DELTA woke"),
        (Subject("S017"), "Arousal S017"),
        (Subject("MRN-4711"), "4711"),
        (Subject("44881"), "Event 44881"),
        (Subject(name="Mr_Spike"), "Spike awake"),
        (Subject(notes="Spike Delta"), "Spike awake"),
        (Subject(birth_date=dt.date(1951, 5, 2)), "1951"),
    ],
)
def test_what_the_header_names_is_not_known(subject, text):
    assert note(text) == text and note(text, subject=subject) == "X#1"


def test_a_stage_stays_beside_a_laboratorys_own_text():
    assert note("Wake|Siobhan") == "Wake|X#1" and note("555|0142") == "X#1"


def test_a_mask_that_is_there_already_is_given_to_no_other_text():
    events = [Annotation(n, None, text) for n, text in enumerate(["Torvik", "X#1", "Torvik"])]
    result = edfconv.anonymize(Recording(annotations=events))
    assert [a.text for a in result.annotations] == ["X#2", "X#1", "X#2"]


@pytest.mark.parametrize(
    ("name", "values", "is_kept"),
    [
        ("Trigger ID", [1, 2, 3, 2], True),
        ("Stage ID", [1, 2, 3, 2], True),
        ("Patient ID", [0] * 100 + [448812] * 99 + [0] * 800, False),
        ("PatNo", [17] * 9, False),
        ("Pflegekraft", [4] * 9, False),
        ("Position X", [52.52] * 9, False),
    ],
)
def test_which_samples_identify(name, values, is_kept):
    (signal,) = edfconv.anonymize(Recording([Signal.from_array(name, values, 1)])).signals
    assert (max(values) in signal.physical()) == is_kept
