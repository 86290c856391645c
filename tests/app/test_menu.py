import shutil

import numpy as np
import pexpect
import pytest
from scipy import stats
from support import EXAMPLES, FORTRAN, VALLEY_C, Recording, command, command_json, fortran, outcome

import cga
from cga._tables import table


def converse(child, *exchanges):
    for prompt, answer in exchanges:
        child.expect(prompt + r"[^\r\n]*: ")
        child.sendline(answer)


def numbers_after(child, option, *exchanges):
    """The rows of numbers that the reader prints for one option."""
    child.sendline(str(option))
    converse(child, *exchanges)
    child.expect("o1: function.f, 100 runs")
    printed, rows = child.before, []
    for line in printed.splitlines()[1:]:
        try:
            rows.append(
                [float(word) for word in line.split() if word not in ("first", "second", "tie")]
            )
        except ValueError:
            continue
    child.expect("Enter choice: ")
    return np.array([row for row in rows if len(row) > 1]), printed


@fortran
def test_from_nothing_to_a_finished_job_and_through_all_eleven_reader_options():
    shutil.copy(FORTRAN / "f1_valley.f", "function.f")
    menu = pexpect.spawn("cga menu", encoding="utf-8", timeout=90)
    converse(
        menu,
        ("Enter choice", "1"),
        ("Objective files, sep", "function.f"),
        ("Enter choice", "3"),
        ("Number of", ""),
    )
    converse(
        menu,
        ("parameter 1", "5 0"),
        ("reversed.*\n.*parameter 1", "x 0 5"),
        ("parameter 2", "y 0 5"),
    )
    for item, prompt, answer in (
        (6, "Generations;", "20"),
        (7, "Runs, each", "100"),
        (16, "One seed", "4"),
        (18, "Save the", ""),
    ):
        converse(menu, ("Enter choice", str(item)), (prompt, answer))
    converse(menu, ("Enter choice", "20"), ("(?s)Lowest value.*Enter choice", "22"))
    menu.expect(pexpect.EOF)
    assert menu.wait() == 0

    # The same job in Python, judged from the bare calls of the objective.
    objective = Recording(cga.load("function.f"))
    same = cga.study(objective, [(0, 5)] * 2, cga.RealGA(generations=20), runs=100, seed=4)
    command("run", "settings.toml", "-o", "again")
    assert (
        list(map(outcome, same))
        == list(map(outcome, cga.read("o1")))
        == list(map(outcome, cga.read("again")))
    )
    points = np.reshape(objective.points, (100, 1100, 2))
    values = np.reshape([objective.function(x) for x in objective.points], (100, 1100))
    places = np.array([[run[:end].argmin() for end in range(100, 1101, 50)] for run in values])
    best, best_x = (
        np.take_along_axis(values, places, 1),
        np.take_along_axis(points, places[..., None], 1),
    )
    finals, runs, generations = best[:, -1], np.arange(1, 101), np.arange(21)
    command("run", "settings.toml", "--crossover", "arithmetic", "-o", "o2")
    rival = np.array([result.fun for result in cga.read("o2")])

    reader = pexpect.spawn("readerc", encoding="utf-8", timeout=90)
    reader.expect("Enter choice: ")
    changed = np.flatnonzero(np.diff(best[6])) + 1
    for option, exchanges, columns in [
        (1, [("Run number", "101"), ("Invalid.*\n.*Run number", "7")], [generations, best[6]]),
        (5, [("Run number", "7")], [generations, best[6], best_x[6]]),
        (7, [], [runs, finals, best_x[:, -1]]),
        (8, [("Run number", "7")], [changed, best[6, changed], np.diff(best[6])[changed - 1]]),
        (9, [], [runs, finals]),
        (10, [], [runs, best[:, 0], best_x[:, 0]]),
        (6, [("other run file", "o2")], [runs, finals, rival]),
    ]:
        rows, printed = numbers_after(reader, option, *exchanges)
        assert rows == pytest.approx(np.column_stack(columns), rel=1e-9)
    assert f"o1 wins {(finals < rival).sum()} runs" in printed
    assert f"p = {stats.mannwhitneyu(finals, rival).pvalue:.2g}" in printed
    for option, exchanges, count in [(2, [], 11), (3, [("Edges", "1e-4 0.01")], 3)]:
        rows, _ = numbers_after(reader, option, *exchanges)
        assert len(rows) == count and rows[:, 2].sum() == 100
        assert [((low <= finals) & (finals < high)).sum() for low, high, _ in rows] == rows[
            :, 2
        ].tolist()
    _, printed = numbers_after(reader, 4)
    assert (
        f"Lowest value: {finals.min():.10g}" in printed
        and f"y = {best_x[finals.argmin(), -1, 1]:.12g}" in printed
    )
    reader.sendline("11")
    reader.expect(pexpect.EOF)
    assert reader.wait() == 0


def test_every_item_reaches_the_run_through_piped_input():
    operator = EXAMPLES / "operators/my_operators.c"
    answers = f"""2 maximise 3 2 0:5 1:2 4 x 30 5 31 12 6 9 7 2 8 50 9 2.5 1.7 10 0.9 11 0.05
        13 heuristic 14 custom {operator} 16 3 17 max_evals 120 18 mine 20"""
    printed = command("menu", VALLEY_C, input="\n".join(answers.split()) + "\n").stdout
    assert printed.count("Invalid entry") == 3 and printed.endswith("End of input.\n")
    method = cga.RealGA(
        30, 12, 9, cga.selection.LinearRanking(1.7), cga.crossover.Heuristic(0.9), operator, 50
    )
    expected = cga.study(
        cga.load(VALLEY_C), [(0, 5), (1, 2)], method, runs=2, seed=3, maximize=True, max_evals=120
    )
    assert list(map(outcome, cga.read())) == list(map(outcome, expected))
    command("menu", input="load\nmine.toml\nrun\nexit\n")
    assert list(map(outcome, cga.read())) == list(map(outcome, expected)) and cga.read("o1.1")


@pytest.mark.parametrize("method", sorted(table("method").keys() - {"tour", "fuss-tour"}))
def test_every_method_can_be_chosen_saved_and_run(method):
    enter = "\n" * 20
    command("menu", VALLEY_C, input=f"3\n2\n0 5 all\n16\n1\n15\n{method}\n{enter}save\n\n")
    result = command_json("run", "settings.toml", "--max-evals", 900)
    assert (
        result["x"]
        == cga.minimize(cga.load(VALLEY_C), [(0, 5)] * 2, method, seed=1, max_evals=900).x.tolist()
    )


def test_operator_choices_come_from_the_tables():
    printed = command("menu", input="12\n\n13\n").stdout
    assert all(row.help in printed for row in table("selection").values())
    assert "heuristic" in printed and "greedy" not in printed


@pytest.mark.parametrize(
    "answers", ["", "junk\n" * 50, "3\n2\n0 5\n", "20\nlost.f\n", "21\n19\n\n"]
)
def test_the_end_of_input_never_loops(answers):
    assert command("menu", input=answers).stdout.endswith("End of input.\n")
