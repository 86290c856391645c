"""The reader of the CRC package (Hayes, 2000, section 5.2): its menu, and each option by name."""

from collections.abc import Callable
from typing import Any, NamedTuple

from cga._app import fronts, output
from cga._app.evaluations import print_evaluations
from cga._app.prompts import GoingBack, ask, pick, show
from cga._app.setting_values import READERS
from cga._read import read_study
from cga._results.front import is_front
from cga._results.study import Study
from cga._results.table import Table, to_json
from cga._values import unknown_name
from cga.errors import InputError


class Query(NamedTuple):
    label: str
    answer: Callable[..., Table] | None  # None for an answer that is no table in memory
    argument: str = ""  # a key of _ARGUMENTS


def _best(study: Study) -> Table:
    best = study.best
    row = {"run": best.run, "fun": best.fun, "x": best.x.tolist()}
    return Table("Optimal solution", list(row), [row], study.names)


def _explained(study: Study) -> Table:
    best = study.best
    bounds = best._explanation.on_bounds if best._explanation else {}
    slopes, errors = best.sensitivities, best.uncertainties
    columns = ["variable", "value", "slope", "standard_error", "bound"]
    rows = [
        dict(zip(columns, (name, x, slopes[name], errors[name], bounds.get(name, "")), strict=True))
        for name, x in best.variables.items()
    ]
    summary: dict[str, Any] = {"fun": best.fun, "builds": best.builds and best.builds.as_dict()}
    summary["margins"] = {name: margin._asdict() for name, margin in best.margins.items()}
    return Table("The optimal solution explained", columns, rows, summary=summary)


def _read_rival(path: str) -> Study:
    if is_front(study := read_study(path)):
        raise fronts.refuse_single_best(study, "compare")
    return study


def settings_table(study: Study) -> Table:
    hidden = ("id", "fingerprint", "share_names", "python_parts", "recipe", "earlier_rounds")
    shown = {name: value for name, value in study.settings.items() if name not in hidden}
    rows = [{"setting": name, "value": to_json(value)[:300]} for name, value in shown.items()]
    return Table(
        f"Settings of {study.name}", ["setting", "value"], rows, summary={"settings": shown}
    )


# The first ten are in the order of the old menu, whose option 11 was to exit.
QUERIES = {
    "values": Query("Determine run values", Study.values, "run"),
    "table": Query("Tabulate the optimal values found", Study.table),
    "histogram": Query("Create own table and tabulate optimal values", Study.histogram, "edges"),
    "best": Query("Find optimal solution", _best),
    "trace": Query("Determine run values and variable values", Study.trace, "run"),
    "compare": Query("Who beats whom?", Study.compare, "file"),
    "runs": Query("List runs and optimal values", Study.runs),
    "improvements": Query("Determine improvement in run of population", Study.improvements, "run"),
    "optima": Query("List optimal solutions found", Study.optima),
    "starts": Query("List starting points", Study.starts),
    "exit": Query("Exit", None),
    "failures": Query("List failed evaluations", Study.failed),
    "settings": Query("Show the settings", settings_table),
    "evaluations": Query("List every evaluation", None),
    "front": Query("List the Pareto front", None),
    "design": Query("Show a design of the front", None, "design"),
    "explain": Query("Explain the optimal solution", _explained),
    "alternatives": Query("List the distinct good designs", Study.alternatives),
}
_FOR_FRONTS = ("failures", "settings", "evaluations", "front", "design", "exit")
_ARGUMENTS: dict[str, tuple[str, Callable[[str], Any]]] = {
    "run": ("Run number", lambda text: READERS["whole"]("the run", text)),
    "edges": (
        "Edges of the table, as in 1e-6 0.001 1",
        lambda text: READERS["numbers"]("an edge", text),
    ),
    "file": ("The other run file", _read_rival),
    "design": ("Its number, knee, or the best as in gain, swr=1.5", str),
}


def query_named(word: str) -> str:
    names = list(QUERIES)
    name = names[pick(word, names)] if word.isdigit() else word.lower()
    if name not in QUERIES:
        raise unknown_name("query", word, names)
    return name


def _table(study: Study, name: str, argument: str | None) -> Table:
    query = QUERIES[name]
    if name == "front":
        return fronts.front_table(study, argument)
    if name == "design":
        return fronts.design_table(study, argument)
    if is_front(study) and name not in _FOR_FRONTS:
        raise fronts.refuse_single_best(study, name)
    assert query.answer is not None
    if not query.argument:
        if argument:
            raise InputError(f"'{name}' takes no argument; got '{argument}'")
        return query.answer(study)
    question, convert = _ARGUMENTS[query.argument]
    if not argument and query.argument != "run":
        raise InputError(f"'{name}' needs an argument. {question}")
    return query.answer(study, convert(argument or "1"))


def answer(study: Study, name: str, argument: str | None, form: str = "text") -> str:
    if name == "design" and form != "csv":
        return fronts.design_answer(study, argument, form == "json")
    table = _table(study, name, argument)
    if form == "csv":
        return table.to_csv().rstrip("\n")
    if form == "json":
        return to_json(output.best_as_dict(study) if name == "best" else table.as_dict())
    if name == "explain":
        note = "This is the search's best point, before it was rounded for the written deck.\n"
        return note * fronts.is_of_a_deck(study) + study.best.explain()
    return output.describe_best(study) if name == "best" else repr(table)


def print_answer(
    study: Study, name: str, argument: str | None, form: str = "text", write: str | None = None
) -> None:
    if write and name != "design":
        raise InputError(f"--write goes with a design, as in: cga read {study.name} design 1")
    if write:
        fronts.write_deck(study, fronts.chosen_design(study, argument), write)
        output.say(f"Wrote {write}.")
    if name == "evaluations":
        print_evaluations(study, _ARGUMENTS["run"][1](argument) if argument else None, form)
    else:
        print(answer(study, name, argument, form))


def _listing(study: Study) -> str:
    return "\n".join(
        f"{number:3}. {query.label}"
        for number, (name, query) in enumerate(QUERIES.items(), 1)
        if (name in _FOR_FRONTS if is_front(study) else name not in ("front", "design"))
    )


def _query_chosen(text: str) -> str:
    return list(QUERIES)[pick(text, list(QUERIES), {"q": "exit", "quit": "exit"})] if text else ""


def _step(path: str, with_menu: bool) -> str:
    """Answers one query, and returns its name. The menu would push an answer off the screen."""
    study = read_study(path)
    state = "" if study.finished else f" of {study.settings['runs']}, not finished"
    show(f"\n{path}: {study.settings['objective']}, {output.count(len(study), 'run')}{state}")
    show(_listing(study) if with_menu else "(Enter shows the menu.)")
    name = ask("Enter choice", _query_chosen, explanation=_listing(study))
    if name in ("", "exit"):
        return name
    study = study if study.finished else read_study(path)  # it may have grown meanwhile
    kind = QUERIES[name].argument

    def reply(text: str) -> str:
        return answer(study, name, text) if text else "Nothing was entered."

    if not study and name != "settings":
        print("There are no evaluations yet.")
    elif is_front(study) and name not in _FOR_FRONTS:
        print(fronts.refuse_single_best(study, name))
    elif not is_front(study) and name in ("front", "design"):
        print("This run has one objective, and so no front.")
    elif kind:
        print(ask(_ARGUMENTS[kind][0], reply, "1" * (kind == "run")))
    else:
        print_answer(study, name, None)
    return name


def reader_menu(path: str) -> None:
    done = ""
    try:
        while done != "exit":
            try:
                done = _step(path, not done)
            except GoingBack:
                done = ""
    except EOFError:
        print("\nEnd of input.")
