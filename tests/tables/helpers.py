import io
from datetime import datetime

import openpyxl

import cpmodels as cm
from cpmodels.project.model.dates import schedule_dates


def solved(project):
    """The optimum in which every task is as early as it can be."""
    project = project.copy()
    project.minimize(sum(activity.end for activity in project.activities))
    result = cm.solve(project, method="cpsat", workers=1)
    assert result.status == "optimal"
    return result


def dates(project):
    """By name, such as "1-5" for days of March, "30-2.4" up to 2 April, or "1 08h-2 17h"."""

    def shown(day):
        return f"{day.day}{f'.{day.month}' * (day.month != 3)}" + f" {day:%Hh}" * isinstance(day, datetime)

    found = schedule_dates(project, solved(project).solution)
    return {name: f"{shown(start)}-{shown(end)}" for name, (start, end) in found.items()}


def workbook(rows, change=lambda sheet: None):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    change(book.active)
    book.save(buffer)
    return buffer.getvalue()
