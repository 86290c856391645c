"""--help is short and true, and --help-all is whole."""

import os
import re

import click
import pytest
from support import command

from cga._app.commands import cli


@pytest.mark.parametrize("name", cli.commands)
def test_help_fits_sixty_lines_and_names_real_flags(name):
    printed = command(name, "--help", env=os.environ | {"COLUMNS": "80"}).stdout
    lines = printed.splitlines()
    assert len(lines) <= 60 and max(map(len, lines)) <= 80
    parameters = cli.commands[name].get_params(click.Context(cli.commands[name]))
    flags = {flag for each in parameters for flag in (*each.opts, *each.secondary_opts)}
    assert set(re.findall(r"(?m)^  (?:-\w, )?(--[\w-]+)", printed)) <= flags


def test_maximising_has_both_spellings():
    run = cli.commands["run"]
    for flag in ("--maximise", "--maximize"):
        assert run.make_context("run", [flag]).params["maximize"] is True


def test_minimising_is_not_mistaken_for_its_opposite():
    assert "minimising is the default" in command("run", "--minimize", status=2).stderr


def test_help_all_has_every_flag():
    printed = command("run", "--help-all").stdout
    shown = [each for each in cli.commands["run"].params if not getattr(each, "hidden", True)]
    assert len(shown) > 55 and all(each.opts[-1] in printed for each in shown)
