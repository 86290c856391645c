"""A command whose --help has its flags under headings."""

from typing import Any

import click

_LAST_HEADING = "Other options"


class Flag(click.Option):
    def __init__(self, *arguments: Any, heading: str, **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        self.heading = heading


class GroupedCommand(click.Command):
    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        groups: dict[str, list[tuple[str, str]]] = {}
        for parameter in self.get_params(ctx):
            if isinstance(parameter, click.Option) and (line := parameter.get_help_record(ctx)):
                groups.setdefault(getattr(parameter, "heading", _LAST_HEADING), []).append(line)
        for heading in sorted(groups, key=lambda heading: heading == _LAST_HEADING):
            with formatter.section(heading if len(groups) > 1 else "Options"):
                formatter.write_dl(groups[heading], col_max=28)
