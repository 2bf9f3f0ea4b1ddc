"""The contract between the verbs and a problem family."""

from __future__ import annotations

import copy
import importlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar, Generic, Protocol, Self, TypeAlias, TypeVar

from cpmodels.core.criteria import Criteria
from cpmodels.core.result import Number, ProblemT_co, SolutionT_co, Violation

if TYPE_CHECKING:
    from cpmodels.core.built import Built

Method: TypeAlias = Callable[..., Any]
"""A heuristic or a bound: `method(problem, run, **options)`. It reports to the `Run`."""


class Problem(Generic[SolutionT_co]):
    """The base of every problem type.

    Its type parameter is the type of its solutions: a `Project` is a `Problem[Schedule]`.

    Attributes
    ----------
    family
        The name of its `Family` under the entry point `cpmodels.families`.
    name
        The problem's own name, for files, tables and pictures.
    """

    family: ClassVar[str]
    name: str

    if TYPE_CHECKING:

        def _types(self) -> tuple[SolutionT_co, Self]: ...


class SomeProblem(Protocol[SolutionT_co, ProblemT_co]):
    """Any `Problem`. As an argument's type, it gives a result both its own type and its solution's."""

    def _types(self) -> tuple[SolutionT_co, ProblemT_co]: ...


_Problem = TypeVar("_Problem", bound=Problem)


def snapshot(problem: _Problem) -> _Problem:
    """A copy that later changes to `problem` do not reach. The records in its collections are immutable."""
    twin = copy.copy(problem)
    vars(twin).update(
        {name: own.copy() for name, own in vars(problem).items() if isinstance(own, dict | list | set)}
    )
    return twin


@dataclass(frozen=True)
class Lazy:
    """A function that is imported at its first call, so that a `Family` loads quickly.

    Attributes
    ----------
    target
        Where the function is, as `"module:name"`.

    Examples
    --------
    >>> import cpmodels as cm
    >>> cm.Lazy("math:gcd")(12, 18)
    6
    """

    target: str

    def load(self) -> Callable[..., Any]:
        """Import the function.

        Returns
        -------
        callable
            The function itself.

        Raises
        ------
        ImportError
            If its module cannot be imported.
        """
        module, _, name = self.target.partition(":")
        function: Callable[..., Any] = getattr(importlib.import_module(module), name)
        return function

    def __call__(self, *arguments: Any, **options: Any) -> Any:
        return self.load()(*arguments, **options)


def loaded(function: Callable[..., Any]) -> Callable[..., Any]:
    """The function behind a `Lazy`, for its signature and its docstring."""
    return function.load() if isinstance(function, Lazy) else function


@dataclass(frozen=True)
class Family:
    """A catalog entry: all that the verbs need to know of a kind of problem. Every family minimises.

    Another package registers its own under the entry point `cpmodels.families`. A hook that is None is not
    offered.

    Attributes
    ----------
    name
        The `family` of its problem types.
    summary
        One line for the catalog.
    """

    name: str
    summary: str

    as_solution: Callable[[Any, Any], Any]
    """A solution, from itself, from plain lists and mappings, or from what `dump_solution` gave."""
    check: Callable[[Any, Any], list[Violation]]
    """The hard constraints that a solution breaks."""
    evaluate: Callable[..., Number]
    """`evaluate(problem, solution)`: the objective. With `pareto`, also takes `objective=`."""
    build: Callable[..., Built]
    """`build(problem, model, **options)`: the CP-SAT plug-in."""

    load_problem: Callable[[Any], Problem]
    """The problem of a native file, from the `Node` of the document without its `format` and `version`."""
    dump_problem: Callable[[Any], dict[str, Any]]
    """The inverse of `load_problem`: plain data for JSON."""
    dump_solution: Callable[[Any, Any], Any]
    """`dump_solution(problem, solution)`: plain data for JSON, which `as_solution` reads."""
    tabulate: Callable[[Any, Any], Sequence[Mapping[str, Any]]]
    """A solution as rows, for the terminal and for spreadsheets."""

    auto: Method
    """What `solve(method="auto")` runs."""
    heuristics: Mapping[str, Method]
    """The other methods of `solve`, by name."""
    bounds: Mapping[str, Method]
    """The methods of `lower_bound` by name, with `"auto"` among them."""

    formats: tuple[str, ...] = ()
    """The names of the file formats that hold its problems, besides the native one."""
    examples: Mapping[str, Callable[[], Problem]] = field(default_factory=dict)
    """What `example` makes, by name."""
    generators: Mapping[str, Callable[..., Problem]] = field(default_factory=dict)
    """Makers of random problems by name, for the command `generate`."""

    screen: Method | None = None
    """Runs before any method of `solve`: a bound or a proof of infeasibility that costs next to nothing."""
    from_rows: Callable[[Any, Sequence[Mapping[str, Any]]], Any] | None = None
    """A solution from rows like those of `tabulate`, such as a plan edited in a spreadsheet."""
    check_goal: Callable[[Any, Any], list[Violation]] | None = None
    """What `solve` asks of a solution beyond `check`, such as the limits of a default goal."""
    cpsat: Method | None = None
    """What `solve(method="cpsat")` runs, where plain CP-SAT on `build` is not enough."""
    warm_up: Callable[[Any], None] | None = None
    """`warm_up(run)` runs first in `solve`, for a family that must prepare its kernels."""
    soft_violations: Callable[[Any, Any], list[Violation]] | None = None
    """The soft constraints that a solution breaks, each with its cost."""
    objectives: Callable[[Any, Any], Criteria] | None = None
    """`objectives(problem, names or None)`: the objectives for `pareto` by epsilon constraints."""
    pareto: Callable[..., Any] | None = None
    """`pareto(problem, objectives, run, **options)`: a `Front`, by the family's own algorithm."""
    explain: Callable[..., Any] | None = None
    """`explain(problem, run, draft)`: yields ever better `Explanation`s from the outcome in `draft`."""
    plot: Callable[..., Any] | None = None
    """`plot(problem, solution, ax=None)`: the usual picture of a solution, as Matplotlib axes."""
    report: Callable[..., str] | None = None
    """`report(result)`: a self-contained HTML page."""
    mistakes: Callable[[Any], Iterable[str]] | None = None
    """A sentence for each statement of a problem that surely misses its aim. `solve` warns of them."""
    shortcut: Method | None = None
    """Tried before "auto" and the screen are even loaded. Where it solves the problem, they are not."""
    tidy: Callable[[Any, Any, Any], Any] | None = None
    """`tidy(problem, solution, run)`: a neater solution that is no worse, after "auto" and "cpsat"."""
    tidy_seconds: Callable[[Any], float] | None = None
    """About how long `tidy` takes on a problem; 0 to do without it."""
    add_sheets: Callable[[Any, Any], None] | None = None
    """`add_sheets(result, book)`: adds the family's own sheets to the openpyxl workbook of a result."""
    headline: Callable[[Any], Mapping[str, str]] | None = None
    """`headline(result)`: what the command line says of a solution beside its objective, by name."""
    reword: Callable[[Any, Violation], Violation] | None = None
    """`reword(problem, violation)`: the violation as people are shown it, such as with dates for times."""
