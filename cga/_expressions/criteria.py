"""Goals and limits, such as "maximize gain" and "mean swr < 1.5".

Each is worked out into terms, one for each element of a vector. Lower is better and the worst
counts. A limit holds when all its terms are at or below 0.
"""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from cga._expressions.parsing import CONSTANTS, ExpressionError, Scope, unknown
from cga._expressions.vectors import FUNCTIONS, Formula
from cga._values import Array

_MOST_TERMS = 256  # of a sum of goals, written as one worst case
_SUMMARY = r"(?:(?P<summary>mean|worst)\s+(?![-+*/^]\s))?"
_GOAL = re.compile(rf"\s*(?P<sense>min|max)(?:imi[sz]e)?\s+{_SUMMARY}(?P<quantity>[^<>]+)")
_LIMIT = re.compile(rf"\s*{_SUMMARY}(?P<quantity>[^<>]+)(?P<sense>[<>])=?(?P<bound>[^<>]+)")


@dataclass(frozen=True)
class Criterion:
    """`sign` is 1 if a lower quantity is better, and else -1. Only a limit has a bound."""

    text: str
    quantity: Formula
    sign: int
    is_mean: bool
    bound: Formula | None
    where: str  # what follows "@", such as a band

    @property
    def formulas(self) -> list[Formula]:
        return [self.quantity, self.bound] if self.bound else [self.quantity]

    @property
    def names(self) -> set[str]:
        return {name for formula in self.formulas for name in formula.names}

    @property
    def label(self) -> str:
        return _label(self.text, self.bound is not None)

    def check_names(self, names: Iterable[str], functions: Iterable[str] = ()) -> None:
        """Refuses an unknown name or function before anything is evaluated."""
        own = [name.lower() for name in names]
        callable_names = [*FUNCTIONS, *functions]
        called = {name for formula in self.formulas for name, _ in formula.calls}
        for what, used, known, listed in (
            ("name", self.names, [*own, *CONSTANTS], own),
            ("function", called, callable_names, callable_names),
        ):
            for name in sorted(used.difference(known)):
                error = unknown(what, name, known, f"there are {', '.join(listed[:30])}")
                raise ExpressionError(f"{self.label}: {error}")

    def _signed(self, scope: Scope, bound: Formula | None) -> Array:
        try:
            with np.errstate(all="ignore"):
                values = self.quantity(scope) - bound(scope) if bound else self.quantity(scope)
        except ExpressionError as error:
            raise ExpressionError(f"{self.label}: {error}") from None
        except ValueError:
            raise ExpressionError(f"{self.label}: its sides differ in length") from None
        terms: Array = np.asarray(values * float(self.sign)).ravel()
        if terms.dtype.kind == "c":
            raise ExpressionError(f"{self.label} is complex; take abs, db, re, im or phase of it")
        return terms.mean(keepdims=True) if self.is_mean else terms

    def terms(self, scope: Scope) -> Array:
        return self._signed(scope, self.bound)

    def value(self, scope: Scope) -> float:
        """The quantity as the user would quote it: its mean, or its worst case."""
        return float(self.sign * self._signed(scope, None).max())


def _label(text: str, is_limit: bool) -> str:
    return f"the {'limit' if is_limit else 'goal'} '{text[:80]}'"


def _parse(text: str, is_limit: bool, has_bands: bool) -> Criterion:
    text = text.strip()
    body, at, where = text.lower().partition("@")
    match = (_LIMIT if is_limit else _GOAL).fullmatch(body)
    try:
        if not match:
            examples = (
                "'swr < 1.5' or 'mean gain > 10"
                if is_limit
                else "'maximize gain' or 'minimize mean swr"
            )
            raise ExpressionError(f"write it as in {examples}{' @ 144:146' * has_bands}'")
        if at and not has_bands:
            raise ExpressionError("only a deck has bands to name after @")
        sign = -1 if match["sense"] in ("max", ">") else 1
        bound = Formula(match["bound"]) if is_limit else None
        quantity = Formula(match["quantity"])
    except ExpressionError as error:
        raise ExpressionError(f"{_label(text, is_limit)}: {error}") from None
    return Criterion(text, quantity, sign, match["summary"] == "mean", bound, where.strip())


def parse_goal(text: str, has_bands: bool = False) -> Criterion:
    return _parse(text, False, has_bands)


def parse_limit(text: str, has_bands: bool = False) -> Criterion:
    return _parse(text, True, has_bands)


def added(goals: Sequence[Array]) -> Array:
    """Terms whose worst is the sum of each goal's worst.

    max(a) + max(b) is the largest a[i] + b[j]. These sums are smooth where the worst case has
    corners, which suits a search on models. Past _MOST_TERMS, a goal gives only its worst.
    """
    total: Any = goals[0]
    for terms in goals[1:]:
        fits = len(total) * len(terms) <= _MOST_TERMS
        total = np.add.outer(total, terms).ravel() if fits else total + terms.max()
    return np.asarray(total)
