"""How to read each plot of the report."""

from cga._results.study import Study

CURVES = (
    "Each curve of the best design in blue, and of the first that was evaluated in grey dashes. A "
    "red line is a limit, and the blue curve must stay out of the shading beyond it."
)
VARIABLES = (
    "Each dot is an evaluation of the best run, from dark (early) to yellow (late); grey ones miss "
    "a limit. The star is the answer. A sharp tip there means that the variable must be held "
    "closely, and a broad floor that it matters little. A star at an edge lies on a bound."
)
WORKERS = (
    "Each row is a worker, and each bar an evaluation, against the time since the start. Gaps are "
    "time in which a worker had nothing to do."
)
FRONT = (
    "Each mark is a design that no other beats in every objective, so one objective can gain only "
    "at the cost of another. The knee is the most even compromise."
)
HYPERVOLUME = (
    "The hypervolume is the size of the region that a front has beaten, up to the reference point. "
    "Higher is better, and a curve that still rises would gain from more evaluations."
)
DRAWING = "The antenna as it is in the written deck. Its parts are named as in the cutting list."
BANDS = (
    "The deck as it was, beside the design. A lower SWR is better, and 1 is a perfect match. A "
    "pattern shows the gain in each direction: the further out, the stronger."
)
COMPARISON = (
    "Left: the best value so far against the evaluations spent, as the median of each study's runs "
    "with their middle half shaded. Right: the value at which each run ended, best first, in the "
    "same colours. {better}"
)
_CONVERGENCE = (
    "Convergence: the best value so far against the evaluations spent; {better} is better. A curve "
    "that has gone flat would gain little from more."
)
_SEVERAL = (
    "The line is the median of the runs. Final values: where each run ended, best first; if they "
    "differ much, there are several optima or the budget is small."
)
_SHARES = (
    "Shares: the method tries several {what} side by side, and gives more of its evaluations to "
    "those that have lately done well. A band's height is the part that each had."
)


def comparison(studies: list[Study]) -> str:
    sides = {"Higher" if study.maximize else "Lower" for study in studies}
    if len(sides) > 1:
        return COMPARISON.format(better="Some minimise and some maximise, so they are no rivals.")
    return COMPARISON.format(better=f"{sides.pop()} is better in both.")


def convergence(study: Study, has_shares: bool) -> str:
    parts = [_CONVERGENCE.format(better="higher" if study.maximize else "lower")]
    parts += [_SEVERAL] * (len(study) > 1)
    what = "strategies" if study.best.method == "auto" else "operators"
    return " ".join(parts + [_SHARES.format(what=what)] * has_shares)
