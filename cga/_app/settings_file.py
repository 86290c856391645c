"""Settings files: commented TOML, with paths relative to the file."""

import os
import re
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError

from cga._app.job import Job
from cga._app.keys import KEYS, SINGULARS, VARIABLES
from cga._app.method_data import read_component, tidy_keys
from cga._app.setting_values import READERS, Range, listed_range, written_range
from cga._components import Component
from cga._text import MEGABYTE, read_text, relative_path, warn_if_guessed, write_whole
from cga._values import unknown_name
from cga.errors import InputError

VERSION = 1
_LARGEST_FILE = 4 * MEGABYTE
_VARIABLE_KEYS = ("name", "low", "high", "step", "scale", "choices", "range", "integrality", "x0")
_SETTLED_BY_THE_RUN = ("replace", "generations", "bits")  # when they are not given
_HINTS = (
    (r"=\s*[-+]?\d+,\d", "write decimals with a point, not a comma"),
    (r"=\s*(True|False|TRUE|FALSE)\b", "write true and false in lower case"),
    (r"[\u201c\u201d\u2018\u2019]", "use straight quotes"),
    (r'"[^"]*\\', "in double quotes, write / or \\\\ for a backslash"),
    (r"[=\[,]\s*[-+]?(\.\d|\d+\.(?!\d)|[\d.]+[dD][-+\d])", "write numbers as in 0.5, 5.0 or 1e-3"),
    (r"=\s*[A-Za-z./]", "put text in quotes"),
)


def _parse(lines: list[str]) -> dict[str, Any]:
    # Text that was pasted from a web page has no-break spaces.
    text = "\n".join(lines).replace("\N{NO-BREAK SPACE}", " ")
    try:
        return tomlkit.parse(text).unwrap()
    except RecursionError:
        raise InputError("its brackets nest too deeply") from None
    except (TOMLKitError, ValueError) as error:
        number = getattr(error, "line", 0)
        line = lines[number - 1].strip()[:120] if 0 < number <= len(lines) else ""
        hint = next((hint for pattern, hint in _HINTS if re.search(pattern, line)), str(error))
        raise InputError(
            f"line {number}, `{line}`, is not valid TOML: {hint}"
            if line
            else f"not valid TOML: {error}"
        ) from None


def _range(table: dict[str, Any], number: int) -> Range:
    name = READERS["text"]("name", table["name"]) if "name" in table else ""
    if "range" in table:
        for key in table.keys() & {"low", "high", "step", "scale", "choices"}:
            raise InputError(f"variable {number} has a range, so it can have no {key}; remove one")
        ranges: list[Range] = READERS["ranges"]("range", [READERS["text"]("range", table["range"])])
        return ranges[0]._replace(name=name)
    if "choices" in table:
        for key in table.keys() & {"low", "high", "step", "scale"}:
            raise InputError(f"variable {number} has choices, so it can have no {key}; remove one")
        return listed_range(f"variable {number}", table["choices"], name)
    if not {"low", "high"} <= table.keys():
        raise InputError(f"variable {number} needs both low and high, or else a range or choices")
    low, high, step = (
        READERS["quantity"](f"{key} of variable {number}", table.get(key, 0))
        for key in ("low", "high", "step")
    )
    scale = READERS["text"]("scale", table.get("scale", "linear")).strip().lower()
    if re.fullmatch("e[0-9]+", scale) and not step:
        return written_range(f"{low}:{high}:{scale.upper()}", name)
    if scale not in ("linear", "log"):
        raise unknown_name(f"scale of variable {number}", scale, ("linear", "log"))
    return Range(low, high, step, name, scale == "log")


def _variables(listed: Any) -> dict[str, Any]:
    if not isinstance(listed, list) or not all(isinstance(item, dict) for item in listed):
        raise InputError("give each variable its own [[variables]] table, with name, low and high")
    tables, ranges = [tidy_keys(item) for item in listed], []
    for number, table in enumerate(tables, 1):
        if isinstance(table.get("log"), bool):  # and so not the name of the job's log
            table.setdefault("scale", "log" if table["log"] else "linear")
            del table["log"]
        for key in table.keys() - set(_VARIABLE_KEYS):
            if key in KEYS:
                raise InputError(
                    f"'{key}' has slipped into variable {number}; move it above the first [table]"
                )
            raise unknown_name(f"key in variable {number}", key, _VARIABLE_KEYS)
        ranges.append(_range(table, number))
    values: dict[str, Any] = {"bounds": ranges}
    if any("integrality" in table for table in tables):
        values["integrality"] = [
            READERS["flag"]("integrality", table.get("integrality", 0)) for table in tables
        ]
    if any("x0" in table for table in tables):
        if not all("x0" in table for table in tables):
            raise InputError("x0 is given for some variables only; give it for all or none")
        values["x0"] = [table["x0"] for table in tables]
    return values


def _rename(data: dict[str, Any]) -> None:
    """Gives the keys that are written as a flag or a Python keyword their usual names."""
    others = dict(SINGULARS)
    if isinstance(data.get("responses"), list | dict):
        others["responses"] = "response"
    for other in others.keys() & data.keys():
        if others[other] in data:
            raise InputError(f"both {other} and {others[other]} are given; keep one")
        data[others[other]] = data.pop(other)
    if isinstance(patterns := data.get("response"), dict):
        data["response"] = [f"{name}={READERS['text'](name, p)}" for name, p in patterns.items()]


def _job_from(data: dict[str, Any], folder: Path) -> Job:
    def place(name: str) -> str:
        return os.path.join(folder, os.path.expanduser(name.replace("\\", "/")))

    version = READERS["whole"]("version", data.pop("version", VERSION))
    if version > VERSION:
        raise InputError(f"it has format version {version}, from a newer cga; upgrade cga")
    job = Job(folder=str(folder))
    _rename(data)
    if "method" in data:
        job.method = read_component("method", data.pop("method"), place)
    if "variables" in data:
        variables = _variables(data.pop("variables"))
        for name in data.keys() & variables.keys():
            raise InputError(f"{name} is given both by itself and in [[variables]]; keep one")
        data |= variables
    for name, value in data.items():
        if name not in KEYS:
            if job.method and name in job.method._row.parameters:
                raise InputError(f"'{name}' belongs to the method; move it under [method]")
            raise unknown_name("key", name, [*KEYS, "method", "variables", "version"])
        value, kind = KEYS[name].read(value), KEYS[name].kind
        job.values[name] = (
            place(value)
            if kind == "path"
            else list(map(place, value))
            if kind == "paths"
            else value
        )
    return job


def load_settings(path: str | Path) -> Job:
    text = read_text(path, _LARGEST_FILE)
    lines = text.lines
    warn_if_guessed(text, path, [line.split("#")[0] for line in lines])
    try:
        return _job_from(tidy_keys(_parse(lines)), Path(path).expanduser().absolute().parent)
    except InputError as error:
        raise type(error)(f"{path}: {error}") from None


def _line(name: str, value: Any, note: str = "") -> str:
    return f"{name} = {tomlkit.item(value).as_string()}" + (f"  # {note}" if note else "")


def _component_lines(
    part: Component, heading: str, folder: Path, repeated: bool = False
) -> list[str]:
    lines = [
        "",
        f"[[{heading}]]" if repeated else f"[{heading}]",
        _line("name", part.name, part._row.help),
    ]
    tables = []
    for name, parameter in part._row.parameters.items():
        value = getattr(part, name)
        if parameter.kind in ("part", "parts"):
            for each in value if parameter.kind == "parts" else [value]:
                tables += _component_lines(
                    each, f"{heading}.{name}", folder, parameter.kind == "parts"
                )
        elif value is None or (name in _SETTLED_BY_THE_RUN and name not in part._given):
            lines.append("# " + _line(name, "none" if value is None else value, parameter.help))
        else:
            value = relative_path(value, folder) if parameter.kind == "function" else value
            lines.append(
                _line(name, list(value) if isinstance(value, tuple) else value, parameter.help)
            )
    return lines + tables


def _variable_lines(job: Job) -> list[str]:
    options, lines = job.variable_options()[1], []
    for index, each in enumerate(job.ranges()):
        lines += ["", "[[variables]]", _line("name", options["names"][index])]
        if each.written:
            lines.append(_line("range", each.written))
        elif each.choices:
            lines.append(_line("choices", list(each.choices)))
        else:
            lines += [_line("low", each.low), _line("high", each.high)]
        if each.is_log:
            lines.append(_line("scale", "log"))
        for key in ("step", "integrality", "x0"):
            values = options[key] or [None]
            value = values[index % len(values)]
            if value or (key == "x0" and value is not None):
                lines.append(_line(key, bool(value) if key == "integrality" else value))
    return lines


def save_settings(job: Job, path: Path) -> None:
    folder = path.absolute().parent
    lines = [
        f"# Settings for cga. To run them: cga run {path.name}",
        "# Paths start from this file's folder.",
        _line("version", VERSION),
    ]
    in_tables = VARIABLES.keys() - {"maximize"} if "bounds" in job.values else set()
    for name, value in job.given(KEYS).items():
        kind = KEYS[name].kind
        if kind in ("path", "paths"):
            value = (
                relative_path(value, folder)
                if kind == "path"
                else [relative_path(v, folder) for v in value]
            )
        if name not in in_tables:
            lines.append(_line(name, value, KEYS[name].help))
    lines += _variable_lines(job) if in_tables else []
    lines += _component_lines(job.method, "method", folder) if job.method else []
    write_whole(path, "\n".join([*lines, ""]).encode(errors="replace"))
