"""The HTML page of a plan: its promise and the chance of keeping it, its chart, its orders and its times."""

from __future__ import annotations

from cpmodels.core.result import Result
from cpmodels.display import pages

_RUNS = 4000


def report(result: Result) -> str:
    """A self-contained page."""
    plan = result.solution
    if plan is None:
        return pages.plain_report(result)
    simulation = result.problem.simulate(plan, runs=_RUNS)
    outputs = [
        {"output": name, "promised": finish, "chance of meeting it": f"{simulation.chances[name]:.0%}"}
        for name, finish in plan.finishes.items()
    ]
    orders = [{"resource": name, "order": " → ".join(order)} for name, order in plan.order.items() if order]
    assumption = (
        f"<p>From {_RUNS:,} runs with independent lognormal durations, which keep within the aggressive "
        "estimate half the time and within the safe one nine times in ten.</p>"
    )
    sections = (
        pages.picture(result),
        pages.table(outputs) + assumption,
        pages.table(orders),
        pages.table(pages.solution_rows(result)),
    )
    facts = {"without buffers": plan.makespan, "chance": f"{simulation.chance:.0%}"}
    return pages.page(result, "".join(f"<section>{part}</section>" for part in sections if part), facts)
