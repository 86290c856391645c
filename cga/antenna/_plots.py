"""Pictures of an antenna: SWR and gain over frequency, two cuts of the pattern, and the wires."""

import os
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from cga._results.plots import new_figure
from cga.antenna._solution import Solution

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SWEEP_POINTS = 21
_PATTERN_DEPTH = 40  # dB
_STYLES: list[dict[str, Any]] = [{"color": "0.55", "linestyle": "--"}, {"color": "C0"}]


def _draw_sweep(swr_axes: Any, gain_axes: Any, solution: Solution, **style: Any) -> None:
    low, high = solution.mhz.min(), solution.mhz.max()
    margin = max(0.15 * (high - low), 0.01 * low)
    frequencies = np.linspace(max(low - margin, low / 2), high + margin, _SWEEP_POINTS)
    frequencies = np.union1d(frequencies, solution.mhz[:: len(solution.mhz) // _SWEEP_POINTS + 1])
    sweep = Solution(
        solution._model, frequencies.tolist(), solution.z0, solution._points[0].forward
    )
    values = sweep._each(lambda point: (point.swr, point.gain))
    for axes, column in ((swr_axes, 0), (gain_axes, 1)):
        axes.plot(frequencies, values[:, column], **style)
        axes.plot(
            frequencies,
            np.where(np.isin(frequencies, solution.mhz), values[:, column], np.nan),
            "o",
            markersize=4,
            color=style["color"],
        )


def _draw_cuts(azimuth_axes: Any, elevation_axes: Any, solution: Solution, **style: Any) -> float:
    point = solution._points[len(solution.mhz) // 2]
    azimuth, elevation = point.forward
    around = np.linspace(0, 360, 181)
    upward = np.arange(0 if point.model.has_ground else -90, 90.5, 1.0)
    level = point.solver().gains(around, np.array([elevation]))[0]
    front, back = point.solver().gains(np.array([azimuth, azimuth + 180]), upward).T
    upright = np.concatenate([front, back[::-1]])
    floor = max(level.max(), upright.max()) - 2 * _PATTERN_DEPTH
    azimuth_axes.plot(np.radians(around), level.clip(floor), **style)
    elevation_axes.plot(np.radians([*upward, *(180 - upward[::-1])]), upright.clip(floor), **style)
    azimuth_axes.set_title(
        f"Azimuth at elevation {elevation:g}\N{DEGREE SIGN}, {point.mhz:g} MHz (dBi)", fontsize=10
    )
    elevation_axes.set_title(f"Elevation at azimuth {azimuth:g}\N{DEGREE SIGN} (dBi)", fontsize=10)
    return float(floor + 2 * _PATTERN_DEPTH)


def _draw_wires(axes: Any, solution: Solution, **style: Any) -> None:
    model = solution._model
    segments = model.geometry.segments
    for wire in model.geometry.wires:
        axes.plot(*wire.corners.T, **style)
    for patch in model.geometry.patches:
        if patch.shape:
            axes.plot(*np.vstack([patch.corners, patch.corners[:1]]).T, linewidth=0.5, **style)
    for source in model.sources:
        index = source.segment_index
        axes.plot(
            *((segments.starts[index] + segments.ends[index]) / 2),
            "o",
            color=style["color"],
            markersize=5,
        )


def _frame_wires(axes: Any, solutions: list[Solution]) -> None:
    points = np.concatenate(
        [wire.corners for each in solutions for wire in each._model.geometry.wires]
    )
    sizes = np.maximum(np.ptp(points, axis=0), np.ptp(points, axis=0).max() / 4)
    middles = (points.min(axis=0) + points.max(axis=0)) / 2
    for name, middle, size in zip("xyz", middles, sizes, strict=True):
        axes.set(
            **{f"{name}lim": (middle - size / 2, middle + size / 2), f"{name}label": f"{name} (m)"}
        )
    axes.set_box_aspect(sizes, zoom=0.9)
    axes.locator_params(nbins=4)
    axes.tick_params(labelsize=8)
    for axis, size in zip((axes.xaxis, axes.yaxis), sizes, strict=False):
        axis.labelpad = 14 * size / sizes.max()
    axes.set_title("Geometry, with the feed marked", fontsize=10)


def _rows(figure: "Figure") -> list[Any]:
    grid = figure.add_gridspec(2, 1, height_ratios=[1, 1.25])
    return [grid[0], grid[1]]


def plot_designs(
    solutions: Mapping[str, Solution], path: "str | os.PathLike[str] | None", to_show: bool = False
) -> "Figure":
    figure = new_figure(11, 7.4, to_show)
    top, bottom = map(figure.add_subfigure, _rows(figure))
    swr_axes, gain_axes = top.subplots(1, 2)
    cuts = [bottom.add_subplot(1, 3, place, projection="polar") for place in (1, 2)]
    wires, peaks = bottom.add_subplot(1, 3, 3, projection="3d"), []
    for (label, solution), style in zip(solutions.items(), _STYLES[-len(solutions) :], strict=True):
        _draw_sweep(swr_axes, gain_axes, solution, label=label, **style)
        peaks.append(_draw_cuts(cuts[0], cuts[1], solution, **style))
        _draw_wires(wires, solution, **style)
    swr_axes.set(
        xlabel="MHz",
        ylabel=f"SWR against {solution.z0:g} ohms",
        ylim=(1, min(swr_axes.get_ylim()[1], 10)),
    )
    gain_axes.set(xlabel="MHz", ylabel="forward gain (dBi)")
    swr_axes.legend(frameon=False)
    for axes in (swr_axes, gain_axes):
        axes.grid(alpha=0.25)
    rim = 5 * np.ceil(max(peaks) / 5)
    for axes in cuts:
        axes.set(ylim=(rim - _PATTERN_DEPTH, rim), yticks=rim - np.arange(30, -1, -10))
        axes.tick_params(labelsize=8)
    _frame_wires(wires, list(solutions.values()))
    if path is not None:
        figure.savefig(path, dpi=100)
    return figure
