"""`cga.resume` and `cga.replay`. They stand above the run loop, to know every kind of objective."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from cga._objectives.base import Objective
from cga._objectives.command import Command
from cga._objectives.loading import load
from cga._results.study import Study
from cga._search.replaying import replay_study
from cga._search.resuming import resume_study
from cga._search.tours import Tour


@contextmanager
def in_folder(folder: str | Path) -> Iterator[None]:
    """Compiler flags and a command's arguments may hold paths relative to it."""
    here = os.getcwd()
    os.chdir(folder if os.path.isdir(folder) else here)
    try:
        yield
    finally:
        os.chdir(here)


def _rebuild(recipe: dict[str, Any]) -> Objective:
    if recipe["kind"] == "deck":
        from cga.antenna._objective import DeckObjective

        return DeckObjective.from_recipe(recipe)
    if recipe["kind"] == "tour":
        return Tour(recipe["file"])
    with in_folder(recipe["folder"]):
        if recipe["kind"] == "command":
            return Command(recipe["command"], **recipe["options"])
        return load(recipe["files"], **recipe["options"])


def resume(
    path: str | os.PathLike[str] = "o1",
    objective: Any = None,
    *,
    force: bool = False,
    **options: Any,
) -> Study:
    """Carries on a run that was interrupted, to the result that it would have had.

    max_evals, max_time: the new total of each run, whether it has finished or not.
    objective: needed unless it came from files, a command or a deck. These are then loaded and
        run again, so resume only run files that you trust.
    force: go on even if the objective has changed.
    The run keeps its workers, parallel, isolate, timeout, on_error and scratch unless they are
    given. Give args, constraints, setup, the functions of goal and limits, and a method with
    Python operators again if the run had them.
    """
    return resume_study(Path(path).expanduser(), objective, force, options, _rebuild)


def replay(path: str | os.PathLike[str] = "o1", objective: Any = None, **options: Any) -> Study:
    """Makes each run again from its seed, with the recorded answers in their order of arrival.

    The search must ask for exactly the recorded points, or a RunError says where it departs. No
    point is evaluated again, and the file is not changed. Give the objective and the other Python
    objects as for `resume`.

        assert cga.replay("o1").best.fun == cga.read("o1").best.fun
    """
    return replay_study(Path(path).expanduser(), objective, options, _rebuild)
