"""The tables of a comparison, for people."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from typing import TypeAlias

from cpmodels.comparison.records import Row, Summary
from cpmodels.core.progress import show_number
from cpmodels.display.plotting import printable

Table: TypeAlias = list[dict[str, str]]

_FIGURES = {"value", "optimum", "gap", "time", "runs", "hits", "missing", "invalid"}
_MARKUP = re.compile(r"[\\`*\[\]<>|&$~]|(?<![^\W_])_|_(?![^\W_])")


def show_gaps(low: float | None, high: float | None) -> str:
    """A gap, or its interval.

    >>> show_gaps(0.1, 0.1), show_gaps(0, 0.125), show_gaps(0.1, math.inf)
    ('10.00%', '0.00% to 12.50%', '10.00% or more')
    """
    if low is None or high is None:
        return "-"
    if low == math.inf:
        return "infinite"
    if high == math.inf:
        return f"{low:.2%} or more"
    return f"{low:.2%}" if low == high else f"{low:.2%} to {high:.2%}"


def _show_optimum(low: float | None, high: float | None) -> str:
    if low == math.inf:
        return "infeasible"
    if high is None or high == math.inf:
        return "-" if low in (None, -math.inf) else f"{show_number(low)} or more"
    if low == -math.inf:
        return f"{show_number(high)} or less"
    return show_number(high) if low == high else f"{show_number(low)} to {show_number(high)}"


def rows_table(rows: Sequence[Row]) -> Table:
    """A line for each run."""
    notes = any(row.message for row in rows)
    return [
        {
            "instance": row.instance,
            "method": row.method,
            "kind": row.kind,
            "status": row.status.upper() if row.status == "invalid" else row.status,
            "value": "infeasible" if row.value == math.inf else show_number(row.value),
            "optimum": _show_optimum(row.optimum_low, row.optimum_high),
            "gap": show_gaps(row.gap_low, row.gap_high),
            "time": f"{row.time:.3f} s",
        }
        | ({"message": row.message} if notes else {})
        for row in rows
    ]


def summary_table(summary: Sequence[Summary]) -> Table:
    """A line for each group and method. Columns of faults show only where there are some."""
    faults = [fault for fault in ("missing", "invalid") if any(getattr(line, fault) for line in summary)]
    return [
        {
            "group": line.group,
            "method": line.method,
            "kind": line.kind,
            "runs": str(line.runs),
            "hits": str(line.hits),
            **{fault: str(getattr(line, fault)) for fault in faults},
            "mean gap": show_gaps(line.mean_gap_low, line.mean_gap_high),
            "worst gap": show_gaps(line.worst_gap_low, line.worst_gap_high),
            "mean time": f"{line.mean_time:.3f} s",
        }
        for line in summary
    ]


def _is_figure(column: str) -> bool:
    return column.split()[-1] in _FIGURES


def as_text(table: Table) -> str:
    """Aligned columns, with control characters spelt out."""
    from rich.cells import cell_len

    lines = [[printable(cell) for cell in line] for line in (*table[:1], *(row.values() for row in table))]
    widths = [max(map(cell_len, cells)) for cells in zip(*lines, strict=True)]

    def padded(cell: str, column: str, width: int) -> str:
        gap = " " * (width - cell_len(cell))
        return gap + cell if _is_figure(column) else cell + gap

    return "\n".join("  ".join(map(padded, line, lines[0], widths)).rstrip() for line in lines)


def markdown_text(text: str) -> str:
    """Text that Markdown shows as it is."""
    return _MARKUP.sub(r"\\\g<0>", printable(text))


def as_markdown(table: Table) -> str:
    """A Markdown table."""
    if not table:
        return ""
    rule = ["---:" if _is_figure(column) else "---" for column in table[0]]
    lines = [list(table[0]), rule, *([markdown_text(cell) for cell in row.values()] for row in table)]
    return "\n".join("| " + " | ".join(line) + " |" for line in lines)
