"""The codes and the spellings of MS Project XML."""

from __future__ import annotations

from cpmodels.project.formats.plans.working_time import as_datetime
from cpmodels.project.model.records import Anchoring

LINK_KINDS = {
    "0": Anchoring.END_END,
    "1": Anchoring.END_START,
    "2": Anchoring.START_END,
    "3": Anchoring.START_START,
}
HOURS, ELAPSED_HOURS, DAYS, ELAPSED_DAYS = 5, 6, 7, 8
_ESTIMATED = 32
ELAPSED_FORMATS = {code + more for code in (4, 6, 8, 10, 12, 20) for more in (0, _ESTIMATED)}
PERCENT_FORMATS = {code + more for code in (19, 20) for more in (0, _ESTIMATED)}

AS_SOON_AS_POSSIBLE, AS_LATE_AS_POSSIBLE, MUST_START_ON, MUST_FINISH_ON = range(4)
START_NO_EARLIER, START_NO_LATER, FINISH_NO_EARLIER, FINISH_NO_LATER = range(4, 8)
CONSTRAINTS = {
    MUST_START_ON: (False, (False, True)),
    MUST_FINISH_ON: (True, (False, True)),
    START_NO_EARLIER: (False, (False,)),
    START_NO_LATER: (False, (True,)),
    FINISH_NO_EARLIER: (True, (False,)),
    FINISH_NO_LATER: (True, (True,)),
}
"""By code: whether it limits the finish, and for each of its limits whether that is an upper one."""


def date_text(moment: int) -> str:
    """Such as "2027-03-01T08:00:00"."""
    return as_datetime(moment).isoformat()


def duration_text(minutes: int) -> str:
    """Such as "PT8H0M0S"."""
    return f"PT{minutes // 60}H{minutes % 60}M0S"
