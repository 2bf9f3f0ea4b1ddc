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

    Every solution goes through the checker. A bad file, and a method that raises, hangs or crashes, costs one
    row. Ctrl-C returns the rows so far.

    Parameters
    ----------
    problems : Problem or path or list or mapping
        A problem, a file, a folder, a list of these, or a mapping from names to problems and files.
    heuristics : str or callable or list or mapping, optional
        One method, a list, or a mapping by label. A method is a name, a function or `"module:function"`,
        alone or paired with its options. A function takes the problem, and returns a solution or None.
    bounds : str or callable or list or mapping, optional
        In the same forms; a function returns a number. With neither of the two, both are `"auto"`.
    time_limit
        Seconds for each run, or None for no limit.
    known
        The path of a CSV file of known optima; True to look for a `known.csv` beside each file and up to two
        folders above; or False.
    reference
        The method that solves a problem without a known value, or None to solve none.
    reference_time_limit
        Seconds for each such solve.
    share_upper_bound
        Whether each bound is told the reference's best objective.
    seed
        The seed of the heuristics and of the reference.
    workers
        The number of threads in each of their runs.
    max_evaluations
        A limit on the work of each heuristic's run, as in `solve`.
    group_by
        How the summary groups instances: `"folder"`, `"prefix"`, `"none"`, a column of the known values, or a
        function of the instance's name.
    format
        The format of the files, where their content does not tell.
    processes
        How many runs are made at a time; by default the cores divided by `workers`. With 0 they are made in
        this process, where a hang or a crash is not caught.
    cluster : str or dask.distributed.Client, optional
        The address of a Dask scheduler, or a Dask cluster or client, in place of local processes.
    checkpoint
        A file to which each run is added as it ends. Runs that it already holds are not made again.
    progress
        Whether a terminal shows a bar.

    Returns
    -------
    Comparison
        A row for each run, and their summary. Print it for a table.

    Raises
    ------
    InputError
        If a method, the format or the grouping is unknown, or both `processes` and a `cluster` are given.

    Warns
    -----
    RuntimeWarning
        If a run gives an invalid solution, or a bound above a solution.

    Examples
    --------
    >>> import cpmodels as cm
    >>> project = cm.Project()
    >>> _ = project.add_activity("dig", 3), project.add_activity("fence", 2)
    >>> def one_by_one(problem):
    ...     return {"dig": 0, "fence": 3}
    >>> row = cm.compare(project, heuristics=one_by_one, processes=0, progress=False).rows[0]
    >>> print(row.method, row.status, f"{row.gap:.0%}")
    one_by_one ok 67%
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
