"""The command `cpmodels`. Exit codes: 0 a solution, 1 infeasible or none found, 2 bad input or usage."""

from __future__ import annotations

import io
import os
import sys
from collections.abc import Sequence
from contextlib import suppress

__all__ = ["main"]

_INTERRUPTED = 130


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the command line, and exit with its code."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        from cpmodels.cli.app import run  # Ctrl-C may come while the commands are still loading.

        code = run(arguments)
    except KeyboardInterrupt:
        code = _INTERRUPTED
    if arguments is None and _has_late_work():
        # Python would wait for that thread, and nothing more can come of it.
        for stream in filter(None, (sys.stdout, sys.stderr)):
            with suppress(OSError, ValueError):
                stream.flush()
        os._exit(code)
    sys.exit(code)


def _has_late_work() -> bool:
    from cpmodels.core.threads import has_late_work

    return has_late_work()
