"""Decks: what a candidate costs beside PyNEC alone, and how --tune fares on a folder of them.

CGA_DECKS names the folder; by default it is examples/nec.
"""

import itertools
import os
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median

from common import ROOT, main, publish, ratio, side_by_side

# isort: split
import numpy as np
import PyNEC

import cga
from cga.antenna import Deck
from cga.antenna._junctions import find_nodes
from cga.antenna._objective import DeckObjective

MHZ = 14.2


def yagi_wires(elements: int, segments: int, driven: float) -> list[list[float]]:
    halves = [5.3, driven, *[4.8] * elements][:elements]
    return [
        [tag, segments, 4.0 * tag, -half, 10, 4.0 * tag, half, 10, 0.01]
        for tag, half in enumerate(halves, 1)
    ]


def pynec_alone(elements: int, segments: int, has_ground: bool) -> complex:
    context = PyNEC.nec_context()
    for wire in yagi_wires(elements, segments, 5.0):
        context.get_geometry().wire(*wire, 1, 1)
    context.geometry_complete(int(has_ground))
    if has_ground:
        context.gn_card(2, 0, 13, 0.005, 0, 0, 0, 0)
    context.ex_card(0, 2, segments // 2 + 1, 0, 1, 0, 0, 0, 0, 0)
    context.fr_card(0, 1, MHZ, 0)
    context.xq_card(0)
    return complex(context.get_input_parameters(0).get_impedance()[0])


def yagi_deck(folder: str, elements: int, segments: int, has_ground: bool) -> Deck:
    wires = [" ".join(map(str, ["GW", *wire])) for wire in yagi_wires(elements, segments, 5.0)]
    wires[1] = wires[1].replace("5.0", "half")
    ground = "GE 1\nGN 2 0 0 0 13 0.005" if has_ground else "GE 0"
    cards = ["SY half=5", *wires, ground, f"EX 0 2 {segments // 2 + 1} 0 1", f"FR 0 1 0 0 {MHZ}"]
    path = Path(folder, "yagi.nec")
    path.write_text("\n".join(cards))
    return Deck(path)


def cpu_time(function: Callable[[], object], calls: int) -> Callable[[], float]:
    def measure() -> float:
        start = time.process_time()
        for _ in range(calls):
            function()
        return (time.process_time() - start) / calls

    return measure


def candidate_cost(elements: int, segments: int, has_ground: bool, calls: int) -> list[object]:
    with tempfile.TemporaryDirectory() as folder:
        deck = yagi_deck(folder, elements, segments, has_ground)
    objective, x = DeckObjective(deck, {"half": (4, 6)}, direction=(0, 10)), np.array([5.0])
    own = pynec_alone(elements, segments, has_ground)
    assert abs(objective.solution_at(x).impedance[0] - own) < 1e-6 * abs(own)
    times = side_by_side(
        {
            "cga": cpu_time(lambda: objective._answer(x), calls),
            "PyNEC": cpu_time(lambda: pynec_alone(elements, segments, has_ground), calls),
        },
        9,
    )
    return [
        f"{elements * segments}" + ", over Sommerfeld ground" * has_ground,
        *(f"{1000 * median(each):.3g}" for each in times.values()),
        f"{ratio(times['cga'], times['PyNEC']):.2f}",
    ]


def speed() -> None:
    cases = [(2, 11, False, 100), (6, 21, True, 2), (24, 25, False, 1)]
    rows = [candidate_cost(*case) for case in cases]
    publish("candidate cost", ["Segments", "cga, ms", "PyNEC alone, ms", "Ratio"], rows)


def symmetries(deck: Deck) -> set[str]:
    """The mirrors and turns about the axes through its middle that leave the antenna as it is."""
    segments = deck._own.geometry.segments
    points = segments.centres[segments.tags < 9901]
    points = points - points.mean(axis=0)
    moves = {f"mirror {axis}": np.diag(1 - 2 * np.eye(3)[axis]) for axis in range(3)}
    for axis, parts in itertools.product(range(3), (2, 3, 4)):
        cosine, sine = np.cos(2 * np.pi / parts), np.sin(2 * np.pi / parts)
        turn = np.array([[1, 0, 0], [0, cosine, -sine], [0, sine, cosine]])
        moves[f"turn {axis} {parts}"] = np.roll(turn, axis, axis=(0, 1))
    gaps = {
        name: np.linalg.norm((points @ move)[:, None] - points, axis=2).min(axis=1).max()
        for name, move in moves.items()
    }
    return {name for name, gap in gaps.items() if gap < 1e-4 * abs(points).max()}


def is_intact(own: Deck, tuned: Deck) -> bool:
    """A symbol may set the number of segments, so the count of nodes is taken against theirs."""
    spare = [
        find_nodes(segments).max() - len(segments.tags)
        for segments in (own._own.geometry.segments, tuned._own.geometry.segments)
    ]
    return spare[0] == spare[1] and symmetries(own) <= symmetries(tuned)


def retuned(deck: Deck, shift: float) -> str:
    """The evaluations until the SWR is within 10% of the deck's own, at a shifted frequency."""
    mhz = deck.frequencies[len(deck.frequencies) // 2]
    mark = 1.1 * deck.evaluate(bands=mhz, direction=(0, 10)).swr[0]
    options = {"max_evals": 400, "target": 0.99 * mark, "seed": 1, "isolate": False}
    design = cga.antenna.optimize(deck, tune=True, bands=shift * mhz, direction=(0, 10), **options)
    if not is_intact(deck, design.deck):
        return "harmed"
    swr = design.after.swr[0]
    return str(design.nfev) if swr <= mark else f"missed: {swr:.2f} for {mark:.2f}"


def tuning_row(path: Path, folder: str) -> list[object]:
    own = Deck(path)
    Path(folder, "plain.nec").write_text(own.expand())
    plain = Deck(Path(folder, "plain.nec"))
    with_symbols = cga.antenna.parametrize(plain)
    first, second = (
        deck.evaluate(bands=own.frequencies[0], direction=(0, 10)).impedances
        for deck in (own, with_symbols)
    )
    count = len(own._own.geometry.segments.tags)
    counts = [retuned(own, 1.04), retuned(plain, 0.96)] if count < 300 else ["", ""]
    return [
        path.name,
        count,
        len(with_symbols.ranges),
        f"{abs(second / first - 1).max():.0e}",
        *counts,
    ]


def tuning() -> None:
    rows = []
    decks = Path(os.environ.get("CGA_DECKS", ROOT / "examples/nec"))
    for path in sorted(decks.glob("*.[nN][eE][cC]")):
        with tempfile.TemporaryDirectory() as folder:
            try:
                rows.append(tuning_row(path, folder))
                print(*rows[-1], file=sys.stderr)
            except cga.InputError as error:
                print(f"Refused: {error}")
    headings = ["Deck", "Segments", "Dimensions", "Impedance off by"]
    publish("tuning", [*headings, "As it is, 4% up", "Plain, 4% down"], rows)


if __name__ == "__main__":
    main(speed, tuning)
