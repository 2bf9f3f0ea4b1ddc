"""An example and a generator of MaxSAT problems."""

from __future__ import annotations

from cpmodels.core.errors import InputError
from cpmodels.core.values import integer
from cpmodels.maxsat import MaxSat
from cpmodels.standard.generating import require_size, seeded


def van_options() -> MaxSat:
    """The options of a van under the maker's rules, as near to a buyer's wishes as they allow."""
    problem = MaxSat(name="van-options")
    names = ("electric", "tow bar", "high roof", "roof rack", "long body", "cooling", "third seat")
    electric, tow_bar, high_roof, rack, long_body, cooling, seat = map(problem.add_variable, names)
    problem.add_clause([-electric, -tow_bar], name="the electric van cannot tow")
    problem.add_clause([-high_roof, -rack], name="no rack fits the high roof")
    problem.add_clause([-cooling, high_roof], name="cooling needs the high roof")
    problem.add_clause([-cooling, -electric, long_body], name="cooling needs the long body's battery")
    problem.add_clause([electric], weight=8, name="may enter the city centre")
    problem.add_clause([cooling], weight=6, name="carries fresh food")
    problem.add_clause([tow_bar, rack], weight=4, name="carries ladders")
    problem.add_clause([-long_body], weight=3, name="is easy to park")
    problem.add_clause([seat], weight=1, name="takes an apprentice")
    return problem


def random_maxsat(
    *, variables: int = 100, soft: int = 500, hard: int = 100, width: int = 3, seed: int = 0
) -> MaxSat:
    """Random clauses of `width` literals. Soft ones weigh 1 to 10, and the hard ones can all hold."""
    variables, width = require_size(variables=variables, width=width)
    soft, hard = integer(soft, "soft", minimum=0), integer(hard, "hard", minimum=0)
    require_size(clauses=soft + hard, width=width)
    if width > variables:
        raise InputError(f"width must be at most the {variables} variables, not {width}")
    rng, problem = seeded(seed), MaxSat(variables, name=f"random-maxsat-{seed}")
    planted = rng.choice((-1, 1), variables)
    for clause in range(hard + soft):
        chosen, signs = rng.choice(variables, width, replace=False), rng.choice((-1, 1), width)
        if clause < hard:
            signs[0] = planted[chosen[0]]
        weight = None if clause < hard else int(rng.integers(1, 11))
        problem.add_clause(((chosen + 1) * signs).tolist(), weight=weight)
    return problem
