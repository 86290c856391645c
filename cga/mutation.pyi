"""Ways of changing a child. `help()` on a class lists its parameters."""

# tools/stubs.py writes this file.

from cga import _types
from cga._components import Component as _Component

class Mutation(_Component):
    """The base of every mutation."""

class NonUniform(Mutation):
    """Steps that shrink as the run ends (Hayes, 2000).

    Its name in files and flags is "non-uniform".

    Args:
        probability: mutation probability for each variable.
        shape: how fast the steps shrink.

    Example:
        `cga.RealGA(mutation=cga.mutation.NonUniform())`
    """
    def __init__(self, probability: float | None = 0.01, shape: float | None = 5.0) -> None: ...

class BitFlip(Mutation):
    """Each bit flips with the same probability.

    Its name in files and flags is "bit-flip".

    Args:
        probability: mutation probability for each bit.

    Example:
        `cga.BinaryGA(mutation=cga.mutation.BitFlip())`
    """
    def __init__(self, probability: float | None = 0.01) -> None: ...

class Adaptive(Mutation):
    """Fit organisms flip mostly low bits, unfit ones any (Marsili Libelli and Alba, 2000).

    Its name in files and flags is "adaptive".

    Example:
        `cga.BinaryGA(mutation=cga.mutation.Adaptive())`
    """
    def __init__(self) -> None: ...

class Reset(Mutation):
    """One gene is drawn anew (Hutter, 2001).

    Its name in files and flags is "reset".

    Args:
        probability: mutation probability for each child.

    Example:
        `cga.RealGA(mutation=cga.mutation.Reset())`
    """
    def __init__(self, probability: float | None = 1.0) -> None: ...

class Shift(Mutation):
    """One gene is drawn anew, or all shift round (de la Maza and Tidor, 1991).

    Its name in files and flags is "shift".

    Args:
        probability: mutation probability for each child.
        share: share of mutations that are cyclic shifts.

    Example:
        `cga.RealGA(mutation=cga.mutation.Shift())`
    """
    def __init__(self, probability: float | None = 1.0, share: float | None = 0.5) -> None: ...

class Creep(Mutation):
    """Adds to the number whose digits are the variables (de la Maza and Tidor, 1991).

    Its name in files and flags is "creep".

    Args:
        probability: mutation probability for each child.
        width: largest change, as a share of the number's range.

    Example:
        `cga.RealGA(mutation=cga.mutation.Creep())`
    """
    def __init__(self, probability: float | None = 1.0, width: float | None = 0.1) -> None: ...

class Inversion(Mutation):
    """A stretch of the tour is reversed.

    Its name in files and flags is "inversion".

    Args:
        probability: mutation probability for each child.

    Example:
        `cga.TourGA(mutation=cga.mutation.Inversion())`
    """
    def __init__(self, probability: float | None = 0.2) -> None: ...

class Insertion(Mutation):
    """One city moves, or a stretch is reversed (Hutter, 2001).

    Its name in files and flags is "insertion".

    Args:
        probability: mutation probability for each child.
        share: share of mutations that reverse a stretch.

    Example:
        `cga.TourGA(mutation=cga.mutation.Insertion())`
    """
    def __init__(self, probability: float | None = 1.0, share: float | None = 0.5) -> None: ...

class NoMutation(Mutation):
    """No mutation: only crossover makes new children.

    Its name in files and flags is "none".

    Example:
        `cga.RealGA(mutation=cga.mutation.NoMutation())`
    """
    def __init__(self) -> None: ...

class Custom(Mutation):
    """Your own mutation, in C or Python.

    Its name in files and flags is "custom".

    Args:
        function: a C file with cga_mutate, or FILE.py:NAME.
        probability: mutation probability for each child.

    Example:
        `cga.RealGA(mutation=cga.mutation.Custom(my_function))`
    """
    def __init__(
        self,
        function: _types.Function | _types.FileName | None = None,
        probability: float | None = 1.0,
    ) -> None: ...
