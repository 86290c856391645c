"""The geometry cards, worked out into segments and patches in NEC's order."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from cga._values import Array
from cga.antenna._errors import DeckError

MOST_SEGMENTS = 10_000  # a patch counts as two
_FURTHEST = 1e12  # metres


@dataclass(frozen=True)
class Wire:
    tag: int
    line: int
    points: Array  # the ends of its segments
    radii: Array
    is_even: bool = False  # straight, with equal segments


@dataclass(frozen=True)
class Patch:
    """Its corners run anticlockwise about the outward normal. One of shape 0 has only a centre,
    with a second point that shows the normal."""

    shape: int
    corners: Array
    area: float = 0.0


class Segments(NamedTuple):
    starts: Array
    ends: Array
    radii: Array
    tags: Any
    lines: Any
    wires: Any  # the index of each one's wire

    @property
    def lengths(self) -> Array:
        return np.linalg.norm(self.ends - self.starts, axis=1)  # type: ignore[no-any-return]


def _rotation(degrees: list[float]) -> Array:
    """About x, then y, then z."""
    matrix = np.eye(3)
    for axis, angle in enumerate(np.radians(degrees)):
        turn, (a, b) = np.eye(3), ((axis + 1) % 3, (axis + 2) % 3)
        turn[a, a] = turn[b, b] = math.cos(angle)
        turn[b, a], turn[a, b] = math.sin(angle), -math.sin(angle)
        matrix = turn @ matrix
    return matrix


def _moved_wire(wire: Wire, matrix: Array, shift: Any, tag_step: int) -> Wire:
    return replace(
        wire, tag=wire.tag and wire.tag + tag_step, points=wire.points @ matrix.T + shift
    )


def _moved_patch(patch: Patch, matrix: Array, shift: Any) -> Patch:
    corners = patch.corners @ matrix.T + shift
    is_mirrored = patch.shape and np.linalg.det(matrix) < 0
    return replace(patch, corners=corners[::-1] if is_mirrored else corners)


class Geometry:
    def __init__(self) -> None:
        self.wires: list[Wire] = []
        self.patches: list[Patch] = []
        self._count = 0
        self._waiting: tuple[str, int, list[float]] | None = None  # a card that needs a GC or SC

    def _reserve(self, count: float) -> int:
        if count < 1:
            raise DeckError(f"the number of segments must be at least 1; got {count:g}")
        self._count += int(count)
        if self._count > MOST_SEGMENTS:
            raise DeckError(
                f"the model would have over {MOST_SEGMENTS:,} segments, which is the limit"
            )
        return int(count)

    def _add(self, tag: float, line: int, points: Array, radii: Any, is_even: bool = False) -> None:
        radii = np.broadcast_to(radii, len(points) - 1).astype(float)
        if not (np.abs(points) < _FURTHEST).all():
            raise DeckError("the wire is too large")
        if not (radii > 0).all():
            raise DeckError(f"the wire's radius must be above 0; got {radii.min():g}")
        if not (np.abs(np.diff(points, axis=0)).max(axis=1) > 1e-9 * radii).all():
            raise DeckError("the wire has no length")
        self.wires.append(Wire(int(tag), line, points, radii, is_even))

    def _straight(self, line: int, f: list[float]) -> None:
        if f[8] == 0:
            self._waiting = "GW", line, f
            return
        shares = np.arange(self._reserve(f[1]) + 1)[:, None] / f[1]
        self._add(f[0], line, (1 - shares) * f[2:5] + shares * f[5:8], f[8], True)

    def _taper(self, line: int, f: list[float], wire: list[float]) -> None:
        count, (ratio, first, last) = self._reserve(wire[1]), f[2:5]
        if min(ratio, first, last) <= 0:
            raise DeckError("GC needs a ratio and two radii above 0")
        with np.errstate(all="ignore"):
            along = np.concatenate([[0], np.cumsum(ratio ** np.arange(count))])
            shares = (along / along[-1])[:, None]
            points = (1 - shares) * wire[2:5] + shares * wire[5:8]
        self._add(wire[0], line, points, np.geomspace(first, last, count))

    def _arc(self, line: int, f: list[float]) -> None:
        if abs(f[4] - f[3]) > 360.001:
            raise DeckError("an arc cannot span more than 360 degrees")
        angles = np.radians(np.linspace(f[3], f[4], self._reserve(f[1]) + 1))
        self._add(
            f[0], line, f[2] * np.column_stack([np.cos(angles), 0 * angles, np.sin(angles)]), f[5]
        )

    def _helix(self, line: int, f: list[float]) -> None:
        spacing, length, a1, b1, a2, b2 = f[2:8]
        if not (spacing and length and abs(length / spacing) < 1e9):
            raise DeckError("a helix needs a spacing and a length that are not 0")
        b1, b2 = (b1 or a1, b1 or a1) if a1 == a2 else (b1, b2 or a2)
        shares = np.linspace(0, 1, self._reserve(f[1]) + 1)
        angles = 2 * math.pi * shares * abs(length) / spacing
        across = [
            (a1 + (a2 - a1) * shares) * np.cos(angles),
            (b1 + (b2 - b1) * shares) * np.sin(angles),
        ]
        self._add(
            f[0],
            line,
            np.column_stack([*across[:: -1 if length < 0 else 1], shares * abs(length)]),
            f[8],
        )

    def _copy(self, first: int, matrix: Array, shift: Any, tag_step: int, copies: int) -> None:
        wires, patches = self.wires[first:], list(self.patches)
        if not wires and not patches:
            raise DeckError("there is no structure yet to move or copy")
        if copies:
            self._reserve(copies * (sum(len(wire.radii) for wire in wires) + 2 * len(patches)))
        else:
            del self.wires[first:], self.patches[:]
        for _ in range(max(copies, 1)):
            wires = [_moved_wire(wire, matrix, shift, tag_step) for wire in wires]
            patches = [_moved_patch(patch, matrix, shift) for patch in patches]
            self.wires += wires
            self.patches += patches

    def _move(self, line: int, f: list[float]) -> None:
        first = (
            next((i for i, wire in enumerate(self.wires) if wire.tag == f[8]), None) if f[8] else 0
        )
        if first is None:
            raise DeckError(f"GM starts at tag {f[8]:g}, which no wire has")
        if f[1] < 0:
            raise DeckError("GM cannot make a negative number of copies")
        self._copy(first, _rotation(f[2:5]), f[5:8], int(f[0]), int(f[1]))

    def _rotate(self, line: int, f: list[float]) -> None:
        if f[1] < 1:
            raise DeckError("GR needs the number of times that the structure occurs")
        if f[1] > 1:
            self._copy(0, _rotation([0, 0, 360 / f[1]]), 0, int(f[0]), int(f[1]) - 1)

    def _reflect(self, line: int, f: list[float]) -> None:
        if not 0 <= f[1] <= 999:
            raise DeckError("GX needs three digits, such as 110, for the axes to reflect along")
        tag_step = int(f[0])
        for axis in (2, 1, 0):
            if f"{int(f[1]):03}"[axis] != "0":
                self._copy(0, np.diag(1.0 - 2 * np.eye(3)[axis]), 0, tag_step, 1)
                tag_step *= 2

    def _scale(self, line: int, f: list[float]) -> None:
        factor = f[2]
        if not 1e-12 < factor < 1e12 or (f[0] and f[1]):
            raise DeckError(
                "GS scales the whole structure; write GS 0 0 FACTOR, with a factor above 0"
            )
        self.wires = [
            replace(w, points=w.points * factor, radii=w.radii * factor) for w in self.wires
        ]
        self.patches = [
            replace(p, corners=p.corners * factor, area=p.area * factor**2) for p in self.patches
        ]

    def _add_patch(self, shape: int, corners: list[Any]) -> None:
        a, b, c, d = (np.asarray(corner, float) for corner in corners)
        if not np.cross(b - a, c - b).any():
            raise DeckError("the patch has no area")
        self._reserve(2)
        self.patches.append(
            Patch(shape, np.array({1: [a, b, c, a + c - b], 2: [a, b, c]}.get(shape, [a, b, c, d])))
        )

    def _patch(self, line: int, f: list[float]) -> None:
        if f[1] in (1, 2, 3):
            self._waiting = "SP", line, f
            return
        if f[1] or f[7] <= 0:
            raise DeckError("SP needs the shape 1, 2 or 3, or the shape 0 with an area above 0")
        self._reserve(2)
        normal = _rotation([0, -f[5], f[6]])[:, 0]
        self.patches.append(Patch(0, np.array([f[2:5], f[2:5] + normal]), f[7]))

    def _surface(self, f: list[float], third: list[float]) -> None:
        if min(f[:2]) < 1:
            raise DeckError("SM needs at least 1 patch each way")
        u, v = np.subtract(f[5:8], f[2:5]) / f[0], np.subtract(third, f[5:8]) / f[1]
        for row in range(int(f[1])):
            for column in range(int(f[0])):
                corner = f[2:5] + column * u + row * v
                self._add_patch(1, [corner, corner + u, corner + u + v, corner])

    def _complete(self, name: str, line: int, f: list[float]) -> None:
        kind, first_line, first = self._waiting or ("", 0, [])
        self._waiting = None
        if (kind, name) == ("GW", "GC"):
            self._taper(first_line, f, first)
        elif (kind, name) == ("SM", "SC"):
            self._surface(first, f[2:5])
        elif (kind, name) == ("SP", "SC"):
            self._add_patch(int(first[1]), [first[2:5], first[5:8], f[2:5], f[5:8]])
        elif kind:
            need = "a radius above 0, or a GC card" if kind == "GW" else "an SC card"
            raise DeckError(f"the {kind} on line {first_line} needs {need} after it")
        elif name == "SC" and self.patches and self.patches[-1].shape in (1, 3):
            last = self.patches[-1].corners  # a strip goes on from the last patch's far side
            self._add_patch(3 if f[1] == 3 else 1, [last[3], last[2], f[2:5], f[5:8]])
        else:
            raise DeckError(
                f"{name} must follow {'a GW with radius 0' if name == 'GC' else 'SP or SM'}"
            )

    def apply(self, name: str, line: int, fields: list[float]) -> None:
        actions: dict[str, Callable[[int, list[float]], None]] = {
            "GW": self._straight,
            "GA": self._arc,
            "GH": self._helix,
            "GM": self._move,
            "GR": self._rotate,
            "GX": self._reflect,
            "GS": self._scale,
            "SP": self._patch,
        }
        if not all(abs(value) < _FURTHEST for value in fields):
            raise DeckError(f"a field is too large; the limit is {_FURTHEST:g}")
        if self._waiting or name in ("GC", "SC"):
            self._complete(name, line, fields)
        elif name == "SM":
            self._waiting = name, line, fields
        elif name != "GE":
            actions[name](line, fields)
        elif not self.wires:
            raise DeckError("the geometry ends without a wire")

    @cached_property
    def segments(self) -> Segments:
        """Once the geometry is complete."""
        counts = [len(wire.radii) for wire in self.wires]
        return Segments(
            np.concatenate([wire.points[:-1] for wire in self.wires]),
            np.concatenate([wire.points[1:] for wire in self.wires]),
            np.concatenate([wire.radii for wire in self.wires]),
            np.repeat([wire.tag for wire in self.wires], counts),
            np.repeat([wire.line for wire in self.wires], counts),
            np.repeat(range(len(counts)), counts),
        )
