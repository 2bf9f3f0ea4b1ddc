"""The verb `compare`."""

from __future__ import annotations

import contextlib
import math
import os
import re
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

from cpmodels.comparison import executors
from cpmodels.comparison.campaign import Campaign
from cpmodels.comparison.checkpoint import Checkpoint
from cpmodels.comparison.entrants import BOUND, HEURISTIC, REFERENCE, entrants
from cpmodels.comparison.instances import Instance, gather, load
from cpmodels.comparison.known import Known, KnownValues
from cpmodels.comparison.processes import INSIDE_WORKER
from cpmodels.comparison.progress import progress_bar
from cpmodels.comparison.results import Comparison, notice_text, notices
from cpmodels.core.cores import available_cores
from cpmodels.core.errors import InputError, quote, unknown
from cpmodels.core.values import flag, integer, optional_integer, rational
from cpmodels.files.formats import installed_formats
from cpmodels.files.source import as_path


def compare(
    problems: Any,
    *,
    heuristics: Any = None,
    bounds: Any = None,
    time_limit: float | None = 10,
    known: str | os.PathLike[str] | bool = True,
    reference: str | None = "cpsat",
    reference_time_limit: float | None = 60,
    share_upper_bound: bool = False,
    seed: int = 0,
    workers: int = 1,
    max_evaluations: int | None = None,
    group_by: str | Callable[[str], object] = "folder",
    format: str | None = None,
    processes: int | None = None,
    cluster: Any = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: bool = True,
) -> Comparison:
    """Measure heuristics and bounds against the optima, on problems, files and folders.

    `heuristics` and `bounds` are lists, or mappings by label, of names, callables or `"module:function"`,
    each alone or paired with its options; with neither, both are `"auto"`. The optimum comes from a
    `known.csv` (`known` is its path, True to look beside each file, or False), or else from solving by
    `reference`. `share_upper_bound` tells each bound the reference's best objective.

    `group_by` is "folder", "prefix", "none", a column of the `known.csv`, or a function of the name. Runs are
    made in `processes` local processes (0: in this one), or on the Dask `cluster` at that address. Each is
    saved to `checkpoint` as it ends, and is not made again. Ctrl-C returns the rows so far.
    """
    if os.environ.get(INSIDE_WORKER):
        raise InputError("a worker of compare has called compare; put that call under `if __name__ == ...`")
    limits = {"time_limit": _seconds(time_limit, "time_limit")}
    solving = {"seed": integer(seed, "seed", minimum=0), "workers": integer(workers, "workers", minimum=1)}
    counted = {"max_evaluations": optional_integer(max_evaluations, "max_evaluations", minimum=1)}
    settings: dict[str, dict[str, Any]] = {
        BOUND: limits,
        HEURISTIC: limits | solving | counted,
        REFERENCE: {"time_limit": _seconds(reference_time_limit, "reference_time_limit")} | solving,
    }
    if format is not None and format not in (formats := ["json", *installed_formats()]):
        raise unknown("format", format, formats)
    place = _executor(optional_integer(processes, "processes", minimum=0), cluster, solving["workers"])
    known_values = KnownValues(False if known is None else known)
    own_files = [as_path(path).resolve() for path in (checkpoint, known) if isinstance(path, str | Path)]
    if heuristics is None and bounds is None:
        heuristics = bounds = "auto"

    with progress_bar(flag(progress, "progress")) as bar:
        found = gather(problems, own_files)
        instances = [load(name, item, format) for name, item in bar.track(found.items(), "reading")]
        families = sorted({instance.family for instance in instances if instance.error is None})
        travel = processes != 0
        methods = [
            *entrants(heuristics, HEURISTIC, families, travel=travel),
            *entrants(bounds, BOUND, families, travel=travel),
        ]
        if not methods:
            raise InputError("name at least one heuristic or bound")
        listed = {instance.name: known_values.of(instance) for instance in instances}
        groups = _groups(instances, listed, group_by)
        solver = entrants(reference, REFERENCE, families, travel=travel)
        campaign = Campaign(instances, methods, settings, Checkpoint(checkpoint), bar)
        with place as execute:
            campaign.run(execute, listed, solver[0] if solver else None, share_upper_bound)
    comparison = campaign.comparison(groups)
    if comparison.invalid:
        warnings.warn(notice_text(notices(comparison)[0]), RuntimeWarning, stacklevel=2)
    return comparison


def _seconds(limit: float | None, what: str) -> float | None:
    return None if limit is None or limit == math.inf else float(rational(limit, what, minimum=0))


def _executor(
    processes: int | None, cluster: Any, workers: int
) -> contextlib.AbstractContextManager[executors.Executor]:
    if cluster is not None:
        if processes is not None:
            raise InputError("give either processes or a cluster, not both")
        return executors.dask_cluster(cluster)
    if processes == 0:
        return contextlib.nullcontext(executors.in_this_process)
    return executors.local_processes(processes or max(1, available_cores() // workers))


def _groups(instances: list[Instance], listed: dict[str, Known | None], group_by: Any) -> dict[str, str]:
    """The group of each instance."""
    names = [instance.name for instance in instances]
    if callable(group_by):
        return {name: str(group_by(name)) for name in names}
    if group_by == "none":
        return dict.fromkeys(names, "all")
    if group_by == "prefix":
        return {name: re.sub(r"(?<=[^/])[-_][^-_/]*$", "", name) for name in names}
    if group_by == "folder":
        return {
            each.name: each.name.rpartition("/")[0] or (each.path.parent.name if each.path else "all")
            for each in instances
        }
    if not isinstance(group_by, str):
        raise InputError(f"group_by must be text or a function, not {quote(group_by)}")
    columns = dict.fromkeys(column for row in listed.values() if row for column in row.columns)
    if group_by.lower() not in columns:
        raise unknown("grouping", group_by, ["folder", "prefix", "none", *columns])
    return {name: (row and row.columns.get(group_by.lower())) or "other" for name, row in listed.items()}
