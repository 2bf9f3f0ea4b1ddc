"""How the catalog names the methods of projects."""

from __future__ import annotations

from cpmodels.core.family import Lazy, Method


class OnSimplestScale(Lazy):
    """A method that sees the project only after its exact changes of time scale."""

    def load(self) -> Method:
        """The function, wrapped in those changes."""
        wrap = Lazy("cpmodels.project.compiled.scales.solving:on_simplest_scale")
        method: Method = wrap(super().load(), Lazy("bounds.project.earliest_start:earliest_start"))
        return method
