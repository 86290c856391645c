"""Ways of changing a child. `help()` on a class lists its parameters."""

from cga._components import Component as _Component


class Mutation(_Component):
    """The base of every mutation."""

    family = "mutation"


class NonUniform(Mutation, name="non-uniform"): ...


class BitFlip(Mutation, name="bit-flip"): ...


class Adaptive(Mutation, name="adaptive"): ...


class Reset(Mutation, name="reset"): ...


class Shift(Mutation, name="shift"): ...


class Creep(Mutation, name="creep"): ...


class Inversion(Mutation, name="inversion"): ...


class Insertion(Mutation, name="insertion"): ...


class NoMutation(Mutation, name="none"): ...


class Custom(Mutation, name="custom"): ...
