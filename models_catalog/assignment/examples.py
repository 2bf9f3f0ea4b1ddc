"""An example and a generator of assignment problems."""

from __future__ import annotations

import numpy as np

from cpmodels.assignment import Assignment
from cpmodels.core.values import rational
from cpmodels.standard.generating import require_size, seeded


def repair_crews() -> Assignment:
    """Eight repairs for three crews with a day's hours each; one crew can work overtime."""
    return Assignment(
        cost=[
            [120, 90, 200, 150, None, 80, 170, 60],
            [140, 70, 160, 190, 210, 100, None, 90],
            [100, 110, 240, 130, 260, 60, 150, 70],
        ],
        demand=[[3, 2, 4, 3, 0, 2, 4, 1], [3, 1, 4, 4, 5, 2, 0, 2], [2, 2, 5, 3, 6, 1, 3, 1]],
        capacity=[8, 8, 6],
        overload_weight=[None, 45, None],
        agents=["north", "harbour", "depot"],
        jobs=["pump", "gate", "boiler", "lift", "crane", "alarm", "roof", "meter"],
        name="repair-crews",
    )


def random_assignment(*, agents: int = 10, jobs: int = 100, room: float = 0.8, seed: int = 0) -> Assignment:
    """Jobs that cost less where they take more capacity; `room` is the capacity over the average load."""
    agents, jobs = require_size(agents=agents, jobs=jobs)
    rng = seeded(seed)
    demand = rng.integers(1, 101, (agents, jobs))
    cost = 111 - demand + rng.integers(-10, 11, (agents, jobs))
    share = float(rational(room, "room", minimum=0)) / agents
    capacity = np.floor(share * demand.sum(axis=1))
    return Assignment(cost.tolist(), demand.tolist(), capacity.tolist(), name=f"random-assignment-{seed}")
