import pytest

import generate
from support import ROOT


@pytest.mark.parametrize("name", generate.PAGES)
def test_generated_pages_are_current(name):
    page = (ROOT / "docs" / name).read_text("utf-8")
    assert page == generate.PAGES[name](), "run: python docs/generate.py"
