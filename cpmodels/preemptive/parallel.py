"""The three problems on machines of equal speed, of which any can do any job.

`processing` is a list, whose jobs are named J1, J2 and so on, or a mapping from names to times. Every other
number of the jobs is a list in the same order, a mapping by name, or one number for all. `machines` is their
number, or a list of their names.
"""

from __future__ import annotations

from collections.abc import Mapping
from itertools import chain
from typing import Any

from cpmodels.core.errors import InputError, located, quote, unknown
from cpmodels.core.result import Result
from cpmodels.core.values import is_list, items, name_text
from cpmodels.preemptive.problem import COST, MAKESPAN, TARDINESS, PreemptiveProblem, Task, read_names
from cpmodels.preemptive.rationals import Exact, exact, ratio, refuse_unwieldy, show, simplest
from cpmodels.preemptive.timetable import Timetable
from cpmodels.verbs.modelling import solution_of


class _Parallel(PreemptiveProblem):
    def __init__(self, processing: Any, name: str) -> None:
        self.name = name_text(name, "the problem's name")
        self._jobs, self._processing = _named_column(processing, "processing", "jobs", "J")
        self._due: tuple[Exact, ...] = ()

    @property
    def jobs(self) -> tuple[str, ...]:
        """The names of the jobs."""
        return self._jobs

    @property
    def processing(self) -> tuple[Exact, ...]:
        """The processing times in the order of `jobs`."""
        return self._processing

    @property
    def due(self) -> tuple[Exact, ...]:
        """The due dates in the order of `jobs`; empty for a problem without them."""
        return self._due

    def _rates(self) -> dict[str, Exact]:
        return dict.fromkeys(self.machines, 0)

    def _tasks(self) -> list[Task]:
        rates = self._rates()
        return [Task(job, None, t, t, rates) for job, t in zip(self.jobs, self.processing, strict=True)]


class ParallelMachines(_Parallel):
    """Jobs with due dates on identical machines: makespan against maximum tardiness.

    Jobs may be interrupted. Until `minimize` says otherwise, `solve` finds the least makespan.

    Parameters
    ----------
    machines : int or list of str
        Their number, which names them M1, M2 and so on; or their names.
    processing : list or mapping
        The time of each job. A mapping names the jobs, and a list calls them J1, J2 and so on.
    due : number or list or mapping
        The due date of each job, or one for all.
    name
        The problem's name.

    Raises
    ------
    InputError
        If there is no job or no machine, a time is negative, or the due dates do not match the jobs.

    Examples
    --------
    >>> import cpmodels as cm
    >>> problem = cm.ParallelMachines(3, processing=[2, 4, 7, 8, 9], due=[6, 9, 9, 9, 16])
    >>> problem.minimize("max-tardiness", makespan=10)
    >>> cm.solve(problem).objective
    1
    """

    kind = "parallel-machines"
    objectives = (MAKESPAN, TARDINESS)

    def __init__(self, machines: Any, processing: Any, due: Any, *, name: str = kind) -> None:
        super().__init__(processing, name)
        self.machines = read_names(machines, "machines", "M")
        self._due = _column(due, "due", self.jobs, minimum=None)
        refuse_unwieldy(chain(self.processing, self.due))


class CompressibleJobs(_Parallel):
    """Jobs that a resource shortens, on identical machines: maximum tardiness against the resource's cost.

    Jobs may be interrupted. Until `minimize` says otherwise, `solve` finds the least cost at which every job
    meets its due date. Each of `due`, `cost`, `rate` and `limit` is a list by job, a mapping by name, or one
    number for all.

    Parameters
    ----------
    machines : int or list of str
        Their number, which names them M1, M2 and so on; or their names.
    processing : list or mapping
        The time of each job without the resource. A mapping names the jobs, and a list calls them J1, J2 and
        so on.
    due : number or list or mapping
        A job's due date.
    cost : number or list or mapping
        What each unit of the resource costs when the job takes it.
    rate : number or list or mapping
        By how much each unit shortens the job.
    limit : number or list or mapping
        The most units that the job can take.
    name
        The problem's name.

    Raises
    ------
    InputError
        If the numbers do not match the jobs, or `rate` times `limit` is above a job's processing time.

    Examples
    --------
    >>> import cpmodels as cm
    >>> problem = cm.CompressibleJobs(1, processing=[4, 3], due=[4, 5], cost=[1, 5], rate=1, limit=[1, 2])
    >>> cm.solve(problem).objective
    6
    """

    kind = "compressible-jobs"
    objectives = (TARDINESS, COST)

    def __init__(
        self, machines: Any, processing: Any, due: Any, cost: Any, rate: Any, limit: Any, *, name: str = kind
    ) -> None:
        super().__init__(processing, name)
        self.machines = read_names(machines, "machines", "M")
        self._due = _column(due, "due", self.jobs, minimum=None)
        self.cost = _column(cost, "cost", self.jobs)
        self.rate = _column(rate, "rate", self.jobs)
        self.limit = _column(limit, "limit", self.jobs)
        tasks = self._tasks()
        for task in tasks:
            if task.shortest < 0:
                saved, time = show(task.processing - task.shortest), show(task.processing)
                raise InputError(
                    f"job {quote(task.job)}: rate times limit is {saved}, above its processing time {time}"
                )
        refuse_unwieldy(chain(self.processing, self.due, (task.shortest for task in tasks)))

    def resource(self, timetable: Timetable | Result[Timetable]) -> dict[str, Exact]:
        """Work out how much of the resource each job takes.

        Parameters
        ----------
        timetable
            A solution of this problem, or the result that holds one.

        Returns
        -------
        dict
            The units, by the name of the job.

        Raises
        ------
        InputError
            If the result has no solution.
        """
        times = solution_of(self, timetable)
        return {
            job: ratio(time - times[job].processing, rate) if rate else 0
            for job, time, rate in zip(self.jobs, self.processing, self.rate, strict=True)
        }

    def _default_goal(self) -> tuple[str, dict[str, Exact]]:
        return COST, {TARDINESS: 0}

    def _tasks(self) -> list[Task]:
        rates = self._rates()
        rows = zip(self.jobs, self.processing, self.cost, self.rate, self.limit, strict=True)
        return [
            Task(job, None, time, simplest(time - rate * limit), rates, ratio(cost, rate) if rate else 0)
            for job, time, cost, rate, limit in rows
        ]


class MachineCosts(_Parallel):
    """Machines that each cost so much for a unit of time in use: makespan against cost.

    Jobs may be interrupted, and idle time is free. Until `minimize` says otherwise, `solve` finds the least
    makespan.

    Parameters
    ----------
    processing : list or mapping
        The time of each job. A mapping names the jobs, and a list calls them J1, J2 and so on.
    cost : list or mapping
        The cost of each machine. A mapping names the machines, and a list calls them M1, M2 and so on.
    name
        The problem's name.

    Raises
    ------
    InputError
        If there is no job or no machine, or a number is negative.

    Examples
    --------
    >>> import cpmodels as cm
    >>> problem = cm.MachineCosts(processing=[5, 4, 3], cost={"old": 1, "new": 3})
    >>> problem.minimize("cost", makespan=8)
    >>> cm.solve(problem).objective
    20
    """

    kind = "machine-costs"
    objectives = (MAKESPAN, COST)

    def __init__(self, processing: Any, cost: Any, *, name: str = kind) -> None:
        super().__init__(processing, name)
        self.machines, self.cost = _named_column(cost, "cost", "machines", "M")
        refuse_unwieldy(chain(self.processing, self.cost))

    def _rates(self) -> dict[str, Exact]:
        return dict(zip(self.machines, self.cost, strict=True))


def _named_column(
    value: Any, what: str, owners: str, prefix: str
) -> tuple[tuple[str, ...], tuple[Exact, ...]]:
    """The column that says how many `owners` there are, and their names if it is a mapping."""
    listed = value if isinstance(value, Mapping) else items(value, what)
    if not listed:
        raise InputError(f"{what} is empty, so there are no {owners}")
    names = read_names(list(listed) if isinstance(listed, Mapping) else len(listed), owners, prefix)
    return names, _column(listed, what, names)


def _column(value: Any, what: str, names: tuple[str, ...], minimum: int | None = 0) -> tuple[Exact, ...]:
    """One number for each name."""
    if isinstance(value, Mapping):
        known = set(names)
        with located(what):
            for name in value:
                if name not in known:
                    raise unknown("job", name, names)
            for name in names:
                if name not in value:
                    raise InputError(f"the job {quote(name)} is missing")
        value = [value[name] for name in names]
    elif not is_list(value):
        return (exact(value, what, minimum=minimum),) * len(names)
    listed = items(value, what)
    if len(listed) != len(names):
        raise InputError(f"{what} has {len(listed)} entries, but there are {len(names)} jobs")
    return tuple(
        exact(item, f"{what} of {name!r}", minimum=minimum) for name, item in zip(names, listed, strict=True)
    )
