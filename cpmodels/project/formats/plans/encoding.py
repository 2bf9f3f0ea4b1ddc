"""Decodes a plan so that encoding it again gives the same bytes, line ends and byte-order mark included."""

from __future__ import annotations

import codecs
import re
from typing import NamedTuple

from cpmodels.core.errors import InputError, quote
from cpmodels.files.encodings import likely_code_page, marked_encoding
from cpmodels.files.foreign import refuse_foreign
from cpmodels.files.source import Source

_DECLARED = re.compile(rb"""\s*<\?xml[^>]{0,100}encoding\s*=\s*["']([\w.-]{1,40})["']""")
_NO_CHARACTER_SET = re.compile(r"(?i)puny|idna|escape|^u(tf|nicode.*utf)?[._-]*7$")
"""Python knows these, which hide markup or take very long to decode."""
_CURRENCIES = re.compile(rb"%T\tCURRTYPE.*?(?=%T\t)", re.DOTALL)
_SAMPLE_BYTES = 2**22


class Decoded(NamedTuple):
    """A file's text, and how to encode it again."""

    text: str
    encoding: str
    guessed: bool = False


def decode_xml(source: Source) -> Decoded:
    """By the byte-order mark, the option, the declaration, or else as UTF-8."""
    _require_text(source)
    found = _DECLARED.match(source.data)
    declared = found[1].decode() if found and not re.match(rb"(?i)utf-?(16|32)", found[1]) else "utf-8"
    if _NO_CHARACTER_SET.search(declared):
        raise InputError(f"line 1: the XML declares the encoding {quote(declared)}, which no plan has")
    encoding = _marked(source.data) or source.encoding or declared
    return Decoded(source._decode(encoding), _without_mark(encoding))


def decode_xer(source: Source) -> Decoded:
    """Primavera writes the code page of the user's computer, and does not say which that is."""
    _require_text(source)
    if encoding := _marked(source.data) or source.encoding:
        return Decoded(source._decode(encoding), _without_mark(encoding))
    try:
        return Decoded(source._decode("utf-8"), "utf-8")
    except InputError:
        words = _CURRENCIES.sub(b"", source.data[:_SAMPLE_BYTES], count=1)  # Their signs mislead.
        encoding = likely_code_page(words) or _other_code_page(words)
        return Decoded(source.data.decode(encoding, "surrogateescape"), encoding, guessed=True)


def _require_text(source: Source) -> None:
    if not source.is_text:
        refuse_foreign(source)
        raise InputError("it is a folder, a workbook or an archive, not the file of a plan")


def _other_code_page(data: bytes) -> str:
    """Cyrillic has whole words outside ASCII, where Western text has single letters."""
    try:
        data.decode()
    except UnicodeDecodeError:
        in_words = sum(map(len, re.findall(rb"[\xc0-\xff]{3,}", data)))
        return "cp1251" if 2 * in_words > len(re.findall(rb"[\x80-\xff]", data)) else "cp1252"
    return "cp1252" if data.isascii() else "utf-8"


def _marked(data: bytes) -> str | None:
    """The encoding that keeps a byte-order mark as the text's first character."""
    encoding = marked_encoding(data)
    if encoding in ("utf-16", "utf-32"):
        return encoding + ("-le" if data.startswith(codecs.BOM_UTF16_LE) else "-be")
    return encoding and _without_mark(encoding)


def _without_mark(encoding: str) -> str:
    return codecs.lookup(encoding).name.removesuffix("-sig")
