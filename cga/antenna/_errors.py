from collections.abc import Iterator
from contextlib import contextmanager

from cga._expressions.parsing import ExpressionError
from cga.errors import InputError


class DeckError(InputError):
    """A deck cannot be read, or describes a model that cannot be solved."""


@contextmanager
def located(place: str) -> Iterator[None]:
    """Puts the place, such as a line, before the message of any error inside."""
    try:
        yield
    except (DeckError, ExpressionError) as error:
        raise DeckError(f"{place}: {error}") from None
