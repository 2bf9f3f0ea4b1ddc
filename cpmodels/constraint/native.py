"""The native file of a constraint problem."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from cpmodels.constraint.model import ConstraintProblem
from cpmodels.constraint.parts import AllDifferent, Constraint, Linear, Term
from cpmodels.core.errors import unknown
from cpmodels.core.linear import Expression, Relation
from cpmodels.core.values import name_text
from cpmodels.files.document import Node
from cpmodels.standard.names import label
from cpmodels.standard.native import dump_numbers, load_numbers

_KEYS = {
    "linear": (("terms",), ("lower", "upper")),
    "all-different": (("variables",), ()),
    "table": (("variables",), ("allowed", "forbidden")),
}
"""The required and the optional keys of each kind of constraint."""


def load(document: Node) -> ConstraintProblem:
    """The problem of a document."""
    fields = document.fields(("variables",), ("name", "constraints", "objective"))
    problem = ConstraintProblem(fields["name"].value) if "name" in fields else ConstraintProblem()
    for node in fields["variables"].items():
        record = node.fields(("name", "domain"))
        with node.located():
            problem.add_variable(record["name"].value, record["domain"].value)
    for node in fields.get("constraints", Node([])).items():
        with node.located():
            _load_constraint(problem, node)
    if "objective" in fields:
        record = fields["objective"].fields(("terms",), ("constant",))
        with fields["objective"].located():
            problem.minimize(
                Expression(_load_terms(record["terms"]), record.get("constant", Node(0)).number())
            )
    return problem


def _load_constraint(problem: ConstraintProblem, node: Node) -> None:
    kind = name_text(node.entries().get("kind", Node(None)).value, "the key 'kind'")
    if kind not in _KEYS:
        raise unknown("kind", kind, _KEYS)
    required, optional = _KEYS[kind]
    record = node.fields(("kind", *required), (*optional, "weight", "name"))
    shared = {"weight": load_numbers(record.get("weight")), "name": node.value.get("name")}
    if kind == "linear":
        lower, upper = (record[key].number() if key in record else None for key in optional)
        if (lower is None and upper is None) or (lower is not None and upper is not None and lower > upper):
            raise node.error("a linear constraint needs 'lower', 'upper', or both in that order of size")
        problem.add_constraint(Relation(_load_terms(record["terms"]), lower, upper), **shared)
    else:
        add = problem.add_table if kind == "table" else problem.add_all_different
        add(
            record["variables"].value,
            **{key: record[key].value for key in optional if key in record},
            **shared,
        )


def _load_terms(node: Node) -> dict[Term, Fraction]:
    terms: dict[Term, Fraction] = {}
    for entry in node.items():
        parts = entry.items()
        if len(parts) not in (2, 3):
            raise entry.error("a term is [coefficient, variable] or [coefficient, variable, value]")
        with entry.located():
            term = Term(
                name_text(parts[1].value, "the variable"), *(label(k.value, "a value") for k in parts[2:])
            )
        terms[term] = terms.get(term, 0) + parts[0].number()
    return {term: factor for term, factor in terms.items() if factor}


def dump(problem: ConstraintProblem) -> dict[str, Any]:
    """The document of a problem."""
    objective = problem.objective
    return {
        "name": problem.name,
        "variables": [{"name": each.name, "domain": list(each.domain)} for each in problem.variables],
        "constraints": [_dump_constraint(constraint) for constraint in problem.constraints],
        "objective": {"terms": _dump_terms(objective.terms), "constant": dump_numbers(objective.constant)},
    }


def _dump_constraint(constraint: Constraint) -> dict[str, Any]:
    record: dict[str, Any]
    if isinstance(constraint, Linear):
        comparison = constraint.comparison
        record = {"kind": "linear", "terms": _dump_terms(comparison.terms)}
        record |= {"lower": comparison.lower, "upper": comparison.upper}
    elif isinstance(constraint, AllDifferent):
        record = {"kind": "all-different", "variables": constraint.variables}
    else:
        record = {"kind": "table", "variables": constraint.variables}
        record["allowed" if constraint.allowed else "forbidden"] = constraint.rows
    record = {"name": constraint.name, **record, "weight": constraint.weight}
    return {key: dump_numbers(value) for key, value in record.items() if value is not None}


def _dump_terms(terms: Mapping[Term, Fraction]) -> list[list[Any]]:
    return [
        [dump_numbers(factor), name] + ([] if value is None else [value])
        for (name, value), factor in terms.items()
    ]
