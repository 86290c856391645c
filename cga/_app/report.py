"""`cga report`: one page for one run file, or for several side by side."""

import shutil
import statistics
from collections.abc import Callable, Collection, Sequence
from itertools import combinations, filterfalse
from pathlib import Path

from cga._app import captions, front_page, html, output
from cga._app.fronts import is_of_a_deck
from cga._app.job_words import describe_job, describe_task, method_with_defaults
from cga._app.reader import settings_table
from cga._explain import wording
from cga._processes import is_left_alone
from cga._results import plots
from cga._results.differences import differences, in_words, ranges_of, shortened
from cga._results.front import is_front
from cga._results.scatter import plot_variables
from cga._results.study import Study
from cga._results.table import Table
from cga._results.timeline import plot_timeline
from cga._text import backup_name, write_whole
from cga.errors import CgaError, InputError

_MOST_FILES = 20


def _optional(make: Callable[[], list[str]]) -> list[str]:
    """The tables are worth having even where a picture cannot be made."""
    try:
        return make()
    except CgaError as error:
        output.say(f"cga: warning: part of the report is left out: {error}")
        return [html.element("p", f"Left out: {error}.")]


def _comparison_picture(studies: list[Study]) -> list[str]:
    figure = plots.new_figure(10.5, 3.8)
    left, right = figure.subplots(1, 2)
    named = {study.name: study for study in studies}
    plots.draw_convergence(left, named)
    plots.draw_final_values(right, named)
    return [
        html.picture(
            figure, "Convergence and final values of each run file", captions.comparison(studies)
        )
    ]


def _summary(study: Study, differing: Collection[str]) -> dict[str, object]:
    finals, values = output.feasible_values(study), method_with_defaults(study.settings)
    is_shared = "method" not in differing
    method = {k: v for k, v in values.items() if k == "name" or (is_shared and k in differing)}
    return {
        "run file": study.name,
        "method": shortened(in_words(method)),
        "runs": len(study),
        "feasible": len(finals),
        "best": study.best.fun if finals else "none",
        "median": statistics.median(finals) if finals else "none",
        "evaluations a run": round(statistics.median(result.nfev for result in study)),
    }


def _differences(studies: list[Study]) -> list[str]:
    found = differences([study.settings for study in studies], method_with_defaults)
    if not found:
        return [html.element("p", "The jobs have the same settings.")]
    columns = ["setting", *(f"in {study.name}" for study in studies)]
    rows = [dict(zip(columns, (label, *row), strict=True)) for label, row in found.items()]
    return [html.table(Table("What differs between the jobs", columns, rows))]


def _verdict(first: Study, second: Study, duel: Table) -> str:
    text = (
        f"{duel.summary['verdict']} Here p is the chance that luck alone would give so large a "
        "difference."
    )
    if alone := duel.summary["unpaired"]:
        text += (
            f" {max(first, second, key=len).name} has {output.count(alone, 'run')} with no partner "
            "in the table of pairs; this verdict counts all runs."
        )
    return text


def _comparison(studies: list[Study]) -> list[str]:
    differing = differences([study.settings for study in studies], method_with_defaults)
    rows = [_summary(study, differing) for study in studies]
    tasks = "\n".join(dict.fromkeys(map(describe_task, studies)))
    parts = [html.element("h2", "Comparison"), html.paragraphs(tasks), *_differences(studies)]
    parts.append(html.table(Table("Summary", list(rows[0]), rows)))
    parts += _optional(lambda: _comparison_picture(studies))
    for first, second in combinations(studies, 2):
        if first.maximize == second.maximize:
            duel = first.compare(second)
            parts += [html.element("p", _verdict(first, second, duel)), html.table(duel, False)]
    return parts


def _variables_picture(study: Study) -> list[str]:
    logarithmic = {i for i, scale in study.settings.get("scales", ()) if scale == "log"}
    figure = plot_variables(study.best, logarithmic)
    return [html.picture(figure, "Value against each variable", captions.VARIABLES)]


def _convergence_picture(study: Study) -> list[str]:
    figure = plots.plot_results(study, None, False)
    has_shares = any(axes.get_title() == "Shares" for axes in figure.axes)
    return [html.picture(figure, "Convergence", captions.convergence(study, has_shares))]


def _workers_picture(study: Study) -> list[str]:
    if not any(result._usage.workers > 1 and result._kept for result in study):
        return []
    return [html.picture(plot_timeline(study, None, False), "Workers", captions.WORKERS)]


def _opening(study: Study) -> list[str]:
    parts = [html.element("h2", f"{study.name}: {study.settings['objective']}")]
    state = "" if study.finished else "\nThe job has not finished, so this is how it stands."
    if state and is_left_alone(study.name):
        state += f" It has stopped, and `cga resume {study.name}` carries it on."
    return [*parts, html.paragraphs(describe_job(study) + state)]


def _meaning_of_value(study: Study) -> str:
    shape, better = study.best._shape, "higher" if study.maximize else "lower"
    if shape and shape.is_mask:
        return "The value is the most by which any limit is exceeded, so below 0 they all hold."
    source = "the goal makes of the responses" if shape else "the objective returned"
    return f"The value is what {source} at these variables; {better} is better."


def _answer(study: Study) -> list[str]:
    best, ranges = study.best, ranges_of(study.settings)
    effort = html.paragraphs(" ".join(output.describe_effort(study)))
    if (explanation := best._explanation) is None:
        return [html.element("p", "No evaluation has given a value."), effort]
    rows = [
        {"variable": name, "value": x, "range": ranges[name]} for name, x in best.variables.items()
    ]
    title, note = output.describe_value(study), _meaning_of_value(study)
    parts = [html.table(Table(title, list(rows[0]), rows, note=note)), effort]
    binding = [
        html.element("h3", "What binds, and what matters"),
        html.outline(wording.in_full(explanation)),
    ]
    if is_of_a_deck(study):  # whose curves and builds are shown for the written deck
        return parts + binding
    parts.append(html.outline(output.describe_responses(best)))
    if best.curves:
        parts += _optional(
            lambda: [html.picture(best._plot_curves(None, False), "Curves", captions.CURVES)]
        )
    return parts + binding + ([html.table(best.builds.table())] if best.builds else [])


def _alternatives(study: Study) -> list[str]:
    table = study.alternatives()
    return [html.element("h3", "Other optima"), html.table(table)] if len(table) > 1 else []


def _antenna(study: Study) -> list[str]:
    recipe = study.settings.get("recipe")
    if not (isinstance(recipe, dict) and recipe.get("kind") == "deck"):
        return []
    if not study.finished:
        return [html.element("p", "The antenna is shown once the job has finished.")]
    from cga._app.antennas import report_parts

    return report_parts(study, _optional)


def _section(study: Study) -> list[str]:
    parts = _opening(study)
    parts += _optional(lambda: _antenna(study)) or [html.element("h3", "The answer")]
    parts += [*_answer(study), *_alternatives(study), html.element("h3", "How the search went")]
    parts += _optional(lambda: _convergence_picture(study))
    if study.best._kept:
        parts += _optional(lambda: _variables_picture(study))
    parts += _optional(lambda: _workers_picture(study))
    if len(study) > 1:
        parts += [html.table(study.table()), html.table(study.runs(), False)]
    if any(result.failures for result in study):
        parts.append(html.table(study.failed(), False))
    return [*parts, html.table(settings_table(study), False)]


def _front_section(study: Study) -> list[str]:
    parts = _opening(study) + front_page.overview(study)
    parts += _optional(lambda: front_page.pictures(study))
    parts += _optional(lambda: _workers_picture(study))
    if study.best.failures:
        parts.append(html.table(study.failed(), False))
    return [*parts, html.table(settings_table(study), False)]


def check_names(paths: Sequence[str], target: Path) -> None:
    if len(paths) > _MOST_FILES:
        raise InputError(f"a report takes up to {_MOST_FILES} run files; got {len(paths)}")
    for path in map(Path, paths):
        are_there = target.exists() and path.exists()
        if target.samefile(path) if are_there else target.resolve() == path.resolve():
            raise InputError(
                f"the report would overwrite the run file {target}; name another with -o"
            )


def keep_what_is_no_page(target: Path) -> None:
    if not target.is_file() or not target.stat().st_size:
        return
    with target.open("rb") as file:
        is_page = html.is_page(file.read(64))
    if not is_page:
        shutil.copy2(target, backup := backup_name(target.absolute()))
        output.say(f"The earlier {target} is kept as {backup.name}.")


def write_page(target: Path, parts: list[str], script: str = "", reload: int = 0) -> None:
    write_whole(target, html.page("cga report", parts, script, reload).encode(errors="replace"))


def write_report(studies: list[Study], target: Path, reload: int = 0) -> None:
    """`reload` is the seconds after which a browser reads the page again; 0 for never."""
    fronts, others = list(filter(is_front, studies)), list(filterfalse(is_front, studies))
    parts = _comparison(others) if len(others) > 1 else []
    parts += _differences(fronts) if len(fronts) > 1 else []
    parts += _optional(lambda: front_page.comparison(fronts))
    for study in studies:
        parts += _front_section(study) if is_front(study) else _section(study)
    write_page(target, parts, front_page.script() if fronts else "", reload)
