"""Variables that are not a plain range."""

import math
from collections.abc import Iterable
from typing import Any

from cga._values import as_array, describe, real_number
from cga.errors import InputError

MOST_CHOICES = 1_000_000


class Log:
    """A range over decades, in which each decade is searched as much as any other.

    The objective sees the value itself, not its logarithm.

    Args:
        low: the lower end, above 0.
        high: the upper end.

    Examples:
        >>> bounds = {"gap": (0.1, 0.4), "c": cga.Log(1e-12, 1e-6)}
    """

    def __init__(self, low: float, high: float) -> None:
        self.low, self.high = (real_number("each end of a Log", end) for end in (low, high))
        if not 0 < self.low <= self.high < math.inf:
            raise InputError(
                "a logarithmic range needs finite ends above 0, the lower one first; got "
                f"{self.low:g} and {self.high:g}"
            )

    def __repr__(self) -> str:
        return f"Log({self.low!r}, {self.high!r})"


class Choice:
    """A variable that takes only listed values, such as wire gauges.

    Args:
        values: numbers, in any order. The search treats those that are near in size as neighbours.

    Examples:
        >>> bounds = {"gap": (0.1, 0.4), "wire": cga.Choice([0.8, 1.0, 1.6])}
    """

    def __init__(self, values: Iterable[float]) -> None:
        given: Any = list(values) if isinstance(values, Iterable) else values
        array = as_array(given)
        if array is None or array.ndim != 1 or not 1 <= len(array) <= MOST_CHOICES:
            raise InputError(
                f"a Choice needs a list of 1 to {MOST_CHOICES:,} numbers; got {describe(values)}. "
                "For things that are not numbers, list their indices"
            )
        if not (abs(array) <= 1e300).all():
            raise InputError(f"the values of a Choice must be finite; got {describe(values)}")
        self.values: tuple[float, ...] = tuple(sorted(set(array.tolist())))
        self.low, self.high = self.values[0], self.values[-1]

    def __repr__(self) -> str:
        return f"Choice({list(self.values)!r})"
