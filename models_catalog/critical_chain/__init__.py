"""The catalog entry of critical-chain plans."""

from cpmodels.core.family import Family, Lazy

__all__ = ["FAMILY"]

FAMILY = Family(
    name="critical_chain",
    summary="A project with feeding buffers and a project buffer, planned for the earliest promised finish",
    as_solution=Lazy("cpmodels.critical_chain.solutions:as_plan"),
    check=Lazy("cpmodels.critical_chain.checker:check"),
    evaluate=Lazy("cpmodels.critical_chain.checker:evaluate"),
    build=Lazy("cpmodels.critical_chain.builder:build"),
    load_problem=Lazy("cpmodels.critical_chain.native:load"),
    dump_problem=Lazy("cpmodels.critical_chain.native:dump"),
    dump_solution=Lazy("cpmodels.critical_chain.solutions:dump_plan"),
    tabulate=Lazy("cpmodels.critical_chain.rows:tabulate"),
    plot=Lazy("cpmodels.critical_chain.plot:plot"),
    report=Lazy("cpmodels.critical_chain.report:report"),
    auto=Lazy("heuristics.critical_chain.auto:auto"),
    cpsat=Lazy("heuristics.critical_chain.cpsat:cpsat"),
    screen=Lazy("bounds.critical_chain.screen:screen"),
    heuristics={
        "earliest": Lazy("heuristics.critical_chain.rules:earliest"),
        "latest": Lazy("heuristics.critical_chain.rules:latest"),
        "midpoint": Lazy("heuristics.critical_chain.rules:midpoint"),
        "swap-best": Lazy("heuristics.critical_chain.swaps:swap_best"),
        "swap-first": Lazy("heuristics.critical_chain.swaps:swap_first"),
        "2-swap-best": Lazy("heuristics.critical_chain.swaps:two_swap_best"),
        "2-swap-first": Lazy("heuristics.critical_chain.swaps:two_swap_first"),
        "genetic": Lazy("heuristics.critical_chain.genetic:genetic"),
        "annealing": Lazy("heuristics.critical_chain.annealing:annealing"),
    },
    bounds={
        "auto": Lazy("bounds.critical_chain.cpsat:auto"),
        "longest-path": Lazy("bounds.critical_chain.workload:longest_path"),
        "workload": Lazy("bounds.critical_chain.workload:workload"),
        "makespan": Lazy("bounds.critical_chain.makespan:makespan"),
    },
    examples={
        "five-tasks": Lazy("models_catalog.critical_chain.examples:five_tasks"),
        "product-launch": Lazy("models_catalog.critical_chain.examples:product_launch"),
    },
    generators={
        "critical-chain": Lazy("models_catalog.critical_chain.generators:from_project"),
        "random-critical-chain": Lazy("models_catalog.critical_chain.generators:feeding_chains"),
    },
)
