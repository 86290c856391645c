"""Whether a model can be trusted: wires that collide, and the rules of the thin-wire method."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from cga._values import Array
from cga.antenna._errors import DeckError
from cga.antenna._geometry import Segments
from cga.antenna._junctions import JOINED
from cga.antenna._model import LIGHT, Model

CROSSING = "crossing"
_CROSSINGS_LISTED = 3
_ROWS_AT_ONCE = 50


class Breach(NamedTuple):
    rule: str
    text: str
    is_severe: bool  # the results are then not to be believed at all


def _dot(a: Array, b: Array) -> Any:
    return (a * b).sum(axis=1)


def near_pairs(segments: Segments, within_wires: bool = False) -> Iterator[tuple[Any, Any]]:
    """Pairs of segments whose bounding spheres overlap."""
    centres, reach = segments.centres.T.copy(), segments.lengths / 2 + segments.radii
    owners = np.arange(len(reach)) if within_wires else segments.wires
    for first in range(0, len(reach), _ROWS_AT_ONCE):
        rows = slice(first, first + _ROWS_AT_ONCE)
        apart = centres[:, rows, None] - centres[:, None, first:]
        near = (apart * apart).sum(axis=0) < (reach[rows, None] + reach[first:]) ** 2
        a, b = (near & (owners[rows, None] < owners[first:])).nonzero()
        if len(a):
            yield a + first, b + first


def _collisions(segments: Segments, a: Any, b: Any) -> tuple[Any, Any]:
    """Which pairs cut through or lie on each other, and which only touch."""
    lengths, radii = segments.lengths, segments.radii
    directions = (segments.ends - segments.starts) / lengths[:, None]
    u, v, length_a, length_b = directions[a], directions[b], lengths[a], lengths[b]
    apart = segments.starts[b] - segments.starts[a]
    cosine, along_u, along_v = _dot(u, v), _dot(apart, u), _dot(apart, v)
    is_parallel = 1 - cosine**2 < 1e-8
    # Where the lines come closest; for parallel ones, the middle of their overlap.
    far = along_u + cosine * length_b
    middle = (
        np.maximum(np.minimum(along_u, far), 0) + np.minimum(np.maximum(along_u, far), length_a)
    ) / 2
    crossing = (along_u - cosine * along_v) / np.where(is_parallel, 1, 1 - cosine**2)
    s = np.where(is_parallel, middle, crossing)
    t = s * cosine - along_v
    is_inside = np.maximum(abs(s / length_a - 0.5), abs(t / length_b - 0.5)) < 0.5 - 2 * JOINED
    if not is_inside.any():
        return is_inside, is_inside
    distance = np.linalg.norm(apart + t[:, None] * v - s[:, None] * u, axis=1)
    touching = is_inside & (distance < radii[a] + radii[b])
    return touching & (distance < np.minimum(radii[a], radii[b]) / 2), touching


def both_wires(segments: Segments, a: int, b: int) -> str:
    return " and ".join(f"tag {segments.tags[i]} (line {segments.lines[i]})" for i in (a, b))


def _check_ground(model: Model) -> None:
    segments = model.geometry.segments
    low, high = np.sort([segments.starts[:, 2], segments.ends[:, 2]], axis=0) / segments.lengths
    for i in np.flatnonzero((low < -JOINED) | (high < JOINED))[:1]:
        raise DeckError(
            f"line {segments.lines[i]}: the wire with tag {segments.tags[i]} goes below the ground "
            "or lies in it, which NEC-2 cannot model"
        )


def check_geometry(model: Model) -> list[Breach]:
    """Refuses wires in the ground. Each pair of wires that cross is a rule of its own."""
    segments = model.geometry.segments
    if model.has_ground:
        _check_ground(model)
    breaches: dict[str, str] = {}
    for a, b in near_pairs(segments):
        cutting, touching = _collisions(segments, a, b)
        for i in touching.nonzero()[0]:
            wires = f"the wires with {both_wires(segments, a[i], b[i])}"
            if cutting[i]:
                rule = f"{CROSSING} {segments.wires[a[i]]} {segments.wires[b[i]]}"
                breaches[rule] = f"{wires} cross or overlap away from their segments' ends"
            else:
                breaches.setdefault("touching", f"{wires} touch without being joined")
    return [Breach(rule, text, True) for rule, text in breaches.items()]


def warnings_of(breaches: list[Breach]) -> list[str]:
    crossings = [each.text for each in breaches if each.rule.startswith(CROSSING)]
    if len(crossings) > _CROSSINGS_LISTED:
        more = len(crossings) - _CROSSINGS_LISTED
        crossings[_CROSSINGS_LISTED:] = [f"more wires cross or overlap, in {more:,} pairs"]
    return crossings + [each.text for each in breaches if not each.rule.startswith(CROSSING)]


def check_segments(model: Model, frequencies: list[float]) -> list[Breach]:
    """The guidelines of Burke and Poggio (1981), each with a mild and a severe limit."""
    segments, shortest, longest = (
        model.geometry.segments,
        LIGHT / max(frequencies),
        LIGHT / min(frequencies),
    )
    has_kernel = any(card.fields[0] != -1 for card in model.cards("EK")[-1:])
    lengths, breaches = segments.lengths, []
    rules: tuple[tuple[str, Any, float, float, str], ...] = (
        (
            "long",
            lengths / shortest,
            0.1,
            0.25,
            "segments of {:.3g} wavelengths; keep them under {:g}",
        ),
        (
            "short",
            -lengths / longest,
            -0.001,
            -1e-5,
            "segments of {:.3g} wavelengths; keep them over {:g}",
        ),
        (
            "stubby",
            -lengths / segments.radii,
            -2 if has_kernel else -8,
            -0.5 if has_kernel else -1,
            "segments {:.3g} radii long; keep them over {:g}" + ", or add EK" * (not has_kernel),
        ),
        (
            "thick",
            segments.radii / shortest,
            0.01,
            0.05,
            "a radius of {:.3g} wavelengths; keep it under {:g}",
        ),
    )
    for rule, values, mild, severe, text in rules:
        worst = values.argmax()
        if values[worst] > mild:
            detail = text.format(abs(values[worst]), abs(mild))
            breaches.append(
                Breach(
                    rule,
                    f"line {segments.lines[worst]}: the wire has {detail}",
                    values[worst] > severe,
                )
            )
    return breaches
