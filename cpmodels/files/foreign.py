"""Names the files that cannot be read for what they are, and says what to export in their place."""

from __future__ import annotations

import os
import re

from cpmodels.core.errors import InputError, quote
from cpmodels.files.source import Source

_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"
_JAVA_OBJECT = b"\xac\xed"
_WORKBOOK = "Workbook".encode("utf-16-le")
_MS_PROJECT = "in MS Project, choose File, Save As, and the type 'XML Format (*.xml)'"
_GANTT_PROJECT = (
    "in GanttProject, choose Project, Export, and a Microsoft Project file as XML (MSPDI), or CSV"
)
_ROOT = re.compile(r"\s*(?:<\?[^>]*>\s*|<!--(?:[^-]|-(?!-))*-->\s*)*<(?:[\w.-]+:)?(!DOCTYPE|[\w.-]+)([^>]*)")


def xml_root(source: Source) -> tuple[str, str]:
    """The name and the attributes of the outermost element, or "!DOCTYPE". Both are empty if it is no XML."""
    found = _ROOT.match(source.head)
    return (found[1], found[2]) if found else ("", "")


def refuse_foreign(source: Source) -> None:
    """Refuse a file of another program that no reader takes."""
    if os.path.isdir(source.path):
        return
    binary, (root, attributes) = source.data.startswith(_COMPOUND_FILE), xml_root(source)
    if source.suffix in (".mpp", ".mpt") or (
        binary and source.suffix != ".xls" and b"MSProject" in source.data
    ):
        raise InputError(f"this is MS Project's own kind of file (.mpp), which cannot be read; {_MS_PROJECT}")
    if ((binary or root) and source.suffix == ".xls") or (binary and _WORKBOOK in source.data):
        advice = "in Excel, choose File, Save As, and the type .xlsx or CSV"
        raise InputError(f"this is a workbook of Excel 97 to 2003 (.xls), which cannot be read; {advice}")
    if source.suffix == ".gan" or (root == "project" and re.search("view-date|gantt|webLink", attributes)):
        raise InputError(
            f"this is GanttProject's own kind of file (.gan), which cannot be read; {_GANTT_PROJECT}"
        )
    if source.suffix == ".pod" and source.data.startswith(_JAVA_OBJECT):
        advice = "in ProjectLibre, choose File, Save as, and the type 'MS Project 2003 XML'"
        raise InputError(f"this is ProjectLibre's own kind of file (.pod), which cannot be read; {advice}")
    if source.suffix == ".zip" and source.data.startswith(b"PK") and b"[Content_Types]" not in source.data:
        raise InputError("this is a ZIP archive; unpack it, and name the file in it")
    if re.match("MPX[,;]", source.head):
        raise InputError(
            f"this is MS Project's old exchange file (.mpx), which cannot be read; {_MS_PROJECT}"
        )
    if root == "!DOCTYPE":
        raise InputError(
            "the file has a DOCTYPE, which could declare entities; no plan has one, so it is refused"
        )
    if root and (source.suffix == ".xml" or source.head.lstrip().startswith("<?xml")):
        raise InputError(
            f"the XML is neither MS Project's nor Primavera's: its outermost element is {quote(root)}, "
            "not 'Project' or 'APIBusinessObjects'"
        )
