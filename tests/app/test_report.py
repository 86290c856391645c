"""The page of `cga report`: the job in words, captions, comparisons and --watch."""

import re
import subprocess
import sys
import threading
from html import unescape
from pathlib import Path

import pytest
from support import command, wait_for, write

import cga


def text_of(page="report.html"):
    return unescape(
        re.sub(r"<style>.*?</style>|<[^>]*>", " ", Path(page).read_text("utf-8"), flags=re.S)
    )


def bowl(x):
    return float(x @ x)


def test_a_page_opens_with_the_job_and_every_plot_has_a_caption():
    def line(x):
        return {"loss": cga.Curve([1, 2], [x[0], 2 - x[0]], "GHz")}

    method = cga.RealGA(population=12, generations=2, crossover="arithmetic")
    cga.minimize(line, {"gap": (0, 2)}, method, limits="loss < 3", seed=4, output="o1")
    command("report")
    text, page = text_of(), Path("report.html").read_text("utf-8")
    order = ["widest worst margin", "'loss < 3'", "population 12", "crossover arithmetic", "seed 4"]
    order += ["Lowest value", "below 0 they all hold", "is met, with a margin", "Convergence:"]
    assert [text.index(each) for each in order] == sorted(text.index(each) for each in order)
    captions = re.findall("<figcaption>(.*?)</figcaption>", page)
    assert len(captions) == page.count("<img") == 3 and min(map(len, captions)) > 80


def test_a_comparison_names_what_differs_and_the_runs_without_a_partner():
    job = {"objective": bowl, "bounds": [(-5, 5)], "seed": 1, "max_evals": 100}
    first = cga.study(method=cga.RealGA(), runs=2, output="first", **job)
    second = cga.study(method=cga.RealGA(crossover="uniform"), runs=5, output="second", **job)
    duel = first.compare(second)
    assert duel.summary["differences"] == {
        "runs": ["2", "5"],
        "crossover": ["the default", "uniform"],
    }
    assert "second has 3 more runs, with no partner" in duel.note
    limited = cga.study(method=cga.RealGA(), limits="x1 > 1", output="third", **job)
    assert "not the same code" not in first.compare(limited).note
    command("report", "first", "second")
    assert re.search(rf"crossover\s+{cga.RealGA().crossover.name}\s+uniform", text_of())
    assert "second has 3 runs with no partner" in text_of()


def test_a_watched_page_reloads_itself_until_the_job_ends(monkeypatch):
    from cga._app import watching

    monkeypatch.setattr(watching, "_SECONDS", 1)
    monkeypatch.setattr(watching, "_PATIENCE", 0)
    page = Path("report.html")
    watcher = threading.Thread(target=watching.watch, args=(["o1"], page), daemon=True)
    watcher.start()
    wait_for(lambda: page.exists() and "Waiting" in text_of())

    def interrupt(result):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        cga.minimize(bowl, [(-5, 5)], max_evals=100, output="o1", callback=interrupt)
    wait_for(lambda: "has not finished" in text_of())
    assert 'http-equiv="refresh"' in page.read_text("utf-8")
    cga.resume("o1", bowl)
    wait_for(lambda: not watcher.is_alive())
    assert "100 evaluations;" in text_of() and "refresh" not in page.read_text("utf-8")


def test_a_page_tells_a_killed_job_from_one_that_runs():
    write("f.py", "import time\ndef func(x): time.sleep(0.1); return x[0] ** 2")
    job = subprocess.Popen(
        [sys.executable, "-m", "cga", "run", "f.py", "--bounds", "-5:5", "--method", "random"]
    )
    try:
        wait_for(lambda: Path("o1").exists() and len(cga.read("o1")))
        command("report")
        assert "has not finished" in text_of() and "has stopped" not in text_of()
    finally:
        job.kill(), job.wait()
    command("report")
    assert "It has stopped, and `cga resume o1`" in text_of() and "printed" not in text_of()


def test_a_page_replaces_only_a_page():
    cga.minimize(bowl, [(-5, 5)], max_evals=10, output="o1")
    write("model.py", "mine")
    for _ in range(2):
        command("report", "-o", "model.py")
    assert [path.read_text() for path in Path().glob("model.py.*")] == ["mine"]


def test_a_comparison_ranks_only_what_it_can():
    job = {"objective": bowl, "bounds": [(-5, 5)], "max_evals": 10}
    low, high = cga.study(runs=3, output="low", **job), cga.study(runs=4, **job)
    assert "So few runs" in low.compare(high).summary["verdict"]  # p is at least 2 / 35
    assert "So few runs" not in high.compare(high).summary["verdict"]
    cga.maximize(output="high", **job)
    command("report", "low", "high")
    assert "Some minimise and some maximise" in text_of() and "better in both" not in text_of()
