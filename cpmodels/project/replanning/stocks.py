"""Keeps a stock within its limits on paper, where the past overdrew or overfilled it.

The level is shown at the limit that it passed. What is missing stays owed: whatever comes in makes that good
first, before more can be taken. The same holds for a surplus and what goes out.
"""

from __future__ import annotations

from collections import Counter

from cpmodels.project.compiled.restatements.milestones import free_name
from cpmodels.project.model.project import Project
from cpmodels.project.model.records import Activity, Stock
from cpmodels.project.model.relations import leaves
from cpmodels.project.model.schedule import Schedule
from cpmodels.project.model.solutions import as_schedule


def settle_stocks(project: Project, past: Schedule, now: int) -> None:
    """State the past of each stock that left its limits as deliveries that keep within them."""
    past = as_schedule(project, past) if project.stocks else past
    for stock in project.stocks:
        _Ledger(project, stock, past, now).settle()


class _Ledger:
    """`_known` has the moves of started work by time, and `_open` the activities with other moves."""

    def __init__(self, project: Project, stock: Stock, past: Schedule, now: int) -> None:
        self._project, self._stock, self._now = project, stock, now
        self._known: list[tuple[int, str, str, int]] = []
        self._open: dict[str, list[Activity]] = {"consumes": [], "produces": []}
        for own in project.activities:
            entry = past.get(own.name)
            if taken := own.consumes.get(stock.name):
                if entry:
                    self._known.append((entry.start, own.name, "consumes", -taken))
                else:
                    self._open["consumes"].append(own)
            if given := own.produces.get(stock.name):
                work = map(project.activity, leaves(project, own.name)) if own.members else [own]
                if all(a.name in past and (past[a.name].end < now or not a.max_hold) for a in work):
                    self._known.append((past[own.name].end, own.name, "produces", given))
                else:
                    self._open["produces"].append(own)

    def settle(self) -> None:
        """Change the project, unless the past kept the limits."""
        stock, moves = self._stock, Counter(self._stock.deliveries)
        for time, _, _, amount in self._known:
            moves[time] += amount
        deliveries, level, owed, is_broken = Counter(stock.deliveries), stock.initial, 0, False
        for time in sorted(time for time in moves if time < self._now):
            level += moves[time]
            deliveries[time] = moves[time] + self._outside(level) - owed
            is_broken |= bool(owed := self._outside(level))
        if not is_broken:
            return
        for time, name, way, _ in self._known:
            if time < self._now:
                amounts = getattr(self._project.activity(name), way)
                self._project.update_activity(name, **{way: {**amounts, stock.name: 0}})
        if owed and all(self._open.values()):
            self._add_milestone(owed)
            owed = 0
        for time in sorted(time for time in moves if time >= self._now and owed):
            level += moves[time]
            left = sorted((0, self._outside(level), owed))[1]
            deliveries[time] += left - owed
            owed = left
        self._project.update_stock(stock, deliveries=deliveries)

    def _outside(self, level: int) -> int:
        """What must be added to bring a level within the limits."""
        least, most = self._stock.minimum, self._stock.maximum
        return max(least, level if most is None else min(level, most)) - level

    def _add_milestone(self, owed: int) -> None:
        """Work that is yet to be planned may make it good, so a milestone marks when that is done."""
        project, way = self._project, "consumes" if owed > 0 else "produces"
        waiting = self._open[way]
        milestone = project.add_activity(
            free_name(f"{self._stock.name} is within its limits", project._activities),
            0,
            release=self._now,
            weight=0,
            optional=project._may_be_left_out().issuperset(own.name for own in waiting),
            consumes={self._stock: max(owed, 0)},
            produces={self._stock: max(-owed, 0)},
        )
        for own in waiting:
            project.add_precedence(milestone, own, kind="FS" if owed > 0 else "FF")
            if milestone.optional:
                project.add_constraint(own.present <= milestone.present)
