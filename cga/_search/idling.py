"""Saying so when the batches of a search leave most workers idle."""

import warnings

from cga._evaluation.task import Evaluator
from cga._search.plan import Plan
from cga.errors import CgaWarning

_IDLE_SHARE = 0.5


def warn_if_idle(plan: Plan, evaluator: Evaluator, runs_at_once: int) -> bool:
    """Returns whether it has warned."""
    filled = evaluator.filled * runs_at_once
    if plan.parallel or filled >= 1 - _IDLE_SHARE:
        return False
    name = plan.method.name
    remedy = "--parallel N (parallel=N) in place of the number of workers keeps N of them busy"
    if not plan.can_be_parallel:
        remedy = f"use larger generations, or the method auto, with which {remedy}"
    warnings.warn(
        f"most workers are idle, as '{name}' asks for only enough points at a time to fill about "
        f"{filled:.0%} of them; {remedy}",
        CgaWarning,
        stacklevel=2,
    )
    return True
