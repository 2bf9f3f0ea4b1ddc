"""Reads XML into records, changes single values in place, and writes new elements."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from sys import intern
from typing import NamedTuple
from xml.parsers import expat

from cpmodels.core.errors import InputError, quote
from cpmodels.core.limits import MAX_NESTING
from cpmodels.project.formats.plans.encoding import Decoded
from cpmodels.project.formats.plans.records import Record

MAX_ELEMENTS = 4_000_000
MAX_RECORDS = 1_000_000
NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_PREAMBLE = re.compile(rb"(\xef\xbb\xbf)*\s*")
_TAG = re.compile(rb"""<(?:[^>"']|"[^"]*"|'[^']*')*>""")


class _Child(NamedTuple):
    tag: str
    begin: int
    end: int


class Document:
    """An XML file. Edits change nothing but the elements that they name."""

    def __init__(self, decoded: Decoded, root: str) -> None:
        self._data, self._encoding = decoded.text.encode(errors="replace"), decoded.encoding
        self.root = _parse(self._data, root)
        self._edits: dict[tuple[int, int, str], bytes] = {}
        self._last: tuple[Record | None, list[_Child]] = (None, [])

    def set(self, record: Record, name: str, value: str, follows: Callable[[str, str], bool]) -> None:
        """Set a field. A new one goes before the first child whose tag `follows` its name, or else last."""
        if record.text(name) == value:
            return
        name, children = record.own_name(name), self._children(record)
        prefix = re.match(rb"<([^\s:>]+:)?", self._data[record.begin : record.begin + 200])
        new = element((prefix[1] or b"").decode() + name if prefix else name, value).encode()
        if old := next((child for child in children if child.tag == name), None):
            self._edits[old.begin, old.end, name] = new
        elif later := next((child for child in children if follows(child.tag, name)), None):
            self._edits[later.begin, later.begin, name] = new + self._indent(later.begin)
        else:
            last = children[-1]
            self._edits[last.end, last.end, name] = self._indent(last.begin) + new

    def remove(self, record: Record) -> None:
        """Remove an element with all that is in it."""
        begin = record.begin - len(self._indent(record.begin))
        self._edits[begin, self._end_of(record), record.tag] = b""

    def edited(self) -> bytes:
        """The file with the edits, in its own encoding. New fields keep the order of the calls."""
        parts, done = [], 0
        for (begin, end, _), new in sorted(self._edits.items(), key=lambda edit: edit[0][:2]):
            parts += [self._data[done:begin], new]
            done = end
        return b"".join([*parts, self._data[done:]]).decode().encode(self._encoding)

    def _indent(self, offset: int) -> bytes:
        before = self._data[max(0, offset - 200) : offset]
        return before[len(before.rstrip()) :]

    def _end_of(self, record: Record) -> int:
        return self._data.index(b">", record.end) + 1

    def _children(self, record: Record) -> list[_Child]:
        """Where each child lies. Keeping that for all records would double the memory that a file takes."""
        if self._last[0] is record:
            return self._last[1]
        parser, children, begins = expat.ParserCreate("utf-8"), list[_Child](), list[int]()

        def close(tag: str) -> None:
            begin = begins.pop()
            if len(begins) == 1:
                opening = _TAG.match(self._data, begin)
                empty = opening is not None and opening[0].endswith(b"/>")
                at = record.begin + parser.CurrentByteIndex
                end = opening.end() if opening and empty else self._data.index(b">", at) + 1
                children.append(_Child(tag.rpartition(":")[2], begin, end))

        parser.StartElementHandler = lambda *_: begins.append(record.begin + parser.CurrentByteIndex)
        parser.EndElementHandler = close
        parser.Parse(self._data[record.begin : self._end_of(record)], True)
        self._last = record, children
        return children


def _parse(data: bytes, root: str) -> Record:
    """An element becomes a record when its first child opens; until then it is `pending`."""
    if data.count(b"<") - data.count(b"</") > MAX_ELEMENTS:
        raise InputError(f"the file has more than the limit of {MAX_ELEMENTS:,} elements")
    preamble = _PREAMBLE.match(data)
    skipped = preamble.end() if preamble else 0
    blank_lines = data.count(b"\n", 0, skipped)
    parser = expat.ParserCreate("utf-8")
    stack, texts, records = [Record("", 0)], list[str](), 0
    pending: tuple[str, int, int] | None = None

    def open_element(tag: str, _: object) -> None:
        nonlocal pending, records
        if pending:
            record = Record(*pending)
            stack[-1].children.append(record)
            stack.append(record)
            if len(stack) > MAX_NESTING:
                raise record.error(f"the elements nest deeper than the limit of {MAX_NESTING}")
            if (records := records + 1) > MAX_RECORDS:
                raise InputError(f"the file has more than the limit of {MAX_RECORDS:,} records")
        if ":" in tag:
            tag = intern(tag.rpartition(":")[2])
        pending = tag, parser.CurrentLineNumber + blank_lines, parser.CurrentByteIndex + skipped
        texts.clear()

    def close_element(_: str) -> None:
        nonlocal pending
        if pending:
            stack[-1].fields[pending[0]] = "".join(texts)
            pending = None
        else:
            stack.pop().end = parser.CurrentByteIndex + skipped

    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = open_element, close_element
    parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = texts.append, _refuse_doctype
    try:
        parser.Parse(data[skipped:], True)
    except expat.ExpatError as error:
        cause = expat.ErrorString(error.code)
        raise InputError(
            f"line {error.lineno + blank_lines}: the XML is damaged or cut short: {cause}"
        ) from None
    found = stack[0].children[0] if stack[0].children else Record(next(iter(stack[0].fields)), 1)
    if found.tag != root:
        raise InputError(f"the outermost element is {quote(found.tag)}, not {quote(root)}")
    return found


def _refuse_doctype(*_: object) -> None:
    """Entities can blow a small file up or pull in another, and the tools never declare any."""
    raise InputError("the XML has a DOCTYPE, which could declare entities; no plan has one, so it is refused")


def element(tag: str, value: object) -> str:
    """An element with a value, or nothing for None. A character that XML cannot hold is replaced."""
    if value is None:
        return ""
    text = str(int(value) if isinstance(value, bool) else value)
    text = text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    text = text.replace("\t", "&#9;").replace("\n", "&#10;").replace("\r", "&#13;")
    return f"<{tag}>{NOT_IN_XML.sub('�', text)}</{tag}>"


def elements(**fields: object) -> list[str]:
    """A line for each field that is not None."""
    return [element(tag, value) for tag, value in fields.items() if value is not None]


def nested(tag: str, *parts: Iterable[str]) -> list[str]:
    """The lines of an element around the lines of its parts, or none if they have none."""
    lines = ["  " + line for part in parts for line in part]
    return [f"<{tag}>", *lines, f"</{tag}>"] if lines else []
