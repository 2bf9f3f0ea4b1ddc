"""The verbs `write` and `to_frame`."""

from __future__ import annotations

import os
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from cpmodels.core import registry
from cpmodels.core.errors import InputError, located, quote, unknown
from cpmodels.core.family import Problem
from cpmodels.core.result import Result
from cpmodels.files import results
from cpmodels.files.document import format_document
from cpmodels.files.formats import installed_formats
from cpmodels.files.native import dump_problem
from cpmodels.files.origin import origin_of
from cpmodels.files.output import write_atomically
from cpmodels.files.sheets import TABLE_SUFFIXES, Rows, plain_table, write_rows
from cpmodels.files.source import Source
from cpmodels.files.workbooks import require_openpyxl
from cpmodels.verbs.reading import NATIVE

if TYPE_CHECKING:
    from pandas import DataFrame

_CLOSED_PLANS = (".mpp", ".mpx", ".gan", ".pod")
_OTHER_SUFFIXES = (".html", ".htm", ".png", ".svg", ".pdf", ".jpg", ".xls", ".ods", ".xml", ".yaml", ".yml")


def write(problem: Problem | Result, path: str | os.PathLike[str], format: str | None = None) -> None:
    """Write a problem or a result to a file. The file is replaced in one step, or not at all.

    Parameters
    ----------
    problem
        A problem, or a `Result`.
    path
        Its suffix selects what is written. `.json` is the native file, and `.json.gz` packs it. `.csv`,
        `.tsv` and `.xlsx` get the solution of a result as a table. A result of a plan from MS Project or
        Primavera goes back into its own file, with the new dates, if the suffix is that of its kind: `.xml`
        or `.xer`. Otherwise `.xml` gives a new file of MS Project XML, for any project with dates or its
        result.
    format
        `"mspdi"` asks for that new file in any case, and `"json"` for the native one. `"table"` gives a
        result back as the table of tasks that was read, with its own columns and rows, and the new dates.

    Raises
    ------
    InputError
        If the suffix does not suit what is written, a table or a plan is asked of a result without a
        solution, or the file cannot be written.

    Examples
    --------
    >>> import cpmodels as cm
    >>> project = cm.example("paint-shop")
    >>> cm.write(project, "paint-shop.json")
    >>> cm.read("paint-shop.json") == project
    True
    """
    stated = problem.problem if isinstance(problem, Result) else problem
    if write_plan := plan_writer(stated, path, format, solved=isinstance(problem, Result)):
        if isinstance(problem, Result):
            _require_solution(problem, "write")
        write_plan(problem, path)
    elif not isinstance(problem, Result):
        registry.family_of(problem)
        require_kind(path, tables=False)
        write_atomically(path, format_document(dump_problem(problem)) + "\n")
    elif require_kind(path, tables=True) == "table":
        facts = {"problem": problem.problem.name, **results.summarise(problem)}
        more: dict[str, Rows] = {"summary": [{"key": key, "value": value} for key, value in facts.items()]}
        family = registry.family_of(problem.problem)
        if violations := [
            family.reword(problem.problem, v) if family.reword else v for v in problem.violations
        ]:
            more["violations"] = [
                {"violation": broken.message, "amount": broken.amount, "cost": broken.cost}
                for broken in violations
            ]
        add_sheets = family.add_sheets
        extend = partial(add_sheets, problem) if add_sheets else None
        write_rows(_rows(problem), path, title="solution", more=more, extend=extend)
    else:
        results.require_current(problem)
        write_atomically(path, format_document(results.dump_result(problem)) + "\n")


def plan_writer(
    problem: Problem, path: str | os.PathLike[str], format: str | None = None, *, solved: bool
) -> Callable[..., None] | None:
    """What writes a problem, or its result if it is `solved`, as another program's file; or None."""
    suffix, origin, formats = Source(path).suffix, origin_of(problem), installed_formats()
    if solved and format is None and origin.takes(suffix):
        return origin.write
    if format == NATIVE.name:
        if suffix in TABLE_SUFFIXES:
            raise InputError(f"{path}: the format 'json' is not written as {suffix}")
        return None
    writable = {name: own for name, own in formats.items() if own.writer}
    if format is not None and (not isinstance(format, str) or format not in writable):
        raise unknown("format to write", format, [NATIVE.name, *writable])
    with located(str(path)):
        for name, own in writable.items():
            if own.writer and (name == format if format else own.marked and suffix in own.suffixes):
                return own.writer(problem)
        if suffix in _CLOSED_PLANS:
            raise InputError(f"a {suffix} file cannot be written; write .xml, which that tool opens too")
        if is_plan(path):
            raise InputError(
                f"only a result of a plan that was read from a {suffix} file is written as {suffix}"
            )
    return None


def is_plan(path: str | os.PathLike[str]) -> bool:
    """Whether `path` ends as the file of a planning tool does."""
    return any(own.marked and Source(path).suffix in own.suffixes for own in installed_formats().values())


def require_kind(path: str | os.PathLike[str], *, tables: bool) -> str:
    """Whether `path` asks for a "table" or for "json". A suffix that promises anything else is refused."""
    suffix = Source(path).suffix
    if tables and suffix in TABLE_SUFFIXES:
        if suffix == ".xlsx":
            require_openpyxl()
        return "table"
    if suffix in _OTHER_SUFFIXES or any(suffix in other.suffixes for other in installed_formats().values()):
        kinds = (
            "a result is written as .json, .csv, .tsv or .xlsx" if tables else "a problem is written as .json"
        )
        raise InputError(f"{path}: {kinds}, not as {suffix}")
    return "json"


def to_frame(result: Result, format: str | None = None) -> DataFrame:
    """Turn the solution of a result into a pandas DataFrame.

    Parameters
    ----------
    result
        What `solve` or `replan` returned.
    format
        `"table"` gives the table of tasks that was read, with its own columns and rows, and the new dates.

    Returns
    -------
    DataFrame
        With the rows and the columns of the solution's CSV file.

    Raises
    ------
    InputError
        If the result has no solution, or its problem was changed afterwards.
    ImportError
        If pandas is not installed.

    Examples
    --------
    >>> import cpmodels as cm
    >>> project = cm.Project()
    >>> _ = project.add_precedence(project.add_activity("dig", 3), project.add_activity("pour", 2))
    >>> cm.to_frame(cm.solve(project))[["activity", "start", "end"]].values.tolist()
    [['dig', 0, 3], ['pour', 3, 5]]
    """
    from pandas import DataFrame

    columns, *rows = plain_table(_rows(result, format))
    return DataFrame(rows, columns=columns)


def _rows(result: Result, format: str | None = None) -> Rows:
    if not isinstance(result, Result):
        raise InputError(f"expected the result of solve, not {quote(result)}")
    _require_solution(result, "make a table of")
    if format == "table":
        return origin_of(result.problem).rows(result)
    if format is not None:
        raise unknown("format of a table", format, ["table"])
    return registry.family_of(result.problem).tabulate(result.problem, result.solution)


def _require_solution(result: Result, purpose: str) -> None:
    if result.solution is None:
        raise InputError(f"the result is {result.status}, so there is no solution to {purpose}")
    results.require_current(result)
