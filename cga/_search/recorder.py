"""Deciding when runs are written to the run file."""

import time
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from cga._evaluation.task import Run
from cga._results.past import Past
from cga._results.result import Result
from cga._runfile.writer import Update, Writer
from cga._search.plan import Plan

# Writing takes about 1 / _QUICK_RATIO of the time. A slow objective's every value is written, if
# that takes under 1 / _SLOW_RATIO of the time.
_QUICK_RATIO, _SLOW_RATIO = 50, 8
_SHORTEST_INTERVAL, _LONGEST_INTERVAL = 0.1, 600.0


class Recorder:
    def __init__(self, path: Path, plan: Plan, settings: dict[str, Any] | None) -> None:
        """`settings` replace those in the file, at the first write."""
        self._writer, self._plan, self._settings = Writer(path), plan, settings
        self._written: dict[int, tuple[int, int, int]] = {}  # rows of each run's three tables
        self._finished: list[Result] = []
        self._cost, self._last, self._evaluations = 0.001, time.monotonic(), 0

    def note_written(self, index: int, past: Past) -> None:
        self._written[index] = (len(past.generations), len(past.points), len(past.failures))

    def note_finished(self, result: Result) -> None:
        self._finished.append(result)

    def is_due(self, evaluations: int, pace: float) -> bool:
        """`pace` is the seconds that an evaluation takes."""
        fresh, waited = evaluations - self._evaluations, time.monotonic() - self._last
        interval = min(max(_QUICK_RATIO * self._cost, _SHORTEST_INTERVAL), _LONGEST_INTERVAL)
        return fresh > 0 and (waited >= interval or pace >= _SLOW_RATIO * self._cost)

    def _update(self, result: Result, run: Run | None) -> Update:
        marks = self._written.get(result.run - 1, (0, 0, 0))
        if run:
            return Update(
                result,
                marks[0],
                Past(*run.search.recorded(marks), run.search.causes),
                run.search.save(),
            )
        past = result._record()
        rows, points, failures = (table[mark:] for table, mark in zip(past[:3], marks, strict=True))
        return Update(result, marks[0], Past(rows, points, failures, past.causes), None)

    def write(self, active: Iterable[Run], evaluations: int, must: bool) -> None:
        start = time.monotonic()
        updates = [self._update(result, None) for result in self._finished]
        for run in active:
            if run.search.evaluations:
                result = self._plan.result_of(run.index, run.search, start - run.started, live=True)
                updates.append(self._update(result, run))
        if self._writer.write(updates, must, self._settings):
            written = dict(self._written)
            for update in updates:
                marks = written.pop(update.result.run - 1, (0, 0, 0))
                if not update.result.finished:
                    news = update.news
                    written[update.result.run - 1] = (
                        marks[0] + len(news.generations),
                        marks[1] + len(news.points),
                        marks[2] + len(news.failures),
                    )
            self._written, self._finished, self._settings = written, [], None
            # One slow write should not make the next ones rare.
            self._cost = min(time.monotonic() - start, 4 * self._cost)
        self._last, self._evaluations = time.monotonic(), evaluations

    def close(self) -> None:
        self._writer.close()
