"""How a notebook comes to show results and problems, which lie below the code that draws them."""

from __future__ import annotations

from collections.abc import Callable

renderers: list[Callable[[object], str | None]] = []
"""Each gives the HTML of the things that it knows, and otherwise None. The package adds its own."""


class Displayable:
    """Gives a class its table or picture in a notebook."""

    def _repr_html_(self) -> str | None:
        return next(filter(None, (render(self) for render in renderers)), None)
