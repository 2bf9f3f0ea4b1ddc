"""Runs methods on threads, so that the caller keeps the deadline and hears Ctrl-C."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

from cpmodels.core.run import Run
from cpmodels.core.throttle import GRACE_SECONDS

_POLL_SECONDS = 0.02

_Item = TypeVar("_Item")


class _Abandoned(BaseException):
    """Ends a thread whose call has returned. Like Ctrl-C, it passes handlers of `Exception`."""


class _Task(threading.Thread):
    """A thread that keeps its exception for the one who waits, and stops the run when it fails."""

    def __init__(self, run: Run, work: Callable[[], object], abandoned: threading.Event) -> None:
        super().__init__(name=f"cpmodels-{run.method}")
        self._shared, self._work = run, work
        self.abandoned = abandoned
        """Set when the call has returned. All its threads share it."""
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


def heeding(items: Iterable[_Item]) -> Iterator[_Item]:
    """The items, for a long loop that has no `Run` at hand. It ends the thread once its call has returned."""
    thread = threading.current_thread()
    for item in items:
        if isinstance(thread, _Task) and thread.abandoned.is_set():
            raise _Abandoned
        yield item


def has_late_work() -> bool:
    """Whether a thread of a call that has returned is still running, such as CP-SAT loading a huge model."""
    return any(isinstance(thread, _Task) and thread.abandoned.is_set() for thread in threading.enumerate())


def together(run: Run, first: Callable[[], object], *others: Callable[[], object]) -> None:
    """Do `first` on this thread and each of `others` on its own, and wait for them all."""
    abandoned = getattr(threading.current_thread(), "abandoned", None) or threading.Event()
    tasks = [_Task(run, work, abandoned) for work in others]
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

    Work that is late is left behind, and ends at its next look at the run or its next step of `heeding`.
    """
    task = _Task(run, work, threading.Event())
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
        task.abandoned.set()
    if task.finished.is_set():
        task.join()
    if task.error and not isinstance(task.error, _Abandoned):
        raise task.error
    return interrupted
