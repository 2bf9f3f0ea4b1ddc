"""Restates a model of PyJobShop as a project with the same optimum, and maps its schedules back.

PyJobShop is imported only by a call that is given one of its models.
"""

from __future__ import annotations

import copy
import numbers
from dataclasses import fields, replace
from typing import Any

from cpmodels.core.collector import collector_paused
from cpmodels.core.errors import InputError, UnsupportedError, located, quote
from cpmodels.core.result import Result
from cpmodels.project.checker import check
from cpmodels.project.formats.pyjobshop import jobs, selection, sequences, tasks
from cpmodels.project.formats.pyjobshop.translation import LAGS, Translation
from cpmodels.project.model.pauses import work_spans
from cpmodels.project.model.project import Project
from cpmodels.project.model.records import Activity
from cpmodels.project.model.schedule import Scheduled
from cpmodels.project.model.solutions import as_schedule

__all__ = ["PyJobShopProject", "from_pyjobshop"]

_KNOWN = {
    "constraints": {*LAGS, *selection.CONSTRAINTS, *sequences.CONSTRAINTS},
    "objective": set(jobs.WEIGHTS),
}
"""The fields of PyJobShop 0.0.9. A later one that is in use is refused, not passed over."""


def from_pyjobshop(model: Any) -> PyJobShopProject:
    """The project that means what a model of PyJobShop means.

    Parameters
    ----------
    model : pyjobshop.Model or pyjobshop.ProblemData
        Later changes to it do not reach the project.

    Returns
    -------
    PyJobShopProject
        Its first activities are the tasks, in their order.

    Raises
    ------
    InputError
        If PyJobShop is not installed, or rejects the model, or a number is not whole or is too large.

    Examples
    --------
    >>> import cpmodels as cm, pyjobshop
    >>> model = pyjobshop.Model()
    >>> task = model.add_task(earliest_start=2)
    >>> _ = model.add_mode(task, model.add_machine(), duration=3)
    >>> project = cm.from_pyjobshop(model)
    >>> result = cm.solve(project, method="cpsat")
    >>> result.solution[project.activity(task)].end, project.to_pyjobshop(result).makespan
    (5, 5)
    """
    data = _data_of(model)
    project = PyJobShopProject(data)
    with collector_paused():
        translation = Translation(data, project)
        tasks.add_resources(translation)
        ends = jobs.Jobs(translation)
        tasks.add_tasks(translation, ends.targets())
        tasks.add_lags(translation)
        selection.keep_selections(translation)
        setup_time = sequences.keep_sequences(translation)
        project.minimize(ends.objective() + setup_time)
    project._task_names = tuple(translation.names)
    return project


class PyJobShopProject(Project):
    """A project that knows the tasks which it was made from. `from_pyjobshop` returns it.

    A task of the model, or its index, works wherever a method of the project takes an activity. So
    `result.solution[project.activity(task)]` is a task's start, end and mode. Its file is a plain project's.
    """

    def __init__(self, _data: Any) -> None:
        super().__init__("pyjobshop")
        self._data = _data
        self._task_names: tuple[str, ...] = ()
        self._task_indices: dict[int, int] = {}
        """By the `id` of a task, as tasks with equal fields are equal. It is made again after pickling."""

    def to_pyjobshop(self, solution: Any) -> Any:
        """A schedule in PyJobShop's form, for its plots or as its initial solution.

        Parameters
        ----------
        solution : Result or Schedule
            Of this project.

        Returns
        -------
        pyjobshop.Solution
            It has no tasks if the result has no solution.

        Raises
        ------
        InputError
            If the schedule is not valid for this project, or the modes of a task have changed in number.
        """
        pyjobshop = _import()
        given = solution.solution if isinstance(solution, Result) else solution
        if given is None:
            return pyjobshop.Solution(self._data, [])
        schedule = as_schedule(self, given)
        if violations := check(self, schedule):
            raise InputError(f"this is no valid schedule of the project: {violations[0]}")
        entries = (self._entry(task, schedule.get(name)) for task, name in enumerate(self._task_names))
        return pyjobshop.Solution(self._data, [pyjobshop.ScheduledTask(*entry) for entry in entries])

    def _entry(self, task: int, entry: Scheduled | None) -> tuple[int, list[int], int, int, int, int, bool]:
        """The mode, its resources, the start, the end, the time idle and in breaks, and the presence."""
        if entry is None:
            return 0, [], 0, 0, 0, 0, False
        activity, modes = self.activity(task), self._data.task2modes(task)
        if len(modes) != len(activity.modes):
            raise InputError(f"the modes of {quote(activity.name)} are no longer those of its task")
        spans, mode = work_spans(self, activity, entry.mode, entry.start), modes[entry.mode]
        done = spans[-1][1] if spans else entry.start
        paused = done - entry.start - activity.modes[entry.mode].duration
        return mode, list(self._data.modes[mode].resources), *entry[:2], entry.end - done, paused, True

    def _find(self, handle: object, kind: Any, own: Any) -> Any:
        if kind is Activity and not isinstance(handle, str | Activity):
            handle = self._task_name(handle)
        return super()._find(handle, kind, own)

    def _task_name(self, task: object) -> str:
        known = self._data.tasks
        if isinstance(task, numbers.Integral) and not isinstance(task, bool):
            if not 0 <= (index := int(task)) < len(known):
                raise InputError(f"the model has {len(known)} tasks, so none has the index {quote(index)}")
            return self._task_names[index]
        if id(task) not in self._task_indices or known[self._task_indices[id(task)]] is not task:
            self._task_indices = {id(own): index for index, own in enumerate(known)}
        if id(task) not in self._task_indices:
            raise InputError(f"expected an activity, or a task of the model or its index, not {quote(task)}")
        return self._task_names[self._task_indices[id(task)]]

    def activity(self, activity: Any) -> Activity:
        """Look up an activity, also by its task.

        Parameters
        ----------
        activity : Activity or str or int or pyjobshop.Task
            Its handle or its name, or a task of the model or that task's index.

        Returns
        -------
        Activity
            Its present record.

        Raises
        ------
        InputError
            If the project has no such activity or task.
        """
        return super().activity(activity)


def _import() -> Any:
    try:
        import pyjobshop
    except ImportError:
        raise InputError("this needs PyJobShop: install cpmodels with the extra 'pyjobshop'") from None
    return pyjobshop


def _data_of(model: Any) -> Any:
    """Checked data that share no list with the model, which may go on growing. The tasks are its own."""
    pyjobshop = _import()
    if not isinstance(model, pyjobshop.Model | pyjobshop.ProblemData):
        raise InputError(f"expected a Model or a ProblemData of PyJobShop, not {quote(model)}")
    for part, known in _KNOWN.items():
        stated = {own.name: getattr(getattr(model, part), own.name) for own in fields(getattr(model, part))}
        if not known <= stated.keys():
            raise UnsupportedError("this release of PyJobShop is too old; install 0.0.9")
        if new := sorted(name for name in stated.keys() - known if stated[name]):
            raise UnsupportedError(f"the model uses {quote(new[0])}, which came after PyJobShop 0.0.9")
    constraints = copy.copy(model.constraints)
    vars(constraints).update({name: list(own) for name, own in vars(constraints).items()})
    with located("PyJobShop rejects the model"):
        try:
            return pyjobshop.ProblemData(
                [replace(job, tasks=list(job.tasks)) for job in model.jobs],
                *map(list, (model.resources, model.tasks, model.modes)),
                constraints,
                copy.copy(model.objective),
            )
        except (ValueError, TypeError) as error:
            raise InputError(str(error)) from None
