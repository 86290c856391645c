"""The record of a run."""

from typing import NamedTuple

from cga._values import Array

EVALUATIONS, VALUE, VIOLATION, MOVED, FIRST_SHARE = range(5)


class Past(NamedTuple):
    """A run's record, as the Cython layer keeps it."""

    generations: Array  # the columns above
    points: Array  # the best point of each generation in which it moved
    failures: Array  # the evaluation's number, then its point
    causes: dict[int, str]


NO_VALUE = "returned NaN or infinity"
