"""The kernel cache, on a small package that is edited and imported afresh; and what it needs of Numba."""

import errno
import importlib
import pickle
import sys
from pathlib import Path

import numba
import numpy as np
import pytest

from cpmodels.core.jit import awaits_caching, inlined, inner, kernel
from cpmodels.core.records import copy_record
from cpmodels.core.tables import table

SOURCES = {
    "__init__": "",
    "constants": "STEP = 100\nFAR = 1000\n",
    "records": "from typing import NamedTuple\nclass Pair(NamedTuple):\n    one: int\n    two: int\n",
    "vector": """
from numba import types
from numba.extending import intrinsic
def _combine(builder, value): return builder.add(value, value)
def _twice(typing, value):
    return types.int64(types.int64), lambda context, builder, signature, given: _combine(builder, given[0])
twice = intrinsic(_twice)
""",
    "callee": """
from cpmodels.core.jit import inner
from toy import constants
from toy.constants import STEP
from toy.vector import twice
@inner
def shifted(value): return twice(value) + STEP + constants.FAR
""",
    "main": """
from cpmodels.core.jit import inner, kernel
from toy.callee import shifted
from toy.records import Pair
@kernel
def total(pair): return later(pair.one)
@inner
def later(value): return shifted(value)
""",
}


class Toy:
    def __init__(self, folder):
        self.package, self.cache = folder / "toy", folder / "cache"
        self.package.mkdir()
        for name, source in SOURCES.items():
            (self.package / f"{name}.py").write_text(source)

    def forget(self):
        for name in [name for name in sys.modules if name.partition(".")[0] == "toy"]:
            del sys.modules[name]
        importlib.invalidate_caches()

    def call(self):
        """The kernel's value as in a new process, and whether it came from the cache."""
        self.forget()
        main = importlib.import_module("toy.main")
        self.awaited = awaits_caching(main.total)
        return main.total(main.Pair(one=3, two=5)), bool(main.total.stats.cache_hits)

    def edit(self, name, old, new):
        (self.package / f"{name}.py").write_text(SOURCES[name].replace(old, new))

    def files(self):
        return [path for path in self.cache.rglob("*") if path.is_file()]


@pytest.fixture
def toy(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    own = Toy(tmp_path)
    assert own.call() == (1106, False)
    yield own
    own.forget()


def test_the_same_source_is_a_hit_whatever_its_date(toy):
    toy.edit("callee", "", "")
    assert (toy.call(), toy.awaited) == ((1106, True), False)


@pytest.mark.parametrize(
    ("name", "old", "new", "value"),
    [
        ("callee", "+ STEP", "- STEP", 906),
        ("vector", "builder.add", "builder.mul", 1109),
        ("constants", "STEP = 100", "STEP = 200", 1206),
        ("constants", "FAR = 1000", "FAR = 2000", 2106),
        ("records", "one: int\n    two", "two: int\n    one", 1106),
    ],
)
def test_a_change_to_anything_that_is_compiled_in_is_a_miss(toy, name, old, new, value):
    toy.edit(name, old, new)
    assert [toy.call(), toy.call()] == [(value, False), (value, True)]


@pytest.mark.parametrize(
    "damage",
    [
        lambda content: b"",
        lambda content: content[: len(content) // 2],
        lambda content: content[:-500] + bytes(100) + content[-400:],
        lambda content: pickle.dumps(numba.__version__) + b"ctoy.moved\nPair\n.",
    ],
    ids=["empty", "truncated", "overwritten", "older release"],
)
def test_a_damaged_file_is_a_miss_and_is_replaced(toy, damage):
    (path,) = toy.files()
    path.write_bytes(damage(path.read_bytes()))
    assert (toy.call(), toy.awaited) == ((1106, False), True)
    assert toy.call() == (1106, True)


def test_numbas_own_index_with_a_class_that_has_moved_is_not_read(toy):
    cache = sys.modules["toy.main"].total._cache
    index = Path(cache.cache_path, f"{cache._impl.filename_base}.nbi")
    index.write_bytes(pickle.dumps(numba.__version__) + b"ctoy.moved\nPair\n.")
    assert toy.call() == (1106, True)


def test_a_full_disk_costs_only_the_cache_and_leaves_no_old_code_in_use(toy, monkeypatch):
    toy.edit("constants", "STEP = 100", "STEP = 200")

    def fill(path, content):
        path.touch()
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", fill)
    assert [toy.call(), toy.call()] == [(1206, False)] * 2
    assert len(toy.files()) == 1


def test_numba_still_has_the_private_parts_that_we_rely_on(tmp_path, monkeypatch):
    """Check these before raising the cap on Numba's version. The tests above cover `_cache` and `_defn`."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))

    @inner
    def callee(value):
        return value + 1

    @kernel
    def with_constants():
        return callee(1) + callee(2)

    @kernel
    def allocating():
        return np.zeros(3).sum()

    assert with_constants() == 5
    assert len(callee.signatures) == 1, "get_call_template no longer decides what a callee is compiled for"
    with pytest.raises(numba.core.errors.NumbaError, match=r"NRT|Only accept returning of array passed"):
        allocating()
    assert all(hasattr(with_constants._cache._impl, name) for name in ("reduce", "rebuild", "check_cachable"))


def test_bounds_checks_reach_the_kernels_and_never_use_unchecked_code(toy, monkeypatch):
    monkeypatch.setattr(numba.config, "BOUNDSCHECK", not numba.config.BOUNDSCHECK)
    assert toy.call() == (1106, False)
    monkeypatch.setattr(numba.config, "BOUNDSCHECK", 1)

    @inner
    def entry(values, at):
        return values[at]

    @kernel
    def beyond_the_end(values):
        return entry(values, len(values))

    with pytest.raises(IndexError):
        beyond_the_end(np.zeros(9)[:3])


def test_only_a_kernel_becomes_machine_code_and_inlining_is_not_inherited(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))

    @inner
    def leaf(value):
        return value + 1

    @inlined
    def middle(value):
        return 2 * leaf(value)

    @kernel
    def root(value):
        return middle(value)

    @kernel
    def above(value):
        return root(value) + leaf(value)

    assert (above(3), root(4)) == (12, 10)
    for function in (leaf, middle, root):
        (compiled,) = function.overloads.values()
        address = compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name)
        assert (bool(address), compiled.fndesc.inline) == (function is root, function is middle)


def test_a_copy_of_a_record_has_all_its_fields_and_leaves_its_neighbours(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))

    @kernel
    def copy(records):
        copy_record(records[0], records[1])

    for function in (copy, copy.py_func):
        function(records := table(3, one=[-1, 2, 3], two=[2**62, 5, 6], three=[7, 8, 9]))
        assert records.tolist() == [(-1, 2**62, 7), (-1, 2**62, 7), (3, 6, 9)]
