import json
import os
import shutil
import sqlite3
import sys
from contextlib import closing, suppress
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import BOX, FIXTURES, VALLEY_C, bowl, command, command_json, outcome, write

import cga
from cga._runfile import reader

STRATEGIES = ("auto", "cmaes", "de")


def make(path="o1", **options):
    return cga.study(
        bowl, BOX, "crc", output=path, **{"runs": 3, "seed": 1, "max_evals": 400} | options
    )


def execute(statement):
    with closing(sqlite3.connect("o1")) as connection:
        connection.executescript(statement)


def test_earlier_files_become_numbered_backups_but_not_for_bad_input():
    for seed in (1, 2, 3):
        make(seed=seed)
    with pytest.raises(ValueError):
        make(x0=[9, 9, 9])
    assert {name: cga.read(name).seed for name in os.listdir()} == {"o1": 3, "o1.1": 1, "o1.2": 2}


SPOILERS = {
    "empty": lambda: write("o1", ""),
    "cut short": lambda: os.truncate("o1", os.path.getsize("o1") - 100),
    "damaged or cut": lambda: os.truncate("o1", 9000),
    "header is incomplete": lambda: os.truncate("o1", 50),
    "never published": lambda: Path("o1").write_bytes(bytes(range(256)) * 9),
    "not a cga run file": lambda: execute("PRAGMA application_id = 0"),
    "newer cga": lambda: execute("PRAGMA user_version = 99"),
    "tables": lambda: execute("DROP TABLE runs; CREATE VIEW runs AS SELECT 1"),
}


@pytest.mark.parametrize("message", SPOILERS)
def test_a_bad_file_gets_one_line_and_is_left_untouched(message):
    make()
    SPOILERS[message]()
    before = Path("o1").read_bytes()
    for words in (("read", "o1", "best"), ("resume",), ("report",)):
        (line,) = command(*words, status=2).stderr.splitlines()
        assert message in line
    assert os.listdir() == ["o1"] and Path("o1").read_bytes() == before


def test_reading_a_write_that_was_cut_off_changes_no_file():
    expected = [outcome(result) for result in make()]
    script = """
import os, sqlite3
connection = sqlite3.connect("o1")
connection.execute("PRAGMA cache_size = 1")
connection.execute("UPDATE history SET points = zeroblob(900000)")
os._exit(0)"""
    command("-c", script, program=sys.executable)
    before = {name: Path(name).read_bytes() for name in ("o1", "o1-journal")}
    assert [outcome(result) for result in cga.read()] == expected
    assert {name: Path(name).read_bytes() for name in os.listdir()} == before
    make(seed=2)
    assert [outcome(result) for result in cga.read("o1.1")] == expected


def test_reading_in_a_read_only_folder():
    best = make().best.fun
    os.chmod("o1", 0o444), os.chmod(".", 0o555)
    # Root may write anywhere, so it becomes nobody, who can then import nothing more.
    script = (
        "import cga, os, urllib.parse; read = cga.read; "
        "os.getuid() or os.chroot('.') or os.setuid(65534); print(read().best.fun)"
    )
    assert float(command("-c", script, program=sys.executable).stdout) == best


def test_a_large_files_history_is_read_later_even_from_its_backup(monkeypatch):
    monkeypatch.setattr(reader, "_READ_WHOLE_UP_TO", 0)
    expected, study = make(), cga.read()
    make(seed=2)
    assert outcome(study[1]) == outcome(expected[1])
    os.remove("o1.1")
    with pytest.raises(ValueError, match="removed or replaced"):
        study.trace(3)


def test_reading_runs_nothing():
    write("f.py", "open('imported', 'w')\ndef func(x): return x[0]")
    command("run", "f.py", "--bounds", "0:1", "--max-evals", 20)
    os.remove("imported")
    command("read", "o1", "best"), command("report"), command("resume")
    assert not os.path.exists("imported")


@given(
    st.lists(
        st.tuples(st.floats(0, 1, exclude_max=True), st.integers(0, 255)), min_size=1, max_size=30
    )
)
def test_a_file_with_changed_bytes_is_read_or_refused(edits):
    data = bytearray((FIXTURES / "version-1/crc.run").read_bytes())
    places = [at for at, byte in enumerate(data) if byte]
    for share, byte in edits:
        data[places[int(share * len(places))]] = byte
    Path("o1").write_bytes(data)
    with suppress(cga.InputError):
        study = cga.read()
        assert all(len(result.history_x) == len(result.history) for result in study)
    assert Path("o1").read_bytes() == data


def test_a_version_1_file_of_ga_ep_resumes():
    """Release 1 gave its binary GA values that were not its own, so only the past is pinned."""
    expected = json.loads((FIXTURES / "version-1/results.json").read_text())["ga-ep"]
    shutil.copy(FIXTURES / "version-1/ga-ep.run", "o1")
    past = cga.read()[1].history.tolist()
    finished, resumed = cga.resume("o1", cga.load(VALLEY_C), force=True)
    assert [finished.fun, *finished.x] == expected[0]
    assert resumed.nfev == 1200 and resumed.history[: len(past)].tolist() == past
    assert resumed.fun == 0.047740716487169266


@pytest.mark.parametrize("method", STRATEGIES)
def test_version_1_files_of_methods_that_have_changed_go_on_from_their_best(method):
    shutil.copy(FIXTURES / f"version-1/{method}.run", "o1")
    finished, cut = cga.read()
    with pytest.warns(cga.CgaWarning, match="goes on from its best point"):
        cga.resume("o1", cga.load(VALLEY_C), force=True)
    first, second = cga.read()
    assert outcome(first) == outcome(finished) and first.shares.keys() == finished.shares.keys()
    assert second.nfev == 1200 and second.fun <= cut.fun
    assert second.history[: len(cut.history)].tolist() == cut.history.tolist()


@pytest.mark.parametrize("method", "crc binary ep rules parasites islands fuss random".split())
def test_version_1_files_resume_to_the_results_that_their_seed_gives(method):
    """The fixtures pin both the format and what a seed gives. They are never made anew."""
    expected = json.loads((FIXTURES / "version-1/results.json").read_text())[method]
    shutil.copy(FIXTURES / f"version-1/{method}.run", "o1")
    objective = cga.load(VALLEY_C)
    assert [result.finished for result in cga.read()] == [True, False]
    fresh = cga.study(objective, [(0, 5)] * 2, method, runs=2, seed=1, max_evals=1200)
    for study in (cga.resume("o1", objective, force=True), fresh):
        assert [[result.fun, *result.x] for result in study] == expected


def test_version_1_settings_run():
    shutil.copy(VALLEY_C, ".")
    result = command_json("run", shutil.copy(FIXTURES / "version-1/settings.toml", "."))
    method = cga.RealGA(40, selection=cga.selection.Tournament(3))
    assert (
        result["x"]
        == cga.study(cga.load(VALLEY_C), [(0, 5)] * 2, method, runs=2, seed=1).best.x.tolist()
    )
