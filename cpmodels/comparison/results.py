"""What `compare` returns."""

from __future__ import annotations

import math
import os
from dataclasses import asdict, dataclass, fields
from functools import cached_property
from typing import TYPE_CHECKING, Any

from cpmodels.comparison import tables
from cpmodels.comparison.records import Reference, Row, Summary, summarise
from cpmodels.comparison.tasks import FAILURES, INVALID, UNSUPPORTED
from cpmodels.core.errors import InputError, unknown
from cpmodels.display import pages
from cpmodels.display.plotting import printable
from cpmodels.files.document import format_document
from cpmodels.files.native import envelope
from cpmodels.files.output import write_atomically
from cpmodels.files.source import as_path
from cpmodels.files.workbooks import require_openpyxl

if TYPE_CHECKING:
    from pandas import DataFrame

_TABLES = {"rows": Row, "summary": Summary}
_SUFFIXES = (".csv", ".xlsx", ".json", ".md")
_MOST_LISTED = 10


@dataclass(frozen=True, repr=False)
class Comparison:
    """What `compare` returns. Printing it shows the summary and every kind of fault.

    Attributes
    ----------
    rows
        A row for each run.
    references
        For each instance, what its runs are measured against.
    resumed
        How many runs were taken from the checkpoint.
    interrupted
        True after Ctrl-C. The runs that had not ended are then left out.
    """

    rows: tuple[Row, ...]
    references: tuple[Reference, ...]
    resumed: int = 0
    interrupted: bool = False

    @cached_property
    def summary(self) -> tuple[Summary, ...]:
        """Mean and worst gap, hits and time, for each group and method."""
        return summarise(self.rows)

    @property
    def invalid(self) -> tuple[Row, ...]:
        """The runs with an invalid solution, a bound above the optimum, or a solution below it."""
        return tuple(row for row in self.rows if row.status == INVALID)

    @property
    def failed(self) -> tuple[Row, ...]:
        """The files that could not be read, and the runs that raised, hung or crashed."""
        return tuple(row for row in self.rows if row.status in FAILURES)

    def to_markdown(self, table: str = "summary") -> str:
        """Show a table as Markdown.

        Parameters
        ----------
        table
            `"summary"` or `"rows"`.

        Returns
        -------
        str
            The table, followed by the faults.

        Raises
        ------
        InputError
            If the table is unknown.
        """
        shown = tables.summary_table(self.summary) if _is_summary(table) else tables.rows_table(self.rows)
        parts = [tables.as_markdown(shown)]
        for heading, *lines in notices(self):
            parts += [f"**{heading}**", "\n".join(f"- {tables.markdown_text(line)}" for line in lines)]
        return "\n\n".join(filter(None, parts)) + "\n"

    def to_dataframe(self, table: str = "rows") -> DataFrame:
        """Turn a table into a pandas DataFrame.

        Parameters
        ----------
        table
            `"rows"` or `"summary"`.

        Returns
        -------
        DataFrame
            With a column for each field of `Row` or of `Summary`.

        Raises
        ------
        InputError
            If the table is unknown.
        """
        import pandas

        records = self._records(table)
        return pandas.DataFrame(records, columns=[field.name for field in fields(_TABLES[table])])

    def to_dict(self) -> dict[str, Any]:
        """Turn everything into plain data for JSON.

        Returns
        -------
        dict
            The summary, the rows and the references. An infinite number is the text `"inf"` or `"-inf"`.
        """
        parts: dict[str, Any] = {"summary": self.summary, "rows": self.rows, "references": self.references}
        body = {name: [_finite(asdict(record)) for record in records] for name, records in parts.items()}
        return envelope("comparison", {"interrupted": self.interrupted, **body})

    def write(self, path: str | os.PathLike[str], table: str = "rows") -> None:
        """Write a table, or everything, to a file.

        Parameters
        ----------
        path
            A `.csv`, `.xlsx` or `.md` file gets one table, and a `.json` file gets everything.
        table
            `"rows"` or `"summary"`.

        Raises
        ------
        InputError
            If the suffix or the table is unknown, or the file cannot be written.
        """
        from cpmodels.files.sheets import write_rows

        records, suffix = self._records(table), output_suffix(path)
        if suffix == ".json":
            write_atomically(path, format_document(self.to_dict()) + "\n")
        elif suffix == ".md":
            write_atomically(path, self.to_markdown(table))
        else:
            write_rows([_finite(record) for record in records], path)

    def _records(self, table: str) -> list[dict[str, Any]]:
        return [asdict(record) for record in (self.summary if _is_summary(table) else self.rows)]

    def __repr__(self) -> str:
        parts = [tables.as_text(tables.summary_table(self.summary)), *map(notice_text, notices(self))]
        return "\n\n".join(filter(None, parts))

    def _repr_html_(self) -> str:
        alarms = "".join(pages.notice(heading, lines) for heading, *lines in notices(self))
        return alarms + pages.table(tables.summary_table(self.summary))


def output_suffix(path: str | os.PathLike[str]) -> str:
    """The kind of file that `Comparison.write` makes at `path`."""
    suffix = as_path(path).suffix.lower()
    if suffix not in _SUFFIXES:
        raise InputError(f"{path}: the name must end in one of {', '.join(_SUFFIXES)}")
    if suffix == ".xlsx":
        require_openpyxl()
    return suffix


def notices(comparison: Comparison) -> list[list[str]]:
    """What a reader must not miss: for each kind of fault, a heading and then its first cases."""
    kinds = {
        "INVALID RESULTS": comparison.invalid,
        "Failed": comparison.failed,
        "Refused": [row for row in comparison.rows if row.status == UNSUPPORTED],
    }
    found = [
        [
            f"{heading}: {len(rows)}" + (f", the first {_MOST_LISTED} below" * (len(rows) > _MOST_LISTED)),
            *(f"{row.instance}, {row.method}: {row.message}" for row in rows[:_MOST_LISTED]),
        ]
        for heading, rows in kinds.items()
        if rows
    ]
    return found + ([["Interrupted: the runs that had not ended are left out"]] * comparison.interrupted)


def notice_text(notice: list[str]) -> str:
    """A notice for a terminal."""
    return "\n  ".join(map(printable, notice))


def _is_summary(table: object) -> bool:
    if not isinstance(table, str) or table not in _TABLES:
        raise unknown("table", table, _TABLES)
    return table == "summary"


def _finite(record: dict[str, Any]) -> dict[str, Any]:
    return {
        key: str(value) if isinstance(value, float) and math.isinf(value) else value
        for key, value in record.items()
    }
