"""Asking questions, on a terminal or from piped input."""

import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import TypeVar

from cga._results.table import printable
from cga._text import decode
from cga.errors import InputError

_Answer = TypeVar("_Answer")
_LONGEST_LINE = 2**20


def _next_line(prompt: str) -> str:
    if sys.stdin is None:
        raise EOFError
    if sys.stdin.isatty():
        with suppress(ImportError):  # Windows has none, as its console edits lines itself
            import readline  # noqa: F401 (gives input() its line editing)

        return input(prompt)
    print(prompt, end="", flush=True)
    line = sys.stdin.buffer.readline(_LONGEST_LINE)
    if not line:
        raise EOFError
    # Dropping zero bytes and marks reads answers that Windows has saved as UTF-16, too.
    text = decode(
        line.replace(b"\0", b"").removeprefix(b"\xff\xfe").removeprefix(b"\xfe\xff"), "the input"
    ).content
    print(printable(text.strip()))  # as a terminal would have
    return text


def ask(question: str, read: Callable[[str], _Answer], suggestion: str = "") -> _Answer:
    """Asks until `read` accepts the answer. Enter gives it the suggestion. Raises EOFError."""
    while True:
        answer = _next_line(
            printable(f"{question} [{suggestion}]: " if suggestion else f"{question}: ")
        ).strip()
        try:
            return read(answer or suggestion)
        except InputError as error:
            print(printable(f"Invalid entry: {error}"))


def pick(answer: str, names: Sequence[str]) -> int:
    """The index of a choice that was given by its number or its name."""
    choices = {str(number): number - 1 for number in range(1, len(names) + 1)}
    choices |= {name: index for index, name in enumerate(names) if name}
    if answer.lower().rstrip(".") not in choices:
        raise InputError(
            f"enter a number from 1 to {len(names)}" + (f"; got '{answer[:40]}'" if answer else "")
        )
    return choices[answer.lower().rstrip(".")]


def choose(question: str, options: dict[str, str], current: str) -> str:
    """Lists names with their descriptions, and returns the chosen name."""
    names, width = list(options), max(map(len, options))
    for number, (name, description) in enumerate(options.items(), 1):
        print(f"{number:3}. {name:<{width}}  {description}".rstrip())
    return names[ask(question, lambda answer: pick(answer, names), str(names.index(current) + 1))]
