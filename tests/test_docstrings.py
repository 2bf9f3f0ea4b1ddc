"""Every public name says in NumPy style what it takes and returns. tests/test_docs.py runs the examples."""

import ast
import dataclasses
import importlib
import inspect
import re
from functools import cached_property
from itertools import pairwise

import pytest

import cpmodels as cm
from docs.surface import public_modules

SECTIONS = ["Parameters", "Attributes", "Returns", "Yields", "Raises", "Warns", "Notes", "Examples"]


def is_ours(thing):
    return getattr(thing, "__module__", "").startswith(("cpmodels", "models_catalog"))


def public_things():
    """By name, each exported function and class, and each public method and property of such a class."""
    things = {}
    for module in map(importlib.import_module, public_modules()):
        exported = (getattr(module, name) for name in getattr(module, "__all__", ()))
        for thing in (own for own in exported if callable(own) and is_ours(own)):
            things[thing.__name__] = thing
            for base in filter(is_ours, getattr(thing, "__mro__", ())):
                for name, member in vars(base).items():
                    member = getattr(member, "__func__", member)
                    is_code = inspect.isfunction(member) or isinstance(member, property | cached_property)
                    if is_code and not name.startswith("_"):
                        things[f"{base.__name__}.{name}"] = member
    return things


def sections(text):
    """By heading, the text under it."""
    _, *parts = re.split(r"^(\w[\w ]*)\n-{3,}\n", text, flags=re.MULTILINE)
    return dict(zip(parts[::2], parts[1::2], strict=True))


def described(section):
    """The names in a section that have an indented description."""
    heads = re.findall(r"^(\S.*?)(?: : .*)?\n    \S", section, flags=re.MULTILINE)
    return {name for head in heads for name in head.split(", ")}


def fields_with_docstrings(kind):
    """The fields of a class and of its bases that are followed by a string."""
    for base in filter(is_ours, kind.__mro__):
        own = described(sections(inspect.cleandoc(base.__doc__ or "")).get("Attributes", ""))
        yield from own
        for field, text in pairwise(ast.parse(inspect.getsource(base)).body[0].body):
            if isinstance(field, ast.AnnAssign) and isinstance(text, ast.Expr):
                yield field.target.id


def parameters(thing):
    """The names that a caller may pass, with their stars. An error or an enumeration has none of its own."""
    is_record = hasattr(thing, "_fields")
    function = thing.__init__ if inspect.isclass(thing) and not is_record else thing
    if not is_record and not (inspect.isfunction(function) and is_ours(function)):
        return set()
    stars = {inspect.Parameter.VAR_POSITIONAL: "*", inspect.Parameter.VAR_KEYWORD: "**"}
    return {
        stars.get(own.kind, "") + name
        for name, own in inspect.signature(function).parameters.items()
        if name not in ("self", "cls") and not name.startswith("_")
    }


def faults(thing):
    text = inspect.cleandoc(thing.__doc__ or "")
    if not text or text.startswith(f"{getattr(thing, '__name__', '')}("):  # A dataclass makes one up.
        yield "it has no docstring"
        return
    found, taken = sections(text), parameters(thing)
    if list(found) != [heading for heading in SECTIONS if heading in found]:
        yield f"its sections are not among {SECTIONS}, in that order"
    listed = described(found.get("Parameters", ""))
    is_record = dataclasses.is_dataclass(thing) or hasattr(thing, "_fields")
    yield from (f"{name} is no parameter" for name in sorted(listed - taken))
    listed |= set(fields_with_docstrings(thing)) if is_record else set()
    yield from (f"{name} is not described" for name in sorted(taken - listed))
    if ">>>" in text and "import " not in found.get("Examples", ""):
        yield "its example needs the heading Examples, and its own imports"
    if inspect.isfunction(thing):
        if thing.__annotations__["return"] not in ("None", None) and not {"Returns", "Yields"} & set(found):
            yield "it does not say what it returns"
        is_verb = thing.__name__ in cm.__all__ and thing.__name__ == thing.__qualname__
        if (is_verb or thing.__name__.startswith("add_")) and "Examples" not in found:
            yield "it has no example"


def test_every_public_name_is_described():
    things = public_things()
    assert {"solve", "Shop", "Contents.activities", "Routing.add_customer", "random_project"} < set(things)
    found = [f"{name}: {fault}" for name, thing in things.items() for fault in faults(thing)]
    assert not found, "\n".join(found)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (None, ["it has no docstring"]),
        ("Add.\n\nParameters\n----------\nname, **more\n    Its name.", []),
        ("Add.\n\nParameters\n----------\nname : str\n**more\n    More.", ["name is not described"]),
        ("Add.\n\nParameters\n----------\nname, **more, old\n    All.", ["old is no parameter"]),
    ],
)
def test_what_counts_as_a_fault(text, expected):
    def add_thing(name, _hidden=0, **more) -> int: ...

    add_thing.__module__, add_thing.__doc__ = "cpmodels", text
    always = ["it does not say what it returns", "it has no example"] if text else []
    assert list(faults(add_thing)) == expected + always
