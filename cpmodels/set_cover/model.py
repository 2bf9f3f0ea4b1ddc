"""The `SetCover` type and its solutions."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from itertools import chain
from types import MappingProxyType
from typing import Any, ClassVar

import numpy as np

from cpmodels.core.errors import InputError, located, quote, unknown
from cpmodels.core.result import Number
from cpmodels.core.values import is_list, items, name_text, pairs
from cpmodels.standard.names import Label, label, members, named, position_of, positions
from cpmodels.standard.problem import StandardProblem
from cpmodels.standard.scaling import Exact, exact, exact_weight


class SetCover(StandardProblem[tuple[str, ...]]):
    """Choose sets of least total cost so that every element is in one of them.

    A solution is a tuple of the names of the chosen sets.

    Parameters
    ----------
    sets
        The elements of each set, by name or as a list. Listed sets are named `set0`, `set1` and so on.
        Elements are text or whole numbers.
    cost
        One number for all sets, a list, or a mapping by name.
    elements
        What is to be covered; by default all that the sets hold.
    weights
        Makes elements soft: each that has an entry may stay uncovered, at that cost.
    name
        The problem's name.

    Raises
    ------
    InputError
        If a cost is missing or negative, an element is unknown, or `sets` is a matrix of zeros and ones.

    Examples
    --------
    >>> import cpmodels as cm
    >>> problem = cm.SetCover({"east": ["a", "b"], "west": ["b", "c"]}, cost=[3, 2], weights={"a": 1})
    >>> result = cm.solve(problem, method="cpsat")
    >>> result.solution, result.objective
    (('west',), 3)
    """

    family: ClassVar[str] = "set_cover"

    def __init__(
        self,
        sets: Mapping[str, Iterable[Label]] | Sequence[Iterable[Label]],
        cost: Number | Sequence[Number] | Mapping[str, Number] = 1,
        *,
        elements: Iterable[Label] | None = None,
        weights: Mapping[Any, Number | None] | None = None,
        name: str = "set-cover",
    ) -> None:
        self.name = name_text(name, "the problem's name")
        _refuse_incidence_matrix(sets)
        listed = list(sets.values()) if isinstance(sets, Mapping) else items(sets, "sets")
        self._positions = named(list(sets) if isinstance(sets, Mapping) else None, len(listed), "set")
        self._sets = {
            key: tuple(dict.fromkeys(_labels(held, f"set {quote(key)}")))
            for key, held in zip(self._positions, listed, strict=True)
        }
        self._cost = self._costs(cost)
        held = dict.fromkeys(chain(*self._sets.values()))
        self._elements = positions(
            list(held) if elements is None else _labels(elements, "elements"), "elements"
        )
        for key, own in self._sets.items():
            self._require_known(own, f"set {quote(key)}")
        entries = [] if weights is None else pairs(weights, "weights")
        soft = [(label(key, "a key of weights"), value) for key, value in entries]
        positions([element for element, _ in soft], "weights")
        self._require_known([element for element, _ in soft], "weights")
        self._weights = {
            element: weight
            for element, value in soft
            if (weight := exact_weight(value, f"the weight of {quote(element)}"))
        }

    @property
    def sets(self) -> Mapping[str, tuple[Label, ...]]:
        """The elements of each set."""
        return MappingProxyType(self._sets)

    @property
    def cost(self) -> Mapping[str, Exact]:
        """The cost of each set."""
        return MappingProxyType(self._cost)

    @property
    def elements(self) -> tuple[Label, ...]:
        """All that is to be covered."""
        return tuple(self._elements)

    @property
    def weights(self) -> Mapping[Label, Exact]:
        """The cost of leaving each soft element uncovered."""
        return MappingProxyType(self._weights)

    def _costs(self, cost: Any) -> dict[str, Exact]:
        if isinstance(cost, Mapping):
            for key in cost:
                if key not in self._sets:
                    raise InputError(f"cost: {unknown('set', key, self._sets)}")
            for key in self._sets:
                if key not in cost:
                    raise InputError(f"cost: the set {quote(key)} is missing")
            costs = [cost[key] for key in self._sets]
        else:
            costs = items(cost, "cost") if is_list(cost) else [cost] * len(self._sets)
        if len(costs) != len(self._sets):
            raise InputError(f"cost has {len(costs)} entries for {len(self._sets)} sets")
        return {
            key: exact(value, f"the cost of set {quote(key)}", minimum=0)
            for key, value in zip(self._sets, costs, strict=True)
        }

    def _require_known(self, elements: Iterable[Label], place: str) -> None:
        for element in elements:
            if element not in self._elements:
                with located(place):
                    raise unknown("element", element, (key for key in self._elements if isinstance(key, str)))

    def __repr__(self) -> str:
        return f"<SetCover {self.name!r}: {len(self._sets)} sets, {len(self._elements)} elements>"


def _refuse_incidence_matrix(sets: Any) -> None:
    """Its rows would pass for sets of the two elements 0 and 1."""
    if getattr(sets, "ndim", 0) == 2 and sets.shape[1] > 2 and np.isin(sets, (0, 1)).all():
        raise InputError(
            "sets lists the elements of each set, and is not a matrix of zeros and ones; "
            "with a row for each set, pass [numpy.flatnonzero(row) for row in matrix]"
        )


def _labels(value: object, what: str) -> list[Label]:
    each = f"a member of {what}"
    return [label(element, each) for element in members(value, what)]


def as_solution(problem: SetCover, value: object) -> tuple[str, ...]:
    """The names of the chosen sets in the problem's order, from their names or positions."""
    names = list(problem.sets)
    chosen = sorted(position_of(key, problem._positions, "set") for key in members(value, "a cover"))
    # Repeats are refused, since a list of zeros and ones by set would pass for the first two sets.
    return tuple(positions([names[position] for position in chosen], "the list of chosen sets"))


def dump_solution(problem: SetCover, solution: Sequence[str]) -> list[str]:
    """The JSON form of a cover."""
    return list(solution)
