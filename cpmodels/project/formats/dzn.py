"""The MiniZinc Challenge's projects: the RCPSP, and that with weighted earliness and tardiness of starts.

`d` has the durations, `rr` a row of demands for each resource, `rc` the capacities and `suc` the successors.
Starts lie below `t_max`. A row of `deadline` has the best start, and the cost of each period before it and
after it. Activities are named by their numbers, from 1.

A file with `n_tasks` and `dur` is a resource investment problem: all activities end by `t_max`, and the
objective is the sum of each resource's `cost` times its peak use. `succ` has the successors.

A file with `nActs` is a multi-skill project, as Young, Feydy and Schutt write it: `dur` has the durations,
`sreq` the people that each activity needs by skill, `mastery` the skills of each person, and `pred` and
`succ` the two sides of each precedence.
"""

from __future__ import annotations

from cpmodels.core.errors import InputError, quote
from cpmodels.core.values import integer
from cpmodels.files.document import Node
from cpmodels.files.dzn import parse
from cpmodels.files.source import Source
from cpmodels.project.model.objectives import PeakUse, StartCost
from cpmodels.project.model.piecewise import PiecewiseLinear
from cpmodels.project.model.project import Project

_REQUIRED = ("n_tasks", "n_res", "d", "rr", "rc", "suc")
_OPTIONAL = ("t_max", "deadline")

_INVESTMENT = ("n_tasks", "n_res", "dur", "rr", "cost", "succ", "t_max")

_MULTI_SKILL = ("nActs", "dur", "nSkills", "sreq", "nResources", "mastery", "nPrecs", "pred", "succ")
_DERIVED = ("mint", "maxt", "nUnrels", "unpred", "unsucc", "USEFUL_RES", "POTENTIAL_ACT")
"""What multi-skill files work out from the rest, for their own model."""


def read(source: Source) -> Project:
    """The project of a `.dzn` file."""
    data = parse(source.text)
    if "nActs" in data:
        return _multi_skill(source, data)
    if "dur" in data:
        return _investment(source, data)
    _require_names(data, _REQUIRED, _OPTIONAL)
    tasks, project = _number(data["n_tasks"]), Project(source.stem)
    for k, capacity in enumerate(_numbers(data["rc"], _number(data["n_res"])), 1):
        project.add_resource(f"R{k}", capacity)
    last_start = _number(data["t_max"]) - 1 if "t_max" in data else None
    _add_tasks(project, data, data["d"], data["suc"], last_start)
    if "deadline" in data:
        project.minimize(StartCost())
        for task, row in enumerate(_members(data["deadline"], tasks), 1):
            best, early, late = _numbers(row, 3)
            with row.located():
                cost = PiecewiseLinear([(best - 1, early), (best, 0), (best + 1, late)])
                project.update_activity(str(task), start_cost=cost)
    return project


def _investment(source: Source, data: dict[str, Node]) -> Project:
    """Each resource has room for all its demands at once."""
    _require_names(data, _INVESTMENT, ())
    tasks, resources = _number(data["n_tasks"]), _number(data["n_res"])
    project = Project(source.stem, _number(data["t_max"]))
    for k, row in enumerate(_members(data["rr"], resources), 1):
        capacity = sum(_numbers(row, tasks))
        with row.located():
            project.add_resource(f"R{k}", capacity)
    _add_tasks(project, data, data["dur"], data["succ"], None)
    project.minimize(PeakUse({f"R{k}": cost for k, cost in enumerate(_numbers(data["cost"], resources), 1)}))
    return project


def _add_tasks(
    project: Project, data: dict[str, Node], durations: Node, successors: Node, last_start: int | None
) -> None:
    tasks = _number(data["n_tasks"])
    demands = [_numbers(row, tasks) for row in _members(data["rr"], len(project.resources))]
    for task, duration in enumerate(_numbers(durations, tasks)):
        with durations.located():
            project.add_activity(
                str(task + 1),
                duration,
                {f"R{k}": row[task] for k, row in enumerate(demands, 1) if row[task]},
                deadline=None if last_start is None else last_start + duration,
            )
    for task, own in enumerate(_members(successors, tasks), 1):
        for successor in map(_number, own.items()):
            with own.located():
                project.add_precedence(str(task), str(successor))


def _multi_skill(source: Source, data: dict[str, Node]) -> Project:
    _require_names(data, _MULTI_SKILL, _DERIVED)
    tasks, skills, links = (_number(data[name]) for name in ("nActs", "nSkills", "nPrecs"))
    project = Project(source.stem)
    for person, row in enumerate(_members(data["mastery"], _number(data["nResources"])), 1):
        mastered = [f"S{k}" for k, has in enumerate(_members(row, skills), 1) if _truth(has)]
        project.add_resource(f"R{person}", skills=mastered)
    rows = zip(_numbers(data["dur"], tasks), _members(data["sreq"], tasks), strict=True)
    for task, (duration, row) in enumerate(rows, 1):
        needs = {f"S{k}": need for k, need in enumerate(_numbers(row, skills), 1)}
        with row.located():
            project.add_activity(str(task), duration, skills=needs)
    for before, after in zip(_numbers(data["pred"], links), _numbers(data["succ"], links), strict=True):
        with data["pred" if not 1 <= before <= tasks else "succ"].located():
            project.add_precedence(str(before), str(after))
    return project


def _require_names(data: dict[str, Node], required: tuple[str, ...], optional: tuple[str, ...]) -> None:
    for name in data:
        if name not in (*required, *optional):
            raise InputError(
                f"{quote(name)} is not of a known model; those have {', '.join(required + optional)}"
            )
    for name in required:
        if name not in data:
            raise InputError(f"{quote(name)} is missing")


def _truth(node: Node) -> bool:
    if not isinstance(node.value, bool):
        raise node.error(f"expected true or false, not {quote(node.value)}")
    return node.value


def _number(node: Node) -> int:
    with node.located():
        return integer(node.value, "the value", minimum=0)


def _members(node: Node, count: int) -> list[Node]:
    members = node.items()
    if len(members) != count:
        raise node.error(f"expected {count} entries, not {len(members)}")
    return members


def _numbers(node: Node, count: int) -> list[int]:
    return list(map(_number, _members(node, count)))
