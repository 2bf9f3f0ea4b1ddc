"""The variables of a project's linear constraints."""

from __future__ import annotations

from typing import Literal, NamedTuple


class Variable(NamedTuple):
    """An activity's start, its end, or whether it runs in the mode with that index (1 or 0)."""

    activity: str
    kind: Literal["start", "end", "mode"]
    mode: int = 0

    def __str__(self) -> str:
        return (
            f"{self.activity}.in_mode({self.mode})" if self.kind == "mode" else f"{self.activity}.{self.kind}"
        )
