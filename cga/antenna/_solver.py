"""Solving a model at one frequency with PyNEC.

PyNEC gets finished segments and patches, and every card by its segments' numbers, so that it and
the checks see exactly the same model.
"""

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib import metadata
from typing import Any

import numpy as np

from cga._values import Array
from cga.antenna._errors import DeckError
from cga.antenna._geometry import Patch
from cga.antenna._model import Model, Plain
from cga.errors import InputError

_OLDEST_PYNEC = (2, 4, 1)  # the impedances of 2.2.5 can be a third off near a real ground


@cache
def require_pynec() -> Any:
    try:
        import PyNEC

        installed = metadata.version("PyNEC")
    except ImportError:
        raise InputError("solving a deck needs PyNEC; install it with: pip install PyNEC") from None
    if tuple(map(int, re.findall(r"\d+", installed))) < _OLDEST_PYNEC:
        raise InputError(
            f"PyNEC {installed} is too old, and may be wrong for wires near the ground; upgrade "
            "it with: pip install --upgrade PyNEC"
        )
    return PyNEC


@contextmanager
def _solving() -> Iterator[None]:
    try:
        yield
    except RuntimeError as error:
        raise DeckError(
            f"NEC cannot solve the model ({error}); look for wires that touch or overlap"
        ) from None


def _add_patch(geometry: Any, patch: Patch) -> None:
    corners = patch.corners.ravel().tolist()
    if patch.shape == 0:
        x, y, z = patch.corners[1] - patch.corners[0]
        angles = math.degrees(math.atan2(z, math.hypot(x, y))), math.degrees(math.atan2(y, x))
        geometry.arbitrary_shaped_patch(*corners[:3], *angles, patch.area)
    elif patch.shape == 3:
        geometry.quadrilateral_patch(*corners)
    else:
        (geometry.rectangular_patch if patch.shape == 1 else geometry.triangular_patch)(
            *corners[:9]
        )


def _add_structure(context: Any, model: Model) -> None:
    geometry = context.get_geometry()
    for wire in model.geometry.wires:
        points, radii = wire.points.tolist(), wire.radii.tolist()
        if wire.is_even:
            geometry.wire(1, len(radii), *points[0], *points[-1], radii[0], 1, 1)
        for start, end, radius in (
            () if wire.is_even else zip(points, points[1:], radii, strict=False)
        ):
            geometry.wire(1, 1, *start, *end, radius, 1, 1)
    for feeder in model.feeders:
        geometry.wire(1, 1, *map(float, feeder.fields[2:]), 1, 1)
    for patch in model.geometry.patches:
        _add_patch(geometry, patch)
    context.geometry_complete(int(model.structure[-1].fields[0]))


def _without_losses(card: Plain) -> Plain | None:
    """For the average gain test."""
    fields = list(card.fields)
    if card.name == "LD":
        fields[4] = 0
        return card._replace(fields=fields) if card.fields[0] != 5 and any(fields[4:7]) else None
    if card.name in ("TL", "NT"):  # a huge conductance is a short circuit, and loses nothing
        for index in (6, 8) if card.name == "TL" else (4, 6, 8):
            fields[index] *= abs(fields[index]) > 100
    if card.name == "GN" and fields[0] >= 0:
        fields = [1.0] + [0.0] * 9
    return None if card.name == "GD" else card._replace(fields=fields)


class Solver:
    def __init__(self, model: Model, mhz: float, lossless: bool = False) -> None:
        self._model, self._patterns = model, 0
        self._mode = 0 if lossless else model.pattern_mode
        self._context = require_pynec().nec_context()
        cards = [_without_losses(card) if lossless else card for card in model.controls]
        with _solving():
            _add_structure(self._context, model)
            for names in (("EK", "KH"), ("GN",), ("GD",), ("LD",), ("TL", "NT"), ("EX",)):
                for card in cards:
                    if card and card.name in names:
                        self._send(card.name, card.fields)
            self._context.fr_card(0, 1, mhz, 0)
            self._context.xq_card(0)
            self.impedances = self._read_impedances()

    def _number(self, tag: float, segment: float) -> int:
        feeders = [feeder.fields[0] for feeder in self._model.feeders]
        if tag in feeders:
            return len(self._model.geometry.segments.tags) + feeders.index(tag) + 1
        return int(self._model.between(tag, segment)[0]) + 1

    def _send(self, name: str, fields: list[float]) -> None:
        context, kind, reals = self._context, int(fields[0]), [float(value) for value in fields[4:]]
        if name == "LD":
            numbers = self._model.loaded(fields) + 1
            for stretch in np.split(numbers, np.flatnonzero(np.diff(numbers) > 1) + 1):
                context.ld_card(kind, 0, int(stretch[0]), int(stretch[-1]), *reals[:3])
        elif name in ("TL", "NT"):
            send = context.tl_card if name == "TL" else context.nt_card
            send(0, self._number(*fields[:2]), 0, self._number(*fields[2:4]), *reals)
        elif name == "EX":
            context.ex_card(kind, 0, self._number(*fields[1:3]), 0, *reals[:2], 0, 0, 0, 0)
        elif name == "GN":
            context.gn_card(kind, int(fields[1]), *reals)
        elif name == "GD":
            context.gd_card(*reals[:4])
        elif name == "KH":
            context.kh_card(reals[0])
        else:
            context.set_extended_thin_wire_kernel(kind != -1)

    def _read_impedances(self) -> list[complex]:
        inputs = self._context.get_input_parameters(0)
        found = dict(
            zip(map(int, inputs.get_segment()), map(complex, inputs.get_impedance()), strict=True)
        )
        if not all(math.isfinite(abs(value)) and value for value in found.values()):
            raise DeckError("NEC gives no finite impedance; look for wires that touch or overlap")
        # The network of a current source turns the antenna's impedance into its reciprocal.
        return [
            1 / found[source.fed] if source.is_current else found[source.fed]
            for source in self._model.sources
        ]

    def gains(self, azimuths: Array, elevations: Array) -> Array:
        """The total power gain in dBi, by elevation and azimuth. Both are evenly spaced."""
        steps = [
            float(each[1] - each[0]) if len(each) > 1 else 0.0 for each in (elevations, azimuths)
        ]
        with _solving():
            self._context.rp_card(
                *(self._mode, len(elevations), len(azimuths), 1, 0, 0, 0),
                *(90 - float(elevations[0]), float(azimuths[0]), -steps[0], steps[1], 0.0, 0.0),
            )
            gains = np.array(self._context.get_radiation_pattern(self._patterns).get_gain(), float)
        self._patterns += 1
        return gains.reshape(len(elevations), len(azimuths))
