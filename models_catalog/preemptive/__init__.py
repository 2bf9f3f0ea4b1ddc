"""The catalog entry of preemptive machine scheduling."""

from cpmodels.core.family import Family, Lazy

__all__ = ["FAMILY"]

_EXACT = Lazy("heuristics.preemptive.optimal:exact")
_EXACT_BOUND = Lazy("bounds.preemptive.optimum:exact")
_WORK = Lazy("bounds.preemptive.work:work")

FAMILY = Family(
    name="preemptive",
    summary="Interruptible jobs on parallel machines or in an open shop, with exact trade-off curves",
    as_solution=Lazy("cpmodels.preemptive.solutions:as_timetable"),
    check=Lazy("cpmodels.preemptive.checker:check"),
    check_goal=Lazy("cpmodels.preemptive.checker:check_goal"),
    evaluate=Lazy("cpmodels.preemptive.checker:evaluate"),
    build=Lazy("cpmodels.preemptive.builder:build"),
    load_problem=Lazy("cpmodels.preemptive.native:load"),
    dump_problem=Lazy("cpmodels.preemptive.native:dump"),
    dump_solution=Lazy("cpmodels.preemptive.native:dump_timetable"),
    tabulate=Lazy("cpmodels.preemptive.native:tabulate"),
    auto=_EXACT,
    screen=_WORK,
    cpsat=Lazy("heuristics.preemptive.optimal:cpsat"),
    pareto=Lazy("heuristics.preemptive.fronts:pareto"),
    plot=Lazy("cpmodels.preemptive.plots:plot"),
    heuristics={
        "exact": _EXACT,
        "earliest-due": Lazy("heuristics.preemptive.earliest_due:earliest_due"),
        "onert3": Lazy("heuristics.preemptive.onert3:onert3"),
    },
    bounds={"auto": _EXACT_BOUND, "exact": _EXACT_BOUND, "work": _WORK},
    examples={
        "print-room": Lazy("models_catalog.preemptive.examples:print_room"),
        "rush-orders": Lazy("models_catalog.preemptive.examples:rush_orders"),
        "rented-servers": Lazy("models_catalog.preemptive.examples:rented_servers"),
        "test-lab": Lazy("models_catalog.preemptive.examples:laboratory"),
        "machining-cell": Lazy("models_catalog.preemptive.examples:machining_cell"),
    },
    generators={
        "random-parallel-machines": Lazy("models_catalog.preemptive.generators:parallel_machines"),
        "random-compressible-jobs": Lazy("models_catalog.preemptive.generators:compressible_jobs"),
        "random-machine-costs": Lazy("models_catalog.preemptive.generators:machine_costs"),
        "random-open-shop": Lazy("models_catalog.preemptive.generators:open_shop"),
    },
)
