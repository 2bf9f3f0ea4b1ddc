"""Optional work, holds, groups, stocks, skills, machine rules and costs, as a user states and edits them."""

import json
import math
import pickle

import numpy as np
import pytest
from ortools.sat.python import cp_model

import cpmodels as cm

CASES = {}


def optimum(value):
    """Register a project whose docstring says why that is its optimum."""

    def register(make):
        CASES[make.__name__] = (make, value)
        return make

    return register


def with_machine(capacity=1, **rules):
    project = cm.Project()
    project.add_resource("m", capacity, **rules)
    return project


@optimum(7)
def optional_work():
    """The short order is done for 2. The long one would add 6, and costs 5 to leave out."""
    project = with_machine()
    short = project.add_activity("short", 2, {"m": 1}, optional=True, skip_cost=3)
    long = project.add_activity("long", 6, {"m": 1}, optional=True, skip_cost=5)
    project.add_precedence(long, short, min_lag=50)
    project.add_constraint(long.end <= short.start - 9)
    return project


@optimum(5)
def other_routes():
    """Cutting and welding take 2 + 2 and buying 6; either is followed by a test of 1."""
    project = cm.Project()
    cut, weld, buy = (
        project.add_activity(*own, optional=True) for own in (("cut", 2), ("weld", 2), ("buy", 6))
    )
    test = project.add_activity("test", 1)
    project.add_choice([project.add_group("make", [cut, weld]), buy])
    for before, after in ((cut, weld), ("make", test), (buy, test)):
        project.add_precedence(before, after)
    return project


@optimum(8)
def limited_hold():
    """The first must start at 0 and end at 4, so it holds the machine for 2 more, and the other follows."""
    project = with_machine()
    held = project.add_activity("held", 2, {"m": 1}, max_hold=2)
    project.add_activity("other", 4, {"m": 1})
    project.add_constraint(held.start == 0)
    project.add_precedence(held, project.add_activity("next", 1, release=4), max_lag=0)
    return project


@optimum(12)
def held_tank():
    """Each brew keeps the one tank through 2 + 3 + 1 periods."""
    project = with_machine()
    for brew in "ab":
        fill, drain = project.add_activity(f"fill {brew}", 2), project.add_activity(f"drain {brew}", 1)
        project.add_precedence(fill, drain, min_lag=3)
        project.add_group(brew, [fill, drain], {"m": 1})
    return project


@optimum(8)
def stock_with_a_delivery():
    """Only the delivery at 5 allows the second use of 3."""
    project = cm.Project()
    malt = project.add_stock("malt", initial=4, minimum=1, deliveries={5: 3})
    for name in "ab":
        project.add_activity(name, 3, consumes={malt: 3})
    return project


@optimum(9)
def full_stock():
    """There is no room at all, so the maker of 2 ends just when the user starts at 7, and that takes 2."""
    project = cm.Project()
    project.add_stock("parts", maximum=0)
    project.add_activity("make", 2, produces={"parts": 1})
    project.add_activity("use", 2, consumes={"parts": 1}, release=7)
    return project


@optimum(7)
def skills():
    """The frame needs both people, and Bo comes at 3. Ann does the seam before that."""
    project = cm.Project()
    project.add_resource("Ann", skills=["weld", "fit"])
    project.add_resource("Bo", [0, 0, 0, 1], skills="fit")
    project.add_activity("frame", 4, skills={"weld": 1, "fit": 1})
    project.add_activity("seam", 3, skills={"weld": 1})
    return project


@optimum(13)
def no_idle():
    """The second is released at 5 and ends at 7, so the first ends at 5 and not at 1; and 1 is a constant."""
    project = with_machine(no_idle=True)
    first, second = project.add_activity("a", 1, {"m": 1}), project.add_activity("b", 2, {"m": 1}, release=5)
    project.minimize(first.end + second.end + 1)
    return project


@optimum(7)
def batches():
    """Two loaves bake together for 3, then a setup of 1, then the cake, which may not join them."""
    project = with_machine(3, batch=True)
    for name, product in (("a", "bread"), ("b", "bread"), ("c", "cake")):
        project.add_activity(name, 3, {"m": 1}, product=product)
    project.set_setups("m", 1)
    return project


@optimum(4)
def least_use():
    """Someone must be on duty in each of 4 periods, so the two cannot work side by side."""
    project = with_machine(2, minimum=[1, 1, 1, 1])
    for name in "ab":
        project.add_activity(name, 2, {"m": 1})
    return project


def line(**options):
    shop = cm.Shop(machines=["1", "2", "3", "4"], **options)
    shop.add_job("a", zip("1234", (1, 4, 4, 1), strict=True))
    shop.add_job("b", zip("1234", (4, 1, 1, 4), strict=True))
    return shop


@optimum(14)
def one_order():
    """The textbook line: 12 if b overtakes a half way, and 14 in either single order."""
    return line(permutation=True)


@optimum(8)
def blocking():
    """The second machine opens at 4. With no buffer, the first takes the other job only then: 4 + 3 + 1."""
    shop = cm.Shop(machines=["first"])
    shop.add_machine("second", [0, 0, 0, 0, 1])
    for name in "ab":
        shop.add_job(name, [("first", 3), ("second", 1)], blocking=True)
    return shop


@optimum(12.5)
def mode_costs():
    """Two slow modes miss the horizon of 6, so one is fast: 10 + 2.5."""
    project = with_machine()
    project.horizon = 6
    for name in "ab":
        project.add_activity(name, modes=[cm.Mode(4, {"m": 1}, cost=2.5), cm.Mode(2, {"m": 1}, cost=10)])
    project.minimize(cm.TotalCost())
    return project


@optimum(30)
def peak_use():
    """Three jobs of 2 periods in 4 periods: 3 alone, and 2 with 1, at 10 a unit."""
    project = with_machine(9)
    for demand in (1, 2, 3):
        project.add_activity(f"job {demand}", 2, {"m": demand}, deadline=4)
    project.minimize(10 * cm.PeakUse({"m": 1}))
    return project


@optimum(9)
def total_setup_and_worst_delay():
    """White first: setups of 2 and 1, and the black is 2 late at 3. Black first: 4, and white 5 late at 2."""
    project = with_machine()
    project.add_activity("door", 1, {"m": 1}, product="white", due=2, weight=2)
    project.add_activity("gate", 2, {"m": 1}, product="black", due=4, weight=3)
    project.set_setups("m", {("white", "black"): 1, ("black", "white"): 4}, first={"white": 2})
    project.minimize(cm.TotalSetup() + cm.MaxTardiness())
    return project


@optimum(15)
def working_time():
    """Four days from Monday; a lag of Friday and Monday; and Tuesday to Monday for five working days."""
    project, week = cm.Project(start="2027-03-01"), cm.Calendar("Mon-Fri")
    pour, build = project.add_activity("pour", 4), project.add_activity("build", 5, calendar=week)
    project.add_precedence(pour, build, min_lag=2, calendar=week)
    return project


def solved(project):
    result = cm.solve(project, method="cpsat", workers=1)
    assert result.status == "optimal"
    return result


def saved(thing, folder):
    """The version of its file, and what is read back from that."""
    cm.write(thing, path := folder / "saved.json")
    return json.loads(path.read_text())["version"], cm.read(path)


@pytest.mark.filterwarnings("error::cpmodels.ModelWarning")
@pytest.mark.parametrize("name", CASES)
def test_each_feature_has_its_optimum_and_survives_copies_pickles_and_files(name, tmp_path):
    make, value = CASES[name]
    project = make()
    result = solved(project)
    assert result.objective == value
    assert project == project.copy() == pickle.loads(pickle.dumps(project))
    assert saved(project, tmp_path) == (2, project)
    assert saved(result, tmp_path)[1] == result == pickle.loads(pickle.dumps(result))


def test_a_project_that_uses_nothing_new_is_saved_as_version_1(tmp_path):
    shop = line(permutation=False)
    shop.add_resource("crew", 2, skills=[], no_idle=False, batch=False, minimum=None)
    shop.add_activity("x", modes=[cm.Mode(1, cost=0)], optional=False, max_hold=0, consumes={}, skills={})
    shop.minimize(cm.Makespan() + 0 * cm.TotalCost() + cm.PeakUse({"crew": 0}))
    assert saved(shop, tmp_path) == (1, shop)
    assert solved(shop).objective == 12


def test_a_project_without_activities_can_be_infeasible():
    overflowing = cm.Project()
    overflowing.add_stock("malt", maximum=1, deliveries={3: 5})
    for project in (overflowing, with_machine(minimum=[1])):
        assert cm.solve(project, workers=1).status == "infeasible"


def test_a_result_tells_what_is_left_out_and_who_does_what():
    result = solved(optional_work())
    assert list(result.solution) == ["short"]
    assert [(own.kind, own.names, own.cost) for own in result.violations] == [("skipped", ("long",), 5)]
    project = skills()
    assert solved(project).solution.staff[project.activity("frame")] == {"Ann": "weld", "Bo": "fit"}
    assert solved(other_routes()).solution["make"] == (0, 4, 0)


def test_a_schedule_from_elsewhere_may_leave_out_work_and_groups_and_give_ends_and_staff():
    assert cm.evaluate(optional_work(), {"short": None, "long": 0}) == 6 + 3
    assert cm.check(held_tank(), [0, 5, 6, 11]) == []
    assert cm.check(limited_hold(), {"held": {"start": 0, "end": 4}, "other": 4, "next": 4}) == []
    plan = {"frame": {"start": 3, "staff": {"Ann": "fit", "Bo": "weld"}}, "seam": 0}
    assert list(map(str, cm.check(skills(), plan))) == [
        "'Bo' gives 'weld' to 'frame', but lacks that skill",
        "'seam' needs 1 with the skill 'weld', but has 0",
    ]
    assert dict(cm.Schedule({}, {"frame": {"Ann": "weld"}}).staff) == {}


def test_build_has_literals_for_presence_and_staff():
    project = skills()
    extra = project.add_activity("extra", 1, skills={"fit": 1}, optional=True)
    built, solver = cm.build(project), cp_model.CpSolver()
    built.model.add(built.present[extra] == 1)
    built.model.add(built.staff[extra]["Bo", "fit"] == 1)
    solver.parameters.num_workers = 1
    assert solver.solve(built.model) == cp_model.OPTIMAL
    schedule = built.solution(solver)
    assert (schedule.makespan, schedule.staff[extra], cm.check(project, schedule)) == (8, {"Bo": "fit"}, [])


def test_changes_reach_the_next_solve_and_leave_a_copy_alone():
    for make, change, value in (
        (optional_work, lambda own: own.update_activity("short", skip_cost=1), 6),
        (optional_work, lambda own: own.update_activity("long", optional=np.False_), 9),
        (other_routes, lambda own: own.remove_choice(own.choices[0]), 1),
        (held_tank, lambda own: own.update_activity("a", demands={}), 6),
        (held_tank, lambda own: own.remove_activity("drain a"), 8),
        (held_tank, lambda own: own.remove_activity("a"), 6),
        (stock_with_a_delivery, lambda own: own.update_stock("malt", deliveries={2: 3}), 5),
        (skills, lambda own: own.update_resource("Bo", capacity=1, skills=["fit", "weld"]), 7),
        (no_idle, lambda own: own.update_resource("m", no_idle=False), 9),
        (batches, lambda own: own.update_activity("c", product="bread"), 3),
        (least_use, lambda own: own.update_resource("m", minimum=None), 2),
        (blocking, lambda own: own.update_activity("a/1", max_hold=0), 8),
        (working_time, lambda own: own.update_activity("build", calendar=None), 13),
        (one_order, lambda own: own.remove_activity("b/4"), 10),
    ):
        project = make()
        twin = project.copy()
        solved(project)
        change(project)
        assert (make.__name__, solved(project).objective) == (make.__name__, value)
        assert twin == make() != project


def test_an_activity_that_moves_to_another_machine_leaves_the_order_there(tmp_path):
    shop = one_order()
    shop.update_activity("b/4", demands={})
    assert "4" not in shop.same_orders[0].jobs[1]
    assert saved(shop, tmp_path)[1] == shop


def test_removing_a_group_hands_its_members_to_the_group_around_it():
    project = held_tank()
    project.add_group("all", ["a", "b"])
    project.remove_activity("a")
    assert set(project.activity("all").members) == {"b", "fill a", "drain a"}


def test_a_linear_objective_follows_its_mode():
    project = mode_costs()
    project.minimize(5 * project.activity("a").in_mode(1) + 7 * project.activity("b").in_mode(1))
    project.update_activity("a", modes=project.activity("a").modes[::-1])
    result = solved(project)
    assert (result.objective, result.solution["a"].mode) == (5, 0)


def test_a_blocking_job_holds_all_but_its_last_machine_for_at_most_its_wait():
    shop = cm.Shop(machines=["1", "2"])
    for name, wait, hold in (("a", None, math.inf), ("b", 3, 3)):
        job = shop.add_job(name, [("1", 1), ("2", 1)], blocking=True, max_wait=wait)
        assert [own.max_hold for own in job.operations] == [hold, 0]
    assert [lag.max_lag for lag in shop.precedences] == [0, 0]


def mixed():
    project = other_routes()
    project.add_resource("m")
    project.add_resource("pool", 3)
    project.add_resource("cash", 3, renewable=False)
    project.add_resource("Ann", skills=["weld"])
    project.add_stock("malt")
    project.add_group("final", ["test"])
    project.add_activity("uneven", 2, {"pool": [1, 2]})
    return project


MISTAKES = {
    "activity 'x': skip_cost needs optional=True": lambda p: p.add_activity("x", 1, skip_cost=2),
    "skip_cost must be at least 0": lambda p: p.add_activity("x", 1, optional=True, skip_cost=-1),
    "optional must be true or false, not 'no'": lambda p: p.update_activity("buy", optional="no"),
    "max_hold must be at least 0": lambda p: p.add_activity("x", 1, max_hold=-1),
    "max_hold must be a whole number": lambda p: p.add_activity("x", 1, max_hold=1.5),
    "unknown stock 'mlat'; did you mean 'malt'": lambda p: p.add_activity("x", 1, consumes={"mlat": 1}),
    "consumes['malt'] must be at least 0": lambda p: p.add_activity("x", 1, consumes={"malt": -1}),
    "skills must map names to amounts": lambda p: p.add_activity("x", 1, skills=["weld"]),
    "needs a 'start' date": lambda p: p.add_activity("x", 1, calendar=cm.Calendar()),
    "calendar must be a Calendar": lambda p: p.add_precedence("cut", "buy", calendar="Mon-Fri"),
    "a mode's cost must be a number": lambda p: cm.Mode(1, cost="3"),
    "group 'x': it needs at least one member": lambda p: p.add_group("x", []),
    "members must be a list, not 'cut'": lambda p: p.add_group("x", "cut"),
    "the activity name 'cut' is used twice": lambda p: p.add_group("cut", ["buy"]),
    "a group holds one amount of 'pool'": lambda p: p.add_group("x", ["buy"], {"pool": [1, 2]}),
    "a group follows its members, so it takes no duration": lambda p: p.update_activity("make", duration=3),
    "the members of a group cannot change": lambda p: p.update_activity("make", members=["cut"]),
    "'test' is the only member of 'final'": lambda p: p.remove_activity("test"),
    "choice: 'test' is not optional": lambda p: p.add_choice(["test", "buy"]),
    "choice: it needs at least one activity": lambda p: p.add_choice([[], []]),
    "every branch but one needs an activity": lambda p: p.add_choice(["buy", "buy"]),
    "it is in a choice, so it must stay optional": lambda p: p.update_activity("buy", optional=False),
    "activity 'buy' is in a choice": lambda p: p.remove_activity("buy"),
    "is not part of the project": lambda p: p.remove_choice(cm.Alternatives((("cut",),))),
    "stock 'x': it begins at 0, below its minimum of 2": lambda p: p.add_stock("x", minimum=2),
    "stock 'malt': maximum -1 is below minimum 0": lambda p: p.update_stock("malt", maximum=-1),
    "the time of a delivery must be at least 0": lambda p: p.add_stock("x", deliveries={-1: 2}),
    "unknown argument 'inital'; did you mean 'initial'": lambda p: p.update_stock("malt", inital=2),
    "add people one by one": lambda p: p.update_resource("pool", skills=["weld"]),
    "skills must be a list": lambda p: p.add_resource("x", skills={"weld": 2}),
    "no_idle needs a renewable resource with a hard capacity": lambda p: p.add_resource("x", 2, no_idle=True),
    "batch needs a renewable resource": lambda p: p.update_resource("cash", batch=True),
    "the demand of 'uneven' on it must not vary": lambda p: p.update_resource("pool", batch=True),
    "a minimum needs a renewable resource": lambda p: p.update_resource("cash", minimum=1),
    "resource 'x': minimum must be at least 0": lambda p: p.add_resource("x", minimum=-1),
    "setups are for machines": lambda p: p.set_setups("Ann", 1),
    "same order: machine 'm': 'cut' does not use it": lambda p: p.add_same_order({"m": ["cut"]}),
    "machine 'pool': one order needs": lambda p: p.add_same_order({"pool": ["uneven"]}),
    "each list needs an entry for each job": lambda p: p.add_same_order({"m": [None], "Ann": []}),
    "PeakUse needs renewable resources": lambda p: p.minimize(cm.PeakUse({"cash": 1})),
    "PeakUse takes a mapping": lambda p: cm.PeakUse(["pool"]),
    "only an expression can be subtracted": lambda p: cm.Makespan() - cm.TotalCost(),
    "unknown activity 'short'": lambda p: p.minimize(optional_work().activity("short").end),
}


@pytest.mark.parametrize("message", MISTAKES)
def test_a_mistake_is_refused_with_its_cause_and_changes_nothing(message):
    project = mixed()
    with pytest.raises(cm.InputError) as refusal:
        MISTAKES[message](project)
    assert message in str(refusal.value)
    assert project == mixed()


def test_a_refused_job_leaves_nothing_behind():
    shop = one_order()
    with pytest.raises(cm.InputError, match="job 'c': it visits '1' twice"):
        shop.add_job("c", [("1", 1), ("2", 1), ("1", 1)])
    with pytest.raises(cm.InputError, match="job 'c': blocking needs ordered operations"):
        shop.add_job("c", [("1", 1)], ordered=False, blocking=True)
    assert shop == one_order()


def read(folder, **body):
    (path := folder / "own.json").write_text(json.dumps({"format": "cpmodels.project", "version": 2, **body}))
    return cm.read(path)


def test_a_file_may_give_deliveries_as_the_mapping_that_add_stock_takes(tmp_path):
    stocks = [{"name": "malt", "deliveries": {"7": 5, "2027-03-03": 1}}]
    assert read(tmp_path, start="2027-03-01", stocks=stocks).stock("malt").deliveries == {2: 1, 7: 5}


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ({"objective": "constant"}, "objective: unknown objective 'constant'"),
        ({"objective": {"peak-use": {"crew": 1}}}, "objective: unknown resource 'crew'"),
        ({"stocks": [{"name": "malt", "deliveries": [7]}]}, r"stocks\[0\]: .*deliveries\[0\] must be a list"),
        ({"activities": [{"name": "g", "members": ["a"]}]}, r"activities\[0\]: .*unknown activity 'a'"),
        ({"activities": [{"name": "g", "members": [], "duration": 1}]}, "unknown key 'duration'"),
        ({"activities": [{"name": "a", "duration": 1, "max_hold": "ever"}]}, "max_hold must be a number"),
        ({"choices": [[3]]}, r"choices\[0\]: choice: expected a handle or the name"),
        ({"same_orders": [["a"]]}, r"same_orders\[0\]: .*expected a mapping from machines"),
    ],
)
def test_a_mistake_in_a_file_is_refused_with_its_place(body, message, tmp_path):
    with pytest.raises(cm.InputError, match=message):
        read(tmp_path, **body)
