"""Runs the code in the README, in the docs, in the notebooks and in the docstrings."""

import doctest
import importlib
import re
from pathlib import Path

import pytest

from docs import examples, support, surface

ROOT = Path(__file__).parents[1]
PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").glob("*.md"))]
PACKAGES = ("cpmodels", "heuristics", "bounds", "models_catalog")
WITH_EXAMPLES = [
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
    for package in PACKAGES
    for path in sorted((ROOT / package).rglob("*.py"))
    if ">>> " in path.read_text(encoding="utf-8")
]
NOTEBOOKS = sorted((ROOT / "docs" / "notebooks").glob("*.ipynb"))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_code_of_a_page_runs_and_gives_what_the_page_shows(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    for output in list(examples.run(page)):
        if not output.is_current:
            assert output.printed == output.shown, f"run `python -m docs.examples {page.relative_to(ROOT)}`"
    for picture in examples.pictures(page):
        assert Path(picture.name).read_bytes()[:4] == picture.read_bytes()[:4]


@pytest.mark.parametrize(
    ("shown", "is_current"),
    [("a 1\nb\n", True), ("a ...\nb\n", True), ("a 1\n...\n", True), ("a 2\nb\n", False), ("", False)],
)
def test_a_stale_output_is_noticed_and_refreshed(shown, is_current, tmp_path):
    text = '```python\nprint("a 1 ")\nprint("b")\n```\n\n```text title="Output"\n{}```\n'
    (page := tmp_path / "page.md").write_text(text.format(shown))
    assert [output.is_current for output in examples.run(page)] == [is_current]
    examples.refresh(page)
    assert page.read_text() == text.format(shown if is_current else "a 1\nb\n")


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_runs_in_a_kernel_and_gives_its_stored_outputs(path, tmp_path, monkeypatch):
    pytest.importorskip("nbclient")
    from docs import notebooks

    monkeypatch.chdir(tmp_path)
    fresh, stored = notebooks.outputs(notebooks.executed(path)), notebooks.outputs(notebooks.read(path))
    assert fresh == stored, f"run `python -m docs.examples {path.relative_to(ROOT)}`"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_of_a_page_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize("module", WITH_EXAMPLES)
def test_the_examples_of_a_module_hold(module, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    failed, attempted = doctest.testmod(importlib.import_module(module))
    assert failed == 0 < attempted


def test_the_api_reference_lists_the_whole_public_interface():
    """A public name is a promise, so whoever adds one adds it to docs/api.md too."""
    listed = {name: set(own) for names in surface.sections().values() for name, own in names.items()}
    exported = {
        name: set(surface.members(thing) if isinstance(thing, type) else ())
        for name, thing in surface.exported().items()
    }
    assert listed == exported, "edit the rows of docs/api.md"


def test_each_page_is_in_the_navigation_of_the_site():
    navigation = re.findall(r"[\w/-]+\.md", (ROOT / "mkdocs.yml").read_text(encoding="utf-8"))
    assert {page.name for page in (ROOT / "docs").glob("*.md")} <= set(navigation), "edit `nav` in mkdocs.yml"


def test_the_table_of_support_is_current():
    assert support.PAGE.read_text(encoding="utf-8") == support.page(), "run `make api`"
