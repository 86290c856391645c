"""`cga read o1 evaluations`, which holds one run's evaluations in memory at a time."""

import sys
from collections.abc import Iterator, Sequence

from cga._app.output import say
from cga._results.export import Rows, Sheet
from cga._results.result import Result
from cga._results.study import Study


def _blocks(results: Sequence[Result]) -> Iterator[Rows]:
    for result in results:
        yield from result._read_evaluations()._blocks(result.run)


def print_evaluations(study: Study, run: int | None, form: str) -> None:
    """Those of one run, or of all."""
    results = list(study) if run is None else [study._run(run)]
    shape = next((result._shape for result in results if result._shape), None)
    constraints = max((len(result.constraints) for result in results), default=0)
    sheet = Sheet(study.names, constraints, shape, has_runs=True)
    write = {"text": sheet.as_text, "csv": sheet.as_csv, "json": sheet.as_json}[form]
    sys.stdout.writelines(write(_blocks(results)))
    sys.stdout.flush()
    if "archive" not in study.settings:
        say("cga: warning: release 1.0 kept only improvements, which the query `trace` lists")
    elif note := next(filter(None, (result._archive_note for result in results)), ""):
        say(f"cga: warning: {note}")
