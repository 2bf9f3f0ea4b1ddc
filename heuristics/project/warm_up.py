"""Compiles every kernel that `solve` can need for a project, by running each method on a tiny one."""

from __future__ import annotations

import numpy as np

from bounds.project.auto import auto as auto_bound
from bounds.project.proofs.branch_and_bound import Branching, branch
from bounds.project.propagation.energetic import check_energy
from bounds.project.propagation.timetable import drop_unsupported, tighten
from cpmodels.core import registry
from cpmodels.core.precompile import precompile
from cpmodels.core.run import Run
from cpmodels.project.compiled.compiler import compile_project
from cpmodels.project.model.objectives import Makespan, TotalEarliness
from cpmodels.project.model.project import Project
from cpmodels.project.model.records import Mode
from heuristics.project.closure import closure
from heuristics.project.decoding.candidates import new_candidates
from heuristics.project.decoding.dense import decode_dense
from heuristics.project.decoding.general import decode_general
from heuristics.project.decoding.scoring import score
from heuristics.project.decoding.tables import new_tables
from heuristics.project.genetic.breeding import admit, breed
from heuristics.project.genetic.evolution import genetic
from heuristics.project.job_shop.moves import search_shop
from heuristics.project.tabu.moves import make_neighbours, take_best_move
from heuristics.project.tabu.search import tabu


def warm_up(run: Run) -> None:
    """Compile what the cache lacks, in two jobs that take about equally long."""
    jobs = {
        _classical_methods: [decode_dense, breed, admit, branch, tighten, drop_unsupported, check_energy],
        _general_methods: [decode_general, score, make_neighbours, take_best_move, search_shop],
    }
    precompile(run, jobs)


def _flexible(capacity: int) -> Project:
    project = Project()
    for name in "xy":
        project.add_resource(name, capacity)
    for k in range(6):
        project.add_activity(f"{k}", modes=[Mode(2 + k, {"x": 1}), Mode(3 + k % 2, {"y": 1})])
    return project


def _run(project: Project) -> Run:
    return Run(project, registry.family_of(project), max_evaluations=100)


def _classical_methods() -> None:
    genetic(project := _flexible(capacity=2), _run(project))

    project = Project()
    project.add_resource("x", [5, 5, 4, 5, 0, 5])
    for k in range(8):
        project.add_activity(f"{k}", 3, {"x": [2 + k % 3, 1, 2]})
    auto_bound(project, _run(project))

    project = Project()
    project.add_activity("a", 1, due=5)
    (run := _run(project)).offer([0])
    Branching(compile_project(project)).advance(run)
    project.minimize(Makespan() + 2 * TotalEarliness())
    closure(project, _run(project))


def _general_methods() -> None:
    # The general decoder comes first and alone. By then the other job has cached the kernels that both need.
    instance = compile_project(_flexible(capacity=2))
    tables = new_tables(
        instance, np.zeros(0, np.bool_), (), instance.activities.release, bytearray(1), backward=False
    )
    decode_general(tables, new_candidates(0, instance.size, timed=False), 0, False, 0)
    for capacity in (2, 1):
        tabu(project := _flexible(capacity), _run(project))
