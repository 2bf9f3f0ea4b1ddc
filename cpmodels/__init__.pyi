from .assignment import Assignment
from .assignment.builder import AssignmentModel
from .comparison.comparing import compare
from .comparison.results import Comparison
from .constraint import ConstraintProblem
from .constraint.builder import ConstraintModel
from .core.built import Built
from .core.criteria import Criteria, Criterion
from .core.errors import InputError, InvalidSolutionError, ModelWarning, UnsupportedError
from .core.explanation import Cause, Explanation
from .core.family import Family, Lazy, Problem
from .core.linear import Expression, Relation
from .core.result import Bound, Front, Point, Progress, Result, Status, Violation
from .core.run import Run
from .critical_chain import CriticalChain
from .critical_chain.builder import ChainModel
from .facade.building import build
from .facade.plots import plot, report
from .files.formats import Format
from .files.source import Source
from .fronts.choice import Choice
from .maxsat import MaxSat
from .maxsat.builder import MaxSatModel
from .packing import Packing
from .packing.builder import PackingModel
from .preemptive import CompressibleJobs, MachineCosts, OpenShop, ParallelMachines
from .preemptive.builder import GridModel
from .project.cpsat import ProjectModel
from .project.formats.pyjobshop import PyJobShopProject, from_pyjobshop
from .project.formats.tables import read_tables
from .project.model.calendars import Calendar
from .project.model.objectives import (
    Makespan,
    MaxLateness,
    MaxTardiness,
    Objective,
    PeakUse,
    StartCost,
    TardyCount,
    TotalCompletion,
    TotalCost,
    TotalEarliness,
    TotalSetup,
    TotalTardiness,
)
from .project.model.piecewise import PiecewiseLinear
from .project.model.profiles import Repeating, Steps
from .project.model.project import Project
from .project.model.records import (
    Activity,
    Alternatives,
    Anchoring,
    ExclusivePrecedence,
    LinearConstraint,
    Mode,
    Precedence,
    Resource,
    SameOrder,
    Setup,
    Stock,
)
from .project.model.schedule import Schedule, Scheduled
from .project.model.setups import ProductSetups
from .project.model.shop import Job, Shop
from .project.model.timeline import Timeline
from .project.replanning import replan
from .routing import Routing
from .routing.builder import RoutingModel
from .set_cover import SetCover
from .set_cover.builder import SetCoverModel
from .standard.solutions import NamedValues
from .verbs.examples import example
from .verbs.explaining import explain
from .verbs.fronts import choose, pareto
from .verbs.modelling import check, evaluate
from .verbs.reading import read
from .verbs.solving import lower_bound, solve
from .verbs.storing import to_frame, write

__version__: str

__all__ = [
    "Activity",
    "Alternatives",
    "Anchoring",
    "Assignment",
    "AssignmentModel",
    "Bound",
    "Built",
    "Calendar",
    "Cause",
    "ChainModel",
    "Choice",
    "Comparison",
    "CompressibleJobs",
    "ConstraintModel",
    "ConstraintProblem",
    "Criteria",
    "Criterion",
    "CriticalChain",
    "ExclusivePrecedence",
    "Explanation",
    "Expression",
    "Family",
    "Format",
    "Front",
    "GridModel",
    "InputError",
    "InvalidSolutionError",
    "Job",
    "Lazy",
    "LinearConstraint",
    "MachineCosts",
    "Makespan",
    "MaxLateness",
    "MaxSat",
    "MaxSatModel",
    "MaxTardiness",
    "Mode",
    "ModelWarning",
    "NamedValues",
    "Objective",
    "OpenShop",
    "Packing",
    "PackingModel",
    "ParallelMachines",
    "PeakUse",
    "PiecewiseLinear",
    "Point",
    "Precedence",
    "Problem",
    "ProductSetups",
    "Progress",
    "Project",
    "ProjectModel",
    "PyJobShopProject",
    "Relation",
    "Repeating",
    "Resource",
    "Result",
    "Routing",
    "RoutingModel",
    "Run",
    "SameOrder",
    "Schedule",
    "Scheduled",
    "SetCover",
    "SetCoverModel",
    "Setup",
    "Shop",
    "Source",
    "StartCost",
    "Status",
    "Steps",
    "Stock",
    "TardyCount",
    "Timeline",
    "TotalCompletion",
    "TotalCost",
    "TotalEarliness",
    "TotalSetup",
    "TotalTardiness",
    "UnsupportedError",
    "Violation",
    "build",
    "check",
    "choose",
    "compare",
    "evaluate",
    "example",
    "explain",
    "from_pyjobshop",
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
