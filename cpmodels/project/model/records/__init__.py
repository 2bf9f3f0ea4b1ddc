"""The records of a project. `Project.add_*` validates them and returns them as handles."""

from cpmodels.project.model.records.activities import Activity, Demand, Mode, name_of
from cpmodels.project.model.records.constraints import (
    Alternatives,
    Anchoring,
    ExclusivePrecedence,
    LinearConstraint,
    Precedence,
    PrecedenceKind,
    SameOrder,
    Setup,
    as_anchoring,
)
from cpmodels.project.model.records.resources import Resource, Stock

__all__ = [
    "Activity",
    "Alternatives",
    "Anchoring",
    "Demand",
    "ExclusivePrecedence",
    "LinearConstraint",
    "Mode",
    "Precedence",
    "PrecedenceKind",
    "Resource",
    "SameOrder",
    "Setup",
    "Stock",
    "as_anchoring",
    "name_of",
]
