"""The menu's other settings: their groups and numbers, and the question for each."""

import os
import re
import shlex
import string
import textwrap
from collections.abc import Callable
from typing import Any

from cga._app import keys
from cga._app.job import Job
from cga._app.keys import KEYS
from cga._app.menu.methods import shown
from cga._app.prompts import WIDTH, ask, has_typed_ahead, pick, show
from cga._app.setting_values import READERS
from cga._goals.goal import make_goal
from cga._objectives.programs.printed_responses import parse_responses
from cga._search.options import Options
from cga._text import existing_file
from cga._values import whole_number

# Piped answers may choose a setting by its number, so those of every release keep their places.
_RELEASED = """max_evals max_time target stall output workers isolate timeout on_error scratch
    scratch_files log dask mpi function convention flags libraries constraints reads setup
    thread_safe command template input_file output_file pattern x0 step integrality goals limits
    keep_feasible pareto objectives known force archive repeats noisy parallel start_method
    responses response back"""
_WITH_OWN_ITEMS = ("runs", "seed", "bounds", "dim", "names", "maximize")
_TABLES = {heading: table for heading, table in keys.HEADINGS.items() if table is not keys.ANTENNA}
_HEADING_OF = {
    name: heading
    for heading, table in reversed(_TABLES.items())
    for name in table
    if name not in _WITH_OWN_ITEMS
}
_NUMBERED = list(dict.fromkeys([*_RELEASED.split(), *_HEADING_OF]))
_GROUPS = dict(zip(string.ascii_lowercase, _TABLES, strict=False))
NAMES = [name for name in _NUMBERED if name != "back"]

_USUAL = {"runs": 1, "output": "o1", "isolate": True}
_CHECKS: dict[str, Callable[[list[str]], object]] = {
    "goals": lambda texts: make_goal(texts, None),
    "limits": lambda texts: make_goal("worst", texts),
    "response": parse_responses,
    "known": lambda names: list(map(existing_file, names)),
    "edit": lambda names: list(map(existing_file, names)),
}
_STEP = re.compile(r"""(?:'[^']*'|"[^"]*"|\\.|[^;])+""")  # up to a semicolon outside quotes
_MOST_ROWS = 21
_HOW_TO_CHOOSE = (
    "A group's letter, such as b, lists its settings with their meanings. A setting's name, such "
    "as max_evals, asks for its value. Each is the flag of that name in cga run."
)


def value_text(job: Job, name: str) -> str:
    value = job.values.get(name, _USUAL.get(name))
    if not isinstance(value, list):
        return shown(value)
    if value and isinstance(value[0], list):  # several commands
        return "; ".join(map(shlex.join, value))
    return shown(tuple(value)) if KEYS[name].kind == "numbers" else shlex.join(value)


def _set(job: Job, name: str, value: Any) -> None:
    job.values.pop(name, None)
    job.values |= {} if value is None else {name: value}


def _ask_by_line(job: Job, name: str) -> None:
    """For texts that hold spaces and punctuation."""
    texts: list[str] = []

    def read(text: str) -> str:
        if text and text.lower() != "none":
            _CHECKS.get(name, len)(KEYS[name].read((*texts, text)))
        return text

    # One that is typed behind its name joins the others, unless it is a goal: those would add up.
    if is_single := has_typed_ahead():
        texts += job.values.get(name, []) * (name != "goals")
    else:
        show(f"{KEYS[name].help} Now: {value_text(job, name)}")
    question = "It, or none" if is_single else "The first of a new list, or none"
    text = ask(f"{question} (Enter changes nothing)", read, "", KEYS[name].help)
    if not text:
        return
    if text.lower() == "none":
        texts.clear()
    while text and text.lower() != "none":
        texts += [text] * (text not in texts)
        more = "Another one (Enter if there is no more)"
        text = "" if is_single else ask(more, read, "", KEYS[name].help)
    _set(job, name, KEYS[name].read(tuple(texts)) if texts else None)
    if is_single and len(texts) > 1:
        show(f"The {name} are now {value_text(job, name)}. To clear them, type {name} none.")


def _ask_value(job: Job, name: str) -> None:
    now = value_text(job, name)

    def read(text: str) -> Any:
        if text.lower() == "none":
            return None
        if text == now and name in job.values:
            return job.values[name]
        if name == "command":
            return KEYS[name].read(tuple(step.strip() for step in _STEP.findall(text)) or text)
        is_list = KEYS[name].kind in ("paths", "texts") and not os.path.exists(text)
        value = KEYS[name].read(READERS["words"](name, text) if is_list else text)
        if name in ("runs", "seed"):
            whole_number(name, value, int(name == "runs"))
        elif name in ("x0", "step", "integrality") and "bounds" in job.values:
            Job(job.values | {name: value}).variables()
        elif name in _CHECKS:
            _CHECKS[name](value)
        elif name in Options.__annotations__ and name not in keys.OBJECTIVE | keys.COMMAND:
            Options.of({name: value})
        return value

    key = KEYS[name]
    form = "yes or no" if key.kind == "flag" else key.metavar
    form = "its words, with ; between several" if name == "command" else form
    explanation = f"{key.help} Type {form}, or none to clear it."
    _set(job, name, ask(key.help.rstrip("."), read, now, explanation))


def ask_setting(job: Job, name: str) -> None:
    is_by_line = KEYS[name].kind == "texts" and name not in ("input_file", "results")
    (_ask_by_line if is_by_line else _ask_value)(job, name)


def _names_under(heading: str) -> list[str]:
    return [name for name in _TABLES[heading] if _HEADING_OF.get(name) == heading]


def _groups_text() -> str:
    rows = [
        textwrap.fill(
            ", ".join(_names_under(heading)),
            WIDTH,
            initial_indent=f"  {letter}. {heading:<26}",
            subsequent_indent=" " * 31,
        )
        for letter, heading in _GROUPS.items()
    ]
    return "\n".join([*rows, "Type a letter to have its group explained, or a setting's name."])


def _group_text(job: Job, heading: str) -> str:
    """Each meaning whole, or as much of it as the screen has room for."""
    for most_lines in (4, 2, 1):
        rows = [f"{heading}:"]
        for name in _names_under(heading):
            now = f"[{value_text(job, name)}] " * (name in job.values)
            rows += textwrap.wrap(
                now + KEYS[name].help,
                WIDTH,
                initial_indent=f"{_NUMBERED.index(name) + 1:3}. {name:<14}",
                subsequent_indent=" " * 19,
                max_lines=most_lines,
                placeholder=" ...",
            )
        if len(rows) <= _MOST_ROWS:
            break
    return "\n".join(rows)


def ask_other(job: Job) -> None:
    def read(text: str) -> str:
        word = text.lower().rstrip(".")
        return word if word in _GROUPS else _NUMBERED[pick(text, _NUMBERED, keys.SINGULARS)]

    show(_groups_text())
    while (name := ask("Setting", read, "back", _HOW_TO_CHOOSE)) in _GROUPS:
        show(_group_text(job, _GROUPS[name]))
    if name != "back":
        ask_setting(job, name)
