"""A progress bar on a terminal or in a notebook, and elsewhere a line now and then."""

import math
import os
import sys
import time
from importlib import import_module

_REDRAW, _NOTEBOOK_REDRAW, _LINE_INTERVAL = 0.1, 0.5, 30.0  # seconds


class _NotebookBar:
    """One output of the cell, which is updated in place."""

    def __init__(self) -> None:
        self._display = import_module("IPython.display")
        self._handle = self._display.display(self._display.HTML(""), display_id=True)

    def show(self, share: float, text: str) -> None:
        bar = f'<progress value="{share:.3f}"></progress> {text}'
        self._handle.update(self._display.HTML(bar))

    def close(self) -> None:
        self._handle.update(self._display.HTML(""))


def _is_in_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")


class Progress:
    def __init__(self, runs: int) -> None:
        self._runs, self._shown_at, self._bar = runs, time.monotonic(), None
        # Its own descriptor, as standard error may be sent to the objective's log for a while.
        self._own = os.fdopen(os.dup(2), "w") if sys.stderr is sys.__stderr__ else None
        self._stream = self._own or sys.stderr
        self._notebook = _NotebookBar() if _is_in_notebook() else None
        if self._stream.isatty() and not self._notebook:
            from rich import progress
            from rich.console import Console

            self._bar = progress.Progress(
                progress.BarColumn(24),
                progress.TaskProgressColumn(),
                progress.TextColumn("{task.description}", markup=False),
                progress.TimeRemainingColumn(),
                console=Console(file=self._stream),
                auto_refresh=False,  # no thread, as workers are forked
                transient=True,
                redirect_stdout=False,
                redirect_stderr=False,
            )
            self._task = self._bar.add_task("starting", total=1)
            self._bar.start()

    @property
    def is_due(self) -> bool:
        interval = _NOTEBOOK_REDRAW if self._notebook else _LINE_INTERVAL
        return time.monotonic() - self._shown_at >= (_REDRAW if self._bar else interval)

    def show(self, runs_done: float, evaluations: int, best: float | None) -> None:
        """A front has no best."""
        self._shown_at = time.monotonic()
        run = f"run {min(int(runs_done) + 1, self._runs)}/{self._runs}, " * (self._runs > 1)
        text = f"{run}{evaluations:,} evaluations"
        if best is not None:
            text += ", no value yet" if math.isnan(best) else f", best {best:.7g}"
        if self._bar:
            self._bar.update(
                self._task, completed=runs_done / self._runs, description=text, refresh=True
            )
        elif self._notebook:
            self._notebook.show(runs_done / self._runs, text)
        else:
            print(f"{runs_done / self._runs:4.0%} {text}", file=self._stream, flush=True)

    def close(self) -> None:
        if self._bar:
            self._bar.stop()
        if self._notebook:
            self._notebook.close()
        if self._own:
            self._own.close()
