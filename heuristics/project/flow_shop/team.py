"""The searches of `auto` for flow shops."""

from __future__ import annotations

from bounds.project.tours import bound_tour
from cpmodels.core.run import Run
from cpmodels.project import features
from cpmodels.project.compiled.arrays import Ints
from cpmodels.project.compiled.instance import Instance
from heuristics.project.flow_shop.rigid import RigidShop, rigid_shop
from heuristics.project.flow_shop.routes import FlowShop, flow_shop, has_one_order, keeps_orders
from heuristics.project.job_shop.layout import Layout, shop_layout
from heuristics.project.team import Team
from heuristics.search.driver import NOT_FOUND
from heuristics.search.turns import Entry

SUPPORT = features.Support(
    "the search for flow shops",
    {features.MAKESPAN, features.MAX_LATENESS, features.CAPACITIES, features.SAME_ORDER}
    | {features.RELEASES, features.HORIZON, features.PRECEDENCES, features.MINIMUM_LAGS},
)

_MOST_RIGID_JOBS = 3000
"""The distances between all pairs of jobs must fit into memory."""


def team(instance: Instance, run: Run) -> Team | None:
    """The team for a flow shop; None for any other project."""
    if rigid := rigid_shop(instance):
        return _rigid_team(rigid, run)
    layout = shop_layout(instance, SUPPORT)
    if not (layout and (shop := flow_shop(layout))):
        return None
    if features.SAME_ORDER not in instance.features:
        return _waiting_team(layout, shop, run)
    return _permutation_team(layout, shop, run) if keeps_orders(instance, shop.operation) else None


def _permutation_team(layout: Layout, shop: FlowShop, run: Run) -> Team:
    """Where the rules let some jobs overtake, neighbourhoods look for that."""
    from heuristics.project.flow_shop.greedy import IteratedGreedy

    if layout.fits((plan := IteratedGreedy(layout, shop, run.seed).plan()).length):
        run.part("priority").offer(layout.schedule(plan))

    def entries(stream: int) -> list[Entry]:
        return [Entry("iterated-greedy", IteratedGreedy(layout, shop, run.seed, stream).advance)]

    is_whole = has_one_order(layout.instance, shop.operation)
    return Team(entries, 0.0, 0.0) if is_whole else Team(entries, 2.0, 0.1)


def _waiting_team(layout: Layout, shop: FlowShop, run: Run) -> Team:
    """Iterated greedy finds orders of the jobs, and the other two searches let them overtake."""
    from heuristics.project.flow_shop.greedy import IteratedGreedy
    from heuristics.project.flow_shop.overtaking import Overtaking
    from heuristics.project.job_shop.search import ShopSearch, first_elite

    elite = first_elite(layout, run.part("priority"))

    def entries(stream: int) -> list[Entry]:
        greedy = IteratedGreedy(layout, shop, run.seed, stream)
        return [
            Entry("iterated-greedy", greedy.advance, 0.7),
            Entry("overtaking", Overtaking(layout, shop, greedy.plan, run, stream).advance),
            Entry("tabu", ShopSearch(layout, elite, run, stream, greedy.plan).advance, 0.3),
        ]

    return Team(entries, 0.05, 0.0)


def _rigid_team(shop: RigidShop, run: Run) -> Team | None:
    """Where jobs may overtake, the searches over activity lists join in."""
    from heuristics.project import list_team
    from heuristics.project.flow_shop.distances import distances
    from heuristics.project.flow_shop.no_wait import RigidSearch, first_orders, priced, schedule

    cost, start = min((priced(shop, order) for order in first_orders(shop)), key=lambda pair: pair[0])
    if cost != NOT_FOUND:
        run.part("priority").offer(schedule(shop.instance, start))
    if shop.jobs > _MOST_RIGID_JOBS:
        return None
    tables = distances(shop, run)
    if tables and shop.instance.minimizes_makespan and not shop.allows_overtaking:
        _raise_bound(shop.instance, tables.distance, run.part("assignment"))
    lists = list_team.team(shop.instance, run) if shop.allows_overtaking and not run.done else None

    def entries(stream: int) -> list[Entry]:
        assert tables is not None, "a run that is done asks for no searches"
        own = Entry("no-wait", RigidSearch(shop, tables, run, stream).advance)
        return [own, *lists.entries(stream)] if lists else [own]

    return Team(entries, 0.3, 0.1) if lists else Team(entries, 0.0, 0.0)


def _raise_bound(instance: Instance, distance: Ints, run: Run) -> None:
    """Every schedule is a tour of the jobs, and is no shorter than that tour."""
    weight = instance.costs.makespan
    bound_tour(distance, run, lambda length: run.raise_bound(instance.unscale(weight * length)), cuts=False)
