import math

from cga._search.progress import Progress


def test_a_line_gives_the_best_value_once_there_is_one(capsys):
    progress = Progress(runs=2)
    progress.show(0, 0, math.nan)
    progress.show(1.5, 1200, 0.25)
    progress.close()
    assert capsys.readouterr().err.splitlines() == [
        "  0% run 1/2, 0 evaluations, no value yet",
        " 75% run 2/2, 1,200 evaluations, best 0.25",
    ]
