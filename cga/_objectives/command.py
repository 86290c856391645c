"""An external program as the objective. No shell is involved."""

import math
import os
import re
import shlex
import shutil
import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from cga import _core, _processes
from cga._objectives import cache
from cga._objectives.base import Objective, refuse_python_options
from cga._text import MEGABYTE, Text, decode, read_text
from cga._values import Array, unknown_name, whole_number
from cga.errors import EvaluationError, InputError

_FIELD = re.compile(r"\{([^\W\d]\w*)(?::([0-9+]{0,3}\.[0-9]{1,2}[eEfg]|[0-9]{0,2}d))?\}")
# Fortran writes 1.5D+00, and drops the letter in 1.5-100.
_NUMBER = re.compile(
    r"(?<![\w.])([-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+))(?:[ed]([-+]?[0-9]+)|([-+][0-9]{3}))?(?!\w)"
    r"|\b(nan|inf|infinity)\b|(\*{3,})",
    re.IGNORECASE,
)
_LARGEST_TEXT = 16 * MEGABYTE


def numbers_in(text: str) -> list[float]:
    return [
        float(f"{m[1]}e{m[2] or m[3] or 0}") if m[1] else math.nan for m in _NUMBER.finditer(text)
    ]


class Command(Objective):
    """Runs a program for each candidate.

    command: the program and its arguments. `{x1}`, `{x2}`, ... or the variables' names stand for
        their values, and `{input}` for the filled-in template. With none of these, and no
        template, the values are added as arguments.
    template: a text file with the same fields, which may carry a format, as in `{x1:10.4f}`.
    input_file: the name under which the program expects the filled-in template. Without it or
        `{input}`, the program gets the text on its standard input.
    output_file: where the program writes its answer, if not to its standard output.
    pattern: a regular expression whose last match, or its group, holds the answer. Without it,
        the answer is the last line that is not blank.
    constraints: how many constraint values follow the value in the answer.
    names: the variables' names.
    """

    convention = "command"
    _is_external = True

    def __init__(
        self,
        command: str | Sequence[str | os.PathLike[str]],
        *,
        template: str | os.PathLike[str] | None = None,
        input_file: str | None = None,
        output_file: str | None = None,
        pattern: str | None = None,
        constraints: int = 0,
        names: Sequence[str] = (),
    ) -> None:
        try:
            words = (
                shlex.split(command)
                if isinstance(command, str)
                else [os.fspath(w) for w in command]
            )
            self._pattern = re.compile(pattern, re.MULTILINE) if pattern else None
        except (TypeError, ValueError, re.error) as error:
            raise InputError(f"the command or its pattern cannot be read: {error}") from None
        program = shutil.which(os.path.expanduser(words[0])) if words else None
        if program is None:
            raise InputError(
                f"the program '{words[0] if words else ''}' was not found, or may not be run; give "
                "its path, such as ./solver"
            )
        if template is None and (input_file or "{input}" in "".join(words)):
            raise InputError("an input file needs a template to be made from; add --template")
        self.name, self.constraints = (
            Path(program).name,
            whole_number("constraints", constraints, 0),
        )
        self._words, self._folder = [os.path.abspath(program), *words[1:]], os.getcwd()
        self._template = None if template is None else read_text(template, _LARGEST_TEXT)
        self._input_file, self._output_file, self._names = input_file, output_file, list(names)
        self._shares_files = bool(input_file or output_file)
        self._recipe = {
            "kind": "command",
            "folder": self._folder,
            "command": self._words,
            "options": {
                "template": template and os.path.abspath(template),
                "input_file": input_file,
                "output_file": output_file,
                "pattern": pattern,
                "constraints": constraints,
                "names": self._names,
            },
        }

    def _values(self, x: Array) -> dict[str, float]:
        numbered = {f"x{i}": value for i, value in enumerate(x.tolist(), 1)}
        return numbered | dict(zip(self._names, x.tolist(), strict=False))

    def _prepare(self, x: Array) -> None:
        known = [*self._values(x), "input"]
        in_template = (
            [field[1] for field in _FIELD.finditer(self._template.content)]
            if self._template
            else []
        )
        for name in [
            field[1] for word in self._words for field in _FIELD.finditer(word)
        ] + in_template:
            if name not in known:
                raise unknown_name("field in the command or template", name, known[-20:])
        if self._template and not in_template:
            raise InputError("the template has no fields; mark the variables as {x1}, {x2}, ...")

    @staticmethod
    def _fill(text: str, values: dict[str, float], input_path: str = "") -> str:
        def value_of(field: re.Match[str]) -> str:
            if field[1] not in values:
                return input_path
            value, form = values[field[1]], field[2]
            if form:
                return format(round(value) if form.endswith("d") else value, form)
            return repr(value)

        return _FIELD.sub(value_of, text)

    def _arguments(self, x: Array, input_path: str) -> list[str]:
        words = [self._fill(word, self._values(x), input_path) for word in self._words]
        if os.getcwd() != self._folder:  # in a worker's own folder, files are still found
            written = (self._input_file, self._output_file)
            paths = [os.path.join(self._folder, word) for word in words]
            words = [
                path
                if word not in written and os.path.isfile(path) and not os.path.exists(word)
                else word
                for word, path in zip(words, paths, strict=True)
            ]
        if self._template is None and not any(map(_FIELD.search, self._words)):
            words += map(repr, x.tolist())
        return words

    def _output(self, x: Array, template: Text | None, folder: str) -> bytes:
        text = template.encode(self._fill(template.content, self._values(x))) if template else b""
        input_path = self._input_file or os.path.join(folder, "input")
        from_file = bool(self._input_file) or "{input}" in "".join(self._words)
        if from_file:
            Path(input_path).write_bytes(text)
        if self._output_file:
            Path(self._output_file).unlink(missing_ok=True)  # never read the last candidate's
        try:
            done = subprocess.run(
                self._arguments(x, input_path),
                input=b"" if from_file else text,
                stdout=subprocess.PIPE,
            )
        except OSError as error:
            raise EvaluationError(f"could not be started: {error.strerror}") from None
        if _processes.output_is_logged():
            os.write(1, done.stdout)
        if done.returncode:
            raise EvaluationError(_processes.describe_exit(done.returncode))
        if not self._output_file:
            return done.stdout
        if not os.path.isfile(self._output_file):
            raise EvaluationError(f"did not write {self._output_file}")
        return Path(self._output_file).read_bytes()

    def _answer(self, output: bytes) -> list[float]:
        try:
            text = "\n".join(decode(output[-_LARGEST_TEXT:], "its output").lines)
        except InputError as error:
            raise EvaluationError(str(error)) from None
        answer = text.strip().rsplit("\n", 1)[-1]
        if self._pattern:
            matches = list(self._pattern.finditer(text))
            if not matches:
                raise EvaluationError(f"printed nothing that matches '{self._pattern.pattern}'")
            answer = " ".join(filter(None, matches[-1].groups())) or matches[-1][0]
        numbers = numbers_in(answer)
        if len(numbers) != 1 + self.constraints:
            raise EvaluationError(
                f"answered '{answer[:80]}', which has {len(numbers)} numbers and not "
                f"{1 + self.constraints}; a pattern can pick out the value"
            )
        return numbers

    def _run(self, x: Array) -> Any:
        with tempfile.TemporaryDirectory(prefix="cga-input-") as folder:
            value, *constraints = self._answer(self._output(x, self._template, folder))
        return (value, constraints) if constraints else value

    def _function(self, variables: int, args: tuple[Any, ...], vectorized: bool) -> _core.Function:
        refuse_python_options(self.name, args, vectorized)
        function = _core.Function(variables, self.constraints)
        function.use_python(self._run)
        return function

    def _fingerprint(self) -> str:
        written = (self._input_file, self._output_file)
        files = [os.path.join(self._folder, word) for word in self._words if word not in written]
        code = [
            file
            for file in files
            if file == files[0] or file.endswith((".py", ".sh", ".pl", ".m", ".jl"))
        ]
        return cache.digest(
            self._words[1:], self._template, self._pattern, list(cache.file_digests(code).values())
        )
