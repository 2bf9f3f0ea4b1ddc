"""Small projects from industry, each showing a few features. All are invented."""

from __future__ import annotations

from itertools import permutations

from cpmodels.project.model.objectives import Makespan, StartCost, TotalCost, TotalTardiness
from cpmodels.project.model.piecewise import PiecewiseLinear
from cpmodels.project.model.profiles import Repeating, Steps
from cpmodels.project.model.project import Project
from cpmodels.project.model.records import Mode
from cpmodels.project.model.shop import Shop
from models_catalog.project.shops import random_machine_shop


def rolling_mill() -> Project:
    """Steel slabs that must be rolled before they cool, with shifts, a power cap and a roll change."""
    project = Project("rolling-mill")  # A period is 15 minutes, from 06:00.
    furnace = project.add_resource("furnace", 3)
    mill = project.add_resource("mill", Steps([(0, 1), (30, 0), (34, 1)]))
    bed = project.add_resource("cooling bed", 2)
    shifts = Steps([(0, 5), (16, 2), (18, 5), (32, 4), (48, 2), (50, 4), (64, 3)])
    crew = project.add_resource("crew", Repeating(shifts, period=96))
    power = project.add_resource("power", Repeating(Steps([(0, 12), (44, 8), (56, 12)]), period=96))
    slabs = {  # Periods to heat, roll, cool and cut, and the longest wait between the furnace and the mill.
        "ship plate": (9, 5, 8, 3, 1),
        "bridge plate": (10, 6, 9, 4, 1),
        "boiler plate": (8, 4, 7, 3, 0),
        "pipe strip": (6, 4, 5, 2, 2),
        "crane beam": (11, 5, 10, 4, 1),
        "rail": (7, 3, 6, 3, 0),
        "tank sheet": (5, 3, 4, 2, 2),
        "tower plate": (9, 5, 8, 3, 1),
    }
    for slab, (heating, rolling, cooling, cutting, wait) in slabs.items():
        charging = [1] + [0] * (heating - 1)
        passes = [7, 7] + [5] * (rolling - 2)
        heat = project.add_activity(f"heat {slab}", heating, {furnace: 1, crew: charging, power: 2})
        roll = project.add_activity(f"roll {slab}", rolling, {mill: 1, crew: 3, power: passes})
        cool = project.add_activity(f"cool {slab}", cooling, {bed: 1})
        cut = project.add_activity(f"cut {slab}", cutting, {crew: 2, power: 1})
        project.add_precedence(heat, roll, max_lag=wait)
        project.add_precedence(roll, cool, max_lag=0)
        project.add_precedence(cool, cut, max_lag=12)
    return project


def paint_shop() -> Project:
    """Parts primed, coated and baked, with drying times, recoat windows, colour changes and due dates."""
    project = Project("paint-shop")  # A period is 10 minutes, from 07:00.
    booth, oven = project.add_resource("booth"), project.add_resource("oven", 3)
    painters = project.add_resource("painters", Repeating(Steps([(0, 3), (30, 1), (34, 3)]), period=60))
    darkness = {"white": 0, "yellow": 1, "red": 2, "black": 3}
    orders = {  # The colour, the size, the due date and the cost of each period late.
        "cabinet": ("white", 2, 30, 2),
        "railing": ("black", 1, 24, 1),
        "tractor hood": ("red", 2, 36, 3),
        "crane cab": ("yellow", 3, 52, 2),
        "door set": ("white", 1, 44, 1),
        "pump housing": ("red", 1, 28, 2),
        "gate": ("black", 2, 56, 1),
    }
    for part, (_, size, due, weight) in orders.items():
        prime = project.add_activity(f"prime {part}", 1 + 2 * size, {painters: 2 if size > 1 else 1})
        coat = project.add_activity(f"coat {part}", 2 + size, {booth: 1, painters: 1})
        bake = project.add_activity(f"bake {part}", 5 + size, {oven: min(size, 2)}, due=due, weight=weight)
        project.add_precedence(prime, coat, min_lag=4, max_lag=12)
        project.add_precedence(coat, bake, min_lag=1, max_lag=3)
    for before, after in permutations(orders, 2):
        lighter = darkness[orders[before][0]] - darkness[orders[after][0]]
        if lighter:
            project.add_setup(booth, f"coat {before}", f"coat {after}", 1 + max(0, lighter))
    project.minimize(Makespan() + TotalTardiness())
    return project


def plant_turnaround() -> Project:
    """A refinery unit's overhaul, where contractors speed up a task at a cost to a fixed budget."""
    project = Project("plant-turnaround")  # A period is a shift.
    project.add_resource("fitters", 6)
    project.add_resource("welders", Steps([(0, 2), (8, 4), (24, 2)]))
    project.add_resource("crane", 1)
    project.add_resource("budget", 90, renewable=False)
    tasks: dict[str, tuple[int, dict[str, int], int, list[str]]] = {
        # The shifts and the demands of our own staff, the price of contractors, and the predecessors.
        "drain and purge": (3, {"fitters": 4}, 0, []),
        "erect scaffolding": (4, {"fitters": 3}, 15, []),
        "open column": (2, {"fitters": 2, "crane": 1}, 0, ["drain and purge", "erect scaffolding"]),
        "replace trays": (8, {"fitters": 4, "welders": 1}, 40, ["open column"]),
        "close column": (2, {"fitters": 2, "crane": 1}, 0, ["replace trays"]),
        "pull bundles": (3, {"fitters": 3, "crane": 1}, 0, ["drain and purge"]),
        "clean bundles": (6, {"fitters": 2}, 20, ["pull bundles"]),
        "refit bundles": (3, {"fitters": 3, "crane": 1}, 0, ["clean bundles"]),
        "cut furnace tubes": (4, {"fitters": 1, "welders": 2}, 20, ["drain and purge", "erect scaffolding"]),
        "weld furnace tubes": (9, {"fitters": 1, "welders": 3}, 45, ["cut furnace tubes"]),
        "reline furnace": (6, {"fitters": 3}, 25, ["weld furnace tubes"]),
        "overhaul pumps": (7, {"fitters": 2}, 20, ["drain and purge"]),
        "renew piping": (6, {"fitters": 2, "welders": 2}, 30, ["erect scaffolding", "drain and purge"]),
        "pressure test": (2, {"fitters": 4}, 0, ["close column", "refit bundles", "renew piping"]),
        "start up": (3, {"fitters": 5}, 0, ["pressure test", "reline furnace", "overhaul pumps"]),
    }
    for task, (shifts, demands, price, predecessors) in tasks.items():
        modes = [Mode(shifts, demands, "own staff")]
        if price:
            modes.append(Mode((shifts + 1) // 2, {**demands, "budget": price}, "with contractors"))
            modes.append(Mode(shifts, {"fitters": 1, "budget": price + 5}, "contracted out"))
        project.add_activity(task, modes=modes)
        for predecessor in predecessors:
            project.add_precedence(predecessor, task)
    return project


def just_in_time() -> Project:
    """Orders assembled and shipped near their dates, with convex costs for stock and for delay."""
    shop = Shop("just-in-time", machines=["assembly", "test rig"])  # A period is an hour.
    dock = shop.add_resource("dock", Repeating([0, 0, 1, 1, 1, 1, 1, 1]))
    orders = {  # Hours to assemble and to test, the agreed shipping time, and the hourly cost of delay.
        "compressor": (6, 3, 18, 5),
        "chiller": (8, 4, 26, 8),
        "blower": (3, 2, 12, 3),
        "heat pump": (5, 5, 28, 6),
        "dryer": (4, 2, 20, 2),
        "condenser": (7, 3, 36, 4),
        "fan coil": (2, 1, 27, 2),
    }
    for order, (assembling, testing, agreed, rate) in orders.items():
        job = shop.add_job(order, [("assembly", assembling), ("test rig", testing)], max_wait=6)
        cost = PiecewiseLinear([(agreed - 1, 1), (agreed, 0), (agreed + 4, 4 * rate), (agreed + 5, 7 * rate)])
        ship = shop.add_activity(f"ship {order}", 2, {dock: 1}, start_cost=cost)
        shop.add_precedence(job.last, ship, max_lag=4)
    shop.minimize(StartCost())
    return shop


def machine_shop() -> Project:
    """Ibaraki's shop: manual then automatic phases, fewer workers than machines, setups and meal breaks."""
    shop = random_machine_shop(jobs=6, machines=5, workers=2, route_length=3.5, seed=1)
    shop.name = "machine-shop"
    return shop


def brewery() -> Project:
    """Brews that each hold a tank from filling to cleaning, and draw on malt that arrives by lorry."""
    project = Project("brewery")  # A period is a shift.
    brewhouse, tanks = project.add_resource("brewhouse"), project.add_resource("tanks", 3)
    line = project.add_resource("bottling line", Repeating([1, 1, 0]))
    malt = project.add_stock("malt", initial=14, maximum=24, deliveries={9: 12, 24: 12})
    orders = {  # The beer, the sacks of malt, the shifts to ferment and to bottle, and the due date.
        "pale ale 1": ("pale ale", 5, 9, 3, 18),
        "pale ale 2": ("pale ale", 5, 9, 3, 36),
        "lager 1": ("lager", 4, 15, 4, 27),
        "lager 2": ("lager", 4, 15, 4, 45),
        "stout": ("stout", 7, 11, 2, 30),
        "wheat beer": ("wheat beer", 4, 6, 2, 15),
        "barley wine": ("barley wine", 9, 14, 1, 48),
    }
    for order, (beer, sacks, fermenting, bottling, due) in orders.items():
        brew = project.add_activity(f"brew {order}", 2, {brewhouse: 1}, consumes={malt: sacks}, max_hold=1)
        ferment = project.add_activity(f"ferment {order}", fermenting)
        bottle = project.add_activity(
            f"bottle {order}", bottling, {line: 1}, due=due, pausable=True, product=beer
        )
        clean = project.add_activity(f"clean after {order}", 1)
        project.add_precedence(brew, ferment, max_lag=0)  # The wort can wait a shift, but only in the kettle.
        project.add_precedence(ferment, bottle, max_lag=6)
        project.add_precedence(bottle, clean, max_lag=0)
        project.add_group(f"tank for {order}", [ferment, bottle, clean], {tanks: 1})
    project.set_setups(line, 1)
    project.minimize(Makespan() + TotalTardiness())
    return project


def maintenance() -> Project:
    """A stop in which people with several skills do the required jobs, and the most valuable others."""
    project = Project("maintenance", horizon=20)  # A period is an hour of the stop.
    early, late = Steps([(0, 1), (14, 0)]), Steps([(0, 0), (6, 1)])
    project.add_resource("fitter", skills=["fit"])
    project.add_resource("welder", early, skills=["weld", "fit"])
    project.add_resource("electrician", skills=["wire"])
    project.add_resource("technician", late, skills=["wire", "fit", "inspect"])
    project.add_resource("inspector", early, skills=["inspect"])
    project.add_resource("hoist")
    isolate = project.add_activity("isolate the line", 1, skills={"wire": 1})
    restart = project.add_activity("restart the line", 2, skills={"wire": 1, "fit": 1})
    jobs: dict[str, tuple[int, dict[str, int], int, int | None]] = {
        # The hours, the people, the hoists, and the loss if it waits for the next stop; None if it cannot.
        "change the gearbox": (5, {"fit": 2}, 1, None),
        "test the safety valves": (3, {"inspect": 1, "fit": 1}, 0, None),
        "weld the cracked frame": (4, {"weld": 1}, 1, None),
        "inspect the weld": (2, {"inspect": 1}, 0, None),
        "replace the drive": (6, {"wire": 2}, 1, 900),
        "renew the bearings": (4, {"fit": 2}, 0, 700),
        "reline the chute": (5, {"weld": 1, "fit": 1}, 0, 600),
        "rewire the cabinet": (8, {"wire": 1}, 0, 500),
        "calibrate the scales": (3, {"inspect": 1, "wire": 1}, 0, 300),
        "align the conveyor": (3, {"fit": 1}, 0, 200),
    }
    for job, (hours, skills, hoists, loss) in jobs.items():
        project.add_activity(
            job, hours, {"hoist": hoists}, skills=skills, optional=bool(loss), skip_cost=loss or 0
        )
    repair = project.add_activity("repair the pump", 4, skills={"fit": 1}, optional=True)
    swap = project.add_activity(
        "swap the pump", modes=[Mode(1, {"hoist": 1}, cost=400)], skills={"fit": 1}, optional=True
    )
    project.add_choice([repair, swap])
    project.add_precedence("weld the cracked frame", "inspect the weld")
    for job in (*jobs, repair.name, swap.name):
        project.add_precedence(isolate, job)
        project.add_precedence(job, restart)
    project.minimize(TotalCost())
    return project
