"""The menu as its user sees it, on a terminal of 80 by 24."""

import re

import pexpect
import pyte
import pytest
from support import command, write

import cga
from cga._app.menu.wording import in_menu_terms
from cga._app.settings_file import load_settings

THREE = "float func_(float v[4]) { return (v[1] - 1) * (v[1] - 1) + v[2] * v[2] + v[3] * v[3]; }"
# Item 17 of release 1.1, in the order of its numbers.
NUMBERED = {1: "max_evals", 20: "reads", 31: "goals", 36: "known", 41: "parallel", 44: "response"}


class Terminal:
    def __init__(self, *files):
        self.screen = pyte.Screen(80, 24)
        self._stream = pyte.Stream(self.screen)
        self._child = pexpect.spawn(
            "cga", ["menu", *map(str, files)], encoding="utf-8", timeout=90, dimensions=(24, 80)
        )
        self._child.delaybeforesend = None
        self.until("Enter choice")

    def until(self, prompt):
        self._child.expect(prompt + r"[^\r\n]*: $")
        self._stream.feed(self._child.before + self._child.after)
        return "\n".join(row.rstrip() for row in self.screen.display)

    def type(self, answer, prompt="Enter choice"):
        self._child.sendline(answer)
        return self.until(prompt)


def test_a_first_job_from_suggestions_and_words_leaves_its_result_in_view():
    write("model.c", THREE)
    terminal = Terminal()
    assert "[model.c]" in terminal.type("run", "Objective files")
    assert "Number of parameters [3]" in terminal.type("", "Number of")
    terminal.type("", "Bounds of")
    assert "wire 0.8/1.0/1.6" in terminal.type("?", "Bounds of")
    screen = terminal.type("-5 5 all")
    assert "Lowest value" in screen and "x3 = " in screen and "run file o1" in screen
    assert cga.read("o1").best.x == pytest.approx([1, 0, 0], abs=0.05)

    terminal.type("repl 40")
    screen = terminal.type("population 20")
    assert "replacement (item 5) was 40, and is now 10" in screen
    assert all(f"{number:2}. " in screen for number in range(1, 25))
    assert "or maximise   maximise" in terminal.type("max")
    assert "Enter choice: help" in (screen := terminal.type("help")) and "explains" in screen
    assert "give way to children" in terminal.type("? 5")

    screen = terminal.type("17", "Setting")
    assert "Enter choice: 17" in screen and "Budget and run file" in screen
    for letter in "abcdefgh":
        assert f"Setting [back]: {letter}\n" in terminal.type(letter, "Setting")
    terminal.type("")
    for item, prompt in (("12", "Selection op"), ("15", "Method")):
        assert f"Enter choice: {item}" in terminal.type(item, prompt)
        terminal.type("", "Enter choice" if item == "12" else "Cross or")
    terminal.type("")

    terminal.type("read")
    assert "Lowest value" in terminal.type("4")


def test_a_result_that_is_taller_than_the_screen_ends_with_its_value():
    terminal = Terminal(write("f.py", "def func(x): return x @ x"))
    terminal.type("bounds 40", "Bounds of")
    terminal.type("0 1 all")
    terminal.type("generations=2")
    assert "Lowest value: " in terminal.type("run")


def test_a_remedy_is_in_the_menus_terms_and_can_be_typed():
    answers = "bounds 2\n0 5 all\nrun\nreads 2\nrun\n"
    text = "float func_(float v[151]) { float *p = v; return p[1] + p[2]; }"
    printed = command("menu", write("f.c", text), input=answers).stdout
    assert "say so with the setting reads 2. Type a setting" in printed
    assert "cga.load" not in printed and "Lowest value" in printed


@pytest.mark.parametrize(
    ("message", "reworded"),
    [
        ("go on with --force (force=True)", "go on with the setting force"),
        ('is call="f(n, x)" (--call "f(n, x)"). So', 'is the setting call "f(n, x)". So'),
        ("name that with setup= or --setup", "name that with the setting setup"),
        ("with responses=M or --responses M", "with the setting responses M"),
        ("leave out --maximize (in Python, call minimize)", "leave out item 2 (direction)"),
        ("`cga resume o1` tries them again", "item 23 tries them again"),
    ],
)
def test_flags_and_keywords_are_reworded(message, reworded):
    assert in_menu_terms(message).partition(". Type a setting")[0] == reworded


def test_the_other_settings_keep_their_numbers():
    printed = command("menu", input="17\n" + "\n".join("abcdefgh") + "\n45\n").stdout
    assert all(f"{number:3}. {name} " in printed for number, name in NUMBERED.items())
    assert "Invalid" not in printed


def test_a_program_and_its_own_files():
    write("in.txt", "width = 2.0\n")
    write("mesh.py", "exec(open('in.txt').read()); open('mesh', 'w').write(str(width))")
    write("solve.py", "print('loss =', abs(float(open('mesh').read()) - 2.2))")
    answers = ["command python mesh.py; python solve.py", "edit in.txt", "results -", "bounds 1"]
    answers += ["width 20%", "goal minimize loss", "method auto", "max_evals 12", "run"]
    command("menu", input="\n".join(answers) + "\n")
    assert cga.read("o1").best.x == pytest.approx([2.2], abs=0.02)


def settings_after(*answers):
    command("menu", write("f.c", THREE), input="\n".join([*answers, "save", ""]) + "\n")
    return load_settings("settings.toml")


def test_slips_are_refused_or_read_as_they_were_meant():
    typed = ["3", "", "b 0 2 5", "a 0:5:1", "b 1 9 step 2", "0 1", "time 300", "max evals 50"]
    job = settings_after(*typed, "mutation 5", "back", "mutation 0.05")
    assert [each[:4] for each in job.values["bounds"]][:2] == [(0, 5, 1, "a"), (1, 9, 2, "b")]
    assert (job.values["max_time"], job.values["max_evals"]) == (300, 50)
    assert job.method.mutation == cga.mutation.NonUniform(probability=0.05)
    for answer in ("bounds -5 5", "bounds -5:5,-5:5,-5:5"):
        assert [each[:2] for each in settings_after(answer).values["bounds"]] == [(-5, 5)] * 3


@pytest.mark.parametrize(
    ("typed", "chance"), [("crossover 1", 1), ("crossover 85%", 0.85), ("10 5 %", 0.05)]
)
def test_a_number_behind_an_operators_word_is_its_probability(typed, chance):
    assert settings_after(typed).method.crossover == cga.crossover.Combined(probability=chance)


def test_limits_typed_one_by_one_all_hold_and_a_new_goal_replaces_the_old():
    typed = ["limit x1 > 9", "limit none", "limit x1 + x2 > 1", "limit x3 < 2", "limit x3 < 2"]
    job = settings_after(*typed, "goal worst", "goal squares")
    assert (job.values["limits"], job.values["goals"]) == (["x1 + x2 > 1", "x3 < 2"], ["squares"])


def test_a_question_names_the_way_out_to_one_who_wants_the_menu():
    assert "Type back" in command("menu", input="runs\nexit\nback\nexit\n").stdout


@pytest.mark.parametrize("typed", ["method crc", "method binary", "selection tournament"])
def test_a_method_or_operator_that_is_set_at_once_asks_no_more(typed):
    method = settings_after(typed).method
    assert typed.split()[1] in (method.name, method.selection.name)


def test_piped_answers_that_are_out_of_step_fail():
    done = command("menu", write("f.c", THREE), input="bounds -5 5\nruns\nrun\nexit\n", status=2)
    assert "took 'exit' for its answer" in done.stderr


@pytest.mark.parametrize(
    ("change", "named"),
    [("limit x1 > 2", "limits"), ("max", "maximize"), ("population 20", "method"), ("seed 1", "")],
)
def test_resuming_names_the_changes_that_it_does_not_take(change, named):
    answers = ["bounds -5 5", "seed 1", "max_evals 200", "run", change, "resume", "300"]
    printed = command("menu", write("f.c", THREE), input="\n".join(answers) + "\n").stdout
    assert re.findall(r"not with the menu's (.*?)\.", printed) == [named] * bool(named)


def test_an_array_that_is_declared_larger_than_it_is_used():
    assert "Number of parameters [3]" in Terminal(write("f.c", THREE.replace("4]", "151]"))).type(
        "3", "Number of"
    )
    assert cga.load("f.c")([1, 2, 3]) == 13
    terminal = Terminal(write("g.c", "float func_(float v[151]) { float *p = v; return p[2]; }"))
    terminal.type("bounds 2", "Does it use only the first 2")
    terminal.type("yes", "Bounds of")
    terminal.type("1 2 all")
    assert "Lowest value: 1" in terminal.type("run")
