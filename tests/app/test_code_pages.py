"""Settings files in legacy code pages."""

from pathlib import Path

import pytest
from support import VALLEY_C, command

from cga._text import decode


@pytest.mark.parametrize("page", ["cp1251", "koi8-r", "cp866"])
@pytest.mark.parametrize("names", ["длина ширина", "Высота шаг", "ток вес", "ДЛИНА радиус"])
def test_cyrillic_names(page, names):
    text = f"bounds = {[f'{name}=0:5' for name in names.split()]}"
    assert decode(text.encode(page), "job.toml").content == text


@pytest.mark.parametrize("text", ["Höhe Größe", "à côté, déjà créé", "±5° µm"])
def test_western_names(text):
    assert decode(text.encode("cp1252"), "job.toml").content == text


def test_a_guess_is_named_where_it_matters():
    job = f"objective = '{VALLEY_C}'\nmax_evals = 20\nbounds = ['%s=0:5', 'b=0:5']  # длина"
    Path("job.toml").write_bytes((job % "шаг_длины").encode("cp1251"))
    done = command("run", "job.toml")
    assert "шаг_длины = " in done.stdout and "code page cp1251" in done.stderr
    Path("job.toml").write_bytes((job % "a").encode("cp1251"))
    assert "code page" not in command("run", "job.toml").stderr
