"""How each kind of setting is read, from typed text or from a settings file."""

import math
import re
from collections.abc import Callable
from typing import Any, NamedTuple

from cga.errors import InputError

NO_PERCENT = "auto"  # what a flag has whose percentage is left out


def _number(name: str, value: Any) -> Any:
    from cga._values import parse_number, real_number

    value = parse_number(name, value) if isinstance(value, str) else value
    real_number(name, value)
    return value


def _quantity(name: str, value: Any) -> Any:
    """A variable's value, which may end in an SI prefix."""
    from cga._search.written_bounds import prefixed_number

    return _number(name, prefixed_number(name, value) if isinstance(value, str) else value)


def _whole(name: str, value: Any) -> int:
    number = _number(name, value)
    if not float(number).is_integer():
        raise InputError(f"{name} must be a whole number; got {number}")
    return int(number)


def _flag(name: str, value: Any) -> bool:
    word = str(value).strip().lower()
    if word not in ("true", "yes", "y", "on", "1", "false", "no", "n", "off", "0"):
        raise InputError(f"{name} must be true or false (yes or no); got {word[:40]!r}")
    return word in ("true", "yes", "y", "on", "1")


def _size(name: str, value: Any) -> int | bool:
    is_word = isinstance(value, bool) or (isinstance(value, str) and value.strip().isalpha())
    return _flag(name, value) if is_word else _whole(name, value)


def _text(name: str, value: Any) -> str:
    if not isinstance(value, str) or not value.strip():
        raise InputError(f"{name} must be text in quotes; got {str(value)[:40]!r}")
    if re.search(r"[\0-\x08\x0a-\x1f]", value):
        raise InputError(
            f"{name} holds a control character; in double quotes, write \\\\ or / for a backslash"
        )
    return value


def _percent(name: str, value: Any) -> Any:
    if isinstance(value, bool) or value == NO_PERCENT:
        return bool(value)
    return _number(name, value.strip().removesuffix("%") if isinstance(value, str) else value)


def _amount(name: str, value: Any) -> Any:
    """A number, or text with a unit; or a table of those by name."""
    if isinstance(value, dict):
        return ",".join(f"{key}={_amount(name, each)}" for key, each in value.items())
    return _text(name, value) if isinstance(value, str) else _number(name, value)


def _texts(name: str, value: Any) -> list[str]:
    return [_text(name, item) for item in (value if isinstance(value, list | tuple) else [value])]


def _words(name: str, value: Any) -> list[str]:
    from cga._processes import split_command

    try:
        return split_command(value) if isinstance(value, str) else _texts(name, value)
    except ValueError as error:
        raise InputError(f"{name} cannot be split into words: {error}") from None


def _commands(name: str, value: Any) -> list[Any]:
    """The words of one command, or a list of those for each of several. A repeated flag is a
    tuple."""
    from cga._objectives.programs.steps import split_steps

    given = value if isinstance(value, tuple) else [value]
    steps = [_texts(name, words) for each in given for words in split_steps(each)]
    return steps if len(steps) > 1 else steps[0]


def _listed(value: Any) -> list[Any]:
    if isinstance(value, str):
        return re.split(r"\s*[,;]\s*|\s+", value.strip())
    return value if isinstance(value, list) else [value]


def _numbers(name: str, value: Any) -> list[Any]:
    return [
        int(item) if isinstance(item, bool) else _quantity(name, item) for item in _listed(value)
    ]


class Range(NamedTuple):
    low: float
    high: float
    step: float = 0
    name: str = ""
    is_log: bool = False
    choices: tuple[float, ...] = ()
    written: str = ""  # for 20% or 50p:500p:E24; a percentage leaves the ends as NaN

    @property
    def is_plain(self) -> bool:
        return not (self.is_log or self.choices or self.written)

    @property
    def bounds(self) -> Any:
        """As `minimize` takes them."""
        from cga._search.scales import Choice, Log

        if self.written:
            return self.written
        if self.is_plain:
            return self.low, self.high
        return Choice(self.choices) if self.choices else Log(self.low, self.high)


def listed_range(name: str, values: Any, label: str = "") -> Range:
    choices = tuple(sorted({_quantity(f"each choice of {name}", each) for each in _listed(values)}))
    if not choices:
        raise InputError(f"{name} has no choices; list them, as in [0.8, 1.0, 1.6]")
    return Range(choices[0], choices[-1], 0, label, choices=choices)


def written_range(text: str, label: str = "") -> Range:
    from cga._objectives.base import OwnValue
    from cga._search.written_bounds import from_text

    if "%" in text:  # whose form alone can be checked so far
        from_text(re.sub(r":\s*[eE]\d+\s*$", ":log", text), label or "a variable", OwnValue(1))
        return Range(math.nan, math.nan, 0, label, written=text.strip())
    bounds = from_text(text, label or "a variable")
    low, high = bounds if isinstance(bounds, tuple) else (bounds.low, bounds.high)
    return Range(low, high, 0, label, written=text.strip())


def _range(name: str, value: Any) -> Range:
    if isinstance(value, Range):
        return value
    label, _, text = value.rpartition("=") if isinstance(value, str) else ("", "", "")
    if "%" in text or re.search(r":\s*[eE][0-9]+\s*$", text):
        return written_range(text, label.strip())
    if "/" in text and ":" not in text:
        return listed_range(f"the {name}", text.split("/"), label.strip())
    parts = value if isinstance(value, list) else text.split(":")
    is_log = len(parts) == 3 and str(parts[2]).strip().lower() == "log"
    parts = parts[:2] if is_log else parts
    if len(parts) not in ((2,) if isinstance(value, list) else (2, 3)):
        raise InputError(
            f"each of the {name} must be LOW:HIGH, as in 0:5,-30:30, or [LOW, HIGH] in a settings "
            "file, with a point for decimals. :STEP or :log may follow, and 0.8/1.0/1.6 lists "
            f"values; got {str(value)[:40]!r}"
        )
    low, high, step = [*(_quantity(f"each end of the {name}", part) for part in parts), 0][:3]
    return Range(low, high, step, label.strip(), is_log)


def _ranges(name: str, value: Any) -> list[Range]:
    items = re.split(r"[,;](?![^(]*\))", value) if isinstance(value, str) else _listed(value)
    is_one_pair = len(items) == 2 and all(isinstance(item, int | float) for item in items)
    return [_range(name, item) for item in ([items] if is_one_pair else items)]


def _names(name: str, value: Any) -> list[str]:
    return (
        [item.strip() for item in re.split(r",(?![^(]*\))", value)]
        if isinstance(value, str)
        else _texts(name, value)
    )


READERS: dict[str, Callable[[str, Any], Any]] = {
    "number": _number,
    "whole": _whole,
    "percent": _percent,
    "amount": _amount,
    "flag": _flag,
    "size": _size,
    "text": _text,
    "path": _text,
    "texts": _texts,
    "paths": _texts,
    "words": _words,
    "commands": _commands,
    "quantity": _quantity,
    "numbers": _numbers,
    "ranges": _ranges,
    "names": _names,
}
