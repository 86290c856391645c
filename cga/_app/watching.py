"""`cga report --watch`: the page is written again as the job goes on, and reloads itself."""

import time
from collections.abc import Sequence
from pathlib import Path

from cga._app import html
from cga._app.output import say
from cga._app.report import write_page, write_report
from cga._processes import is_left_alone
from cga._read import read_study
from cga.errors import RunFileError

_SECONDS = 5  # between two pages, at least
_PATIENCE = 4  # times the processor time that a page took, so that the job keeps the processor
_GLANCE = 0.5  # seconds between two looks at the files


def _stamps(paths: Sequence[str]) -> list[tuple[int, bool] | None]:
    files = map(Path, paths)
    return [(f.stat().st_mtime_ns, is_left_alone(f)) if f.exists() else None for f in files]


def _refresh(paths: Sequence[str], target: Path) -> bool:
    """Returns whether every job has finished."""
    studies = [read_study(path) for path in paths if Path(path).exists()]
    if len(studies) < len(paths) or not all(studies):
        waiting = html.element("p", f"Waiting for the first evaluation in {', '.join(paths)}.")
        write_page(target, [waiting], reload=_SECONDS)
        return False
    is_done = all(study.finished for study in studies)
    write_report(studies, target, reload=0 if is_done else _SECONDS)
    return is_done


def watch(paths: Sequence[str], target: Path) -> None:
    """Until the jobs have finished. After Ctrl-C, the page stays and no longer reloads."""
    seen, due = None, 0.0
    try:
        while True:
            if (stamps := _stamps(paths)) != seen and time.monotonic() >= due:
                began = time.process_time()
                try:
                    if _refresh(paths, target):
                        return
                except (RunFileError, OSError):  # a new job may have taken the name meanwhile
                    if stamps == _stamps(paths):
                        raise
                if seen is None:
                    say(
                        f"Keeping {target} fresh until the job ends; open it in a browser. A job "
                        "that was stopped goes on with `cga resume`. Ctrl-C ends the watching."
                    )
                seen, cost = stamps, time.process_time() - began
                due = time.monotonic() + max(_SECONDS, _PATIENCE * cost)
            time.sleep(_GLANCE)
    except KeyboardInterrupt:
        if seen is not None:
            target.write_bytes(html.without_reloading(target.read_bytes()))
        raise
