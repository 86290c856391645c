"""What a type checker makes of users' scripts."""

import re
import sys

import pytest
from support import ROOT, command, write

MISTAKES = {
    "cga.minimize(abs, [(0, 1)], max_evalz=10)": 'Unexpected keyword argument "max_evalz"',
    'cga.minimize(abs, [(0, 1)], max_evals="ten")': 'Argument "max_evals"',
    'cga.study(abs, [(0, 1)], on_error="ignore")': 'Argument "on_error"',
    "cga.RealGA(populaton=50)": 'Unexpected keyword argument "populaton"',
    'cga.RealGA(population="big")': 'Argument "population"',
    "cga.selection.Tournament(sise=3)": 'Unexpected keyword argument "sise"',
    'cga.CMAES(covariance="sparse")': 'Argument "covariance"',
    'cga.resume("o1", seed=1)': 'Unexpected keyword argument "seed"',
    "cga.Optimizer([(0, 1)], workers=2)": 'Unexpected keyword argument "workers"',
    'cga.antenna.optimize("a.nec", max_evalz=10)': 'Unexpected keyword argument "max_evalz"',
    "cga.minimize(abs, [(0, 1)]).best": 'has no attribute "best"',
}


@pytest.fixture(scope="module")
def findings(tmp_path_factory):
    """mypy's errors by file and line, from one run. The manual's examples have no annotations."""
    folder = tmp_path_factory.mktemp("typing")
    write(folder / "mistakes.py", "\n".join(["import cga", *MISTAKES]))
    for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]:
        blocks = re.findall(r"^```python\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)
        write(folder / f"page_{page.stem.replace('-', '_')}.py", "".join(blocks))
    flags = ["--strict", "--allow-untyped-defs", "--allow-untyped-calls", "--allow-redefinition"]
    flags += ["--ignore-missing-imports", "--follow-imports=silent", "--no-error-summary"]
    flags += ["--cache-dir", ROOT / ".mypy_cache/scripts", "--config-file", ""]
    done = command("-m", "mypy", *flags, folder, program=sys.executable, cwd=ROOT, status=1)
    return re.findall(r"(\w+)\.py:(\d+): error: (.*)", done.stdout)


def test_mistakes_are_rejected_and_the_manuals_examples_accepted(findings):
    rejected = {int(line): text for file, line, text in findings if file == "mistakes"}
    for line, expected in enumerate(MISTAKES.values(), 2):
        assert expected in rejected.get(line, "nothing was found")
    assert [finding for finding in findings if finding[0] != "mistakes"] == []
