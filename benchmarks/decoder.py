"""Schedules a second of the serial decoders on one core, all in one run.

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
CASES = (
    ("psplib/j120", "classical"),
    ("psplib/j120", "plain Python"),
    ("varying/profiles", "periods"),
    ("varying/own-calendars", "periods"),
    ("varying/maximum-lags", "periods"),
    ("varying/minutes", "events"),
    ("varying/profiles", "general"),
    ("varying/own-calendars", "general"),
)


def seconds_a_schedule(project: cm.Project, decoder: str) -> float:
    """The time to decode and price one sampled list, which no decoder has seen before."""
    instance, lists = compile_project(project), PLAIN_LISTS if decoder == "plain Python" else LISTS
    search = Search(instance, cm.Run(project, registry.family_of(project)), fast=decoder != "general")
    assert search.decoder.is_general == (decoder == "general")
    pool = search.decoder.new_candidates(lists)
    search.sampler.fill(pool, 1)
    search.decoder.decode(pool, 1, search.rng, justify=False)
    search.sampler.fill(pool, lists)
    if decoder == "plain Python":
        plain, orders = PlainDecoder(project), pool.order.tolist()
        return timed(lambda: [plain.starts(order) for order in orders])[1] / lists
    return timed(lambda: search.decoder.decode(pool, lists, search.rng, justify=False))[1] / lists


def main() -> None:
    rates = {}
    for folder, decoder in CASES:
        seconds = [seconds_a_schedule(cm.read(row.path), decoder) for row in spread(known(folder), 30)]
        rates[folder, decoder] = len(seconds) / sum(seconds)
    rows = [(*case, f"{rate:,.0f}", f"{rate / rates[CASES[0]]:.3f}") for case, rate in rates.items()]
    print(markdown_table(("Set", "Decoder", "Schedules a second", "Share of the classical rate"), rows))


if __name__ == "__main__":
    main()
