"""Guesses who did the started work for which the old schedule names nobody."""

from __future__ import annotations

from collections import defaultdict

from cpmodels.project.model.project import Project
from cpmodels.project.model.records import Resource
from cpmodels.project.model.schedule import Schedule, Scheduled
from cpmodels.project.model.solutions import as_schedule


def with_guessed_teams(project: Project, past: Schedule) -> Schedule | None:
    """The past with the missing teams, chosen from the latest end back; None if there is none to add.

    People who were free at the time come first, then those who were busy, and last those who were away.
    """
    people, teams = [own for own in project.resources if own.skills], dict(past._teams)
    busy: defaultdict[str, list[Scheduled]] = defaultdict(list)
    for name, entry in past.items():
        for resource in (*project.activity(name).modes[entry.mode].demands, *past.staff[name]):
            busy[resource].append(entry)
    for name, entry in sorted(past.items(), key=lambda item: -item[1].end):
        if (needs := project.activity(name).skills) and name not in teams:
            posts = [skill for skill, number in needs.items() for _ in range(min(number, len(people) + 1))]
            named = project.activity(name).modes[entry.mode].demands
            others = (own for own in people if not named.get(own.name))
            team = _team(posts, sorted(others, key=lambda own: _hindrance(own, entry, busy[own.name])))
            teams |= {name: team} if team else {}
            for person in team:
                busy[person].append(entry)
    if teams == past._teams:
        return None
    guessed = {
        name: {"start": past[name].start, "mode": past[name].mode, "staff": teams[name]}
        for name in teams.keys() - past._teams.keys()
    }
    worked = as_schedule(project, guessed)  # Their breaks may put off the ends.
    return Schedule({name: max(own, worked.get(name, own)) for name, own in past.items()}, teams)


def _hindrance(person: Resource, entry: Scheduled, busy: list[Scheduled]) -> tuple[bool, bool]:
    is_busy = any(own.start < entry.end and entry.start < own.end for own in busy)
    return not person.capacity_at(entry.start), is_busy


def _team(posts: list[str], people: list[Resource]) -> dict[str, str]:
    """The earliest people in the list who fill all posts, by augmenting paths; empty if none do."""
    holders: dict[int, Resource] = {}

    def takes_a_post(person: Resource, seen: set[int]) -> bool:
        for post, skill in enumerate(posts):
            if skill in person.skills and post not in seen:
                seen.add(post)
                if post not in holders or takes_a_post(holders[post], seen):
                    holders[post] = person
                    return True
        return False

    for person in people:
        takes_a_post(person, set())
    return {own.name: posts[post] for post, own in holders.items()} if len(holders) == len(posts) else {}
