"""Ways of making two children from two parents. `help()` on a class lists its parameters."""

# tools/stubs.py writes this file.

from cga import _types
from cga._components import Component as _Component

class Crossover(_Component):
    """The base of every crossover."""

class Combined(Crossover):
    """Arithmetic and heuristic crossover, competing for credit (Hayes, 2000).

    Its name in files and flags is "combined".

    Args:
        probability: crossover probability for each pair.

    Example:
        `cga.RealGA(crossover=cga.crossover.Combined())`
    """
    def __init__(self, probability: float | None = 0.7) -> None: ...

class Simple(Crossover):
    """The parents swap every gene from a random one on (Hayes, 2000).

    Its name in files and flags is "simple".

    Args:
        probability: crossover probability for each pair.

    Example:
        `cga.RealGA(crossover=cga.crossover.Simple())`
    """
    def __init__(self, probability: float | None = 0.7) -> None: ...

class Arithmetic(Crossover):
    """Each variable lies between the parents' (Hayes, 2000).

    Its name in files and flags is "arithmetic".

    Args:
        probability: crossover probability for each pair.

    Example:
        `cga.RealGA(crossover=cga.crossover.Arithmetic())`
    """
    def __init__(self, probability: float | None = 0.7) -> None: ...

class Heuristic(Crossover):
    """Each variable lies beyond the better parent's (Hayes, 2000).

    Its name in files and flags is "heuristic".

    Args:
        probability: crossover probability for each pair.

    Example:
        `cga.RealGA(crossover=cga.crossover.Heuristic())`
    """
    def __init__(self, probability: float | None = 0.7) -> None: ...

class OnePoint(Crossover):
    """One cut, which can be kept to where it makes new children (Hayes, 2000).

    Its name in files and flags is "one-point".

    Args:
        probability: crossover probability for each pair.
        useful: cut only where the children will differ from the parents.

    Example:
        `cga.RealGA(crossover=cga.crossover.OnePoint())`
    """
    def __init__(self, probability: float | None = 0.7, useful: bool | None = False) -> None: ...

class Uniform(Crossover):
    """Each gene comes from either parent.

    Its name in files and flags is "uniform".

    Args:
        probability: crossover probability for each pair.

    Example:
        `cga.RealGA(crossover=cga.crossover.Uniform())`
    """
    def __init__(self, probability: float | None = 0.7) -> None: ...

class Greedy(Crossover):
    """From each city, the shorter of the parents' roads (Hayes, 2000).

    Its name in files and flags is "greedy".

    Args:
        probability: crossover probability for each pair.

    Example:
        `cga.TourGA(crossover=cga.crossover.Greedy())`
    """
    def __init__(self, probability: float | None = 1.0) -> None: ...

class NoCrossover(Crossover):
    """No crossover: children are mutated copies.

    Its name in files and flags is "none".

    Example:
        `cga.RealGA(crossover=cga.crossover.NoCrossover())`
    """
    def __init__(self) -> None: ...

class Custom(Crossover):
    """Your own crossover, in C or Python.

    Its name in files and flags is "custom".

    Args:
        function: a C file with cga_crossover, or FILE.py:NAME.
        probability: crossover probability for each pair.

    Example:
        `cga.RealGA(crossover=cga.crossover.Custom(my_function))`
    """
    def __init__(
        self,
        function: _types.Function | _types.FileName | None = None,
        probability: float | None = 0.7,
    ) -> None: ...
