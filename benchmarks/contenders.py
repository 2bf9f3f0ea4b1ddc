"""The solvers that are measured beside each other, and the record of what each did."""

from __future__ import annotations

import json
import math
import multiprocessing
import time
from collections.abc import Callable
from dataclasses import asdict, dataclass
from functools import partialmethod
from pathlib import Path

import pyjobshop
from ortools.sat.python import cp_model

import cpmodels as cm
from benchmarks.common import timed
from benchmarks.peer_model import to_pyjobshop

WORKERS = 2
OVERRUN = 10
"""PyJobShop's limit does not cover building its model. It is given up this many seconds after the limit."""


@dataclass(frozen=True)
class Outcome:
    objective: float | None
    bound: float
    proved: bool
    seconds: float
    trace: list[tuple[float, float]]
    """The time and the objective of each better schedule."""

    def objective_at(self, seconds: float) -> float:
        return min((objective for found, objective in self.trace if found <= seconds), default=math.inf)


class Record:
    """Outcomes by set, instance and solver. Kept in a file, they let an interrupted run go on."""

    def __init__(self, path: Path | None) -> None:
        self._path = path
        lines = path.read_text().splitlines() if path and path.exists() else []
        self.outcomes = {tuple(key): Outcome(**fields) for key, fields in map(json.loads, lines)}

    def add(self, key: tuple[str, str, str], outcome: Outcome) -> None:
        self.outcomes[key] = outcome
        if self._path:
            with self._path.open("a") as file:
                print(json.dumps([key, asdict(outcome)]), file=file)


def ours(method: str) -> Callable[[cm.Project, float], Outcome]:
    def solve(project: cm.Project, seconds: float) -> Outcome:
        result, spent = timed(lambda: cm.solve(project, method=method, time_limit=seconds, workers=WORKERS))
        proved = result.status in ("optimal", "infeasible")
        trace = [(step.time, step.objective) for step in result.history if step.objective is not None]
        return Outcome(result.objective, result.lower_bound, proved, spent, trace)

    return solve


def peer(project: cm.Project, seconds: float) -> Outcome:
    horizon = None
    if any(len(resource.profile.steps) > 1 for resource in project.resources):
        horizon = cm.solve(project, time_limit=0.2, workers=1).solution.makespan * 5 // 4
    data = to_pyjobshop(project, horizon)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        try:
            return pool.apply_async(_solve_in_peer, (data, seconds)).get(seconds + OVERRUN)
        except multiprocessing.TimeoutError:
            return Outcome(None, 0, False, seconds + OVERRUN, [])


class _Tracer(cp_model.CpSolverSolutionCallback):
    def __init__(self) -> None:
        super().__init__()
        self._began = time.perf_counter()
        self.trace: list[tuple[float, float]] = []

    def on_solution_callback(self) -> None:
        self.trace.append((time.perf_counter() - self._began, self.objective_value))


def _solve_in_peer(data: pyjobshop.ProblemData, seconds: float) -> Outcome:
    # PyJobShop takes no callback, so its CP-SAT gets one here, in a process that ends after this call.
    tracer = _Tracer()
    cp_model.CpSolver.solve = partialmethod(cp_model.CpSolver.solve, solution_callback=tracer)
    result, spent = timed(lambda: pyjobshop.solve(data, time_limit=seconds, num_workers=WORKERS))
    proved = result.status in (pyjobshop.SolveStatus.OPTIMAL, pyjobshop.SolveStatus.INFEASIBLE)
    objective = result.objective if math.isfinite(result.objective) else None
    bound = result.lower_bound if math.isfinite(result.lower_bound) else 0
    return Outcome(objective, bound, proved, spent, tracer.trace)


SOLVERS = {"auto": ours("auto"), "cpsat": ours("cpsat"), "PyJobShop": peer}
