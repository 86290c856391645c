"""Goals and limits that are given as text, such as "maximize gain" and "swr < 1.5"."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from cga._expressions.criteria import Criterion, added, parse_goal, parse_limit
from cga._expressions.parsing import CONSTANTS, ExpressionError
from cga._expressions.vectors import Named
from cga._responses import UNNAMED
from cga._values import Array


def _refuse_namesakes(criterion: Criterion, names: Iterable[str]) -> None:
    used = [name for name in names if name.lower() in criterion.names]
    lowered = [name.lower() for name in used]
    if twins := [name for name in used if lowered.count(name.lower()) > 1]:
        raise ExpressionError(
            f"{criterion.label}: '{twins[0]}' names more than one variable or response, as letter "
            "case does not count; rename one, or write a variable by its number, as in x1"
        )


class Written:
    """Criteria over the variables, by their names or as x1, x2, ..., and over the responses."""

    def __init__(self, criteria: Sequence[Criterion], variables: Sequence[str]) -> None:
        self.criteria, self._variables = criteria, variables
        self._used = {name for criterion in criteria for name in criterion.names}
        places = {f"x{i + 1}": i for i in range(len(variables))}
        places |= {name.lower(): i for i, name in enumerate(variables)}
        self._places = {name: places[name] for name in self._used & places.keys()}

    def check(self, responses: Sequence[str]) -> None:
        """Refuses a name that means nothing, or two things."""
        for criterion in self.criteria:
            criterion.check_names(dict.fromkeys([*responses, *self._variables, *self._places]))
            _refuse_namesakes(criterion, [*responses, *self._variables])

    def _scope(self, responses: Any, x: Array) -> Named:
        values = {name: x[place] for name, place in self._places.items()}
        named = responses if isinstance(responses, Mapping) else {UNNAMED: responses}
        return Named(values | {name.lower(): value for name, value in named.items()})


class WrittenGoal(Written):
    """Several are added up. Unless all of them maximise, those that do are subtracted."""

    def __init__(self, texts: Sequence[str], variables: Sequence[str]) -> None:
        super().__init__([parse_goal(text) for text in texts], variables)
        self.maximize = all(criterion.sign < 0 for criterion in self.criteria)

    def __call__(self, responses: Any, x: Array) -> Array:
        scope = self._scope(responses, x)
        terms = added([criterion.terms(scope) for criterion in self.criteria])
        return -terms if self.maximize else terms


class WrittenLimit(Written):
    def __init__(self, text: str, variables: Sequence[str]) -> None:
        super().__init__([parse_limit(text)], variables)

    @property
    def needs_responses(self) -> bool:
        return not self._used <= self._places.keys() | CONSTANTS.keys()

    def __call__(self, responses: Any, x: Array) -> Array:
        return self.criteria[0].terms(self._scope(responses, x))


class PointLimit:
    """A limit that needs no responses, as a constraint."""

    def __init__(self, text: str, variables: Sequence[str]) -> None:
        self._limit = WrittenLimit(text, variables)
        self._limit.check(())

    def __call__(self, x: Array) -> Array:
        return self._limit({}, x)
