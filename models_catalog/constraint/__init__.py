"""The catalog entry of constraint problems."""

from cpmodels.core.family import Family, Lazy

__all__ = ["FAMILY"]

FAMILY = Family(
    name="constraint",
    summary="Finite domains under weighted linear, all-different and table constraints: rosters, fixtures",
    as_solution=Lazy("cpmodels.constraint.model:as_solution"),
    check=Lazy("cpmodels.constraint.checker:check"),
    evaluate=Lazy("cpmodels.constraint.checker:evaluate"),
    soft_violations=Lazy("cpmodels.constraint.checker:soft_violations"),
    build=Lazy("cpmodels.constraint.builder:ConstraintModel"),
    load_problem=Lazy("cpmodels.constraint.native:load"),
    dump_problem=Lazy("cpmodels.constraint.native:dump"),
    dump_solution=Lazy("cpmodels.standard.solutions:dump_values"),
    tabulate=Lazy("cpmodels.standard.solutions:tabulate_values"),
    auto=Lazy("heuristics.constraint.auto:auto"),
    screen=Lazy("bounds.constraint:screen"),
    heuristics={"local-search": Lazy("heuristics.constraint.local_search:local_search")},
    bounds={"auto": Lazy("bounds.constraint:auto"), "lp": Lazy("bounds.constraint:lp")},
    examples={
        "shift-roster": Lazy("models_catalog.constraint.examples:shift_roster"),
        "round-robin": Lazy("models_catalog.constraint.examples:round_robin"),
    },
    generators={"random-roster": Lazy("models_catalog.constraint.examples:random_roster")},
)
