"""Results whose pictures can be worked out by eye."""

import cpmodels as cm

HOSTILE = [
    "</script><script>errors.push('ran')</script>",
    "<img src=x onerror=errors.push(1)>",
    "$x^$",
    "_a",
    "=1+1",
]


def result_of(project, starts):
    assert not cm.check(project, starts)
    return cm.solve(project, method=lambda _: starts)


def lunch(**dates):
    """`a` works in [0, 2) and [4, 7) around the break, with the crew until 5. `b` follows a setup."""
    project = cm.Project("lunch", **dates)
    project.add_resource("lathe")
    project.add_resource("crew", [2, 2, 0, 0, 2])
    project.add_activity("a", 5, {"lathe": 1, "crew": [2, 2, 1, 0, 0]}, pausable=True)
    project.add_activity("b", 3, {"lathe": 1, "crew": 1}, due=10, label="Turn the shaft")
    project.add_activity("done", 0)
    project.add_precedence("a", "b")
    project.add_precedence("b", "done")
    project.add_setup("lathe", "a", "b", 2)
    return result_of(project, [0, 9, 12])


def named(names):
    project = cm.Project(names[0])
    for name in names:
        project.add_resource(name)
        project.add_activity(name, 2, {name: 1})
    return result_of(project, [0] * len(names))


def staircase(size):
    project = cm.Project("staircase")
    project.add_resource("crew", 3)
    for k in range(size):
        project.add_activity(f"step {k}", 3, {"crew": 1})
    return result_of(project, list(range(size)))


def brewhouse():
    """`mash` works in [0, 2) and holds the kettle until 3. The tank is held for both steps."""
    project = cm.Project("brewhouse")
    project.add_resource("kettle")
    project.add_resource("tank")
    project.add_resource("ann; jr", skills=["brew (ale)"])
    project.add_stock("malt", initial=3, deliveries={4: 2})
    project.add_activity("mash", 2, {"kettle": 1}, max_hold=2, consumes={"malt": 2}, skills={"brew (ale)": 1})
    project.add_activity("boil", modes=[cm.Mode(3, cost=7)], produces={"malt": 1})
    project.add_activity("polish", 9, optional=True, skip_cost=5)
    project.add_precedence("mash", "boil", max_lag=0)
    project.add_precedence("polish", "boil")
    project.add_group("ale", ["mash", "boil"], {"tank": 1})
    project.minimize(cm.Makespan() + 2 * cm.TotalCost() + cm.PeakUse({"tank": 3}))
    return result_of(project, {"mash": {"start": 0, "end": 3, "staff": {"ann; jr": "brew (ale)"}}, "boil": 3})


def site():
    """From Monday 1 March, one crew digs until Thursday and lays until Tuesday.

    With two crews all would end on Thursday. The order can wait from Monday until the Tuesday after: 6 days.
    """
    project, week = cm.Project("site", start="2027-03-01"), cm.Calendar()
    project.add_resource("crew", calendar=week)
    project.add_activity("10", 4, {"crew": 1}, label="Dig", pausable=True)
    project.add_activity("20", 1, label="Order", calendar=week)
    project.add_activity("30", 3, {"crew": 1}, label="Lay", pausable=True)
    project.add_activity("40", 0, label="Done")
    project.add_group("G", ["10", "30"], label="Ground")
    project.add_precedence("G", "40")
    project.add_precedence("20", "40")
    return result_of(project, [0, 0, 4, 9])
