"""Carrying on from a run file."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from cga._objectives.base import Objective
from cga._objectives.loading import load
from cga._results.study import Study
from cga._runfile import reader, schema, writer
from cga._search.loop import Loop
from cga._search.options import Options
from cga._search.plan import Plan
from cga._search.recorder import Recorder
from cga._search.session import conduct, execution_settings
from cga.errors import CgaError, InputError

_KEPT = ("vectorized", "workers", "isolate", "timeout", "on_error", "scratch")
_GIVEN_AGAIN = ("method", "args", "constraints", "setup", "callback", "progress", "log")
KEYWORDS = (*_KEPT, "start_method", *_GIVEN_AGAIN)

Rebuild = Callable[[dict[str, Any]], Objective]


def _objective_for(path: Path, settings: dict[str, Any], given: Any, rebuild: Rebuild) -> Objective:
    recipe = settings["recipe"]
    is_files = given and isinstance(given, list) and recipe and recipe["kind"] == "files"
    if given is not None and not is_files:
        return load(given)
    if recipe is None:
        raise InputError(
            f"the objective of {path} was the Python object '{settings['objective']}', which a run "
            f"file does not hold; in Python, call cga.resume({str(path)!r}, objective)"
        )
    return rebuild(
        recipe | {"files": [str(Path(f).absolute()) for f in given]} if is_files else recipe
    )


def _continue(
    path: Path, earlier: Study, given: Any, force: bool, keywords: dict[str, Any], rebuild: Rebuild
) -> Study:
    settings = earlier.settings
    try:
        plan = Plan.from_settings(settings, keywords.get("method"))
        stored = {name: settings[name] for name in _KEPT}
        stored["start_method"] = settings.get("start_method")
        missing = [name for name in settings["python_parts"] if keywords.get(name) is None]
        objective = _objective_for(path, settings, given, rebuild)
    except CgaError:
        raise
    except (LookupError, TypeError, ValueError) as error:
        raise schema.damaged(path, f"its settings are unreadable: {error}") from None
    if missing and not force:
        raise InputError(
            f"the run was given {' and '.join(missing)}, which a run file does not hold; pass "
            "the same to cga.resume"
        )
    given_now = {name: value for name, value in keywords.items() if value is not None}
    options = Options.of(stored | given_now | {"output": path})
    task = options.task(objective, plan.variables)
    now = execution_settings(task, options)
    if task.width != plan.constraints:
        raise InputError(
            f"the run had {plan.constraints} constraint values, and now there are "
            f"{task.width}; give the same"
        )
    if now["fingerprint"] != settings["fingerprint"] and not force:
        raise InputError(
            f"the objective has changed since {path} was written, so old and new values may not "
            "be comparable; start a new run, or go on regardless with --force (force=True)"
        )
    loop, states, settings = (
        Loop(plan, options.callback),
        reader.read_checkpoints(path),
        settings | now,
    )
    pasts = {}
    for result in earlier:
        if result.finished:
            loop.add_finished(result)
        elif result.run not in states:
            raise schema.damaged(path, f"run {result.run} has no checkpoint")
        else:
            past = pasts[result.run - 1] = result._record()
            search = loop.prepare(result.run - 1, result.elapsed).search
            search.restore(states.pop(result.run), past[:3], past.causes)
    loop.recorder = Recorder(path, plan, settings)
    for index, past in pasts.items():
        loop.recorder.note_written(index, past)
    return conduct(loop, plan, task, options, settings)


def resume_study(
    path: Path, objective: Any, force: bool, keywords: dict[str, Any], rebuild: Rebuild
) -> Study:
    Options.of(keywords, KEYWORDS)
    if (earlier := reader.read(path)).finished and objective is None:
        return earlier
    lock = writer.Lock(path)
    try:
        return _continue(path, reader.read(path), objective, force, keywords, rebuild)
    finally:
        lock.release()
