"""The solution of a routing problem."""

from __future__ import annotations


class Routes(tuple[tuple[str, ...], ...]):
    """For each vehicle that leaves, the names of its customers in the order of the visits."""

    __slots__ = ()
