"""The `sequences` heuristic: annealing over the order of the operations on each machine.

>>> import cpmodels as cm
>>> shop = cm.Shop()
>>> _ = shop.add_machine("press", setups=3)
>>> for name, product, due in [("a", "red", 2), ("b", "blue", 4), ("c", "red", 6)]:
...     _ = shop.add_job(name, [("press", 2)], product=product, due=due)
>>> shop.minimize(cm.TotalTardiness())
>>> cm.solve(shop, method="sequences", max_evaluations=200).objective
5
"""

from __future__ import annotations

from cpmodels.core.run import Run
from cpmodels.project.compiled.compiler import compile_project
from cpmodels.project.model.project import Project
from cpmodels.project.model.schedule import Schedule
from heuristics.project.sequencing.board import Board
from heuristics.project.sequencing.cycles import Cycles
from heuristics.project.sequencing.plant import plant_of
from heuristics.project.sequencing.structure import structure_of
from heuristics.project.sequencing.windows import Windows

_MOST_AS_A_WHOLE = 2000
_MOST_WITHOUT_PRECEDENCES = 10_000
"""On independent machines an estimate is so good that only accepted moves cost more in a larger shop."""


def sequences(project: Project, run: Run) -> None:
    """Search until the run is done."""
    instance = compile_project(project)
    if not instance.size:
        run.offer(Schedule({}))
    elif plant := plant_of(instance, structure_of(instance)):
        new_search(Board(instance, plant, run), 0).advance(run)


def new_search(board: Board, stream: int) -> Cycles | Windows:
    """The search of one thread."""
    most = _MOST_AS_A_WHOLE if len(board.plant.arcs) else _MOST_WITHOUT_PRECEDENCES
    return Cycles(board, stream) if board.plant.size <= most else Windows(board, stream)
