"""The time-indexed formulation: a literal for each mode and start, and a row for each resource and period.

These are (4) to (6) of Kusakabe and Nakamori. Their lags (2) and (3) and objective (1) are stated on the
start variables, which equal the paper's sums.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence

from ortools.sat.python import cp_model

from cpmodels.core.errors import UnsupportedError
from cpmodels.project.cpsat.definitions import Term, Valuation, weighted_sum
from cpmodels.project.cpsat.variables import Variables
from cpmodels.project.model.pauses import work_spans

_MOST_TERMS = 10_000_000


def keep_capacities_by_period(variables: Variables) -> None:
    """The capacity rows, and the cost of overloading the soft capacities."""
    _refuse_if_huge(variables)
    resources = [resource for resource in variables.project.resources if resource.renewable]
    loads: defaultdict[tuple[int, int], list[tuple[int, Term]]] = defaultdict(list)
    for activity in range(variables.instance.size):
        for mode, periods, literal in _add_start_literals(variables, activity):
            for run in variables.runs[mode]:
                resource = resources[run.resource]
                waits_freely = variables.pausable[activity] and not resource.weight
                for time in range(periods[run.offset], periods[run.offset + run.length]):
                    if not (waits_freely and resource.capacity_at(time) == 0):
                        loads[run.resource, time].append((run.amount, literal))
    for (index, time), terms in loads.items():
        excess = weighted_sum(terms) - resources[index].capacity_at(time)
        if weight := variables.instance.capacities.weight[index]:
            variables.penalize(weight, variables.define.excess(excess))
        else:
            variables.model.add(excess <= 0)


def _refuse_if_huge(variables: Variables) -> None:
    terms = sum(
        domain.size() * (1 + sum(run.length for run in runs))
        for domain, runs in zip(variables.domains, variables.runs, strict=True)
    )
    if terms > _MOST_TERMS:
        raise UnsupportedError(
            f"the time-indexed formulation needs {terms:,} terms for a horizon of {variables.horizon:,}; "
            "give a shorter horizon, or use the formulation 'interval'"
        )


def _add_start_literals(
    variables: Variables, activity: int
) -> list[tuple[int, Sequence[int], cp_model.IntVar]]:
    """Each mode, timetable and literal of an activity, of which one is chosen."""
    model, modes, start = variables.model, variables.modes[activity], variables.starts[activity]
    options = [
        (mode, periods, model.new_bool_var(""))
        for mode in modes
        for periods in _timetables(variables, activity, mode)
    ]

    def chosen(values: Valuation) -> list[int]:
        time = values.of(start)
        return [periods[0] == time and values.of(variables.chosen[mode]) for mode, periods, _ in options]

    literals = [literal for _, _, literal in options]
    variables.define.follow(literals, chosen)
    model.add_exactly_one(literals)
    model.add(start == weighted_sum((periods[0], literal) for _, periods, literal in options))
    if variables.pausable[activity]:
        model.add(variables.ends[activity] == weighted_sum((periods[-1], x) for _, periods, x in options))
    for mode in modes if len(modes) > 1 else ():
        model.add(variables.chosen[mode] == weighted_sum((1, x) for own, _, x in options if own == mode))
    return options


def _timetables(variables: Variables, activity: int, mode: int) -> Iterator[Sequence[int]]:
    """For each possible start, the times at which 0, 1, 2 and so on periods of work are done."""
    duration, limits = variables.durations[mode], variables.domains[mode].flattened_intervals()
    project = variables.project
    stated = project.activity(variables.instance.activity_names[activity])
    for low, high in zip(limits[::2], limits[1::2], strict=True):
        for start in range(low, high + 1):
            if not (variables.pausable[activity] and duration):
                yield range(start, start + duration + 1)
            elif spans := work_spans(project, stated, mode - variables.modes[activity].start, start):
                yield [start, *(time + 1 for span in spans for time in range(*span))]
