"""The `Packing` type."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

from cpmodels.core.errors import InputError, located, quote, unknown
from cpmodels.core.limits import MAX_COUNT
from cpmodels.core.result import Number
from cpmodels.core.values import flag, integer, name_text
from cpmodels.packing.layout import Layout
from cpmodels.standard.problem import StandardProblem
from cpmodels.standard.scaling import Exact, exact_weight


@dataclass(frozen=True)
class Rectangle:
    """A piece to place. `Packing.add_rectangle` returns it.

    Attributes
    ----------
    name
        Its name.
    width
        Its size across the strip, unless it is turned.
    height
        Its size along the strip, unless it is turned.
    rotation
        Whether it may turn a quarter.
    skip_cost
        The cost of leaving it out; None where it must be placed.
    """

    name: str
    width: int
    height: int
    rotation: bool
    skip_cost: Exact | None


class Packing(StandardProblem[Layout]):
    """Place rectangles in a strip of a given `width`, without overlap and at the least height.

    A solution maps the name of each rectangle that is placed to its `Placed`.

    Parameters
    ----------
    name
        The problem's name.
    width
        The width of the strip.
    rotation
        Whether the rectangles may turn a quarter, except those that say otherwise.

    Raises
    ------
    InputError
        If the width is not a positive whole number.

    Examples
    --------
    >>> import cpmodels as cm
    >>> packing = cm.Packing(width=10, rotation=True)
    >>> packing.add_rectangle("door", 4, 12).rotation
    True
    """

    family: ClassVar[str] = "packing"

    def __init__(self, name: str = "packing", *, width: int, rotation: bool = False) -> None:
        self.name = name_text(name, "the problem's name")
        self._width = integer(width, "the strip's width", minimum=1)
        self._rotation = flag(rotation, "rotation")
        self._rectangles: dict[str, Rectangle] = {}

    @property
    def width(self) -> int:
        """The width of the strip."""
        return self._width

    @property
    def rectangles(self) -> tuple[Rectangle, ...]:
        """The rectangles, in the order they were added."""
        return tuple(self._rectangles.values())

    def rectangle(self, rectangle: Rectangle | str) -> Rectangle:
        """Look up a rectangle.

        Parameters
        ----------
        rectangle
            Its name or its handle.

        Returns
        -------
        Rectangle
            Its record.

        Raises
        ------
        InputError
            If there is no such rectangle.
        """
        name = rectangle.name if isinstance(rectangle, Rectangle) else rectangle
        if not isinstance(name, str):
            raise InputError(f"expected a rectangle or its name, not {quote(name)}")
        if name not in self._rectangles:
            raise unknown("rectangle", name, self._rectangles)
        return self._rectangles[name]

    def add_rectangle(
        self,
        name: str,
        width: int,
        height: int,
        *,
        rotation: bool | None = None,
        skip_cost: Number | None = None,
    ) -> Rectangle:
        """Add a rectangle.

        Parameters
        ----------
        name
            A name that no other rectangle has.
        width, height
            Its size across and along the strip.
        rotation
            Whether it may turn a quarter; by default as the problem says.
        skip_cost
            Lets it be left out, at that cost in units of height.

        Returns
        -------
        Rectangle
            The record, which is its handle.

        Raises
        ------
        InputError
            If the name is taken, or a size is not a positive whole number.

        Examples
        --------
        >>> import cpmodels as cm
        >>> packing = cm.Packing(width=10)
        >>> door = packing.add_rectangle("door", 4, 8, rotation=True)
        >>> cm.evaluate(packing, {door: (0, 0)}), cm.evaluate(packing, {door: (0, 0, True)})
        (8, 4)
        """
        name = name_text(name, "the name of each rectangle")
        with located(f"rectangle {quote(name)}"):
            if name in self._rectangles:
                raise InputError("the name is used twice")
            if len(self._rectangles) >= MAX_COUNT:
                raise InputError(f"it is beyond the limit of {MAX_COUNT:,} rectangles")
            self._rectangles[name] = Rectangle(
                name,
                integer(width, "width", minimum=1),
                integer(height, "height", minimum=1),
                self._rotation if rotation is None else flag(rotation, "rotation"),
                exact_weight(skip_cost, "skip_cost"),
            )
        self._compiled = None
        return self._rectangles[name]

    def __repr__(self) -> str:
        return f"<Packing {self.name!r}: {len(self._rectangles)} rectangles, width {self._width}>"
