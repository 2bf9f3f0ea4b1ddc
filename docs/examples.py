"""Runs the examples on a page of the manual, and refreshes what the page shows of them.

A block of Python or of commands may be followed by a block that opens with ```text title="Output". That holds
what the example prints, where `...` stands for any text. A picture `images/NAME` belongs to the example that
saves a file `NAME`. `python -m docs.examples PAGE...` writes both again, for pages and for notebooks.
"""

from __future__ import annotations

import contextlib
import io
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

EXAMPLE = re.compile(
    r"^```(?P<language>python|sh)\n(?P<code>.*?)^```$"
    r'(?:\n\n```text title="Output"\n(?P<shown>.*?)^```$)?',
    re.MULTILINE | re.DOTALL,
)


class Output(NamedTuple):
    """What an example printed, and what the page shows at `span` of its text."""

    printed: str
    shown: str
    span: tuple[int, int]

    @property
    def is_current(self) -> bool:
        pattern = ".*".join(map(re.escape, trimmed(self.shown).split("...")))
        return re.fullmatch(pattern, trimmed(self.printed), re.DOTALL) is not None


def trimmed(text: str) -> str:
    """The text without the white space at the ends of its lines."""
    return "".join(line.rstrip() + "\n" for line in text.rstrip().splitlines())


def run_commands(code: str) -> None:
    """Run the `cpmodels` commands of a block, and print what they print."""
    for line in code.replace("\\\n", " ").splitlines():
        if line.startswith("cpmodels "):
            command = [sys.executable, "-m", *shlex.split(line, comments=True)]
            outcome = subprocess.run(command, capture_output=True, text=True)
            if outcome.returncode not in (0, 1) or "Traceback" in outcome.stderr:
                raise RuntimeError(f"{line}\n{outcome.stderr}")
            print(outcome.stdout, end="")


def run(page: Path) -> Iterator[Output]:
    """Run a page's examples in order, in the current folder, and yield the outputs that it shows."""
    names = {"__name__": "__main__"}
    for example in EXAMPLE.finditer(page.read_text(encoding="utf-8")):
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            if example["language"] == "python":
                exec(compile(example["code"], page.name, "exec"), names)
            else:
                run_commands(example["code"])
        if example["shown"] is not None:
            yield Output(printed.getvalue(), example["shown"], example.span("shown"))


def pictures(page: Path) -> list[Path]:
    """The pictures that a page shows and that its examples save."""
    text = page.read_text(encoding="utf-8")
    words = {word for example in EXAMPLE.finditer(text) for word in re.findall(r"[\w.-]+", example["code"])}
    shown = (page.parent / target for target in re.findall(r"!\[[^]]*\]\(([^)]+)\)", text))
    return [picture for picture in shown if picture.name in words]


def refresh(page: Path) -> None:
    """Write a page's stale outputs and its pictures again."""
    text = page.read_text(encoding="utf-8")
    for output in reversed(list(run(page))):
        if not output.is_current:
            text = text[: output.span[0]] + trimmed(output.printed) + text[output.span[1] :]
    page.write_text(text, encoding="utf-8")
    for picture in pictures(page):
        shutil.copyfile(picture.name, picture)


def main(paths: list[Path]) -> None:
    from docs import notebooks

    for path in paths:
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            (notebooks.refresh if path.suffix == ".ipynb" else refresh)(path)


if __name__ == "__main__":
    os.environ["MPLBACKEND"] = "agg"
    main([Path(argument).resolve() for argument in sys.argv[1:]])
