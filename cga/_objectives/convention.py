"""How a compiled objective is called, and how that follows from its declaration."""

from dataclasses import dataclass, replace

from cga._values import unknown_name
from cga.errors import InputError

REALS = ("float", "double")


@dataclass(frozen=True)
class Convention:
    style: str  # "array": f(values); "c": f(n, x, data); "subroutine": f(n, x, fx)
    first: int = 0  # unused slots before the first variable
    single_in: bool = False
    single_out: bool = False
    constrained: bool = False  # the routine also takes m and g(m)
    read_only: bool = False  # so it can be given the search's own copy of the point

    @property
    def name(self) -> str:
        plain = replace(self, constrained=False, read_only=False)
        for name, convention in CONVENTIONS.items():
            if convention == plain:
                return name
        base = {"c": "c", "subroutine": "fortran"}.get(self.style)
        base = base or ("legacy" if self.first else "array")
        precisions = (
            "single" if single else "double" for single in (self.single_in, self.single_out)
        )
        return "{} ({}-precision variables, {}-precision value)".format(base, *precisions)


CONVENTIONS = {
    "legacy": Convention("array", 1, True, True),
    "legacy-double": Convention("array", 1),
    "array": Convention("array", 0, True, True),
    "array-double": Convention("array"),
    "c": Convention("c"),
    "fortran": Convention("subroutine"),
}

FORMS = (
    "real function func(values), float func_(float *values), the same in double precision, "
    "double f(int n, const double *x, void *data), or subroutine f(n, x, fx)"
)


def convention_named(name: str) -> Convention:
    if str(name).lower() not in CONVENTIONS:
        raise unknown_name("convention", name, CONVENTIONS)
    return CONVENTIONS[name.lower()]


@dataclass
class Routine:
    """A declaration in C's terms, such as "double" and ["int", "double*", "void*"]."""

    name: str
    symbols: list[str]  # the names that it may have in a library
    result: str
    arguments: list[str]
    lower_bound: int = 0  # of the array of variables
    upper_bound: int | None = None  # the highest index that is declared or used
    is_sized: bool = False  # whether that index is declared
    uses_slot_zero: bool = False
    read_only: bool = False
    constraints: int = 0  # the declared size of g, if it is a constant
    fortran: bool = False
    spare_slot: int = 0  # 1 for a subroutine's x(0:n); x(0:n-1) has none

    def convention(self) -> Convention | None:
        """None if the declaration has none of the known forms."""
        arguments, single_out = self.arguments, self.result == "float"
        arrays = [f"{real}*" for real in REALS]
        if self.result in REALS and len(arguments) == 1 and arguments[0] in arrays:
            first = {0: 1, 1: 0}.get(self.lower_bound)
            return (
                None
                if first is None
                else Convention("array", first, arguments[0] == "float*", single_out)
            )
        if self.result == "double" and arguments[:2] == ["int", "double*"]:
            rest = arguments[2:-1] if arguments[-1] == "void*" else arguments[2:]
            if rest in ([], ["int", "double*"]):
                return Convention("c", constrained=bool(rest), read_only=self.read_only)
        if (
            self.result == "void"
            and arguments[:1] == ["int*"]
            and len(arguments) >= 3
            and all(argument in arrays for argument in arguments[1:3])
            and arguments[3:] in ([], ["int*", "double*"])
        ):
            single_in, single_out = (argument == "float*" for argument in arguments[1:3])
            return Convention(
                "subroutine", self.spare_slot, single_in, single_out, len(arguments) == 5
            )
        return None

    def variables_read(self, convention: Convention) -> int:
        if self.upper_bound is None:
            return 0
        return self.upper_bound - self.lower_bound + 1 - convention.first

    def __str__(self) -> str:
        bound = f", with an array that starts at {self.lower_bound}" * (
            self.lower_bound not in (0, 1)
        )
        return f"{self.result} {self.name}({', '.join(self.arguments)}){bound}"


def choose_routine(routines: list[Routine], wanted: str | None) -> Routine | None:
    """The one that is named; else `func`; else the only one whose form shows it is an objective."""
    for name in [wanted] if wanted else ["func_", "func", "objective"]:
        for routine in routines:
            if name in (routine.name, *routine.symbols) or (
                routine.fortran and name.lower() == routine.name
            ):
                return routine
    forms = [(routine, routine.convention()) for routine in routines]
    plain = [
        routine
        for routine, form in forms
        if form and (form.style != "array" or routine.name == "f")
    ]
    return plain[0] if len(plain) == 1 and not wanted else None


def settle_convention(routine: Routine, asked: str | None) -> Convention:
    """The declared convention. The user may only overrule where the variables start."""
    declared = routine.convention()
    if declared is None:
        raise InputError(
            f"the objective is declared as {routine}; it must have one of the forms {FORMS}"
        )
    if asked is None:
        return declared
    named = convention_named(asked)
    if (named.style, named.single_in, named.single_out) != (
        declared.style,
        declared.single_in,
        declared.single_out,
    ):
        raise InputError(
            f"the convention '{asked}' was asked for, but the source declares {routine}, which is "
            f"'{declared.name}'; leave the convention out"
        )
    return replace(declared, first=named.first)
