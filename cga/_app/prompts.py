"""Asking questions, on a terminal or from piped input."""

import re
import shutil
import sys
import textwrap
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from difflib import get_close_matches
from typing import TypeVar

from cga._results.table import printable
from cga._text import decode
from cga.errors import InputError

_Answer = TypeVar("_Answer")
_LONGEST_LINE = 2**20
WIDTH = 79  # that fits a terminal of 80 columns
_OF_THE_MENU = ("run", "exit", "quit", "q", "menu", "save", "cancel")  # typed at the wrong prompt

_ahead: list[str] = []


class GoingBack(Exception):
    """The user has left a question unanswered."""


class NoValidAnswer(EOFError):
    """The input has ended in a question that was given answers meant for the menu."""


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


def _wrapped(text: str) -> list[str]:
    """A terminal would break its long lines within words."""
    lines = printable(text).split("\n")
    if not sys.stdout.isatty():
        return lines
    width = max(shutil.get_terminal_size().columns - 1, WIDTH)
    rows = []
    for line in lines:
        listed = re.match(r" *\d+\. \S+  +", line)
        indent = " " * (listed.end() if listed else 0)
        rows += textwrap.wrap(line, width, subsequent_indent=indent, break_on_hyphens=False) or [""]
    return rows


def show(text: str) -> None:
    print(*_wrapped(text), sep="\n")


@contextmanager
def typed_ahead(answer: str) -> Iterator[None]:
    """The next question meanwhile takes this answer, unless it is empty."""
    _ahead[:] = filter(None, [answer])
    try:
        yield
    finally:
        _ahead.clear()


def has_typed_ahead() -> bool:
    return bool(_ahead)


def ask(
    question: str,
    read: Callable[[str], _Answer],
    suggestion: str = "",
    explanation: str | None = "",
) -> _Answer:
    """Asks until `read` accepts the answer. Enter gives it the suggestion. Raises EOFError.

    ? shows the explanation, and back raises GoingBack. With None, `read` gets them like any answer.
    """
    *above, prompt = _wrapped(f"{question} [{suggestion}]:" if suggestion else f"{question}:")
    refused = ""
    while True:
        if not _ahead:
            print("".join(f"{line}\n" for line in above), end="")
        try:
            answer = _ahead.pop() if _ahead else _next_line(f"{prompt} ").strip()
        except EOFError:
            if refused.lower() not in _OF_THE_MENU or explanation is None:
                raise
            raise NoValidAnswer(
                f"the question '{question}' took '{refused}' for its answer, and then the input "
                "ended; give it an answer first, or an empty line"
            ) from None
        if answer.lower() in ("?", "help") and explanation is not None:
            show(explanation or f"{question}.")
            enter = f"Enter takes {suggestion}. " * (suggestion not in ("", "back"))
            show(f"{enter}Type back to leave it as it is.")
            continue
        if answer.lower() == "back" and explanation is not None:
            raise GoingBack
        try:
            return read(answer or suggestion)
        except InputError as error:
            refused = answer
            show(f"Invalid entry: {error}")
            if explanation is not None and answer.lower() in _OF_THE_MENU:
                show("Type back to leave this question first.")


def _spelling(word: str) -> str:
    return word.lower().rstrip(".").replace("-", "_").replace("ize", "ise")


def pick(answer: str, names: Sequence[str], words: Mapping[str, str] | None = None) -> int:
    """The index of a choice that was given by its number, its name, or the start of that.

    `words` are other words for some names.
    """
    word, last = _spelling(answer), len(names)
    choices = {_spelling(w): names.index(n) for w, n in (words or {}).items() if n in names}
    choices |= {_spelling(name): index for index, name in enumerate(names) if name}
    exact = choices | {str(index + 1): index for index in range(last)}
    if word in exact:
        return exact[word]
    meant = sorted({index for name, index in choices.items() if word and name.startswith(word)})
    if len(meant) == 1:
        return meant[0]
    if meant:
        raise InputError(f"'{answer}' could be {' or '.join(names[i] for i in meant)}; type more")
    got = f"; got '{answer[:40]}'" if answer else ""
    got += "".join(f". Did you mean {each}?" for each in get_close_matches(word, choices, 1, 0.75))
    raise InputError(f"enter a number from 1 to {last}, a word, or ? for help{got}")


def choose(
    question: str, options: dict[str, str], current: str, words: Mapping[str, str] | None = None
) -> str:
    """Lists names with their descriptions, and returns the chosen name."""
    names, width = list(options), max(map(len, options))
    rows = (f"{n:3}. {name:<{width}}  {options[name]}".rstrip() for n, name in enumerate(names, 1))
    listing = "\n".join(rows)
    if not _ahead:
        show(listing)
    suggestion = str(names.index(current) + 1)
    return names[ask(question, lambda answer: pick(answer, names, words), suggestion, listing)]
