"""The search methods. `help()` on a class lists its parameters."""

from cga import crossover, migration, mutation, selection  # noqa: F401 (a method's parts)
from cga._components import Component as _Component

DEFAULT = "auto"


class Method(_Component):
    """The base of every method."""

    family = "method"


class RealGA(Method, name="crc"): ...


class BinaryGA(Method, name="binary"): ...


class EP(Method, name="ep"): ...


class GAEP(Method, name="ga-ep"): ...


class Rules(Method, name="rules"): ...


class Parasites(Method, name="parasites"): ...


class Islands(Method, name="islands"): ...


class TourGA(Method, name="tour"): ...


class FUSS(Method, name="fuss"): ...


class TourFUSS(Method, name="fuss-tour"): ...


class RandomSearch(Method, name="random"): ...


class CMAES(Method, name="cmaes"): ...


class DE(Method, name="de"): ...


class Auto(Method, name="auto"): ...


class NSGA2(Method, name="nsga2"): ...
