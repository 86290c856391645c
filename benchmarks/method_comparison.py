"""Every method on functions whose optimum is neither at the origin nor 0."""

import numpy as np
from common import publish
from paper_tools import REPORT_FILES, RESOLUTION, RUNS, moved_errors, report_errors

import cga

SOLVED = 1e-3
STRATEGY_RUNS = 20  # of `auto`, `cmaes` and `de`, which take more time of their own
SECTION_2_5 = cga.BinaryGA(
    crossover=cga.crossover.OnePoint(useful=True), mating="hamming", diverse=True
)
STRATEGIES = ("auto", "cmaes", "de")
# Methods with several populations share 100 organisms, so that all have as many generations.
METHODS = {
    **{f"`{name}`": name for name in (*STRATEGIES, "crc")},
    "`islands`, four of 25": cga.Islands(cga.RealGA(25)),
    "`rules` on `crc`": cga.Rules("crc"),
    "`binary`": "binary",
    "`binary`, Gray code": cga.BinaryGA(gray=True),
    "`binary`, section 2.5": SECTION_2_5,
    "`parasites`, two of 50": cga.Parasites(cga.BinaryGA(50)),
    **{f"`{name}`": name for name in ("rules", "ep", "ga-ep", "fuss", "random")},
}


def median_error(errors: np.ndarray) -> str:
    median = np.median(errors)
    return f"{median:.0e}" if median > RESOLUTION else "0"


def which_to_choose() -> None:
    rows = []
    for label, method in METHODS.items():
        runs = STRATEGY_RUNS if method in STRATEGIES else RUNS
        each = [moved_errors(name, method, runs=runs) for name in REPORT_FILES]
        trap = moved_errors("trap", method, runs=runs)
        cells = [f"{median_error(errors)} ({np.mean(errors < SOLVED):.0%})" for errors in each]
        rows.append([label, *cells, f"{np.mean(trap < SOLVED):.0%}"])
    publish("which to choose", ["Median error (runs solved)", *REPORT_FILES, "Trap"], rows)


def origin() -> None:
    """Which methods the report's sphere flatters."""
    rows = []
    for label in (
        "`crc`",
        "`rules` on `crc`",
        "`binary`",
        "`binary`, section 2.5",
        "`ep`",
        "`ga-ep`",
    ):
        method = METHODS[label]
        each = (
            report_errors("f2", method),
            moved_errors("f2", method, 0),
            moved_errors("f2", method),
        )
        rows.append([label, *map(median_error, each)])
    publish("origin", ["Median error on f2", "The report's", "Shifted", "Shifted, plus 1"], rows)
