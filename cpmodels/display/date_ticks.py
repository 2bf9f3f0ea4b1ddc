"""Ticks at round dates, on an axis that counts periods. Importing this module loads Matplotlib."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from typing import Any

from matplotlib import dates, ticker
from matplotlib.axes import Axes

_FORMATS = ["%Y", "%b", "%d %b", "%H:%M", "%H:%M", "%H:%M:%S"]
_FIRST_FORMATS = ["%Y", "%Y", "%d %b", "%d %b", "%H:%M", "%H:%M:%S"]
_OFFSET_FORMATS = ["", "%Y", "%Y", "%d %b %Y", "%d %b %Y", "%d %b %Y"]


class _Locator(ticker.Locator):
    def __init__(self, start: datetime, unit: timedelta) -> None:
        self._start, self._unit = start.replace(tzinfo=UTC), unit
        self.dates: Any = dates.AutoDateLocator(UTC, minticks=3, maxticks=12)  # type: ignore[no-untyped-call]
        self.dates.create_dummy_axis()

    def moment(self, periods: float) -> datetime:
        return self._start + periods * self._unit

    def __call__(self) -> list[float]:
        assert self.axis is not None
        first, last = sorted(self.axis.get_view_interval())
        days = self.dates.tick_values(self.moment(first), self.moment(last))
        ticks = [(moment - self._start) / self._unit for moment in dates.num2date(days, UTC)]  # type: ignore[no-untyped-call]
        return [tick for tick in ticks if first <= tick <= last]


class _Formatter(ticker.Formatter):
    def __init__(self, locator: _Locator) -> None:
        self._locator = locator
        self._concise: Any = dates.ConciseDateFormatter(  # type: ignore[no-untyped-call]
            locator.dates, UTC, _FORMATS, _OFFSET_FORMATS, _FIRST_FORMATS
        )

    def __call__(self, x: float, pos: int | None = None) -> str:
        return f"{self._locator.moment(x):%Y-%m-%d %H:%M}"

    def format_ticks(self, values: Sequence[float]) -> list[str]:
        days = dates.date2num([self._locator.moment(value) for value in values])  # type: ignore[no-untyped-call]
        return list(self._concise.format_ticks(days)) if len(values) else []

    def get_offset(self) -> str:
        return str(self._concise.get_offset())


def mark_dates(ax: Axes, start: datetime, unit: timedelta) -> None:
    """Label the horizontal axis with dates, where period 0 is `start`."""
    locator = _Locator(start, unit)
    ax.xaxis.set_major_locator(locator)
    ax.xaxis.set_major_formatter(_Formatter(locator))
    ax.set_xlabel("")
