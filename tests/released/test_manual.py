"""The programs of release 0.1.0's manual still run. `manual/` holds their blocks, and is never edited."""

import shlex
from pathlib import Path

import pytest

import cpmodels as cm
from docs.examples import EXAMPLE
from tests.cli.running import run

PAGES = sorted(Path(__file__).with_name("manual").glob("*.txt"))
LONGEST_SECONDS = 1.0


@pytest.fixture
def hurried(monkeypatch):
    """A larger project ends after a second, once it has a solution. No program asks for its optimum."""
    time_left = cm.Run.time_left.fget

    def sooner(self):
        may_end = self.solution is not None and len(getattr(self.problem, "activities", ())) > 15
        return min(time_left(self), LONGEST_SECONDS - self.elapsed) if may_end else time_left(self)

    monkeypatch.setattr(cm.Run, "time_left", property(sooner))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_the_programs_of_a_released_page_run(page, tmp_path, monkeypatch, hurried):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    names, blocks = {"__name__": "__main__"}, EXAMPLE.findall(page.read_text(encoding="utf-8"))
    assert blocks
    for language, code, _ in blocks:
        if language == "python":
            exec(compile(code, page.name, "exec"), names)
            continue
        for line in code.replace("\\\n", " ").splitlines():
            if line.startswith("cpmodels "):
                outcome = run(*shlex.split(line, comments=True)[1:])
                assert outcome.code == 0, f"{line}\n{outcome.err}"
