"""The path under which the manual of 0.1.0 named `cm.Criteria`."""

from cpmodels.core.criteria import Criteria, Criterion

__all__ = ["Criteria", "Criterion"]
