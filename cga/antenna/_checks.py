"""Whether a model can be trusted: wires that collide, and the rules of the thin-wire method."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from cga._values import Array
from cga.antenna._errors import DeckError
from cga.antenna._geometry import Segments
from cga.antenna._model import LIGHT, Model

_ROWS_AT_ONCE = 200
_JOINED = 1e-3  # NEC joins ends that are closer than this share of a segment


class Breach(NamedTuple):
    rule: str
    text: str
    is_severe: bool  # the results are then not to be believed at all


def _dot(a: Array, b: Array) -> Any:
    return np.einsum("...i,...i", a, b)


def _near_pairs(segments: Segments) -> Iterator[tuple[Any, Any]]:
    """Pairs on different wires whose bounding spheres overlap."""
    centres, reach = (segments.starts + segments.ends) / 2, segments.lengths / 2 + segments.radii
    for first in range(0, len(centres), _ROWS_AT_ONCE):
        rows = slice(first, first + _ROWS_AT_ONCE)
        squares = sum((axis[rows, None] - axis[first:]) ** 2 for axis in centres.T)
        near = (squares < (reach[rows, None] + reach[first:]) ** 2) & (
            segments.wires[rows, None] < segments.wires[first:]
        )
        a, b = np.nonzero(near)
        if len(a):
            yield a + first, b + first


def _collisions(segments: Segments, a: Any, b: Any) -> tuple[Any, Any]:
    """Which pairs cut through or lie on each other, and which only touch."""
    lengths, radii = segments.lengths, segments.radii
    u, v = ((segments.ends - segments.starts)[each] / lengths[each, None] for each in (a, b))
    apart, cosine = segments.starts[b] - segments.starts[a], _dot(u, v)
    is_parallel = 1 - cosine**2 < 1e-8
    # Where the lines come closest; for parallel ones, the middle of their overlap.
    ends = np.sort([_dot(apart, u), _dot(apart, u) + cosine * lengths[b]], axis=0)
    middle = (np.maximum(ends[0], 0) + np.minimum(ends[1], lengths[a])) / 2
    crossing = (_dot(apart, u) - cosine * _dot(apart, v)) / np.where(is_parallel, 1, 1 - cosine**2)
    s = np.where(is_parallel, middle, crossing)
    t = s * cosine - _dot(apart, v)
    distance = np.linalg.norm(apart + t[:, None] * v - s[:, None] * u, axis=1)
    is_inside = (abs(s / lengths[a] - 0.5) < 0.5 - 2 * _JOINED) & (
        abs(t / lengths[b] - 0.5) < 0.5 - 2 * _JOINED
    )
    touching = is_inside & (distance < radii[a] + radii[b])
    return touching & (distance < np.minimum(radii[a], radii[b]) / 2), touching


def _wires(segments: Segments, a: int, b: int) -> str:
    return " and ".join(f"tag {segments.tags[i]} (line {segments.lines[i]})" for i in (a, b))


def _check_ground(model: Model) -> None:
    segments = model.geometry.segments
    low, high = np.sort([segments.starts[:, 2], segments.ends[:, 2]], axis=0) / segments.lengths
    for i in np.flatnonzero((low < -_JOINED) | (high < _JOINED))[:1]:
        raise DeckError(
            f"line {segments.lines[i]}: the wire with tag {segments.tags[i]} goes below the ground "
            "or lies in it, which NEC-2 cannot model"
        )


def check_geometry(model: Model) -> list[Breach]:
    """Refuses a geometry that has no meaning."""
    segments, breaches = model.geometry.segments, []
    if model.has_ground or model.structure[-1].fields[0] > 0:
        _check_ground(model)
    for a, b in _near_pairs(segments):
        cutting, touching = _collisions(segments, a, b)
        for i in np.flatnonzero(cutting)[:1]:
            raise DeckError(
                f"the wires with {_wires(segments, a[i], b[i])} cross or overlap away from "
                "their segments' ends"
            )
        for i in np.flatnonzero(touching)[:1]:
            breaches = [
                Breach(
                    "touching",
                    f"the wires with {_wires(segments, a[i], b[i])} touch without being joined",
                    True,
                )
            ]
    return breaches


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
