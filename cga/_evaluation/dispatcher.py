"""Sharing the evaluations of one or more runs among workers of any kind.

Values reach the search by row, so neither the number of workers nor the order in which they finish
can change a result.
"""

import math
import time
from typing import Protocol

from cga._evaluation.task import Answer, Job, Run

_WAIT = 0.05  # seconds, before the run loop gets its turn
_FIRST_LEASE, _LONGEST_LEASE = 0.1, 0.5  # seconds for which a worker carries a search on by itself
_SLOWEST_LEASED = 3e-3  # seconds for an evaluation; slower ones come back one job at a time
_QUICK_BATCH = 4e-4  # seconds; a batch that takes less is not worth sharing out
_EVEN = 0.1  # the most by which the times of evaluations differ, to count as alike


class Backend(Protocol):
    size: int  # jobs that can run at once
    round_trip: float  # rough seconds that a job costs beyond its evaluations
    most_rows: int
    can_lease: bool

    @property
    def room(self) -> int:
        """Jobs that can be handed in now."""

    def submit(self, job: Job) -> None: ...
    def collect(self, seconds: float) -> list[tuple[Job, Answer]]: ...
    def close(self) -> None: ...


class Dispatcher:
    def __init__(self, backend: Backend, vectorized: bool) -> None:
        self._backend, self._vectorized = backend, vectorized
        self.pace = math.inf
        self._batch = 1.0  # recent rows in a batch
        self._unevenness = 0.5  # recent difference of a job's pace from the usual, as a share
        self._lease = _FIRST_LEASE
        self._out = 0  # jobs, those of runs that have stopped included

    def wants_another_run(self, active: int) -> bool:
        return active < self._backend.size

    def close(self) -> None:
        self._backend.close()

    def _should_lease(self, runs: int) -> bool:
        return (
            self._backend.can_lease
            and self.pace < _SLOWEST_LEASED
            and (runs >= self._backend.size or self.pace * self._batch < _QUICK_BATCH)
        )

    def _rows_for(self, run: Run) -> int:
        backend, batch, unsent = self._backend, len(run.points), len(run.unsent)
        if run.one_by_one:
            return 1
        if self._vectorized:
            return math.ceil(batch / backend.size)
        least, most = (factor * backend.round_trip / self.pace for factor in (4, 150))
        if most < 2:
            return 1  # so that each slow evaluation reaches the run file as soon as it ends
        if self._unevenness < _EVEN and batch > least * backend.size:
            # With nothing to balance, equal jobs save round trips.
            jobs = backend.size * math.ceil(batch / (backend.size * 4 * most))
            return math.ceil(unsent / max(round(jobs * unsent / batch), 1))
        # Jobs shrink towards the end of a batch, so that uneven times even out.
        return max(1, int(min(max(unsent / (2 * backend.size - 1), least), most)))

    def _next_job(self, run: Run, runs: int, may_lease: bool) -> Job | None:
        left = run.deadline - time.monotonic()
        if run.search.stop_reason or (left <= 0 and run.search.evaluations + run.jobs):
            return None
        if not run.jobs and may_lease and self._should_lease(runs):
            run.unsent.clear()
            return Job(run, seconds=min(self._lease, left))
        if not run.jobs and not run.unsent:
            run.points, rows, run.first_evaluation = run.search.ask()
            run.unsent.extend(rows)
            run.one_by_one = False
            self._batch += (len(rows) - self._batch) / 4
        if not run.unsent:
            return None
        wanted = min(self._rows_for(run), self._backend.most_rows)
        first = run.unsent.popleft()
        end = first + 1
        while end - first < wanted and run.unsent and run.unsent[0] == end:
            end = run.unsent.popleft() + 1
        return Job(run, first, run.points[first:end])

    def _hand_out(self, runs: list[Run], may_lease: bool) -> None:
        for run in runs:
            while self._backend.room and (job := self._next_job(run, len(runs), may_lease)):
                run.jobs += 1
                self._out += 1
                self._backend.submit(job)

    def _note_pace(self, seconds: float, evaluations: int) -> None:
        if evaluations and seconds:
            pace = seconds / evaluations
            usual = pace if self.pace == math.inf else self.pace
            # A mean over many evaluations hides their differences by the root of their number.
            difference = min(abs(pace / usual - 1) * math.sqrt(evaluations), 1)
            self._unevenness += (difference - self._unevenness) / 8
            self.pace = (usual + pace) / 2

    def _take_rows(self, job: Job, answer: Answer, asked: int) -> None:
        run, done = job.run, len(answer.values)
        for index, cause in answer.causes:
            run.search.explain(run.first_evaluation + job.row + index, cause)
        run.unsent.extendleft(reversed(range(job.row + done, job.row + asked)))
        run.one_by_one |= not done
        self._note_pace(answer.seconds, done)
        if done:
            run.search.tell(job.row, answer.values, answer.constraints)

    def _replay(self, run: Run, answer: Answer) -> None:
        """A worker died with its lease. The search repeats itself, so its values are enough."""
        causes, told = dict(answer.causes), 0
        while told < len(answer.values) and not run.search.stop_reason:
            _, rows, first_evaluation = run.search.ask()
            for row in rows[: len(answer.values) - told]:
                if told in causes:
                    run.search.explain(first_evaluation + row, causes[told])
                run.search.tell(
                    row, answer.values[told : told + 1], answer.constraints[told : told + 1]
                )
                told += 1

    def _take(self, job: Job, answer: Answer) -> None:
        run = job.run
        run.jobs -= 1
        self._out -= 1
        if run.search.stop_reason:
            return
        if job.points is not None:
            self._take_rows(job, answer, len(job.points))
        elif answer.progress is None:
            self._replay(run, answer)
        else:
            before, start = run.search.evaluations, time.monotonic()
            run.search.restore(*answer.progress)
            # A large state is sent less often. Sending costs some times more than restoring.
            for_size = 50 * (time.monotonic() - start) * (len(answer.progress[0]) > 2**20)
            self._lease = max(min(2 * self._lease, _LONGEST_LEASE), for_size)
            self._note_pace(answer.seconds, run.search.evaluations - before)

    def advance(self, runs: list[Run], pause: bool) -> None:
        self._hand_out(runs, not pause)
        if not self._out:
            return
        answers = self._backend.collect(_WAIT)
        for job, answer in answers:
            self._take(job, answer)
        for _, answer in answers:
            if answer.error is not None:
                raise answer.error
        if not pause and not any(run.search.stop_reason for run in runs):
            self._hand_out(runs, True)  # so that workers are busy while the run file is written
