"""The verbs `plot` and `report`."""

from __future__ import annotations

import os
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

from cpmodels.comparison.plot import plot_gaps
from cpmodels.comparison.results import Comparison
from cpmodels.core import registry
from cpmodels.core.errors import InputError, UnsupportedError, quote
from cpmodels.core.family import Lazy, Problem
from cpmodels.core.result import Bound, Front, Result
from cpmodels.display import pages, plotting
from cpmodels.display.convergence import plot_convergence
from cpmodels.files.output import write_atomically
from cpmodels.files.results import require_current
from cpmodels.verbs.arguments import refuse_unknown_options
from cpmodels.verbs.modelling import solution_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

PictureKind: TypeAlias = Literal["activities", "resources", "usage", "stocks", "convergence", "gaps", "front"]

_ONE_PICTURE: tuple[tuple[type, str, Callable[..., Axes]], ...] = (
    (Bound, "convergence", plot_convergence),
    (Comparison, "gaps", plot_gaps),
    (Front, "front", Lazy("cpmodels.fronts.plot:plot_front")),
)


def plot(
    subject: Result | Problem | Bound | Front | Comparison,
    solution: Any = None,
    *,
    kind: PictureKind | None = None,
    ax: Axes | None = None,
    path: str | os.PathLike[str] | None = None,
    **options: Any,
) -> Axes:
    """Draw a picture with Matplotlib. It needs no screen.

    Parameters
    ----------
    subject
        A result, a problem with a `solution`, a bound, a front or a comparison.
    solution : solution or mapping, optional
        For a problem: any solution, valid or not, in a form that `check` takes.
    kind
        A project has `"activities"`, which is the default, `"resources"`, `"usage"` and `"stocks"`. Every
        result also has `"convergence"`. Each other subject has one picture.
    ax
        The axes to draw into; by default those of a new figure.
    path
        Saves the figure in the format of the suffix, such as `.png`, `.svg` or `.pdf`.
    **options
        Go to the picture. For a project, `resource` limits it to one resource.

    Returns
    -------
    Axes
        The axes that were drawn into.

    Raises
    ------
    InputError
        If the subject has no such picture or option, there is no solution to draw, or the file cannot be
        written.
    UnsupportedError
        If the problem's family has no picture of a solution.

    Examples
    --------
    >>> import cpmodels as cm
    >>> shop = cm.Shop(machines=["saw", "lathe"])
    >>> _ = shop.add_job("shaft", [("saw", 2), ("lathe", 5)])
    >>> axes = cm.plot(cm.solve(shop), kind="resources", path="machines.svg")
    >>> [label.get_text() for label in axes.get_yticklabels()]
    ['saw', 'lathe']
    """
    if path is not None:
        plotting.image_format(path)
    if solution is not None and not isinstance(subject, Problem):
        raise InputError(f"a solution goes with a problem; to choose a picture, write kind={quote(solution)}")
    drawn = _draw(subject, solution, kind, ax, options)
    if path is not None:
        plotting.save(drawn, path, close=ax is None)
    return drawn


def _draw(subject: Any, solution: Any, kind: str | None, ax: Axes | None, options: dict[str, Any]) -> Axes:
    if isinstance(subject, Result) and kind == "convergence":
        refuse_unknown_options(plot_convergence, options, given=2)
        return plot_convergence(subject, ax)
    for subjects, only_kind, draw in _ONE_PICTURE:
        if isinstance(subject, subjects):
            if kind not in (None, only_kind):
                raise InputError(f"the picture of a {subjects.__name__} is '{only_kind}', not {quote(kind)}")
            refuse_unknown_options(draw, options, given=2)
            return draw(subject, ax, **options)
    if not isinstance(subject, Result | Problem):
        raise InputError(f"expected a result, or a problem and its solution, not {quote(subject)}")
    if isinstance(subject, Result):
        require_current(subject)
    problem, solution = (subject.problem, subject) if isinstance(subject, Result) else (subject, solution)
    family = registry.family_of(problem)
    if family.plot is None:
        raise UnsupportedError(f"the family '{family.name}' has no picture but kind='convergence'")
    options = options if kind is None else {"kind": kind, **options}
    refuse_unknown_options(family.plot, options, given=3)
    drawn: Axes = family.plot(problem, solution_of(problem, solution), ax, **options)
    return drawn


def report(result: Result, path: str | os.PathLike[str]) -> None:
    """Write a result as one HTML page that needs no other file and no network.

    Parameters
    ----------
    result
        What `solve` or `replan` returned. A project's page has a Gantt chart that zooms, and the use of each
        resource.
    path
        The file, which is replaced in one step.

    Raises
    ------
    InputError
        If `result` is no `Result`, its problem was changed afterwards, or the file cannot be written.

    Examples
    --------
    >>> import cpmodels as cm
    >>> project = cm.Project()
    >>> _ = project.add_activity("dig", 3)
    >>> cm.report(cm.solve(project), "plan.html")
    """
    if not isinstance(result, Result):
        raise InputError(f"expected the result of solve, not {quote(result)}")
    require_current(result)
    write_atomically(path, (registry.family_of(result.problem).report or pages.plain_report)(result))
