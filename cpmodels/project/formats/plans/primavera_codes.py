"""Primavera's codes in XER, and the words that stand for them in its XML."""

from __future__ import annotations

from collections.abc import Container

from cpmodels.core.errors import quote
from cpmodels.project.formats.plans.plan import Kind
from cpmodels.project.formats.plans.records import Record
from cpmodels.project.model.records import Anchoring

WORDS = {
    "TT_Task": "Task Dependent",
    "TT_Rsrc": "Resource Dependent",
    "TT_Mile": "Start Milestone",
    "TT_FinMile": "Finish Milestone",
    "TT_LOE": "Level of Effort",
    "TT_WBS": "WBS Summary",
    "PR_FS": "Finish to Start",
    "PR_SS": "Start to Start",
    "PR_FF": "Finish to Finish",
    "PR_SF": "Start to Finish",
    "CS_MSO": "Start On",
    "CS_MSOA": "Start On or After",
    "CS_MSOB": "Start On or Before",
    "CS_MEO": "Finish On",
    "CS_MEOA": "Finish On or After",
    "CS_MEOB": "Finish On or Before",
    "CS_MANDSTART": "Mandatory Start",
    "CS_MANDFIN": "Mandatory Finish",
    "CS_ALAP": "As Late As Possible",
}
_CODES = {text.lower(): code for code, word in WORDS.items() for text in (code, word)}

TASK_KINDS = {
    "TT_Task": Kind.TASK,
    "TT_Rsrc": Kind.TASK,
    "TT_Mile": Kind.START_MILESTONE,
    "TT_FinMile": Kind.TASK,
    "TT_LOE": Kind.EFFORT,
    "TT_WBS": Kind.BRANCH_EFFORT,
}
MILESTONES = ("TT_Mile", "TT_FinMile")
LINK_KINDS = {
    "PR_FS": Anchoring.END_START,
    "PR_SS": Anchoring.START_START,
    "PR_FF": Anchoring.END_END,
    "PR_SF": Anchoring.START_END,
}
AS_LATE_AS_POSSIBLE = "CS_ALAP"
CONSTRAINTS = {
    "CS_MSO": (False, (False, True), False),
    "CS_MSOA": (False, (False,), False),
    "CS_MSOB": (False, (True,), False),
    "CS_MEO": (True, (False, True), False),
    "CS_MEOA": (True, (False,), False),
    "CS_MEOB": (True, (True,), False),
    "CS_MANDSTART": (False, (False, True), True),
    "CS_MANDFIN": (True, (False, True), True),
}
"""By code: whether it limits the finish, which of its limits are upper ones, and whether it beats links."""
CONSTRAINT_FIELDS = (("cstr_type", "cstr_date"), ("cstr_type2", "cstr_date2"))


def code_of(row: Record, field: str, known: Container[str]) -> str:
    """The code in a field, in either spelling; empty if there is none."""
    text = " ".join(row.text(field).split())
    if text and _CODES.get(text.lower(), text) not in known:
        raise row.error(f"unknown {row.own_name(field)} {quote(text)}")
    return _CODES.get(text.lower(), "")
