"""Every name, argument and flag of release 0.1.0 still works. Add to the lists beside this; never take away.

The released files are in tests/files/released, and tests/files/test_native.py opens them.
"""

import ast
import dataclasses
import importlib
import inspect
import re
from pathlib import Path

import pytest
import typer.main

from cpmodels.cli.app import app

HERE = Path(__file__).parent
POSITIONAL = (inspect.Parameter.POSITIONAL_ONLY, inspect.Parameter.POSITIONAL_OR_KEYWORD)


class _Text(str):
    def __repr__(self):
        return str(self)


def signature(function):
    """The parameters and their defaults, without the annotations."""
    parameters = [
        parameter.replace(
            annotation=parameter.empty,
            default=_Text("...") if " at 0x" in repr(parameter.default) else parameter.default,
        )
        for parameter in inspect.signature(function).parameters.values()
        if parameter.name not in ("self", "cls") and not parameter.name.startswith("_")
    ]
    return str(inspect.Signature(parameters)).replace("<factory>", "...")


def parameters(text):
    """The parameters of a signature as `signature` prints it, with their defaults as text."""
    text = re.sub(r"<(\w+\.\w+): '[^']*'>", r"\1", text)
    function = ast.parse(f"def f{text}: pass")
    given = function.body[0].args
    given.defaults = [ast.Constant(ast.unparse(value)) for value in given.defaults]
    given.kw_defaults = [value and ast.Constant(ast.unparse(value)) for value in given.kw_defaults]
    exec(ast.unparse(function), scope := {})
    return list(inspect.signature(scope["f"]).parameters.values())


def breaks(released, current):
    """The parameters for which a call that was right no longer means the same."""
    old, new = parameters(released), parameters(current)
    by_name, faults = {own.name: own for own in new}, []
    for position, own in enumerate(old):
        now = by_name.pop(own.name, None)
        if (
            now is None
            or now.kind not in (own.kind, own.POSITIONAL_OR_KEYWORD)
            or (own.kind in POSITIONAL and new.index(now) != position)
            or own.default not in (own.empty, now.default)
        ):
            faults.append(own.name)
    variadic = (inspect.Parameter.VAR_KEYWORD, inspect.Parameter.VAR_POSITIONAL)
    return faults + [
        name for name, own in by_name.items() if own.default is own.empty and own.kind not in variadic
    ]


@pytest.mark.parametrize(
    ("current", "faults"),
    [
        ("(a, b=1, d=0, *, c=None, e=2, **more)", []),
        ("(a, d=0, b=1, *, c=None)", ["b"]),
        ("(a, *, b=1, c=None)", ["b"]),
        ("(a, b=2)", ["b", "c"]),
        ("(a, b=1, *, c=None, d)", ["d"]),
    ],
)
def test_what_counts_as_a_break(current, faults):
    assert breaks("(a, b=1, *, c=None)", current) == faults


def test_every_released_name_and_signature_holds():
    faults = {}
    for line in (HERE / "api.txt").read_text(encoding="utf-8").splitlines():
        path, name, member, released = re.fullmatch(r"([\w.]+):(\w+)\.?(\w*)(.*)", line).groups()
        thing = getattr(module := importlib.import_module(path), name)
        assert name in module.__all__
        if member:
            fields = (
                [own.name for own in dataclasses.fields(thing)] if dataclasses.is_dataclass(thing) else []
            )
            thing = None if member in fields else getattr(thing, member)
        if released and (broken := breaks(released, signature(thing))):
            faults[line] = broken
    assert faults == {}


def test_every_released_command_keeps_its_flags():
    commands = typer.main.get_command(app).commands
    for name, *flags in map(str.split, (HERE / "flags.txt").read_text().splitlines()):
        known = {flag for own in commands[name].params for flag in (*own.opts, *own.secondary_opts)}
        assert set(flags) <= known, name
