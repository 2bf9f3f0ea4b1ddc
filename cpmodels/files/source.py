"""The one place where an input file is opened, unpacked and decoded."""

from __future__ import annotations

import gzip
import io
import os
import warnings
import zlib
from functools import cached_property
from pathlib import Path

from cpmodels.core.errors import InputError, quote
from cpmodels.core.limits import MAX_FILE_BYTES
from cpmodels.files.encodings import likely_code_page, marked_encoding

_GZIP_MAGIC = b"\x1f\x8b"
_OFFICE_MAGIC = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_CHUNK_BYTES = 2**22
_HEAD_BYTES = 2**14


def as_path(path: object) -> Path:
    """`path` as a `Path`, or an `InputError`."""
    if not isinstance(path, str | os.PathLike) or not str(path) or "\0" in str(path):
        raise InputError(f"expected the path of a file, not {quote(path)}")
    return Path(path)


class Source:
    """A file to read, as a `Format` receives it. It is opened when its content is first asked for.

    Its properties raise an `InputError` that names the place and the cause; `read` adds the file's name.

    Parameters
    ----------
    path
        The file or the folder.
    encoding
        The code page of a text file that has no mark of Unicode; by default UTF-8.

    Attributes
    ----------
    stem : str
        The file's name without its suffix, and without `.gz`.
    suffix : str
        That suffix, in lower case.

    Raises
    ------
    InputError
        If `path` is no path.
    """

    def __init__(self, path: str | os.PathLike[str], encoding: str | None = None) -> None:
        self.path = as_path(path)
        self.encoding = encoding
        self.text_style = ("utf-8", "\n")
        """The encoding and the line end that `text` has found."""
        unpacked = Path(self.path.stem) if self.path.suffix.lower() == ".gz" else self.path
        self.stem = unpacked.stem.encode(errors="replace").decode().strip() or "problem"
        self.suffix = unpacked.suffix.lower()

    @cached_property
    def data(self) -> bytes:
        """The bytes, unpacked if the file is gzipped."""
        try:
            with self.path.open("rb") as file:
                data = _read_to_limit(file)
            if data.startswith(_GZIP_MAGIC):
                data = _read_to_limit(gzip.GzipFile(fileobj=io.BytesIO(data)))
        except (gzip.BadGzipFile, EOFError, zlib.error) as error:
            raise InputError(f"the gzip data is damaged or cut short ({error})") from None
        except OSError as error:
            raise InputError(f"cannot read the file: {error.strerror or error}") from None
        return data

    @cached_property
    def head(self) -> str:
        """The start of the file, for finding marks in ASCII whatever its code page. A folder has none."""
        start = b"" if os.path.isdir(self.path) else self.data[:_HEAD_BYTES]
        return start.decode(marked_encoding(start) or "latin-1", errors="replace").lstrip("\ufeff")

    @property
    def is_text(self) -> bool:
        """False for a folder and for a workbook."""
        return not os.path.isdir(self.path) and not self.data.startswith(_OFFICE_MAGIC)

    @cached_property
    def text(self) -> str:
        """The text, with `\\n` for line ends. A code page that is not given is never guessed in silence."""
        if self.data.startswith(_OFFICE_MAGIC):
            raise InputError("the file is a workbook or an archive, not text")
        stated = marked_encoding(self.data) or self.encoding
        try:
            text = self._decode(stated or "utf-8")
        except InputError:
            likely = None if stated else likely_code_page(self.data)
            if likely is None:
                raise
            text = self._decode(likely)
            advice = "if its names look wrong, set the option 'encoding'"
            warnings.warn(
                f"{self.path}: the text is not UTF-8, and was read as {likely}; {advice}", stacklevel=1
            )
        return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a")

    def _decode(self, encoding: str) -> str:
        try:
            text = self.data.decode(encoding)
        except UnicodeDecodeError as error:
            line = self.data.count(b"\n", 0, error.start) + 1
            raise InputError(
                f"line {line}: the text is not {encoding}; name its encoding with the option "
                "'encoding', such as cp1252 or cp932"
            ) from None
        except (LookupError, TypeError, ValueError):
            raise InputError(f"unknown encoding {quote(encoding)}") from None
        self.text_style = (encoding, "\r\n" if "\r\n" in text else "\n")
        return text


def _read_to_limit(file: io.BufferedIOBase) -> bytes:
    """In pieces, as one large read would reserve the whole limit for the smallest file."""
    chunks: list[bytes] = []
    size = 0
    while chunk := file.read(_CHUNK_BYTES):
        chunks.append(chunk)
        if (size := size + len(chunk)) > MAX_FILE_BYTES:
            raise InputError(f"the file holds more than the limit of {MAX_FILE_BYTES // 2**20} MiB")
    return b"".join(chunks)
