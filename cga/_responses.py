"""Responses as an objective gives them, and as the flat row of real numbers that the core keeps."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from cga._values import Array, as_array, describe
from cga.errors import ReturnValueError

UNNAMED = "r"  # in expressions and tables, for responses that are one array
MOST_RESPONSES = 1_000_000  # real numbers from one evaluation


class Part(NamedTuple):
    name: str | None  # None for responses that are one array
    shape: tuple[int, ...]
    is_complex: bool

    @property
    def size(self) -> int:
        """A complex number is its real part, then its imaginary part."""
        return math.prod(self.shape) * (2 if self.is_complex else 1)

    def __str__(self) -> str:
        kind = "complex" if self.is_complex else "real"
        count = " x ".join(map(str, self.shape)) or "1"
        return f"{count} {kind}" if self.name is None else f"'{self.name}' ({count} {kind})"


Layout = tuple[Part, ...]


class Flat(NamedTuple):
    layout: Layout
    numbers: Array

    @property
    def has_numbers(self) -> bool:
        """An objective may return NaN, of any shape, to say that it has failed."""
        return bool(np.isfinite(self.numbers).any())


class Axis(NamedTuple):
    """One objective of a front: the worst of the goal's next `terms` terms."""

    name: str
    maximize: bool
    terms: int


class Shape(NamedTuple):
    """A run's responses, and how many terms and limits the user's functions make of them."""

    layout: Layout
    terms: int = 0
    limits: int = 0
    objectives: tuple[Axis, ...] = ()  # of a front

    @property
    def size(self) -> int:
        return sum(part.size for part in self.layout)

    @property
    def is_complex(self) -> bool:
        return all(part.is_complex for part in self.layout)

    @property
    def is_row(self) -> bool:
        return self.layout == (Part(None, (self.size,), False),)

    @classmethod
    def from_json(cls, data: Any) -> "Shape":
        parts, terms, limits = data[:3]
        axes = data[3] if len(data) > 3 else ()
        layout = tuple(
            Part(name if name is None else str(name), tuple(map(int, shape)), bool(is_complex))
            for name, shape, is_complex in parts
        )
        objectives = tuple(Axis(str(name), bool(is_high), int(n)) for name, is_high, n in axes)
        return cls(layout, int(terms), int(limits), objectives)


def _flatten_part(name: str | None, given: Any) -> tuple[Part, Array]:
    array = as_array(given)
    if array is not None:
        return Part(name, array.shape, False), array.ravel()
    try:
        pairs = np.array(given, order="C")
    except (TypeError, ValueError):
        pairs = np.array(None)
    if pairs.dtype.kind != "c":
        which = "the responses" if name is None else f"the response '{name}'"
        raise ReturnValueError(
            f"{which} must be a number or an array of numbers, real or complex; got "
            f"{describe(given)}"
        )
    return Part(name, pairs.shape, True), pairs.astype(complex).ravel().view(float)


def flatten(given: Any) -> Flat:
    """From a number, an array, or a dict of them."""
    if not isinstance(given, Mapping):
        parts = [_flatten_part(None, given)]
    elif all(isinstance(name, str) for name in given):
        parts = [_flatten_part(name, value) for name, value in given.items()]
    else:
        raise ReturnValueError(f"the names of responses must be text; got {describe(given)}")
    size = sum(part.size for part, _ in parts)
    if not 1 <= size <= MOST_RESPONSES:
        raise ReturnValueError(
            f"an evaluation can give 1 to {MOST_RESPONSES:,} numbers as responses; got {size:,}"
        )
    return Flat(tuple(part for part, _ in parts), np.concatenate([row for _, row in parts]))


def flatten_rows(given: Any, count: int) -> list[Flat]:
    """From the same with a first axis for the points."""
    columns = given if isinstance(given, Mapping) else {None: given}
    if any(not hasattr(rows, "__len__") or len(rows) != count for rows in columns.values()):
        raise ReturnValueError(
            f"expected responses with a row for each of {count} points; got {describe(given)}"
        )
    if columns is not given:
        return [flatten(row) for row in given]
    return [flatten({name: rows[i] for name, rows in given.items()}) for i in range(count)]


def unflatten(layout: Layout, numbers: Array) -> Any:
    """The responses as the objective gave them. Earlier axes of `numbers` stay in front."""
    parts, start = {}, 0
    for part in layout:
        piece: Any = numbers[..., start : start + part.size]
        if part.is_complex:
            piece = np.ascontiguousarray(piece).view(complex)
        parts[part.name] = piece.reshape(numbers.shape[:-1] + part.shape)[()]
        start += part.size
    return parts.get(None, parts)


def describe_layout(layout: Layout) -> str:
    return ", ".join(map(str, layout[:20])) + ", ..." * (len(layout) > 20)


def respelt(layout: Layout, model: Layout) -> Layout:
    """With the model's letter case in its names, where only that differs, as it may in a file."""
    spellings = {part.name.casefold(): part.name for part in model if part.name}
    names = [spellings.get((part.name or "").casefold(), part.name) for part in layout]
    if len(set(names)) < len(names):
        return layout
    return tuple(part._replace(name=name) for part, name in zip(layout, names, strict=True))


def conform(flat: Flat, layout: Layout) -> Array:
    """The numbers in this layout. Names may come in another order, and a real for a complex."""
    if flat.layout == layout:
        return flat.numbers
    flat = Flat(respelt(flat.layout, layout), flat.numbers)
    given = {part.name: part for part in flat.layout}
    fits = len(given) == len(layout) and all(
        part.name in given
        and given[part.name].shape == part.shape
        and given[part.name].is_complex <= part.is_complex
        for part in layout
    )
    if not fits:
        raise ReturnValueError(
            f"the responses were {describe_layout(layout)} at one point, and "
            f"{describe_layout(flat.layout)} at another; they must keep their names, sizes and "
            "types"
        )
    values = unflatten(flat.layout, flat.numbers)
    named = values if isinstance(values, dict) else {None: values}
    pieces = (np.array(named[part.name], complex if part.is_complex else float) for part in layout)
    return np.concatenate([piece.ravel().view(float) for piece in pieces])
