"""Small critical-chain problems."""

from __future__ import annotations

from cpmodels.critical_chain import CriticalChain
from cpmodels.project.model.project import Project


def five_tasks() -> CriticalChain:
    """The five tasks on two resources of Koga, Goto and Chiba, whose best promise is 15.5."""
    project = Project("five-tasks")
    one, two = project.add_resource("one"), project.add_resource("two")
    for name, duration, resource in zip("12345", (3, 4, 5, 2, 1), (one, two, two, one, one), strict=True):
        project.add_activity(name, duration, {resource: 1})
    for before, after in (("1", "2"), ("3", "4"), ("2", "5"), ("4", "5")):
        project.add_precedence(before, after)
    return CriticalChain(project)


def product_launch() -> CriticalChain:
    """A launch with safe estimates in days, two engineers, a designer, a lab and a part that arrives late."""
    project = Project("product-launch")
    for resource, capacity in (("engineers", 2), ("designer", 1), ("lab", 1)):
        project.add_resource(resource, capacity)
    tasks: list[tuple[str, int, dict[str, int], list[str]]] = [
        ("specify", 8, {"engineers": 1, "designer": 1}, []),
        ("circuit", 20, {"engineers": 1}, ["specify"]),
        ("firmware", 24, {"engineers": 1}, ["specify"]),
        ("casing", 14, {"designer": 1}, ["specify"]),
        ("test rig", 10, {"engineers": 1, "lab": 1}, []),
        ("sensor trial", 6, {"lab": 1}, []),
        ("prototype", 10, {"engineers": 2, "lab": 1}, ["circuit", "casing", "sensor trial"]),
        ("manual", 12, {"designer": 1}, ["firmware"]),
        ("packaging", 8, {"designer": 1}, ["casing"]),
        ("certify", 16, {"lab": 1}, ["prototype", "firmware", "test rig"]),
        ("launch", 4, {"engineers": 1, "designer": 1}, ["certify", "manual", "packaging"]),
    ]
    for name, duration, demands, predecessors in tasks:
        project.add_activity(name, duration, demands, release=10 if name == "sensor trial" else 0)
        for predecessor in predecessors:
            project.add_precedence(predecessor, name)
    return CriticalChain(project, aggressive=0.5)
