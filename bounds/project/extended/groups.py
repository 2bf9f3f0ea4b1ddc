"""The least span of each group: the longest path of sure lags from its start to its end.

A group holds its resources and its people for at least that long, so an activity of that length, which starts
with the group, can stand for its load.
"""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction

import numpy as np

from bounds.project.extended.choices import followers
from bounds.project.paths import longest_paths
from cpmodels.core.jit import Bools, Ints
from cpmodels.project.compiled.arrays import NEVER, Arcs, columns
from cpmodels.project.compiled.instance import Instance
from cpmodels.project.compiled.restatements.milestones import free_name
from cpmodels.project.model.project import Project
from cpmodels.project.model.records import Activity, Anchoring, Mode, Precedence
from cpmodels.project.model.relations import leaves


def holding_groups(instance: Instance) -> Bools:
    """By activity, whether it is a group that needs a renewable resource or people."""
    holds = instance.skills.needed.sum(axis=1) > 0
    holds[instance.run_activities] = True
    return np.asarray(holds & (np.diff(instance.members.first) > 0))


def least_spans(instance: Instance) -> Ints:
    """By activity, a lower limit on `end - start` if it is a group that holds something; otherwise 0."""
    spans, groups = np.zeros(instance.size, np.int64), np.flatnonzero(holding_groups(instance)).tolist()
    if not groups:
        return spans
    first, members = instance.members.first.tolist(), instance.members.member.tolist()
    shortest, longest = instance.shortest.tolist(), instance.longest.tolist()
    following: list[list[list[int]]] = [[] for _ in shortest]
    for tail, *lag in np.column_stack(instance.lags[:5])[instance.sure_lags].tolist():
        following[tail].append(lag)
    # Each group has a network of its own, in which an activity's end is the node after its start.
    arcs, origins, count = [], [], 0
    for group in groups:
        node, inside = {group: count}, [group]
        for activity in inside:
            for member in members[first[activity] : first[activity + 1]]:
                if member not in node:
                    node[member] = count + 2 * len(inside)
                    inside.append(member)
        for activity, start in node.items():
            arcs += [(start, start + 1, shortest[activity]), (start + 1, start, -longest[activity])]
            arcs += [
                (start + from_end, node[head] + to_end, value)
                for head, from_end, to_end, value in following[activity]
                if head in node
            ]
        origins.append(count)
        count += 2 * len(inside)
    earliest = np.full(count, -NEVER)
    earliest[origins] = 0
    paths = longest_paths(Arcs(*columns(arcs, 3)), earliest)
    if not paths.cycle:
        spans[groups] = np.maximum(0, paths.time[np.array(origins) + 1])
    return spans


def add_holders(copy: Project, instance: Instance) -> None:
    """Add to each group of the copy a first member that holds its demands for the least span.

    A group that can last through breaks keeps only the resources that have none, and no people.
    """
    spans, holders = least_spans(instance), {}
    if not spans.any():
        return
    following = followers(copy)
    with_breaks = {own.name for own in copy.resources if not all(value for _, value in own.profile.steps)}
    for index in np.flatnonzero(spans).tolist():
        if (group := copy._activities.get(instance.activity_names[index])) is None:
            continue
        name = free_name(f"{group.name} (held)", copy._activities)
        demands = {k: own for k, own in group.demands.items() if not (group.pausable and k in with_breaks)}
        inside = dict.fromkeys(leaves(copy, group.name))
        later = {after for leaf in inside for after in following[leaf]}
        copy._precedences += [
            Precedence(name, leaf, kind=Anchoring.START_START) for leaf in inside if leaf not in later
        ]
        copy._activities[name] = Activity(
            name,
            (Mode(int(spans[index]), demands),),
            weight=Fraction(0),
            skills={} if group.pausable else group.skills,
            _lineage=group._lineage,
        )
        holders[group.name] = name
    for group_name, name in holders.items():
        group = copy._activities[group_name]
        copy._activities[group_name] = replace(group, members=(*group.members, name))
