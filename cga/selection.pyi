"""Ways of choosing parents. `help()` on a class lists its parameters."""

# tools/stubs.py writes this file.

from cga import _types
from cga._components import Component as _Component

class Selection(_Component):
    """The base of every selection."""

class LinearRanking(Selection):
    """Linear ranking with stochastic universal sampling (Hayes, 2000).

    Its name in files and flags is "linear-ranking".

    Args:
        pressure: selective pressure.

    Example:
        `cga.RealGA(selection=cga.selection.LinearRanking())`
    """
    def __init__(self, pressure: float | None = 1.31) -> None: ...

class Tournament(Selection):
    """The best of a random sample (Hayes, 2000).

    Its name in files and flags is "tournament".

    Args:
        size: organisms in each tournament.
        distinct: draw them without replacement, as the CRC report does.

    Example:
        `cga.RealGA(selection=cga.selection.Tournament())`
    """
    def __init__(self, size: int | None = 2, distinct: bool | None = False) -> None: ...

class Truncation(Selection):
    """Equal chances for the best part of the population.

    Its name in files and flags is "truncation".

    Args:
        fraction: share of the population that may mate.

    Example:
        `cga.RealGA(selection=cga.selection.Truncation())`
    """
    def __init__(self, fraction: float | None = 0.5) -> None: ...

class Proportional(Selection):
    """Chances in proportion to fitness.

    Its name in files and flags is "proportional".

    Example:
        `cga.RealGA(selection=cga.selection.Proportional())`
    """
    def __init__(self) -> None: ...

class Boltzmann(Selection):
    """Boltzmann weights with a falling tolerance (de la Maza and Tidor, 1991).

    Its name in files and flags is "boltzmann".

    Args:
        start: first tolerance, in the objective's units.
        end: last tolerance.
        hold: generations at the first tolerance.
        ramp: generations from the first tolerance to the last.
        schedule: your own tolerance for each generation.

    Example:
        `cga.RealGA(selection=cga.selection.Boltzmann())`
    """
    def __init__(
        self,
        start: float | None = 4.0,
        end: float | None = 0.5,
        hold: int | None = 10,
        ramp: int | None = 30,
        schedule: _types.Numbers | _types.Function | None = None,
    ) -> None: ...

class Tsallis(Selection):
    """Tsallis weights with Cauchy annealing (Dukkipati, Murty and Bhatnagar, 2004).

    Its name in files and flags is "tsallis".

    Args:
        q: first non-extensive index, which moves linearly to 1.
        beta: first inverse temperature.
        alpha: exponent of the annealing schedule.
        beta_schedule: your own inverse temperature for each generation.
        q_schedule: your own index for each generation.

    Example:
        `cga.RealGA(selection=cga.selection.Tsallis())`
    """
    def __init__(
        self,
        q: float | None = 1.5,
        beta: float | None = 200.0,
        alpha: float | None = 1.01,
        beta_schedule: _types.Numbers | _types.Function | None = None,
        q_schedule: _types.Numbers | _types.Function | None = None,
    ) -> None: ...

class FitnessUniform(Selection):
    """Equal chances for every level of fitness (Hutter, 2001).

    Its name in files and flags is "fitness-uniform".

    Example:
        `cga.RealGA(selection=cga.selection.FitnessUniform())`
    """
    def __init__(self) -> None: ...

class Custom(Selection):
    """Your own selection, in C or Python.

    Its name in files and flags is "custom".

    Args:
        function: a C file with cga_select, or FILE.py:NAME.

    Example:
        `cga.RealGA(selection=cga.selection.Custom(my_function))`
    """
    def __init__(self, function: _types.Function | _types.FileName | None = None) -> None: ...
