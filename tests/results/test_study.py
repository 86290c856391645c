import base64
import csv
import re
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from support import BOX, bowl, command, command_json

import cga
from cga._results.statistics import mann_whitney


@given(st.integers(1, 40), st.integers(21, 40), st.integers(0, 99))
def test_the_rank_test_agrees_with_scipy(m, n, seed):
    rng = np.random.default_rng(seed)
    tied = rng.integers(0, 9, m).tolist(), rng.integers(1, 10, n).tolist()
    few = rng.random(m % 9 + 1).tolist(), rng.random(n - 20).tolist()
    assert mann_whitney(*tied) == pytest.approx(
        tuple(stats.mannwhitneyu(*tied, method="asymptotic"))
    )
    assert mann_whitney(*few) == pytest.approx(tuple(stats.mannwhitneyu(*few, method="exact")))


def test_questions_respect_maximising():
    def study(budget):
        return cga.study(
            lambda x: 7 - bowl(x), BOX, "crc", runs=12, seed=1, maximize=True, max_evals=budget
        )

    long, short = study(3000), study(150)
    assert long.best.fun == max(long.optima().column("fun"))
    assert long.table().rows[0]["below"] == np.inf and long.table().rows[0]["runs"] >= 1
    assert sum(long.table().column("runs")) == 12
    assert min(long.improvements(2).column("change")) > 0
    assert long.compare(short).summary["wins"] == short.compare(long).summary["losses"] == 12
    assert short.compare(long).summary["verdict"].startswith("the second beats")
    assert "No clear difference" in long.compare(long).summary["verdict"]


def test_plots_show_the_median_and_the_shares():
    study = cga.study(bowl, BOX, "crc", runs=5, seed=1, max_evals=600)
    convergence, finals, shares = study.plot("study.png").axes
    assert convergence.lines[0].get_ydata()[-1] == np.median([result.fun for result in study])
    assert list(finals.lines[0].get_ydata()) == sorted(result.fun for result in study)
    assert len(shares.collections) == 2 and Path("study.png").read_bytes().startswith(b"\x89PNG")
    assert study[0].plot().axes[0].lines[0].get_ydata()[-1] == study[0].fun


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.texts, self.sources = set(), [], []
        self.feed(Path(path).read_text())

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.sources += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.texts.append(data)


def test_names_stay_text_in_pages_and_csv():
    names = ["<script>alert(1)</script>", "=1+1", "run"]
    for path, method in (("<b>$a", "crc"), ("o2", "auto")):
        cga.study(bowl, BOX, method, runs=4, seed=1, max_evals=400, names=names, output=path)
    command("report", "<b>$a", "o2", "-o", "page.html")
    page = Page("page.html")
    assert not page.tags & {"script", "b", "link"} and set(names) <= set(page.texts)
    assert "o2 beats <b>$a" in " ".join(page.texts)
    pictures = [
        base64.b64decode(re.fullmatch("data:image/svg\\+xml;base64,(.*)", each)[1])
        for each in page.sources
    ]
    assert len(pictures) == 5 and all(b"<svg" in picture for picture in pictures)
    heading, *rows = csv.reader(command("read", "o2", "runs", "--csv").stdout.splitlines())
    assert heading == ["run", "fun", names[0], "'=1+1", "run"]
    assert [[float(cell) for cell in row[2:]] for row in rows] == [
        result.x.tolist() for result in cga.read("o2")
    ]
    assert list(command_json("read", "o2", "best")["variables"]) == names
    assert "overwrite" in command("report", "o2", "-o", "o2", status=2).stderr


def test_the_report_sums_up_the_feasible_runs_alone():
    def study(output, limit):
        options = {"constraints": lambda x: x[0] - limit, "max_evals": 1, "seed": 1}
        runs = cga.study(sum, [(0, 1)], "random", runs=8, output=output, **options)
        return sorted(result.fun for result in runs if result.fun <= limit)

    every, some, none = study("every", 2), study("some", 0.5), study("none", -1)
    assert len(every) == 8 and 1 < len(some) < 8 and not none
    command("report", "every", "some", "none", "-o", "page.html")
    page = Path("page.html").read_text()
    rows = [re.findall("<td.*?>(.*?)</td>", row) for row in page.split("<tr>")[2:5]]
    assert float(rows[0][5]) == pytest.approx((every[3] + every[4]) / 2)
    assert [float(cell) for cell in rows[1][3:5]] == pytest.approx([len(some), some[0]])
    assert rows[2][3:6] == ["0", "none", "none"]
    assert f"{len(some)} feasible runs: from {some[0]:.7g} to {some[-1]:.7g}" in page
