"""A packing problem in CP-SAT: a box for each way a rectangle can lie, and no two of them overlapping."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from cpmodels.core.built import Built, Values
from cpmodels.packing.instance import compile_problem
from cpmodels.packing.layout import Layout, Placed
from cpmodels.packing.model import Packing
from cpmodels.standard.builder import weighted_sum
from cpmodels.standard.solutions import NamedValues
from cpmodels.verbs.modelling import solution_of


class _Box(NamedTuple):
    name: str
    rotated: bool
    width: int
    height: int
    chosen: cp_model.IntVar


class PackingModel(Built):
    """A `Packing` problem in a `CpModel`. `build` returns it.

    Parameters
    ----------
    packing
        What to state.
    model
        The model to add to; by default a new one.

    Attributes
    ----------
    x : NamedValues
        By rectangle or name, the variable of its left edge.
    y : NamedValues
        The variable of its lower edge.
    rotated : NamedValues
        A literal that is true if it is turned.
    skipped : NamedValues
        A literal that is true if it is left out.
    height : IntVar
        The height of the strip. It is at most that of all the rectangles on top of each other.
    """

    def __init__(self, packing: Packing, model: cp_model.CpModel | None = None) -> None:
        super().__init__(model)
        self._packing, self._instance = packing, compile_problem(packing)
        instance, self.scale = self._instance, self._instance.scale
        self.height = self.model.new_int_var(0, instance.stack, "height")
        self._boxes: list[_Box] = []
        placed = {name: self._place(piece) for piece, name in enumerate(instance.names)}
        self.x, self.y, self._upright, self.rotated, self.skipped = (
            NamedValues({name: variables[k] for name, variables in placed.items()}) for k in range(5)
        )
        self._forbid_overlaps()
        skipping = weighted_sum(zip(instance.skip_cost.tolist(), self.skipped.values(), strict=True))
        self._minimize(self.scale * self.height + skipping)

    def _place(self, piece: int) -> list[cp_model.IntVar]:
        """A rectangle's x and y, and whether it is upright, rotated or skipped."""
        model, instance = self.model, self._instance
        name, allowed = instance.names[piece], instance.allowed[piece]
        narrowest = int(instance.width[piece, allowed].min(initial=instance.strip))
        x = model.new_int_var(0, instance.strip - narrowest, "")
        y = model.new_int_var(0, instance.stack, "")
        ways = [model.new_bool_var("") for _ in range(3)]
        model.add_exactly_one(ways)
        for literal, possible in zip(ways, [*allowed, instance.skip_cost[piece]], strict=True):
            if not possible:
                model.add(literal == 0)
        for turn in np.flatnonzero(allowed).tolist():
            width, height = int(instance.width[piece, turn]), int(instance.height[piece, turn])
            self._boxes.append(_Box(name, bool(turn), width, height, ways[turn]))
            model.add(x + width <= instance.strip).only_enforce_if(ways[turn])
            model.add(y + height <= self.height).only_enforce_if(ways[turn])
        return [x, y, *ways]

    def _forbid_overlaps(self) -> None:
        """The cumulatives and the area follow from the boxes, and give CP-SAT its bounds."""
        model, boxes, strip = self.model, self._boxes, self._instance.strip
        interval = model.new_optional_fixed_size_interval_var
        across = [interval(self.x[box.name], box.width, box.chosen, "") for box in boxes]
        along = [interval(self.y[box.name], box.height, box.chosen, "") for box in boxes]
        model.add_no_overlap_2d(across, along)
        model.add_cumulative(along, [box.width for box in boxes], strip)
        model.add_cumulative(across, [box.height for box in boxes], self.height)
        model.add(weighted_sum((box.width * box.height, box.chosen) for box in boxes) <= strip * self.height)

    def add_hint(self, solution: Any) -> None:
        """Hint every variable from a layout.

        Parameters
        ----------
        solution : Result or mapping or list
            For each rectangle `(x, y)` or `(x, y, rotated)`. One that it lacks is hinted as left out.

        Raises
        ------
        InputError
            If a rectangle is unknown, or its place cannot be read.

        Examples
        --------
        >>> import cpmodels as cm
        >>> packing = cm.Packing(width=10)
        >>> door = packing.add_rectangle("door", 4, 8)
        >>> cm.build(packing).add_hint({door: (0, 0)})
        """
        layout, hints, top = solution_of(self._packing, solution), [], 0
        for piece in self._packing.rectangles:
            name, packed = piece.name, piece.name in layout
            x, y, rotated = layout.get(name, Placed(0, 0))
            rotated &= piece.width != piece.height
            top = max(top, packed * (y + (piece.width if rotated else piece.height)))
            hints += [(self.x[name], x), (self.y[name], y), (self.rotated[name], rotated)]
            hints += [(self._upright[name], packed and not rotated), (self.skipped[name], not packed)]
        self._hint([*hints, (self.height, top)])

    def solution(self, solver: Values) -> Layout:
        """Read a layout from CP-SAT.

        Parameters
        ----------
        solver
            A solver that has found a solution of the model, or a solution callback.

        Returns
        -------
        NamedValues
            The `Placed` of each rectangle that is not left out.
        """
        return NamedValues(
            {
                name: Placed(solver.value(self.x[name]), solver.value(self.y[name]), rotated)
                for name, rotated, _, _, chosen in self._boxes
                if solver.boolean_value(chosen)
            }
        )
