"""Machine scheduling in which a job may be interrupted and resumed, with exact trade-off curves."""

from cpmodels.preemptive.curve import Curve
from cpmodels.preemptive.parallel import CompressibleJobs, MachineCosts, ParallelMachines
from cpmodels.preemptive.shop import OpenShop
from cpmodels.preemptive.timetable import JobTimes, Piece, Timetable

__all__ = [
    "CompressibleJobs",
    "Curve",
    "JobTimes",
    "MachineCosts",
    "OpenShop",
    "ParallelMachines",
    "Piece",
    "Timetable",
]
