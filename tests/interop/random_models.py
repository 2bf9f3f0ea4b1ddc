"""Small random models of PyJobShop, with any of its features.

They keep away from the corners in which PyJobShop's solver and its own `Solution` disagree. The manual lists
those, and `test_pyjobshop.py` has a case for each.
"""

import random
from itertools import pairwise, permutations

from pyjobshop import Model

TIMING = [f"{a}_{how}_{b}" for how in ("before", "at") for a in ("start", "end") for b in ("start", "end")]
OBJECTIVES = [
    *("makespan", "tardy_jobs", "total_flow_time", "total_tardiness"),
    *("total_earliness", "max_tardiness", "total_setup_time"),
]
SELECTIONS = ["select_all_or_none", "select_at_least_one", "select_exactly_one"]
FEATURES = [
    *("modes", "renewables", "consumables", "zero durations", "breaks", "no_idle", "routes", "job windows"),
    *("task windows", "optional", "allow_idle", "allow_breaks", "identical_resources", "different_resources"),
    *("consecutive", "same_sequence", "setup_times", "mode_dependency", "conditions", "names"),
    *TIMING,
    *SELECTIONS,
    *OBJECTIVES,
]
_NEEDS = {
    "allow_breaks": ["breaks"],
    "allow_idle": ["end_at_start"],
    "total_setup_time": ["setup_times"],
    "conditions": ["optional", "select_exactly_one"],
    **{name: ["modes"] for name in ("identical_resources", "different_resources", "mode_dependency")},
    **{name: ["optional"] for name in SELECTIONS},
}


def model_of(seed):
    """A model and its features. Each feature takes its turn, beside a few others that chance picks."""
    rng = random.Random(seed)
    features = {FEATURES[seed % len(FEATURES)], *rng.sample(FEATURES, rng.randint(2, 7))}
    features.update(name for name in ("modes", "routes", "zero durations") if rng.random() < 0.3)
    features.update(need for name in list(features) for need in _NEEDS.get(name, ()))
    return _Generator(rng, features).model, features


class _Generator:
    def __init__(self, rng, features):
        self.rng, self.features, self.model = rng, features, Model()
        self.machines = [self.machine() for _ in range(rng.randint(2, 3))]
        self.others = (
            [self.model.add_renewable(rng.randint(1, 3), self.breaks())] if "renewables" in features else []
        )
        self.others += (
            [self.model.add_consumable(rng.randint(3, 7), self.breaks())] if "consumables" in features else []
        )
        for _ in range(rng.randint(2, 3)):
            self.add_job()
        self.add_constraints()
        chosen = [name for name in OBJECTIVES if name in features] or [rng.choice(OBJECTIVES[:4])]
        self.model.set_objective(**{f"weight_{name}": rng.randint(1, 3) for name in chosen})

    def has(self, feature, chance=0.5):
        return feature in self.features and self.rng.random() < chance

    def name(self):
        return (
            self.rng.choice(["", " ", "a", "b", "task 1", "job 0", "machine 0"])
            if self.has("names", 1)
            else ""
        )

    def breaks(self):
        times = sorted(self.rng.sample(range(12), 4)) if self.has("breaks", 0.7) else []
        return [pair for pair in pairwise(times) if pair[0] == times[0] or self.rng.random() < 0.4]

    def machine(self):
        no_idle = self.has("no_idle", 0.6)
        return self.model.add_machine([] if no_idle else self.breaks(), no_idle, name=self.name())

    def add_job(self):
        rng, model = self.rng, self.model
        is_optional = self.has("optional", 0.4)
        is_counted_though_absent = is_optional and "total_earliness" in self.features
        release = rng.randint(0, 4) if self.has("job windows") else 0
        windows = {"deadline": rng.randint(10, 20)} if self.has("job windows") else {}
        job = None
        if not (is_counted_though_absent or rng.random() < 0.1):
            job = model.add_job(
                rng.randint(0, 3), release, due_date=rng.randint(-1, 10), name=self.name(), **windows
            )
        # With "same sequence", the first two machines need as many tasks each.
        places = self.machines[:2] if "same_sequence" in self.features else [None] * rng.randint(1, 3)
        tasks = [
            self.add_task(
                job,
                place,
                is_optional or ("total_earliness" not in self.features and self.has("optional", 0.3)),
            )
            for place in places
        ]
        if job and all(task.optional for task in tasks):
            job.release_date, job.due_date = 0, max(0, job.due_date)
        if is_optional and rng.random() < 0.5:
            model.add_select_all_or_none(tasks)
        for before, after in pairwise(tasks) if self.has("routes", 0.9) else ():
            (model.add_end_at_start if before.allow_idle else model.add_end_before_start)(before, after)

    def add_task(self, job, place, optional):
        rng = self.rng
        limits = {
            "earliest_start": (-1, 4),
            "latest_start": (4, 10),
            "earliest_end": (2, 7),
            "latest_end": (7, 14),
        }
        task = self.model.add_task(
            job,
            **{name: rng.randint(*span) for name, span in limits.items() if self.has("task windows", 0.25)},
            allow_idle=self.has("allow_idle"),
            allow_breaks=self.has("allow_breaks", 0.6),
            optional=optional,
            name=self.name(),
        )
        for mode in range(rng.randint(1, 3) if "modes" in self.features else 1):
            if place:
                machines = self.machines[2:] if mode else [place]
            else:
                machines = rng.sample(self.machines, rng.choice([1, 1, 1, 1, 1, 1, 2, 0]))
            others = [own for own in self.others if rng.random() < 0.7]
            demands = [0] * len(machines) + [rng.randint(0, min(2, own.capacity + mode)) for own in others]
            duration = 0 if self.has("zero durations", 0.35) else rng.randint(1, 4)
            self.model.add_mode(task, machines + others, duration, demands, name=self.name())
        return task

    def add_constraints(self):
        rng, model, features = self.rng, self.model, self.features
        tasks, modes = model.tasks, model.modes
        for name in (name for name in TIMING if name in features):
            getattr(model, f"add_{name}")(*self.pair(), rng.randint(-2, 3))
        for name in ("identical_resources", "different_resources", "consecutive"):
            for _ in range(rng.randint(1, 1 + (name == "consecutive")) if name in features else 0):
                getattr(model, f"add_{name}")(*self.pair())
        for name in (name for name in SELECTIONS if name in features):
            optional = [task for task in tasks if task.optional or rng.random() < 0.1] or tasks
            chosen = rng.sample(optional, rng.randint(1, min(3, len(optional))))
            getattr(model, f"add_{name}")(chosen, rng.choice(tasks) if self.has("conditions", 0.8) else None)
        for task in tasks:  # Otherwise optional tasks are simply left out.
            if task.optional and rng.random() < 0.4:
                model.add_select_at_least_one([task, rng.choice([own for own in tasks if own.optional])])
        if "mode_dependency" in features:
            mode = rng.choice(modes)
            others = [own for own in modes if own.task != mode.task]
            model.add_mode_dependency(mode, rng.sample(others, min(len(others), rng.randint(1, 2))))
        if "same_sequence" in features:
            lists = [tasks[::2], rng.sample(tasks[1::2], len(tasks) // 2)] if rng.random() < 0.5 else []
            model.add_same_sequence(*self.machines[:2], *lists)
        for machine in self.machines if "setup_times" in features else ():
            for before, after in permutations(tasks, 2):
                model.add_setup_time(machine, before, after, rng.choice([0, 0, 1, 2, 4]))

    def pair(self):
        return (
            self.rng.choices(self.model.tasks, k=2)
            if self.rng.random() < 0.1
            else self.rng.sample(self.model.tasks, 2)
        )
