"""Drives CP-SAT for a `Run`: its limits, its stop signal, and the solutions and bounds that come back."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from typing import Any

from ortools.sat.python import cp_model

from cpmodels.core.building import building
from cpmodels.core.built import Built, keep_proofs_exact
from cpmodels.core.errors import TooLargeError, UnsupportedError
from cpmodels.core.run import Run

_POLL_SECONDS = 0.01
_EXACT_FLOATS = 2**52
_WORK_OF_AN_EVALUATION, _WORK_OF_PRESOLVE = 0.001, 0.05
"""In CP-SAT's deterministic seconds. It can work for long without a conflict, so that is limited too."""


def new_solver(run: Run, workers: int | None = None) -> cp_model.CpSolver:
    """A solver with the run's seed and workers. Under `max_evaluations`, a conflict is an evaluation."""
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = workers or run.workers
    solver.parameters.random_seed = run.seed % 2**31
    solver.parameters.catch_sigint_signal = False
    keep_proofs_exact(solver)
    if run.evaluations_left < math.inf:
        solver.parameters.max_number_of_conflicts = max(1, int(run.evaluations_left))
        work = _WORK_OF_PRESOLVE + _WORK_OF_AN_EVALUATION * max(0, run.evaluations_left)
        solver.parameters.max_deterministic_time = work
    return solver


def run_solver(
    run: Run,
    solver: cp_model.CpSolver,
    model: cp_model.CpModel,
    callback: cp_model.CpSolverSolutionCallback | None = None,
    abandon: Callable[[], bool] = lambda: False,
) -> cp_model.CpSolverStatus:
    """Solve `model` until it is solved, the run is done or `abandon()` is true."""
    finished = threading.Event()

    def watch() -> None:
        while not finished.wait(_POLL_SECONDS):
            if run.done or abandon():
                solver.stop_search()

    watcher = threading.Thread(target=watch, name="cpmodels-cpsat-watch")
    watcher.start()
    try:
        status = solver.solve(model, callback)
    finally:
        finished.set()
        watcher.join()
    if status == cp_model.MODEL_INVALID:
        cause = (model.validate() or solver.solution_info()).splitlines()[0]
        raise UnsupportedError(f"CP-SAT cannot take this problem; try smaller numbers or a horizon: {cause}")
    run.spend(max(1, solver.num_conflicts, int(solver.deterministic_time / _WORK_OF_AN_EVALUATION)))
    return status


class _Offers(cp_model.CpSolverSolutionCallback):
    """Hands each better solution to the run. An exception must not unwind through CP-SAT."""

    def __init__(self, run: Run, built: Built) -> None:
        super().__init__()
        self._run, self._built = run, built
        self.error: Exception | None = None

    def on_solution_callback(self) -> None:
        try:
            self._run.offer(self._built.solution(self))
        except Exception as error:
            self.error = error
            self.stop_search()


def solve_built(
    run: Run,
    built: Built,
    *,
    workers: int | None = None,
    adjust: Callable[[cp_model.CpSolver], None] = lambda solver: None,
    abandon: Callable[[], bool] = lambda: False,
) -> cp_model.CpSolverStatus:
    """Run CP-SAT on `built`, and report its solutions and bounds to the run.

    A caller that has cut solutions from the model lowers `built.outside` to a bound on them. `adjust` may
    change the parameters after `built.tune`.
    """
    if run.done:
        return cp_model.UNKNOWN
    rounding = _rounding_error(built.model)

    def report_bound(value: float) -> None:
        if math.isfinite(value):
            run.raise_bound(min(built.unscale(math.ceil(Fraction(value) - rounding)), built.outside))

    solver = new_solver(run, workers)
    built.tune(solver)
    adjust(solver)
    solver.best_bound_callback = report_bound
    offers = _Offers(run, built)
    status = run_solver(run, solver, built.model, offers, abandon)
    if offers.error:
        raise offers.error
    if status == cp_model.INFEASIBLE:
        run.raise_bound(built.outside)
    elif status == cp_model.OPTIMAL:
        run.offer(built.solution(solver))
        run.raise_bound(min(built.unscale(solver.value(built.objective)), built.outside))
    elif status == cp_model.FEASIBLE:
        report_bound(solver.best_objective_bound)
    return status


def _rounding_error(model: cp_model.CpModel) -> Fraction:
    """A limit on the error of a bound, which CP-SAT sums in doubles from terms that may cancel.

    Presolve divides by common factors, so even a sum far below 2^53 may be off in its last bits.
    """
    objective, variables = model.proto.objective, model.proto.variables
    size = abs(objective.offset) + sum(
        abs(factor) * max(map(abs, variables[index if index >= 0 else ~index].domain))
        for index, factor in zip(objective.vars, objective.coeffs, strict=True)
    )
    terms = len(objective.vars) if size >= _EXACT_FLOATS else 0
    return Fraction(max(1e-6, math.ulp(size) * (terms + 4)))


def hinted_model(problem: Any, run: Run, **options: Any) -> Built:
    """The family's model, hinted with the incumbent if there is one. `options` go to the builder.

    Raises `TooLargeError` if the call ends meanwhile.
    """
    with building(run) as model:
        built = run.family.build(problem, model, **options)
    if run.solution is not None:
        built.add_hint(run.solution)
    return built


@contextmanager
def unless_too_large(run: Run) -> Iterator[None]:
    """A block that ends quietly if its model is too large, and leaves that as the reason of the result."""
    try:
        yield
    except TooLargeError as error:
        with run.best.lock:
            if not run.solved:
                run.best.reason = str(error)


def cpsat(problem: Any, run: Run, **options: Any) -> None:
    """CP-SAT on the family's model, from the incumbent if there is one. `options` go to the builder."""
    with unless_too_large(run):
        solve_built(run, hinted_model(problem, run, **options))
