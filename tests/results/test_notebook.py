"""Results and progress in Jupyter."""

from html.parser import HTMLParser

import pytest
from jupyter_client.manager import run_kernel
from support import bowl

import cga

NAME = "<script>a&b</script>"


class Cells(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.texts = [], []
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)

    def handle_data(self, text):
        self.texts.append(text)


@pytest.mark.parametrize(
    ("part", "rows"),
    [
        (lambda study: study, 2),
        (lambda study: study.best, 1),
        (lambda study: study.best.evaluations, 20),
        (lambda study: study.starts(), 2),
    ],
)
def test_results_show_as_tables_in_which_names_stay_text(part, rows):
    study = cga.study(bowl, {NAME: (0, 1)}, "random", runs=2, max_evals=50, seed=1)
    page = Cells(part(study)._repr_html_())
    assert page.tags.count("tr") == rows + 1 and "script" not in page.tags and NAME in page.texts


def test_a_real_kernel_shows_progress_and_then_the_result():
    code = """
import time, cga
def slow(x):
    time.sleep(0.05)
    return x[0]
cga.minimize(slow, [(1, 2)], "random", max_evals=50, progress=True, workers=2)
"""
    shown = []
    with run_kernel(startup_timeout=120) as client:
        reply = client.execute_interactive(code, output_hook=shown.append, timeout=120)
    pages = [message["content"].get("data", {}).get("text/html", "") for message in shown]
    assert reply["content"]["status"] == "ok"
    assert any("<progress" in page and "evaluations, best 1." in page for page in pages)
    assert "Lowest value: 1." in [page for page in pages if page][-1]
