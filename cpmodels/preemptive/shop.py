"""The open shop on multi-purpose machines."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Self

from cpmodels.core.errors import InputError, located, quote, unknown
from cpmodels.core.limits import MAX_COUNT
from cpmodels.core.values import is_list, items, name_text
from cpmodels.preemptive.problem import CONSUMPTION, LATENESS, MAKESPAN, PreemptiveProblem, Task, read_names
from cpmodels.preemptive.rationals import Exact, exact
from cpmodels.preemptive.timetable import name_of


class OpenShop(PreemptiveProblem):
    """Jobs whose operations run in any order, but one at a time: makespan against maximum lateness.

    Operations may be interrupted. Once one of them consumes something, the total consumption is a third
    objective.

    Parameters
    ----------
    machines : int or list of str
        Their number, which names them M1, M2 and so on; or their names.
    tools : int or list of str, optional
        Without tools, each operation names the machines that can do it. With them, any machine will do, and
        each operation names the tools of which it needs one. A number names them T1, T2 and so on.
    name
        The problem's name.

    Raises
    ------
    InputError
        If there is no machine, or two machines or two tools have one name.

    Examples
    --------
    >>> import cpmodels as cm
    >>> shop = cm.OpenShop(["lathe", "mill"])
    >>> gear, shaft = shop.add_job("gear", due=4), shop.add_job("shaft", due=9)
    >>> _ = shop.add_operation(gear, 4, machines=["lathe"])
    >>> _ = shop.add_operation(shaft, 3, machines=["lathe"])
    >>> _ = shop.add_operation(shaft, 5)
    >>> cm.solve(shop).objective
    8
    """

    kind = "open-shop"

    def __init__(self, machines: Any, tools: Any = None, *, name: str = "open-shop") -> None:
        self.name = name_text(name, "the name")
        self.machines = read_names(machines, "machines", "M")
        self.tools = () if tools is None else read_names(tools, "tools", "T")
        self._stations = frozenset(self.tools or self.machines)
        self._due: dict[str, Exact] = {}
        self._operations: dict[str, dict[str, Task]] = {}
        self._consumes = False
        self._choices = 0

    @property
    def objectives(self) -> tuple[str, ...]:
        """The names of the objectives."""
        return (MAKESPAN, LATENESS, CONSUMPTION) if self._consumes else (MAKESPAN, LATENESS)

    @property
    def jobs(self) -> tuple[str, ...]:
        """The names of the jobs."""
        return tuple(self._due)

    @property
    def due(self) -> tuple[Exact, ...]:
        """The due dates in the order of `jobs`."""
        return tuple(self._due.values())

    def add_job(self, name: str, due: Any) -> str:
        """Add a job without operations.

        Parameters
        ----------
        name
            A name that no other job has.
        due : number
            Its due date.

        Returns
        -------
        str
            Its name, which is its handle.

        Raises
        ------
        InputError
            If the name is taken, or the due date is no number.

        Examples
        --------
        >>> import cpmodels as cm
        >>> cm.OpenShop(2).add_job("gear", due=4)
        'gear'
        """
        name = name_text(name, "the name of a job")
        if name in self._due:
            raise InputError(f"two jobs are named {quote(name)}")
        if len(self._due) >= MAX_COUNT:
            raise InputError(f"there are more jobs than the limit of {MAX_COUNT:,}")
        self._due[name] = exact(due, f"the due date of job {quote(name)}")
        self._operations[name] = {}
        return name

    def add_operation(
        self,
        job: str,
        processing: Any,
        *,
        machines: Any = None,
        tools: Any = None,
        consumption: Any = None,
        name: str | None = None,
    ) -> str:
        """Add an operation to a job.

        Parameters
        ----------
        job
            The job's name.
        processing : number
            How long it takes.
        machines : list, optional
            In a shop without tools, the machines that can do it, by name or position. The default is all.
        tools : list, optional
            In a shop with tools, those of which it needs one. The default is all.
        consumption : number or mapping, optional
            What it uses up in a unit of time: one number, or an entry for each of those machines or tools.
            The keys of a mapping can stand in for the list.
        name
            By default O1, O2 and so on within the job.

        Returns
        -------
        str
            Its name.

        Raises
        ------
        InputError
            If a job, a machine or a tool is unknown, the name is taken, or it names machines in a shop with
            tools or tools in one without.

        Examples
        --------
        >>> import cpmodels as cm
        >>> shop = cm.OpenShop(["lathe", "mill"])
        >>> shop.add_operation(shop.add_job("gear", due=4), 3, consumption={"lathe": 1, "mill": 2})
        'O1'
        >>> shop.objectives
        ('makespan', 'max-lateness', 'consumption')
        """
        if not isinstance(job, str) or job not in self._due:
            raise unknown("job", job, self._due)
        siblings = self._operations[job]
        name = name_text(f"O{len(siblings) + 1}" if name is None else name, "the name of an operation")
        with located(f"operation {quote(name)} of job {quote(job)}"):
            if name in siblings:
                raise InputError("the job already has an operation of that name")
            if self.tools and machines is not None:
                raise InputError("in a shop with tools any machine can do an operation; name its tools")
            if not self.tools and tools is not None:
                raise InputError("it names tools, but the shop has none")
            time = exact(processing, "processing", minimum=0)
            rates = self._rates(tools if self.tools else machines, consumption)
            if self._choices + len(rates) > MAX_COUNT:
                raise InputError(f"the operations have more than {MAX_COUNT:,} machines or tools in all")
        siblings[name] = Task(job, name, time, time, rates)
        self._choices += len(rates)
        self._consumes |= any(rates.values())
        return name

    def _rates(self, eligible: Any, consumption: Any) -> dict[str, Exact]:
        """The consumption on each machine or tool that can do an operation."""
        word = "tool" if self.tools else "machine"
        if eligible is None:
            eligible = list(consumption) if isinstance(consumption, Mapping) else self.tools or self.machines
        listed = items(eligible, f"{word}s") if is_list(eligible) else [eligible]
        names = [self._station(each) for each in listed]
        if not names:
            raise InputError(f"it needs at least one {word}")
        if not isinstance(consumption, Mapping):
            rate = 0 if consumption is None else exact(consumption, "consumption", minimum=0)
            return dict.fromkeys(names, rate)
        given = {self._station(each): rate for each, rate in consumption.items()}
        for name in sorted(given.keys() ^ set(names)):
            cause = "cannot do it" if name in given else "has no entry"
            raise InputError(f"consumption: the {word} {quote(name)} {cause}")
        return {name: exact(given[name], f"consumption on {quote(name)}", minimum=0) for name in names}

    def _station(self, key: object) -> str:
        return name_of(key, "tool" if self.tools else "machine", self.tools or self.machines, self._stations)

    def _tasks(self) -> list[Task]:
        if not self._due:
            raise InputError("the shop has no jobs")
        return [task for operations in self._operations.values() for task in operations.values()]

    def copy(self) -> Self:
        """Make a shop that can be changed without changing this one.

        Returns
        -------
        OpenShop
            An equal shop.
        """
        twin = super().copy()
        twin._due = dict(self._due)
        twin._operations = {job: dict(operations) for job, operations in self._operations.items()}
        return twin
