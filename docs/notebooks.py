"""Runs the manual's notebooks in a kernel, and turns their stored cells into pages of the site."""

from __future__ import annotations

import os
import re
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from nbformat import NotebookNode

from docs.examples import trimmed

SECONDS_A_CELL = 600  # A first solve may have to compile its kernels.


def read(path: Path) -> NotebookNode:
    return nbformat.read(path, as_version=4)


def executed(path: Path) -> NotebookNode:
    """The notebook with the outputs of a new kernel, which works in the current folder."""
    client = NotebookClient(read(path), timeout=SECONDS_A_CELL, record_timing=False, coalesce_streams=True)
    notebook = client.execute(env={**os.environ, "MPLBACKEND": "module://matplotlib_inline.backend_inline"})
    for cell in notebook.cells:
        if cell.cell_type == "code":  # Notes on compiling go to stderr, and differ from run to run.
            cell.outputs = [output for output in cell.outputs if output.get("name") != "stderr"]
    return notebook


def refresh(path: Path) -> None:
    nbformat.write(executed(path), path)


def text_of(output: NotebookNode) -> str:
    return trimmed(output.text if output.output_type == "stream" else output.data["text/plain"])


def outputs(notebook: NotebookNode) -> list[str]:
    """The text of each output. Of a picture, whose pixels vary with the fonts, only that it is one."""
    return [
        "a picture" if "image/png" in output.get("data", ()) else text_of(output)
        for cell in notebook.cells
        for output in cell.get("outputs", ())
    ]


def markdown(path: Path) -> str:
    """The page of a notebook, with the outputs that are stored in it."""
    parts = []
    for cell in read(path).cells:
        if cell.cell_type == "markdown":
            parts.append(re.sub(r"\.ipynb(?=[)#])", ".md", cell.source))
            continue
        parts.append(f"```python\n{cell.source}\n```")
        for output in cell.outputs:
            if picture := output.get("data", {}).get("image/png"):
                parts.append(f"![The picture that this code draws](data:image/png;base64,{picture.strip()})")
            else:
                parts.append(f'```text title="Output"\n{text_of(output)}```')
    parts.append(f"[Download this notebook]({path.name}) to run it yourself.")
    return "\n\n".join(parts) + "\n"
