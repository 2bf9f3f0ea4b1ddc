"""The `CriticalChain` type: a project, its aggressive estimates, its buffer rule and its outputs."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any, ClassVar, Final

from cpmodels.core.errors import InputError, InvalidSolutionError, located, quote, unknown
from cpmodels.core.family import Problem
from cpmodels.core.result import Number
from cpmodels.core.values import integer, is_list, items, name_text, rational
from cpmodels.critical_chain.network import TaskNetwork, compile_network
from cpmodels.critical_chain.plan import Plan
from cpmodels.critical_chain.simulation import Sampler, Simulation, lognormal, simulate
from cpmodels.critical_chain.support import refuse_unsupported
from cpmodels.project.model.project import Project
from cpmodels.project.model.records import Activity
from cpmodels.verbs.modelling import check, solution_of

ROOT_SQUARE: Final = "root-square"
_DEFAULT_OUTPUT = "finish"


class CriticalChain(Problem[Plan]):
    """A project to plan with feeding buffers and a project buffer. The promised finish is minimised.

    Parameters
    ----------
    project
        The activities, resources and precedences. It is copied, so later changes to it have no effect.
    aggressive
        Cuts the project's durations, which are then safe estimates. It is the share that is kept, rounded up,
        or a mapping from activities to their aggressive durations. By default nothing is cut.
    buffer
        The fraction of a chain's length that its buffer gets; or `"root-square"` for the root of the summed
        squares of its activities' safeties, rounded up.
    outputs
        By the name of each deliverable, the activities that end it. By default there is one, `"finish"`.

    Raises
    ------
    InputError
        If an argument is out of range or names an unknown activity, or an activity leads to no output.
    UnsupportedError
        If the project has a feature that a critical chain cannot have.

    Examples
    --------
    >>> import cpmodels as cm
    >>> project = cm.Project("kiln")
    >>> fire = project.add_activity("fire", duration=9)
    >>> cm.CriticalChain(project, aggressive=0.5).durations
    {'fire': 5}
    """

    family: ClassVar[str] = "critical_chain"

    def __init__(
        self,
        project: Project,
        *,
        aggressive: Number | Mapping[Any, int] | None = None,
        buffer: Number | str = 0.5,
        outputs: Mapping[str, Activity | str | Iterable[Activity | str]] | None = None,
    ) -> None:
        if not isinstance(project, Project):
            raise InputError(f"a critical chain is made from a Project, not from {quote(project)}")
        refuse_unsupported(project)
        self.name = project.name
        self._project = project.copy()
        self._aggressive = _estimates(project, aggressive)
        self._buffer = _rule(buffer)
        self._outputs = None if outputs is None else _outputs(project, outputs)
        fraction = self._buffer if isinstance(self._buffer, Fraction) else None
        self._network = compile_network(project, self.durations, self.safeties, fraction, self.outputs)

    @property
    def project(self) -> Project:
        """A copy of the project, with its durations uncut."""
        return self._project.copy()

    @property
    def aggressive(self) -> Fraction | dict[str, int] | None:
        """The share of each duration that is kept, the aggressive durations that were given, or None."""
        return dict(self._aggressive) if isinstance(self._aggressive, dict) else self._aggressive

    @property
    def buffer(self) -> Fraction | str:
        """The buffer rule: a fraction of the chain, or `"root-square"`."""
        return self._buffer

    @property
    def outputs(self) -> dict[str, tuple[str, ...]]:
        """The activities that end each output."""
        if self._outputs is not None:
            return dict(self._outputs)
        followed = {precedence.before for precedence in self._project.precedences}
        return {_DEFAULT_OUTPUT: tuple(a.name for a in self._project.activities if a.name not in followed)}

    @property
    def durations(self) -> dict[str, int]:
        """The durations that plans use: the aggressive ones."""
        stated = {activity.name: activity.duration for activity in self._project.activities}
        if isinstance(self._aggressive, Fraction):
            return {name: math.ceil(self._aggressive * safe) for name, safe in stated.items()}
        return {**stated, **(self._aggressive or {})}

    @property
    def safeties(self) -> dict[str, int]:
        """What was cut from each activity. Without `aggressive`, the durations count as halved already."""
        durations = self.durations
        if self._aggressive is None:
            return durations
        return {a.name: a.duration - durations[a.name] for a in self._project.activities}

    def simulate(
        self,
        plan: Any,
        *,
        runs: int = 10_000,
        seed: int = 0,
        confidence: float = 0.9,
        sampler: Sampler | None = None,
    ) -> Simulation:
        """Carry out a plan many times with random durations, to see how often it keeps its promise.

        Each activity starts once it is released and those it waits for have ended.

        Parameters
        ----------
        plan : Plan or Result
            A valid plan, in any form that `check` takes.
        runs
            How often it is carried out.
        seed
            The seed of the random durations.
        confidence
            Durations are lognormal: within the aggressive estimate half the time, and within the safe one
            with this chance. It lies above 0.5 and below 1.
        sampler
            `sampler(name, generator, count)` draws `count` durations of an activity, in place of that.

        Returns
        -------
        Simulation
            The chance of keeping the promise, and the finish of each run.

        Raises
        ------
        InputError
            If the plan is not valid, a number is out of range, or the sampler gives wrong durations.

        Examples
        --------
        >>> import cpmodels as cm
        >>> project = cm.Project("kiln")
        >>> _ = project.add_activity("fire", duration=8)
        >>> chain = cm.CriticalChain(project, aggressive=0.5)
        >>> simulation = chain.simulate(cm.solve(chain, method="cpsat"), seed=1)
        >>> simulation.promised, round(simulation.chance, 1)
        (6, 0.8)
        """
        plan = solution_of(self, plan)
        if violations := check(self, plan):
            raise InvalidSolutionError(f"the plan is not valid: {violations[0]}", violations)
        if sampler is None:
            sampler = lognormal(self.durations, self.safeties, confidence)
        return simulate(self._network, plan, runs, seed, sampler)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, CriticalChain) and self._statement() == other._statement()

    def _statement(self) -> tuple[object, ...]:
        return self.name, self._project, self._aggressive, self._buffer, self.outputs

    __hash__ = None  # type: ignore[assignment]

    def __repr__(self) -> str:
        network = self._network
        return (
            f"<CriticalChain {self.name!r}: {len(network.names)} activities, "
            f"{len(network.resources)} resources, buffer {self._buffer}>"
        )


def network_of(problem: CriticalChain) -> TaskNetwork:
    """The compiled form that the builder, the heuristics and the bounds share."""
    return problem._network


def _estimates(project: Project, aggressive: object) -> Fraction | dict[str, int] | None:
    if aggressive is None:
        return None
    if not isinstance(aggressive, Mapping):
        share = rational(aggressive, "aggressive")
        if not 0 < share <= 1:
            raise InputError(f"aggressive is the share that is kept, in (0, 1], not {quote(aggressive)}")
        return share
    durations: dict[str, int] = {}
    with located("aggressive"):
        for key, value in aggressive.items():
            activity = project.activity(key)
            what = f"the duration of {quote(activity.name)}"
            if activity.name in durations:
                raise InputError(f"{what} is given twice")
            durations[activity.name] = integer(value, what, minimum=min(1, activity.duration))
            if durations[activity.name] > activity.duration:
                raise InputError(f"{what} is {value}, above its safe estimate of {activity.duration}")
    return durations


def _rule(buffer: object) -> Fraction | str:
    if not isinstance(buffer, str):
        return rational(buffer, "buffer", minimum=0)
    if buffer != ROOT_SQUARE:
        raise InputError(f"buffer is a number or a rule's name: {unknown('rule', buffer, [ROOT_SQUARE])}")
    return ROOT_SQUARE


def _outputs(project: Project, outputs: object) -> dict[str, tuple[str, ...]]:
    if not isinstance(outputs, Mapping) or not outputs:
        raise InputError(f"outputs must map names to the activities that end them, not {quote(outputs)}")
    ends = {}
    for key, value in outputs.items():
        name = name_text(key, "the name of each output")
        with located(f"output {quote(name)}"):
            listed = items(value, "its activities") if is_list(value) else [value]
            ends[name] = tuple(dict.fromkeys(project.activity(activity).name for activity in listed))
            if not listed and project.activities:
                raise InputError("it needs at least one activity")
    return ends
