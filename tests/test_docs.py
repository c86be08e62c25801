"""Whatever the documentation shows must run."""

import doctest
import importlib
import pkgutil
import re
import runpy
from pathlib import Path

import pytest

import corewolfe

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/*.md"))]


@pytest.mark.slow
def test_docstring_examples():
    names = [module.name for module in pkgutil.walk_packages(corewolfe.__path__, "corewolfe.")]
    modules = [importlib.import_module(n) for n in ["corewolfe", *names] if "__main__" not in n]
    outcomes = [doctest.testmod(module) for module in modules]
    written = sum(file.read_text().count(">>> ") for file in ROOT.glob("src/**/*.py"))
    assert sum(outcome.attempted for outcome in outcomes) == written
    assert sum(outcome.failed for outcome in outcomes) == 0


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
@pytest.mark.slow
def test_pages_run_and_their_links_hold(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = page.read_text(encoding="utf-8")
    names = {}
    for block in re.findall(r"```python\n(.*?)```", text, re.DOTALL):
        exec(compile(block, str(page), "exec"), names)
    for link in re.findall(r"\]\((?!https?:)([^)#]+)", text):
        assert (page.parent / link).exists(), link


@pytest.mark.parametrize("script", sorted(ROOT.glob("examples/*.py")), ids=lambda path: path.name)
@pytest.mark.slow
def test_examples_run(script, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(script), run_name="__main__")
    assert "converged" in capsys.readouterr().out
