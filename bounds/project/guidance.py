"""The solutions of relaxations, left in `run.notes` for the searches of the same call."""

from __future__ import annotations

import numpy as np

from cpmodels.core.jit import Ints
from cpmodels.core.run import Run

_MOST_CELLS = 2_000_000


def leave_guidance(run: Run, starts: Ints, modes: Ints) -> None:
    """Append starts to `notes["priorities"]`, and the modes that go with them to `notes["modes"]`.

    The lists only grow, and the modes come first, so a search on another thread may read them by position.
    """
    with run.best.lock:
        all_modes, priorities = run.notes.setdefault("modes", []), run.notes.setdefault("priorities", [])
        is_new = not (priorities and np.array_equal(priorities[-1], starts))
        if is_new and len(priorities) * len(starts) < _MOST_CELLS:
            all_modes.append(modes.copy())
            priorities.append(starts.astype(float))
