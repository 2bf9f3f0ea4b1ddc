"""What a file format declares, and the formats that are installed."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from cpmodels.core import registry
from cpmodels.core.family import Problem
from cpmodels.files.source import Source


@dataclass(frozen=True)
class Format:
    """A file format. Another package lists its own under the entry point `cpmodels.formats`.

    Attributes
    ----------
    name
        What the argument `format` of `read` calls it.
    summary
        One line for the catalog.
    suffixes
        The usual ones, in lower case and with their dots.
    recognise
        Tells from its content whether a `Source` has this format, without loading the family.
    """

    name: str
    summary: str
    suffixes: tuple[str, ...]
    recognise: Callable[[Source], bool]
    read: Callable[..., Problem]
    """`read(source, **options)` gives the problem in a `Source`."""
    marked: bool = False
    """Whether its files begin with a mark that no other format has. They are told before any is decoded."""
    writer: Callable[[Problem], Callable[..., None]] | None = None
    """`writer(problem)` refuses a problem that does not suit, or gives `write(problem_or_result, path)`."""


def installed_formats() -> dict[str, Format]:
    """The file formats by name. Each entry point of `cpmodels.formats` gives a list of them."""
    return {found.name: found for entry in registry.entries("formats").values() for found in entry.load()}
