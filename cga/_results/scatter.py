"""The value against each variable, which shows what matters and how far a design may be moved."""

import math
from collections.abc import Collection
from typing import TYPE_CHECKING, Any

import numpy as np

from cga._results.plots import new_figure, plain, scale_for
from cga._results.plotted import Plotted
from cga._values import Array
from cga.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_VARIABLES, _MOST_POINTS, _PANELS_IN_A_ROW = 24, 2000, 4
_BULK = 0.9  # the share of the values that the axis always shows
_OUTLYING = 3  # times their range; values that are worse by more than this are cut off


def _without_outliers(axes: Any, values: Array, maximize: bool) -> None:
    sign = -1 if maximize else 1
    best, bulk, worst = np.quantile(sign * values, [0, _BULK, 1])
    if axes.get_yscale() == "linear" and worst - bulk > _OUTLYING * (bulk - best) > 0:
        margin = (bulk - best) / 10
        axes.set_ylim(sorted([sign * (best - margin), sign * (bulk + margin)]))


def plot_variables(result: Plotted, logarithmic: Collection[int] = ()) -> "Figure":
    """`logarithmic` has the indices of the variables that range over decades."""
    evaluations = result._read_evaluations()
    if not len(evaluations):
        raise InputError("the run kept no evaluations to plot against the variables")
    every = slice(None, None, math.ceil(len(evaluations) / _MOST_POINTS))
    names, x, values = (
        evaluations.names[:MOST_VARIABLES],
        evaluations.x[every],
        evaluations.fun[every],
    )
    order, is_feasible = evaluations.number[every], evaluations.feasible[every]
    has_failed = ~np.isfinite(values)
    is_unfit = ~is_feasible & ~has_failed

    columns = min(len(names), _PANELS_IN_A_ROW)
    rows = math.ceil(len(names) / columns)
    figure = new_figure(max(2.6 * columns + 1.2, 6), 2.3 * rows + 0.9)
    panels = figure.subplots(rows, columns, sharey=True, squeeze=False).ravel()
    dots = {"s": 12, "linewidths": 0, "rasterized": len(x) * len(names) > _MOST_POINTS}
    for i, (axes, name) in enumerate(zip(panels, names, strict=False)):
        if is_unfit.any():
            axes.scatter(x[is_unfit, i], values[is_unfit], c="0.75", label="not feasible", **dots)
        coloured = axes.scatter(
            x[is_feasible, i], values[is_feasible], c=order[is_feasible], **dots
        )
        coloured.set_clim(1, max(order[-1], 2))
        if has_failed.any():
            at_foot = {"transform": axes.get_xaxis_transform(), "color": "C3", "label": "failed"}
            axes.plot(x[has_failed, i], np.full(has_failed.sum(), 0.02), "|", **at_foot)
        axes.plot(result.x[i], result.fun, "*", color="C1", mec="k", markersize=12, label="best")
        axes.set(xlabel=plain(name), xscale="log" if i in logarithmic else "linear")
        axes.grid(alpha=0.25)
    if not has_failed.all():
        scale_for(panels[0], values)
        _without_outliers(panels[0], values[~has_failed], result.maximize)
    for axes in panels[::columns]:
        axes.set_ylabel("value")
    for axes in panels[len(names) :]:
        axes.set_visible(False)
    if is_feasible.any():
        figure.colorbar(coloured, ax=panels.tolist(), label="evaluation", aspect=20 * rows)
    entries = panels[0].get_legend_handles_labels()
    figure.legend(*entries, loc="outside lower center", ncols=3, frameon=False)
    which = "each variable" if names == evaluations.names else f"the first {len(names)} variables"
    figure.suptitle(f"Value against {which}")
    return figure
