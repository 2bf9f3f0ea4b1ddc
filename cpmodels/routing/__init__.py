"""Vehicle routing from one depot, with capacities and hard or soft time windows."""

from cpmodels.routing.model import Routing
from cpmodels.routing.routes import Routes
from cpmodels.routing.stops import Stop

__all__ = ["Routes", "Routing", "Stop"]
