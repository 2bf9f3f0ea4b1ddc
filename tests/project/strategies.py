"""Tiny random projects that mix any of the features, small enough for `brute_force`."""

import math
from fractions import Fraction
from itertools import permutations, product

from hypothesis import strategies as st

import cpmodels as cm

FEATURES = frozenset(
    {
        "capacity-profiles",
        "repeating",
        "demand-profiles",
        "zero-durations",
        "releases",
        "deadlines",
        "min-lags",
        "max-lags",
        "negative-lags",
        "anchorings",
        "cycles",
        "modes",
        "budgets",
        "exclusives",
        "setups",
        "linear",
        "soft",
        "pauses",
        "objectives",
        "start-costs",
        "non-convex",
        "fractions",
    }
)
"""With none of them a project is a plain RCPSP. Each one that is allowed occurs in some of the projects."""

EXTENSIONS = frozenset(
    {
        "optional",
        "choices",
        "holds",
        "groups",
        "stocks",
        "skills",
        "same-order",
        "no-idle",
        "batches",
        "least-use",
    }
    | {"mode-costs", "peaks", "total-setup", "max-tardiness", "linear-objective", "calendars", "working-lags"}
)
"""What goes beyond the general model. Each occurs only where it is asked for."""

_MEASURES = [
    "makespan",
    "max-lateness",
    "tardy-count",
    "total-completion",
    "total-earliness",
    "total-tardiness",
]
_CALENDARS = [cm.Calendar("Mon-Wed, Fri, Sat"), cm.Calendar("Tue-Sun", days_off=["2027-03-04"])]

MAKESPAN_FEATURES = FEATURES - {"soft", "objectives", "start-costs", "non-convex", "fractions"}
"""All that leaves the objective a plain makespan."""

TAU_FEATURES = frozenset({"capacity-profiles", "demand-profiles", "min-lags", "max-lags"})
"""The model of Kusakabe and Nakamori."""


def projects(features=FEATURES, **options):
    """A Hypothesis strategy of `random_project`. Half of its examples shrink; the others are more varied."""
    randoms = st.randoms(use_true_random=True) | st.randoms(use_true_random=False)
    return randoms.map(lambda rng: random_project(rng, features, **options))


def random_project(rng, features=FEATURES, *, size=None, horizon=True):
    """A project of `size` activities, or of 2 to 4, from a `random.Random`. Some are infeasible.

    It has a horizon of about 10 unless `horizon` is false.
    """
    assert set(features) <= FEATURES | EXTENSIONS, (
        f"unknown features: {set(features) - FEATURES - EXTENSIONS}"
    )
    return _Maker(rng, features, size or rng.randint(2, 4), horizon).project


class _Maker:
    def __init__(self, rng, features, size, horizon):
        self.rng = rng
        self.features = {feature for feature in sorted(features) if rng.randint(0, 2)}
        self.span = 2 * size + rng.randint(2, 4)
        start = "2027-03-01" if self.features & {"calendars", "working-lags"} else None
        self.project = cm.Project("random", self.span if horizon else None, start=start)
        self.machine = None
        self.by_product = self.sometimes("setups") or "batches" in self.features
        self.add_resources()
        self.activities = [self.add_activity(f"a{k}") for k in range(size)]
        self.add_choices_and_groups()
        if size > 1:
            self.add_precedences()
            self.add_sequencing()
        for _ in range(rng.randint(1, 2) if "linear" in self.features else 0):
            self.add_constraint()
        self.set_objective()

    def sometimes(self, feature, one_in=2):
        return feature in self.features and self.rng.randint(1, one_in) == one_in

    def weight(self):
        return Fraction(self.rng.randint(1, 3), self.rng.randint(1, 4) if "fractions" in self.features else 1)

    def softness(self):
        return self.weight() if self.sometimes("soft", 3) else None

    def capacity(self, top):
        def values(count):
            return [self.rng.choice([top, top, top, top - 1, 0]) for _ in range(count)]

        if self.sometimes("repeating"):
            pattern = [*values(self.rng.randint(1, 2)), top, top, *values(self.rng.randint(0, 2))]
            return cm.Repeating(pattern, repeat_from=self.rng.choice([0, 0, 1, 2]))
        if self.sometimes("capacity-profiles") or self.sometimes("pauses"):
            return [*values(self.rng.randint(1, self.span - 2)), self.rng.choice([top] * 7 + [top - 1])]
        return top

    def add_resources(self):
        project, rng = self.project, self.rng
        self.tops = {f"r{k}": rng.randint(1, 4) for k in range(rng.randint(1, 2))}
        if self.features & {"setups", "no-idle", "same-order"}:
            self.machine, self.tops["r0"] = "r0", 1
        self.steady = {self.machine}
        if "same-order" in self.features:
            self.tops["r1"] = 1
            self.steady.add("r1")
        self.oven = list(self.tops)[-1] if "batches" in self.features else None
        self.steady.add(self.oven)
        for name, top in self.tops.items():
            weight = None if name in self.steady else self.softness()
            rules = {
                "no_idle": name == self.machine and "no-idle" in self.features,
                "batch": name == self.oven,
            }
            if self.sometimes("least-use"):
                listed = [rng.choice([0, 0, 1, 1, top]) for _ in range(rng.randint(1, 3))]
                rules["minimum"] = rng.choice(
                    [1, listed, [*listed, 0], cm.Repeating([*listed, 0], repeat_from=1)]
                )
            project.add_resource(name, self.capacity(top), weight=weight, **rules)
        if "skills" in self.features:
            for name, skills in (("ann", ["cut", "weld"]), ("bob", ["cut"]), ("cy", ["weld"]))[
                : rng.randint(2, 3)
            ]:
                project.add_resource(name, self.capacity(1), skills=skills)
        if "stocks" in self.features:
            deliveries = {
                rng.randint(1, self.span + 1): rng.choice([-1, 1, 2, 3]) for _ in range(rng.randint(0, 2))
            }
            project.add_stock(
                "malt", rng.randint(1, 3), rng.randint(0, 1), rng.choice([None, None, 3, 5]), deliveries
            )
        if "budgets" in self.features:
            project.add_resource(
                "money", max(0, self.span - rng.randint(2, 5)), renewable=False, weight=self.softness()
            )

    def mode(self):
        rng = self.rng
        duration = 0 if self.sometimes("zero-durations", 5) else rng.randint(1, 3)
        demands = {}
        for name, top in self.tops.items():
            if name not in self.steady and self.sometimes("demand-profiles"):
                demands[name] = [rng.randint(0, top) for _ in range(duration)]
            elif rng.randint(0, 3):
                demands[name] = rng.randint(1, top)
        if "budgets" in self.features:
            demands["money"] = rng.randint(0, 3)
        if "skills" in self.features and rng.randint(0, 5) == 5:
            demands["bob"] = 1
        cost = rng.randint(-1, 4) * self.weight() if "mode-costs" in self.features else 0
        return cm.Mode(duration, demands, cost=cost)

    def start_cost(self):
        rng = self.rng
        slopes = [rng.randint(-3, 3) for _ in range(rng.randint(1, 3))]
        if "non-convex" not in self.features:
            slopes.sort()
        if self.project.horizon is None:
            slopes[-1] = abs(slopes[-1])
        points, unit = [(rng.randint(-1, 3), rng.randint(-2, 4))], self.weight()
        for slope in slopes:
            length = rng.randint(1, 3)
            points.append((points[-1][0] + length, points[-1][1] + slope * length * unit))
        return cm.PiecewiseLinear(points)

    def options(self, name):
        """The arguments that activities and groups share."""
        rng, options = self.rng, {}
        if self.sometimes("releases", 3):
            options["release"] = rng.randint(1, 4)
        if self.sometimes("deadlines", 3):
            options["deadline_weight"] = self.softness()
            options["deadline"] = rng.randint(1 if options["deadline_weight"] else 4, self.span)
        if self.features & {"objectives", "max-tardiness"}:
            options["weight"] = self.weight() if rng.randint(0, 7) else 0
            if name == "a0" or rng.randint(0, 3):
                options["due"] = rng.randint(0, self.span)
        if "start-costs" in self.features and rng.randint(0, 3):
            options["start_cost"] = self.start_cost()
        if self.by_product:
            options["product"] = rng.choice(["red", "red", "blue", "blue", "green", None])
        for way in ("consumes", "produces"):
            if self.sometimes("stocks"):
                options[way] = {"malt": rng.randint(1, 2)}
        if self.sometimes("skills"):
            options["skills"] = rng.choice([{"cut": 1}, {"weld": 1}, {"cut": 1, "weld": 1}, {"cut": 2}])
        return options

    def add_activity(self, name):
        rng, options = self.rng, self.options(name)
        if self.sometimes("optional") or self.sometimes("choices"):
            options |= {"optional": True, "skip_cost": rng.choice([0, 1, 3, 9]) * self.weight()}
        if self.sometimes("holds"):
            options["max_hold"] = rng.choice([1, 2, math.inf])
        if self.sometimes("calendars"):
            options["calendar"] = rng.choice(_CALENDARS)
        modes = [self.mode() for _ in range(rng.choice([2, 2, 3]) if self.sometimes("modes") else 1)]
        return self.project.add_activity(name, modes=modes, pausable=self.sometimes("pauses"), **options)

    def add_choices_and_groups(self):
        rng, optional = self.rng, [activity for activity in self.activities if activity.optional]
        if "choices" in self.features and len(optional) > 1:
            a, b, *rest = rng.sample(optional, len(optional))
            self.project.add_choice(
                rng.choice([[[a], [b, *rest]], [[a, *rest], [b, *rest]], [a, b, []], [[a], [a, b]]])
            )
        if "same-order" in self.features:
            users = [
                [a for a in self.activities if any(r in mode.demands for mode in a.modes)]
                for r in ("r0", "r1")
            ]
            lists = [
                [*rng.sample(own, len(own)), *[None] * len(self.activities)][: len(self.activities)]
                for own in users
            ]
            self.project.add_same_order(dict(zip(("r0", "r1"), lists, strict=True)))
        for k in range(rng.randint(1, 2) if "groups" in self.features else 0):
            members = rng.sample(self.activities, rng.randint(1, min(3, len(self.activities))))
            free = [
                r
                for r, top in self.tops.items()
                if top > 1 or not any(r in m.demands for a in members for m in a.modes)
            ]
            demands = {rng.choice(free): 1} if free and rng.randint(0, 2) else None
            options = self.options(f"g{k}") | {"pausable": self.sometimes("pauses")}
            self.activities.append(self.project.add_group(f"g{k}", members, demands, **options))

    def pair(self):
        first, second = sorted(self.rng.sample(range(len(self.activities)), 2))
        if self.sometimes("cycles", 5):
            first, second = second, first
        return self.activities[first], self.activities[second]

    def add_precedences(self):
        rng = self.rng
        for _ in range(rng.randint(0, len(self.activities))):
            lag = rng.randint(1, 2) if self.sometimes("min-lags", 3) else 0
            lag = rng.randint(-5, -1) if self.sometimes("negative-lags", 3) else lag
            most = max(lag, -1) + rng.randint(0, 4) if self.sometimes("max-lags") else None
            kind = rng.choice(["SS", "FF", "SF"]) if self.sometimes("anchorings") else "FS"
            least = None if most is not None and self.sometimes("negative-lags", 5) else lag
            self.project.add_precedence(
                *self.pair(),
                least,
                most,
                kind=kind,
                weight=self.softness(),
                calendar=rng.choice(_CALENDARS) if self.sometimes("working-lags") else None,
            )

    def add_sequencing(self):
        if self.sometimes("exclusives"):
            self.project.add_exclusive_precedence(*self.pair(), self.rng.choice(list(self.tops)))
        for before, after in permutations(self.activities, 2):
            if self.sometimes("setups", 8 if self.by_product else 2):
                self.project.add_setup(self.machine, before, after, self.setup())
        if self.by_product:
            times = {pair: self.setup() for pair in product(["red", "blue"], ["red", "blue", "green"])}
            first = {name: self.setup() for name in ("red", "green") if self.rng.randint(0, 1)}
            machine = self.machine if self.oven is None or self.sometimes("setups") else self.oven
            self.project.set_setups(machine, self.rng.choice([times, times, 1]), first=first)

    def setup(self):
        return self.rng.choice([0, 1, 1, 2, 4])

    def add_constraint(self):
        """A row near a random schedule, so that it often binds and seldom rules out everything."""
        rng, total, value = self.rng, 0, 0
        for activity in rng.sample(self.activities, rng.randint(1, min(3, len(self.activities)))):
            variable, guess = rng.choice(
                [
                    (activity.start, rng.randint(0, self.span - 3)),
                    (activity.end, rng.randint(3, self.span)),
                    (activity.in_mode(rng.randint(0, len(activity.modes) - 1)), 1),
                ]
            )
            if activity.optional and rng.randint(0, 1):
                variable, guess = activity.present, 1
            factor = rng.choice([1, -1]) * rng.choice([1, self.weight()])
            total, value = total + factor * variable, value + factor * guess
        comparison = rng.choice([total <= value + 1, total >= value - 1] * 3 + [total == value])
        self.project.add_constraint(comparison, weight=self.softness())

    def set_objective(self):
        names = []
        if "objectives" in self.features:
            names = self.rng.sample(_MEASURES, self.rng.choice([1, 1, 2, 3]))
        if "start-costs" in self.features:
            names.append("start-cost")
        extra = {"mode-costs": "total-cost", "total-setup": "total-setup", "max-tardiness": "max-tardiness"}
        names += [name for feature, name in extra.items() if feature in self.features]
        objective = cm.Objective({name: self.weight() for name in names}) if names else cm.Makespan()
        if "peaks" in self.features:
            objective += cm.PeakUse({own: self.weight() for own in self.project.resources if own.renewable})
        for _ in range(self.rng.randint(1, 3) if "linear-objective" in self.features else 0):
            one, two = self.rng.choice(self.activities), self.rng.choice(self.activities)
            terms = [one.start, one.end - 2, -3 * one.present, one.in_mode(0), one.end - one.start]
            terms += [two.start - one.end, -one.start] if self.project.horizon is not None else []
            objective += self.weight() * self.rng.choice(terms)
        self.project.minimize(objective)
