"""The menu's questions about the parameters and their bounds."""

import re
import sys
import warnings
from contextlib import suppress
from functools import partial

from cga import _core
from cga._app.job import Job
from cga._app.menu.methods import shown
from cga._app.output import count
from cga._app.prompts import ask, show
from cga._app.setting_values import READERS, Range
from cga._objectives.native.objective import NativeObjective
from cga._search.front_options import is_compiled
from cga._search.variables import make_variables
from cga._values import whole_number
from cga.errors import CgaError, InputError

_FORMS = """The search keeps each parameter between two bounds. Any of these will do:
  0 5                  from 0 to 5
  width 0 5            the same, with a name
  0 5 all              the same for this parameter and all that follow
  turns 3 9 step 1     whole numbers, or any other steps
  c 1p 1u log          each decade is searched as much as any other
  c 50p 500p E24       stock values only
  wire 0.8/1.0/1.6     these values only
  L2 20%               about the value in a program's edited file"""


def _range_text(each: Range, between: str) -> str:
    if each.written:
        return each.written.replace(":", between)
    if each.choices:
        return "/".join(map(shown, each.choices))
    if each.step:
        return f"{shown(each.low)}:{shown(each.high)}:{shown(each.step)}"
    return between.join([shown(each.low), shown(each.high), *["log"] * each.is_log])


def _typed_range(words: list[str], like: Range) -> Range:
    """From [NAME] LOW HIGH, with a scale or a step behind; or from [NAME] A/B/C or 20%."""
    step = words[-1:] if [word.lower() for word in words[-2:-1]] == ["step"] else []
    words = words[: -2 if step else None]
    has_scale = len(words) > 1 and bool(re.fullmatch(r"(?i)log|e\d+", words[-1]))
    last = words[-1 - has_scale] if words else ""
    size = (1 if "/" in last or "%" in last else 2) + has_scale
    name = " ".join(words[:-size]) or like.name
    if len(words) < size or any(re.match(r"[-+.\d]", word) for word in words[:-size]):
        raise InputError("give the lower and the upper bound, as in 0 5, or 0 5 step 1")
    typed: Range = READERS["ranges"]("bounds", [":".join(words[-size:] + step)])[0]
    return typed._replace(name=name, step=typed.step if step or not typed.is_plain else like.step)


def _ranges(job: Job) -> list[Range]:
    if "bounds" not in job.values:
        return []
    names = job.variable_options()[1]["names"]
    return [each._replace(name=name) for each, name in zip(job.ranges(), names, strict=False)]


def bounds_text(job: Job) -> str:
    parts = [f"{each.name} {_range_text(each, ':')}" for each in _ranges(job)]
    return f"{len(parts)}: {', '.join(parts)}" if parts else "not set"


def _number_declared(job: Job) -> int:
    """What is wrong with the files, if anything, is said when they are run."""
    with suppress(CgaError, OSError), warnings.catch_warnings(action="ignore"):
        objective = job.objective() if is_compiled(job.values.get("objective", 0)) else None
        if isinstance(objective, NativeObjective):
            return objective._variables_declared
    return 0


def _ask_number(job: Job, now: int) -> int:
    declared = _number_declared(job)
    if declared:
        show(f"The objective's source shows {count(declared, 'parameter')}.")
    number = ask(
        "Number of parameters",
        lambda text: whole_number(
            "the number", READERS["whole"]("the number", text), 1, _core.MAX_VARIABLES
        ),
        str(now or declared or 2),
        "How many numbers the search may vary. The objective gets them in values(1) and on.",
    )
    if number < declared and sys.stdin.isatty():  # piped answers expect no such question
        question = f"Does it use only the first {number} of them? (yes or no)"
        if ask(question, partial(READERS["flag"], "the answer"), "no"):
            job.values["reads"] = number
    return number


def _read_ranges(text: str, like: Range, earlier: list[Range], total: int) -> list[Range]:
    text = re.sub(r"([\d.]\w?:[^:\s]+):(?=[\d.])", r"\1 step ", text)  # as --bounds has it
    words = text.replace(":", " ").replace("=", " ").replace(", ", " ").split()
    words = words[0].split(",") if len(words) == 1 and words[0].count(",") == 1 else words
    is_for_all = [word.lower() for word in words[-1:]] == ["all"]
    first = _typed_range(words[: -1 if is_for_all else None], like)
    others = range(len(earlier) + 2, total + 1) if is_for_all else ()
    new = [first, *(first._replace(name=f"x{number}") for number in others)]
    known = [each for each in earlier + new if "%" not in each.written]  # the rest need the file
    if known:
        make_variables([each.bounds for each in known], [each.name for each in known])
    return new


def ask_bounds(job: Job) -> None:
    old, ranges = _ranges(job), list[Range]()
    total = _ask_number(job, len(old))
    show("Enter LOW HIGH, or NAME LOW HIGH. Add `all` for the rest too. ? shows more forms.")
    while (index := len(ranges)) < total:
        last = (ranges or [Range(0, 1)])[-1]._replace(name=f"x{index + 1}")
        like = old[index] if index < len(old) else last
        ranges += ask(
            f"Bounds of parameter {index + 1} ({like.name})",
            partial(_read_ranges, like=like, earlier=ranges, total=total),
            _range_text(like, " "),
            _FORMS,
        )
    _replace_bounds(job, ranges)


def set_bounds(job: Job, text: str) -> None:
    """From a list as for --bounds, or from one range for every parameter."""
    if re.search(r":.*,.*[:/%]", text):
        ranges: list[Range] = READERS["ranges"]("bounds", text)
        Job({"bounds": ranges}).variables()
    else:
        total = len(_ranges(job)) or _number_declared(job) or _ask_number(job, 0)
        ranges = _read_ranges(f"{text.removesuffix(' all')} all", Range(0, 1, name="x1"), [], total)
    _replace_bounds(job, ranges)


def _replace_bounds(job: Job, ranges: list[Range]) -> None:
    is_as_many = len(ranges) == len(_ranges(job))
    for name in ("dim", "names"):
        job.values.pop(name, None)
    for name in () if is_as_many else ("x0", "step", "integrality"):
        if job.values.pop(name, None) is not None:
            show(f"The setting {name} is cleared, as the number of parameters has changed.")
    job.values["bounds"] = ranges
