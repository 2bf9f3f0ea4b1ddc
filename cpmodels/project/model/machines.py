"""What setups, one order, and the rules of a resource ask of it and of the activities that use it."""

from __future__ import annotations

from collections.abc import Mapping

from cpmodels.core.errors import InputError, quote
from cpmodels.project.model.records import Activity, Resource


def is_machine(resource: Resource) -> bool:
    """Whether it is renewable, with a hard capacity of at most 1."""
    return resource.renewable and not resource.weight and all(top <= 1 for _, top in resource.profile.steps)


def require_consistent_rules(resource: Resource) -> None:
    """Refuse skills and rules that the resource cannot have."""
    if resource.skills and not is_machine(resource):
        raise InputError(
            "a resource with skills is one person, with a hard capacity of at most 1; add people one by one"
        )
    if resource.skills and (resource.no_idle or resource.batch):
        raise InputError("no_idle and batch are for machines, not for a resource with skills")
    if resource.no_idle and not is_machine(resource):
        raise InputError("no_idle needs a renewable resource with a hard capacity of at most 1")
    if resource.batch and (resource.weight or not resource.renewable):
        raise InputError("batch needs a renewable resource with a hard capacity")
    if resource.minimum is not None and not resource.renewable:
        raise InputError("a minimum needs a renewable resource; for a total, add a linear constraint")


def require_setups_allowed(resource: Resource, *, by_pair: bool) -> None:
    """Refuse a resource that cannot have setups. One that works in batches can have them by product."""
    if resource.skills:
        raise InputError("setups are for machines, not for a resource with skills")
    if not is_machine(resource) and (by_pair or not resource.batch):
        advice = "; between batches, state them by product" if resource.batch else ""
        raise InputError(f"setups need a renewable resource with a hard capacity of at most 1{advice}")


def require_steady_use(activity: Activity, reasons: Mapping[str, str]) -> None:
    """Refuse a demand that varies on one of some resources. `reasons` says what each of them has."""
    for mode in activity.modes:
        for name, demand in mode.demands.items():
            if not isinstance(demand, int) and name in reasons and len(set(demand)) > 1:
                raise InputError(
                    f"{quote(name)} has {reasons[name]}, so the demand of {quote(activity.name)} on it "
                    "must not vary"
                )
