"""The catalog entry of projects."""

from cpmodels.core.family import Family, Lazy
from models_catalog.project.methods import OnSimplestScale
from models_catalog.project.networks import random_project
from models_catalog.project.shops import random_machine_shop
from models_catalog.project.tau import random_tau, tau_extension

__all__ = ["FAMILY", "random_machine_shop", "random_project", "random_tau", "tau_extension"]

FAMILY = Family(
    name="project",
    summary="Activities on resources that vary over time, with lags, modes, setups and due dates; job shops",
    as_solution=Lazy("cpmodels.project.model.solutions:as_schedule"),
    check=Lazy("cpmodels.project.checker:check"),
    evaluate=Lazy("cpmodels.project.checker:evaluate"),
    soft_violations=Lazy("cpmodels.project.checker:soft_violations"),
    build=Lazy("cpmodels.project.cpsat:build"),
    load_problem=Lazy("cpmodels.project.formats.native:load"),
    dump_problem=Lazy("cpmodels.project.formats.native_writer:dump"),
    dump_solution=Lazy("cpmodels.project.model.solutions:dump_schedule"),
    tabulate=Lazy("cpmodels.project.formats.rows:tabulate"),
    from_rows=Lazy("cpmodels.project.formats.rows:from_rows"),
    auto=OnSimplestScale("heuristics.project.auto:auto"),
    cpsat=OnSimplestScale("cpmodels.project.cpsat.solving:cpsat"),
    objectives=Lazy("cpmodels.project.tradeoffs:objectives"),
    plot=Lazy("cpmodels.project.display.plots:plot"),
    report=Lazy("cpmodels.project.display.report.page:report"),
    add_sheets=Lazy("cpmodels.project.display.workbook:add_sheets"),
    headline=Lazy("cpmodels.project.analysis.review:dated_headline"),
    reword=Lazy("cpmodels.project.analysis.words:for_planners"),
    explain=Lazy("cpmodels.project.explanation:explain"),
    mistakes=Lazy("cpmodels.project.model.mistakes:mistakes"),
    screen=Lazy("bounds.project.screen:screen"),
    shortcut=Lazy("heuristics.project.shortcut:shortcut"),
    tidy=Lazy("heuristics.project.retiming.tidying:tidy"),
    tidy_seconds=Lazy("heuristics.project.retiming.tidying:tidy_seconds"),
    heuristics={
        "priority": OnSimplestScale("heuristics.project.priority.sampling:priority"),
        "genetic": OnSimplestScale("heuristics.project.genetic.evolution:genetic"),
        "tabu": OnSimplestScale("heuristics.project.tabu.search:tabu"),
        "sequences": OnSimplestScale("heuristics.project.sequencing.search:sequences"),
        "reinsertion": OnSimplestScale("heuristics.project.blocking.search:reinsertion"),
        "closure": OnSimplestScale("heuristics.project.closure:closure"),
        "annealing": OnSimplestScale("heuristics.project.annealing.search:annealing"),
        "beam": OnSimplestScale("heuristics.project.beam.search:beam"),
        "allocation": OnSimplestScale("heuristics.project.allocation.search:allocation"),
        "levelling": OnSimplestScale("heuristics.project.levelling.search:levelling"),
    },
    bounds={
        "auto": OnSimplestScale("bounds.project.auto:auto"),
        "earliest-start": OnSimplestScale("bounds.project.earliest_start:earliest_start"),
        "lagrangian": OnSimplestScale("bounds.project.lagrangian.all_priced:lagrangian"),
        "lagrangian-cut": OnSimplestScale("bounds.project.lagrangian.lags_kept:lagrangian_cut"),
        "lagrangian-tree": OnSimplestScale("bounds.project.pricing.sums:lagrangian_tree"),
        "split": OnSimplestScale("bounds.project.lagrangian.split:split"),
        "split-lagrangian": OnSimplestScale("bounds.project.lagrangian.split_priced:split_lagrangian"),
        "propagation": OnSimplestScale("bounds.project.propagation.refutation:propagation"),
        "closure": OnSimplestScale("bounds.project.closure.bound:closure"),
        "work-prices": OnSimplestScale("bounds.project.work_prices.bound:work_prices"),
    },
    formats=("psplib", "patterson", "progen-max", "jobshop", "fjs", "flowshop", "dzn", "table"),
    examples={
        "rolling-mill": Lazy("models_catalog.project.examples:rolling_mill"),
        "paint-shop": Lazy("models_catalog.project.examples:paint_shop"),
        "plant-turnaround": Lazy("models_catalog.project.examples:plant_turnaround"),
        "just-in-time": Lazy("models_catalog.project.examples:just_in_time"),
        "machine-shop": Lazy("models_catalog.project.examples:machine_shop"),
        "brewery": Lazy("models_catalog.project.examples:brewery"),
        "maintenance": Lazy("models_catalog.project.examples:maintenance"),
    },
    generators={
        "random-project": random_project,
        "random-tau": random_tau,
        "tau-extension": tau_extension,
        "random-machine-shop": random_machine_shop,
    },
)
