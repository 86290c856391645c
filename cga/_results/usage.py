"""How a run used its workers."""

import heapq
import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from cga._values import Array


@dataclass
class Usage:
    """Times are in seconds, added over the workers. Runs that share workers divide their time."""

    workers: int = 0  # the most at once; 0 for a run in the caller's own process
    busy: float = 0.0
    available: float = 0.0
    # For a parallel search: each width that it was told of, and after how many answers.
    widths: list[tuple[int, int]] = field(default_factory=list)

    def copy(self) -> "Usage":
        return Usage(self.workers, self.busy, self.available, list(self.widths))

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> "Usage":
        widths = [(int(answers), int(width)) for answers, width in data["widths"]]
        return cls(int(data["workers"]), float(data["busy"]), float(data["available"]), widths)


def share_used(usages: Iterable[Usage]) -> float:
    """Of the workers' time; NaN if there were none."""
    busy = available = 0.0
    for usage in usages:
        busy += usage.busy
        available += usage.available
    return min(busy / available, 1.0) if available > 0 else math.nan


def lanes_for(starts: Array, ends: Array, workers: int) -> "np.ndarray[Any, np.dtype[np.int64]]":
    """A row of the timeline for each evaluation: the lowest that is free when it starts.

    Times are taken when answers arrive, so some overlap a little. With no row free, an evaluation
    follows the one that ends first.
    """
    lanes = np.zeros(len(starts), np.int64)
    free = list(range(workers))
    taken: list[tuple[float, int]] = []
    for index in np.argsort(starts, kind="stable"):
        while taken and (taken[0][0] <= starts[index] or not free):
            heapq.heappush(free, heapq.heappop(taken)[1])
        lanes[index] = heapq.heappop(free)
        heapq.heappush(taken, (ends[index], lanes[index]))
    return lanes
