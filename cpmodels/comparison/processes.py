"""Worker processes that can be ended one at a time, so that a hang or a crash costs one run.

They are fresh interpreters that never import the caller's `__main__`, unlike those of `multiprocessing`. A
script therefore needs no guard, and no thread of CP-SAT or Numba is forked.
"""

from __future__ import annotations

import contextlib
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import time
from typing import IO

from cpmodels.comparison.tasks import CRASHED, TIMEOUT, Outcome, Task

INSIDE_WORKER = "CPMODELS_INSIDE_WORKER"
"""The environment variable that marks a worker process."""

_PROGRAM = "import sys; sys.path[:] = sys.argv[1:]; from cpmodels.comparison.worker import serve; serve()"
_START_SECONDS = 300.0
_POLL_SECONDS = 0.2


class _Worker:
    def __init__(self) -> None:
        pipe = subprocess.PIPE
        self.process = subprocess.Popen(
            [sys.executable, "-u", "-c", _PROGRAM, *map(str, sys.path)],
            stdin=pipe,
            stdout=pipe,
            stderr=pipe,
            env={**os.environ, INSIDE_WORKER: "1", "PYTHONIOENCODING": "utf-8"},
            start_new_session=True,  # Ctrl-C is the parent's to handle.
        )
        self._messages: queue.SimpleQueue[Outcome | float | None] = queue.SimpleQueue()
        self._ending = threading.Lock()
        threading.Thread(target=self._listen, args=(self.process.stdout,), daemon=True).start()
        threading.Thread(target=_relay, args=(self.process.stderr,), daemon=True).start()

    def _listen(self, pipe: IO[bytes]) -> None:
        with pipe, contextlib.suppress(Exception):
            while True:
                self._messages.put(pickle.load(pipe))
        self._messages.put(None)

    def perform(self, task: Task) -> Outcome:
        """The outcome. After a timeout or a crash, the process is gone."""
        assert self.process.stdin
        with contextlib.suppress(OSError, ValueError):  # A dead process shows below.
            pickle.dump(task, self.process.stdin)
            self.process.stdin.flush()
        began = time.monotonic()
        deadline = began + _START_SECONDS
        while time.monotonic() < deadline or not self._messages.empty():
            try:
                message = self._messages.get(timeout=_POLL_SECONDS)
            except queue.Empty:
                if self.process.poll() is None:
                    continue
                message = None
            if isinstance(message, Outcome):
                return message
            if message is None:
                with contextlib.suppress(subprocess.TimeoutExpired):
                    self.process.wait(1)
                return Outcome(CRASHED, time=time.monotonic() - began, message=_cause(self.end()))
            deadline = time.monotonic() + message
        self.end()
        message_text = f"it was ended after {task.patience:g} s, far beyond its time limit"
        return Outcome(TIMEOUT, time=task.patience, message=message_text)

    def end(self) -> int:
        """End the process with those that it started, and return its exit code."""
        with self._ending:
            if self.process.stdin and not self.process.stdin.closed:
                with contextlib.suppress(OSError):
                    if sys.platform == "win32":
                        self.process.kill()
                    else:
                        os.killpg(self.process.pid, signal.SIGKILL)
                with contextlib.suppress(OSError):
                    self.process.stdin.close()
            return self.process.wait()


def _relay(pipe: IO[bytes]) -> None:
    """Pass on what a method prints, by way of `sys.stderr`, which a notebook or a progress bar replaces."""
    with pipe:
        for line in pipe:
            with contextlib.suppress(OSError, ValueError):
                print(line.decode(errors="replace"), end="", file=sys.stderr)


def _cause(code: int) -> str:
    if code >= 0:
        return f"its process exited with code {code}"
    return f"its process died of signal {-code} ({signal.strsignal(-code)})"


class WorkerPool:
    """As many workers as there are threads that call `perform` at once."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._workers: set[_Worker] = set()
        self._idle: list[_Worker] = []
        self._closed = False

    def perform(self, task: Task) -> Outcome:
        """Make the run in a worker process, and wait for it."""
        with self._lock:
            if self._closed:
                return Outcome(CRASHED, message="the comparison has ended")
            while self._idle and self._idle[-1].process.poll() is not None:
                self._idle.pop().end()
            try:
                worker = self._idle.pop() if self._idle else _Worker()
            except OSError as error:
                return Outcome(CRASHED, message=f"no process could be started: {error}")
            self._workers.add(worker)
        outcome = worker.perform(task)
        with self._lock:
            if outcome.status in (CRASHED, TIMEOUT):
                self._workers.discard(worker)
            else:
                self._idle.append(worker)
        return outcome

    def close(self) -> None:
        """End every worker, busy or not."""
        with self._lock:
            self._closed = True
            workers, self._workers = self._workers, set()
        for worker in workers:
            worker.end()
