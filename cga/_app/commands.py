"""The commands and their flags. Each imports what it needs when it runs, so help is quick."""

import os
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

import cga
from cga._app import keys
from cga._app.grouped_help import Flag, GroupedCommand
from cga._app.output import say
from cga._app.setting_values import NO_PERCENT
from cga.errors import InputError

if TYPE_CHECKING:
    from cga._app.job import Job

_Command = TypeVar("_Command", bound=Callable[..., Any])
_METHOD_SHORTCUTS = (
    "population",
    "replace",
    "generations",
    "penalty",
    "selection",
    "crossover",
    "mutation",
)
_REPEATED = ("texts", "paths", "commands")


def _flag(key: keys.Key) -> Callable[[_Command], _Command]:
    name = key.name.replace("_", "-")
    heading = next((h for h, table in keys.HEADINGS.items() if key in table.values()), "Options")
    option = partial(click.option, cls=Flag, heading=heading)
    if key.kind == "flag":
        return option(*key.flags, f"--{name}/--no-{name}", key.name, default=None, help=key.help)
    if key.kind == "percent":  # which may be left out
        return option(
            f"--{name}",
            is_flag=False,
            flag_value=NO_PERCENT,
            metavar=key.metavar,
            help=key.help,
        )
    repeated = key.kind in _REPEATED or key.name in ("flags", "libraries")
    names = [*key.flags, f"--{name}"] if not repeated or not key.flags else key.flags
    return option(
        *names,
        key.name,
        metavar=key.metavar,
        multiple=repeated,
        help=key.help + " May be repeated." * repeated,
    )


def _flags(*tables: dict[str, keys.Key], method: bool = False) -> Callable[[_Command], _Command]:
    options: list[Callable[[Any], Any]] = [_flag(key) for t in tables for key in t.values()]
    if method:
        options += [
            click.option("--no-archive", is_flag=True, hidden=True),
            click.option(
                "--method",
                cls=Flag,
                heading="Method",
                metavar="NAME",
                help="The search method (auto); `cga methods` lists them.",
            ),
            click.option(
                "--set",
                "assignments",
                cls=Flag,
                heading="Method",
                metavar="NAME=VALUE",
                multiple=True,
                help="A parameter of the method, as in selection.pressure=1.5. "
                f"For short: --{', --'.join(_METHOD_SHORTCUTS)}.",
            ),
            *(click.option(f"--{name}", hidden=True) for name in _METHOD_SHORTCUTS),
        ]
    options += [
        click.option(
            "--progress/--no-progress", default=True, help="Show progress on standard error (on)."
        ),
        click.option(
            "--json", "as_json", is_flag=True, help="Print one JSON object and nothing else."
        ),
    ]

    def decorate(command: _Command) -> _Command:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


def _job_from(files: tuple[str, ...], flags: dict[str, Any], key: str = "objective") -> "Job":
    """A settings file, if one is named, with the other files and the flags laid over it."""
    from cga._app.job import Job
    from cga._app.method_data import with_assignment
    from cga._components import component
    from cga.methods import DEFAULT

    job, settings = Job(), [name for name in files if name.lower().endswith(".toml")]
    if len(settings) > 1:
        raise InputError(f"give one settings file; got {' and '.join(settings)}")
    if settings:
        from cga._app.settings_file import load_settings

        job = load_settings(settings[0])
    if others := [
        os.path.abspath(os.path.expanduser(name)) for name in files if name not in settings
    ]:
        if key == "objective" and others[0].lower().endswith(".nec"):
            raise InputError(f"{files[0]} is a NEC deck; use `cga nec` for it")
        job.values[key] = others if key == "objective" else others[0]
    if flags.get("bounds") and not flags.get("dim") and "," in flags["bounds"]:
        job.values.pop("dim", None)
    for name, value in flags.items():
        if name in keys.KEYS and value not in (None, ()):
            kind = keys.KEYS[name].kind
            read = keys.KEYS[name].read(
                " ".join(value) if kind == "words" and isinstance(value, tuple) else value
            )
            job.override(
                name, os.path.abspath(os.path.expanduser(read)) if kind == "path" else read
            )
    if flags.get("no_archive"):
        job.values["archive"] = 0
    if flags.get("method") and component("method", flags["method"]).name != getattr(
        job.method, "name", ""
    ):
        job.method = component("method", flags["method"])
    shortcuts = [f"{name}={flags[name]}" for name in _METHOD_SHORTCUTS if flags.get(name)]
    for assignment in [*shortcuts, *flags.get("assignments", ())]:
        job.method = with_assignment(
            job.method or component("method", "tour" if job.is_tour else DEFAULT), assignment
        )
    return job


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(cga.__version__, prog_name="cga")
def cli() -> None:
    """Optimise a Fortran, C or Python objective, an external program or a NEC antenna model.

    \b
    cga run function.f --bounds 0:5,0:5
    cga read o1 best

    Exit status: 0 done, 1 the run failed, 2 bad input, 130 interrupted.
    """


cli.command_class = GroupedCommand


_flags_of_a_run = _flags(
    keys.VARIABLES,
    keys.GOALS,
    keys.SPECIFICATION,
    keys.FRONT,
    keys.SEARCH,
    keys.EXECUTION,
    keys.OBJECTIVE,
    keys.COMMAND,
    method=True,
)


@cli.command(short_help="Optimise an objective, or run a settings file.")
@click.argument("files", nargs=-1)
@_flags_of_a_run
def run(files: tuple[str, ...], as_json: bool, progress: bool, **flags: Any) -> int:
    """Optimise the objective in FILES, or run a settings file. Flags override the file.

    FILES are Fortran, C or Python sources, object files, a shared library, an f2py module or a
    TSPLIB file.

    \b
    cga run function.f --bounds 0:5,0:5
    cga run function.c --bounds -30:30 --dim 4 --method crc --runs 100
    cga run --command './solver {x1} {x2}' --bounds 0:1,0:1 --workers 4
    cga run --command 'ngspice -b f.cir' --edit f.cir --results f.s2p \\
        --bounds L1=20%,C1=20% --limit 'db(s11) < -15 @ 88MHz:108MHz'
    cga run fit.py --bounds a=0:5,k=1e-3:10:log --goal squares --known o1
    cga run settings.toml --seed 2
    """
    from cga._app.running import run_job

    return run_job(_job_from(files, flags), as_json, progress)


@cli.command(short_help="Try an objective in a few evaluations, without a search.")
@click.argument("files", nargs=-1)
@_flags_of_a_run
def check(files: tuple[str, ...], as_json: bool, progress: bool, **flags: Any) -> int:
    """Show how the objective in FILES is called, and how it behaves. It takes what `run` takes.

    It gives a value and its time, whether a fresh process repeats it, which variables have no
    effect, and which files are written. It works in a copy of this folder.

    \b
    cga check function.f --bounds 0:5,0:5
    cga check settings.toml --json
    """
    from cga._app.check import check_job

    return check_job(_job_from(files, flags), as_json)


@cli.command(short_help="Carry on a run that was interrupted, or give one more budget.")
@click.argument("run_file", default="o1")
@click.argument("files", nargs=-1)
@click.option("--force", is_flag=True, help="Go on even if the objective has changed.")
@_flags(keys.BUDGET, keys.CONFIRM, keys.EXECUTION)
def resume(
    run_file: str, files: tuple[str, ...], force: bool, as_json: bool, progress: bool, **flags: Any
) -> int:
    """Carry on the job in RUN_FILE (o1), to the result that it would have had.

    --max-evals or --max-time gives each run a new total, whether it has finished or not.

    This loads and runs the objective that the run file names. Give FILES if they have moved.
    """
    from cga._app.running import resume_job

    return resume_job(run_file, _job_from(files, flags), force, as_json, progress)


@cli.command(short_help="Set up and run a job from a numbered menu.")
@click.argument("files", nargs=-1)
def menu(files: tuple[str, ...]) -> int:
    """Set up, save and run a job from a numbered menu, as in the CRC package.

    FILES are the objective's files, or a settings file to start from.
    """
    from cga._app.menu import Menu

    job = _job_from(files, {})
    settings = [name for name in files if name.lower().endswith(".toml")]
    if not settings and not job.is_tour:
        job.method = cga.RealGA()
    return Menu(job, *settings).interact()


@cli.command(short_help="Study a run file (also installed as readerc).")
@click.argument("words", nargs=-1, metavar="[RUN_FILE] [QUERY [ARGUMENT]]")
@click.option("--run", metavar="N", help="The run for values, trace and improvements (1).")
@click.option("--edges", metavar="A,B,...", help="The edges for histogram.")
@click.option("--write", metavar="FILE", help="Where design writes its deck, for a deck's front.")
@click.option("--json", "form", flag_value="json", help="Print one JSON object.")
@click.option("--csv", "form", flag_value="csv", help="Print CSV.")
def read(
    words: tuple[str, ...], run: str | None, edges: str | None, write: str | None, form: str | None
) -> int:
    """Study RUN_FILE (o1) from the reader's menu, or answer one QUERY, by name or number.

    \b
     1 values [RUN]        the best value at each generation
     2 table               runs by their optimal value, in preset ranges
     3 histogram EDGES     the same in your own ranges, as in 1e-6,0.001,1
     4 best                the optimal solution
     5 trace [RUN]         the best value and variables at each generation
     6 compare FILE        who beats whom, with a rank test
     7 runs                each run's optimal value and variables
     8 improvements [RUN]  the generations that found a better solution
     9 optima              each run's optimal value
    10 starts              the best of each first population
    12 failures            the candidates that failed, and why
    13 settings            what the job was
    14 evaluations [RUN]   every evaluation; as CSV, it suits --known
    15 front [COUNT]       a front's designs, or COUNT spread evenly
    16 design [WHICH]      one of them: knee, a number, or as in 'gain, swr=1.5'
    17 explain             margins, prices, slopes and standard errors
    18 alternatives        the best design of each basin that was found
    """
    from cga._app import reader
    from cga._read import read_study

    if not words or (words[0].lower() in reader.QUERIES and not os.path.exists(words[0])):
        words = ("o1", *words)
    if len(words) == 1:
        if form or run or edges or write:
            raise InputError(f"name a query, as in: cga read {words[0]} best --json")
        reader.reader_menu(words[0])
    elif (query := reader.query_named(words[1])) != "exit":
        argument = " ".join(filter(None, [*words[2:], run, edges]))
        reader.print_answer(read_study(words[0]), query, argument, form or "text", write)
    return 0


@cli.command(short_help="Write an HTML page about one or more run files.")
@click.argument("run_files", nargs=-1)
@click.option(
    "-o", "--output", default="report.html", metavar="FILE", help="The page (report.html)."
)
@click.option("--watch", is_flag=True, help="Keep the page fresh until the job ends.")
def report(run_files: tuple[str, ...], output: str, watch: bool) -> int:
    """Write one self-contained HTML page about RUN_FILES (o1). Several are compared."""
    from cga._app import report, watching
    from cga._read import read_study

    paths, target = list(dict.fromkeys(run_files or ["o1"])), Path(output)
    report.check_names(paths, target)
    report.keep_what_is_no_page(target)
    if watch:
        watching.watch(paths, target)
    else:
        report.write_report(list(map(read_study, paths)), target)
    say(f"Wrote {output}.")
    return 0


@cli.command(short_help="List the methods and operators, with their parameters.")
@click.argument("name", default="")
@click.option("--include", is_flag=True, help="Print the folder that holds cga_operator.h.")
def methods(name: str, include: bool) -> int:
    """List the methods and operators, or with NAME the parameters of one."""
    from cga._app.listing import describe_components
    from cga._objectives.native.compiler.compiling import header_folder

    print(header_folder() if include else describe_components(name))
    return 0


@cli.command(short_help="Evaluate, tune or optimise a NEC antenna deck.")
@click.argument("files", nargs=-1, required=True, metavar="DECK")
@click.option("--evaluate", is_flag=True, help="Print impedance, SWR and gain at each frequency.")
@click.option("--expand", is_flag=True, help="Print the plain NEC-2 deck, or write it to --write.")
@click.option(
    "--parametrize",
    "--parametrise",
    is_flag=True,
    help="Print the deck with an SY symbol and a range for each dimension, or write it to --write.",
)
@_flags(keys.ANTENNA, keys.FRONT, keys.SEARCH, keys.EXECUTION, method=True)
def nec(
    files: tuple[str, ...],
    evaluate: bool,
    expand: bool,
    parametrize: bool,
    as_json: bool,
    progress: bool,
    **flags: Any,
) -> int:
    """Evaluate, tune or optimise DECK, a NEC-2 or 4nec2 deck or a settings file that names one.

    \b
    cga nec yagi.nec --evaluate
    cga nec dipole.nec --tune --band 17m
    cga nec yagi.nec --tune --band 144:146 --limit 'swr < 1.5' --tolerance 1mm
    cga nec dipole.nec --vary len=9:11
    cga nec yagi.nec --use-ranges --goal 'maximize gain' --limit 'swr < 1.5'

    Goals and limits are expressions of swr, gain, gain(AZIMUTH, ELEVATION), max_gain, fb, fr,
    axial_ratio, r, x, mhz and the deck's symbols. Each takes its worst case over the frequencies
    unless it says mean; swr(2), r(2) and x(2) are of the second feed. With no goal, the worst SWR
    is lowered, and --tune keeps the other bands, the gain and the front-to-back ratio.
    """
    from cga._app import antennas
    from cga._app.running import run_job

    if sum(not name.lower().endswith(".toml") for name in files) > 1:
        raise InputError(f"give one deck, and --vary before each range; got {' '.join(files)}")
    job = _job_from(files, flags, "deck")
    if "deck" not in job.values:
        raise InputError(f'{files[0]} names no deck; add a line such as deck = "yagi.nec"')
    varies = bool(flags["vary"] or flags["use_ranges"] or flags["tune"])
    names_errors = parametrize or (evaluate and "tolerance" in job.values)
    if sum((evaluate, expand, parametrize, varies and not names_errors)) > 1:
        raise InputError("choose one of --evaluate, --expand, --parametrize, and --vary or --tune")
    wishes = {"vary", "use_ranges", "tune", "bounds", "pareto"}
    wishes |= set() if "tolerance" in job.values else {"goals", "limits", "hold"}
    if expand:
        antennas.expand_deck(job, flags["write"] or flags["output"])
    elif parametrize:
        antennas.parametrize_deck(job, flags["write"] or flags["output"])
    elif evaluate or not job.values.keys() & wishes:
        antennas.evaluate_deck(job, as_json)
    else:
        return run_job(job, as_json, progress)
    return 0
