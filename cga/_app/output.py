"""What the commands print: results on standard output, everything else on standard error."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from statistics import median
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from cga._results.study import Study

DONE, FAILED, BAD_INPUT, INTERRUPTED = 0, 1, 2, 130
_MOST_VARIABLES_SHOWN = 200


def say(message: str) -> None:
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


def best_as_dict(study: "Study") -> dict[str, Any]:
    return study.best.as_dict() | {
        "runs": len(study),
        "total_nfev": sum(result.nfev for result in study),
        "total_failures": sum(result.failures for result in study),
        "finished": study.finished,
        "output": study.name,
    }


def feasible_values(study: "Study") -> list[float]:
    return sorted(result.fun for result in study if result.feasible)


def describe_effort(study: "Study") -> list[str]:
    from cga._results.usage import share_used

    best, totals = study.best, best_as_dict(study)
    lines = [
        f"{count(best.nfev, 'evaluation')} in {count(best.nit, 'generation')}; {best.message}."
    ]
    if study.settings["runs"] > 1:
        runs = f"{len(study)}" if study.finished else f"{len(study)} begun"
        lines[0] = f"Run {best.run} of {runs}: {lines[0]}"
        if finals := feasible_values(study):
            which = "All runs" if len(finals) == len(study) else count(len(finals), "feasible run")
            lines.append(
                f"{which}: from {finals[0]:.7g} to {finals[-1]:.7g}, median {median(finals):.7g}; "
                f"{count(totals['total_nfev'], 'evaluation')}."
            )
    if totals["total_failures"]:
        lines.append(
            f"{count(totals['total_failures'], 'evaluation')} failed; `cga read {study.name} "
            "failures` lists them."
        )
    if (workers := max(result._usage.workers for result in study)) > 1:
        share = share_used(result._usage for result in study)
        lines.append(f"{workers} workers were busy {share:.0%} of the time.")
    if best.log:
        lines.append(f"What the objective printed is in {best.log}.")
    return [*lines, f"Method {best.method}, seed {best.seed}, run file {study.name}."]


def describe_best(study: "Study") -> str:
    from cga._results.table import printable

    best, lines = study.best, []
    if best.fun == best.fun:
        unfit = "" if best.feasible else f" (NOT FEASIBLE: violation {best.violation:.4g})"
        lines.append(f"{'Highest' if best.maximize else 'Lowest'} value: {best.fun:.10g}{unfit}")
        shown = list(best.variables.items())[:_MOST_VARIABLES_SHOWN]
        width = max(len(name) for name, _ in shown)
        lines += [f"  {name:<{width}} = {value:.12g}" for name, value in shown]
        lines += ["  ... (--json gives them all)"] * (len(shown) < len(best.x))
    return printable("\n".join(lines + describe_effort(study)))
