"""Goals and limits, such as "maximize gain" and "mean swr < 1.5 @ 144:146"."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from cga._expressions.parsing import CONSTANTS, unknown
from cga._expressions.scalars import Expression, Symbols, parse
from cga._values import describe, parse_number
from cga.antenna._errors import DeckError, located
from cga.antenna._model import MOST_FREQUENCIES
from cga.antenna._solution import Point, Solution
from cga.errors import InputError

QUANTITIES = ("swr", "gain", "max_gain", "fb", "fr", "r", "x", "mhz")
_BAND_POINTS = 3


def band_frequencies(bands: Any) -> list[float]:
    """From MHz, "LOW:HIGH[:POINTS]" or (low, high[, points]), or a list of any of these."""
    if isinstance(bands, str) and re.search("[,;]", bands):
        bands = re.split(r"[,;]", bands)
    if isinstance(bands, list | np.ndarray):
        return list(dict.fromkeys(mhz for band in bands for mhz in band_frequencies(band)))
    parts = (
        bands.split(":")
        if isinstance(bands, str)
        else bands
        if isinstance(bands, tuple)
        else [bands]
    )
    numbers = [parse_number("a band's frequency", str(part)) for part in parts]
    low, high, count = (
        [*numbers, _BAND_POINTS][:3]
        if len(numbers) > 1
        else (*numbers * 2, 1)
        if numbers
        else (0, 0, 0)
    )
    if not (
        1e-9 < low <= high < 1e12
        and len(numbers) <= 3
        and count in range(1 + (high > low), MOST_FREQUENCIES + 1)
    ):
        raise InputError(
            "a band is MHZ, LOW:HIGH or LOW:HIGH:POINTS, with rising frequencies above 0 and 2 to "
            f"{MOST_FREQUENCIES:,} points; got {describe(bands)}"
        )
    return list(dict.fromkeys(float(f"{mhz:.12g}") for mhz in np.linspace(low, high, int(count))))


class _Results(Symbols):
    """The deck's symbols, and the results at one frequency."""

    def __init__(self, point: Point) -> None:
        super().__init__(point.model.symbols)
        self._point = point

    def value(self, name: str) -> float:
        if name in QUANTITIES or (
            name not in self.values and name.removeprefix("nec_") in QUANTITIES
        ):
            value = float(getattr(self._point, name.removeprefix("nec_")))
            if not math.isfinite(value):
                raise DeckError(
                    f"{name} has no finite value at {self._point.mhz:g} MHz, where R is "
                    f"{self._point.r:.4g} ohms"
                )
            return value
        return super().value(name if name in self.values else name.removeprefix("sy_"))

    def function(self, name: str) -> Callable[..., float]:
        return self._point.gain_at if name == "gain" else super().function(name)


def _check_names(expression: Expression, symbols: dict[str, float]) -> None:
    known = [*QUANTITIES, *symbols, *CONSTANTS]
    known += [f"nec_{name}" for name in QUANTITIES] + [f"sy_{name}" for name in symbols]
    for name in sorted(expression.names):
        if name in QUANTITIES and name in symbols:
            raise DeckError(
                f"'{name}' is both a result and a symbol of the deck; write nec_{name} or sy_{name}"
            )
        if name not in known:
            raise unknown(
                "name", name, known, f"use the deck's symbols and {', '.join(QUANTITIES)}"
            )


@dataclass
class Criterion:
    """`sign` is 1 if a lower quantity is better, and else -1. A limit also has a bound."""

    text: str
    quantity: Expression
    sign: int
    is_mean: bool
    frequencies: list[float]
    bound: Expression | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return _rebuild, (
            self.text,
            self.quantity.text,
            self.sign,
            self.is_mean,
            self.frequencies,
            self.bound and self.bound.text,
        )

    def _over_bands(self, solution: Solution, read: Callable[[_Results], float]) -> Any:
        points = [point for point in solution._points if point.mhz in self.frequencies]
        with located(f"'{self.text}'"):
            values = solution._each(lambda point: read(_Results(point)), points)
        return values.mean(keepdims=True) if self.is_mean else values

    def value(self, solution: Solution) -> float:
        """The mean of the quantity, or its worst case."""
        return float(self.sign * (self.sign * self._over_bands(solution, self.quantity)).max())

    def excesses(self, solution: Solution) -> Any:
        """For a limit: one for each frequency, or one for the mean. At or below 0 when it holds."""
        bound = self.bound
        assert bound is not None
        return self.sign * self._over_bands(
            solution, lambda results: self.quantity(results) - bound(results)
        )


def _rebuild(
    text: str, quantity: str, sign: int, is_mean: bool, frequencies: list[float], bound: str | None
) -> Criterion:
    return Criterion(
        text, parse(quantity), sign, is_mean, frequencies, parse(bound) if bound else None
    )


def parse_criterion(
    text: str, is_limit: bool, frequencies: list[float], symbols: dict[str, float]
) -> Criterion:
    body, _, bands = text.lower().partition("@")
    summary = r"(?:(mean|worst)\s+(?![-+*/^]\s))?"
    form = (
        rf"\s*(){summary}([^<>]+)([<>])=?([^<>]+)"
        if is_limit
        else rf"\s*(min|max)(?:imi[sz]e)?\s+{summary}([^<>]+)()()"
    )
    with located(f"the {'limit' if is_limit else 'goal'} '{text[:80]}'"):
        match = re.fullmatch(form, body)
        if not match:
            example = (
                "'swr < 1.5' or 'mean gain > 10 @ 144:146'"
                if is_limit
                else "'maximize gain' or 'minimize mean swr @ 7:7.2'"
            )
            raise DeckError(f"write it as in {example}")
        sign = -1 if match[1] == "max" or match[4] == ">" else 1
        own = band_frequencies(bands) if bands else frequencies
        criterion = _rebuild(text.strip(), match[3], sign, match[2] == "mean", own, match[5])
        for expression in filter(None, (criterion.quantity, criterion.bound)):
            _check_names(expression, symbols)
    return criterion
