"""Schedules a second of the serial decoders on j120, on one core, beside the same scheme in plain Python.

python -m benchmarks.decoder
"""

from __future__ import annotations

import cpmodels as cm
from benchmarks.common import known, markdown_table, spread, timed
from cpmodels.core import registry
from cpmodels.project.compiled.compiler import compile_project
from heuristics.project.lists.search import Search
from tests.heuristics.plain_decoder import PlainDecoder

LISTS = 2000
PLAIN_LISTS = 20


def seconds_a_schedule(project: cm.Project, lists: int, *, plain: bool = False) -> float:
    """The time to decode one sampled list, which no decoder has seen before."""
    search = Search(compile_project(project), cm.Run(project, registry.family_of(project)))
    pool = search.decoder.new_candidates(lists)
    search.sampler.fill(pool, 1)
    search.decoder.decode(pool, 1, search.rng, justify=False)
    search.sampler.fill(pool, lists)
    if plain:
        decoder, orders = PlainDecoder(project), pool.order.tolist()
        return timed(lambda: [decoder.starts(order) for order in orders])[1] / lists
    return timed(lambda: search.decoder.decode(pool, lists, search.rng, justify=False))[1] / lists


def main() -> None:
    totals = {"fast": 0.0, "general": 0.0, "plain Python": 0.0}
    instances = spread(known("psplib/j120"), 30)
    for row in instances:
        project = cm.read(row.path)
        totals["plain Python"] += seconds_a_schedule(project, PLAIN_LISTS, plain=True)
        totals["fast"] += seconds_a_schedule(project, LISTS)
        project.add_resource("idle", capacity=[1, 2])  # A profile takes the project off the fast path.
        totals["general"] += seconds_a_schedule(project, LISTS)
    rows = [
        (name, f"{len(instances) / total:,.0f}", f"{totals['plain Python'] / total:,.0f}")
        for name, total in totals.items()
    ]
    print(markdown_table(("Decoder", "Schedules a second", "Times plain Python"), rows))


if __name__ == "__main__":
    main()
