"""The array problems beside two peers, judged on 20,001 points; and the examples' patterns."""

import ctypes
from concurrent.futures import ProcessPoolExecutor
from statistics import median

from common import FORTRAN, ROOT, main, publish, publish_figure

# isort: split
import numpy as np
from matplotlib.figure import Figure
from peers import Meter

import cga
from cga._app.settings_file import load_settings

# The mark, and the widest main lobe in degrees.
ARRAYS = {
    "amplitudes": (-33.18, 180),
    "positions_16": (-22.677, 17.56),
    "positions_24": (-24.025, 12.13),
    "thinning": (-22.5, 180),
}
RIVALS = ["cga auto", "SciPy DE", "pygmo sade", "pygmo sga"]
U = np.linspace(0, 1, 20_001)


def pattern(name: str, x: np.ndarray) -> np.ndarray:
    """In dB, worked out apart from the Fortran."""
    amplitudes, places = x.round() if name == "thinning" else x, 0.25 + 0.5 * np.arange(len(x))
    if name.startswith("positions"):
        gaps = 0.245 + x / x.sum() * 0.255 * len(x)
        amplitudes, places = np.ones(len(x) + 1), 0.25 + np.r_[0, gaps.cumsum()]
    return 20 * np.log10(
        np.abs(np.cos(2 * np.pi * np.outer(U, places)) @ amplitudes) / amplitudes.sum() + 1e-12
    )


def side_lobes(name: str, x: np.ndarray) -> float:
    levels = pattern(name, x)
    first = 3000 if name == "amplitudes" else np.argmax(np.diff(levels) > 0)
    return levels[first:].max() if 2 * np.degrees(np.arcsin(U[first])) <= ARRAYS[name][1] else 0.0


def best_design(name: str, rival: str, seed: int) -> np.ndarray:
    job = load_settings(FORTRAN / f"{name}.toml")
    objective, (bounds, options) = job.objective(), job.variable_options()
    if rival == "cga auto":
        search = cga.maximize if job.values.get("maximize") else cga.minimize
        return search(objective, bounds, max_evals=job.values["max_evals"], seed=seed, **options).x
    function = objective._function(len(bounds), (), False)
    return (
        Meter(lambda x: function.evaluate(np.ascontiguousarray(x[None]))[0][0], 50_000)
        .run(rival, bounds, seed)
        .best_x
    )


def arrays() -> None:
    rows = []
    with ProcessPoolExecutor() as pool:
        for name, (mark, _) in ARRAYS.items():
            rows.append([name.replace("_", ", "), mark])
            for rival in RIVALS:
                levels = [
                    side_lobes(name, x)
                    for x in pool.map(best_design, [f"array_{name}"] * 10, [rival] * 10, range(10))
                ]
                rows[-1].append(f"{median(levels):.3f} ({sum(level <= mark for level in levels)})")
    publish("arrays", ["Median dB (seeds of 10 at the mark)", "Mark", *RIVALS], rows)


def fortran_yagi(x: np.ndarray, angle: float) -> float:
    routine = cga.load(FORTRAN / "yagi.f", FORTRAN / "yagi_moments.f")._owner.yagi_
    arguments = [
        np.array([6], np.intc),
        x[:6].copy(),
        np.r_[0, x[6:].cumsum()],
        np.array([0.001]),
        np.array([angle]),
        np.zeros(1),
        np.zeros(2),
    ]
    routine(*(ctypes.c_void_p(argument.ctypes.data) for argument in arguments))
    return arguments[5][0]


def patterns() -> None:
    figure = Figure((11, 5.8), layout="constrained")
    cells = figure.add_gridspec(2, 3)
    for index, name in enumerate(ARRAYS):
        x = best_design(f"array_{name}", "cga auto", 1)
        axes, level = figure.add_subplot(cells[index // 2, index % 2]), side_lobes(name, x)
        axes.plot(np.degrees(np.arcsin(U)), pattern(name, x), linewidth=0.9)
        axes.axhline(level, color="C3", linestyle="--", linewidth=0.8)
        axes.set(
            title=f"array_{name}: {level:.2f} dB",
            xlabel="degrees from broadside",
            ylabel="dB",
            ylim=(-50, 1),
            xlim=(0, 90),
        )
    x, angles = best_design("yagi", "cga auto", 1), np.arange(0, 361.0, 2)
    axes = figure.add_subplot(cells[:, 2], projection="polar")
    axes.plot(np.radians(angles), [max(fortran_yagi(x, angle), -25) for angle in angles])
    axes.set(
        title=f"yagi, H-plane: {fortran_yagi(x, 0.0):.2f} dBi",
        ylim=(-25, 15),
        yticks=[-15, -5, 5, 15],
    )
    publish_figure("patterns", figure)

    thin = (ROOT / "examples/nec/yagi.nec").read_text().replace(" 9 ", " 21 ")
    (ROOT / "build/thin.nec").write_text(thin.replace("EX 0 2 5", "EX 0 2 11"))
    deck, rng = cga.antenna.Deck(ROOT / "build/thin.nec"), np.random.default_rng(1)
    designs = [
        np.r_[
            rng.uniform(-0.015, 0.015, 6) + np.r_[0.49, 0.47, [0.435] * 4],
            rng.uniform(0.1, 0.35, 5),
        ]
        for _ in range(100)
    ]

    def gap(design: np.ndarray) -> float:
        values = dict(zip(deck.ranges, design, strict=True)) | {"radius": 0.001}
        return abs(fortran_yagi(design, 0.0) - deck.evaluate(values, direction=(0, 0)).gain_dbi[0])

    gaps = list(map(gap, designs))
    worst = designs[np.argmax(gaps)]
    rows = [
        ("Median of 100 random designs", f"{median(gaps):.2f}"),
        ("The second largest of them", f"{sorted(gaps)[-2]:.2f}"),
        (f"The largest, on a design with {fortran_yagi(worst, 0.0):.1f} dBi", f"{max(gaps):.2f}"),
        ("The optimised design", f"{gap(x):.2f}"),
    ]
    publish("fortran yagi", ["", "Difference from NEC, dB"], rows)


def tutorial() -> None:
    deck = cga.antenna.Deck(ROOT / "examples/nec/yagi.nec")
    design = cga.antenna.optimize(
        deck,
        deck.ranges,
        "maximize gain",
        ["swr < 1.45", "boom <= 1.2", "fb > 15"],
        seed=1,
        workers=-1,
    )
    publish(
        "better yagi",
        ["", "Before", "After"],
        [
            (row["quantity"], f"{row['before']:.2f}", f"{row['after']:.2f}")
            for row in design.table().rows[11:15]
        ],
    )
    publish_figure("yagi", design.plot(ROOT / "build/yagi.png"))
    dipole = cga.antenna.optimize(
        ROOT / "examples/nec/dipole.nec", {"len": (9, 11)}, max_evals=40, seed=1
    )
    publish_figure("dipole", dipole.plot(ROOT / "build/dipole.png"))
    study = cga.study(cga.load(FORTRAN / "f4_ackley.f"), [(-20, 30)] * 3, "crc", runs=100, seed=1)
    publish_figure("study", study.plot(ROOT / "build/study.png"))


if __name__ == "__main__":
    (ROOT / "build").mkdir(exist_ok=True)
    main(arrays, patterns, tutorial)
