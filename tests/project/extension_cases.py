"""A small project for each feature beyond the general model, with its optimum and the reason for that."""

import json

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
