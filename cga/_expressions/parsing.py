"""Parses arithmetic into plain Python functions. The grammar is 4nec2's, and so Visual Basic's."""

import difflib
import math
import re
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, Protocol

from cga.errors import InputError

LONGEST = 2000  # characters
DEEPEST = 50  # brackets and signs

UNITS = {"cm": 0.01, "mm": 0.001, "in": 0.0254, "ft": 0.3048}
UNITS |= {"pf": 1e-12, "nf": 1e-9, "uf": 1e-6, "nh": 1e-9, "uh": 1e-6}
UNITS |= {"\N{MICRO SIGN}f": 1e-6, "\N{MICRO SIGN}h": 1e-6}
CONSTANTS = UNITS | {"pi": math.pi}
NAME = r"[^\W\d]\w*"
NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[ed][-+]?[0-9]+)?"
WORD_OPERATORS = ("xor", "or", "and", "not", "mod")

_TOKEN = re.compile(rf"\s*(?:{NUMBER}|#[0-9]{{1,4}}|{NAME}|<=|>=|<>|[-+*/^(),<>=\[\]])")
_NOT, _SIGN = 4, 9
_BINDING = {"xor": 1, "or": 2, "and": 3, "+": 6, "-": 6, "mod": 7, "*": 8, "/": 8, "^": 10}
_BINDING |= dict.fromkeys(("=", "<>", "<", ">", "<=", ">="), 5)


class ExpressionError(InputError):
    """An expression cannot be read or worked out."""


class Scope(Protocol):
    """Gives the meaning of names, which are in lower case."""

    def value(self, name: str) -> Any: ...
    def function(self, name: str) -> Callable[..., Any]: ...


Node = Callable[[Scope], Any]
Operators = Mapping[str, Callable[[Any, Any], Any]]  # each of _BINDING, and "[]"


class Tree(NamedTuple):
    root: Node
    names: set[str]
    calls: list[tuple[str, list[Node]]]  # each function's name and arguments
    has_truth: bool  # it compares, or uses logic


def unknown(what: str, name: str, known: list[str], remedy: str) -> ExpressionError:
    nearest = difflib.get_close_matches(name[:50], known[:2000], n=1)
    return ExpressionError(
        f"unknown {what} '{name[:50]}'; " + (f"did you mean '{nearest[0]}'?" if nearest else remedy)
    )


def function_in(table: Mapping[str, Callable[..., Any]], name: str) -> Callable[..., Any]:
    if name not in table:
        raise unknown("function", name, list(table), f"there are {', '.join(table)}")
    return table[name]


def _gauge_radius(digits: str) -> float:
    """American wire gauge, in metres. #00 is one size above #0."""
    gauge = 1 - len(digits) if not digits.strip("0") else int(digits)
    return float(0.127e-3 * 92 ** ((36 - gauge) / 39) / 2)


def _constant(value: float) -> Node:
    return lambda _: value


class _Parser:
    def __init__(self, text: str, operators: Operators) -> None:
        self._operators = operators
        self.tokens: list[str] = []
        self.names: set[str] = set()
        self.calls: list[tuple[str, list[Node]]] = []
        self.has_truth = False
        self._place = end = 0
        while match := _TOKEN.match(text, end):
            self.tokens.append(match[0].strip())
            end = match.end()
        if text[end:].strip():
            raise ExpressionError(f"'{text[end:].strip()[:20]}' is not part of an expression")

    def peek(self) -> str:
        return self.tokens[self._place] if self._place < len(self.tokens) else ""

    def _take(self) -> str:
        token, self._place = self.peek(), self._place + 1
        return token

    def _close(self, bracket: str = ")") -> None:
        if self._take() != bracket:
            raise ExpressionError("a closing bracket is missing")

    def _call(self, name: str, depth: int) -> Node:
        arguments: list[Node] = []
        while self.peek() == ("," if arguments else "("):
            self._take()
            arguments.append(self.parse(0, depth + 1))
        self._close()
        self.calls.append((name, arguments))
        return lambda scope: scope.function(name)(*[each(scope) for each in arguments])

    def _element(self, name: str, depth: int) -> Node:
        self._take()
        place = self.parse(0, depth + 1)
        self._close("]")
        pick = self._operators["[]"]
        return lambda scope: pick(scope.value(name), place(scope))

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
            raise ExpressionError(
                f"a number or symbol is missing before '{token}'" if token else "its end is missing"
            )
        if self.peek() == "(":
            return self._call(token, depth)
        self.names.add(token)
        if self.peek() == "[":
            return self._element(token, depth)
        return lambda scope: scope.value(token)

    def _operand(self, level: int, depth: int) -> Node:
        if self.peek() in ("-", "+"):
            sign = -1.0 if self._take() == "-" else 1.0
            signed = self.parse(max(level, _SIGN), depth + 1)
            return lambda scope: sign * signed(scope)
        if self.peek() == "not":
            self._take()
            self.has_truth = True
            denied = self.parse(_NOT, depth + 1)
            is_equal = self._operators["="]
            return lambda scope: is_equal(denied(scope), 0.0)
        atom = self._atom(depth)
        if self.peek() not in UNITS:
            return atom
        unit = UNITS[self._take()]
        return lambda scope: atom(scope) * unit

    def parse(self, level: int, depth: int) -> Node:
        """Operators that bind at least as tightly as `level`, from left to right."""
        if depth > DEEPEST:
            raise ExpressionError(f"it nests more than {DEEPEST} deep")
        first, rest = self._operand(level, depth), []
        while _BINDING.get(self.peek(), -1) >= level:
            binding = _BINDING[self.peek()]
            function = self._operators[self._take()]
            self.has_truth |= binding <= _BINDING["="]
            rest.append((function, self.parse(binding + 1, depth + (binding <= level))))

        def fold(scope: Scope) -> Any:
            value = first(scope)
            for function, operand in rest:
                value = function(value, operand(scope))
            return value

        return fold if rest else first


def parse_tree(text: str, operators: Operators) -> Tree:
    try:
        if len(text) > LONGEST:
            raise ExpressionError(f"it is longer than {LONGEST} characters")
        parser = _Parser(text.lower().replace("\N{MINUS SIGN}", "-"), operators)
        root = parser.parse(0, 0)
        if parser.peek():
            raise ExpressionError(f"an operator is missing before '{parser.peek()}'")
    except (ExpressionError, RecursionError) as error:
        why = error if isinstance(error, ExpressionError) else "it nests too deeply"
        raise ExpressionError(f"cannot read '{text.strip()[:60]}': {why}") from None
    return Tree(root, parser.names, parser.calls, parser.has_truth)
