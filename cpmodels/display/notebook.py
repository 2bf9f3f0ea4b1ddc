"""How a result shows in a notebook. The HTML has no script, so it shows anywhere."""

from __future__ import annotations

from cpmodels.core.errors import InputError
from cpmodels.core.result import Result
from cpmodels.display import pages
from cpmodels.files.results import require_current

ROWS = 12
"""The rows of a table that a notebook shows."""


def result_html(result: Result) -> str:
    """The facts of a result, its picture and the head of its solution."""
    heading = f"<p><b>{pages.text(result.problem.name)}</b></p>"
    try:
        require_current(result)
    except InputError as error:
        return heading + pages.notice("Out of date", [error])
    summary = pages.table([pages.facts(result)]) + pages.notices(result)
    return heading + summary + pages.picture(result, dpi=90) + pages.table(pages.solution_rows(result), ROWS)
