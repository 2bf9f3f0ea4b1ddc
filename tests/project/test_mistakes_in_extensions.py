"""Mistakes in the features beyond the general model, in calls and in files."""

import json

import pytest

import cpmodels as cm
from tests.project.extension_cases import one_order, optional_work, other_routes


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
