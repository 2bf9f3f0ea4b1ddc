"""Variables with finite domains, under hard or weighted linear, all-different and table constraints."""

from cpmodels.constraint.model import ConstraintProblem
from cpmodels.constraint.parts import AllDifferent, Linear, Table, Variable

__all__ = ["AllDifferent", "ConstraintProblem", "Linear", "Table", "Variable"]
