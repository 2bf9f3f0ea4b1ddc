"""An example and a generator of routing problems."""

from __future__ import annotations

import math
import random

from cpmodels.core.errors import InputError
from cpmodels.core.values import flag, integer
from cpmodels.routing.model import MAX_CUSTOMERS, Routing

# Name, location in minutes of driving, crates, and the window in minutes after 5:00.
_BAKERY_CUSTOMERS = (
    ("station cafe", (4, 9), 6, 0, 30),
    ("harbour hotel", (-17, 12), 11, 20, 60),
    ("market stall", (7, -6), 5, 0, 45),
    ("north school", (2, 24), 9, 60, 120),
    ("hospital", (19, 14), 12, 30, 75),
    ("canteen", (23, -3), 8, 60, 130),
    ("corner shop", (-8, -11), 4, 15, 90),
    ("ferry kiosk", (-22, 3), 3, 0, 35),
    ("care home", (-11, 21), 7, 45, 100),
    ("garage", (14, -17), 3, 0, 50),
)


def bakery_round() -> Routing:
    """Three vans deliver bread to ten customers; the shops accept a late van, and a farm may be left out."""
    routing = Routing("bakery-round", depot=(0, 0), vehicles=3, capacity=26, latest=170, decimals=1)
    for name, location, crates, earliest, latest in _BAKERY_CUSTOMERS:
        routing.add_customer(
            name,
            location,
            demand=crates,
            earliest=earliest,
            latest=latest,
            service=8,
            late_weight=0.5 if crates < 6 else None,
        )
    routing.add_customer("farm", (-30, -28), demand=2, service=8, skip_cost=30)
    return routing


def random_routing(
    *, customers: int = 50, per_route: int = 10, windows: bool = False, seed: int = 0
) -> Routing:
    """Customers spread over a square around the depot, with about `per_route` of them to a vehicle."""
    if integer(customers, "customers", minimum=1) > MAX_CUSTOMERS:
        raise InputError(f"customers must be at most {MAX_CUSTOMERS:,}, not {customers}")
    capacity = max(19, 10 * integer(per_route, "per_route", minimum=1))
    day = 1500 + 100 * per_route if flag(windows, "windows") else None
    rng = random.Random(integer(seed, "seed", minimum=0))
    routing = Routing(f"random-routing-{seed}", depot=(500, 500), capacity=capacity, latest=day, decimals=0)
    for number in range(1, int(customers) + 1):
        x, y, demand = rng.randint(0, 1000), rng.randint(0, 1000), rng.randint(1, 19)
        if day is None:
            routing.add_customer(str(number), (x, y), demand=demand)
        else:
            away = math.ceil(math.hypot(x - 500, y - 500))
            latest = rng.randint(away, int(day) - away - 20)
            earliest = max(0, latest - rng.randint(100, 500))
            routing.add_customer(
                str(number), (x, y), demand=demand, earliest=earliest, latest=latest, service=20
            )
    return routing
