"""What a project minimises: measures, peaks and linear expressions, and their weighted sums."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from types import MappingProxyType
from typing import Any, ClassVar

from cpmodels.core.errors import InputError, quote, unknown
from cpmodels.core.linear import Expression, sum_text
from cpmodels.core.result import Number
from cpmodels.core.values import name_text, rational


class Objective:
    """A weighted sum, written with operators: `Makespan() + 3 * TotalTardiness() + 2 * paint.start`.

    Parameters
    ----------
    weights
        The weight of each measure, by its name, such as `"makespan"`.

    Attributes
    ----------
    weights
        The positive ones of those, as fractions.
    peaks
        By the name of a resource, the weight of its peak use.
    linear
        The part that is linear in starts, ends, modes and presence.

    Raises
    ------
    InputError
        If a measure is unknown, or its weight is negative.

    Examples
    --------
    >>> import cpmodels as cm
    >>> cm.Objective({"makespan": 1, "tardy-count": 5}) == cm.Makespan() + 5 * cm.TardyCount()
    True
    """

    _takes_expressions = True
    peaks: Mapping[str, Fraction] = MappingProxyType({})
    linear = Expression({})

    def __init__(self, weights: Mapping[str, Number]) -> None:
        if not isinstance(weights, Mapping):
            raise InputError(f"Objective takes a mapping from measures to weights, not {quote(weights)}")
        exact = {}
        for name, weight in weights.items():
            if name not in MEASURES:
                raise unknown("objective", name, MEASURES)
            exact[name] = rational(weight, f"the weight of {name}", minimum=0)
        self.weights: Mapping[str, Fraction] = {name: weight for name, weight in exact.items() if weight}

    def __add__(self, other: Objective | Expression | int) -> Objective:
        if isinstance(other, Expression):
            return combined(self.weights, self.peaks, self.linear + other)
        if isinstance(other, Objective):
            weights, peaks = _added(self.weights, other.weights), _added(self.peaks, other.peaks)
            return combined(weights, peaks, self.linear + other.linear)
        if other == 0:  # `sum` starts from 0.
            return self
        raise InputError(f"only objectives and expressions can be added to an objective, not {quote(other)}")

    __radd__ = __add__

    def __sub__(self, other: Expression) -> Objective:
        if not isinstance(other, Expression):
            raise InputError(f"only an expression can be subtracted from an objective, not {quote(other)}")
        return self + -other

    def __mul__(self, factor: Number) -> Objective:
        exact = rational(factor, "the weight of an objective", minimum=0)
        weights, peaks = ({name: own * exact for name, own in part.items()} for part in self._parts[:2])
        return combined(weights, peaks, self.linear * exact)

    __rmul__ = __mul__

    @property
    def _parts(self) -> tuple[Mapping[Any, Fraction], ...]:
        return self.weights, dict(self.peaks), {**self.linear.terms, None: self.linear.constant}

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Objective) and self._parts == other._parts

    def __hash__(self) -> int:
        return hash(tuple(frozenset(part.items()) for part in self._parts))

    def __repr__(self) -> str:
        peaks = ((f"peak-use({name})", weight) for name, weight in self.peaks.items())
        return sum_text((*self.weights.items(), *peaks, *self.linear.terms.items()), self.linear.constant)


def combined(weights: Mapping[str, Number], peaks: Mapping[str, Fraction], linear: Expression) -> Objective:
    """The objective with these three parts."""
    objective = Objective(weights)
    objective.peaks, objective.linear = {name: own for name, own in peaks.items() if own}, linear
    return objective


def _added(first: Mapping[str, Fraction], second: Mapping[str, Fraction]) -> dict[str, Fraction]:
    return {name: Fraction(first.get(name, 0) + second.get(name, 0)) for name in {**first, **second}}


class _Measure(Objective):
    name: ClassVar[str]

    def __init__(self, weight: Number = 1) -> None:
        super().__init__({self.name: weight})


class Makespan(_Measure):
    """The objective of the latest end of any activity. It is the default.

    Parameters
    ----------
    weight
        Its factor in a sum of objectives.
    """

    name = "makespan"


class MaxLateness(_Measure):
    """The objective of the greatest `end - due` among the activities with a due date. It may be negative.

    Parameters
    ----------
    weight
        Its factor in a sum of objectives.
    """

    name = "max-lateness"


class TotalTardiness(_Measure):
    """The objective that sums `activity.weight * max(0, end - due)`.

    Parameters
    ----------
    weight
        Its factor in a sum of objectives.
    """

    name = "total-tardiness"


class TotalEarliness(_Measure):
    """The objective that sums `activity.weight * max(0, due - end)`.

    Parameters
    ----------
    weight
        Its factor in a sum of objectives.
    """

    name = "total-earliness"


class TotalCompletion(_Measure):
    """The objective that sums `activity.weight * end`.

    Parameters
    ----------
    weight
        Its factor in a sum of objectives.
    """

    name = "total-completion"


class TardyCount(_Measure):
    """The objective that sums the weights of the activities that end after their due date.

    Parameters
    ----------
    weight
        Its factor in a sum of objectives.
    """

    name = "tardy-count"


class StartCost(_Measure):
    """The objective that sums the activities' `start_cost` at their starts.

    Parameters
    ----------
    weight
        Its factor in a sum of objectives.
    """

    name = "start-cost"


class MaxTardiness(_Measure):
    """The objective of the greatest `activity.weight * max(0, end - due)`.

    Parameters
    ----------
    weight
        Its factor in a sum of objectives.
    """

    name = "max-tardiness"


class TotalCost(_Measure):
    """The objective that sums the `cost` of the chosen modes.

    Parameters
    ----------
    weight
        Its factor in a sum of objectives.
    """

    name = "total-cost"


class TotalSetup(_Measure):
    """The objective that sums the setups between neighbours on all machines, first setups included.

    Parameters
    ----------
    weight
        Its factor in a sum of objectives.
    """

    name = "total-setup"


class PeakUse(Objective):
    """The objective that sums the highest loads of some renewable resources, each times its weight.

    Parameters
    ----------
    weights
        The weight of each resource, by its handle or its name.

    Raises
    ------
    InputError
        If a weight is negative, or a resource is given twice.

    Examples
    --------
    >>> import cpmodels as cm
    >>> cm.PeakUse({"crew": 2, "crane": 5})
    2 * peak-use(crew) + 5 * peak-use(crane)
    """

    def __init__(self, weights: Mapping[Any, Number]) -> None:
        super().__init__({})
        if not isinstance(weights, Mapping):
            raise InputError(f"PeakUse takes a mapping from resources to weights, not {quote(weights)}")
        peaks: dict[str, Fraction] = {}
        for resource, weight in weights.items():
            name = name_text(getattr(resource, "name", resource), "each resource of PeakUse")
            if name in peaks:
                raise InputError(f"the weight of the peak use of {quote(name)} is given twice")
            peaks[name] = rational(weight, f"the weight of the peak use of {quote(name)}", minimum=0)
        self.peaks = {name: weight for name, weight in peaks.items() if weight}


MEASURES: Mapping[str, type[_Measure]] = {measure.name: measure for measure in _Measure.__subclasses__()}


def as_objective(value: object) -> Objective:
    """An objective, from itself, the name of a measure, or a linear expression."""
    if isinstance(value, Expression):
        return combined({}, {}, value)
    if isinstance(value, str):
        return Objective({value: 1})
    if not isinstance(value, Objective):
        raise InputError(f"expected an objective, such as Makespan(), not {quote(value)}")
    return value
