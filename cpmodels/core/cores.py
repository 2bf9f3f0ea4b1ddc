"""How many cores this process may use."""

from __future__ import annotations

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath


def available_cores(root: Path = Path("/")) -> int:
    """The cores that the process may run on, and no more than a container's CPU quota, rounded up."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min([cores, *filter(None, map(_quota, _control_groups(root)))])


def _control_groups(root: Path) -> Iterator[Path]:
    """The folders of the process's groups and of all above them, since a limit on any of them binds.

    A container often has its own group mounted at the top, under a name that it cannot see. The top is
    therefore among them, and folders that do not exist do no harm.
    """
    top = root / "sys/fs/cgroup"
    yield from (top, top / "cpu")
    with suppress(OSError, ValueError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, controllers, name = line.split(":", 2)
            if not controllers or "cpu" in controllers.split(","):
                group = PurePosixPath(name.lstrip("/"))
                for mount in dict.fromkeys((controllers, controllers and "cpu")):
                    yield from (top / mount / each for each in (group, *group.parents))


def _quota(group: Path) -> int | None:
    """The cores' worth of time that a group of version 2 or 1 gets. "max" and -1 mean no limit."""
    for names in (("cpu.max",), ("cpu.cfs_quota_us", "cpu.cfs_period_us")):
        with suppress(OSError, ValueError):
            allowed, period = map(int, " ".join((group / name).read_text() for name in names).split())
            if allowed > 0 and period > 0:
                return math.ceil(allowed / period)
    return None
