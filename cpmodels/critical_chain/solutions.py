"""Plans from what users and files give, and as JSON."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from typing import Any

from cpmodels.core.errors import InputError, located, quote, unknown
from cpmodels.core.result import Number
from cpmodels.core.values import flag, integer, is_list, items, name_text, plain
from cpmodels.critical_chain.network import TaskNetwork
from cpmodels.critical_chain.plan import Buffer, Plan, Planned
from cpmodels.critical_chain.planning import Flow, flows_of_orders, make_plan, plan_of_sequence
from cpmodels.critical_chain.problem import CriticalChain, network_of
from cpmodels.files.document import Node
from cpmodels.project.model.records import Activity, Resource, name_of
from cpmodels.project.model.schedule import Schedule

_DERIVED = ("finish", "finishes", "critical_chain", "buffers", "activities")


def as_plan(problem: CriticalChain, value: object) -> Plan:
    """A plan from orders by resource, one list of all activities, a project's `Schedule`, or its JSON form.

    In the JSON form, `handovers` may be left out. Whatever else is given is a claim for the checker.
    """
    network = network_of(problem)
    if isinstance(value, Plan):
        return value
    if isinstance(value, Schedule):
        value = sorted(value, key=value.__getitem__)
    if is_list(value):
        return plan_of_sequence(network, _activities(network, value, "a list of activities"))
    if not isinstance(value, Mapping):
        raise InputError(f"a plan maps each resource to its activities in order; not {quote(value)}")
    if not isinstance(value.get("order"), Mapping):
        value = {"order": value}
    fields = _keyed(Node(value)).fields(["order"], ["handovers", *_DERIVED])
    given = _by_resource(network, fields["order"].value, "order")
    orders = [_activities(network, given.get(r, ()), "an order") for r in range(len(network.resources))]
    flows = flows_of_orders(network, orders)
    if "handovers" in fields:
        for resource, listed in _by_resource(network, fields["handovers"].value, "handovers").items():
            with located(f"handovers of {quote(network.resources[resource].name)}"):
                flows[resource] = _flow(network, listed)
    claims = {key: _claim(key, fields[key]) for key in _DERIVED if key in fields}
    return dataclasses.replace(make_plan(network, flows, orders), **claims)


def _keyed(node: Node) -> Node:
    """A mapping from Python with text for keys, as in JSON."""
    if not isinstance(node.value, Mapping):
        return node
    return Node({str(getattr(key, "name", key)): value for key, value in node.value.items()}, node.path)


def _activity(network: TaskNetwork, activity: object) -> int:
    name = name_of(activity, Activity)
    if name not in network.index:
        raise unknown("activity", name, network.names)
    return network.index[name]


def _activities(network: TaskNetwork, listed: object, what: str) -> list[int]:
    return [_activity(network, activity) for activity in items(listed, what)]


def _by_resource(network: TaskNetwork, given: object, what: str) -> dict[int, Any]:
    if not isinstance(given, Mapping):
        raise InputError(f"{what} must map resources to lists, not {quote(given)}")
    index = {pool.name: k for k, pool in enumerate(network.resources)}
    found = {}
    for resource, value in given.items():
        name = name_of(resource, Resource)
        if name not in index:
            raise unknown("resource", name, index)
        if index[name] in found:
            raise InputError(f"{what} names {quote(name)} twice")
        found[index[name]] = items(value, f"the {what} of {quote(name)}")
    return found


def _flow(network: TaskNetwork, listed: list[Any]) -> Flow:
    flow = []
    for handover in listed:
        parts = items(handover, "a handover")
        if len(parts) not in (2, 3):
            raise InputError(f"a handover is (before, after, units), not {quote(handover)}")
        units = integer(parts[2], "units", minimum=1) if len(parts) == 3 else 1
        flow.append((_activity(network, parts[0]), _activity(network, parts[1]), units))
    return flow


def _claim(key: str, node: Node) -> Any:
    if key == "finish":
        return _time(node)
    if key == "finishes":
        return {name: _time(entry) for name, entry in _keyed(node).entries().items()}
    if key == "critical_chain":
        return _names(node)
    if key == "buffers":
        return tuple(map(_buffer, node.items()))
    return {name: _planned(entry) for name, entry in _keyed(node).entries().items()}


def _time(node: Node) -> Number:
    """A time as it was written. It is only compared, so it need not be within the limits on input."""
    return node.value if type(node.value) in (int, float) else plain(node.number())


def _names(node: Node) -> tuple[str, ...]:
    with node.located():
        return tuple(name_text(name, "a name") for name in items(node.value, "the value"))


def _buffer(node: Node) -> Buffer:
    fields = _keyed(node).fields(Buffer._fields)
    with node.located():
        kind, after = (name_text(fields[key].value, key) for key in ("kind", "after"))
    return Buffer(
        kind, after, _names(fields["protects"]), *(_time(fields[key]) for key in Buffer._fields[3:])
    )


def _planned(node: Node) -> Planned:
    fields = _keyed(node).fields(Planned._fields)
    times: list[Any] = [_time(fields[key]) for key in Planned._fields[:4]]
    with node.located():
        return Planned._make([*times, flag(fields["critical"].value, "critical")])


def dump_plan(problem: CriticalChain, plan: Plan) -> dict[str, Any]:
    """The JSON form of a plan, which `as_plan` reads."""
    return {
        "finish": plan.finish,
        "finishes": dict(plan.finishes),
        "critical_chain": list(plan.critical_chain),
        "buffers": [{**buffer._asdict(), "protects": list(buffer.protects)} for buffer in plan.buffers],
        "order": {resource: list(order) for resource, order in plan.order.items()},
        "handovers": {resource: list(map(list, listed)) for resource, listed in plan.handovers.items()},
        "activities": {name: entry._asdict() for name, entry in plan.items()},
    }
