"""A family loads no other, except that a critical chain is made from a project."""

import re
from pathlib import Path

import pytest

import cpmodels
from cpmodels.core import registry

PACKAGES = ("cpmodels", "bounds", "heuristics", "models_catalog")
SHARED = ("standard", "search", "duality", "glop")


@pytest.mark.parametrize("part", [*registry.family_names(), *SHARED])
def test_no_import_or_lazy_target_names_another_family(part):
    root = Path(cpmodels.__file__).parents[1]
    patterns = [f"{package}/{part}{rest}.py" for package in PACKAGES for rest in ("", "/**/*")]
    source = "\n".join(path.read_text("utf-8") for pattern in patterns for path in root.glob(pattern))
    named = set(re.findall(rf"\b(?:{'|'.join(PACKAGES)})\.(\w+)", source))
    assert "core" in named
    allowed = {part, "project"} if part == "critical_chain" else {part}
    assert named.intersection(registry.family_names()) <= allowed
