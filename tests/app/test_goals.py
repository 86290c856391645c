"""Goals and limits as text, programs' responses, and the flags that go with them."""

import sys
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import command, command_json, write

import cga
from cga._app.settings_file import load_settings, save_settings
from cga._objectives.programs.printed_responses import parse_responses

BOUNDS = {"Width": (0, 4), "gap": (0, 4)}
MODEL = """def func(x):
    return {"Gain": 10 - (x[0] - 3) ** 2 - (x[1] - 1) ** 2, "swr": [x[0] / 2, x[0] - 0.5]}
"""
# The same as a program, which needs no Python to start.
SOLVER = """BEGIN { w = ARGV[1]; g = ARGV[2]
    printf "GAIN = %.12f dBi\\nSWR = %.12f\\nSWR = %.12f\\n", 10-(w-3)^2-(g-1)^2, w/2, w-0.5 }"""


def model(x):
    return {"Gain": 10 - (x[0] - 3) ** 2 - (x[1] - 1) ** 2, "swr": [x[0] / 2, x[0] - 0.5]}


def printing(text, **options):
    return cga.Command([sys.executable, "-S", "-c", f"print({text!r})"], **options)


@pytest.mark.parametrize("search", [cga.minimize, cga.maximize])
def test_the_goal_sets_the_direction_and_the_value_is_its_figure(search):
    result = search(model, BOUNDS, goal="Maximise GAIN", limits="swr < 1.5", max_evals=400, seed=1)
    assert result.maximize and result.feasible and result.fun == result.responses["Gain"]
    assert result.x == pytest.approx([2, 1], abs=0.02) and result.fun == pytest.approx(9, abs=0.02)


@pytest.mark.parametrize(
    ("goal", "value"),
    [
        ("minimize swr", 2.5),
        ("maximize swr", 1.5),
        ("maximize mean swr", 2),
        ("minimize swr[1] * width + x2", 6.5),
        (["maximize gain", "maximize swr"], 10.5),
        (["maximize gain", "minimize 2*swr"], -4),
    ],
)
def test_values_of_goals_at_one_point(goal, value):
    known = ([[3, 2]], [model([3, 2])])
    assert cga.minimize(model, BOUNDS, goal=goal, known=known, max_evals=0).fun == value


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"goal": "minimize swr", "maximize": True}, "set to maximise"),
        ({"goal": "gain"}, "does not say what to do"),
        ({"goal": "maximize gian"}, "did you mean 'gain'"),
        ({"goal": ["squares", "maximize gain"]}, "give it alone"),
        ({"limits": "swr < 2", "maximize": True}, "or give a goal"),
        ({"goal": "maximize gain", "limits": "swr"}, "write it as in"),
        ({"goal": "maximize gain", "names": ["gain", "b"]}, "more than one variable or response"),
        ({"limits": "l < 2", "names": ["L", "l"]}, "more than one variable"),
    ],
)
def test_unclear_goals_are_refused(options, message):
    with pytest.raises(cga.InputError, match=message):
        cga.study(model, BOUNDS, max_evals=5, **options)


def test_limits_on_variables_need_no_goal_and_can_be_checked_first():
    options = {"limits": "width + gap >= 2", "keep_feasible": True, "max_evals": 300, "seed": 1}
    result = cga.minimize(lambda x: x @ x, BOUNDS, **options)
    assert result.fun == pytest.approx(2, abs=0.01) and result.rejected
    assert result.evaluations.x.sum(axis=1).min() >= 2


@pytest.mark.parametrize(
    ("bounds", "line"),
    [
        ("a=0:5,b=0:5", "It lies on the lower bound of b."),
        ("a=-9:1:1,b=-5:5", "It lies on the upper bound of a."),
        ("a=0:5,b=-5:5", ""),
        ("a=0:1:1,b=3/4", ""),
    ],
)
def test_a_result_on_a_bound_says_so_unless_it_had_no_other_place(bounds, line):
    write("f.py", "def func(x): return (x[0] - 2) ** 2 + (x[1] + 1) ** 2")
    printed = command("run", "f.py", "--bounds", bounds, "--max-evals", 40, "--seed", 1).stdout
    assert [each for each in printed.splitlines() if "lies on" in each] == [line] * bool(line)


def test_another_limit_or_goal_is_not_mistaken_for_the_old_one():
    def total(x):
        return x.sum()

    cga.minimize(total, BOUNDS, limits="gap > 1", max_evals=60, seed=1, output="o1")
    assert cga.minimize(total, BOUNDS, limits="gap > 3", known="o1", max_evals=0).x[1] >= 3
    cga.minimize(model, BOUNDS, goal="minimize swr", max_evals=10, output="o1")
    with pytest.raises(cga.InputError, match="has changed"):
        cga.resume("o1", model, goal="minimize gain", max_evals=20)
    with pytest.raises(cga.InputError, match="this goal maximises"):
        cga.resume("o1", model, goal="maximize gain", max_evals=20, force=True)


@pytest.mark.needs("awk")
def test_a_program_with_named_responses_runs_and_is_given_more_budget():
    write("solver.awk", SOLVER)
    job = ["run", "--command", "awk -f solver.awk", "--bounds", "w=0:4,g=0.5/1/2", "--seed", 1]
    job += ["--response", "gain=GAIN = (.*)", "--response", "swr=SWR = (.*)"]
    assert "--goal 'minimize gain'" in command(*job, status=2).stderr
    assert "'gain'?" in command(*job, "--goal", "max gian", status=2).stderr
    assert not Path("o1").exists()
    printed = command(*job, "--goal", "maximize gain", "--limit", "swr < 1.5", "--max-evals", 40)
    assert "Maximising gain of" in printed.stderr and "generation" not in printed.stdout
    assert "Highest value" in printed.stdout and "  swr  = " in printed.stdout
    assert "cga resume o1 --max-evals 100" in command("resume").stderr
    assert "40 evaluations already" in command("resume", "--max-evals", 40).stderr
    fields = command_json("resume", "--max-evals", 150)
    assert fields["nfev"] > 40 and fields["fun"] == fields["responses"]["gain"]
    assert fields["x"] == pytest.approx([2, 1], abs=0.02) and max(fields["responses"]["swr"]) <= 1.5


def test_responses_are_read_strictly():
    text = "it 1 G=1\nit 2 G=2.5D0\nZ 50.0 -3.5\nZ 51.0 4.5\nT=3,5\nS=\nS=1"
    responses = {"g[last]": "G=(.*)", "z[4]": "^Z(.*)"}
    found = printing(text, responses=responses)([0])
    assert found["g"] == 2.5 and found["z"].tolist() == [50, -3.5, 51, 4.5]
    assert printing("a\n1 2 3", responses=3)([0]).tolist() == [1, 2, 3]
    for wrong, cause in [
        ("z[3]=^Z(.*)", "4 numbers for the response 'z'"),
        ("q=Q(.*)", "nothing that matches"),
        (r"t=T=(\d)", "more than one way"),
        ("s=S=(.*)", "has no number"),
    ]:
        with pytest.raises(cga.EvaluationError, match=cause):
            printing(text, responses=wrong)([0])


def test_a_goal_takes_all_the_numbers_of_an_answer():
    result = cga.minimize(printing("3 4 -1", constraints=1), [(0, 1)], goal="squares", max_evals=1)
    assert result.fun == 25 and result.constraints.tolist() == [-1]


@given(st.text("ab1[]=()\\.*last ", max_size=14), st.text("ab12.,-e= \n", max_size=20))
def test_any_response_is_read_or_refused(written, printed):
    with suppress(cga.InputError, cga.EvaluationError):
        (response,) = parse_responses(written)
        assert parse_responses(response.text) == [response]
        assert np.size(response.read(printed)) == (response.size or np.size(response.read(printed)))


def test_settings_and_the_menu_hold_scales_goals_and_known_points():
    write("model.py", MODEL)
    answers = ["3", "2", "c 1e-3 10 log", "wire 1.6/0.8/1", "15", "auto", "", "16", "1"]
    answers += ["17", "goals", "gain", "maximize gain", "", "17", "limits", "swr < 1.5", ""]
    answers += ["17", "max_evals", "30", "save", "", "run", "resume", "45", "exit"]
    printed = command("menu", "model.py", input="\n".join(answers) + "\n").stdout
    assert "Invalid entry: the goal 'gain'" in printed and "c 0.001:10:log" in printed
    options = {"goal": "maximize gain", "limits": "swr < 1.5", "max_evals": 30, "seed": 1}
    bounds = {"c": cga.Log(1e-3, 10), "wire": cga.Choice([0.8, 1, 1.6])}
    expected, (resumed,) = cga.minimize(model, bounds, **options), cga.read("o1")
    assert resumed.nfev == 45 and (resumed.evaluations.x[:30] == expected.evaluations.x).all()
    assert command_json("run", "settings.toml", "-o", "o2")["variables"] == expected.variables
    printed = command("run", "settings.toml", "--known", "o1", "--noisy", "--archive", 20).stdout
    assert "45 known points" in printed and "standard error" in printed
    assert "archive is full" in printed


def test_other_spellings_in_a_settings_file_survive_saving():
    text = """command = "solver"
        goal = "maximize gain"
        limit = "swr < 2"
        known = "old.csv"
        archive = false
        bounds = ["c=1e-12:1e-6:LOG", "1.6/0.8", [1, 100, "log"]]
        [responses]
        Gain = 'G = (\\S+)'"""
    job = load_settings(write("a.toml", text))
    save_settings(job, Path("b.toml"))
    again = load_settings("b.toml")
    assert repr(again.variable_options()[0]) == (
        "[Log(1e-12, 1e-06), Choice([0.8, 1.6]), Log(1.0, 100.0)]"
    )
    assert again.values | {"bounds": 0} == job.values | {"bounds": 0}
    assert again.values["response"] == ["Gain=G = (\\S+)"] and again.values["archive"] is False


def test_help_groups_the_flags():
    printed = command("run", "--help-all").stdout
    words = ("Variables:", "--bounds R", "Goal and limits:", "--limit L", "Method:", "--json")
    assert sorted(words, key=printed.index) == list(words)


def test_an_outage_has_status_1_and_is_resumed():
    write("down", "")
    text = """import os
calls = []
def func(x):
    calls.append(x)
    return float("nan") if len(calls) > 20 and os.path.exists("down") else x @ x"""
    job = ("run", write("f.py", text), "--bounds", "-1:2,-1:2", "--max-evals", 60, "--seed", 1)
    fields = command_json(*job, "--method", "de", status=1)
    assert fields["outage"] and not fields["finished"] and "stopped working" in fields["message"]
    Path("down").unlink()
    fields = command_json("resume")
    assert fields["finished"] and fields["nfev"] == 60 and "outage" not in fields
