"""A feature that only the model, the checker and the builder know is solved, and all else refuses it."""

import dataclasses
import sys
from fractions import Fraction

import pytest

import cpmodels as cm
from cpmodels.core import registry
from cpmodels.project import checker, features
from cpmodels.project.cpsat import plugin
from cpmodels.project.model import records, setups
from models_catalog.project import FAMILY, tau_extension

OFF_PEAK = 10


def test_every_field_belongs_to_a_feature():
    kinds = {
        kind
        for name, module in list(sys.modules.items())
        if name.startswith((records.__name__, setups.__name__))
        for kind in vars(module).values()
        if is_record(kind, module)
    }
    fields = {f"{kind.__name__}.{field.name}" for kind in kinds for field in dataclasses.fields(kind)}
    fields |= {f"Project.{name}" for name in vars(cm.Project())}
    assert fields == {*features.PLAIN_FIELDS, *(name for own in features.FEATURES for name in own.fields)}


def is_record(kind, module):
    return isinstance(kind, type) and dataclasses.is_dataclass(kind) and kind.__module__ == module.__name__


def check_rebates(project, placed):
    for name, rebate in project.rebates.items():
        if placed[name].start >= OFF_PEAK:
            yield cm.Violation("rebate", f"{name} runs off peak", (name,), 1, -rebate)


def build_rebates(variables):
    for name, rebate in variables.project.rebates.items():
        start = variables.starts[variables.instance.activity_names.index(name)]
        variables.penalties.append((-rebate, variables.define.is_positive(start - (OFF_PEAK - 1))))


@pytest.fixture
def project(monkeypatch):
    """A rebate for a start off peak. It lowers the optimum and delays it, which no bound or cut foresees.

    Without it the optimum is 5. With it, `b` runs from 10 to 12, for 12 - 9.5.
    """
    feature = features.Feature("rebates", ("Project.rebates",), lambda project: bool(project.rebates))
    support, keep_resources = plugin.FORMULATIONS["interval"]
    support = dataclasses.replace(support, handles={*support.handles, feature})
    monkeypatch.setattr(cm.Project, "rebates", {}, raising=False)
    monkeypatch.setattr(features, "FEATURES", [*features.FEATURES, feature])
    monkeypatch.setattr(checker, "SOFT_RULES", [*checker.SOFT_RULES, check_rebates])
    monkeypatch.setattr(plugin, "CONSTRAINTS", [*plugin.CONSTRAINTS, build_rebates])
    monkeypatch.setitem(plugin.FORMULATIONS, "interval", (support, keep_resources))
    project = cm.Project(horizon=20)
    project.add_resource("oven")
    project.add_activity("a", 3, {"oven": 1})
    project.add_activity("b", 2, {"oven": 1})
    project.rebates = {"b": Fraction(19, 2)}
    return project


@pytest.mark.parametrize("method", ["auto", "cpsat"])
@pytest.mark.parametrize("hint", [None, [0, 3]])
def test_a_made_up_feature_is_solved(project, method, hint):
    result = cm.solve(project, method=method, workers=1, hint=hint)
    assert (result.status, result.objective) == ("optimal", 2.5)


def test_without_a_horizon_nothing_is_proved(project):
    project.horizon = None
    result = cm.solve(project, workers=1)
    assert result.status == "feasible"
    assert result.lower_bound <= 2.5


@pytest.mark.parametrize("method", registry.methods(FAMILY, "heuristics"))
def test_each_search_refuses_it_by_name(project, method):
    with pytest.raises(cm.UnsupportedError, match="rebates"):
        cm.solve(project, method=method, workers=1, max_evaluations=10)


@pytest.mark.parametrize("method", sorted(set(registry.methods(FAMILY, "bounds")) - {"auto"}))
def test_each_bound_refuses_it_by_name(project, method):
    with pytest.raises(cm.UnsupportedError, match="rebates"):
        cm.lower_bound(project, method=method)


def test_the_auto_bound_claims_nothing(project):
    assert cm.lower_bound(project).value <= 2.5


@pytest.mark.parametrize(
    "call",
    [
        lambda project, path: cm.build(project, formulation="time-indexed"),
        lambda project, path: cm.write(project, path),
        lambda project, path: cm.explain(cm.solve(project, method="cpsat", workers=1)),
        lambda project, path: cm.replan(project, [0, 3], 1),
        lambda project, path: cm.pareto(project, ["makespan", "total-completion"]),
        lambda project, path: cm.CriticalChain(project),
        lambda project, path: tau_extension(project),
    ],
)
def test_each_copier_refuses_it_by_name(project, call, tmp_path):
    with pytest.raises(cm.UnsupportedError, match="rebates"):
        call(project, tmp_path / "project.json")
    assert not list(tmp_path.iterdir())
