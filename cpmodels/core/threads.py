"""Runs methods on threads, so that the caller keeps the deadline and hears Ctrl-C."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable

from cpmodels.core.run import Run
from cpmodels.core.throttle import GRACE_SECONDS

_POLL_SECONDS = 0.02


class _Task(threading.Thread):
    """A thread that keeps its exception for the one who waits, and stops the run when it fails."""

    def __init__(self, run: Run, work: Callable[[], object]) -> None:
        super().__init__(name=f"cpmodels-{run.method}")
        self._shared, self._work = run, work
        self.error: BaseException | None = None
        self.finished = threading.Event()
        self.start()

    def run(self) -> None:
        try:
            self._work()
        except BaseException as error:
            self.error = error
            self._shared.stop()
        finally:
            self.finished.set()


def together(run: Run, first: Callable[[], object], *others: Callable[[], object]) -> None:
    """Do `first` on this thread and each of `others` on its own, and wait for them all."""
    tasks = [_Task(run, work) for work in others]
    try:
        first()
    except BaseException:
        run.stop()
        raise
    finally:
        for task in tasks:
            task.join()
    for task in tasks:
        if task.error:
            raise task.error


def supervise(run: Run, work: Callable[[], object], tick: Callable[[], object] = lambda: None) -> bool:
    """Do `work` on another thread while this one calls `tick`, and return whether Ctrl-C ended it.

    Work that cannot stop at once, such as CP-SAT loading a huge model, is left to end in the background.
    """
    task = _Task(run, work)
    interrupted = False
    give_up_at = math.inf
    try:
        while not task.finished.is_set() and run.elapsed < give_up_at and not interrupted:
            try:
                task.finished.wait(_POLL_SECONDS)
                tick()
                if run.time_left <= 0 or run.objective == run.lower_bound:
                    give_up_at = min(give_up_at, run.elapsed + GRACE_SECONDS)
            except KeyboardInterrupt:
                interrupted = True
                run.stop()
                task.finished.wait(GRACE_SECONDS)
    finally:
        run.stop()
    if task.error:
        raise task.error
    return interrupted
