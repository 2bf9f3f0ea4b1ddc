"""The verb `read`."""

from __future__ import annotations

import os
from typing import Any, TypeVar, overload

from cpmodels.core import registry
from cpmodels.core.collector import collector_paused
from cpmodels.core.errors import InputError, located, quote, unknown
from cpmodels.core.family import Problem
from cpmodels.core.result import Result
from cpmodels.files import results
from cpmodels.files.document import parse_document
from cpmodels.files.foreign import refuse_foreign
from cpmodels.files.formats import Format, installed_formats
from cpmodels.files.native import load_problem, open_envelope
from cpmodels.files.source import Source
from cpmodels.verbs.arguments import refuse_unknown_options

_Read = TypeVar("_Read", bound=Problem | Result)

_HEAD_CHARACTERS = 2000


def _read_native(source: Source) -> Any:
    document = parse_document(source.text)
    kind, body = open_envelope(document, [*registry.family_names(), results.KIND])
    return results.load_result(body) if kind == results.KIND else load_problem(document)


NATIVE = Format(
    "json",
    "The native file of every family, and of results",
    (".json",),
    recognise=lambda source: source.text.lstrip().startswith("{"),
    read=_read_native,
)


@overload
def read(
    path: str | os.PathLike[str],
    format: str | None = None,
    *,
    expect: type[_Read],
    encoding: str | None = None,
    **options: Any,
) -> _Read: ...
@overload
def read(
    path: str | os.PathLike[str],
    format: str | None = None,
    *,
    expect: None = None,
    encoding: str | None = None,
    **options: Any,
) -> Problem: ...
def read(
    path: str | os.PathLike[str],
    format: str | None = None,
    *,
    expect: type[Any] | None = None,
    encoding: str | None = None,
    **options: Any,
) -> Any:
    """Read a problem or a result from a file, or a project from a folder of tables.

    Parameters
    ----------
    path
        The file, which may be gzipped, or the folder.
    format
        The name of the format, such as `"psplib"`. By default it is told from the content and the suffix.
    expect
        A type, such as `Project` or `Result`. A file that holds anything else is refused, and type checkers
        know the type; without it they assume some `Problem`.
    encoding
        The code page of a text file that is not Unicode, such as `"cp1252"`.
    **options
        Go to the format's reader.

    Returns
    -------
    Problem or Result
        What the file holds.

    Raises
    ------
    InputError
        If the file is missing, wrong or cut short, or its format cannot be told. The message names the file,
        the place and the cause.

    Examples
    --------
    >>> import cpmodels as cm
    >>> from pathlib import Path
    >>> _ = Path("house.csv").write_text("task,duration,predecessors\\ndig,3,\\npour,2,dig\\n")
    >>> cm.read("house.csv", expect=cm.Project)
    <Project 'house': 2 activities, 0 resources, 1 precedences>
    """
    if expect is not None and not (isinstance(expect, type) and issubclass(expect, Problem | Result)):
        raise InputError(f"expect must be Result or a type of problem, such as Project, not {quote(expect)}")
    found = _read(path, format, encoding, options)
    if expect is not None and not isinstance(found, expect):
        raise InputError(f"{path}: the file holds the type {type(found).__name__}, not {expect.__name__}")
    return found


@collector_paused()
def _read(
    path: str | os.PathLike[str], format: str | None, encoding: str | None, options: dict[str, Any]
) -> Problem | Result:
    source = Source(path, encoding)
    formats = {NATIVE.name: NATIVE, **installed_formats()}
    with located(str(source.path)):
        if format is not None and (not isinstance(format, str) or format not in formats):
            raise unknown("format", format, formats)
        try:
            chosen = formats[format] if format else _tell_format(source, list(formats.values()))
            refuse_unknown_options(chosen.read, options, given=1)
            return chosen.read(source, **options)
        except MemoryError:
            pass  # The error's traceback holds all that was read so far, so let it go first.
        raise InputError("there is not enough memory to read the file")


def _tell_format(source: Source, formats: list[Format]) -> Format:
    """Content decides, and the suffix breaks ties. A damaged file goes to the reader of its suffix."""
    if marked := [candidate for candidate in formats if candidate.marked and candidate.recognise(source)]:
        return marked[0]
    refuse_foreign(source)
    if source.is_text and not source.text.strip():
        raise InputError("the file is empty")
    by_content = [candidate for candidate in formats if _recognises(candidate, source)]
    by_suffix = [candidate for candidate in by_content or formats if source.suffix in candidate.suffixes]
    for candidates in (by_content, by_suffix):
        if len(candidates) == 1:
            return _confirmed(candidates[0], source, formats)
    names = ", ".join(candidate.name for candidate in by_content or by_suffix or formats)
    raise InputError(f"cannot tell the format from the content; set the option 'format' to one of {names}")


def _confirmed(chosen: Format, source: Source, formats: list[Format]) -> Format:
    """A damaged file of bare numbers can happen to add up as another format, so its suffix then prevails."""
    named = [candidate for candidate in formats if source.suffix in candidate.suffixes]
    bare = (
        source.is_text
        and not any(map(str.isalpha, source.text[:_HEAD_CHARACTERS]))
        and "[" not in source.text
    )
    return named[0] if bare and len(named) == 1 and named[0] is not NATIVE else chosen


def _recognises(candidate: Format, source: Source) -> bool:
    try:
        return candidate.recognise(source)
    except InputError:  # It looked for text in a folder or a workbook.
        return False
