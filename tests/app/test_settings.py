import shutil
from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import VALLEY_C, command, command_json, every_encoding, write

import cga
from cga._app.job import Job
from cga._app.keys import KEYS
from cga._app.settings_file import load_settings, save_settings

SETTINGS = """# Réglages
objective = "function.c"
seed = 3
runs = 2

[[variables]]
name = "épaisseur"
low = 0
high = 5.0

[[variables]]
name = "gap"
low = 0.5
high = 4
step = 0.25

[method]
name = "crc"
population = 20

[method.crossover]
probability = 0.9
"""


def expected(seed=3, population=20):
    method = cga.RealGA(population, crossover=cga.crossover.Combined(0.9))
    bounds = {"épaisseur": (0, 5), "gap": (0.5, 4)}
    return cga.study(
        cga.load(VALLEY_C), bounds, method, step=[0, 0.25], runs=2, seed=seed
    ).best.variables


def test_paths_start_from_the_file_and_flags_override_it():
    write("job/settings.toml", SETTINGS), shutil.copy(VALLEY_C, "job")
    assert command_json("run", "job/settings.toml")["variables"] == expected()
    assert command_json("run", "job/settings.toml", "--seed", 0, "--population", 30)[
        "variables"
    ] == expected(0, 30)
    assert "épaisseur" in command("read", "o1", "runs").stdout


@every_encoding
def test_encodings(encode):
    Path("saved.toml").write_bytes(encode(SETTINGS))
    assert load_settings("saved.toml") == load_settings(write("clean.toml", SETTINGS))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("seed = 3", 'SEED = "3"'),
        ("0.9", '"0.9"'),
        ("[method]", "[Method]"),
        ('"crc"', '"CRC"'),
        ("runs = 2", "\truns\t=\t2.0"),
        ("low =", "Low\N{NO-BREAK SPACE}="),
    ],
)
def test_near_misses_give_the_same_job(old, new):
    text = SETTINGS.replace(old, new)
    assert load_settings(write("near.toml", text)) == load_settings(write("clean.toml", SETTINGS))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0.9", "0,9", "line 22.*decimals with a point"),
        ("0.9", '"0,9"', "decimals with a point"),
        ("0.9", ".9", "0.5, 5.0"),
        ("0.9", "1.9", "from 0 to 1; got 1.9"),
        ("runs", "rnus", "did you mean 'runs'"),
        ("population", "populaton", "did you mean 'population'"),
        ("high = 4", "hihg = 4", "did you mean 'high'"),
        ("runs = 2", "runs = 2\nRuns = 3", "twice"),
        ("runs = 2", "runs = true", "runs must be a number"),
        ("runs = 2", "population = 2", r"under \[method\]"),
        ("runs = 2", "maximize = True", "lower case"),
        ("runs = 2", "version = 2", "newer cga"),
        ("runs = 2", "x0 = " + "[" * 5000 + "]" * 5000, "nest"),
        ('"function.c"', "function.c", "quotes"),
        ('"function.c"', '"src\\function.c"', "backslash"),
    ],
    ids=lambda text: text[:20],
)
def test_other_mistakes_are_named(old, new, message):
    with pytest.raises(ValueError, match=message):
        load_settings(write("bad.toml", SETTINGS.replace(old, new)))


@given(
    st.integers(0, len(SETTINGS)),
    st.integers(0, 12),
    st.sampled_from([*"[]{}=\"'.,\n-1e", "nan", "inf", "[]", "{}", "true", ""]),
)
def test_an_edited_file_is_refused_or_survives_saving(at, cut, inserted):
    try:
        job = load_settings(write("a.toml", SETTINGS[:at] + inserted + SETTINGS[at + cut :]))
        job.variables()
    except cga.InputError:
        return
    save_settings(job, Path("b.toml"))
    again = load_settings("b.toml")
    assert again.method == job.method and again.variable_options() == job.variable_options()


@given(
    st.lists(st.sampled_from([*"0123456789:,;=.-+edx /", ":log", "1:2"]), max_size=12).map("".join)
)
def test_any_bounds_text_is_read_or_refused(text):
    with suppress(cga.InputError):
        ranges = KEYS["bounds"].read(text)
        assert len(ranges) == 1 + text.count(",") + text.count(";")
        assert all(isinstance(end, int | float) for each in ranges for end in each[:3])
        Job({"bounds": ranges}).variables()
