from .assignment import Assignment
from .comparison.results import Comparison
from .constraint import ConstraintProblem
from .core.built import Built
from .core.errors import InputError, InvalidSolutionError, UnsupportedError
from .core.explanation import Cause, Explanation
from .core.family import Family, Format, Lazy, Problem
from .core.result import Bound, Front, Point, Progress, Result, Status, Violation
from .core.run import Run
from .critical_chain import CriticalChain
from .fronts.choice import Choice
from .maxsat import MaxSat
from .packing import Packing
from .preemptive import CompressibleJobs, MachineCosts, OpenShop, ParallelMachines
from .project.cpsat import ProjectModel
from .project.formats.tables import read_tables
from .project.model.calendars import Calendar
from .project.model.objectives import (
    Makespan,
    MaxLateness,
    Objective,
    PiecewiseLinear,
    StartCost,
    TardyCount,
    TotalCompletion,
    TotalEarliness,
    TotalTardiness,
)
from .project.model.profiles import Repeating, Steps
from .project.model.project import Project
from .project.model.records import Activity, Mode, Resource
from .project.model.schedule import Schedule, Scheduled
from .project.model.shop import Job, Shop
from .project.replanning import replan
from .routing import Routing
from .set_cover import SetCover
from .verbs.comparing import compare
from .verbs.explaining import explain
from .verbs.fronts import choose, pareto
from .verbs.modelling import build, check, evaluate
from .verbs.plots import plot, report
from .verbs.solving import lower_bound, solve
from .verbs.storing import read, to_frame, write

__all__ = [
    "Activity",
    "Assignment",
    "Bound",
    "Built",
    "Calendar",
    "Cause",
    "Choice",
    "Comparison",
    "CompressibleJobs",
    "ConstraintProblem",
    "CriticalChain",
    "Explanation",
    "Family",
    "Format",
    "Front",
    "InputError",
    "InvalidSolutionError",
    "Job",
    "Lazy",
    "MachineCosts",
    "Makespan",
    "MaxLateness",
    "MaxSat",
    "Mode",
    "Objective",
    "OpenShop",
    "Packing",
    "ParallelMachines",
    "PiecewiseLinear",
    "Point",
    "Problem",
    "Progress",
    "Project",
    "ProjectModel",
    "Repeating",
    "Resource",
    "Result",
    "Routing",
    "Run",
    "Schedule",
    "Scheduled",
    "SetCover",
    "Shop",
    "StartCost",
    "Status",
    "Steps",
    "TardyCount",
    "TotalCompletion",
    "TotalEarliness",
    "TotalTardiness",
    "UnsupportedError",
    "Violation",
    "build",
    "check",
    "choose",
    "compare",
    "evaluate",
    "explain",
    "lower_bound",
    "pareto",
    "plot",
    "read",
    "read_tables",
    "replan",
    "report",
    "solve",
    "to_frame",
    "write",
]
