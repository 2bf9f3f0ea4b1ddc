"""The catalog entry of vehicle routing."""

from cpmodels.core.family import Family, Lazy

__all__ = ["FAMILY"]

FAMILY = Family(
    name="routing",
    summary="Vehicle routes from one depot, with capacities and hard or soft time windows",
    as_solution=Lazy("cpmodels.routing.solutions:as_routes"),
    check=Lazy("cpmodels.routing.checker:check"),
    evaluate=Lazy("cpmodels.routing.checker:evaluate"),
    soft_violations=Lazy("cpmodels.routing.checker:soft_violations"),
    build=Lazy("cpmodels.routing.builder:RoutingModel"),
    load_problem=Lazy("cpmodels.routing.native:load"),
    dump_problem=Lazy("cpmodels.routing.native:dump"),
    dump_solution=Lazy("cpmodels.routing.solutions:dump_routes"),
    tabulate=Lazy("cpmodels.routing.checker:tabulate"),
    plot=Lazy("cpmodels.routing.plot:plot"),
    auto=Lazy("heuristics.routing.auto:auto"),
    screen=Lazy("bounds.routing.cheapest_arcs:screen"),
    heuristics={"local-search": Lazy("heuristics.routing.local_search:local_search")},
    bounds={
        "auto": Lazy("bounds.routing.auto:auto"),
        "cheapest-arcs": Lazy("bounds.routing.cheapest_arcs:cheapest_arcs"),
        "radial": Lazy("bounds.routing.radial:radial"),
        "lp": Lazy("bounds.routing.lp:lp"),
    },
    formats=("vrplib", "solomon"),
    examples={"bakery-round": Lazy("models_catalog.routing.examples:bakery_round")},
    generators={"random-routing": Lazy("models_catalog.routing.examples:random_routing")},
)
