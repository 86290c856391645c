"""Ways of making two children from two parents. `help()` on a class lists its parameters."""

from cga._components import Component as _Component


class Crossover(_Component):
    """The base of every crossover."""

    family = "crossover"


class Combined(Crossover, name="combined"): ...


class Simple(Crossover, name="simple"): ...


class Arithmetic(Crossover, name="arithmetic"): ...


class Heuristic(Crossover, name="heuristic"): ...


class OnePoint(Crossover, name="one-point"): ...


class Uniform(Crossover, name="uniform"): ...


class Greedy(Crossover, name="greedy"): ...


class NoCrossover(Crossover, name="none"): ...


class Custom(Crossover, name="custom"): ...
