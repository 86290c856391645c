"""Several runs of one job, with the questions of the CRC package's reader."""

import math
from collections.abc import Iterable, Sequence
from functools import partial
from itertools import pairwise
from typing import TYPE_CHECKING, Any, overload

import numpy as np

from cga._explain.figures import Brief
from cga._results.differences import differences
from cga._results.past import MOVED, VALUE
from cga._results.result import Result
from cga._results.statistics import mann_whitney
from cga._results.table import Table
from cga._values import real_number, whole_number
from cga.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SIGNIFICANCE = 0.05
# The CRC report counts a run below the first of these as optimal.
_PRESET_DISTANCES = (5e-9, 5e-8, 5e-7, 5e-6, 5e-5, 5e-4, 5e-3, 0.01, 0.1, 1.0)


class Study(Sequence[Result]):
    """The results of a job's runs, as a sequence.

    Where a method takes a run, it is its number from 1, as printed. Most return a `Table`.

    Attributes:
        settings: what the job was.
        names: the variables' names.
        earlier_rounds: a Study for each round before this one, if the job had to be revised, as
            when a deck needs more frequencies.

    Examples:
        >>> study = cga.study(sum, [(1, 5)], runs=3, max_evals=30)
        >>> [result.run for result in study], study.best.fun
        ([1, 2, 3], 1.0)
    """

    earlier_rounds: tuple["Study", ...] = ()

    def __init__(self, results: Iterable[Result], settings: dict[str, Any], name: str) -> None:
        self._results, self.settings, self.name = list(results), settings, name
        self.names: tuple[str, ...] = tuple(settings["names"])
        self.maximize: bool = settings["maximize"]
        self.seed: int = settings["seed"]
        for result in self._results:
            result._brief = result._brief or partial(Brief.from_file, settings)

    @overload
    def __getitem__(self, index: int) -> Result: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Result]: ...
    def __getitem__(self, index: int | slice) -> Result | Sequence[Result]:
        return self._results[index]

    def __len__(self) -> int:
        return len(self._results)

    def __repr__(self) -> str:
        best = f", best {self.best.fun:.10g} in run {self.best.run}" if self else ""
        return f"<Study of {len(self)} of {self.settings['runs']} runs{best}>"

    def _repr_html_(self) -> str:
        return self.runs()._repr_html_()

    @property
    def finished(self) -> bool:
        """Whether every run has ended."""
        return len(self) == self.settings["runs"] and all(result.finished for result in self)

    @property
    def best(self) -> Result:
        """The optimal solution over all runs (option 4)."""
        if not self:
            raise InputError(f"{self.name} has no evaluations yet; wait for the run, or resume it")
        return min(self, key=Result._rank)

    def _run(self, number: int) -> Result:
        self.best  # noqa: B018 (refuses an empty study)
        whole_number("run", number, 1, self[-1].run)
        for result in self:
            if result.run == number:
                return result
        raise InputError(f"run {number} has no evaluations yet; choose another")

    def _table(self, title: str, columns: str, rows: Iterable[Sequence[Any]], **more: Any) -> Table:
        names = columns.split()
        return Table(
            title, names, [dict(zip(names, r, strict=True)) for r in rows], self.names, **more
        )

    def _unfit_note(self) -> str:
        unfit = [str(result.run) for result in self if not result.feasible]
        return f"Runs without a feasible value: {', '.join(unfit)}." if unfit else ""

    def values(self, run: int = 1) -> Table:
        """The best value at each generation of a run (option 1)."""
        rows = enumerate(self._run(run).history.tolist())
        return self._table(f"Best value at each generation of run {run}", "generation fun", rows)

    def trace(self, run: int = 1) -> Table:
        """The best value and its variables at each generation of a run (option 5)."""
        result = self._run(run)
        rows = zip(
            range(len(result.history)),
            result.history.tolist(),
            result.history_x.tolist(),
            strict=True,
        )
        return self._table(
            f"Best solution at each generation of run {run}", "generation fun x", rows
        )

    def table(self) -> Table:
        """How many runs ended in each of a preset series of ranges (option 2).

        The ranges spread out from 0 when that is the likely optimum, and else from the best value.
        """
        best = self.best.fun if math.isfinite(self.best.fun) else 0.0
        origin = 0.0 if not self.maximize and 0 <= best < 1 else best
        scale = 10.0 ** math.floor(math.log10(abs(origin))) if origin else 1.0
        scale *= -1 if self.maximize else 1
        return self.histogram([origin + scale * distance for distance in _PRESET_DISTANCES])

    def histogram(self, edges: Iterable[float]) -> Table:
        """How many runs ended from each edge up to, but not at, the next (option 3)."""
        cuts = sorted({real_number("an edge", edge) for edge in edges} - {math.inf, -math.inf})
        if not cuts:
            raise InputError("give at least one finite edge, such as 0.001")
        finals = np.array([result.fun for result in self if result.feasible])
        counts = np.bincount(np.searchsorted(cuts, finals, "right"), minlength=len(cuts) + 1)
        ranges = pairwise([-math.inf, *cuts, math.inf])
        rows = [(*pair, count) for pair, count in zip(ranges, counts.tolist(), strict=True)]
        rows = rows[::-1] if self.maximize else rows
        return self._table(
            "Runs by optimal value, best first", "from below runs", rows, note=self._unfit_note()
        )

    def runs(self) -> Table:
        """Each run's optimal value and variables (option 7)."""
        rows = ((result.run, result.fun, result.x.tolist()) for result in self)
        return self._table(
            "Optimal solution of each run", "run fun x", rows, note=self._unfit_note()
        )

    def optima(self) -> Table:
        """Each run's optimal value (option 9)."""
        rows = ((result.run, result.fun) for result in self)
        return self._table("Optimal value of each run", "run fun", rows, note=self._unfit_note())

    def alternatives(self, most: int = 10) -> Table:
        """The best design of each basin that the evaluations of all runs show, the best first."""
        return self.best._alternatives(sorted(self, key=Result._rank), most)

    def improvements(self, run: int = 1) -> Table:
        """The generations that found a better solution (option 8)."""
        record = self._run(run)._record().generations
        rows = [
            (int(at), float(record[at, VALUE]), float(record[at, VALUE] - record[at - 1, VALUE]))
            for at in np.flatnonzero(record[1:, MOVED]) + 1
        ]
        note = f"{len(rows)} improvements in {max(len(record) - 1, 0)} generations."
        summary = {"improvements": len(rows)}
        return self._table(
            f"Improvements in run {run}", "generation fun change", rows, note=note, summary=summary
        )

    def starts(self) -> Table:
        """The best of each run's first population (option 10)."""
        records = ((result.run, result._record()) for result in self)
        rows = (
            (run, float(past.generations[0, VALUE]), past.points[0].tolist())
            for run, past in records
            if len(past.points)
        )
        return self._table("Starting point of each run", "run fun x", rows)

    def failed(self) -> Table:
        """The candidates that gave no value, with the causes."""
        rows = [
            (result.run, failure.evaluation, failure.x.tolist(), failure.cause)
            for result in self
            if result.failures
            for failure in result.failed
        ]
        total = sum(result.failures for result in self)
        note = f"These are the first {len(rows)} of {total}." if total > len(rows) else ""
        summary = {"failures": total}
        return self._table(
            "Failed evaluations", "run evaluation x cause", rows, note=note, summary=summary
        )

    def compare(self, other: "Study") -> Table:
        """Who beats whom: run by run, and by the Mann-Whitney test on all runs (option 6)."""
        if self.best.maximize != other.best.maximize:
            raise InputError("one study minimises and the other maximises; compare like with like")
        names = (self.name, other.name) if self.name != other.name else ("the first", "the second")
        rows = [
            (
                a.run,
                a.fun,
                b.fun,
                "tie" if a._rank() == b._rank() else "first" if a._rank() < b._rank() else "second",
            )
            for a, b in zip(self, other, strict=False)
        ]
        wins, losses, ties = (sum(row[3] == w for row in rows) for w in ("first", "second", "tie"))
        spent = [float(np.median([r.nfev for r in study])) for study in (self, other)]
        u, p = mann_whitney([r._rank() for r in other], [r._rank() for r in self])
        verdict = f"No clear difference between {names[0]} and {names[1]} (p = {p:.2g})."
        if p < SIGNIFICANCE:
            winner, loser = names if 2 * u > len(self) * len(other) else names[::-1]
            verdict = f"{winner} beats {loser} (p = {p:.2g})."
        elif 2 / math.comb(len(self) + len(other), len(self)) >= SIGNIFICANCE:  # the least p
            verdict += " So few runs could not show one; give each at least 4."
        note = f"{names[0]} wins {wins} run{'s' * (wins != 1)} and {names[1]} wins {losses}, "
        note += f"with {ties} tie{'s' * (ties != 1)}.\n"
        if alone := abs(len(self) - len(other)):
            longer = names[len(other) > len(self)]
            note += (
                f"{longer} has {alone} more run{'s' * (alone > 1)}, with no partner here; the rank "
                "test counts all runs.\n"
            )
        changes = differences([self.settings, other.settings])
        listed = "; ".join(f"{label}: {a} against {b}" for label, (a, b) in changes.items())
        note += f"They differ in {listed}.\n" if changes else "Their settings are the same.\n"
        if max(spent) > 1.1 * min(spent):
            note += f"Their runs spent unequal evaluations: {spent[0]:.0f} and {spent[1]:.0f}.\n"
        if self.best._origin.objective != other.best._origin.objective:
            note += "Their objectives are not the same code.\n"
        summary = {"wins": wins, "losses": losses, "ties": ties, "u": u, "p": p, "verdict": verdict}
        summary |= {"unpaired": alone, "differences": changes}
        title = f"Who beats whom: {self.name} (first) against {other.name} (second)"
        note += f"Mann-Whitney rank test: {verdict}"
        return self._table(title, "run first second winner", rows, note=note, summary=summary)

    def plot(self, path: str | None = None) -> "Figure":
        """Convergence, final values and operator shares. Saves the figure if a path is given."""
        from cga._results.plots import plot_results

        return plot_results(self, path)
