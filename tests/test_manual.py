"""If one of these fails after a deliberate change, run: python -m docs.tools"""

import re
from pathlib import Path

import pytest

from docs.tools import reference, tutorials

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"


@pytest.mark.parametrize("page", tutorials.pages(DOCS), ids=lambda page: page.name)
def test_a_tutorial_shows_what_its_keys_and_commands_give(page, tmp_path):
    text = page.read_text(encoding="utf-8")
    assert tutorials.replayed(page, tmp_path / "student") == text
    assert re.search(r"\*\*[\d.]+\*\*", text) and list(tutorials.unseen_numbers(text)) == []


def test_the_reference_follows_the_declarations():
    for page, text in reference.pages(DOCS).items():
        assert page.read_text(encoding="utf-8") == text


def test_the_python_examples_run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    code = "".join(
        re.findall(r"```python\n(.*?)```", (DOCS / "python.md").read_text(encoding="utf-8"), re.DOTALL)
    )
    exec(code, {})
    assert capsys.readouterr().out.splitlines() == re.findall(r"print\(.*  # (.*)", code)


def test_links_lead_somewhere():
    pages = [*ROOT.glob("*.md"), *DOCS.glob("*.md")]
    links = [
        (page, link) for page in pages for link in re.findall(r"\]\(([^)#:]+)[)#]", page.read_text("utf-8"))
    ]
    assert [(page.name, link) for page, link in links if not (page.parent / link).exists()] == []
    assert set(DOCS.glob("*.md")) <= {page.parent / link for page, link in links}
