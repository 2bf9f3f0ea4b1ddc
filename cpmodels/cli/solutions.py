"""Reads the solution files that `check` and `solve --hint` take."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from cpmodels.core import registry
from cpmodels.core.errors import InputError, located
from cpmodels.core.family import Problem
from cpmodels.files.document import parse_document
from cpmodels.files.origin import origin_of
from cpmodels.files.sheets import TABLE_SUFFIXES, read_sheets
from cpmodels.files.source import Source


def read_solution(problem: Problem, path: Path) -> Any:
    """The solution in a result file, the output of `--json`, bare JSON, a table or a plan; maybe invalid."""
    source, family = Source(path), registry.family_of(problem)
    with located(str(path)):
        if (stored := origin_of(problem).solution_in(problem, source)) is not None:
            return stored
        if source.suffix in TABLE_SUFFIXES:
            if family.from_rows is None:
                raise InputError(
                    f"a solution of the family '{family.name}' is read from JSON, not from a table"
                )
            return family.from_rows(problem, _records(source))
        value = parse_document(source.text).value
        if isinstance(value, dict) and "solution" in value and isinstance(value.get("status"), str):
            value = value["solution"]
        elif isinstance(value, dict) and str(value.get("format")).startswith("cpmodels."):
            raise InputError("the file holds a problem, not a solution")
        if value is None:
            raise InputError("the file holds no solution")
        return family.as_solution(problem, value)


def _records(source: Source) -> list[dict[str, Any]]:
    rows = next((sheet.rows for sheet in read_sheets(source) if sheet.rows), [])
    header = [str(cell).lower() for cell in rows[0].cells] if rows else []
    return [dict(zip(header, row.cells, strict=False)) for row in rows[1:]]
