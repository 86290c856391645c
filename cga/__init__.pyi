from cga import antenna, crossover, errors, methods, migration, mutation, problems, selection
from cga._objectives.base import Objective
from cga._objectives.command import Command
from cga._objectives.loading import load
from cga._results.evaluations import Evaluations as Evaluations
from cga._results.result import Result
from cga._results.study import Study
from cga._results.table import Table
from cga._resume import replay, resume
from cga._runfile.reader import read
from cga._search.api import maximize, minimize, study
from cga._search.optimizer import Optimizer, Trial
from cga._search.scales import Choice as Choice
from cga._search.scales import Log as Log
from cga._search.tours import Tour
from cga.errors import CgaError, CgaWarning, EvaluationError, InputError, RunError
from cga.methods import (
    CMAES,
    DE,
    EP,
    FUSS,
    GAEP,
    Auto,
    BinaryGA,
    Islands,
    Parasites,
    RandomSearch,
    RealGA,
    Rules,
    TourFUSS,
    TourGA,
)

__version__: str
__all__ = [
    "CMAES",
    "DE",
    "EP",
    "FUSS",
    "GAEP",
    "Auto",
    "BinaryGA",
    "CgaError",
    "CgaWarning",
    "Command",
    "EvaluationError",
    "InputError",
    "Islands",
    "Objective",
    "Optimizer",
    "Parasites",
    "RandomSearch",
    "RealGA",
    "Result",
    "Rules",
    "RunError",
    "Study",
    "Table",
    "Tour",
    "TourFUSS",
    "TourGA",
    "Trial",
    "antenna",
    "crossover",
    "errors",
    "load",
    "maximize",
    "methods",
    "migration",
    "minimize",
    "mutation",
    "problems",
    "read",
    "replay",
    "resume",
    "selection",
    "study",
]
