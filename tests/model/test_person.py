import datetime as dt

import pytest

from edfconv import Subject
from edfconv.model.person import identity, same_person

BORN = dt.date(1951, 5, 2)


@pytest.mark.parametrize(
    ("one", "other", "is_same"),
    [
        (Subject(code="MRN-47113"), Subject(code="mrn 47113", sex="F"), True),
        (Subject("001", birth_date=BORN), Subject("001", birth_date=BORN), True),
        (Subject(name="李秀兰"), Subject(name="李秀兰"), True),
        *(
            (Subject(code), Subject(code), None)
            for code in ("sub-1001", "123456", "COGNAP01", "20240302")
        ),
        *(
            (Subject(name=name), Subject(name=name), None)
            for name in ("Anonyme", "Female57yrs", "Max_Mustermann", "Quill", "Анонимный", "익명")
        ),
        (Subject(name="Orla Quill"), Subject(name="QUILL_Orla"), True),
        (Subject("V1", "", BORN, "Orla Quill"), Subject("V2", "", BORN, "Orla Quill"), True),
        (Subject(code="001"), Subject(code="002"), False),
        (Subject(name="Orla Quill"), Subject(name="Tobias Quill"), False),
        (Subject("MRN-4711", "F"), Subject("MRN-4711", "M"), False),
        (Subject(birth_date=BORN), Subject(birth_date=dt.date(1960, 6, 3)), False),
        (Subject(notes="Orla Quill"), Subject(name="Brack_Tobias"), False),
        (Subject(notes="Subject 1"), Subject(notes="Subject 2"), False),
        (Subject(notes="Orla Smith"), Subject(name="Smith_Tobias"), False),
        (Subject(notes="P0017"), Subject(code="P0018"), False),
        (Subject(notes="Orla Smith, night 2"), Subject(name="Smith_Orla"), None),
        (Subject(name="Müller_Anna"), Subject(name="Mueller_A"), None),
        (Subject(code="0012345"), Subject(code="12345"), None),
        (Subject(code="001"), Subject(code="001"), None),
        (Subject(name="Anonymous"), Subject(name="Orla Quill"), None),
        (Subject(name="Orla Quill"), Subject(name="Orla M Quill"), None),
        (Subject(code="MRN-4711"), Subject(name="Orla Quill"), None),
        (Subject(), Subject(name="Orla Quill"), None),
    ],
)
def test_yes_no_or_unknown(one, other, is_same):
    assert same_person(identity(one), identity(other)).is_same is is_same
    assert same_person(identity(other), identity(one)).is_same is is_same
