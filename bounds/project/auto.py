"""The `auto` bound: the methods that suit the project, the cheapest first.

Each stage ends when it stalls, so a long time limit is seldom used up. A method that does not declare every
feature of the project is passed over.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

from bounds.project import hardest, relaxing, screen
from bounds.project.closure import bound as closure
from bounds.project.closure.problem import TimingBuilder
from bounds.project.costs import has_start_costs
from bounds.project.extended import selection
from bounds.project.feasible_sets import bound as feasible_sets
from bounds.project.lagrangian import all_priced, lags_kept, split, split_priced
from bounds.project.network import LagNetwork
from bounds.project.pricing import sums
from bounds.project.propagation import refutation
from bounds.project.shops import bound as shops
from bounds.project.work_prices import bound as work_prices
from cpmodels.core.run import Run
from cpmodels.core.translation import TranslatedRun
from cpmodels.project import features
from cpmodels.project.compiled.compiler import compile_project
from cpmodels.project.features import Support
from cpmodels.project.model.project import Project

_ITERATIONS = 500
_TURN_GROWTH = 1.5
_PLAN_WITH_DEADLINES = frozenset({features.MAKESPAN, features.SOFT_DEADLINES, features.PAUSES})
_MOST_PRICED_IN_A_PLAN = 3000
"""In a larger one, prices take half a gigabyte and add little to the bound on the makespan."""


class _Stage(NamedTuple):
    """`work` returns when it has stalled or its run is done. In that case it is called again."""

    name: str
    support: Support
    work: Callable[[Run], object]
    forgets: bool = False
    """Whether it loses most of its work when it is cut short."""


def auto(project: Project, run: Run) -> None:
    """Raise the bound until every method has stalled, or the run is done."""
    screen.screen(project, run)
    Bounding(project).advance(run)


class Bounding:
    """The stages of the `auto` bound after the screen, in as many turns as the caller likes."""

    def __init__(self, project: Project) -> None:
        self._project, self._instance = project, compile_project(project)
        self._stages: Iterator[_Stage] | None = None
        self._stage: _Stage | None = None
        self.is_finished = not (self._instance.size and relaxing.SUPPORT.covers(self._instance.features))
        """Whether more time would gain nothing."""
        self.shortest_turn = 0.0
        """The seconds that the next turn needs to get further. A shorter one returns at once."""

    def advance(self, run: Run) -> None:
        """Go on from where the last turn ended, until the run is done. All turns must share one bound."""
        if run.time_left < self.shortest_turn and not run.counted:
            return
        while not (self.is_finished or run.done):
            self._stages = self._stages or self._plan(run)
            if self._stage and self._stage.support.covers(self._instance.features):
                began = run.elapsed
                self._stage.work(part := run.part(self._stage.name))
                self.shortest_turn = (
                    _TURN_GROWTH * (run.elapsed - began) * (part.done and self._stage.forgets)
                )
                if part.done:
                    break
            self._stage = next(self._stages, None)
            self.is_finished = self._stage is None
        self.is_finished |= run.solved

    def _plan(self, run: Run) -> Iterator[_Stage]:
        simpler = relaxing.relaxed(self._project, run) if shops.suits(self._instance) else None
        if shop := simpler and shops.ShopBound(self._instance, simpler):
            yield _Stage("shop", shops.SUPPORT, shop.advance)
        if selection.suits(self._instance):
            yield _Stage(
                "selection", selection.SUPPORT, partial(selection.bound_by_selection, self._instance)
            )
        if work_prices.suits(self._instance):
            yield _Stage("work-prices", work_prices.SUPPORT, work_prices.WorkPricing(self._instance).advance)
        if self._instance.features <= features.GENERAL:
            yield from self._general_stages(run)
        elif simpler := relaxing.relaxed(self._project, run):
            yield _Stage("", relaxing.SUPPORT, _OfRelaxation(shop.simpler if shop else simpler).advance)
            if shop:
                yield _Stage("shop", shops.SUPPORT, shop.branch)

    def _general_stages(self, run: Run) -> Iterator[_Stage]:
        instance = self._instance
        network = screen.screened(instance, run.part("earliest-start"), fit=True)
        if network is None:
            return
        is_sum, costs = sums.has_priced_costs(instance), instance.costs
        if is_sum or instance.lags.weight.any():
            yield _Stage("closure", closure.SUPPORT, partial(_bound_by_closure, network))
        refuter = refutation.Refuter(network, run)
        propagate = _Stage("propagation", refutation.SUPPORT, partial(refuter.advance, shave=False))
        if costs.makespan or costs.lateness:
            yield propagate
        is_large_plan = instance.size > _MOST_PRICED_IN_A_PLAN and instance.features >= _PLAN_WITH_DEADLINES
        if is_sum and not is_large_plan:
            pricing = sums.SumPricing(network, run, refuter.makespan, refuter.lateness)
            yield _Stage("lagrangian-tree", sums.SUPPORT, pricing.advance)
        if costs.makespan and hardest.suits(refuter):
            yield _Stage(
                "hardest-activities",
                hardest.SUPPORT,
                hardest.HardestActivities(refuter).advance,
                forgets=True,
            )
        if not (costs.makespan or costs.lateness):
            yield propagate
        if has_start_costs(instance):
            price = partial(
                lags_kept.price_capacities, network, iterations=_ITERATIONS, windows=refuter.windows
            )
            yield _Stage("lagrangian-cut", lags_kept.SUPPORT, price, forgets=True)
        shave = _Stage("propagation", refutation.SUPPORT, partial(refuter.advance, shave=True))
        # Shaving knows only the first period of an activity that pauses, so there it gains least.
        shaves_first = features.PAUSES not in instance.features
        if shaves_first:
            yield shave
        if costs.makespan and feasible_sets.suits(refuter):
            yield _Stage("feasible-sets", feasible_sets.SUPPORT, feasible_sets.SetWeights(refuter).advance)
        yield shave
        # These seldom add to the bound. They come last, so that given the time no named bound is higher.
        for name, support, method in (
            ("lagrangian-cut", lags_kept.SUPPORT, lags_kept.lagrangian_cut),
            ("split", split.SUPPORT, split.split),
            ("lagrangian", all_priced.SUPPORT, all_priced.lagrangian),
            ("split-lagrangian", split_priced.SUPPORT, split_priced.split_lagrangian),
        ):
            yield _Stage(name, support, partial(method, self._project), forgets=True)


class _OfRelaxation:
    """All the stages on the relaxation of a project that goes beyond the general model."""

    def __init__(self, simpler: relaxing.Relaxed) -> None:
        self._simpler, self._bounding = simpler, Bounding(simpler.project)
        self._inner: TranslatedRun | None = None

    def advance(self, run: Run) -> None:
        """Go on until they have stalled or the run is done."""
        self._inner = self._simpler.run_within(run, self._inner)
        self._bounding.shortest_turn = 0.0
        self._bounding.advance(self._inner)


def _bound_by_closure(network: LagNetwork, run: Run) -> None:
    timings = TimingBuilder(network.instance, network.shortest, network.longest)
    if timings.refusal() is None:
        closure.bound_by_closure(network, timings, run)
