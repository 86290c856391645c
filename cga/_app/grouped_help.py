"""A command whose --help-all has its flags under headings, and that drops no flag in silence."""

import copy
import warnings
from typing import Any

import click

from cga._app.usual_flags import USUAL_FLAGS
from cga.errors import CgaWarning, InputError

_LAST_HEADING = "Other options"
_NEVER_OVERRIDDEN = {
    **dict.fromkeys(
        ("--bounds", "--names", "--x0", "--step", "--integrality", "--objectives", "--edges"),
        "give it once, with commas between its values",
    ),
    "--command": "put the steps in a script, or write sh -c 'first && second'",
    "--pattern": "give each number a --response, and say what to make of them with --goal",
    "--output-file": "let the command join the files, as in sh -c 'solver && cat one two'",
    **dict.fromkeys(("--function", "--setup", "--tolerance", "--direction"), "give it once"),
}


def _show_all(ctx: click.Context, _: click.Parameter, is_asked: bool) -> None:
    if is_asked:
        ctx.meta[_HELP_ALL.opts[0]] = True
        click.echo(ctx.get_help())
        ctx.exit()


_HELP_ALL = click.Option(
    ["--help-all"],
    is_flag=True,
    is_eager=True,
    expose_value=False,
    callback=_show_all,
    help="Show every option, by group.",
)


class Flag(click.Option):
    def __init__(self, *arguments: Any, heading: str, **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        self.heading = heading


class GroupedCommand(click.Command):
    def _values_given(self, ctx: click.Context, args: list[str]) -> dict[str, list[Any]]:
        """Every value of each flag that takes one, as Click keeps only the last."""
        gathering = copy.copy(self)
        gathering.params = [copy.copy(parameter) for parameter in self.params]
        single = [p for p in gathering.params if isinstance(p, click.Option) and not p.multiple]
        for option in single:
            option.multiple = True
        try:
            values = gathering.make_parser(ctx).parse_args(list(args))[0]
        except click.NoSuchOption as error:
            if error.option_name in ("--minimize", "--minimise"):  # Click suggests the opposite
                raise InputError(
                    f"minimising is the default; leave {error.option_name} out"
                ) from None
            raise
        flags = {option.name: option.opts[-1] for option in single if option.name}
        given = {flag: values[name] for name, flag in flags.items() if values.get(name)}
        for flag, name in (("--set", "assignments"), ("--vary", "vary")):
            for text in values[name] if isinstance(values.get(name), list) else ():
                given.setdefault(f"{flag} {text.partition('=')[0].strip()}", []).append(text)
        return given

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        """A script may override a number or a switch. Of text, both were most likely meant."""
        for flag, values in self._values_given(ctx, args).items():
            if isinstance(values, list) and len(set(values)) > 1:
                texts = [repr(value) for value in values if isinstance(value, str)]
                both = f"{flag} is given twice" + f", as {' and '.join(texts)}" * (len(texts) > 1)
                if flag in _NEVER_OVERRIDDEN:
                    raise InputError(f"{both}; {_NEVER_OVERRIDDEN[flag]}")
                warnings.warn(f"{both}; the last counts", CgaWarning, stacklevel=1)
        return super().parse_args(ctx, args)

    def get_params(self, ctx: click.Context) -> list[click.Parameter]:
        return super().get_params(ctx) + [_HELP_ALL] * (self.name in USUAL_FLAGS)

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        if self.name in USUAL_FLAGS and not ctx.meta.get(_HELP_ALL.opts[0]):
            with formatter.section("Usual options"):
                formatter.write_dl([*USUAL_FLAGS[self.name], ("--help-all", _HELP_ALL.help or "")])
            return
        groups: dict[str, list[tuple[str, str]]] = {}
        for parameter in self.get_params(ctx):
            if isinstance(parameter, click.Option) and (line := parameter.get_help_record(ctx)):
                groups.setdefault(getattr(parameter, "heading", _LAST_HEADING), []).append(line)
        for heading in sorted(groups, key=lambda heading: heading == _LAST_HEADING):
            with formatter.section(heading if len(groups) > 1 else "Options"):
                formatter.write_dl(groups[heading], col_max=28)
