"""Gathers the problems of a comparison from objects, files and folders."""

from __future__ import annotations

import hashlib
import json
import os
import pickle
import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cpmodels.core.errors import InputError, quote
from cpmodels.core.family import Problem
from cpmodels.core.result import Result
from cpmodels.core.values import is_list, name_text
from cpmodels.files.native import dump_problem
from cpmodels.files.sheets import TABLE_SUFFIXES
from cpmodels.files.source import as_path
from cpmodels.verbs.reading import read

_NOT_PROBLEMS = re.compile(r"\..*|__pycache__|known\.csv|(readme|licen[cs]e)(\..*)?|.*\.(md|py|png)", re.I)


@dataclass(frozen=True)
class Instance:
    """A problem in the form that goes to a worker, or the `error` that reading it gave."""

    name: str
    path: Path | None
    family: str = ""
    pickled: bytes = b""
    digest: str = ""
    error: str | None = None


def gather(problems: Any, ignored: Collection[Path] = ()) -> dict[str, Problem | Path]:
    """Each problem or file under a name of its own. Files are named from the folder that they share."""
    if isinstance(problems, Mapping):
        given = [(name_text(name, "a problem's name"), _single(item)) for name, item in problems.items()]
    else:
        listed = problems if is_list(problems) else [problems]
        found = [member for item in listed for member in _expand(_single(item), ignored)]
        folders = [item.parent for item in found if isinstance(item, Path)]
        shared = Path(os.path.commonpath(folders)) if folders else Path()
        found = list({item if isinstance(item, Path) else k: item for k, item in enumerate(found)}.values())
        given = [
            (_path_text(item.relative_to(shared)) if isinstance(item, Path) else item.name, item)
            for item in found
        ]
    if not given:
        raise InputError("there is no problem to compare")
    return dict(zip(distinct([name for name, _ in given]), (item for _, item in given), strict=True))


def distinct(names: list[str]) -> list[str]:
    """The names, with a number after each repeat."""
    taken: dict[str, None] = {}
    repeats: dict[str, int] = {}
    for name in names:
        candidate = name
        while candidate in taken:
            repeats[name] = repeats.get(name, 1) + 1
            candidate = f"{name} #{repeats[name]}"
        taken[candidate] = None
    return list(taken)


def _path_text(path: Path) -> str:
    return path.as_posix().encode(errors="replace").decode()


def _single(item: object) -> Problem | Path:
    if isinstance(item, Problem):
        return item
    if not isinstance(item, str | os.PathLike):
        raise InputError(f"expected a problem, a file or a folder, not {quote(item)}")
    if not os.path.lexists(as_path(item)):
        raise InputError(f"{item}: there is no such file or folder")
    return Path(os.path.abspath(item))


def _expand(item: Problem | Path, ignored: Collection[Path]) -> Iterator[Problem | Path]:
    if isinstance(item, Problem) or not item.is_dir() or _is_one_problem(item):
        yield item
        return
    try:
        members = sorted(item.iterdir(), key=_natural_order)
    except OSError:
        yield item  # Reading it fails again, which costs one row.
        return
    for member in members:
        leads_back = member.is_symlink() and item.resolve().is_relative_to(member.resolve())
        if not (_NOT_PROBLEMS.fullmatch(member.name) or member.resolve() in ignored or leads_back):
            yield from _expand(member, ignored)


def _is_one_problem(folder: Path) -> bool:
    """Whether it is a folder of tables. A faulty one must not be read file by file."""
    try:
        read(folder)
    except InputError:
        return any(os.path.isfile(folder / f"tasks{suffix}") for suffix in TABLE_SUFFIXES)
    return True


def _natural_order(path: Path) -> list[tuple[int, str]]:
    """`j30` before `j120`."""
    return [(int(digits or -1), text) for digits, text in re.findall(r"([0-9]*)([^0-9]*)", path.name)]


def load(name: str, item: Problem | Path, format: str | None) -> Instance:
    """The instance, with a digest of its content. A file that cannot be read gives one with an `error`."""
    path = item if isinstance(item, Path) else None
    try:
        problem = read(item, format) if isinstance(item, Path) else item
        problem = problem.problem if isinstance(problem, Result) else problem
        digest = hashlib.sha256(json.dumps(dump_problem(problem)).encode()).hexdigest()
        return Instance(name, path, problem.family, pickle.dumps(problem), digest)
    except InputError as error:
        return Instance(name, path, error=str(error).removeprefix(f"{path}: "))
    except Exception as error:
        return Instance(name, path, error=f"{type(error).__name__}: {error}")
