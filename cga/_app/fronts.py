"""What the commands say of a front, and the reader's questions about one."""

import os
from pathlib import Path
from typing import Any

from cga._app import output
from cga._app.setting_values import READERS
from cga._objectives.base import Objective
from cga._results.front import Front, FrontDesign, front_of
from cga._results.study import Study
from cga._results.table import Table, plain_responses, printable, to_json
from cga._values import whole_number
from cga.errors import InputError


def is_of_a_deck(study: Study) -> bool:
    recipe = study.settings.get("recipe")
    return isinstance(recipe, dict) and recipe.get("kind") == "deck"


def describe_design(design: FrontDesign, title: str) -> list[str]:
    objectives = ", ".join(f"{name} = {value:.7g}" for name, value in design.objectives.items())
    texts = {name: f"{value:.12g}" for name, value in design.variables.items()}
    return [f"{title}: {objectives}", *output.aligned(texts)]


def design_as_dict(design: FrontDesign) -> dict[str, Any]:
    return {
        "design": design.index + 1,
        "x": design.x.tolist(),
        "fun": design.fun.tolist(),
        **{name: getattr(design, name) for name in ("variables", "objectives", "evaluation")},
        "constraints": design.constraints.tolist(),
        "responses": plain_responses(design.responses),
    }


def announcement(objective: Objective, goal: Any, variables: int) -> str:
    between = f" ({', '.join(goal)})" if isinstance(goal, list) else ""
    subject = output.subject(objective, None)
    return f"Seeking the front of {subject}{between}: {output.count(variables, 'variable')}."


def write_deck(study: Study, design: FrontDesign, target: str | None) -> Path:
    """By default to the file that the job named for its knee."""
    if not is_of_a_deck(study):
        raise InputError(f"--write is for the front of a deck, and {study.name} is not one")
    from cga._app.antennas import write_front_design

    return write_front_design(study, design, target)


def conclude(study: Study) -> tuple[dict[str, Any], str]:
    """The fields for --json, and the text for people. A finished deck job gets its knee's deck."""
    front, lines = front_of(study), []
    fields = front.as_dict() | {"output": study.name}
    if len(front):
        knee = front.knee
        lines = [
            repr(front._overview()),
            *describe_design(knee, f"The knee, design {knee.index + 1}"),
        ]
        lines.append(f"`cga read {study.name} front` lists them all, and `cga report` plots them.")
    lines += output.describe_effort(study)
    if len(front) and study.finished and is_of_a_deck(study):
        with output.output_kept_clean():
            target = write_deck(study, front.knee, None)
        fields["deck"] = str(target)
        lines.append(
            f"The knee's deck is {os.path.relpath(target)}. For another, as in: "
            f"cga read {study.name} design 1 --write first.nec"
        )
    return fields, printable("\n".join(lines))


def front_table(study: Study, argument: str | None) -> Table:
    """All designs, or so many of them under the same numbers."""
    front = front_of(study)
    table = front.table()
    if not len(front):
        table.note = f"The run {front.message}."
        return table
    knee = front.knee.index + 1
    table.summary["knee"], table.note = knee, f"The knee is design {knee}."
    if argument:
        count = whole_number("the number of designs", READERS["whole"]("the count", argument))
        table.rows = [table.rows[row] for row in front._spread(count)]
    return table


def _best_under_limits(front: Front, text: str) -> FrontDesign:
    wanted, *conditions = (part.strip() for part in text.split(","))
    limits = {}
    for condition in conditions:
        name, equals, number = condition.rpartition("=")
        if not equals:
            raise InputError(
                f"write each limit as NAME=WORST, as in: design '{front.objectives[0]}, "
                f"{front.objectives[1]}=1.5'; got '{condition[:80]}'"
            )
        limits[name] = READERS["number"](f"the limit on {name}", number)
    return front.best_for(wanted, limits)


def chosen_design(study: Study, argument: str | None) -> FrontDesign:
    """The knee, a design by its number, or the best in an objective under limits on others."""
    front, text = front_of(study), (argument or "knee").strip()
    knee = front.knee  # which refuses an empty front
    if text.lower() == "knee":
        return knee
    if text.lstrip("+-").isdecimal():
        return front[whole_number("the design", READERS["whole"]("it", text), 1, len(front)) - 1]
    return _best_under_limits(front, text)


def design_table(study: Study, argument: str | None) -> Table:
    table = front_table(study, None)
    table.rows = [table.rows[chosen_design(study, argument)]]
    return table


def design_answer(study: Study, argument: str | None, as_json: bool) -> str:
    design = chosen_design(study, argument)
    if as_json:
        return to_json(design_as_dict(design))
    return printable("\n".join(describe_design(design, f"Design {design.index + 1}")))


def refuse_single_best(study: Study, query: str) -> InputError:
    name = study.name
    return InputError(
        f"{name} holds a front, which has no single best value for '{query}'. `cga read {name} "
        f"front` lists its designs, `cga read {name} design knee` gives a compromise, and `cga "
        f"read {name} design 'NAME, OTHER=LIMIT'` the best in one objective under limits on others"
    )
