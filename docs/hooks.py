"""Adds to the site the pages that are no Markdown files in this folder. MkDocs calls these functions."""

from __future__ import annotations

import re
import sys
from collections.abc import Iterator
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

DOCS = Path(__file__).parent
sys.path.insert(0, str(DOCS.parent))  # MkDocs loads this file by its path, and not as a part of `docs`.

from docs import notebooks, surface  # noqa: E402

DIRECTIVE = "\n::: {}\n    options:\n      members: {}\n"
FROM_THE_ROOT = ("CHANGELOG.md", "CONTRIBUTING.md")


def further_pages() -> Iterator[tuple[str, str]]:
    """The path and the Markdown of each page of the reference, of each notebook, and of the root's pages."""
    for title, names in surface.sections().items():
        directives = "".join(DIRECTIVE.format(name, members) for name, members in names.items())
        yield f"api/{title.lower().replace(' ', '-')}.md", f"# {title}\n{directives}"
    for path in sorted(DOCS.glob("notebooks/*.ipynb")):
        yield f"notebooks/{path.stem}.md", notebooks.markdown(path)
    for name in FROM_THE_ROOT:
        text = (DOCS.parent / name).read_text(encoding="utf-8")
        yield name, re.sub(r"\.ipynb(?=[)#])", ".md", text.replace("](docs/", "]("))


def on_files(files: Files, config: MkDocsConfig) -> Files:
    for path, content in further_pages():
        files.append(File.generated(config, path, content=content))
    return files


def on_page_markdown(markdown: str, page: Page, **_: object) -> str:
    """Make the links that suit the repository lead to the site's own pages."""
    if page.file.src_uri == surface.PAGE.name:
        markdown = surface.ROW.sub(r"| [`\g<name>`][\g<name>] | \g<about> |", markdown)
    for name in FROM_THE_ROOT:
        markdown = markdown.replace(f"../{name}", name)
    return re.sub(r"(\]\(notebooks/[\w-]+)\.ipynb", r"\1.md", markdown)
