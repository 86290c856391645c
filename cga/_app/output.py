"""What the commands print: results on standard output, everything else on standard error."""

import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from statistics import median
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from cga._objectives.base import Objective
    from cga._results.result import Result
    from cga._results.study import Study

DONE, FAILED, BAD_INPUT, INTERRUPTED = 0, 1, 2, 130
_MOST_VARIABLES_SHOWN, _MOST_RESPONSES_SHOWN, _LONGEST_LIST = 200, 20, 6
_WITHOUT_GENERATIONS = ("auto", "random")  # whose batches mean nothing to a user
_BUILT_IN_GOALS = {"squares": "sum of squares", "worst": "worst response"}


def say(message: str) -> None:
    """A name from the user's code or files must not steer the terminal."""
    message = re.sub(r"[\0-\x08\x0b-\x1f\x7f-\x9f]", " ", message)
    print(message, file=sys.stderr, flush=True)


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


@contextmanager
def output_kept_clean() -> Iterator[None]:
    """Whatever the user's code prints meanwhile goes to standard error."""
    from cga._processes import flush_output

    flush_output()
    saved = os.dup(1)
    os.dup2(2, 1)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        flush_output()
        os.dup2(saved, 1)
        os.close(saved)


def _figure(goal: Any) -> str:
    """What a goal's value is, in the user's words. It is empty where the goal is no text."""
    if not isinstance(goal, str):
        return "sum of the goals" if isinstance(goal, list) else ""
    return _BUILT_IN_GOALS.get(goal.strip().lower()) or goal.split(maxsplit=1)[-1]


def subject(objective: "Objective", goal: Any) -> str:
    """What a job optimises."""
    from cga._objectives.convention import CONVENTIONS

    figure, name = _figure(goal), objective.name
    if objective.call:  # which may have been inferred, so the user should see it
        convention = f", convention {objective.convention}" * (objective.convention in CONVENTIONS)
        name += f" (called as {objective.call}{convention})"
    return f"{figure} of {name}" if figure else name


def _news(best: "Result") -> dict[str, Any]:
    """The fields that only some runs have."""
    from cga._results.table import plain_responses

    fields = {
        "responses": plain_responses(best.responses),
        "constraints": best.constraints.tolist(),
        "files": list(best.files),
        "known": best.known,
        "rejected": best.rejected,
        "archive_note": best._archive_note,
        "outage": bool(best._retry),
    }
    if (explanation := best._explanation) and explanation.figures.limits:
        fields["margins"] = {name: margin._asdict() for name, margin in best.margins.items()}
    if explanation and explanation.figures.is_fit:
        fields["uncertainties"] = best.uncertainties
    return {name: value for name, value in fields.items() if value}


def best_as_dict(study: "Study") -> dict[str, Any]:
    return (
        study.best.as_dict()
        | _news(study.best)
        | {
            "runs": len(study),
            "total_nfev": sum(result.nfev for result in study),
            "total_failures": sum(result.failures for result in study),
            "finished": study.finished,
            "output": study.name,
        }
    )


def feasible_values(study: "Study") -> list[float]:
    return sorted(result.fun for result in study if result.feasible)


def describe_effort(study: "Study") -> list[str]:
    from cga._results.usage import share_used

    best, totals = study.best, best_as_dict(study)
    generations = f" in {count(best.nit, 'generation')}" * (best.method not in _WITHOUT_GENERATIONS)
    lines = [f"{count(best.nfev, 'evaluation')}{generations}; {best.message}."]
    if study.settings["runs"] > 1:
        runs = f"{len(study)}" if study.finished else f"{len(study)} begun"
        lines[0] = f"Run {best.run} of {runs}: {lines[0]}"
        if finals := feasible_values(study):
            which = "All runs" if len(finals) == len(study) else count(len(finals), "feasible run")
            lines.append(
                f"{which}: from {finals[0]:.7g} to {finals[-1]:.7g}, median {median(finals):.7g}; "
                f"{count(totals['total_nfev'], 'evaluation')}."
            )
    winner = "knee" if study.settings.get("pareto") else "best point"
    if best.confirmed:
        lines.append(f"Confirmed: a second evaluation of the {winner} gave the same.")
    elif best._doubt:
        lines.append(f"NOT CONFIRMED by a second evaluation of the {winner}: {best._doubt}.")
    elif best.finished and best.fun == best.fun and not best.repeats:
        lines.append(f"The {winner} was not checked by a second evaluation.")
    if best.known:
        lines.append(f"It began with {count(best.known, 'known point')}, at no cost.")
    if best.rejected:
        lines.append(f"{count(best.rejected, 'point')} broke a limit, and went unevaluated.")
    if best._archive_note and best._kept:
        lines.append(f"The archive is full: {best._archive_note}.")
    if totals["total_failures"]:
        lines.append(
            f"{count(totals['total_failures'], 'evaluation')} failed; `cga read {study.name} "
            "failures` lists them."
        )
    if (workers := max(result._usage.workers for result in study)) > 1:
        share = share_used(result._usage for result in study)
        lines.append(f"{workers} workers were busy {share:.0%} of the time.")
    if best.files:
        lines.append(f"The {winner}'s files: {', '.join(best.files)}.")
    if best.log:
        lines.append(f"What the objective printed is in {best.log}.")
    return [*lines, f"Method {best.method}, seed {best.seed}, run file {study.name}."]


def in_brief(values: Any) -> str:
    numbers = values.ravel()
    if len(numbers) <= _LONGEST_LIST:
        return ", ".join(f"{number:.6g}" for number in numbers)
    is_complex = numbers.dtype.kind == "c"
    sizes, kind = (abs(numbers), "complex numbers of size") if is_complex else (numbers, "numbers")
    return f"{len(numbers):,} {kind} from {sizes.min():.6g} to {sizes.max():.6g}"


def aligned(texts: dict[str, str], most: int = _MOST_VARIABLES_SHOWN) -> list[str]:
    shown = list(texts.items())[:most]
    width = max(len(name) for name, _ in shown)
    lines = [f"  {name:<{width}} = {text}" for name, text in shown]
    return lines + ["  ... (--json gives them all)"] * (len(texts) > most)


def describe_responses(best: "Result") -> list[str]:
    if (responses := best.responses) is None:
        return []
    if not hasattr(responses, "items"):
        return [f"Responses there: {in_brief(responses)}"]
    texts = {name: in_brief(values) for name, values in responses.items()}
    return ["Responses there:", *aligned(texts, _MOST_RESPONSES_SHOWN)]


def describe_value(study: "Study") -> str:
    best, notes = study.best, []
    if figure := _figure(study.settings.get("goal")):
        notes.append(figure)
    if (study.settings.get("recipe") or {}).get("purpose", {}).get("seeks_match"):
        notes.append("worst SWR, plus a cost for changing the deck")
    if best._shape and best._shape.is_mask:
        notes.append("worst excess over the limits")
    if best.repeats:
        notes.append(f"mean of {best.repeats} repeats, standard error {best.standard_error:.2g}")
    if not best.feasible:
        notes.append(f"NOT FEASIBLE: violation {best.violation:.4g}")
    brackets = "".join(f" ({note})" for note in notes)
    return f"{'Highest' if best.maximize else 'Lowest'} value: {best.fun:.10g}{brackets}"


def describe_best(study: "Study") -> str:
    from cga._explain import wording
    from cga._results.table import printable

    best, lines = study.best, []
    if best.fun == best.fun:
        texts = {name: f"{value:.12g}" for name, value in best.variables.items()}
        lines += [describe_value(study), *aligned(texts)]
        lines += describe_responses(best)
        lines += [
            f"Equality {number} is off by {residual:.3g}, where {tolerance:.3g} is allowed."
            for number, (residual, tolerance) in enumerate(best.equalities[:_LONGEST_LIST], 1)
        ]
        if explanation := best._explanation:
            lines += wording.in_brief(explanation)
        lines += [repr(best.builds)] if best.builds else []
    return printable("\n".join(lines + describe_effort(study)))
