"""Reads rows of order, step, machine and duration as the routes of a shop."""

from __future__ import annotations

from fractions import Fraction
from itertools import groupby, pairwise
from operator import attrgetter

from cpmodels.core.errors import InputError, quote
from cpmodels.files.cells import cell_text, parse_number, tidy
from cpmodels.files.sheets import Row
from cpmodels.project.formats.tables.links import NO_LAG, Link
from cpmodels.project.formats.tables.table import Table
from cpmodels.project.formats.tables.tasks import Task, task_rows
from cpmodels.project.model.records import Anchoring


def take_columns(table: Table) -> None:
    """Give the table the field "job", if it is a shop's: it has no links, and some order has several rows."""
    columns = table.columns
    named = [k for field in ("id", "name") for k in columns.get(field, ())]
    job, step = (table.find(field, [*table.others, *named]) for field in ("job", "step"))
    machine = table.find("machine", [*table.others, *columns.get("resources", ())])
    if job is None:
        return
    if "job" not in columns:
        has_links = any(
            table.column(k) for key in ("predecessors", "successors") for k in columns.get(key, ())
        )
        has_machines = machine is not None or (step is not None and ("resources" in columns or not named))
        repeats = len(set(map(cell_text, table.column(job)))) < len(table.rows)
        is_listed = bool(named) and not repeats
        if has_links or not has_machines or is_listed or ("mode" in columns and step is None):
            return
    for field, column in (("job", job), ("step", step)):
        if column is not None:
            table.assign(field, column)
    if machine is not None and machine not in columns.setdefault("resources", []):
        table.assign("machine", machine)
        columns["resources"].append(machine)
    for field in ("id", "name"):
        if columns.get(field) in ([job], [step]):
            del columns[field]
    if "id" not in columns:
        columns.setdefault("name", [job if step is None else step])


def list_operations(table: Table) -> list[Task]:
    """The operations, job by job. Without ids they are named as in `Shop.add_job`."""
    routes: dict[str, list[Row]] = {}
    job, spellings = "", dict[str, str]()
    for row in task_rows(table):
        job = cell_text(table.raw(row, "job")) or job
        job = spellings.setdefault(tidy(job).rstrip("."), job)
        if not job:
            raise table.error("it is empty", row, table.columns["job"][0])
        routes.setdefault(job, []).append(row)
    ids = [cell_text(table.raw(row, "id")) for rows in routes.values() for row in rows]
    has_ids = all(ids) and len(set(ids)) == len(ids)
    operations = []
    for job, rows in routes.items():
        for number, ways in enumerate(_steps(table, job, rows), 1):
            texts = (cell_text(table.raw(ways[0], field)) for field in ("name", "step"))
            text = next((own for own in texts if own and own != job and _number(own) is None), "")
            name = cell_text(table.raw(ways[0], "id")) if has_ids else f"{job}/{number}"
            label = f"{job} {text}" if text else f"{job}/{number}" if has_ids else None
            operations.append(Task(name, label, ways, job=job))
    return operations


def _number(cell: object) -> Fraction | None:
    try:
        return parse_number(cell)
    except InputError:
        return None


def _steps(table: Table, job: str, rows: list[Row]) -> list[list[Row]]:
    """Numbers give the order of the steps, and otherwise the rows do. A step's rows are its alternatives."""
    numbers = {row.position: _number(table.raw(row, "step")) for row in rows}
    unnumbered = [row for row in rows if numbers[row.position] is None]
    if not unnumbered:
        rows = sorted(rows, key=lambda row: numbers[row.position] or 0)
    elif len(unnumbered) < len(rows):
        table.warn(f"this step is no number, so the steps of {quote(job)} follow the rows", unnumbered[0])

    def step_of(row: Row) -> object:
        return numbers[row.position] or tidy(table.raw(row, "step")) or (row.position,)

    steps = [list(own) for _, own in groupby(rows, step_of)]
    for ways in steps:
        seen: dict[tuple[str, ...], Row] = {}
        for row in ways:
            machines = table.get_all(row, "resources", lambda cell: [tidy(cell)])
            if (first := seen.setdefault((tidy(table.raw(row, "mode")), *machines), row)) is not row:
                cause = f"this step of {quote(job)} is already in row {first.number}, with the same machine"
                raise table.error(cause, row)
    return steps


def routes(operations: list[Task]) -> list[Link]:
    """The links from each operation to the next of its job."""
    return [
        Link(before.name, after.name, Anchoring.END_START, NO_LAG, None, after.rows[0])
        for before, after in pairwise(operations)
        if before.job is not None and before.job == after.job
    ]


def settle_terms(operations: list[Task]) -> None:
    """A due date or a weight that a job's rows agree on is the job's, and so that of its last operation."""
    for _, group in groupby(operations, attrgetter("job")):
        route = [task for task in group if task.active]
        for key in ("due", "deadline", "weight"):
            values = [task.terms[key] for task in route if key in task.terms]
            is_the_jobs = len(values) == len(route) or (len(values) == 1 and key in route[0].terms)
            if len(set(values)) == 1 and is_the_jobs:
                for task in route:
                    task.terms.pop(key, None)
                route[-1].terms[key] = values[0]
        for task in route[:-1]:
            if "due" not in task.terms:
                task.terms.setdefault("weight", 0)
