"""The menu's first screen, and what its items do."""

import copy
import os
import re
import shlex
import shutil
import sys
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from cga._app import keys, output
from cga._app.check import check_job
from cga._app.job import Job
from cga._app.keys import KEYS
from cga._app.menu import settings
from cga._app.menu.bounds import ask_bounds, bounds_text, set_bounds
from cga._app.menu.methods import ask_method, ask_parameter, locate, shown, value_at
from cga._app.menu.wording import GUIDE, ITEMS, NUMBER_OF, Item, in_menu_terms
from cga._app.prompts import WIDTH, GoingBack, NoValidAnswer, ask, choose, pick, show, typed_ahead
from cga._app.reader import reader_menu
from cga._app.running import resume_job, run_job
from cga._app.setting_values import READERS
from cga._app.settings_file import load_settings, save_settings
from cga._components import Component, component
from cga._objectives.python_file import split_name
from cga._results.front import is_front
from cga._runfile.reader import read as read_run_file
from cga._search.options import Options
from cga._text import backup_name, existing_file, relative_path
from cga.errors import CgaError, InputError
from cga.methods import DEFAULT

_NAMES = [item.words.split()[0] for item in ITEMS]
_OTHER_WORDS = {word: _NAMES[number - 1] for word, number in NUMBER_OF.items()} | keys.SINGULARS
_OTHER_WORDS |= {"budget": "max_evals", "evals": "max_evals", "time": "max_time"}
_OTHER_WORDS |= {"constraint": "limits", "integer": "integrality"}
_DIRECTION = re.compile(r"(?i)(min|max)(imi[sz]e|imum)?")
_WITH_ANSWERS = ("run", "resume", "check", "help")  # which the menu must not push away
_SOURCES = (".f", ".for", ".f77", ".f90", ".c")


def _likeliest_file() -> str:
    sources = [path.name for path in Path().iterdir() if path.suffix.lower() in _SOURCES]
    usual = [name for name in ("function.f", "function.c", "funct.f") if name in sources]
    return shlex.join(usual[:1] or sources * (len(sources) == 1))


def _name_chosen(word: str) -> str:
    """Of an item, or of one of the other settings, which are too alike to go by their starts."""
    name = word.lower().replace("-", "_")
    name = _OTHER_WORDS.get(name, name)
    return name if name in settings.NAMES else _NAMES[pick(word, _NAMES, _OTHER_WORDS)]


def _read_choice(text: str) -> tuple[str, str]:
    """What is chosen, if anything, and the answer that was typed behind it."""
    if _DIRECTION.fullmatch(text):
        return "direction", text
    if asked := re.fullmatch(r"(?i)(?:\?|help\s)\s*(.+)", text):
        return "help", _name_chosen(asked[1])
    if text.lower() in ("", "?", "help", "menu", "back"):
        return "help" * (text.lower() in ("?", "help")), ""
    if budget := re.fullmatch(r"(?i)max\s+(\d+)", text):
        raise InputError(f"type max_evals {budget[1]} or max_time {budget[1]}")
    word, *rest = re.split(r"\s*=\s*|\s+", re.sub(r"(?i)^max\s+(?=[et])", "max_", text), maxsplit=1)
    name, answer = _name_chosen(word), "".join(rest)
    # Behind the word a number is a chance; behind the item's number it chooses an operator.
    chance = r"0?\.\d+" if word.isdigit() else r"[\d.]+(?:e-\d+)? *%?"
    is_chance = name in ("crossover", "mutation") and re.fullmatch(chance, answer)
    return f"{name}.probability" if is_chance else name, answer


def _explain(name: str) -> None:
    if name in NUMBER_OF:
        item = ITEMS[NUMBER_OF[name] - 1]
        show(f"{NUMBER_OF[name]}. {item.label}: {item.meaning}")
    else:
        show(f"{name}: {KEYS[name].help}" if name else GUIDE)


def _show_warning(message: object, *_: object, **__: object) -> None:
    output.say(f"cga: warning: {in_menu_terms(str(message))}")


class Menu:
    def __init__(self, job: Job, settings_path: str = "settings.toml") -> None:
        self._job, self._settings_path = job, settings_path
        self._saved, self._status = copy.deepcopy(job), output.DONE
        self._last_run: Job | None = None

    @property
    def _method(self) -> Component:
        return self._job.method or component("method", "tour" if self._job.is_tour else DEFAULT)

    def _files(self) -> str:
        return shlex.join(relative_path(name) for name in self._job.values.get("objective", []))

    def _ask_files(self) -> None:
        def read(text: str) -> list[str]:
            names = [text] if os.path.isfile(text) else READERS["words"]("the files", text)
            for name in names:
                existing_file(split_name(name)[0])
            return [os.path.abspath(os.path.expanduser(name)) for name in names]

        suggestion = self._files() or _likeliest_file()
        if files := ask("Objective files, separated by spaces", read, suggestion, ITEMS[0].meaning):
            self._job.values["objective"] = files
        if self._job.is_tour and self._method.name not in ("tour", "fuss-tour", "islands"):
            self._job.method = None
            show("The method is now tour, as that file holds a round trip.")

    @property
    def _direction(self) -> str:
        return "maximise" if self._job.values.get("maximize") else "minimise"

    def _ask_direction(self) -> None:
        options = {"minimise": "Find the lowest value", "maximise": "Find the highest value"}
        words = {"minimum": "minimise", "maximum": "maximise"}
        chosen = choose("Direction", options, self._direction, words)
        self._job.values["maximize"] = chosen == "maximise"

    def _ask_setting(self, name: str) -> None:
        had_command = "command" in self._job.values
        if name == "other":
            settings.ask_other(self._job)
        else:
            settings.ask_setting(self._job, name)
        if "command" in self._job.values and not had_command and self._method.name == "crc":
            show("For a slow program, type method auto, and a budget as in max_evals 60.")

    def _parameter_text(self, path: list[str]) -> str:
        return shown(value_at(self._method, path))

    def _ask_parameter(self, path: list[str]) -> None:
        if locate(self._method, path) is None:
            owner = locate(self._method, path[:1])
            part = (
                f"{path[0]} '{self._parameter_text(path[:1])}'"
                if owner
                else f"method '{self._method.name}'"
            )
            item = NUMBER_OF[path[0] if owner else "method"]
            raise InputError(f"the {part} has no {path[-1]}; item {item} chooses another")
        self._job.method = ask_parameter(self._method, path, ("pressure", "probability"))

    def _ask_method(self) -> None:
        self._job.method = ask_method(self._method, {item.parameter for item in ITEMS})

    def _save(self) -> None:
        def read(text: str) -> str:
            path = Path(text if text.lower().endswith(".toml") else f"{text}.toml").expanduser()
            if os.path.isfile(path):
                backup = backup_name(path.absolute())
                backup.write_bytes(path.read_bytes())
                print(f"The earlier {path} is kept as {backup.name}.")
            save_settings(self._job, path)
            return str(path)

        self._settings_path = ask("Save the settings as", read, self._settings_path)
        self._saved = copy.deepcopy(self._job)
        print(f"Saved. `cga run {self._settings_path}` runs them without the menu.")

    def _load(self) -> None:
        path = ask("Load the settings from", str, self._settings_path)
        job = load_settings(path)
        if "bounds" in job.values:
            job.variables()
        self._job, self._saved, self._settings_path = job, copy.deepcopy(job), path

    def _complete(self) -> None:
        values = self._job.values
        if not values.keys() & {"objective", "command", "deck"}:
            self._ask_files()
        if not (values.keys() & {"bounds", "deck"} or self._job.is_tour):
            ask_bounds(self._job)

    def _check(self) -> None:
        self._complete()
        check_job(self._job, False)

    def _recall_value(self) -> None:
        """It heads the result, which may be longer than the screen."""
        if self._status != output.DONE or not sys.stdout.isatty():
            return
        study = read_run_file(self._job.values.get("output", "o1"))
        if not is_front(study):
            width, height = shutil.get_terminal_size()
            rows = sum(len(line) // width + 1 for line in output.describe_best(study).split("\n"))
            if rows > height - 3:
                show(output.describe_value(study))

    def _run(self) -> None:
        self._complete()
        self._status = output.BAD_INPUT
        self._status = run_job(self._job)
        self._last_run = copy.deepcopy(self._job)
        self._recall_value()

    def _unused_in_resuming(self) -> list[str]:
        """The settings that may differ from the run file's, and that resuming does not take."""
        now, then = self._job, self._last_run or Job(method=self._job.method)
        taken = {"objective", "output", *keys.EXECUTION, *keys.BUDGET}
        names = [n for n in KEYS if n not in taken and now.values.get(n) != then.values.get(n)]
        return names + ["method"] * (now.method != then.method)

    def _go_on(self) -> None:
        path = self._job.values.get("output", "o1")
        study = read_run_file(path)
        spent = max((result.nfev for result in study), default=0)
        state = "has finished" if study.finished else "is unfinished"
        show(f"{path} {state}, after {output.count(spent, 'evaluation')} a run.")

        def read(text: str) -> dict[str, Any]:
            if text.lower() == "same":
                return {}
            name = "max_time" if text.lower().endswith("s") else "max_evals"
            budget = {name: KEYS[name].read(text.rstrip("sS"))}
            Options.of(budget)
            return budget

        budget = ask(
            "The new total of evaluations, or of seconds as in 600s",
            read,
            str(2 * spent) if study.finished else "same",
        )
        self._status = output.BAD_INPUT
        job = Job(self._job.given(keys.EXECUTION) | budget)
        self._status = resume_job(path, job, False, False, True)
        self._recall_value()
        if unused := self._unused_in_resuming():
            show(
                f"Warning: {path} went on with its own settings, not with the menu's "
                f"{', '.join(unused)}. For those type run; known {path} would reuse its points."
            )

    def _offer_to_save(self) -> None:
        if self._job != self._saved and ask(
            "Save the settings first? (yes or no)", partial(READERS["flag"], "the answer"), "no"
        ):
            self._save()

    def _value_of(self, item: Item) -> str:
        values, name = self._job.values, item.words.split()[0]
        if item.parameter:
            return self._parameter_text(item.parameter.split("."))
        program = settings.value_text(self._job, "command") if "command" in values else "not set"
        given = (each for each in settings.NAMES if each in values)
        others = ", ".join(f"{each} {settings.value_text(self._job, each)}" for each in given)
        texts: dict[str, Callable[[], str]] = {
            "files": lambda: self._files() or program,
            "direction": lambda: self._direction,
            "bounds": lambda: bounds_text(self._job),
            "runs": lambda: settings.value_text(self._job, "runs"),
            "method": lambda: self._method.name,
            "seed": lambda: str(values.get("seed", "drawn")),
            "other": lambda: others or "budget, goal, limits, known points, workers, ...",
        }
        return texts.get(name, str)()

    def _screen(self) -> str:
        """The short items stand side by side, which leaves room for a message above."""
        rows = [f"{n:3}. {item.label:<23}{self._value_of(item)}" for n, item in enumerate(ITEMS, 1)]
        rows = [row if len(row) <= WIDTH else row[: WIDTH - 3] + "..." for row in rows]
        pairs = zip(rows[3:10], [*rows[10:16], ""], strict=True)
        actions = [row.rstrip() for row in rows[17:]]
        lines = [
            "\ncga: set up a job",
            *rows[:3],
            *(f"{left:<35}{right}" for left, right in pairs),
            rows[16],
            "   ".join(actions[:5]),
            "   ".join(actions[5:]),
            "Type a number or a word, or ? for help.",
        ]
        return "\n".join(line.rstrip() for line in lines)

    def _do(self, name: str) -> None:
        actions: dict[str, Callable[[], object]] = {
            "files": self._ask_files,
            "direction": self._ask_direction,
            "bounds": lambda: ask_bounds(self._job),
            "method": self._ask_method,
            "save": self._save,
            "load": self._load,
            "run": self._run,
            "read": lambda: reader_menu(self._job.values.get("output", "o1")),
            "exit": self._offer_to_save,
            "resume": self._go_on,
            "check": self._check,
        }
        if name in actions:
            actions[name]()
        elif name in NUMBER_OF and (parameter := ITEMS[NUMBER_OF[name] - 1].parameter):
            self._ask_parameter(parameter.split("."))
        else:
            self._ask_setting(name)

    def _step(self) -> str:
        """Does one item, and returns its name; "help" if it has left something to read."""
        name, answer = ask("Enter choice", _read_choice, explanation=None)
        if name == "results" and not answer and "command" not in self._job.values:
            name = "read"
        try:
            if name == "help":
                _explain(answer)
            elif name == "bounds" and answer and not answer.isdigit():
                set_bounds(self._job, answer)
            elif name:
                with typed_ahead(answer):
                    self._do(name)
        except (GoingBack, KeyboardInterrupt):
            show("\nThat is left as it was.")
            return ""
        except (CgaError, OSError) as error:
            show(f"Cannot do that: {in_menu_terms(str(error))}")
            return "help"
        return name

    def interact(self) -> int:
        """Returns the exit status of the last run."""
        done = ""
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            try:
                while done != "exit":
                    show("\n(Enter shows the menu.)" if done in _WITH_ANSWERS else self._screen())
                    done = self._step()
            except EOFError as ending:
                print("\nEnd of input.")
                if isinstance(ending, NoValidAnswer):
                    raise InputError(str(ending)) from None
        return self._status
