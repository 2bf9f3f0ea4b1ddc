"""The units of time that cells and headers name."""

from __future__ import annotations

import re
from datetime import timedelta

from cpmodels.files.cells import tidy
from cpmodels.project.model.timeline import UNIT_WORDS, UNITS

_MORE_SPELLINGS = {
    "week": "woche wochen semaine semaines semana semanas",
    "day": "workday workdays tag tage tagen arbeitstage kalendertage j jour jours día días 所要日数 暦日",
    "hour": "std stunde stunden heure heures hora horas",
    "minute": "minuten minuto minutos",
}
LENGTH_WORDS = UNIT_WORDS | {w: UNITS[name] for name, words in _MORE_SPELLINGS.items() for w in words.split()}
MONTH = timedelta(days=30)
"""As in MS Project, an elapsed month has 30 days, and a month of work has four weeks."""
_MONTHS = "month months mo mos mon mons monat monate monaten mois mes meses 月 ヶ月 か月 カ月"
CELL_WORDS = LENGTH_WORDS | dict.fromkeys(_MONTHS.split(), MONTH)
_ELAPSED = "elapsed calendar kalendertage calendaires naturales 暦日"
_UNEVEN = (
    "month months mo mos quarter quarters year years yr yrs shift shifts sprint sprints monat monate monaten "
    "jahre mois ans meses años 月 ヶ月 か月 カ月 年"
)
_LONGEST_ABBREVIATION = 3


def _words(header: object) -> list[str]:
    """The words that may be a unit. A short one must be last or in brackets, unlike that of "Min lag"."""
    text = re.sub(r"(?<=day|our|eek|ute|nth)\(s\)", "", tidy(header)[:200])
    before, *bracketed = (re.findall(r"[^\W_]+", part) for part in re.split(r"[(\[]", text, maxsplit=1))
    inside = bracketed[0] if bracketed else []
    return [word for word in before[:-1] if len(word) > _LONGEST_ABBREVIATION] + before[-1:] + inside


def header_unit(header: object, *, months: bool = False) -> timedelta | None:
    """The unit in a header such as "Duration (hours)", "duration_h" or "Days"."""
    found = next((LENGTH_WORDS[word] for word in reversed(_words(header)) if word in LENGTH_WORDS), None)
    return found or (MONTH if months and not set(_words(header)).isdisjoint(_MONTHS.split()) else None)


def is_elapsed(header: object) -> bool:
    """Whether a header, such as "Duration (calendar days)", counts days off too."""
    return not set(_words(header)).isdisjoint(_ELAPSED.split())


def is_uneven(header: object) -> bool:
    """Whether a header names a unit with no fixed length, such as months."""
    return not set(_words(header)).isdisjoint(_UNEVEN.split())
