"""Old values of a problem that has changed since."""

import dataclasses
import importlib
import itertools
import os
import random
import sys
import time
import warnings
from contextlib import nullcontext
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support import BOX, Recording, bowl, command, fortran, outcome, write

import cga

LINE = [(0, 2)]
posix = pytest.mark.skipif(os.name == "nt", reason="it runs shell scripts or f2py")


def from_file(x):
    return bowl(x) + float(Path("load").read_text())


@dataclasses.dataclass
class Case:
    load: float


@pytest.mark.parametrize(
    ("load_of", "old", "new"),
    [
        ({"dry": 0, "wet": 5}.get, "dry", "wet"),
        (lambda given: given["load"], {"load": 0.0}, {"load": 5.0}),
        (lambda given: given[0], [0.0], [5.0]),
        (lambda given: 5 * given, False, True),
        (lambda given: given.load, Case(0), Case(5)),
    ],
)
def test_changed_arguments_are_refused_by_name_or_by_their_value(load_of, old, new):
    def objective(x, given):
        return (x[0] - 1) ** 2 + load_of(given)

    first = cga.minimize(objective, LINE, args=(old,), max_evals=20, seed=1)
    cga.minimize(objective, LINE, args=(old,), max_evals=20, seed=1, output="o1")
    with pytest.raises(cga.InputError, match=r"args\[0\] differs.*force"):
        cga.minimize(objective, LINE, args=(new,), known="o1")
    with pytest.raises(cga.InputError, match=r"args\[0\] differs.*force"):
        cga.resume("o1", objective, args=(new,), max_evals=30)
    with pytest.raises(cga.InputError, match=r"the value was .*, and is now 5\..*force"):
        cga.minimize(objective, LINE, args=(new,), known=first)


def test_an_argument_that_the_calls_fill_is_no_change():
    def objective(x, calls):
        calls.append(x[0])
        return bowl(x)

    first = cga.minimize(objective, LINE, args=(log := [],), max_evals=20, output="o1")
    for known in (first, "o1"):
        assert cga.minimize(objective, LINE, args=(log,), max_evals=20, known=known).confirmed
    assert cga.resume("o1", objective, args=([],), max_evals=30).best.confirmed


@pytest.mark.parametrize(("method", "calls"), [("auto", 30), ("de", 30), ("crc", 31)])
def test_the_best_old_point_comes_first(method, calls):
    first = cga.minimize(Recording(), BOX, method, max_evals=40, seed=1, output="o1")
    for go_on in (
        lambda objective: cga.minimize(objective, BOX, method, known="o1", max_evals=30),
        lambda objective: cga.resume("o1", objective, max_evals=70),
    ):
        go_on(objective := Recording())
        assert objective.points[0].tolist() == first.x.tolist() and len(objective.points) == calls


@pytest.mark.parametrize("options", [{"max_evals": 0}, {"confirm": False}, {"force": True}])
def test_the_ways_past_the_test(options):
    first, objective = cga.minimize(bowl, BOX, max_evals=30), Recording(lambda x: bowl(x) + 5)
    options = {"max_evals": 5} | options
    result = cga.minimize(objective, BOX, "de", known=first, **options)
    assert (result.fun, result.confirmed) == (first.fun, None)
    assert len(objective.points) == options["max_evals"]


@pytest.mark.parametrize("options", [{}, {"isolate": True}, {"parallel": 2}])
def test_a_refusal_costs_two_calls_and_leaves_the_files_as_they_were(options):
    def objective(x):
        with open("calls", "a") as file:
            file.write("x")
        return from_file(x)

    write("load", "0"), cga.minimize(objective, BOX, max_evals=20, output="o1", **options)
    write("load", "5"), write("calls", "")
    before = {path: path.read_bytes() for path in Path().iterdir()} | {Path("calls"): b"xxxx"}
    with pytest.raises(cga.InputError, match="has changed.*o1 is as it was"):
        cga.minimize(objective, BOX, known="o1", output="o1", **options)
    with pytest.raises(cga.InputError, match="has changed since the values in o1"):
        cga.resume("o1", objective, max_evals=40)
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_an_old_point_that_now_fails_is_refused_and_a_hiccup_is_not():
    first, calls = cga.minimize(bowl, BOX, max_evals=20), itertools.count()
    with pytest.raises(cga.InputError, match="stopped working.*returned NaN"):
        cga.minimize(lambda x: np.nan, BOX, known=first)
    result = cga.minimize(
        lambda x: bowl(x) if next(calls) else np.nan, BOX, known=first, max_evals=20
    )
    assert result.confirmed and not result.failures


def test_one_more_evaluation_is_enough_to_confirm():
    cga.minimize(bowl, BOX, "de", max_evals=30, output="o1", confirm=False)
    result = cga.resume("o1", bowl, max_evals=31, confirm=True).best
    assert (result.nfev, result.confirmed, result.finished) == (31, True, True)


@pytest.mark.parametrize("kill_at", [1, 2, 20])
def test_a_job_with_known_points_that_is_killed_resumes_to_the_unbroken_result(kill_at):
    def objective(x):
        if next(calls) == kill_at:
            raise KeyboardInterrupt
        return bowl(x)

    calls, first = itertools.count(1), cga.minimize(bowl, BOX, "de", max_evals=30, seed=2)
    options = {"known": first, "max_evals": 40, "seed": 1}
    with pytest.raises(KeyboardInterrupt):
        cga.minimize(objective, BOX, output="o1", **options)
    assert outcome(cga.resume("o1", objective).best) == outcome(cga.minimize(bowl, BOX, **options))


@pytest.mark.parametrize("form", ["%.3g", "%.6g", "%.4f", "%.5e"])
@pytest.mark.parametrize("is_x_rounded", [False, True])
def test_a_rounded_table_is_judged_by_its_printed_digits(form, is_x_rounded):
    def objective(x, load=0.0):
        return bowl(x - 1 / 3) + load

    old = cga.minimize(objective, BOX, "de", max_evals=300, seed=1).evaluations
    table, forms = np.column_stack([old.x, old.fun]), [form if is_x_rounded else "%.17g"] * 3
    np.savetxt("old.csv", table, [*forms, form], ",", header="x1,x2,x3,fun", comments="")
    options = {"known": "old.csv", "max_evals": 20, "seed": 1}
    with warnings.catch_warnings(action="error"):
        assert cga.minimize(objective, BOX, "de", output="o1", **options).confirmed
        assert cga.minimize(objective, BOX, "de", known="o1", max_evals=20).confirmed
        assert cga.resume("o1", objective, max_evals=25).best.confirmed
    with pytest.raises(cga.InputError, match="has changed"):
        cga.minimize(objective, BOX, args=(0.01,), **options)


@pytest.mark.parametrize(
    ("old", "new", "is_same"),
    [
        (0.1 + 0.2, 0.3, True),
        (1.23456, 1.23457, True),
        (float(np.float32(0.1)), float(np.nextafter(np.float32(0.1), np.float32(1))), True),
        (1.23456, 1.23459, False),
        (3.0, 3.3, False),
        (123456.0, 123457.0, False),
        (1e-20, 2e-20, False),
    ],
)
def test_exact_values_may_differ_by_rounding_alone(old, new, is_same):
    first = cga.minimize(lambda x: old, LINE, max_evals=3)
    try:
        cga.minimize(lambda x: new, LINE, known=first, max_evals=3)
    except cga.InputError:
        assert not is_same
    else:
        assert is_same


@pytest.mark.filterwarnings("ignore::cga.CgaWarning")
@pytest.mark.parametrize("noisy", [False, True])
def test_noise_does_not_hide_a_large_change(noisy):
    noise = np.random.default_rng(1).normal
    first = cga.minimize(lambda x: bowl(x) + noise(0, 0.01), BOX, max_evals=40, noisy=noisy, seed=1)
    with pytest.raises(cga.InputError, match="has changed"):
        cga.minimize(lambda x: bowl(x) + noise(5, 0.01), BOX, known=first, noisy=noisy)


def test_an_old_winner_that_does_not_repeat_itself_is_marked_with_any_method():
    noise = np.random.default_rng(1).normal
    with pytest.warns(cga.CgaWarning, match="not confirmed"):
        result = cga.minimize(lambda x: noise(), LINE, "crc", known=([[1]], [-6.25]), max_evals=9)
    assert (result.fun, result.confirmed) == (-6.25, False)


@pytest.mark.parametrize("source", ["old.csv", "o1", "result", "arrays"])
@pytest.mark.parametrize("keep_feasible", [False, True])
def test_constraints_are_called_afresh_at_known_points(source, keep_feasible):
    least = {"x": 0.1}
    options = {"constraints": lambda x: least["x"] - x[0], "max_evals": 20, "seed": 1}
    first = cga.minimize(sum, LINE, output="o1", **options)
    (old := first.evaluations).to_csv("old.csv")
    known = {"result": first, "arrays": (old.x, old.fun, old.constraints)}.get(source, source)
    least["x"] = 1.0
    result = cga.minimize(sum, LINE, known=known, keep_feasible=keep_feasible, **options)
    assert result.feasible and 1 <= result.fun < 1.05


@pytest.mark.parametrize(
    ("line", "edited"),
    [
        ("import stale_a as model", "stale_a.py"),
        ("from stale_b import loss; model = sys.modules[__name__]", "stale_b.py"),
        ("from stale_c import model", "stale_c/model.py"),
    ],
)
def test_an_edited_module_beside_the_objective_is_named(line, edited, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    write("f.py", f"import sys\n{line}\ndef func(x): return model.loss(x)")
    write(edited, "def loss(x): return (x[0] - 1) ** 2")
    importlib.invalidate_caches()
    cga.minimize("f.py:func", LINE, max_evals=5, output="o1")
    write(edited, "def loss(x): return (x[0] - 4) ** 2 + 10")
    with pytest.raises(cga.InputError, match=f"{edited} differs"):
        cga.minimize("f.py:func", LINE, known="o1")
    with pytest.raises(cga.InputError, match=f"{edited} differs"):
        cga.resume("o1", max_evals=9)


@posix
@pytest.mark.parametrize(
    ("words", "edited", "message"),
    [
        ("nice ./solver", "solver", "solver differs"),
        ("./solver model.dat", "model.dat", "model.dat differs"),
        ("./solver --model=model.dat", "model.dat", "model.dat differs"),
        ("sh -c './solver model.dat'", "model.dat", "model.dat differs"),
        ("./solver listing", "model.dat", "was 1, and is now 10"),
    ],
)
def test_a_commands_changed_file_is_refused(words, edited, message):
    write("solver", "#!/bin/sh\necho x >> listing; cat model.dat\n").chmod(0o755)
    write("model.dat", "1\n"), write("listing", "")
    cga.minimize(cga.Command(words), LINE, max_evals=2, output="o1")
    cga.resume("o1", max_evals=4)
    write(edited, "#!/bin/sh\necho 10\n" if edited == "solver" else "10\n")
    with pytest.raises(cga.InputError, match=message):
        cga.minimize(cga.Command(words), LINE, known="o1")
    with pytest.raises(cga.InputError, match=message):
        cga.resume("o1", max_evals=9)


def test_no_check_calls_the_objective_where_a_cheap_constraint_forbids_it():
    least = {"x": 0.1}
    options = {"constraints": lambda x: least["x"] - x[0], "keep_feasible": True}
    first = cga.minimize(Recording(sum), LINE, max_evals=20, seed=1, output="o1", **options)
    least["x"], objective = 1.9, Recording(sum)
    with pytest.raises(cga.InputError, match="constraints have changed.*force"):
        cga.resume("o1", objective, max_evals=40, **options)
    known = (first.x[None], [first.fun])
    assert cga.minimize(objective, LINE, known=known, max_evals=20, **options).confirmed
    assert np.min(objective.points) >= 1.9


@posix
@fortran
def test_a_changed_common_block_is_refused(monkeypatch):
    lines = ["function func(x)", "real(8) func, x(2), floor", "common /setting/ floor"]
    write("floor.f90", "\n".join([*lines, "func = sum((x - 1)**2) + floor", "end", ""]))
    backend = ["--backend", "meson"] if np.lib.NumpyVersion(np.__version__) >= "1.26.0" else []
    f2py = ["-m", "numpy.f2py", *backend, "-m", "floored", "-c", "floor.f90"]
    command(*f2py, program=sys.executable), monkeypatch.syspath_prepend(os.getcwd())
    module = importlib.import_module("floored")
    first = cga.minimize(module, LINE * 2, max_evals=30, seed=1, output="o1")
    assert cga.minimize(module, LINE * 2, max_evals=20, known="o1").confirmed
    module.setting.floor = 5
    for known in (first, "o1"):
        with pytest.raises(cga.InputError, match="has changed"):
            cga.minimize(module, LINE * 2, max_evals=5, known=known)
    with pytest.raises(cga.InputError, match="has changed"):
        cga.resume("o1", module, max_evals=40)


def test_the_commands_refuse_a_changed_data_file_and_can_be_forced():
    write("f.py", "def func(x): return x[0] + float(open('load').read())"), write("load", "0")
    cga.minimize("f.py", LINE, max_evals=20, output="o1"), write("load", "5")
    assert "--force" in command("resume", "--max-evals=40", status=2).stderr
    forced = command("resume", "--max-evals=40", "--force")
    assert "NOT CONFIRMED" in forced.stdout and "was 0, and is now 5" in forced.stderr


class Problem:
    """Each thing that a user may change moves the optimum and raises or lowers the values."""

    CHANGES = ("argument", "state", "module", "file", "constraint", "goal")

    def __init__(self, name, noise):
        self.name, self.noise, self.fuse = name, noise, iter(())
        self.levels, self.argument, self.goal = {"state": 0.0, "least": 0.1}, ["a"], "minimize a"
        self.set_module(0.0), write("data", "0")

    def set_module(self, level):
        write(f"{self.name}.py", f"def level(): return {level}")
        sys.modules.pop(self.name, None), importlib.invalidate_caches()
        self.module = importlib.import_module(self.name)

    def change(self, what, size):
        if what == "module":
            self.set_module(size)
        write("data", str(size * (what == "file")))
        self.levels.update(state=size * (what == "state"), least=0.1 + 0.9 * (what == "constraint"))
        self.argument = ["b" if what == "argument" else "a"]
        self.goal = "minimize b" if what == "goal" else "minimize a"

    def truth(self, x, argument):
        level = self.levels["state"] + self.module.level() + float(Path("data").read_text())
        level += argument == ["b"]
        return {"a": bowl(x - level / 4) + level, "b": bowl(x - 1) + level}

    def __call__(self, x, argument):
        if next(self.fuse, None) == 0:
            raise KeyboardInterrupt
        return {name: value + self.noise() for name, value in self.truth(x, argument).items()}

    def constraint(self, x):
        return self.levels["least"] - x[0]

    @property
    def options(self):
        return {"args": (self.argument,), "constraints": self.constraint, "goal": self.goal}


@pytest.mark.filterwarnings("ignore::cga.CgaWarning")
@pytest.mark.parametrize("change", [*Problem.CHANGES, "nothing", "noise"])
@pytest.mark.parametrize("way", ["known file", "known result", "known table", "resume", "more"])
def test_whatever_changes_the_result_is_true_or_refused_or_marked(change, way, monkeypatch):
    monkeypatch.syspath_prepend(os.getcwd()), monkeypatch.setattr(sys, "dont_write_bytecode", True)
    for seed in range(int(os.environ.get("CGA_FUZZ_ROUNDS", "100")) // 50):
        draws = random.Random(f"{change} {way} {seed}")
        deviation = draws.choice([1e-6, 1e-2, 1]) * (change == "noise")
        problem = Problem("drawn_model", lambda: draws.gauss(0, deviation))  # noqa: B023
        method, budget = draws.choice(["auto", "de", "cmaes", "crc"]), draws.choice([12, 40])
        job = {"method": method, "seed": seed, "max_evals": budget, "output": "o1"}
        job["runs"] = draws.choice([1, 1, 2])
        if way == "resume":
            problem.fuse = iter(range(budget * job["runs"] - draws.randrange(1, 6), -99, -1))
            with pytest.raises(KeyboardInterrupt):
                cga.study(problem, BOX, **job, **problem.options)
        else:
            first = cga.study(problem, BOX, **job, **problem.options).best
            first.evaluations.to_csv("old.csv")
        problem.change(change, draws.choice([-0.5, 1e-3, 2]))
        try:
            if way.startswith("known"):
                known = {"known file": "o1", "known table": "old.csv"}.get(way, first)
                result = cga.study(problem, BOX, known=known, **job, **problem.options).best
            else:
                more = {"max_evals": budget + draws.choice([1, 2, 30])} if way == "more" else {}
                result = cga.resume("o1", problem, **more, **problem.options).best
        except cga.InputError as error:
            assert change not in ("nothing", "noise") and "force" in str(error)
            continue
        truth = problem.truth(result.x, problem.argument)[problem.goal[-1]]
        is_true = result.fun == truth and result.feasible == (problem.constraint(result.x) <= 0)
        assert is_true or result.confirmed is False or (change == "noise" and not result.confirmed)
        assert change != "nothing" or (is_true and result.confirmed is not False)


@pytest.mark.parametrize("part", ["goal", "limit", "front", "highest"])
def test_a_goal_that_reads_changed_state_is_refused_on_resuming(part):
    weights = {"goal": 1, "limit": 1, "front": 1, "highest": 1}

    def model(x):
        return {"p": x[0], "q": (x[0] - 1) ** 2}

    job = {"goal": lambda r: r["q"] + weights["goal"] * weights["highest"] * r["p"]}
    job["limits"] = [lambda r: weights["limit"] * r["p"] - 1.5]
    if part == "front":
        job["goal"] = [lambda r: weights["front"] * r["p"], "maximize -q"]
    search = {"front": cga.pareto, "highest": cga.maximize}.get(part, cga.minimize)
    search(model, LINE, max_evals=20, output="o1", **job)
    cga.resume("o1", model, max_evals=25, **job)
    weights[part] = 2
    with pytest.raises(cga.InputError, match="the goal or the limits have changed"):
        cga.resume("o1", model, max_evals=30, **job)


def test_the_time_at_which_a_script_started_is_no_change():
    def timed_since(start):
        return lambda x: bowl(x) + 0 * (time.perf_counter() - start)

    cga.minimize(timed_since(1.0), BOX, max_evals=9, output="o1")
    assert cga.resume("o1", timed_since(2.0), max_evals=12).best.nfev == 12


@pytest.mark.parametrize(("change", "is_same"), [(0.5, False), (1e-6, True)])
def test_a_large_constant_does_not_hide_a_change(change, is_same):
    Path("load").write_text("2.4e9")
    first = cga.minimize(from_file, BOX, "random", max_evals=30, seed=1)
    Path("load").write_text(repr(2.4e9 + change))
    with nullcontext() if is_same else pytest.raises(cga.InputError, match="has changed"):
        cga.minimize(from_file, BOX, known=first, max_evals=3)


@pytest.mark.filterwarnings("ignore::cga.CgaWarning")
def test_noise_with_few_values_is_not_taken_for_a_change():
    noise = np.random.default_rng(1)

    def counted(x):
        return bowl(x) + (noise.random() < 0.7) / 3

    for seed in range(8):
        first = cga.minimize(counted, BOX, max_evals=40, noisy=True, seed=seed)
        assert cga.minimize(counted, BOX, known=first, noisy=True, max_evals=9).nfev == 9


@pytest.mark.parametrize("table", [dict, pd.Series])
def test_a_change_that_spares_the_best_old_point_is_seen_in_the_data(table):
    prices = table({"steel": 10.0, "brass": 12.0})

    def cost(x, given=None):
        return (prices if given is None else given)["brass" if x[0] else "steel"]

    job = {"bounds": [(0, 1)], "integrality": True}
    cga.minimize(cost, output="outer", **job)
    cga.minimize(cost, output="given", args=(prices,), **job)
    prices["brass"] = 5.0
    with pytest.warns(cga.CgaWarning, match="the variable prices, which the objective reads"):
        cga.minimize(cost, known="outer", **job)
    with pytest.raises(cga.InputError, match=r"args\[0\] differs"):
        cga.minimize(cost, known="given", args=(prices,), **job)


def test_a_job_that_never_worked_hands_on_no_failures():
    job = {"bounds": [(0, 9)], "integrality": True, "max_evals": 30}
    Path("load").write_text("nan")
    cga.minimize(from_file, output="o1", **job)
    Path("load").write_text("0")
    with pytest.warns(cga.CgaWarning, match="no known points"):
        assert cga.minimize(from_file, known="o1", **job).success
    with pytest.warns(cga.CgaWarning, match="start the job anew"):
        cga.resume("o1", from_file, max_evals=60)


@pytest.mark.parametrize("new", [{"limits": "mass < 1"}, {"goal": "minimize mass"}])
def test_a_new_goal_in_text_is_named_and_warned_of_if_it_is_forced(new):
    def model(x):
        return {"mass": x[0]}

    cga.minimize(model, LINE, goal="maximize mass", limits="mass < 1.5", max_evals=9, output="o1")
    with pytest.raises(cga.InputError, match="or else its (goal|limits).*--known o1"):
        cga.resume("o1", model, max_evals=12, **new)
    with pytest.warns(cga.CgaWarning, match="old points keep their old values"):
        cga.resume("o1", model, max_evals=12, force=True, **{"limits": "mass < 1.2"})
