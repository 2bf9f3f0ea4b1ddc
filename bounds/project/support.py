"""Shorthand for the declarations of the project bounds."""

from __future__ import annotations

from collections.abc import Set

from cpmodels.project import features
from cpmodels.project.features import Feature, Support

TIMES = features.WINDOWS | features.HARD_LAGS | features.TIME_COSTS
"""What a network of lags and the costs of its points can state."""


def relaxation(name: str, handles: Set[Feature]) -> Support:
    """A bound that keeps these features of the general model, and weakens or drops its others.

    That is valid, because each of them only removes schedules or adds a cost that is not negative.
    """
    return Support(name, handles, relaxes=features.GENERAL - handles)
