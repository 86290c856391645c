"""The array problems beside two peers, judged on 20,001 points; and the examples' patterns."""

import ctypes
import re
import subprocess
from concurrent.futures import ProcessPoolExecutor
from statistics import median

from common import FORTRAN, ROOT, main, publish, publish_figure

# isort: split
import numpy as np
import PyNEC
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
BAND = (143.8, 148.2)  # MHz, of the tutorial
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
    objective(np.mean(bounds, axis=1))  # settles how it is called; the next line is quicker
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
    routine = cga.load(FORTRAN / "yagi.f", FORTRAN / "yagi_moments.f")._library.handle.yagi_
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


def yagi_swr(lengths: np.ndarray, places: np.ndarray, mhz: float) -> float:
    """The tutorial's Yagi, by PyNEC alone."""
    context = PyNEC.nec_context()
    for tag, (length, x) in enumerate(zip(lengths, places, strict=True), 1):
        context.get_geometry().wire(tag, 11, x, -length / 2, 0, x, length / 2, 0, 0.005, 1, 1)
    context.geometry_complete(0)
    context.ld_card(5, 0, 0, 0, 2.5e7, 0, 0)
    context.ex_card(0, 2, 6, 0, 1, 0, 0, 0, 0, 0)
    context.fr_card(0, 1, mhz, 0)
    context.xq_card(0)
    return swr_of(complex(context.get_input_parameters(0).get_impedance()[0]))


def swr_of(impedance: complex) -> float:
    echo = abs((impedance - 50) / (impedance + 50))
    return (1 + echo) / (1 - echo)


def nec2c_swr(deck: cga.antenna.Deck) -> float:
    """The worst of 31 steps across the band."""
    text = re.sub(r"FR .*\nRP .*", f"FR 0 31 0 0 {BAND[0]} {np.ptp(BAND) / 30}\nXQ", deck.expand())
    (ROOT / "build/yagi.nec").write_text(text)
    subprocess.run(["nec2c", "-i", "yagi.nec", "-o", "yagi.out"], cwd=ROOT / "build", check=True)
    tables = (ROOT / "build/yagi.out").read_text().split("ANTENNA INPUT PARAMETERS")[1:]
    assert len(tables) == 31
    return max(swr_of(complex(*map(float, t.split("\n")[3].split()[6:8]))) for t in tables)


def good_builds(design: cga.antenna.Design) -> int:
    """Of 500, with an error in every element's length and place, at 7 frequencies."""
    values, rng = np.array(list(design.values.values())), np.random.default_rng(1)
    exact = np.array([values[:5], np.r_[0, values[5:].cumsum()]])
    builds = exact + rng.uniform(-0.001, 0.001, (500, 2, 5)) * 299.8 / np.mean(BAND)
    return sum(
        all(yagi_swr(*build, mhz) < 1.5 for mhz in np.linspace(*BAND, 7)) for build in builds
    )


def tutorial() -> None:
    design = cga.antenna.optimize(
        ROOT / "examples/nec/yagi-2m.nec",
        goals="maximize gain",
        limits=["swr < 1.5", "fb > 18", "boom < 1.8"],
        tune=20,
        bands=BAND,
        tolerance="2.1mm",
        max_evals=300,
        seed=1,
    )
    rows = [
        (row["quantity"], f"{row['before']:.2f}", f"{row['after']:.2f}")
        for row in design.table()
        if row["note"] in ("goal", "met", "NOT MET")
    ]
    publish("better yagi", ["", "Before", "After"], rows)
    checks = [
        ("Worst SWR by nec2c, at every 0.1% of the band", f"{nec2c_swr(design.deck):.2f}"),
        ("Builds of 500 with an SWR under 1.5, by PyNEC alone", good_builds(design)),
    ]
    publish("yagi checks", ["", ""], checks)
    publish_figure("yagi", design.plot(ROOT / "build/yagi.png"))
    study = cga.study(cga.load(FORTRAN / "f4_ackley.f"), [(-20, 30)] * 3, "crc", runs=100, seed=1)
    publish_figure("study", study.plot(ROOT / "build/study.png"))


if __name__ == "__main__":
    (ROOT / "build").mkdir(exist_ok=True)
    main(arrays, patterns, tutorial)
