import math
from pathlib import Path

import pytest
from support import command, command_json, outcome, write

import cga
from cga._objectives.command import numbers_in


def program(body, name="model"):
    path = write(name, f"#!/bin/sh\n{body}\n")
    path.chmod(0o755)
    return f"./{name}"


SQUARE = "awk '{ printf \"%.12e\\n\", ($1 - 1)^2 }'"


def test_variables_by_arguments_and_never_through_a_shell():
    echo = program('echo "$1" > seen; echo "value = $2"')
    assert (
        cga.Command([echo, "$(touch hacked); {gap}", "{x2:.1f}"], names=["gap", "b"])([1.5, 2.26])
        == 2.3
    )
    assert Path("seen").read_text() == "$(touch hacked); 1.5\n" and not Path("hacked").exists()
    assert cga.Command(echo)([1, 0.1 + 0.2]) == 0.1 + 0.2


def test_templates_and_fixed_file_names_with_workers():
    write("input.tpl", "{x1}\n")
    by_files = cga.Command(
        program(f"{SQUARE} < in.dat > out.dat"),
        template="input.tpl",
        input_file="in.dat",
        output_file="out.dat",
    )
    by_stdin = cga.Command(program(SQUARE, "filter"), template="input.tpl")
    options = {"bounds": [(-3, 3)], "seed": 1, "max_evals": 60}
    result = cga.minimize(by_files, workers=2, **options)
    assert outcome(result) == outcome(cga.minimize(by_stdin, **options)) and result.fun < 1e-9
    assert not Path("in.dat").exists()


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("exit 3", "status 3"),
        ("kill -SEGV $$", "SIGSEGV"),
        ("echo 1 2", "2 numbers"),
        ("echo 3,5", "2 numbers"),
        ("echo done", "0 numbers"),
    ],
)
def test_a_bad_answer_is_a_failure_with_its_cause(body, cause):
    failed = command(
        "run", "--command", program(body), "--bounds", "0:1", "--max-evals", 4, status=1
    )
    assert cause in failed.stderr


def test_a_hanging_program_is_ended_and_a_pattern_finds_the_value():
    model = program('case "$1" in -*) sleep 100;; esac; echo "LOSS = $1"; echo "took 3 s"')
    result = command_json(
        "run",
        "--command",
        model,
        "--pattern",
        "LOSS =(.*)",
        "--bounds",
        "-1:3",
        "--timeout",
        1,
        "--max-evals",
        4,
        "--seed",
        1,
    )
    assert (
        result["failures"] == 1
        and result["fun"] == result["x"][0]
        and "took 3 s" in Path("o1.log").read_text()
    )


def test_numbers_as_fortran_prints_them():
    assert numbers_in("F2 = -1.5D+02, .5 3. 0.12-100") == [-150, 0.5, 3, 1.2e-101]
    assert all(map(math.isnan, numbers_in("NaN ********")))


def test_mistakes_are_refused_up_front():
    with pytest.raises(ValueError, match="not found"):
        cga.Command("./nothing")
    with pytest.raises(ValueError, match="unknown field.*x3"):
        cga.minimize(cga.Command("echo {x3}"), [(0, 1)] * 2)
