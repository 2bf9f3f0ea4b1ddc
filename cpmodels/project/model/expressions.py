"""The variables of a project's linear constraints."""

from __future__ import annotations

from typing import Literal, NamedTuple


class Variable(NamedTuple):
    """An activity's start or end; or whether it is done, or runs in the mode with that index (1 or 0)."""

    activity: str
    kind: Literal["start", "end", "mode", "present"]
    mode: int = 0

    @property
    def is_time(self) -> bool:
        """Whether it is a start or an end."""
        return self.kind in ("start", "end")

    def __str__(self) -> str:
        return (
            f"{self.activity}.in_mode({self.mode})" if self.kind == "mode" else f"{self.activity}.{self.kind}"
        )
