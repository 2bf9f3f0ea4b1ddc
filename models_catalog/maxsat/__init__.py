"""The catalog entry of MaxSAT."""

from cpmodels.core.family import Family, Lazy

__all__ = ["FAMILY"]

FAMILY = Family(
    name="maxsat",
    summary="Yes-or-no decisions under hard and weighted clauses (weighted partial MaxSAT)",
    as_solution=Lazy("cpmodels.maxsat.model:as_solution"),
    check=Lazy("cpmodels.maxsat.checker:check"),
    evaluate=Lazy("cpmodels.maxsat.checker:evaluate"),
    soft_violations=Lazy("cpmodels.maxsat.checker:soft_violations"),
    build=Lazy("cpmodels.maxsat.builder:MaxSatModel"),
    load_problem=Lazy("cpmodels.maxsat.native:load"),
    dump_problem=Lazy("cpmodels.maxsat.native:dump"),
    dump_solution=Lazy("cpmodels.standard.solutions:dump_values"),
    tabulate=Lazy("cpmodels.standard.solutions:tabulate_values"),
    auto=Lazy("heuristics.maxsat.auto:auto"),
    screen=Lazy("bounds.maxsat:screen"),
    heuristics={"local-search": Lazy("heuristics.maxsat.local_search:local_search")},
    bounds={"auto": Lazy("bounds.maxsat:cores"), "cores": Lazy("bounds.maxsat:cores")},
    formats=("wcnf",),
    examples={"van-options": Lazy("models_catalog.maxsat.examples:van_options")},
    generators={"random-maxsat": Lazy("models_catalog.maxsat.examples:random_maxsat")},
)
