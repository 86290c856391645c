"""The one table of a job's settings, from which flags, settings files and the menu are built."""

from typing import Any, NamedTuple

from cga._app.setting_values import READERS


class Key(NamedTuple):
    name: str
    kind: str  # one of READERS
    help: str
    metavar: str = ""
    flags: tuple[str, ...] = ()  # beside --name

    def read(self, value: Any) -> Any:
        """From a settings file's value or from typed text."""
        return READERS[self.kind](self.name, value)


def _table(*keys: Key) -> dict[str, Key]:
    return {key.name: key for key in keys}


OBJECTIVE = _table(
    Key("function", "text", "The routine's name, if it is not func.", "NAME"),
    Key(
        "call",
        "text",
        "Its argument list, with a role for each, as in 'funct(n, x, value, unused)'.",
        "TEXT",
    ),
    Key(
        "convention",
        "text",
        (
            "A usual call with its precision, by name: legacy, legacy-double, legacy-f2c, "
            "array, array-double, c or fortran."
        ),
        "NAME",
    ),
    Key("flags", "words", "More words for the compiler.", "WORDS"),
    Key("libraries", "words", "A library to link, such as lapack.", "NAME", ("--library",)),
    Key("constraints", "whole", "How many constraint values it returns with its value.", "M"),
    Key("responses", "whole", "How many responses a compiled routine puts in its array.", "M"),
    Key("reads", "whole", "How many variables it reads, if its array is declared larger.", "N"),
    Key("setup", "text", "A routine that each worker calls before its first evaluation.", "NAME"),
    Key("thread_safe", "flag", "It keeps no state, so unprotected workers can be threads."),
)
COMMAND = _table(
    Key(
        "command", "commands", "A program to run for each candidate; several run in turn.", "WORDS"
    ),
    Key("edit", "paths", "The program's own input. A copy gets the variables' values.", "FILE"),
    Key(
        "results",
        "texts",
        "A Touchstone file, table, JSON or name = value lines that it writes; - is what it prints.",
        "FILE",
    ),
    Key("ok_status", "numbers", "The exit statuses that are no failure (0).", "0,1"),
    Key("fail_on", "texts", "Text that fails a candidate, if it is printed or written.", "TEXT"),
    Key("retries", "whole", "How many more times a candidate that fails is tried (0).", "N"),
    Key("keep", "text", "Whose files are kept beside the run file (best).", "best|all|none"),
    Key("template", "paths", "The program's input, with fields such as {x1}.", "FILE"),
    Key("input_file", "texts", "The name under which the program expects a template.", "NAME"),
    Key("output_file", "text", "Where the program writes its answer.", "NAME"),
    Key("pattern", "text", "A regular expression that finds the answer in the output.", "REGEX"),
    Key(
        "response",
        "texts",
        "A named response: the numbers of every match, as in 'gain=GAIN = (.*)'.",
        "NAME=REGEX",
    ),
    Key(
        "prefixes",
        "text",
        "Whether the letters in an answer such as 3m or 2.4 GHz scale its number.",
        "read|ignore",
    ),
)
VARIABLES = _table(
    Key(
        "bounds",
        "ranges",
        "[NAME=]LOW:HIGH for each variable, with commas between. Add :STEP, :log or :E24, or list "
        "the values, as in c=1p:1u:log,wire=0.8/1.0/1.6. NAME=20% is about an edited file's value.",
        "RANGES",
    ),
    Key("dim", "whole", "The number of variables; one range then applies to all.", "N"),
    Key("names", "names", "The variables' names.", "A,B,..."),
    Key("x0", "numbers", "A starting point.", "X,Y,..."),
    Key("step", "numbers", "The spacing of each variable's values, or 0.", "S,..."),
    Key("integrality", "numbers", "1 for each variable that is a whole number, else 0.", "1,0,..."),
    Key("maximize", "flag", "Look for the highest value.", flags=("--maximise",)),
)
GOALS = _table(
    Key(
        "goals",
        "texts",
        "For responses: squares, worst, or as in 'maximize gain'. Several are added up.",
        "GOAL",
        ("--goal",),
    ),
    Key(
        "limits",
        "texts",
        "Such as 'width + gap <= 2' or 'swr < 1.5 @ 144MHz:146MHz'. With responses and no goal, "
        "the worst margin is widened.",
        "LIMIT",
        ("--limit",),
    ),
    Key("keep_feasible", "flag", "Evaluate no point that breaks a limit on the variables alone."),
)
SPECIFICATION = _table(
    Key(
        "curves",
        "texts",
        "A name and an axis for the next responses of an array, or for a named one, as in "
        "gain=144MHz:146MHz:5. NAME alone is one number.",
        "NAME=FIRST:LAST[:POINTS]",
        ("--curve",),
    ),
    Key(
        "tolerance",
        "amount",
        "The limits must hold with errors this large, as in 2% or L1=2%,gap=0.05.",
        "ERRORS",
    ),
)
FRONT = _table(
    Key(
        "pareto", "flag", "Find the trade-offs: each goal, or else each response, is an objective."
    ),
    Key("objectives", "names", "With --pareto, the objectives' names.", "A,B,..."),
)
SEARCH = _table(
    Key("runs", "whole", "Runs, each from a different first population.", "N"),
    Key("seed", "whole", "One seed gives one result; without it, one is drawn.", "S"),
    Key("max_evals", "whole", "The most evaluations of each run.", "N"),
    Key("max_time", "number", "The most seconds of each run.", "S"),
    Key("target", "number", "Stop a run once a value is this good.", "VALUE"),
    Key("stall", "whole", "Stop a run after this many generations without improvement.", "N"),
    Key(
        "output",
        "path",
        "The run file (o1). An existing one is kept as a numbered backup.",
        "FILE",
        ("-o",),
    ),
)
EVALUATIONS = _table(
    Key("known", "paths", "A run file or CSV file of points that are already evaluated.", "FILE"),
    Key("force", "flag", "Use known points even if the objective has changed."),
    Key("confirm", "flag", "Evaluate the best old point first, and the winner once more (on)."),
    Key("archive", "size", "The most evaluations that each run keeps (100000); 0 for none.", "N"),
    Key("repeats", "flag", "Let a kept point be evaluated again (only the papers' methods do)."),
    Key(
        "noisy",
        "flag",
        "One point gives different values: end with repeats, and report their mean.",
    ),
)
SEARCH |= EVALUATIONS
EXECUTION = _table(
    Key("workers", "whole", "Evaluations at once; -1 for every core.", "N"),
    Key(
        "parallel",
        "whole",
        "Keep N workers busy, using values as they arrive; -1 for all. The result depends on N.",
        "N",
    ),
    Key(
        "isolate", "flag", "Evaluate in another process, so that a crash costs one candidate (on)."
    ),
    Key("timeout", "number", "The most seconds for one evaluation.", "S"),
    Key(
        "on_error",
        "text",
        "What a Python exception does: raise, or skip the candidate.",
        "raise|skip",
    ),
    Key("scratch", "flag", "Give each worker a folder of its own, for fixed-name files."),
    Key(
        "scratch_files",
        "paths",
        "A file to copy into each worker's folder.",
        "FILE",
        ("--scratch-file",),
    ),
    Key(
        "start_method",
        "text",
        "Start workers as copies of this process, or each as a new Python (fork on Linux).",
        "fork|spawn",
    ),
    Key("log", "path", "The file for what the objective prints (o1.log).", "FILE"),
    Key("dask", "text", "Evaluate on the Dask cluster at this address.", "ADDRESS"),
    Key("mpi", "flag", "Evaluate on the other ranks of mpiexec."),
)
CONFIRM = {"confirm": SEARCH["confirm"]}
BUDGET = {name: SEARCH[name] for name in ("max_evals", "max_time")}
ANTENNA = _table(
    Key(
        "tune",
        "percent",
        "Find the dimensions that can move, and vary each as far as needed or by PERCENT.",
        "[PERCENT]",
    ),
    Key("hold", "texts", "A dimension that stays as it is; 'spacing*' is all of a kind.", "NAME"),
    Key(
        "preserve",
        "texts",
        "What limits of cga's own are to keep: all, none, bands, gain, fb or axial_ratio.",
        "WHAT",
    ),
    Key("leeson", "flag", "Correct for stepped diameters (in a search, but not in --evaluate)."),
    Key("vary", "texts", "A symbol or dimension to vary, and its range.", "NAME=LOW:HIGH[:STEP]"),
    Key("use_ranges", "flag", "Vary every symbol whose comment is a range, as in: SY a=2 ' 1, 3"),
    Key(
        "goals",
        "texts",
        "Such as 'maximize gain' or 'minimize mean swr @ 7:7.2'; several are added up.",
        "GOAL",
        ("--goal",),
    ),
    Key("limits", "texts", "Such as 'swr < 1.5' or 'fb > 20 @ 144:146'.", "LIMIT", ("--limit",)),
    Key(
        "bands",
        "texts",
        "Frequencies to use in place of the deck's, or an amateur band such as 17m.",
        "MHZ[:MHZ[:POINTS]]",
        ("--band",),
    ),
    Key("z0", "number", "The impedance that SWR refers to (the deck's, or 50).", "OHMS"),
    Key(
        "direction",
        "numbers",
        "Forward, in degrees (that of the deck's highest gain).",
        "AZIMUTH,ELEVATION",
    ),
    Key(
        "tolerance",
        "amount",
        "The limits must hold with errors this large: 1mm, or 1mm,2% with coils and capacitors.",
        "ERROR",
    ),
    Key(
        "write",
        "path",
        "Where to write the best deck (DECK-best.nec), or the knee's (DECK-knee.nec).",
        "FILE",
    ),
)
FILES = _table(
    Key("objective", "paths", "The objective's files."),
    Key("deck", "path", "The NEC deck to optimise."),
)
KEYS = FILES | OBJECTIVE | COMMAND | VARIABLES | SEARCH | EXECUTION | ANTENNA | GOALS | FRONT
KEYS |= SPECIFICATION
SINGULARS = {
    "goal": "goals",
    "limit": "limits",
    "curve": "curves",
}  # which settings files may have too
# The groups of flags in --help. A flag is under the first that has it.
HEADINGS = {
    "Antenna": ANTENNA,
    "Variables": VARIABLES,
    "Goal and limits": GOALS | SPECIFICATION,
    "Several objectives": FRONT,
    "Known points and repeats": EVALUATIONS,
    "Budget and run file": SEARCH,
    "Workers and protection": EXECUTION,
    "Objectives in files": OBJECTIVE,
    "External programs": COMMAND,
}
