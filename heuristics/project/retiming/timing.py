"""The best timing of a schedule's order, for convex costs."""

from __future__ import annotations

from bounds.project.closure.problem import TimingBuilder
from bounds.project.closure.scaling import best_times
from cpmodels.core.jit import Ints
from cpmodels.core.run import Run
from cpmodels.project import features
from cpmodels.project.compiled.instance import Instance
from heuristics.project.retiming.order import order_arcs

SUPPORT = features.Support("the retiming of an order", features.GENERAL)


def retime(instance: Instance, start: Ints, end: Ints, mode: Ints, run: Run | None = None) -> Ints | None:
    """The best starts for the modes and the order of a valid schedule; each activity keeps its span.

    None if a feature is undeclared, if a cost is not convex, if an activity pauses, if calendars would have
    to be followed beyond the horizon, or if the run ends first.
    """
    if not SUPPORT.covers(instance.features):
        return None
    span, last_end = end - start, int(end.max(initial=0))
    is_too_far = last_end > instance.horizon and instance.capacities.period.any()
    if is_too_far or (span != instance.modes.duration[mode]).any():
        return None
    timings = TimingBuilder(instance, span, span)
    if timings.refusal():
        return None
    # Capacities that keep changing are followed until well after the last cost stops falling.
    until = max(last_end, min(instance.horizon, 2 * last_end + timings.costs.last_fall), 1)
    timing = timings.timing(order_arcs(instance, start, end, mode, until))
    if timing is None:
        return None
    time, is_optimal = best_times(timing, run)
    return time[: instance.size] if is_optimal else None
