"""`cga.read`: a run file as the search that wrote it gave it."""

import os
from typing import Any

from cga._results.front import outcome_of
from cga._results.study import Study
from cga._runfile import reader


def read(path: str | os.PathLike[str] = "o1") -> Study | Any:
    """Opens a run file, which may be read-only or still being written.

    Args:
        path: the run file.

    Returns:
        Its runs as a Study, or a Front if `pareto` wrote it.

    Examples:
        >>> first = cga.minimize(sum, [(0, 5)] * 4, "de", max_evals=40, output="o1")
        >>> cga.read("o1").best.nfev
        40
    """
    return outcome_of(reader.read(path))
