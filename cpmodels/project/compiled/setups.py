"""Sorts the activities on each machine into kinds, so that a setup depends only on the two kinds.

Activities of one product that no pair names begin as one group, and every other as a group of its own. Two
groups are twins if they have the same setups to and from all others, and one same time between any two of
their members. Twins make a kind. The work follows the setups that are stated, not the square of the users.
"""

from __future__ import annotations

import mmap
from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpmodels.core.errors import InputError, quote
from cpmodels.project.compiled.arrays import Ints, Setups, frozen
from cpmodels.project.model.project import Project
from cpmodels.project.model.records import Activity
from cpmodels.project.model.setups import ProductSetups

_LARGEST_TABLE = 2**31
_LARGEST_PLAIN_TABLE = 2**20


class _Groups(NamedTuple):
    """The setups of a machine between groups. `time` lists those that differ from the `usual` one."""

    of_user: Ints
    size: Ints
    first: Ints
    inner: Ints
    """By group, the setup between two of its members."""
    usual: int
    before: Ints
    after: Ints
    time: Ints


def compile_setups(project: Project, resources: Sequence[str], resource: Ints, activity: Ints) -> Setups:
    """The setups of the renewable `resources`. `resource` and `activity` are by run."""
    pairs: defaultdict[str, dict[tuple[str, str], int]] = defaultdict(dict)
    for (machine, before, after), setup in project._setups.items():
        pairs[machine][before, after] = setup.duration
    activities = project.activities
    kinds, kind = np.zeros(len(resources), np.int64), np.zeros_like(resource)
    found: dict[int, tuple[_Groups, Ints]] = {}
    for index, name in enumerate(resources):
        if name in project._with_setups:
            runs = np.flatnonzero(resource == index)
            users, user_of_run = np.unique(activity[runs], return_inverse=True)
            table = project._product_setups.get(name, ProductSetups(name, 0, {}))
            groups = _groups([activities[user] for user in users.tolist()], table, pairs[name])
            if _has_setups(groups):
                found[index] = groups, (twins := _twins(groups))
                kinds[index], kind[runs] = twins.max() + 1, twins[groups.of_user[user_of_run]]
    first = np.concatenate([[0], np.cumsum((kinds + 1) * kinds)])
    if first[-1] > _LARGEST_TABLE:
        raise InputError(
            f"the setups of {quote(resources[int(kinds.argmax())])} tell {kinds.max():,} kinds of "
            "activity apart, which is too many; state them by product"
        )
    time = _zeros(int(first[-1]))
    for index, (groups, twins) in found.items():
        _fill(time[first[index] : first[index + 1]].reshape(-1, kinds[index]), groups, twins)
    time.flags.writeable = False
    return Setups(frozen(kinds), frozen(kind), frozen(first), time)


def _groups(users: Sequence[Activity], table: ProductSetups, pairs: Mapping[tuple[str, str], int]) -> _Groups:
    names = {user.name for user in users}
    pairs = {pair: time for pair, time in pairs.items() if pair[0] in names and pair[1] in names}
    paired = {name for pair in pairs for name in pair}
    keys: dict[tuple[str | None, str | None], int] = {}
    group = {
        user.name: keys.setdefault((user.product, user.name if user.name in paired else None), len(keys))
        for user in users
    }
    products = [own for own, _ in keys]
    of_product: defaultdict[str | None, list[int]] = defaultdict(list)
    for index, own in enumerate(products):
        of_product[own].append(index)
    usual, times = 0, dict[tuple[int, int], int]()
    if not isinstance(table.times, int):
        for (before, after), time in table.times.items():
            times |= dict.fromkeys(product(of_product[before], of_product[after]), time)
    elif usual := table.times:
        everyone, plain = range(len(keys)), of_product[None]
        for sides in ((plain, everyone), (everyone, plain), *((own, own) for own in of_product.values())):
            times |= dict.fromkeys(product(*sides), 0)
    times |= {(group[before], group[after]): time for (before, after), time in pairs.items()}
    cells, values = np.array(list(times), np.int64).reshape(-1, 2), frozen(times.values())
    of_user = frozen(group.values())
    kept = (cells[:, 0] != cells[:, 1]) & (values != usual)
    return _Groups(
        of_user=of_user,
        size=np.bincount(of_user),
        first=frozen(0 if own is None else table.first.get(own, 0) for own in products),
        inner=frozen(table.between(own, own) for own in products),
        usual=usual,
        before=cells[kept, 0],
        after=cells[kept, 1],
        time=values[kept],
    )


def _has_setups(groups: _Groups) -> bool:
    count = len(groups.size)
    has_usual = groups.usual > 0 and len(groups.time) < count * (count - 1)
    return bool(has_usual or groups.time.any() or groups.first.any() or groups.inner[groups.size > 1].any())


def _twins(groups: _Groups) -> Ints:
    """By group, its kind, numbered in order of appearance.

    With the time between them put on the diagonal, twins have equal rows and columns. So each group is
    hashed once for each time that it may have to a twin, and equal hashes make a kind.
    """
    count, rng = len(groups.size), np.random.default_rng(0)

    def noise(size: int) -> NDArray[np.uint64]:
        return rng.integers(2**64, size=size, dtype=np.uint64)

    values = np.unique(np.concatenate([[groups.usual], groups.time, groups.inner, groups.first]))
    code, usual = noise(len(values)) | np.uint64(1), values.searchsorted(groups.usual)
    code[usual] = 0
    as_column, as_row, value = noise(count), noise(count), values.searchsorted(groups.time)
    hashes = noise(len(values))[values.searchsorted(groups.first)]
    np.add.at(hashes, groups.before, code[value] * as_column[groups.after])
    np.add.at(hashes, groups.after, code[value] * as_row[groups.before])
    alone = groups.size == 1
    diagonals = np.concatenate(
        [
            np.arange(count) * len(values) + np.where(alone, usual, values.searchsorted(groups.inner)),
            (groups.before * len(values) + value)[alone[groups.before]],
        ]
    )
    group, diagonal = np.divmod(np.unique(diagonals), len(values))
    keys = hashes[group] + code[diagonal] * (as_column + as_row)[group] + noise(len(values))[diagonal]
    _, leader, same = np.unique(keys, return_index=True, return_inverse=True)
    lowest = np.arange(count)
    np.minimum.at(lowest, group, group[leader[same]])
    return np.unique(lowest, return_inverse=True)[1]


def _fill(matrix: Ints, groups: _Groups, kind: Ints) -> None:
    count, crowded = matrix.shape[1], groups.size > 1
    members, before, after = np.bincount(kind), kind[groups.before], kind[groups.after]
    if groups.usual:
        matrix[:count] = groups.usual
        np.fill_diagonal(matrix, groups.usual * (members > 1))
    matrix[before, after] = groups.time
    matrix[kind[crowded], kind[crowded]] = groups.inner[crowded]
    matrix[count, kind] = groups.first
    rows, columns = np.divmod(np.unique(before * count + after), count)
    is_exact = (
        (members[rows] * (members[columns] - (rows == columns))).sum() == len(groups.time)
        and (matrix[before, after] == groups.time).all()
        and (matrix[count, kind] == groups.first).all()
    )
    assert is_exact, "groups with equal hashes are not twins"


def _zeros(count: int) -> Ints:
    """A large table takes memory only for the pages that are written, so sparse pairs stay cheap."""
    if count <= _LARGEST_PLAIN_TABLE:
        return np.zeros(count, np.int64)
    pages = mmap.mmap(-1, 8 * count, access=mmap.ACCESS_COPY)
    if hasattr(mmap, "MADV_NOHUGEPAGE"):
        pages.madvise(mmap.MADV_NOHUGEPAGE)
    return np.frombuffer(pages, np.int64)
