"""Small files of our own in each benchmark format, and a project with every feature."""

from fractions import Fraction

import cpmodels as cm
from cpmodels.project.model.calendars import Calendar

PSPLIB = """\
************************************************************************
projects                      :  1
jobs (incl. supersource/sink ):  4
horizon                       :  3
RESOURCES
  - renewable                 :  1   R
  - nonrenewable              :  1   N
  - doubly constrained        :  0   D
************************************************************************
PROJECT INFORMATION:
pronr.  #jobs rel.date duedate tardcost  MPM-Time
    1      2      0        5        1        5
************************************************************************
PRECEDENCE RELATIONS:
jobnr.    #modes  #successors   successors
   1        1          2           2   3
   2        2          1           4
   3        1          1           4
   4        1          0
************************************************************************
REQUESTS/DURATIONS:
jobnr. mode duration  R 1  N 1
------------------------------------------------------------------------
  1      1     0       0    0
  2      1     2       3   14
         2     6       1    4
  3      1     5       2    8
  4      1     0       0    0
************************************************************************
RESOURCEAVAILABILITIES:
  R 1  N 1
    3   12
************************************************************************
"""
MMLIB = """\
jobs  (incl. supersource/sink ):\t4
RESOURCES
- renewable : 1 R
- nonrenewable : 1 N
****
PRECEDENCE RELATIONS:
jobnr. #modes #successors successors
1\t1\t2\t\t2 3
2\t2\t1\t\t4
3\t1\t1\t\t4
4\t1\t0
****
REQUESTS/DURATIONS
jobnr.\tmode\tdur\tR1\tN1
----
1\t1\t0\t0\t0
2\t1\t2\t3\t14
\t2\t6\t1\t4
3\t1\t5\t2\t8
4\t1\t0\t0\t0
****

 RESOURCE AVAILABILITIES
\tR 1\tN 1
\t3\t12

****
"""
PATTERSON = "4 2\n\n3 10\n\n0 0 0 2 2\n 3\n2 3 1 1 4\n5 2 0 1 4\n0 0 0 0\n"
PROGEN_MAX = """\
2 1 0 0
0 1 2 1 2 [0] [0]
1 1 2 2 3 [1] [4]
2 1 3 0 1 3 [-7] [-5] [3]
3 1 0
0 1 0 0
1 1 4 8
2 1 3 6
3 1 0 0
12
"""
JOB_SHOP = "instance tiny\n+++++++\nTwo jobs, 3 machines\n2 3\n0 4 1 2 2 11\n2 3 0 5 1 10\n+++++++\n"
FLEXIBLE = "2 3 1.33\n2 2 1 4 3 6 1 2 2\n1 1 3 12\n"

BENCHMARKS = {
    "sample.mm": PSPLIB,
    "mmlib.mm": MMLIB,
    "sample.rcp": PATTERSON,
    "sample.sch": PROGEN_MAX,
    "sample.jsp": JOB_SHOP.removesuffix("+++++++\n"),
    "sample.fjs": FLEXIBLE,
}


def every_feature():
    project = cm.Project("圧延 <line>", horizon="2027-03-31", start="2027-03-01 06:00", unit="hour")
    shifts = Calendar("Mon-Fri", ["06:00-14:00", "22:00-02:00[1]"], [("2027-03-03", "2027-03-04")])
    crew = project.add_resource("crew", 3, calendar=shifts)
    mill = project.add_resource("mill")
    project.add_resource("power", [4, 4, 5], weight=0.5)
    project.add_resource("crane", cm.Steps([(0, 1), (30, 2)]))
    project.add_resource("oven", cm.Repeating([0, 1, 1, 0], repeat_from=1))
    project.add_resource("budget", 9, renewable=False)
    roll = project.add_activity("roll", 3, {crew: [2, 1, 1], mill: 1, "power": 5}, release=1, label="=1+1")
    modes = [cm.Mode(2, {mill: 1, "budget": 5}, "fast"), cm.Mode(4, {mill: 1})]
    coat = project.add_activity("coat", modes=modes, due=-2, weight=Fraction(1, 3))
    cost = cm.PiecewiseLinear([(0, 2.5), (9, Fraction(2, 7))])
    project.add_activity("pack", 9, {crew: 1}, deadline=15, deadline_weight=2, start_cost=cost, pausable=True)
    project.add_precedence(roll, coat, 1, 6)
    project.add_precedence(roll, "pack", None, 3, kind="start-start", weight=1.25)
    project.add_exclusive_precedence(roll, coat, mill)
    project.add_setup(mill, roll, coat, 2)
    project.add_constraint(coat.end + 2 * coat.in_mode("fast") <= 0.5 * roll.start + 20, name="cool")
    project.add_constraint(roll.start == 2, weight=3)
    project.minimize(cm.Makespan() + 0.1 * cm.TotalTardiness() + cm.StartCost())
    return project


def saved(folder, name, content):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path
