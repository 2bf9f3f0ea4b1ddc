"""The linear program of an open shop, for all makespans and latenesses at once.

Time is cut into one period for each distinct due date, and their lengths are variables: a period ends by its
due date plus the lateness, and by the makespan. A job works only up to its own period. A period can be
scheduled exactly when no job, machine or tool has more work in it than its length, nor all machines together.
"Station" is the word here for what an operation chooses: a machine, or a tool where there are tools.

>>> from cpmodels import OpenShop
>>> shop = OpenShop(2)
>>> _ = [shop.add_operation(shop.add_job(job, due=2), 3) for job in "abc"]
>>> ShopProgram(shop).minimise({"makespan": 1, "max-lateness": 1}).values
{'makespan': Fraction(9, 2), 'max-lateness': Fraction(5, 2)}

Size: O(n² m) variables. Reference: Mohri, Studies on multi-objective scheduling, sections 3.3, 3.5 and 3.6.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from itertools import chain
from typing import NamedTuple

from bounds.preemptive.outcomes import Poll, patient
from bounds.preemptive.simplex import LinearProgram
from cpmodels.core.errors import UnsupportedError
from cpmodels.preemptive import OpenShop
from cpmodels.preemptive.problem import CONSUMPTION, LATENESS, MAKESPAN
from cpmodels.preemptive.rationals import Exact, refuse_unwieldy, simplest

_MOST_VARIABLES = 1_000_000


class Allocation(NamedTuple):
    """A solution of the program. It may give a job more time than its operations need."""

    values: dict[str, Exact]
    periods: list[dict[tuple[str, str], Exact]]
    """For each period, the time of each job on each station."""
    shares: dict[tuple[int, str], Exact]
    """The time of each operation, by its position among the shop's tasks, on each station."""


class ShopProgram:
    """The program of a shop, with limits on the objectives that can be tightened."""

    def __init__(self, shop: OpenShop, poll: Poll = patient) -> None:
        self._shop, self._poll, self._tasks = shop, poll, shop._tasks()
        refuse_unwieldy(chain(shop.due, *((task.processing, *task.rates.values()) for task in self._tasks)))
        self._dates = sorted(set(shop.due))
        work = sum(task.processing for task in self._tasks)
        self._program = program = LinearProgram(unit=work or 1)
        # The lateness counts from its least conceivable value, as no variable may be negative.
        self._offsets = {MAKESPAN: 0, LATENESS: -self._dates[0], CONSUMPTION: 0}
        dearest = sum(task.processing * max(task.rates.values()) for task in self._tasks)
        ceilings = {MAKESPAN: work, LATENESS: work, CONSUMPTION: dearest}
        self._limits = {name: program.add_row(ceiling) for name, ceiling in ceilings.items()}
        ending = [program.add_row(min(date - self._dates[0], work)) for date in self._dates]
        total, consumed = program.add_row(0), program.add_row(0)
        defining = {MAKESPAN: [total], LATENESS: ending, CONSUMPTION: [consumed]}
        self._objectives = {
            name: program.add_column({self._limits[name]: 1, **dict.fromkeys(rows, -1)})
            for name, rows in defining.items()
        }
        self._shares: dict[int, tuple[int, str]] = {}
        self._times: dict[int, tuple[int, str, str]] = {}
        self._add_periods(self._add_operations(consumed), ending, total)

    def _add_operations(self, consumed: int) -> dict[tuple[str, str], int]:
        """Share each operation among its stations. Returns the rows that sum a job's need of a station."""
        program = self._program
        needs: dict[tuple[str, str], int] = defaultdict(lambda: program.add_row(0))
        for position, task in enumerate(self._tasks):
            self._poll()
            if task.processing:
                done = program.add_row(-task.processing)
                for station, rate in task.rates.items():
                    column = program.add_column({done: -1, needs[task.job, station]: 1, consumed: rate})
                    self._shares[column] = position, station
        return dict(needs)

    def _add_periods(self, needs: dict[tuple[str, str], int], ending: list[int], total: int) -> None:
        shop, program = self._shop, self._program
        periods = {date: period for period, date in enumerate(self._dates)}
        last = {job: periods[date] for job, date in zip(shop.jobs, shop.due, strict=True)}
        if sum(last[job] + 1 for job, _ in needs) + len(periods) ** 2 // 2 > _MOST_VARIABLES:
            raise UnsupportedError(
                f"the shop's linear program would have more than {_MOST_VARIABLES:,} variables; "
                "round the due dates so that fewer differ, or use the method 'earliest-due'"
            )
        for period in range(len(periods)):
            self._poll()
            loads: dict[tuple[bool, str], int] = defaultdict(lambda: program.add_row(0))
            together = [program.add_row(0)] if len(shop.machines) < len(shop.tools) else []
            for (job, station), need in needs.items():
                if period <= last[job]:
                    rows = dict.fromkeys([loads[True, job], loads[False, station], *together], 1)
                    self._times[program.add_column({need: -1, **rows})] = period, job, station
            length = {**dict.fromkeys(loads.values(), -1), **dict.fromkeys(together, -len(shop.machines))}
            program.add_column({**length, **dict.fromkeys([total, *ending[period:]], 1)})

    def limit(self, objective: str, value: Exact) -> None:
        """Keep an objective at or below `value`, which must leave a solution."""
        sides, row = self._program.sides, self._limits[objective]
        sides[row] = min(sides[row], value - self._offsets[objective])

    def minimise(self, weights: Mapping[str, Exact]) -> Allocation:
        """A solution that is least in a weighted sum of objectives."""
        costs = {self._objectives[name]: weight for name, weight in weights.items()}
        solution = self._program.minimise(costs, self._poll)
        periods: list[dict[tuple[str, str], Exact]] = [{} for _ in self._dates]
        for column, time in solution.items():
            if column in self._times:
                period, job, station = self._times[column]
                periods[period][job, station] = time
        values = {
            name: simplest(solution.get(self._objectives[name], 0) + self._offsets[name])
            for name in self._shop.objectives
        }
        return Allocation(
            values, periods, {self._shares[k]: t for k, t in solution.items() if k in self._shares}
        )
