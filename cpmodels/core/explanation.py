"""What `explain` returns."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Generic

from cpmodels.core.errors import quote
from cpmodels.core.result import MaybeNone, SolutionT_co, Status, Violation
from cpmodels.core.values import plain

_MOST_SLACKS_SHOWN = 40


@dataclass(frozen=True)
class Cause:
    """A constraint that is part of an explanation, in the user's names. `str` gives its message.

    Attributes
    ----------
    kind
        The sort of constraint, as in a `Violation`.
    message
        A sentence that states it.
    names
        The activities and resources involved.
    periods
        The stretches `[begin, end)` in which a capacity matters. An end of None is for ever.
    """

    kind: str
    message: str
    names: tuple[str, ...] = ()
    periods: tuple[tuple[int, int | None], ...] = ()

    def __str__(self) -> str:
        return self.message


@dataclass(frozen=True)
class Explanation(Generic[SolutionT_co]):
    """Why a problem is infeasible, or what holds its solution. `explain` returns it; `str` gives its text.

    Attributes
    ----------
    status
        That of the problem or the solution. It says which of the other fields are filled.
    conflict
        For an infeasible problem, constraints that cannot hold together.
    minimal
        True on proof that they can, once any one of them is dropped.
    relaxation
        For an infeasible problem, the constraints to break, with their amounts, so that a schedule exists.
    smallest
        True on proof that no schedule gets by with a smaller total of amounts.
    chain
        For a solution, the links that hold its finish. For a missed deadline, those that hold that activity.
    slack
        For a solution, how much later each activity can start.
    solution
        The solution that is explained; or for an infeasible problem, one that breaks only the `relaxation`.
    summary
        For an infeasible problem, the plain cause, where one is known. With a `chain` it is the whole text.
    """

    status: Status
    conflict: tuple[Cause, ...] = ()
    minimal: bool = False
    relaxation: tuple[Violation, ...] = ()
    smallest: bool = False
    chain: tuple[Cause, ...] = ()
    slack: Mapping[str, int] = field(default_factory=dict, repr=False)
    solution: SolutionT_co | MaybeNone = field(default=None, repr=False)
    summary: str = field(default="", repr=False)

    def to_dict(self) -> dict[str, Any]:
        """Turn the explanation into plain data for JSON.

        Returns
        -------
        dict
            Every field but the solution.
        """

        def causes(listed: tuple[Cause, ...]) -> list[dict[str, Any]]:
            return [
                {**vars(cause), "names": list(cause.names), "periods": list(map(list, cause.periods))}
                for cause in listed
            ]

        return {
            "status": str(self.status),
            "summary": self.summary,
            "conflict": causes(self.conflict),
            "minimal": self.minimal,
            "relaxation": [
                {
                    "kind": own.kind,
                    "message": own.message,
                    "names": list(own.names),
                    "amount": plain(own.amount),
                }
                for own in self.relaxation
            ],
            "smallest": self.smallest,
            "chain": causes(self.chain),
            "slack": dict(self.slack),
        }

    def __str__(self) -> str:
        if self.status is Status.UNKNOWN:
            return "Time ran out before a solution was found or ruled out."
        return "\n".join(self._why_infeasible() if self.status is Status.INFEASIBLE else self._what_holds())

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))

    def _why_infeasible(self) -> Iterator[str]:
        if self.summary:
            yield self.summary
        if self.summary and self.chain:
            return
        if self.minimal:
            yield "These constraints cannot all hold, and each is needed for that:"
        elif not self.summary:
            yield "These constraints cannot all hold (time ran out, so some may not be needed for that):"
        yield from (f"  - {cause}" for cause in self.conflict if self.minimal or not self.summary)
        if not self.relaxation:
            yield from () if self.summary else ["No relaxation was found in the time."]
            return
        yield f"The smallest relaxation{'' if self.smallest else ' found'} allows a schedule in which:"
        yield from (f"  - {own} (relax by {plain(own.amount)})" for own in self.relaxation)

    def _what_holds(self) -> Iterator[str]:
        yield "What holds the finish:" if self.chain else "Nothing holds the finish."
        yield from (f"  - {cause}" for cause in self.chain)
        tightest = sorted(self.slack.items(), key=lambda entry: entry[1])
        if tightest:
            yield "Slack, in periods:"
        yield from (f"  {slack:>6}  {quote(name)}" for name, slack in tightest[:_MOST_SLACKS_SHOWN])
        if len(tightest) > _MOST_SLACKS_SHOWN:
            yield f"  and {len(tightest) - _MOST_SLACKS_SHOWN} more, with at least as much"
