"""The native JSON form of the problems and of their timetables, and timetables as rows."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from cpmodels.core.errors import InputError, quote, unknown
from cpmodels.core.values import name_text, plain
from cpmodels.files.document import Node, dump_number
from cpmodels.preemptive.checker import evaluate
from cpmodels.preemptive.parallel import CompressibleJobs, MachineCosts, ParallelMachines
from cpmodels.preemptive.problem import PreemptiveProblem, Task, numbered
from cpmodels.preemptive.rationals import Exact, exact, show
from cpmodels.preemptive.shop import OpenShop
from cpmodels.preemptive.timetable import Piece, Timetable

_JOB_COLUMNS = {
    ParallelMachines.kind: ("processing", "due"),
    CompressibleJobs.kind: ("processing", "due", "cost", "rate", "limit"),
    MachineCosts.kind: ("processing",),
}
_MOST_DIGITS = 2000
_KINDS = (*_JOB_COLUMNS, OpenShop.kind)


def load(document: Node) -> PreemptiveProblem:
    """The problem of a document."""
    fields = document.fields(["kind", "machines", "jobs"], ["name", "tools", "minimize", "limits"])
    kind = fields["kind"].value
    if kind not in _KINDS:
        raise fields["kind"].error(unknown("kind of problem", kind, _KINDS))
    if "tools" in fields and kind != OpenShop.kind:
        raise fields["tools"].error("only an open shop has tools")
    problem = _load_shop(fields) if kind == OpenShop.kind else _load_parallel(kind, fields)
    if "name" in fields:
        problem.name = name_text(fields["name"].value, "name")
    if "minimize" in fields or "limits" in fields:
        entries = fields["limits"].entries() if "limits" in fields else {}
        limits = {name: _number(node) for name, node in entries.items()}
        with fields.get("minimize", document).located():
            problem.minimize(fields["minimize"].value if "minimize" in fields else problem.objective)
        with fields.get("limits", document).located():
            problem.minimize(problem.objective, **limits)
    return problem


def _number(node: Node) -> Any:
    """Text such as "1/3" as a fraction. The problem itself judges any other value."""
    return node.number() if isinstance(node.value, str) else node.value


def _table(node: Node, columns: tuple[str, ...], prefix: str) -> list[dict[str, Any]]:
    """Named records, as one mapping from names to values for each column."""
    table: list[dict[str, Any]] = [{} for _ in columns]
    for position, record in enumerate(node.items(), 1):
        fields = record.fields(columns, ["name"])
        with record.located():
            name = name_text(fields["name"].value, "name") if "name" in fields else f"{prefix}{position}"
        if name in table[0]:
            raise record.error(f"the name {quote(name)} is taken")
        for column, key in zip(table, columns, strict=True):
            column[name] = _number(fields[key])
    if not table[0]:
        raise node.error("the list is empty")
    return table


def _load_parallel(kind: str, fields: dict[str, Node]) -> PreemptiveProblem:
    columns = _table(fields["jobs"], _JOB_COLUMNS[kind], "J")
    if kind == MachineCosts.kind:
        return MachineCosts(columns[0], _table(fields["machines"], ("cost",), "M")[0])
    make: Callable[..., PreemptiveProblem] = CompressibleJobs if len(columns) > 2 else ParallelMachines
    return make(fields["machines"].value, *columns)


def _load_shop(fields: dict[str, Node]) -> OpenShop:
    shop = OpenShop(fields["machines"].value, fields["tools"].value if "tools" in fields else None)
    for position, record in enumerate(fields["jobs"].items(), 1):
        job = record.fields(["due", "operations"], ["name"])
        due = _number(job["due"])
        with record.located():
            name = shop.add_job(job["name"].value if "name" in job else f"J{position}", due)
        for entry in job["operations"].items():
            operation = entry.fields(["processing"], ["name", "machines", "tools", "consumption"])
            options = {key: node.value for key, node in operation.items()}
            options["processing"] = _number(operation["processing"])
            if isinstance(options.get("consumption"), dict):
                rates = operation["consumption"].entries()
                options["consumption"] = {key: _number(node) for key, node in rates.items()}
            elif "consumption" in options:
                options["consumption"] = _number(operation["consumption"])
            with entry.located():
                shop.add_operation(name, **options)
    return shop


def dump(problem: PreemptiveProblem) -> dict[str, Any]:
    """The document of a problem."""
    document: dict[str, Any] = {"kind": problem.kind, "name": name_text(problem.name, "the name")}
    if problem._goal:
        document["minimize"] = problem.objective
        document["limits"] = {name: _dump(limit) for name, limit in problem.limits.items()}
    document["machines"] = _dump_names(problem.machines, "M")
    if isinstance(problem, MachineCosts):
        document["machines"] = _records(problem, problem.machines, ("cost",))
    if problem.tools:
        document["tools"] = _dump_names(problem.tools, "T")
    if not isinstance(problem, OpenShop):
        return {**document, "jobs": _records(problem, problem.jobs, _JOB_COLUMNS[problem.kind])}
    key = "tools" if problem.tools else "machines"
    document["jobs"] = [
        {"name": job, "due": _dump(due), "operations": [_dump_operation(task, key) for task in own.values()]}
        for (job, own), due in zip(problem._operations.items(), problem.due, strict=True)
    ]
    return document


def _dump(value: Exact) -> int | float | str:
    """A JSON number where that reads back exactly, and otherwise text such as "1/3"."""
    if isinstance(value, int):
        return value
    if max(value.denominator, abs(value.numerator)) >= 10**_MOST_DIGITS:
        raise InputError(f"{show(value)} has too many digits to be written exactly; round it")
    written = dump_number(value)
    return written if isinstance(written, str) or _reads_back(written, value) else str(value)


def _reads_back(written: float, value: Exact) -> bool:
    return abs(written) < 1e12 and exact(written, "a number") == value


def _dump_names(names: tuple[str, ...], prefix: str) -> int | list[str]:
    return len(names) if names == numbered(prefix, len(names)) else list(names)


def _records(problem: PreemptiveProblem, names: tuple[str, ...], keys: tuple[str, ...]) -> list[Any]:
    columns = [map(_dump, getattr(problem, key)) for key in keys]
    return [dict(zip(("name", *keys), row, strict=True)) for row in zip(names, *columns, strict=True)]


def _dump_operation(task: Task, key: str) -> dict[str, Any]:
    record: dict[str, Any] = {"name": task.operation, "processing": _dump(task.processing)}
    record[key] = list(task.rates)
    if any(task.rates.values()):
        record["consumption"] = {name: _dump(rate) for name, rate in task.rates.items()}
    return record


def _row(piece: Piece, number: Callable[[Exact], object]) -> dict[str, Any]:
    named = {"job": piece.job, "operation": piece.operation, "machine": piece.machine, "tool": piece.tool}
    given = {key: name for key, name in named.items() if name is not None}
    return {**given, "start": number(piece.start), "end": number(piece.end)}


def dump_timetable(problem: PreemptiveProblem, timetable: Timetable) -> dict[str, Any]:
    """A timetable with its exact times, the values of all objectives and the number of preemptions."""
    return {
        "values": {name: plain(evaluate(problem, timetable, name)) for name in problem.objectives},
        "preemptions": timetable.preemptions,
        "pieces": [_row(piece, _dump) for piece in timetable.pieces],
    }


def tabulate(problem: PreemptiveProblem, timetable: Timetable) -> list[dict[str, Any]]:
    """A row for each piece. A compressible job's first row says how much of the resource it takes."""
    rows = [_row(piece, plain) for piece in timetable.pieces]
    if isinstance(problem, CompressibleJobs):
        taken = problem.resource(timetable)
        for row in rows:
            row["resource"] = plain(taken.pop(row["job"], 0))
    return rows
