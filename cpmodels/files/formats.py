"""What a file format declares, and the formats that are installed."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from cpmodels.core import registry
from cpmodels.core.family import Problem
from cpmodels.files.source import Source


@dataclass(frozen=True)
class Format:
    """A file format. `recognise` tells it from the content, without loading its family."""

    name: str
    summary: str
    suffixes: tuple[str, ...]
    recognise: Callable[[Source], bool]
    read: Callable[..., Problem]
    """`read(source, **options)`."""
    marked: bool = False
    """Whether its files begin with a mark that no other format has. They are told before any is decoded."""
    writer: Callable[[Problem], Callable[..., None]] | None = None
    """`writer(problem)` refuses a problem that does not suit, or gives `write(problem_or_result, path)`."""


def installed_formats() -> dict[str, Format]:
    """The file formats by name. Each entry point of `cpmodels.formats` gives a list of them."""
    return {found.name: found for entry in registry.entries("formats").values() for found in entry.load()}
