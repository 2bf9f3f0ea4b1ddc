"""The catalog entry of strip packing."""

from cpmodels.core.family import Family, Lazy

__all__ = ["FAMILY"]

FAMILY = Family(
    name="packing",
    summary="Rectangles in a strip of fixed width at the least height, with or without rotation",
    as_solution=Lazy("cpmodels.packing.solutions:as_layout"),
    check=Lazy("cpmodels.packing.checker:check"),
    evaluate=Lazy("cpmodels.packing.checker:evaluate"),
    soft_violations=Lazy("cpmodels.packing.checker:soft_violations"),
    build=Lazy("cpmodels.packing.builder:PackingModel"),
    load_problem=Lazy("cpmodels.packing.native:load"),
    dump_problem=Lazy("cpmodels.packing.native:dump"),
    dump_solution=Lazy("cpmodels.packing.solutions:dump_layout"),
    tabulate=Lazy("cpmodels.packing.checker:tabulate"),
    plot=Lazy("cpmodels.packing.plot:plot"),
    auto=Lazy("heuristics.packing.auto:auto"),
    screen=Lazy("bounds.packing.area:screen"),
    heuristics={"local-search": Lazy("heuristics.packing.local_search:local_search")},
    bounds={
        "auto": Lazy("bounds.packing.dual_feasible:dual_feasible"),
        "area": Lazy("bounds.packing.area:area"),
        "dual-feasible": Lazy("bounds.packing.dual_feasible:dual_feasible"),
    },
    formats=("strip",),
    examples={"cabinet-panels": Lazy("models_catalog.packing.examples:cabinet_panels")},
    generators={"random-packing": Lazy("models_catalog.packing.examples:random_packing")},
)
