"""Chooses the decoder for a search over activity lists, and starts the search."""

from __future__ import annotations

import math
from dataclasses import replace

from bounds.project.propagation.refutation import reduced_domains
from cpmodels.core.errors import UnsupportedError
from cpmodels.core.family import Lazy
from cpmodels.core.run import Run
from cpmodels.project import features
from cpmodels.project.compiled.compiler import compile_project
from cpmodels.project.compiled.instance import Instance
from cpmodels.project.model.project import Project
from cpmodels.project.model.schedule import Schedule
from heuristics.project.lists.search import Search
from heuristics.project.lists.skips import has_skip_mode

SUPPORT = features.Support("a search over activity lists", features.GENERAL)
EXTENDED_SUPPORT = features.Support(
    "a search over activity lists on the extended decoder",
    features.EXTENDED - features.MACHINE_RULES - {features.EXCLUSIVE_PRECEDENCES},
)

_extended_search = Lazy("heuristics.project.extended.search:ExtendedSearch")

_MOST_SKILLS_OF_AN_ACTIVITY = 62
"""The matching has a bit for each."""


def suits_extended(instance: Instance) -> bool:
    """Whether the project needs the extended decoder or gains by it, and that covers it."""
    is_wanted = not SUPPORT.covers(instance.features) or bool(has_skip_mode(instance).any())
    return is_wanted and EXTENDED_SUPPORT.covers(instance.features) and not _needs_too_many_skills(instance)


def _needs_too_many_skills(instance: Instance) -> bool:
    return bool((instance.skills.needed > 0).sum(axis=1).max(initial=0) > _MOST_SKILLS_OF_AN_ACTIVITY)


def new_search(
    project: Project, run: Run, *, propagate: bool = False, extended: bool = False
) -> Search | None:
    """A search that has tried for a first schedule, even with no time left; None if nothing is left to do.

    With `propagate`, a problem in which lists can run into dead ends gets its start domains reduced. With
    `extended`, the extended decoder is used even if the project does not need it.
    """
    instance = compile_project(project)
    is_extended = extended or not SUPPORT.covers(instance.features) or suits_extended(instance)
    name = f"the method '{run.method}'"
    replace(EXTENDED_SUPPORT if is_extended else SUPPORT, name=name).require(instance.features)
    if _needs_too_many_skills(instance):
        raise UnsupportedError(f"{name} staffs at most {_MOST_SKILLS_OF_AN_ACTIVITY} skills of one activity")
    if not instance.size:
        run.offer(Schedule({}))
        return None
    search: Search = (_extended_search if is_extended else Search)(instance, run)
    search.begin(run)
    if propagate and not is_extended and run.solution is None and instance.horizon_is_safe and not run.done:
        domains = reduced_domains(instance, run.part(run.method, 0.1), None)
        if domains is None:
            run.part("propagation").raise_bound(math.inf)
        else:
            search = Search(instance, run, domains=domains)
    return None if run.solved else search
