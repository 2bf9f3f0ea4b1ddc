"""Keeps compiled kernels on disk, in the folder that Numba chooses. Whatever is wrong with a file is a miss.

Numba's own files will not do. Its index is unpickled before it is known to be current, it watches only the
kernel's own source file, and after a failed write it can point at older code. Here each signature has one
file: the kernel's stamp, a checksum, and then the code, which is not looked at unless both match.
"""

from __future__ import annotations

import glob
import hashlib
import os
import pickle
import secrets
import sys
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any

from numba.core.caching import FunctionCache
from numba.core.serialize import dumps

from cpmodels.core.kernel_stamp import describe_type, stamp

_HEAD = 2 * hashlib.sha256().digest_size


class KernelCache(FunctionCache):  # type: ignore[misc]
    """The cache of one kernel. Making it raises `RuntimeError` where no folder is writable."""

    def __init__(self, compiled: Any) -> None:
        super().__init__(function := compiled.py_func)
        self._compiled = compiled
        name = f"{function.__module__}.{function.__qualname__}".replace("<locals>", "")
        # Kernels that one function makes share a name, and only their stamps tell them apart.
        self._is_closure = function.__closure__ is not None
        self._stem = f"{name}.{sys.implementation.cache_tag}"

    @cached_property
    def _stamp(self) -> bytes:
        """Taken at the first call, when all that the kernel names is defined."""
        return stamp(self._compiled)

    @property
    def is_empty(self) -> bool:
        """Whether there is no current code for any signature."""
        return not any(map(self._read, Path(self.cache_path).glob(f"{glob.escape(self._stem)}.*.nbc")))

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """The compiled code for a signature, or None."""
        target_context.refresh()
        if code := self._read(self._path(sig, target_context.codegen())):
            with suppress(Exception):  # Unpickling may raise anything, such as for a class that has moved.
                return self._impl.rebuild(target_context, pickle.loads(code))
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        """Keep compiled code, if the disk takes it."""
        if not self._impl.check_cachable(data):
            return
        path, code = self._path(sig, data.codegen), dumps(self._impl.reduce(data))
        draft = path.with_suffix(f".{secrets.token_hex(8)}.tmp")
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            draft.write_bytes(self._head(code) + code)
            os.replace(draft, path)
        except OSError:
            with suppress(OSError):
                draft.unlink()

    def _path(self, signature: Any, codegen: Any) -> Path:
        types = [describe_type(kind) for kind in getattr(signature, "args", signature)]
        key = repr((types, codegen.magic_tuple(), self._is_closure and self._stamp))
        return Path(self.cache_path, f"{self._stem}.{hashlib.sha256(key.encode()).hexdigest()[:24]}.nbc")

    def _head(self, code: bytes) -> bytes:
        return self._stamp + hashlib.sha256(code).digest()

    def _read(self, path: Path) -> bytes | None:
        try:
            content = path.read_bytes()
        except OSError:
            return None
        code = content[_HEAD:]
        return code if content[:_HEAD] == self._head(code) else None
