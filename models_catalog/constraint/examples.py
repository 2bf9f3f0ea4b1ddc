"""Rosters and a round-robin tournament, as constraint problems."""

from __future__ import annotations

from itertools import combinations, pairwise
from typing import Any

import numpy as np

from cpmodels.constraint import ConstraintProblem
from cpmodels.constraint.parts import Variable
from cpmodels.standard.generating import require_size, seeded

_SHIFTS = {"early": 0.27, "late": 0.2, "night": 0.13}
"""The share of the staff that each shift needs."""
_TOO_LITTLE_REST = (("late", "early"), ("night", "early"), ("night", "late"))
_LONGEST_RUN = 5


def shift_roster() -> ConstraintProblem:
    """Early, late and night shifts for 8 people over a week, with rest rules and wishes."""
    problem = random_roster(people=8, days=7)
    problem.name = "shift-roster"
    return problem


def random_roster(*, people: int = 30, days: int = 28, seed: int = 0) -> ConstraintProblem:
    """A roster of three shifts with hard cover and rest rules, and weighted wishes. Day 1 is a Monday."""
    people, days = require_size(people=people, days=days)
    rng, problem = seeded(seed), ConstraintProblem(f"random-roster-{seed}")
    rota = [
        [
            problem.add_variable(f"person {person + 1}, day {day + 1}", ["off", *_SHIFTS])
            for day in range(days)
        ]
        for person in range(people)
    ]
    for day, staff in enumerate(zip(*rota, strict=True), 1):
        for shift, share in _SHIFTS.items():
            present, needed = _count(staff, shift), int(share * people)
            problem.add_constraint(present >= needed, name=f"{shift} cover on day {day}")
            wanted = needed + int(rng.integers(2))
            problem.add_constraint(present == wanted, weight=3, name=f"ideal {shift} cover on day {day}")
    for person, own in enumerate(rota, 1):
        _add_rules(problem, own, f"person {person}")
        _add_wishes(problem, own, f"person {person}", rng)
    return problem


def _count(variables: Any, *values: str) -> Any:
    return sum(variable.takes(*values) for variable in variables)


def _add_rules(problem: ConstraintProblem, days: list[Variable], person: str) -> None:
    for pair in pairwise(days):
        problem.add_table(pair, forbidden=_TOO_LITTLE_REST, name=f"rest after {pair[0].name}")
    for first in range(len(days) - _LONGEST_RUN):
        run = days[first : first + _LONGEST_RUN + 1]
        problem.add_constraint(_count(run, "off") >= 1, name=f"a day off soon after {run[0].name}")
    problem.add_constraint(_count(days, "off") >= len(days) * 2 // 7, name=f"days off of {person}")
    problem.add_constraint(_count(days, "night") <= 1 + len(days) // 5, name=f"nights of {person}")


def _add_wishes(
    problem: ConstraintProblem, days: list[Variable], person: str, rng: np.random.Generator
) -> None:
    problem.add_constraint(_count(days, "off") <= len(days) * 3 // 7, weight=4, name=f"hours of {person}")
    for before, day, after in zip(days, days[1:], days[2:], strict=False):
        lone = _count((before, after), "off") - day.takes("off")
        problem.add_constraint(lone <= 1, weight=2, name=f"no lone shift for {day.name}")
    for saturday, sunday in zip(days[5::7], days[6::7], strict=False):
        whole = saturday.takes("off") == sunday.takes("off")
        problem.add_constraint(whole, weight=2, name=f"a whole weekend from {saturday.name}")
    for day in days:
        if rng.random() < 0.3:
            wish, weight = str(rng.choice(["off", "off", "early", "late"])), int(rng.integers(1, 4))
            problem.add_constraint(day.takes(wish) == 1, weight=weight, name=f"{day.name}: wishes {wish}")


def round_robin() -> ConstraintProblem:
    """Six teams meet once each in five rounds, with the derby late and the strongest teams kept apart."""
    teams, rounds = ("Owls", "Foxes", "Hares", "Otters", "Stags", "Wrens"), range(1, 6)
    problem = ConstraintProblem("round-robin")
    matches = {pair: problem.add_variable(" v ".join(pair), rounds) for pair in combinations(teams, 2)}
    for team in teams:
        own = [match for pair, match in matches.items() if team in pair]
        problem.add_all_different(own, name=f"{team} play once a round")
    back_to_back = [(first, second) for first in rounds for second in rounds if abs(first - second) == 1]
    for team in teams[2:]:
        hard_matches = (matches["Owls", team], matches["Foxes", team])
        problem.add_table(hard_matches, forbidden=back_to_back, weight=3, name=f"a breather for {team}")
    problem.add_constraint(matches["Hares", "Otters"] <= 2, name="the Hares' ground closes")
    problem.add_constraint(matches["Stags", "Wrens"] >= 4, weight=2, name="the derby comes late")
    problem.minimize(len(rounds) - matches["Owls", "Foxes"])
    return problem
