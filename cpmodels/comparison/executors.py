"""Where the runs are made: in this process, in local processes, or on a Dask cluster."""

from __future__ import annotations

import contextlib
import secrets
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from itertools import islice
from typing import Any, TypeAlias

from cpmodels.comparison.processes import WorkerPool
from cpmodels.comparison.tasks import CRASHED, Outcome, Task, perform
from cpmodels.core.errors import InputError, quote

Executor: TypeAlias = Callable[[Sequence[Task]], Iterator[tuple[int, Outcome]]]
"""Yields the position of each task, with its outcome, as it finishes."""

_CONNECT_SECONDS = 10
_TASKS_IN_FLIGHT = 2000
_POOLS: dict[str, WorkerPool] = {}
"""On a Dask worker, the processes of each comparison in progress."""


def in_this_process(tasks: Sequence[Task]) -> Iterator[tuple[int, Outcome]]:
    """One run after another, with no protection from hangs and crashes."""
    return enumerate(map(perform, tasks))


@contextlib.contextmanager
def local_processes(count: int) -> Iterator[Executor]:
    """Up to `count` runs at a time."""
    pool, threads = WorkerPool(), ThreadPoolExecutor(count, "cpmodels-compare")

    def execute(tasks: Sequence[Task]) -> Iterator[tuple[int, Outcome]]:
        places = {threads.submit(pool.perform, task): k for k, task in enumerate(tasks)}
        for future in as_completed(places):
            yield places[future], future.result()

    try:
        yield execute
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
        pool.close()


@contextlib.contextmanager
def dask_cluster(cluster: Any) -> Iterator[Executor]:
    """One run for each thread of the cluster, which is an address, a Dask cluster or a `Client`.

    A Dask worker hands each run to a process of its own, so that a faulty method cannot take it down.
    """
    try:
        import distributed
    except ImportError:
        raise InputError("a cluster needs Dask: install cpmodels with the extra 'cluster'") from None
    borrowed = isinstance(cluster, distributed.Client)
    client = cluster if borrowed else _connect(cluster)
    if not client.nthreads():
        print("cpmodels: the cluster has no workers yet; waiting for some.", file=sys.stderr)
    token, pending = secrets.token_hex(8), dict[Any, int]()

    def attempt(tasks: Iterable[tuple[int, Task]], at_once: int) -> Iterator[tuple[int, Outcome | str]]:
        waiting, finishing = iter(tasks), distributed.as_completed(loop=client.loop)

        def submit(count: int) -> None:
            for place, task in islice(waiting, count):
                future = client.submit(_perform_on_worker, token, task, pure=False)
                pending[future] = place
                finishing.add(future)

        submit(at_once)
        for future in finishing:
            yield pending.pop(future), _outcome(future)
            submit(1)

    def execute(tasks: Sequence[Task]) -> Iterator[tuple[int, Outcome]]:
        lost = []
        for place, outcome in attempt(enumerate(tasks), _TASKS_IN_FLIGHT):
            if isinstance(outcome, Outcome):
                yield place, outcome
            else:
                lost.append((place, tasks[place]))
        # Dask gives up on all that a dying worker held, so each such run is tried again alone.
        for place, outcome in attempt(lost, 1):
            yield place, outcome if isinstance(outcome, Outcome) else Outcome(CRASHED, message=outcome)

    try:
        yield execute
    finally:
        with contextlib.suppress(Exception):  # The cluster may have gone.
            if client.status == "running":
                client.cancel(list(pending))
                client.run(_close_on_worker, token, on_error="ignore")
        if not borrowed:
            client.close()


def _connect(cluster: Any) -> Any:
    import distributed

    if not (cluster.strip() if isinstance(cluster, str) else hasattr(cluster, "scheduler_address")):
        raise InputError(f"cluster must be the address of a Dask scheduler, not {quote(cluster)}")
    try:
        return distributed.Client(cluster, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {quote(cluster)}: {error}") from None


def _outcome(future: Any) -> Outcome | str:
    """The outcome, or why the cluster lost the run."""
    try:
        outcome: Outcome = future.result()
    except Exception as error:
        return f"the cluster lost the run: {type(error).__name__}: {error}"
    return outcome


def _perform_on_worker(token: str, task: Task) -> Outcome:
    return _POOLS.setdefault(token, WorkerPool()).perform(task)


def _close_on_worker(token: str) -> None:
    if pool := _POOLS.pop(token, None):
        pool.close()
