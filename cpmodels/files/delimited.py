"""Delimited text field by field as it was typed, so that a few cells can change and all else stay."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

FORMULA = re.compile(r"'*(\s*[=+\-@＝＋－＠]|[\t\r\n])")
"""The beginning of text that a spreadsheet would calculate. An apostrophe in front keeps it text."""
_HARMLESS = re.compile(r"-{1,2}|[+-][0-9.,]+%?")


class Delimited(NamedTuple):
    """A CSV file. `preamble` is any declaration of the delimiter, and lines end in `\\n` in `text`."""

    text: str
    delimiter: str
    preamble: str = ""
    encoding: str = "utf-8"
    newline: str = "\n"

    def records(self) -> Iterator[list[str]]:
        """The fields of each record, with their quotes and spaces."""
        mark = re.escape(self.delimiter)
        record = []
        for found in re.finditer(rf'((?: *+"(?:[^"]++|"")*+")?[^{mark}\n]*+)({mark}|\n|\Z)', self.text):
            record.append(found[1])
            if found[2] != self.delimiter:
                yield record
                record = []
            if not found[2]:
                return

    def with_cells(self, cells: Mapping[int, Mapping[int, str]]) -> bytes:
        """The file with new `cells`, by record from 1 and column from 0. No text is left as a formula."""
        lines = []
        for position, fields in enumerate(self.records(), 1):
            changes = cells.get(position, {})
            fields += [""] * (max(changes, default=-1) + 1 - len(fields))
            for column, field in enumerate(fields):
                text = changes[column] if column in changes else _content(field)
                if FORMULA.match(text) and text[0] != "'" and not _HARMLESS.fullmatch(text.strip()):
                    fields[column] = self._quoted(f"'{text}")
                elif column in changes:
                    fields[column] = self._quoted(text)
            lines.append(self.delimiter.join(fields))
        text = (self.preamble + "\n".join(lines)).replace("\n", self.newline)
        try:
            return text.encode(self.encoding)
        except UnicodeEncodeError:
            return text.encode("utf-8-sig")

    def _quoted(self, text: str) -> str:
        is_plain = not any(sign in text for sign in (self.delimiter, '"', "\n", "\r"))
        return text if is_plain else '"{}"'.format(text.replace('"', '""'))


def _content(field: str) -> str:
    bare = field.strip(" ")
    return bare[1:-1].replace('""', '"') if bare.startswith('"') else field
