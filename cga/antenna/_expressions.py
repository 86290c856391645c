"""The arithmetic of 4nec2, which follows Visual Basic's, parsed into plain Python functions."""

import difflib
import math
import operator
import re
from collections.abc import Callable
from functools import lru_cache
from typing import Protocol

from cga.antenna._errors import DeckError

LONGEST = 2000  # characters
DEEPEST = 50  # brackets and signs

UNITS = {"cm": 0.01, "mm": 0.001, "in": 0.0254, "ft": 0.3048}
UNITS |= {"pf": 1e-12, "nf": 1e-9, "uf": 1e-6, "nh": 1e-9, "uh": 1e-6}
UNITS |= {"\N{MICRO SIGN}f": 1e-6, "\N{MICRO SIGN}h": 1e-6}
CONSTANTS = UNITS | {"pi": math.pi}
NAME = r"[^\W\d]\w*"
NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[ed][-+]?[0-9]+)?"

_TOKEN = re.compile(rf"\s*(?:({NUMBER})|(#[0-9]{{1,4}})|({NAME})|(<=|>=|<>|[-+*/^(),<>=]))")
FUNCTIONS: dict[str, Callable[..., float]] = {
    "sin": lambda degrees: math.sin(math.radians(degrees)),
    "cos": lambda degrees: math.cos(math.radians(degrees)),
    "tan": lambda degrees: math.tan(math.radians(degrees)),
    "atn": lambda ratio: math.degrees(math.atan(ratio)),
    "sqr": math.sqrt,
    "log": lambda value: math.log(value),
    "log10": math.log10,
    "exp": math.exp,
    "abs": abs,
    "sgn": lambda value: (value > 0) - (value < 0),
    "fix": math.trunc,
    "int": math.floor,
    "mod": math.fmod,
    "min": min,
    "max": max,
}


def _truth(test: Callable[[float, float], bool]) -> Callable[[float, float], float]:
    return lambda a, b: -1.0 if test(a, b) else 0.0


_NOT, _SIGN = 4, 9
_BINARY: dict[str, tuple[int, Callable[[float, float], float]]] = {
    "xor": (1, _truth(lambda a, b: bool(a) != bool(b))),
    "or": (2, _truth(lambda a, b: bool(a or b))),
    "and": (3, _truth(lambda a, b: bool(a and b))),
    "=": (5, _truth(operator.eq)),
    "<>": (5, _truth(operator.ne)),
    "<": (5, _truth(operator.lt)),
    ">": (5, _truth(operator.gt)),
    "<=": (5, _truth(operator.le)),
    ">=": (5, _truth(operator.ge)),
    "+": (6, operator.add),
    "-": (6, operator.sub),
    "mod": (7, math.fmod),
    "*": (8, operator.mul),
    "/": (8, operator.truediv),
    "^": (10, math.pow),
}
WORD_OPERATORS = ("xor", "or", "and", "not", "mod")


class Scope(Protocol):
    def value(self, name: str) -> float: ...
    def function(self, name: str) -> Callable[..., float]: ...


Node = Callable[[Scope], float]


def unknown(what: str, name: str, known: list[str], remedy: str) -> DeckError:
    nearest = difflib.get_close_matches(name[:50], known[:2000], n=1)
    return DeckError(
        f"unknown {what} '{name[:50]}'; " + (f"did you mean '{nearest[0]}'?" if nearest else remedy)
    )


class Symbols:
    """A deck's symbols, by their names in lower case. One may hide a unit of the same name."""

    def __init__(self, values: dict[str, float] | None = None) -> None:
        self.values = {} if values is None else values

    def value(self, name: str) -> float:
        found = self.values.get(name, CONSTANTS.get(name))
        if found is None:
            raise unknown("symbol", name, list(self.values), "define it with SY before it is used")
        return found

    def function(self, name: str) -> Callable[..., float]:
        if name not in FUNCTIONS:
            raise unknown("function", name, list(FUNCTIONS), f"there are {', '.join(FUNCTIONS)}")
        return FUNCTIONS[name]


def _gauge_radius(digits: str) -> float:
    """American wire gauge, in metres. #00 is one size above #0."""
    gauge = 1 - len(digits) if not digits.strip("0") else int(digits)
    return float(0.127e-3 * 92 ** ((36 - gauge) / 39) / 2)


def _constant(value: float) -> Node:
    return lambda _: value


def _finite(value: float) -> float:
    if not math.isfinite(value):
        raise OverflowError
    return value


class _Parser:
    def __init__(self, text: str) -> None:
        self.tokens: list[str] = []
        self.names: set[str] = set()
        self.has_truth = False
        self._place = end = 0
        while match := _TOKEN.match(text, end):
            self.tokens.append(match[0].strip())
            end = match.end()
        if text[end:].strip():
            raise DeckError(f"'{text[end:].strip()[:20]}' is not part of an expression")

    def peek(self) -> str:
        return self.tokens[self._place] if self._place < len(self.tokens) else ""

    def _take(self) -> str:
        token, self._place = self.peek(), self._place + 1
        return token

    def _close(self) -> None:
        if self._take() != ")":
            raise DeckError("a closing bracket is missing")

    def _call(self, name: str, depth: int) -> Node:
        arguments: list[Node] = []
        while self.peek() == ("," if arguments else "("):
            self._take()
            arguments.append(self.parse(0, depth + 1))
        self._close()
        return lambda scope: float(scope.function(name)(*(each(scope) for each in arguments)))

    def _atom(self, depth: int) -> Node:
        token = self._take()
        if token == "(":
            inner = self.parse(0, depth + 1)
            self._close()
            return inner
        if token.startswith("#"):
            return _constant(_gauge_radius(token[1:]))
        if re.fullmatch(NUMBER, token):
            return _constant(float(token.replace("d", "e")))
        if not re.fullmatch(NAME, token):
            raise DeckError(
                f"a number or symbol is missing before '{token}'" if token else "its end is missing"
            )
        if self.peek() == "(":
            return self._call(token, depth)
        self.names.add(token)
        return lambda scope: scope.value(token)

    def _operand(self, level: int, depth: int) -> Node:
        if self.peek() in ("-", "+"):
            sign = -1.0 if self._take() == "-" else 1.0
            signed = self.parse(max(level, _SIGN), depth + 1)
            return lambda scope: sign * signed(scope)
        if self.peek() == "not":
            self._take()
            self.has_truth, denied = True, self.parse(_NOT, depth + 1)
            return lambda scope: 0.0 if denied(scope) else -1.0
        atom = self._atom(depth)
        if self.peek() not in UNITS:
            return atom
        unit = UNITS[self._take()]
        return lambda scope: atom(scope) * unit

    def parse(self, level: int, depth: int) -> Node:
        """Operators that bind at least as tightly as `level`, from left to right."""
        if depth > DEEPEST:
            raise DeckError(f"it nests more than {DEEPEST} deep")
        first, rest = self._operand(level, depth), []
        while self.peek() in _BINARY and _BINARY[self.peek()][0] >= level:
            binding, function = _BINARY[self._take()]
            self.has_truth |= binding <= _BINARY["="][0]
            rest.append((function, self.parse(binding + 1, depth + (binding <= level))))

        def fold(scope: Scope) -> float:
            value = first(scope)
            for function, operand in rest:
                value = _finite(function(value, operand(scope)))
            return value

        return fold if rest else first


class Expression:
    def __init__(self, text: str) -> None:
        self.text = text.strip()
        try:
            if len(text) > LONGEST:
                raise DeckError(f"it is longer than {LONGEST} characters")
            parser = _Parser(text.lower().replace("\N{MINUS SIGN}", "-"))
            self._node = parser.parse(0, 0)
            if parser.peek():
                raise DeckError(f"an operator is missing before '{parser.peek()}'")
        except (DeckError, RecursionError) as error:
            why = error if isinstance(error, DeckError) else "it nests too deeply"
            raise DeckError(f"cannot read '{self.text[:60]}': {why}") from None
        self.names, self.has_truth = parser.names, parser.has_truth

    def __call__(self, scope: Scope) -> float:
        try:
            return _finite(self._node(scope))
        except DeckError:
            raise
        except ZeroDivisionError:
            why = "divides by zero"
        except OverflowError:
            why = "is too large"
        except ValueError:
            why = "takes a root, power, remainder or logarithm that does not exist"
        except TypeError:
            why = "gives a function the wrong number of arguments"
        raise DeckError(f"'{self.text[:60]}' {why}")


parse = lru_cache(maxsize=4096)(Expression)
