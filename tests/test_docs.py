import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import edfconv
import generate
import make_fixtures
from support import FIXTURES, ROOT, cli, needs_posix

PAGES = {path.name: path for path in (ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")))}


def blocks(name, language):
    return re.findall(rf"```{language}\n(.*?)```", PAGES[name].read_text("utf-8"), re.DOTALL)


@pytest.mark.parametrize("name", generate.PAGES)
def test_generated_pages_are_current(name):
    assert (ROOT / name).read_text("utf-8") == generate.PAGES[name](), (
        "run: python docs/generate.py"
    )


@needs_posix
@pytest.mark.parametrize("name", [n for n in PAGES if blocks(n, "sh") or blocks(n, "python")])
@pytest.mark.slow
def test_the_examples_run(name, tmp_path):
    shutil.copytree(FIXTURES, tmp_path / "fixtures")
    env = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    for language, command in (("sh", ["bash", "-ec"]), ("python", [sys.executable, "-c"])):
        script = "\n".join(blocks(name, language))
        result = subprocess.run(
            [*command, script], cwd=tmp_path, env=env, capture_output=True, text=True
        )
        assert result.returncode == 0, result.stderr


@pytest.mark.parametrize("name", PAGES)
def test_links_lead_somewhere(name):
    targets = re.findall(r"\]\(([^)#]+)", PAGES[name].read_text("utf-8"))
    assert [target for target in targets if not (PAGES[name].parent / target).exists()] == []


@pytest.mark.parametrize("name", PAGES)
def test_anchors_lead_to_headings(name):
    for page, anchor in re.findall(r"\]\(([^)#]*)#([^)]+)\)", PAGES[name].read_text("utf-8")):
        text = (PAGES[name].parent / (page or name)).read_text("utf-8").lower()
        headings = (re.sub(r"[^\w -]", "", own) for own in re.findall(r"(?m)^#+ (.*)", text))
        assert anchor in [heading.replace(" ", "-") for heading in headings]


def test_the_readme_lists_every_page():
    readme = PAGES["README.md"].read_text("utf-8")
    assert [name for name in PAGES if f"docs/{name}" not in readme] == ["README.md"]


@pytest.mark.parametrize("name", ["", "annotations", *generate.commands()])
def test_each_help_shows_an_example(name):
    assert "Example: edfconv" in cli(*name.split(), "--help").stdout


def test_the_fixtures_come_from_their_script(tmp_path):
    make_fixtures.make(tmp_path)
    for made in [*tmp_path.iterdir(), *tmp_path.glob("archive/*/*")]:
        kept = FIXTURES / made.relative_to(tmp_path)
        if made.suffix in (".toml", ".xml"):
            assert made.read_bytes() == kept.read_bytes()
        elif made.name != "archive":
            # Another platform's sine may round a sample the other way.
            assert edfconv.diff(made, kept, tolerance=1).equal
