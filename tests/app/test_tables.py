"""Evaluations written as tables, and known points read from them."""

import csv
import io
import warnings
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import Recording, bowl, command, command_json, every_encoding, write

import cga
from cga._known.tables import read_csv
from cga._results.scatter import plot_variables

BOUNDS = {"épaisseur": (0, 2000), "gap": (-1, 1)}
CLEAN = "épaisseur,gap,value\n1234.5,0.25,7.5\n0.5,-0.125,1e-3\n2,1,nan\n"
POINTS, VALUES = [[1234.5, 0.25], [0.5, -0.125], [2, 1]], [7.5, 1e-3, np.nan]


def known(text, **options):
    return read_csv(write("known.csv", text), list(BOUNDS), **{"has_goal": False} | options)


def simulate(x):
    if x[0] > 0.9:
        raise cga.EvaluationError('=crashed, "badly"')
    responses = {
        "s11": np.array([x[0] + 1j * x[1], 1 / 3 - 1j * x[0]]),
        "Gain": 1 / (3 + x[1]),
        "seconds": np.outer(x, [1, 1e-300, -7]),
        "r": x[:1],
        "a[1], b": x[1],
    }
    return responses, [x[0] - 0.7, -x[1]]


SIMULATION = {"goal": lambda r: abs(r["s11"]), "limits": "gain < 0.3", "names": ["fun", "=b"]}


def run_simulation(**options):
    objective = cga.load(simulate, constraints=2)
    return cga.study(objective, [(0, 1)] * 2, seed=1, **SIMULATION | options)


def test_an_export_with_responses_constraints_and_failures_is_read_back_exactly():
    first = run_simulation(method="random", max_evals=40).best
    evaluations = first.evaluations
    evaluations.to_csv("all.csv")
    source = read_csv(Path("all.csv"), first.names, True)
    assert first.failures and source.layout == first._shape.layout
    np.testing.assert_array_equal(source.points, evaluations.x)
    np.testing.assert_array_equal(source.responses, evaluations._flat_responses)
    np.testing.assert_array_equal(source.constraints, evaluations.constraints[:, :2])
    by_file, direct = (run_simulation(known=k, max_evals=20).best for k in ("all.csv", evaluations))
    assert by_file.known == 40 and (by_file.evaluations.x == direct.evaluations.x).all()

    frame = evaluations.to_pandas()
    assert frame["s11[1].im"].dropna().equals(frame["=b"][frame["cause"] == ""])
    np.testing.assert_array_equal(frame["cga fun"], evaluations.fun)
    assert set(frame["cause"]) == {"", first.failed[0].cause}
    assert "\n'" not in evaluations.to_csv() and ",'=b," in evaluations.to_csv()


def test_the_reader_lists_every_run_in_every_form():
    study = run_simulation(method="random", max_evals=30, runs=2, archive=25, output="o1")
    printed = command("read", "o1", "evaluations", "--csv")
    rows = list(csv.DictReader(io.StringIO(printed.stdout)))
    assert "25 of run 1's 30" in printed.stderr
    assert [row["run"] for row in rows] == ["1"] * 25 + ["2"] * 25
    with pytest.warns(cga.CgaWarning):
        second = study[1].evaluations
    np.testing.assert_array_equal([float(row["cga fun"]) for row in rows[25:]], second.fun)
    objects = command_json("read", "o1", "evaluations", 2)["rows"]
    assert [each["x"] for each in objects] == second.x.tolist()
    for each, x in zip(objects, second.x, strict=True):
        if x[0] > 0.9:
            assert each["fun"] is None and "crashed" in each["cause"]
        else:
            assert each["responses"]["s11"]["im"] == [x[1], -x[0]] and each["cause"] is None
    assert len(command("read", "o1", 14).stdout.splitlines()) == 51


@every_encoding
def test_known_points_in_any_encoding_are_not_evaluated_again(encode):
    Path("old").write_bytes(encode(CLEAN))
    objective = Recording(lambda x: 9.0)
    result = cga.minimize(objective, BOUNDS, "de", known="old", max_evals=5, seed=1, force=True)
    assert (result.known, result.fun, result.x.tolist()) == (3, 1e-3, POINTS[1])
    assert not any(x.tolist() in POINTS for x in objective.points)


@pytest.mark.parametrize(
    "text",
    [
        CLEAN.replace(",", ";").replace(".", ","),
        "sep=;\n" + CLEAN.replace(",", ";"),
        CLEAN.replace(",", "\t").replace("nan", "#DIV/0!"),
        "# " + CLEAN.replace(",", "   "),
        "Trials, by gap,,\n,,\n\n" + CLEAN.upper().replace("\n", ",,\n\n"),
        CLEAN.replace("value", "Gain (dBi)").replace("-", "\N{MINUS SIGN}"),
        CLEAN.replace("1234.5", '"1,234.5"').replace("1e-3", "1.0D-03"),
        CLEAN.replace("0.5,", "épaisseur,gap,value\n# later\n0.5,"),
        'Value;No;Note;Gap;Épaisseur\n7,5;1;"a\nb";0,25;1.234,5\n0,001;2;;-0,125;,5\nNaN;3;x;1;2',
        'épaisseur,gap,f\n"1234,5","0,25","7,5"\n"0,5","-0,125","0,001"\n2,1,failed',
    ],
)
def test_tables_as_spreadsheets_save_them(text):
    source = known(text)
    assert source.points.tolist() == POINTS
    np.testing.assert_array_equal(source.values, VALUES)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("1,2,3\n", "no column headed 'épaisseur', 'gap'"),
        (CLEAN.replace("gap", "gap (mm)"), r"no column headed 'gap'.*'gap \(mm\)'"),
        (CLEAN.replace("value", "GAP"), "two columns headed"),
        (CLEAN.replace(".", ","), "line 2.*separate the cells by semicolons"),
        (CLEAN.replace("7.5", "7.5 dB"), "line 2: '7.5 dB' under 'value' is not a number"),
        (CLEAN.replace("1e-3", '"0,001"'), "line 3.*decimal point"),
        (CLEAN + "Total,,8\n", "line 5"),
        (CLEAN + ",1,8\n", "line 5: it has no value of 'épaisseur'"),
        (CLEAN + "1,0.", "line 5.*no cell under 'value'"),
        ('épaisseur,gap,value,note\n1,1,1,"a\n2,0,2,b\n', "never closed"),
        ("épaisseur;gap;value\n1.234;1;2\n", "decimals or thousands"),
        ("épaisseur,gap,a,b\n1,1,2,3\n", "several columns of numbers"),
        ("evaluation,épaisseur,gap,third,fun\n1,1,1,2,3\n", "variable 'third'"),
        ("PK\3\4\0\0\0\1\xff", "workbook"),
    ],
    ids=lambda text: ascii(text[-16:]),
)
def test_other_tables_are_refused_with_the_cause(text, message):
    with pytest.raises(cga.InputError, match=message):
        known(text)


def test_what_is_left_out_is_named():
    with pytest.warns(cga.CgaWarning, match="blank results are left out .1, from line 5"):
        assert known(CLEAN + "3,0,\n").points.tolist() == POINTS
    with pytest.warns(cga.CgaWarning, match="under 'third' are not used"):
        known("épaisseur,gap,third,value\n1,1,2,3\n")


def test_responses_by_hand():
    write("k.csv", "X1,GAIN,SWR[2],SWR[1]\n0.5,100,1.2,1.1\n0.6,200,1.9,1.1\n")

    def model(x):
        return {"gain": x[0], "swr": [1, 1]}

    options = {"method": "de", "known": "k.csv", "max_evals": 3, "seed": 1, "force": True}
    result = cga.minimize(model, [(0, 1)], goal="maximize gain", limits="swr < 1.5", **options)
    assert result.fun == 100 and result.constraints == pytest.approx([-0.4, -0.3])
    with pytest.raises(cga.InputError, match=r"'GAIN'.*lack 'gain'"):
        cga.minimize(model, [(0, 1)], goal=lambda r: r["gain"], **options)
    with pytest.raises(cga.InputError, match="lacks or repeats a column of the response 's'"):
        known("épaisseur,gap,s[1],s[999999999]\n1,1,2,3\n", has_goal=True)


def test_a_changed_limit_is_worked_out_afresh():
    first = cga.minimize(bowl, [(0, 4)], "random", limits="x1 > 1", max_evals=40, seed=1)
    first.evaluations.to_csv("all.csv")
    assert cga.minimize(bowl, [(0, 4)], limits="x1 > 3", known="all.csv", max_evals=0).x[0] >= 3


@given(
    st.integers(0, len(CLEAN)),
    st.integers(0, 9),
    st.lists(st.sampled_from([*",;\t\"'.\n -1e#[]", "[1]", ".re", "r", "constraint"]), max_size=4),
    st.booleans(),
)
def test_an_edited_table_is_read_or_refused(at, cut, inserted, has_goal):
    with suppress(cga.InputError), warnings.catch_warnings(action="ignore"):
        source = known(CLEAN[:at] + "".join(inserted) + CLEAN[at + cut :], has_goal=has_goal)
        assert np.isfinite(source.points).all()
        assert len(source.responses if has_goal else source.values) == len(source.points)


@given(st.lists(st.floats(), min_size=1, max_size=4), st.sampled_from([",.", ";,", "\t.", ";."]))
def test_any_number_is_read_exactly(values, marks):
    rows = [f"0.5|1|{value!r}".replace(".", marks[1]) for value in values]
    text = "\n".join(["épaisseur|gap|fun", *rows]).replace("|", marks[0])
    np.testing.assert_array_equal(known(text).values, values)


def test_a_short_run_is_drawn_evaluation_by_evaluation():
    result = cga.maximize(bowl, [(0, 1)] * 3, max_evals=60, seed=1)
    drawn = result.plot("plot.png").axes[0].lines[0].get_ydata()
    assert drawn.tolist() == np.maximum.accumulate(result.evaluations.fun).tolist()


def test_plots_of_the_variables_and_of_a_run_with_no_feasible_point():
    bounds = {"c": cga.Log(1e-3, 1), "b": (0, 1)}
    result = cga.minimize(bowl, bounds, "de", limits="b > 2", max_evals=200, seed=1)
    (axes,) = result.plot("plot.png").axes
    assert axes.get_title() == "No feasible point yet"
    assert axes.lines[0].get_ydata()[-1] == pytest.approx(result.violation)
    first, second = plot_variables(result, {0}).axes
    assert (first.get_xscale(), second.get_xlabel()) == ("log", "b")
    shown = np.column_stack([result.evaluations.x[:, 1], result.evaluations.fun])
    np.testing.assert_array_equal(second.collections[0].get_offsets(), shown)


TRIALS = "label,épaisseur,gap,value\na,1,0.25,3\nb,2,0.5,4\nc,4,0.125,2\n"


@pytest.mark.parametrize(
    "summary",
    ["Total,7,0.875,9", "Mittelwert:,2.33,0.29,3", "MAX,4,0.5,4", "Grand Total,,,9", ",7,0.875,9"],
)
def test_a_row_that_sums_up_the_others_is_no_point(summary):
    with pytest.warns(cga.CgaWarning, match="line 5, is left out as a summary"):
        assert known(TRIALS + summary).values.tolist() == [3, 4, 2]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("units", [",mm,mm,dB", "text,[µm],(-),1/s", ",thickness,,loss\n,m,m,W"])
def test_rows_of_units_are_passed_over(units):
    assert known(TRIALS.replace("\n", f"\n{units}\n", 1)).values.tolist() == [3, 4, 2]
    with pytest.raises(cga.InputError, match="line 2"):
        known(TRIALS.replace("1,0.25,3", "1mm,0.25mm,3dB"))


def test_headings_that_come_too_late_name_the_limit():
    assert len(known("a title\n" * 99 + CLEAN).points) == 3
    with pytest.raises(cga.InputError, match="in its first 100 rows"):
        known("a title\n" * 100 + CLEAN)


@pytest.mark.parametrize("code", ["\x1b[31m", "\x9b2J", "\x1b]0;title\x07"])
def test_a_responses_name_cannot_steer_the_terminal(code):
    front = cga.pareto(
        lambda x: {f"{code}a": x[0], "b": 1 - x[0]}, [(0, 1)], max_evals=9, output="o1"
    )
    printed = command("read", "o1", "front", "--csv").stdout + repr(front)
    assert (printed + cga.read("o1").evaluations.to_csv()).replace("\n", "").isprintable()


@pytest.mark.parametrize("cost", ["$12.50", "(12.50)", "12.5 kg", "EUR 12.50", "12%"])
def test_a_column_of_dressed_numbers_is_not_passed_over_for_another(cost):
    table = write("old.csv", f"run,x1,cost\n1,0.5,{cost}\n2,0.7,{cost}\n")
    with pytest.raises(cga.InputError, match="'run', 'cost'|under 'cost'"):
        cga.minimize(bowl, [(0, 2)], known=table, max_evals=0)
