"""Reading declarations from gfortran's dump of a source.

The dump has implicit typing, PARAMETERs, kinds and flags such as -fdefault-real-8 worked out, and
unlike a C prototype it keeps the bounds of arrays.
"""

import re
from dataclasses import dataclass

from cga._objectives.convention import Routine

DUMP_FLAG = "-fdump-fortran-original"

_TYPES = {"REAL 4": "float", "REAL 8": "double", "INTEGER 4": "int", "UNKNOWN 0": "void"}


@dataclass
class _Symbol:
    text: str

    def field(self, pattern: str) -> str:
        match = re.search(pattern, self.text)
        return match[1].strip() if match else ""

    @property
    def attributes(self) -> list[str]:
        return self.field(r"attributes: \((.*)\)").split()

    @property
    def type(self) -> str:
        kind = self.field(r"type spec : \((\w+ \w+)")
        return (
            "void" if kind == "DERIVED c_ptr" else _TYPES.get(kind, kind.lower().replace(" ", "*"))
        )

    @property
    def as_argument(self) -> str:
        if re.search(r"AS_(ASSUMED_SHAPE|DEFERRED|ASSUMED_RANK)", self.text):
            return f"{self.type}(:)"  # passed as a descriptor
        by_value = "VALUE" in self.attributes and self.type != "void"
        return self.type if by_value else f"{self.type}*"

    @property
    def bounds(self) -> list[str]:
        return self.field(r"Array spec:\(1 \[0\] \w+ (.*) \)").split(" ", 1)


def _integer(text: str) -> int | None:
    match = re.fullmatch(r"(-?[0-9]{1,9})(_8)?", text)
    return int(match[1]) if match else None


def _read_array(routine: Routine, array: _Symbol, uses: list[str]) -> None:
    lower, upper = [*array.bounds, ""][:2]
    routine.lower_bound = 1 if _integer(lower) is None else int(lower.split("_")[0])
    highest = [index for index in map(_integer, [upper, *uses]) if index is not None]
    routine.is_sized = _integer(upper) is not None
    routine.upper_bound = max(highest, default=None)
    routine.spare_slot = int(lower == "0" and bool(re.fullmatch(r"\w+:\w+", upper)))


def _symbols(namespace: str) -> dict[str, _Symbol]:
    blocks = namespace.split("  code:")[0].split("symtree: '")[1:]
    return {block.split("'")[0]: _Symbol(block) for block in blocks}


def read_routines(dump: str) -> list[Routine]:
    routines = []
    outer: dict[str, _Symbol] = {}
    outer_name = ""
    for namespace in re.split(r"^(?= *Namespace:)", dump, flags=re.MULTILINE)[1:]:
        name, symbols = _Symbol(namespace).field(r"procedure name = (\S+)"), _symbols(namespace)
        nested = namespace.startswith(" ")
        if not nested:
            outer, outer_name = symbols, name
        own = outer.get(name)
        if own is None or "PROCEDURE" not in own.attributes or "INTERNAL-PROC" in own.attributes:
            continue
        names = own.field(r"Formal arglist:(.*)").split()
        arguments = [symbols.get(argument, _Symbol("")) for argument in names]
        label = own.field(r"binding_label: '(\w+)'")
        exported = [f"__{outer_name}_MOD_{name}"] if nested else [f"{name}_", name, f"{name}__"]
        result = symbols.get(own.field(r"result: (\w+)"), own).type
        types = [argument.as_argument for argument in arguments]
        routine = Routine(name, [label] if label else exported, result, types, fortran=True)
        if arguments:
            place = min(1, len(arguments) - 1)
            uses = re.findall(rf":{re.escape(names[place])}\((-?[0-9]+)(?:_8)?\)", namespace)
            _read_array(routine, arguments[place], uses)
        if len(arguments) == 5:
            routine.constraints = _integer(arguments[4].bounds[-1]) or 0
        routines.append(routine)
    return routines


def intrinsics_called(dump: str) -> set[str]:
    return {
        name
        for namespace in dump.split("Namespace:")
        for name, symbol in _symbols(namespace).items()
        if "INTRINSIC-PROC" in symbol.attributes
    } | set(re.findall(r"CALL _gfortran_([a-z]+)_", dump))
