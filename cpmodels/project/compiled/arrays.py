"""The tables of an `Instance`.

Activities, modes and resources are numbered from 0, in the user's order, and modes across all activities.
Where `first` is an array of offsets, the rows of item `k` are `first[k]:first[k + 1]`. A weight of
0 marks a hard constraint. All weights and costs are whole numbers, `Instance.scale` times the user's.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import chain
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

Ints: TypeAlias = NDArray[np.int64]

NEVER = 2**60
"""Stands for no deadline, no due date or no limit."""

START, END, MODE = 0, 1, 2
"""The kinds of variable in a linear constraint."""

LONGEST_HORIZON = 2**46


class Activities(NamedTuple):
    first_mode: Ints
    release: Ints
    deadline: Ints
    """The hard deadline, or the user's horizon, or `NEVER`."""
    pausable: Ints
    """1 if the activity may pause and some mode of it can meet a break."""


class Modes(NamedTuple):
    activity: Ints
    duration: Ints
    """The periods of work. Only a pausable activity takes longer."""
    longest_span: Ints
    """A limit on `end - start`, pauses and holding included."""


class Runs(NamedTuple):
    """By mode, each stretch of constant positive demand on a renewable resource; by resource, then offset.

    A mode of duration 0 has runs, of length 0, only if its activity may hold them.
    """

    first: Ints
    resource: Ints
    offset: Ints
    length: Ints
    amount: Ints


class Capacities(NamedTuple):
    """By renewable resource, the steps of its capacity from time 0.

    The last value holds on, unless `period` is positive: then `[repeat_from, repeat_from + period)` repeats,
    and a step begins at `repeat_from`.
    """

    first: Ints
    time: Ints
    value: Ints
    period: Ints
    repeat_from: Ints
    weight: Ints


class Budgets(NamedTuple):
    """The non-renewable resources."""

    consumption: Ints
    """By mode and budget."""
    limit: Ints
    weight: Ints


class Lags(NamedTuple):
    """Arcs `point(head) - point(tail) >= value`. A maximum lag is an arc the other way, with `value` negated.

    An exclusive precedence is here too, as a plain end-to-start arc, and so are the arcs that keep members
    within their groups. An arc binds only if both its activities are done. A lag in working time is here only
    as the elapsed lag that it implies.
    """

    tail: Ints
    head: Ints
    from_end: Ints
    to_end: Ints
    value: Ints
    weight: Ints


class Arcs(NamedTuple):
    """Arcs `start(head) - start(tail) >= value`."""

    tail: Ints
    head: Ints
    value: Ints


class Exclusives(NamedTuple):
    before: Ints
    after: Ints
    resource: Ints


class Orders(NamedTuple):
    """The visits of the jobs that keep one order, by rule and then job. Jobs are numbered across all rules.

    A visit is here only if some mode of the activity has a run on the resource.
    """

    rule: Ints
    job: Ints
    resource: Ints
    activity: Ints


class Setups(NamedTuple):
    """The setups of each machine, between kinds of activity.

    From kind `b` to kind `a` on resource `r` it takes `time[first[r] + b * kinds[r] + a]`. The row
    `b == kinds[r]` holds the first setups: the machine's first activity starts no earlier than that time.
    """

    kinds: Ints
    """By renewable resource, the number of kinds; 0 if it has no setups."""
    kind: Ints
    """By run, the kind of its activity on its resource; 0 where there are no setups."""
    first: Ints
    time: Ints

    def matrix(self, resource: int) -> Ints:
        """The times of one machine, by the kind before and the kind after, with the first setups last."""
        count = self.kinds[resource]
        return self.time[self.first[resource] : self.first[resource + 1]].reshape(count + 1, count)


class Rows(NamedTuple):
    """Linear constraints `lower <= sum(coefficient * variable) <= upper`, in whole numbers.

    Choices are here too. A row does not bind if it has the start or end of an activity that is left out.
    """

    first: Ints
    kind: Ints
    subject: Ints
    """The activity of a `START` or an `END`, and the mode of a `MODE`."""
    coefficient: Ints
    lower: Ints
    upper: Ints
    weight: Ints


class Costs(NamedTuple):
    """The objective. Each array but the pieces is by activity, and holds 0 where the term is absent."""

    makespan: int
    lateness: int
    due: Ints
    tardiness: Ints
    earliness: Ints
    completion: Ints
    tardy: Ints
    soft_deadline: Ints
    overrun: Ints
    """The cost of each period after `soft_deadline`."""
    first_piece: Ints
    piece_time: Ints
    piece_cost: Ints
    piece_slope: Ints
    """A start cost is `cost + slope * (start - time)` of the last piece with `time <= start`. The first piece
    of an activity has time 0."""


class Prices(NamedTuple):
    """The rest of the objective."""

    mode: Ints
    """By mode, what choosing it costs; for an absent mode, what leaving the activity out does."""
    start: Ints
    end: Ints
    """By activity, the factors of a linear objective. They may be negative."""
    constant: int
    max_tardiness: Ints
    """By activity, the weight of its tardiness within one maximum."""
    peak: Ints
    """By renewable resource, the weight of its highest load."""
    setup: int
    """The weight of the total setup time."""


class Holds(NamedTuple):
    """By activity. It keeps the runs that reach the end of its work, and its staff, until it ends."""

    longest: Ints
    """How much later than its work it may end: `NEVER` for no limit, as for a group."""
    in_breaks: Ints
    """1 if it may hold through breaks."""
    longest_work: Ints
    """A limit on the time until its work ends, pauses included."""


class Members(NamedTuple):
    """By activity, its members, which come before it. Only a group has any."""

    first: Ints
    member: Ints


class Stocks(NamedTuple):
    initial: Ints
    minimum: Ints
    maximum: Ints
    """`NEVER` for no limit."""
    consumed: Ints
    produced: Ints
    """By activity and stock."""
    first_delivery: Ints
    delivery_time: Ints
    delivery_amount: Ints


class Skills(NamedTuple):
    """Only the skills that some activity needs are numbered."""

    needed: Ints
    """By activity and skill, the number of people."""
    mastery: Ints
    """By renewable resource and skill, 1 if it has that skill."""


class WorkingLags(NamedTuple):
    """As `Lags`, but counting only the periods in which the resource `calendar` has no break."""

    tail: Ints
    head: Ints
    from_end: Ints
    to_end: Ints
    value: Ints
    weight: Ints
    calendar: Ints


def frozen(values: Iterable[int] | Ints) -> Ints:
    """A contiguous read-only array. Numba compiles a kernel again for an array that differs in either."""
    array = np.array(values if isinstance(values, np.ndarray) else list(values), np.int64, order="C")
    array.flags.writeable = False
    return array


def offsets(owners: Ints, count: int) -> Ints:
    """The `first` array for rows that are sorted by their owner."""
    return frozen(np.concatenate([[0], np.cumsum(np.bincount(owners, minlength=count))]))


def spread(counts: Ints) -> tuple[Ints, Ints]:
    """For groups of these sizes, the group of each member and its position in that group."""
    group = np.repeat(np.arange(len(counts)), counts)
    return group, np.arange(len(group)) - (np.cumsum(counts) - counts)[group]


def ranges(first: Ints, last: Ints) -> tuple[Ints, Ints]:
    """The numbers of all the ranges `first[k]:last[k]`, in order, and the `k` of each."""
    lengths = last.astype(np.int64) - first
    owner = np.repeat(np.arange(len(lengths)), lengths)
    return np.arange(len(owner)) + (first - np.cumsum(lengths) + lengths)[owner], owner


def columns(rows: Sequence[Sequence[int]], width: int) -> list[Ints]:
    """The columns of a table, each as an array."""
    return [
        frozen(column) for column in np.fromiter(chain.from_iterable(rows), np.int64).reshape(-1, width).T
    ]
