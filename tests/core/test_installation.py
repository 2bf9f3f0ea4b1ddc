"""What only a fresh process can show: imports, plug-ins, hidden packages and the kernel cache."""

import os
import subprocess
import sys
import textwrap
import zipfile
from pathlib import Path

import pytest

import cpmodels as cm
from cpmodels.core import registry

ROOT = Path(__file__).parents[2]
SOLVE = """
import cpmodels as cm
project = cm.Project()
project.add_activity("a", 2, {project.add_resource("crew"): 1})
project.add_activity("b", 3, {"crew": 1})
"""


def python(program, folder, **environment):
    (folder / "program.py").write_text(textwrap.dedent(program))
    command = [sys.executable, "program.py"]
    return subprocess.run(
        command, cwd=folder, env={**os.environ, **environment}, capture_output=True, text=True
    )


def test_every_public_name_exists():
    assert [name for name in cm.__all__ if not hasattr(cm, name)] == []


def test_modelling_loads_no_solver_and_scheduling_loads_no_other_family(tmp_path):
    (tmp_path / "shop.txt").write_text("2 2\n0 3 1 2\n1 4 0 1\n")
    others = [name for name in registry.family_names() if name != "project"]
    program = f"""{SOLVE}
import sys
print([name for name in ("ortools", "numba") if name in sys.modules])
print(cm.solve(cm.read("shop.txt")).objective)
packages = ("cpmodels", "heuristics", "bounds", "models_catalog")
ours = [name.split(".") for name in sys.modules if name.startswith(packages)]
print([name for name in ours if len(name) > 1 and name[1] in {others}])
"""
    assert python(program, tmp_path).stdout.split("\n") == ["[]", "6", "[]", ""]


def test_the_plainest_project_is_solved_without_loading_a_solver(tmp_path):
    program = f"""{SOLVE}
import sys
result = cm.solve(project)
print(result.status, result.objective, [name for name in ("ortools", "numba") if name in sys.modules])
"""
    assert python(program, tmp_path).stdout == "optimal 5 []\n"


@pytest.mark.parametrize("package", ["heuristics", "bounds"])
def test_a_users_file_that_hides_a_package_is_named(tmp_path, package):
    (tmp_path / f"{package}.py").write_text("")
    assert f"{tmp_path.resolve() / package}.py hides" in python(SOLVE + "cm.solve(project)", tmp_path).stderr


def test_another_package_adds_a_heuristic_a_bound_and_a_family(tmp_path):
    (info := tmp_path / "extra-1.dist-info").mkdir()
    (info / "METADATA").write_text("Name: extra\nVersion: 1\n")
    (info / "entry_points.txt").write_text(
        "[cpmodels.heuristics]\nproject.lazy = extra:lazy\n[cpmodels.bounds]\nproject.one = extra:one\n"
        "[cpmodels.families]\nguess = extra:FAMILY\n"
    )
    (tmp_path / "extra.py").write_text(
        textwrap.dedent("""
        import cpmodels as cm
        def lazy(project): return {"a": 10, "b": 0}
        def one(project): return 1
        class Guess(cm.Problem): family, name = "guess", "guess"
        def auto(problem, run): run.offer(7); run.raise_bound(49)
        FAMILY = cm.Family(
            "guess", "", as_solution=lambda p, s: s, check=lambda p, s: [], evaluate=lambda p, s: s * s,
            build=None, load_problem=None, dump_problem=None, dump_solution=None, tabulate=None,
            auto=auto, heuristics={}, bounds={},
        )
        """)
    )
    program = f"""{SOLVE}
import extra
print(cm.solve(project, method="lazy").objective, cm.lower_bound(project, method="one").value)
print(cm.solve(extra.Guess()).status)
"""
    assert python(program, tmp_path).stdout.split() == ["12", "1", "optimal"]


def test_kernels_compile_once_and_say_so(tmp_path):
    program, cache = (
        SOLVE + "print(cm.lower_bound(project, method='earliest-start').value)",
        str(tmp_path / "cache"),
    )
    first, second = (python(program, tmp_path, NUMBA_CACHE_DIR=cache) for _ in range(2))
    assert first.stdout == second.stdout == "3\n"
    assert (first.stderr.count("compiling"), second.stderr) == (1, "")


def test_kernels_work_where_no_cache_can_be_written(tmp_path):
    program = f"""
import tempfile
def refuse(*arguments, **options):
    raise PermissionError
tempfile.TemporaryFile = refuse  # How Numba tests a folder; permissions would not stop root.
{SOLVE}
print(cm.lower_bound(project, method="earliest-start").value)
"""
    outcome = python(program, tmp_path)
    assert (outcome.stdout, "compiling" in outcome.stderr) == ("3\n", True)


def test_a_problem_loads_only_the_kernels_that_it_needs(tmp_path):
    program = """
    import sys
    import cpmodels as cm
    from models_catalog.project import random_project
    cm.solve(random_project(activities=60), workers=1, max_evaluations=3000)
    from heuristics.project.decoding import dense, fast, general
    print([bool(own.signatures) for own in (dense.decode_dense, fast.decode_fast, general.decode_general)])
    print([name for name in sys.modules if name.endswith(("beam.sweep", "annealing.walk"))])
    """
    assert python(program, tmp_path).stdout.split("\n") == ["[True, False, False]", "[]", ""]


def test_the_wheel_has_all_four_packages_typed(tmp_path):
    command = [sys.executable, "-m", "hatchling", "build", "--target", "wheel", "--directory", tmp_path]
    subprocess.run(command, cwd=ROOT, check=True, capture_output=True)
    names = zipfile.ZipFile(next(tmp_path.glob("*.whl"))).namelist()
    assert {name for name in names if name.endswith("py.typed")} == {
        f"{package}/py.typed" for package in ("cpmodels", "heuristics", "bounds", "models_catalog")
    }
    sources = {
        path.relative_to(ROOT).as_posix()
        for path in (ROOT / "cpmodels").rglob("*.*")
        if "__pycache__" not in path.parts
    }
    assert sources <= set(names)
