"""The file formats of all families, and how each is told from its content.

They stand apart from the families' entries so that telling a file's format loads none of the families.
"""

from __future__ import annotations

import re
from collections.abc import Callable

from cpmodels.core.family import Lazy
from cpmodels.files.foreign import xml_root
from cpmodels.files.formats import Format
from cpmodels.files.source import Source
from models_catalog import shapes

_HEAD_CHARACTERS = 200_000
_HEADER_LINES = 30


def _has(pattern: str) -> Callable[[Source], bool]:
    expression = re.compile(pattern, re.IGNORECASE | re.MULTILINE)
    return lambda source: expression.search(source.text[:_HEAD_CHARACTERS]) is not None


def _is_table(source: Source) -> bool:
    """A folder, a workbook, or text with a delimited header that names durations. JSON is none."""
    if not source.is_text:
        return True
    lines = source.text[:_HEAD_CHARACTERS].lstrip().lower().split("\n", _HEADER_LINES)[:_HEADER_LINES]
    headers = (line for line in lines if "duration" in line and not line.startswith(("jobnr", "#", "c ")))
    return not lines[0].startswith(("{", "[")) and any(re.search(r"[,;\t|]", line) for line in headers)


FORMATS = (
    Format(
        "psplib",
        "PSPLIB and MMLIB projects, with one mode or several",
        (".sm", ".mm"),
        _has(r"^[ \t]*PRECEDENCE RELATIONS"),
        Lazy("cpmodels.project.formats.psplib:read"),
    ),
    Format(
        "patterson",
        "Patterson's projects, with or without stocks",
        (".rcp",),
        shapes.is_patterson,
        Lazy("cpmodels.project.formats.patterson:read"),
    ),
    Format(
        "progen-max",
        "ProGen/max projects, with start-to-start lags of either sign",
        (".sch",),
        _has(r"^[ \t]*[0-9][0-9 \t]*\[[ \t]*-?[0-9]"),
        Lazy("cpmodels.project.formats.progen_max:read"),
    ),
    Format(
        "jobshop",
        "OR-Library job shops",
        (".jsp", ".jss"),
        shapes.is_job_shop,
        Lazy("cpmodels.project.formats.jobshop:read"),
    ),
    Format(
        "fjs",
        "Flexible job shops",
        (".fjs",),
        shapes.is_flexible_job_shop,
        Lazy("cpmodels.project.formats.fjs:read"),
    ),
    Format(
        "flowshop",
        "Permutation flow shops: the jobs, the machines, then a line of durations a job",
        (".fsp",),
        shapes.is_flow_shop,
        Lazy("cpmodels.project.formats.flowshop:read"),
    ),
    Format(
        "dzn",
        "MiniZinc data of projects, with or without costs for early and late starts",
        (".dzn",),
        _has(r"^[ \t]*(n_tasks|n_res|nActs)[ \t]*=[ \t]*[0-9]+[ \t]*;"),
        Lazy("cpmodels.project.formats.dzn:read"),
    ),
    Format(
        "table",
        "Planners' tables of tasks, resources and the calendar: CSV, a workbook, or a folder of them",
        (".csv", ".tsv", ".xlsx", ".xlsm"),
        _is_table,
        Lazy("cpmodels.project.formats.tables:read"),
        writer=Lazy("cpmodels.project.formats.tables.origin:writer"),
    ),
    Format(
        "mspdi",
        "MS Project XML",
        (".xml",),
        lambda source: xml_root(source)[0] == "Project",
        Lazy("cpmodels.project.formats.plans.mspdi:read"),
        marked=True,
        writer=Lazy("cpmodels.project.formats.plans.export:writer"),
    ),
    Format(
        "xer",
        "Primavera P6's exchange file",
        (".xer",),
        lambda source: (
            source.head.lstrip().startswith("ERMHDR") or (source.suffix == ".xer" and "%T" in source.head)
        ),
        Lazy("cpmodels.project.formats.plans.xer:read"),
        marked=True,
    ),
    Format(
        "pmxml",
        "Primavera P6 XML",
        (".xml",),
        lambda source: xml_root(source)[0] == "APIBusinessObjects",
        Lazy("cpmodels.project.formats.plans.pmxml:read"),
        marked=True,
    ),
    Format(
        "orlib-gap",
        "OR-Library generalized assignment",
        (".gap",),
        shapes.is_assignment,
        Lazy("cpmodels.assignment.orlib:read"),
    ),
    Format(
        "orlib-scp",
        "OR-Library set covering",
        (".scp",),
        shapes.is_set_cover,
        Lazy("cpmodels.set_cover.orlib:read"),
    ),
    Format(
        "wcnf",
        "DIMACS clauses: plain, or weighted in the old or the new style",
        (".wcnf", ".cnf"),
        _has(r"^[ \t]*(p[ \t]+w?cnf[ \t]|h[ \t][-0-9 \t]*0[ \t]*$)"),
        Lazy("cpmodels.maxsat.dimacs:read"),
    ),
    Format(
        "vrplib",
        "Capacitated routing, in the style of TSPLIB",
        (".vrp",),
        _has(r"^[ \t]*(NODE_COORD|EDGE_WEIGHT|DEMAND)_SECTION"),
        Lazy("cpmodels.routing.vrplib:read"),
    ),
    Format(
        "solomon",
        "Solomon's routing with time windows",
        (),
        _has(r"^[ \t]*NUMBER[ \t]+CAPACITY"),
        Lazy("cpmodels.routing.solomon:read"),
    ),
    Format(
        "strip",
        "Rectangles for a strip: the width, the count, then a width and a height a line",
        (),
        shapes.is_strip,
        Lazy("cpmodels.packing.strip:read"),
    ),
)
