"""Setups by product: their record, and the pairs of activities that they stand for."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Container, Iterable, Iterator, Mapping
from dataclasses import dataclass, field

from cpmodels.core.errors import InputError, quote
from cpmodels.core.values import integer, name_text
from cpmodels.project.model.records import Activity, Setup


@dataclass(frozen=True)
class ProductSetups:
    """A machine's setups by product. `Project.set_setups` returns it.

    Attributes
    ----------
    resource
        The name of the machine.
    times
        One time for any change of product, or a time for each pair `(before, after)`.
    first
        By product, the earliest start of the machine's first activity.
    """

    resource: str
    times: int | Mapping[tuple[str, str], int] = field(hash=False)
    first: Mapping[str, int] = field(hash=False)

    def between(self, before: str | None, after: str | None) -> int:
        """Look up the time from one product to another.

        Parameters
        ----------
        before, after
            The products. None stands for an activity without one, which has no setup.

        Returns
        -------
        int
            The setup time, which is 0 for a pair that is not listed.
        """
        if before is None or after is None:
            return 0
        if isinstance(self.times, int):
            return 0 if before == after else self.times
        return self.times.get((before, after), 0)

    def __bool__(self) -> bool:
        """Whether any of the times is positive."""
        times = [self.times] if isinstance(self.times, int) else self.times.values()
        return any(times) or any(self.first.values())


def new_product_setups(resource: str, times: object, first: object) -> ProductSetups:
    """The record with the arguments of `set_setups`."""
    if first is not None and not isinstance(first, Mapping):
        raise InputError(f"first must map products to times, not {quote(first)}")
    firsts = {
        name_text(product, "each product of first"): integer(
            time, f"the first setup of {quote(product)}", minimum=0
        )
        for product, time in (first or {}).items()
    }
    if not isinstance(times, Mapping):
        return ProductSetups(resource, integer(times, "setups", minimum=0), firsts)
    by_pair = {}
    for key, time in times.items():
        if not (isinstance(key, tuple) and len(key) == 2 and all(isinstance(part, str) for part in key)):
            raise InputError(f"each key of setups must be a pair of product names, not {quote(key)}")
        before, after = (name_text(product, "each product of setups") for product in key)
        by_pair[before, after] = integer(time, f"the setup {quote(key)}", minimum=0)
    return ProductSetups(resource, by_pair, firsts)


def as_pairs(
    tables: Mapping[str, ProductSetups],
    activities: Iterable[Activity],
    overridden: Container[tuple[str, str, str]],
) -> Iterator[Setup]:
    """The positive setups between the activities on each machine, but for the `overridden` ones."""
    users: defaultdict[str, list[Activity]] = defaultdict(list)
    for activity in activities if tables else ():
        used = dict.fromkeys(name for mode in activity.modes for name in mode.demands if name in tables)
        for machine in used:
            for other in users[machine]:
                for before, after in ((other, activity), (activity, other)):
                    time = tables[machine].between(before.product, after.product)
                    if time and (machine, before.name, after.name) not in overridden:
                        yield Setup(machine, before.name, after.name, time)
            users[machine].append(activity)
