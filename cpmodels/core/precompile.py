"""Compiles the kernels of a call's later stages in a side process, while this one compiles the first."""

from __future__ import annotations

import contextlib
import os
import pickle
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from typing import Any

from numba.core import event

from cpmodels.core.clock import CLOCK
from cpmodels.core.jit import awaits_caching
from cpmodels.core.run import Run

_POLL_SECONDS = 0.05
# Compilation makes many objects and frees few, so collecting garbage would only slow it.
_PROGRAM = """
import gc, os, pickle, sys
gc.disable()
job, problem = pickle.load(sys.stdin.buffer)
job(problem)
os._exit(0)
"""


class SideCompiler(event.Listener):  # type: ignore[misc]
    """Calls `job(problem)` in a side process, whose kernels reach this one through the cache.

    This only saves time: a kernel that is still missing afterwards compiles when it is first called.
    """

    def __init__(self, job: Callable[[Any], None], problem: Any) -> None:
        self._task, self._thread = (job, problem), threading.get_ident()
        self._child: subprocess.Popen[bytes] | None = None
        self._may_start = bool(sys.executable) and not getattr(sys, "frozen", False)

    @contextlib.contextmanager
    def watching(self) -> Iterator[None]:
        """Begin the job if this thread has to compile a kernel within the block, a sign of a cold cache."""
        with event.install_listener("numba:compile", self):
            yield

    def on_start(self, compiling: Any) -> None:
        if (
            self._may_start
            and threading.get_ident() == self._thread
            and awaits_caching(compiling.data["dispatcher"])
        ):
            self._may_start = False
            with (
                contextlib.suppress(OSError, pickle.PicklingError, AttributeError),
                tempfile.TemporaryFile() as task,
            ):
                pickle.dump(self._task, task)
                task.seek(0)
                self._child = subprocess.Popen(
                    [sys.executable, "-P", "-c", _PROGRAM],
                    env={**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
                    stdin=task,
                    stdout=subprocess.DEVNULL,
                    stderr=subprocess.DEVNULL,
                )

    def on_end(self, compiling: Any) -> None:
        pass

    def wait(self, run: Run) -> None:
        """Wait for the job, off the clock, unless the run ends first."""
        if (child := self._child) is None:
            return
        CLOCK.pause()
        try:
            while not (run.stopped or run.solved) and child.poll() is None:
                with contextlib.suppress(subprocess.TimeoutExpired):
                    child.wait(_POLL_SECONDS)
        finally:
            CLOCK.resume()

    def close(self) -> None:
        """End the job, if it is still at work."""
        if self._child is not None:
            self._child.kill()
            self._child.wait()
