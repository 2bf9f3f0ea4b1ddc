"""The end of each job, and the objective."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from cpmodels.core.limits import MAX_MAGNITUDE
from cpmodels.core.values import rational
from cpmodels.project.formats.pyjobshop.translation import ALWAYS, Translation, distinct_names, total, unused
from cpmodels.project.model.objectives import Objective, TotalCompletion, TotalTardiness
from cpmodels.project.model.records import Activity

_BY_DUE_DATE = {
    "weight_tardy_jobs": "tardy-count",
    "weight_total_tardiness": "total-tardiness",
    "weight_total_earliness": "total-earliness",
    "weight_max_tardiness": "max-tardiness",
}
_MEASURES = {"weight_makespan": "makespan", **_BY_DUE_DATE}
WEIGHTS = (*_MEASURES, "weight_total_flow_time", "weight_total_setup_time")


class Jobs:
    """Puts each job's due date and weight on an activity that ends when the job does."""

    def __init__(self, translation: Translation) -> None:
        self._translation, self._data = translation, translation.data
        self._last = _last_tasks(translation)
        weights = self._data.objective
        self._flow = rational(weights.weight_total_flow_time, "the weight of the flow time")
        self._has_due_dates = any(getattr(weights, weight) for weight in _BY_DUE_DATE)
        has_releases = any(job.release_date for job in self._data.jobs)
        self._due_at_release = bool(self._flow) and has_releases and not self._has_due_dates
        """Whether the flow time is stated as the tardiness against the releases, which needs no constant."""

    def targets(self) -> dict[int, Mapping[str, Any]]:
        """The due date and the weight of each task that is the last of its job."""
        jobs = zip(self._data.jobs, self._last, strict=True)
        return {last[0]: self._target(job) for job, last in jobs if len(last) == 1}

    def objective(self) -> Objective:
        """All but the setup time. A job without one last task gets an activity for its end, if it counts."""
        jobs, weights = self._data.jobs, self._data.objective
        goal = Objective({measure: getattr(weights, weight) for weight, measure in _MEASURES.items()})
        if not (self._flow or self._has_due_dates):
            return goal
        ends = list(map(self._end, distinct_names(jobs, ["job"] * len(jobs)), jobs, self._last))
        if self._due_at_release:
            return goal + TotalTardiness(self._flow)
        releases = total(
            (end.present if self._may_be_left_out(job) else ALWAYS)
            * (self._flow * end.weight * job.release_date)
            for job, end in zip(jobs, ends, strict=True)
            if self._flow and job.release_date
        )
        return goal + TotalCompletion(self._flow) - releases

    def _target(self, job: Any) -> dict[str, Any]:
        due = job.release_date if self._due_at_release else job.due_date
        if due is not None and due > MAX_MAGNITUDE and not self._data.objective.weight_total_earliness:
            due = None
        return {"due": due, "weight": job.weight}

    def _may_be_left_out(self, job: Any) -> bool:
        return all(self._data.tasks[task].optional for task in job.tasks)

    def _end(self, name: str, job: Any, last: list[int]) -> Activity:
        """The job's last task; or a milestone after its tasks, where ending later never gains; or a group."""
        project, names = self._translation.project, self._translation.names
        if len(last) == 1:
            return project.activity(names[last[0]])
        if self._data.objective.weight_total_earliness or self._may_be_left_out(job):
            members = [names[task] for task in job.tasks]
            return project.add_group(unused(name, project._activities), members, **self._target(job))
        milestone = project.add_activity(
            unused(f"end of {name}", project._activities), 0, **self._target(job)
        )
        for task in last:
            project.add_precedence(names[task], milestone)
        return milestone


def _last_tasks(translation: Translation) -> list[list[int]]:
    """By job, some of its tasks, of which one that is done ends last. Along a route, that is one task."""
    job_of = {task: index for index, job in enumerate(translation.data.jobs) for task in job.tasks}
    earlier: defaultdict[int, list[int]] = defaultdict(list)
    for before, after, delay, kind, _ in translation.lags:
        is_within_job = before != after and job_of.get(before, -1) == job_of.get(after)
        if is_within_job and kind.from_end and delay >= 0 and translation.implies(before, after):
            earlier[after].append(before)
    followed = {task for own in earlier.values() for task in own}
    found, covered = [], set[int]()
    for job in translation.data.jobs:
        last = []
        # Tasks that end together follow each other in a cycle, so one that is followed may be needed too.
        for task in sorted(job.tasks, key=followed.__contains__):
            waiting = [] if task in covered else [task]
            last += waiting
            while waiting:
                if (own := waiting.pop()) not in covered:
                    covered.add(own)
                    waiting += earlier[own]
        found.append(last)
    return found
