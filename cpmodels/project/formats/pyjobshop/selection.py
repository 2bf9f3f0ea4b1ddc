"""Which tasks are done, and in which modes."""

from __future__ import annotations

from itertools import pairwise
from typing import Any

from cpmodels.core.linear import Expression
from cpmodels.project.formats.pyjobshop.translation import ALWAYS, Translation, total

CONSTRAINTS = (
    *("identical_resources", "different_resources", "mode_dependencies"),
    *("select_all_or_none", "select_at_least_one", "select_exactly_one"),
)


def keep_selections(translation: Translation) -> None:
    """Choices where a selection is one, and otherwise rows on presence and modes."""
    _keep_resource_rules(translation)
    _keep_mode_dependencies(translation)
    constraints = translation.data.constraints
    in_choices = {task for rule in constraints.select_exactly_one for task in _keep_one(translation, rule)}
    for task, tied in enumerate(translation.companions if constraints.select_all_or_none else ()):
        if task == tied[0] and len(tied) > 1 and task not in in_choices:
            if _are_optional(translation, tied):
                translation.project.add_choice([_branch(translation, task), []])
            else:
                _keep_all_or_none(translation, tied, ALWAYS)
    for rule in constraints.select_all_or_none:
        if rule.condition_task is not None:
            _keep_all_or_none(translation, rule.tasks, _condition(translation, rule))
    for rule in constraints.select_at_least_one:
        done = total(map(translation.present, rule.tasks))
        translation.require(
            done >= _condition(translation, rule), _title(translation, "at least one", rule.tasks)
        )


def _keep_resource_rules(translation: Translation) -> None:
    data, names = translation.data, translation.names
    for first, second in data.constraints.identical_resources:
        for resource in sorted({*data.task2resources(first), *data.task2resources(second)}):
            row = translation.uses(first, resource) == translation.uses(second, resource)
            translation.require(row, f"{names[first]} and {names[second]} use identical resources")
    for first, second in data.constraints.different_resources:
        for resource in sorted({*data.task2resources(first)} & {*data.task2resources(second)}):
            row = translation.uses(first, resource) + translation.uses(second, resource) <= 1
            translation.require(row, f"{names[first]} and {names[second]} use different resources")


def _keep_mode_dependencies(translation: Translation) -> None:
    data = translation.data

    def chosen(mode: int) -> Expression:
        task = data.modes[mode].task
        return translation.in_modes(task, [data.task2modes(task).index(mode)])

    for mode, others in data.constraints.mode_dependencies:
        name = f"a mode of {translation.names[data.modes[mode].task]} depends on others"
        translation.require(chosen(mode) <= total(map(chosen, others)), name)


def _keep_one(translation: Translation, rule: Any) -> list[int]:
    """State "exactly one". If that is a choice, return its tasks, which then need no "all or none"."""
    condition, tied = _condition(translation, rule), [translation.companions[task] for task in rule.tasks]
    tasks = [task for own in tied for task in own]
    if not condition.terms and len(set(tasks)) == len(tasks) and _are_optional(translation, tasks):
        translation.project.add_choice([_branch(translation, task) for task in rule.tasks])
        return tasks
    done, name = total(map(translation.present, rule.tasks)), _title(translation, "exactly one", rule.tasks)
    translation.require(done >= condition, name)
    translation.require(done <= 1 + (len(rule.tasks) - 1) * (1 - condition), name)
    return []


def _keep_all_or_none(translation: Translation, tasks: list[int], condition: Expression) -> None:
    name = _title(translation, "all or none", tasks)
    for first, second in pairwise(map(translation.present, [*tasks, tasks[0]])):
        translation.require(first - second <= 1 - condition, name)


def _condition(translation: Translation, rule: Any) -> Expression:
    return ALWAYS if rule.condition_task is None else translation.present(rule.condition_task)


def _are_optional(translation: Translation, tasks: list[int]) -> bool:
    return all(translation.data.tasks[task].optional for task in tasks)


def _branch(translation: Translation, task: int) -> list[str]:
    return [translation.names[own] for own in sorted(translation.companions[task])]


def _title(translation: Translation, rule: str, tasks: list[int]) -> str:
    more = ", ..." if len(tasks) > 3 else ""
    return f"{rule} of {', '.join(translation.names[task] for task in tasks[:3])}{more}"
