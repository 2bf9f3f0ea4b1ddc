"""The catalog entry of generalized assignment."""

from cpmodels.core.family import Family, Lazy

__all__ = ["FAMILY"]

FAMILY = Family(
    name="assignment",
    summary="Jobs for agents of limited capacity, at least cost (generalized assignment)",
    as_solution=Lazy("cpmodels.assignment.model:as_solution"),
    check=Lazy("cpmodels.assignment.checker:check"),
    evaluate=Lazy("cpmodels.assignment.checker:evaluate"),
    soft_violations=Lazy("cpmodels.assignment.checker:soft_violations"),
    build=Lazy("cpmodels.assignment.builder:AssignmentModel"),
    load_problem=Lazy("cpmodels.assignment.native:load"),
    dump_problem=Lazy("cpmodels.assignment.native:dump"),
    dump_solution=Lazy("cpmodels.standard.solutions:dump_values"),
    tabulate=Lazy("cpmodels.assignment.checker:tabulate"),
    auto=Lazy("heuristics.assignment.auto:auto"),
    screen=Lazy("bounds.assignment:screen"),
    heuristics={"local-search": Lazy("heuristics.assignment.local_search:local_search")},
    bounds={"auto": Lazy("bounds.assignment:lagrangian"), "lagrangian": Lazy("bounds.assignment:lagrangian")},
    formats=("orlib-gap",),
    examples={"repair-crews": Lazy("models_catalog.assignment.examples:repair_crews")},
    generators={"random-assignment": Lazy("models_catalog.assignment.examples:random_assignment")},
)
