"""Ways of choosing parents. `help()` on a class lists its parameters."""

from cga._components import Component as _Component


class Selection(_Component):
    """The base of every selection."""

    family = "selection"


class LinearRanking(Selection, name="linear-ranking"): ...


class Tournament(Selection, name="tournament"): ...


class Truncation(Selection, name="truncation"): ...


class Proportional(Selection, name="proportional"): ...


class Boltzmann(Selection, name="boltzmann"): ...


class Tsallis(Selection, name="tsallis"): ...


class FitnessUniform(Selection, name="fitness-uniform"): ...


class Custom(Selection, name="custom"): ...
