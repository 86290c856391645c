"""Pictures of a Pareto front: a scatter for two or three objectives, and lines for more."""

import os
from collections.abc import Callable
from itertools import combinations
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from cga._results import front_geometry as geometry
from cga._results.front_geometry import Indices
from cga._results.plots import new_figure, plain
from cga._values import Array

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_DOTS, _MOST_LINES = 2000, 300
_MARGIN = 0.08  # of each range
_DECADES = 300  # an objective whose values span this factor gets a logarithmic axis
_KNEE = {"marker": "*", "color": "C3", "mec": "k", "markersize": 14, "ls": "", "label": "knee"}


class Picture(NamedTuple):
    objectives: tuple[str, ...]
    signs: Array  # -1 for an objective that is maximised
    minimised: Array  # the front's values, times the signs
    knee: int
    others: Array  # every feasible evaluation's values
    history: Callable[[], tuple[Indices, Array]]

    @property
    def fun(self) -> Array:
        return self.minimised * self.signs

    def label(self, j: int) -> str:
        return f"{self.objectives[j]} ({'higher' if self.signs[j] < 0 else 'lower'} is better)"

    def is_logarithmic(self, j: int) -> bool:
        low, middle, high = np.quantile(self.fun[:, j], [0, 0.75, 1])
        return bool(low > 0 and high > _DECADES * low and high > 10 * middle)

    def shown(self, most: int) -> Indices:
        return np.union1d(geometry.evenly_spread(self.minimised, most), [self.knee])


def _draw_scatter(axes: Any, picture: Picture, across: int, up: int, colour: int | None) -> Any:
    from matplotlib.colors import LogNorm

    fun = picture.fun[picture.shown(_MOST_DOTS)]
    style: dict[str, Any] = {"s": 14, "linewidths": 0, "label": "front"}
    if colour is not None:
        fun = fun[np.argsort(-picture.signs[colour] * fun[:, colour])]  # the best on top
        style |= {"c": fun[:, colour], "cmap": "viridis" + "_r" * bool(picture.signs[colour] > 0)}
        style["norm"] = LogNorm() if picture.is_logarithmic(colour) else None
    dots = axes.scatter(fun[:, across], fun[:, up], zorder=2, **style)
    axes.plot(*picture.fun[picture.knee, [across, up]], zorder=3, **_KNEE)
    axes.set(xlabel=plain(picture.label(across)), ylabel=plain(picture.label(up)))
    axes.set_xscale("log" if picture.is_logarithmic(across) else "linear")
    axes.set_yscale("log" if picture.is_logarithmic(up) else "linear")
    axes.margins(_MARGIN)
    axes.grid(alpha=0.25)
    if colour is None:
        axes.set(xlim=axes.get_xlim(), ylim=axes.get_ylim())  # the others must not widen the view
        others = picture.others[:: len(picture.others) // _MOST_DOTS + 1]
        axes.scatter(*others.T, s=8, c="0.8", linewidths=0, zorder=1, label="other evaluations")
        axes.legend(frameon=False)
    return dots


def _draw_lines(axes: Any, picture: Picture) -> None:
    from matplotlib.collections import LineCollection

    heights, places = 1 - geometry.scaled(picture.minimised), np.arange(len(picture.signs))
    rows = heights[picture.shown(_MOST_LINES)]
    lines = [np.column_stack([places, row]) for row in rows]
    axes.add_collection(LineCollection(lines, array=rows[:, 0], linewidths=0.8, alpha=0.5))
    axes.plot(places, heights[picture.knee], color="C3", linewidth=2.5, label="knee")
    bests, worsts = picture.minimised.min(0), picture.minimised.max(0)
    for j, sign in enumerate(picture.signs):
        axes.plot([j, j], [0, 1], color="k", linewidth=0.8)
        axes.text(j, 1.02, f"{sign * bests[j]:.4g}", ha="center", va="bottom")
        axes.text(j, -0.02, f"{sign * worsts[j]:.4g}", ha="center", va="top")
    axes.set_xticks(places, [plain(name) for name in picture.objectives])
    axes.set_yticks([0, 1], ["worst", "best"])
    axes.set(ylim=(-0.1, 1.22), xlim=(-0.4, places[-1] + 0.4))
    axes.legend(frameon=False, loc="upper right")


def _draw_history(axes: Any, picture: Picture) -> None:
    is_estimate = len(picture.signs) > 3
    axes.plot(*picture.history())
    axes.set(title="Progress", xlabel="evaluations")
    axes.set(ylabel="hypervolume" + " (estimated)" * is_estimate, xlim=(0, None))
    axes.grid(alpha=0.25)


def plot_front(
    picture: Picture, path: str | os.PathLike[str] | None, to_show: bool = True
) -> "Figure":
    count = len(picture.signs)
    width = 5.6 if count == 2 else 2 + 1.1 * count
    if count == 3:
        figure = new_figure(10.5, 8, to_show and path is None)
        panels = figure.subplots(2, 2).ravel()
        for axes, (across, up) in zip(panels, combinations(range(3), 2), strict=False):
            colour = 3 - across - up
            dots = _draw_scatter(axes, picture, across, up, colour)
            figure.colorbar(dots, ax=axes, label=plain(picture.objectives[colour]))
        panels[0].legend(handles=panels[0].lines)  # framed, or its star would look like a design
    else:
        figure = new_figure(width + 4.4, 4.2, to_show and path is None)
        panels = figure.subplots(1, 2, width_ratios=[width, 4])
        if count == 2:
            _draw_scatter(panels[0], picture, 0, 1, None)
        else:
            _draw_lines(panels[0], picture)
    panels[0].set_title(f"Pareto front of {len(picture.minimised):,} designs")
    _draw_history(panels[-1], picture)
    if path is not None:
        figure.savefig(path, dpi=120)
    return figure
