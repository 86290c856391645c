"""The picture of what the workers did, and when."""

import os
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from cga._results.evaluations import ENDED, SECONDS, VALUE
from cga._results.plots import new_figure
from cga._results.plotted import Plotted
from cga._results.usage import lanes_for, share_used
from cga._values import Array
from cga.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_BARS = 20_000
_MOST_OUTLINED_BARS = 3000  # white edges would hide more
_BAR_HEIGHT = 0.8
_UNITS = (("hours", 3600), ("minutes", 60), ("seconds", 1))


def _first_evaluations(results: Sequence[Plotted]) -> tuple[Array, Any]:
    """The seconds and the end of each, in order of their ends, and whether it failed."""
    found = np.empty((0, 3))
    for result in results:
        records = result._read_records()[:, [SECONDS, ENDED, VALUE]]
        found = np.vstack([found, records[records[:, 1] > 0]])
        found = found[np.argsort(found[:, 1], kind="stable")[:_MOST_BARS]]
    return np.nan_to_num(found[:, :2]), np.isnan(found[:, 2])


def plot_timeline(
    results: Sequence[Plotted], path: "str | os.PathLike[str] | None", to_show: bool = True
) -> "Figure":
    times, failed = _first_evaluations(results)
    if not len(times):
        raise InputError("a timeline needs evaluations, and the archive holds none")
    figure = new_figure(9.6, 3.6, to_show and path is None)
    from matplotlib.collections import PolyCollection

    seconds, ends = times.T
    ends = ends - (ends - seconds).min()
    starts = ends - seconds
    workers = max(1, *(result._usage.workers for result in results))
    lanes = lanes_for(starts, ends, workers) + 1
    unit, size = next((each for each in _UNITS if ends.max() > 3 * each[1]), _UNITS[-1])
    left, right = starts / size, ends / size
    low, high = lanes - _BAR_HEIGHT / 2, lanes + _BAR_HEIGHT / 2
    corners = np.array([[left, low], [left, high], [right, high], [right, low]]).transpose(2, 0, 1)
    edge = 0.4 if len(times) <= _MOST_OUTLINED_BARS else 0
    axes = figure.subplots()
    for chosen, colour, label in ((~failed, "C0", "gave a value"), (failed, "C3", "failed")):
        bars = PolyCollection(list(corners[chosen]), fc=colour, ec="white", lw=edge, label=label)
        axes.add_collection(bars)
    share, total = share_used(each._usage for each in results), sum(each.nfev for each in results)
    title = "Workers" + (f": {share:.0%} of their time used" if share == share else "")
    if len(times) < total:
        title += f" (showing {len(times):,} of {total:,} evaluations)"
    axes.set(title=title, xlabel=unit, ylabel="workers", ylim=(0.4, workers + 0.6))
    axes.set_xlim(0, right.max() or None)
    axes.locator_params("y", integer=True, min_n_ticks=1)
    if failed.any():
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    if path is not None:
        figure.savefig(path, dpi=120)
    return figure
