"""A user's program for mypy. Each ignored error must be found, or mypy reports its comment as unused."""

from typing import assert_type

import cpmodels as cm
from cpmodels.critical_chain import Plan
from cpmodels.preemptive import Timetable
from cpmodels.routing import Routes


def finish(result: cm.Result[cm.Schedule]) -> int:
    return 0 if result.solution is None else result.solution.makespan


def right(path: str) -> None:
    shop = cm.Shop(machines=["saw"])
    first, second = (shop.add_job(name, [("saw", 2)]).last for name in "ab")
    assert_type(shop.add_precedence(first, second, kind="SS"), cm.Precedence)
    assert_type(first.end <= second.start + 1, cm.Relation)
    assert_type(shop.timeline, cm.Timeline | None)
    result = cm.solve(shop, method="cpsat", workers=1)
    assert_type(result, cm.Result[cm.Schedule, cm.Shop])
    plain: cm.Result = result
    assert finish(result) == result.solution.makespan == plain.objective == 4

    built = assert_type(cm.build(shop, formulation="time-indexed"), cm.ProjectModel)
    built.model.add(built.start[first] >= 1)
    cm.write(shop, path)
    assert not cm.check(cm.read(path), result)
    assert_type(cm.read(path, expect=cm.Project).activities, tuple[cm.Activity, ...])
    cm.write(result, path)
    assert cm.read(path, expect=cm.Result).status == "optimal"
    assert_type(cm.example("paint-shop", expect=cm.Project), cm.Project)
    assert_type(cm.example("paint-shop"), cm.Problem)
    assert_type(cm.__version__, str)


def families(project: cm.Project, routing: cm.Routing, chain: cm.CriticalChain, shop: cm.OpenShop) -> None:
    assert_type(cm.solve(routing), cm.Result[Routes, cm.Routing])
    assert_type(cm.solve(chain), cm.Result[Plan, cm.CriticalChain])
    assert_type(cm.pareto(shop).points[0].solution, Timetable)
    assert_type(cm.choose(cm.pareto(project)), cm.Choice[cm.Schedule, cm.Project])
    assert_type(cm.explain(cm.solve(project)), cm.Explanation[cm.Schedule])
    assert_type(cm.replan(project, {}, 3), cm.Result[cm.Schedule, cm.Project])
    assert_type(cm.build(routing), cm.RoutingModel)
    assert_type(cm.build(cm.read("any")), cm.Built)
    print(cm.solve(cm.read("any")).solution.makespan)


def wrong(project: cm.Project, routing: cm.Routing) -> None:
    print(cm.solve(project).solution.makspan)  # type: ignore[union-attr]
    print(cm.solve(project).problem.activites)  # type: ignore[attr-defined]
    finish(cm.solve(routing))  # type: ignore[arg-type]
    cm.solve("plan.json")  # type: ignore[arg-type]
    print(cm.build(project).strt)  # type: ignore[attr-defined]
    print(cm.build(routing).in_mode)  # type: ignore[attr-defined]
    cm.build(project, formulation="nonsense")  # type: ignore[call-overload]
    print(cm.read("a.sm").nmae)  # type: ignore[attr-defined]
    cm.read("a.sm", expect=cm.Project).add_customer("a")  # type: ignore[attr-defined]
    cm.read("a.sm", expect=int)  # type: ignore[type-var]
    cm.example("paint-shop", expect=cm.Result)  # type: ignore[type-var]
    project.add_precedence("a", "b", kind="nonsense")  # type: ignore[arg-type]
    cm.plot(project, kind="nonsense")  # type: ignore[arg-type]
    cm.choose(project, rule="nonsense")  # type: ignore[arg-type]
