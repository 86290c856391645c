"""What `cga nec` does, and a deck's part in running, resuming and reports."""

import os
from pathlib import Path
from typing import Any

from cga._app import html, keys, output
from cga._app.job import Job
from cga._app.output import say
from cga._results.study import Study
from cga._results.table import to_json
from cga._runfile.schema import damaged
from cga._text import write_whole
from cga.antenna._deck import Deck
from cga.antenna._design import Design, budget_options, refuse_overwriting
from cga.antenna._objective import DeckObjective
from cga.errors import CgaError, InputError


def _warn(warnings: list[str]) -> None:
    for warning in warnings:
        say(f"cga: warning: {warning}")


def _solving_options(job: Job) -> dict[str, Any]:
    return {name: job.values.get(name) for name in ("bands", "z0", "direction")}


def evaluate_deck(job: Job, as_json: bool) -> None:
    with output.output_kept_clean():
        solution = Deck(job.values["deck"]).evaluate(**_solving_options(job))
    _warn(solution.warnings)
    print(to_json(solution.as_dict()) if as_json else solution.table())


def expand_deck(job: Job, target: str | None) -> None:
    deck = Deck(job.values["deck"])
    _warn(deck._own.warnings)
    if target is None:
        print(deck.expand(), end="")
        return
    refuse_overwriting(deck, Path(target))
    write_whole(Path(target), deck.expand().encode())
    say(f"Wrote {os.path.relpath(target)}.")


def _varied(job: Job, deck: Deck) -> dict[str, Any]:
    vary: dict[str, Any] = {}
    if job.values.get("use_ranges"):
        vary |= {name.lower(): span for name, span in deck.ranges.items()}
        listed = ", ".join(f"{name}={low:g}:{high:g}" for name, (low, high) in deck.ranges.items())
        say(f"Ranges from the deck's comments: {listed or 'none'}")
    for each in job.ranges() if "bounds" in job.values else []:
        vary[each.name.lower()] = each[:3]
    for text in job.values.get("vary", []):
        name, equals, span = text.partition("=")
        if not equals:
            raise InputError(f"--vary takes NAME=LOW:HIGH, as in len=9:11; got '{text}'")
        vary[name.strip().lower()] = span
    return vary


def _target(deck: Path, write: str | None) -> Path:
    return Path(write or f"{deck.stem}-best{deck.suffix}")


def deck_problem(job: Job) -> tuple[DeckObjective, Any, dict[str, Any]]:
    job.refuse(
        keys.OBJECTIVE | keys.COMMAND | keys.VARIABLES | keys.FILES, "a deck", ("bounds", "deck")
    )
    deck = Deck(job.values["deck"])
    target = _target(deck.path, job.values.get("write")).absolute()
    refuse_overwriting(deck, target)
    objective = DeckObjective(
        deck,
        _varied(job, deck),
        job.values.get("goals"),
        job.values.get("limits"),
        **_solving_options(job),
    )
    if objective._recipe:
        objective._recipe["write"] = str(target)
    bounds, keywords = objective.search_options()
    return (
        objective,
        bounds,
        keywords
        | budget_options(objective, job.values | {"method": job.method})
        | {"maximize": objective.maximize},
    )


def _design_of(study: Study) -> Design:
    try:
        objective = DeckObjective.from_recipe(study.settings["recipe"], as_stored=True)
    except CgaError:
        raise
    except (LookupError, TypeError, ValueError) as error:
        raise damaged(Path(study.name), f"its deck is unreadable: {error}") from None
    return Design(objective, study)


def conclude(study: Study) -> tuple[dict[str, Any], str]:
    """Writes the best deck. Returns the fields for --json, and the text for people."""
    design, recipe = _design_of(study), study.settings["recipe"]
    target = _target(Path(recipe["file"]), recipe.get("write"))
    if backup := design.write(target):
        say(f"The earlier {target.name} is kept as {backup.name}.")
    _warn(design.warnings)
    fields = {
        "values": design.values,
        "before": design.before.as_dict(),
        "after": design.after.as_dict(),
    }
    lines = [
        repr(design.table()),
        *output.describe_effort(study),
        f"The best deck is {os.path.relpath(target)}.",
    ]
    return fields | {"warnings": design.warnings, "deck": str(target)}, "\n".join(lines)


def report_parts(study: Study) -> list[str]:
    from cga.antenna._plots import plot_designs

    design = _design_of(study)
    figure = plot_designs({"before": design.before, "after": design.after}, None)
    return [
        html.table(design.table()),
        *(html.element("p", f"Warning: {warning}.") for warning in design.warnings),
        html.picture(figure, "SWR, gain, patterns and geometry, before and after"),
        html.table(design.after.table(), False),
    ]
