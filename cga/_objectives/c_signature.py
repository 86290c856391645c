"""Reading declarations from preprocessed C, in the ANSI and the K&R style."""

import re
from collections.abc import Iterator

from cga._objectives.convention import Routine

_LITERAL = re.compile(r'"(?:\\.|[^"\\\n])*"|\'(?:\\.|[^\'\\\n])*\'')
_MARKER = re.compile(r'#\s*(?:line\s+)?\d+\s+".*"((?: \d)*)')
_ATTRIBUTE = re.compile(r"__attribute__\s*\(\((?:[^()]|\([^()]*\))*\)\)")
_HEAD = re.compile(r"\b([A-Za-z_]\w*)\s*\(([^()]*)\)")
_QUALIFIERS = {
    *("const", "volatile", "restrict", "__restrict", "__restrict__", "register", "extern"),
    *("inline", "__inline", "__inline__", "signed", "static"),
}
_TYPES = {"void", "char", "short", "int", "long", "unsigned", "float", "double"}
_INTEGERS = {"size_t", "ssize_t", "int32_t", "int64_t", "intptr_t", "long", "unsigned"}
_LONGEST_HEAD = 4000


def _own_text(preprocessed: str) -> str:
    """Without system headers, which the preprocessor marks with the flag 3."""
    kept, in_system = [], False
    for line in preprocessed.split("\n"):
        if marker := _MARKER.match(line):
            in_system = " 3" in marker[1]
        elif not in_system and not line.startswith("#"):
            kept.append(line)
    return _ATTRIBUTE.sub(" ", _LITERAL.sub("0", "\n".join(kept)))


def _blocks(text: str) -> Iterator[tuple[str, str]]:
    """Each outermost pair of braces: the text since the last one, and the text inside."""
    depth = head_start = body_start = 0
    for brace in re.finditer(r"[{}]", text):
        if brace[0] == "{":
            depth += 1
            body_start = brace.start() if depth == 1 else body_start
        elif depth:
            depth -= 1
            if not depth:
                yield text[head_start:body_start][-_LONGEST_HEAD:], text[body_start : brace.end()]
                head_start = brace.end()


def type_of(declaration: str, typedefs: dict[str, str]) -> str:
    """A declaration's type, such as "float*" for `const float values[4]`."""
    stars = declaration.count("[") + re.sub(r"\[[^\]]*\]", "", declaration).count("*")
    words = [w for w in re.findall(r"\w+", declaration.split("[")[0]) if w not in _QUALIFIERS]
    base = " ".join(word for word in words if word in _TYPES)
    base = base or (typedefs.get(words[0], words[0]) if words else "int")
    if not stars and set(base.split()) <= _INTEGERS | {"int"}:
        return "int"  # passed in a register whatever its width
    return base + "*" * stars


def _name_in(declaration: str) -> str:
    return ["", *re.findall(r"[A-Za-z_]\w*", declaration.split("[")[0])][-1]


def _old_style(names: list[str], declarations: str) -> list[str] | None:
    found = dict.fromkeys(names, "int")
    for statement in declarations.split(";")[:-1]:
        first, *others = statement.split(",")
        base = first.split("[")[0].rsplit(_name_in(first) or " ", 1)[0].replace("*", "")
        for declaration in [first, *(f"{base} {other}" for other in others)]:
            if _name_in(declaration) not in found:
                return None
            found[_name_in(declaration)] = declaration
    return list(found.values())


def _definition(head: str) -> tuple[str, str, list[str]] | None:
    """The text before the name, the name, and each parameter's declaration."""
    for match in reversed(list(_HEAD.finditer(head))):
        parameters = [
            text.strip() for text in match[2].split(",") if text.strip() not in ("", "void")
        ]
        after = head[match.end() :].strip()
        declared = (
            _old_style(parameters, after) if after.endswith(";") else None if after else parameters
        )
        if declared is not None:
            return head[: match.start()].rsplit(";", 1)[-1], match[1], declared
    return None


def _read_array(routine: Routine, declaration: str, body: str) -> None:
    name = re.escape(_name_in(declaration))
    uses = re.findall(rf"(?<![\w.>]){name}\s*\[\s*([0-9]{{1,9}})\s*\]\s*(=(?!=))?", body)
    if re.search(
        rf"--\s*{name}\b|\b{name}\s*(--|-=)", body
    ):  # f2c shifts the pointer to count from 1
        routine.lower_bound = 1
    highest = [int(index) for index, _ in uses]
    size = re.search(r"\[\s*(?:static\s+)?([0-9]{1,9})\s*(?:\+\s*([0-9]{1,9})\s*)?\]", declaration)
    if size:
        highest.append(int(size[1]) + int(size[2] or 0) - 1 + routine.lower_bound)
    routine.is_sized = bool(size)
    routine.upper_bound = max(highest, default=None)
    routine.uses_slot_zero = ("0", "") in uses
    routine.read_only = "const" in declaration.split("*")[0].split()


def read_routines(preprocessed: str) -> list[Routine]:
    text = _own_text(preprocessed)
    typedefs: dict[str, str] = {}
    for declaration in re.findall(r"\btypedef\b([^;{}()]{1,200});", text):
        typedefs[_name_in(declaration)] = type_of(declaration, typedefs)
    routines = []
    for head, body in _blocks(text):
        found = _definition(head)
        if found is None or "static" in found[0].split():
            continue
        before, name, parameters = found
        arguments = [type_of(parameter, typedefs) for parameter in parameters]
        routine = Routine(name, [name], type_of(before, typedefs), arguments)
        if parameters:
            _read_array(routine, parameters[min(1, len(parameters) - 1)], body)
        routines.append(routine)
    return routines


def read_prototype(prototype: str) -> Routine:
    """From a pointer's type, such as "double (*)(int, double *, void *)"."""
    result, _, rest = prototype.replace("(*)", "").partition("(")
    arguments = [type_of(text, {}) for text in rest.rstrip(" )").split(",") if text.strip()]
    return Routine("f", [], type_of(result, {}), arguments)
