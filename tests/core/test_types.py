"""What a user's type checker sees, and that every type a user is handed has a public name."""

import importlib
import inspect
import re
import subprocess
import sys
from functools import cached_property
from pathlib import Path
from typing import get_args, get_overloads

import pytest

import cpmodels as cm
from cpmodels.project.model.records import PrecedenceKind, as_anchoring
from docs import surface
from tests.core import typed_program

ROOT = Path(__file__).parents[2]


def test_mypy_passes_the_right_uses_and_finds_each_wrong_one():
    command = [sys.executable, "-m", "mypy", "--follow-imports=silent", typed_program.__file__]
    outcome = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert outcome.returncode == 0, outcome.stdout + outcome.stderr


def test_the_right_uses_run(tmp_path):
    typed_program.right(str(tmp_path / "a.json"))


def test_read_refuses_what_was_not_expected(tmp_path):
    cm.write(cm.Project(), path := tmp_path / "a.json")
    with pytest.raises(cm.InputError, match=r"a\.json: the file holds the type Project, not Result"):
        cm.read(path, expect=cm.Result)
    with pytest.raises(cm.InputError, match="expect must be"):
        cm.read(path, expect="project")


def test_each_kind_of_precedence_that_type_checks_is_taken():
    kinds = [kind for member in get_args(PrecedenceKind) for kind in get_args(member)]
    assert set(map(as_anchoring, kinds)) == set(cm.Anchoring)


def handed_out(thing):
    """The annotations of what a function returns, or of a class's public members, each with its module."""
    if inspect.isfunction(thing):
        for form in (thing, *get_overloads(thing)):
            yield thing.__module__, form.__annotations__.get("return", "")
    for base in getattr(thing, "__mro__", ()):
        if base.__module__.startswith("cpmodels"):
            for name, annotation in vars(base).get("__annotations__", {}).items():
                yield base.__module__, "" if name.startswith("_") else str(annotation)
            for name, member in vars(base).items():
                function = (
                    member.func if isinstance(member, cached_property) else getattr(member, "fget", member)
                )
                if inspect.isfunction(function) and (name == "__getitem__" or not name.startswith("_")):
                    yield from handed_out(function)


def test_every_type_that_a_user_is_handed_is_exported():
    modules = [importlib.import_module(name) for name in surface.public_modules()]
    things = [getattr(module, name) for module in modules for name in getattr(module, "__all__", ())]
    public = set(filter(callable, things))
    hidden = set()
    for thing in public - {cm.Family}:  # A family's hooks are written by its author, and handed to nobody.
        for module, annotation in handed_out(thing):
            for name in re.findall(r"\w+", annotation):
                kind = vars(sys.modules[module]).get(name)
                if inspect.isclass(kind) and kind.__module__.startswith("cpmodels") and kind not in public:
                    hidden.add(f"{kind.__module__}.{name}")
    assert not hidden, " ".join(sorted(hidden))
    assert {form.__annotations__["return"] for form in get_overloads(cm.build)} <= set(cm.__all__)
