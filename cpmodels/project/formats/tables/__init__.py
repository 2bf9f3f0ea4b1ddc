"""Projects from planners' tables: CSV files, workbooks, folders of them, and DataFrames."""

from __future__ import annotations

import os
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

from cpmodels.core.errors import InputError, located, quote, unknown
from cpmodels.files.sheets import HEADER_ROWS, TABLE_SUFFIXES, Sheet, as_sheet, read_sheets
from cpmodels.files.source import Source
from cpmodels.project.formats.tables import shops
from cpmodels.project.formats.tables.assembly import assemble
from cpmodels.project.formats.tables.headers import LAYOUTS, SETTINGS_NAMES, squeezed
from cpmodels.project.formats.tables.heading import header_score
from cpmodels.project.formats.tables.settings import Settings, new_settings, stated_options
from cpmodels.project.formats.tables.table import Table
from cpmodels.project.model.project import Project

__all__ = ["is_part", "read", "read_tables"]

_KINDS = {
    **dict.fromkeys(SETTINGS_NAMES.split(), "settings"),
    **{name: kind for kind, layout in LAYOUTS.items() for name in layout.names.split()},
}


def read_tables(
    tasks: Any, resources: Any = None, calendar: Any = None, *, encoding: str | None = None, **options: Any
) -> Project:
    """Make a project of a table of tasks, with any tables of resources and of the calendar.

    Parameters
    ----------
    tasks : DataFrame or list of mapping or path
        A row for each task. A path names a CSV file, a workbook or a folder of tables.
    resources : DataFrame or list of mapping or path, optional
        A row for each resource.
    calendar : DataFrame or list of mapping or path, optional
        The days off, and other changes of capacity.
    encoding
        The code page of text files that are not Unicode, such as `"cp1252"`.
    **options
        Those of the format `"table"`, such as `start`, `unit`, `days`, `shifts`, `lags`, `status_date` and
        `columns`.

    Returns
    -------
    Project
        The project that the tables state; a `Shop`, if the rows are the steps of orders on machines.

    Raises
    ------
    InputError
        If a table or an option is wrong. The message names the place and the cause.

    Examples
    --------
    >>> import cpmodels as cm
    >>> rows = [{"task": "dig", "duration": 3}, {"task": "pour", "duration": 2, "predecessors": "dig SS+1"}]
    >>> cm.read_tables(rows).precedences[0].min_lag
    1
    """
    if isinstance(tasks, str | os.PathLike):
        source = Source(tasks, encoding)
        with located(str(source.path)):
            return read(source, resources=resources, calendar=calendar, **options)
    given = {"tasks": tasks, "resources": resources, "calendar": calendar}
    settings = new_settings(options)
    return _project(_given_sheets(given, encoding, settings), settings)


def read(source: Source, *, resources: Any = None, calendar: Any = None, **options: Any) -> Project:
    """The project of a folder, a workbook or a CSV file. `tasks.csv` brings the tables that lie beside it."""
    settings = new_settings(options)
    given = _given_sheets({"resources": resources, "calendar": calendar}, source.encoding, settings)
    is_folder, is_tasks = os.path.isdir(source.path), _kind_of(source) == "tasks"
    folder = source.path if is_folder else source.path.parent
    files = {} if is_folder else {"tasks": source}
    if is_folder or (is_tasks and source.is_text):
        files |= _files_in(folder, source.encoding, {*files, *given})
    if "tasks" not in files:
        raise InputError("a folder of tables must hold tasks.csv or tasks.xlsx")

    def load(kind: str) -> dict[str, Sheet]:
        return _load(files[kind], kind, settings, "" if files[kind] is source else files[kind].path.name)

    sheets = load("settings") if "settings" in files else {}
    if "settings" in sheets:  # They may name the columns by which the other files' delimiters are told.
        settings = _with_stated(sheets["settings"], options)
    for kind in filter(files.get, LAYOUTS):
        sheets |= load(kind)
    if "settings" in sheets:
        settings = _with_stated(sheets.pop("settings"), options)
    named = Source(os.path.abspath(folder)) if is_folder or is_tasks else source
    settings.name = settings.name or named.stem
    return _project(sheets | given, settings)


def is_part(path: Path, problem: Path) -> bool:
    """Whether a file at `path` would be read as one of the tables of `problem`, a folder or its tasks."""
    if os.path.isdir(problem):
        folder = problem
    elif _kind_of(Source(problem)) == "tasks":
        folder = problem.parent
    else:
        return False
    return os.path.realpath(path.parent) == os.path.realpath(folder) and _is_table_file(Source(path))


def _kind_of(source: Source) -> str | None:
    return _KINDS.get(squeezed(source.stem))


def _is_table_file(source: Source) -> bool:
    return bool(_kind_of(source)) and source.suffix in TABLE_SUFFIXES and source.stem[0] not in "~."


def _with_stated(sheet: Sheet, options: dict[str, Any]) -> Settings:
    return new_settings(
        stated_options(sheet) | {key: value for key, value in options.items() if value is not None}
    )


def _project(sheets: dict[str, Sheet], settings: Settings) -> Project:
    tables = {
        kind: Table(sheet, LAYOUTS[kind], settings.columns.get(kind, {}), settings.ignore)
        for kind, sheet in sheets.items()
        if sheet.rows or kind == "tasks"
    }
    shops.take_columns(tables["tasks"])
    for table in tables.values():
        table.require_fields()
    return assemble(tables, settings)


def _given_sheets(given: dict[str, Any], encoding: str | None, settings: Settings) -> dict[str, Sheet]:
    sheets = {}
    for kind, table in given.items():
        if isinstance(table, str | os.PathLike):
            sheets[kind] = _load(Source(table, encoding), kind, settings, str(table))[kind]
        elif table is not None or kind == "tasks":
            with located(kind):
                sheets[kind] = as_sheet(table)._replace(name=kind)
    return sheets


def _files_in(folder: Path, encoding: str | None, taken: set[str]) -> dict[str, Source]:
    """The files of a folder that are named after a kind of table."""
    try:
        sources = [Source(path, encoding) for path in sorted(folder.iterdir())]
    except OSError as error:
        raise InputError(f"cannot read the folder: {error.strerror}") from None
    files: dict[str, Source] = {}
    for source in sources:
        kind = _kind_of(source)
        if kind and kind not in taken and _is_table_file(source):
            if kind in files:
                raise InputError(
                    f"both {files[kind].path.name} and {source.path.name} give the {kind}; keep one"
                )
            files[kind] = source
    return files


def _load(source: Source, kind: str, settings: Settings, place: str) -> dict[str, Sheet]:
    """The table of that kind in a file. A workbook of tasks gives the others too, by its sheets' names."""

    def score(cells: list[Any]) -> int:
        return (
            header_score(cells, LAYOUTS[kind], settings.columns.get(kind, {}))
            if kind in LAYOUTS
            else len(cells)
        )

    with located(place):
        sheets = read_sheets(source, score)
        if source.is_text:
            return {kind: sheets[0]._replace(name=place)}
        found = _sort_sheets([sheet for sheet in sheets if sheet.rows], kind, settings.sheet, score)
    prefix = f"{place}, " if place else ""
    return {key: sheet._replace(name=f"{prefix}sheet {quote(sheet.name)}") for key, sheet in found.items()}


def _sort_sheets(
    sheets: list[Sheet], kind: str, wanted: str | None, score: Callable[[list[Any]], int]
) -> dict[str, Sheet]:
    if not sheets:
        raise InputError("the workbook is empty")
    found: dict[str, Sheet] = {}
    for sheet in sheets:
        if own := _KINDS.get(squeezed(sheet.name)):
            found.setdefault(own, sheet)
    if wanted and kind == "tasks":
        by_name = {sheet.name: sheet for sheet in sheets}
        if wanted not in by_name:
            raise unknown("sheet", wanted, by_name)
        found[kind] = by_name[wanted]
    elif kind not in found and [sheet.name for sheet in sheets[:3]] == ["solution", "plan", "summary"]:
        found[kind] = sheets[0]  # The workbook of a result. Its plan counts working days, not periods.
    elif kind not in found:
        found[kind] = _likeliest(
            [sheet for sheet in sheets if sheet not in found.values()] or sheets, kind, score
        )
    if kind != "tasks":
        return {kind: found[kind]}
    found = {key: sheet for key, sheet in found.items() if key == kind or sheet is not found[kind]}
    if not wanted and (unread := [quote(sheet.name) for sheet in sheets if sheet not in found.values()]):
        advice = "the others are found by the names Resources, Calendar and Settings"
        warnings.warn(f"sheets not read: {', '.join(unread[:10])}; beside the tasks, {advice}", stacklevel=1)
    return found


def _likeliest(sheets: list[Sheet], kind: str, score: Callable[[list[Any]], int]) -> Sheet:
    scores = [max(score(row.cells) for row in sheet.rows[:HEADER_ROWS]) for sheet in sheets]
    best = [sheet for sheet, own in zip(sheets, scores, strict=True) if own == max(scores)]
    if len(best) > 1 and max(scores) > 1:
        rivals = " and ".join(quote(sheet.name) for sheet in best[:2])
        advice = ", or choose with the option 'sheet'" if kind == "tasks" else ""
        raise InputError(f"the sheets {rivals} may both hold the {kind}; call one {kind.title()}{advice}")
    return best[0]
