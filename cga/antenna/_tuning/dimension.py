"""A dimension that tuning can vary, and the names that dimensions get."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field

from cga.antenna._tuning.motion import Place

_LISTED = 6


@dataclass
class Dimension:
    name: str
    value: float  # in the deck's own units
    about: str
    is_held: bool = False  # unless the user gives it a range
    metres: float | None = None  # in one unit of it, if it is known to be a length
    scales: bool = True  # with the wavelength, when the whole antenna is moved to another one
    rates: dict[Place, float] = field(default_factory=dict)  # of the fields that follow it
    symbols: list[str] = field(default_factory=list)  # the deck's own, where it is made of those


def listed(what: str, numbers: Iterable[int]) -> str:
    """As in "tags 1, 2"."""
    unique = sorted(set(numbers))
    more = f" and {len(unique) - _LISTED} more" * (len(unique) > _LISTED)
    return f"{what}{'s' * (len(unique) > 1)} {', '.join(map(str, unique[:_LISTED]))}{more}"


def number_names(dimensions: list[Dimension], taken: Iterable[str]) -> None:
    """Dimensions of one kind become leg1, leg2, and so on. None gets a name that is taken."""
    used, totals, counts = set(taken), Counter(each.name for each in dimensions), Counter[str]()
    for dimension in dimensions:
        kind = dimension.name
        while dimension.name in used or (dimension.name == kind and totals[kind] > 1):
            counts[kind] += 1
            dimension.name = f"{kind}{counts[kind]}"
        used.add(dimension.name)
