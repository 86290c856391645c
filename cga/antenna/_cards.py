"""Splitting a deck's lines into cards and fields, however they are separated."""

import re
from typing import NamedTuple

from cga._expressions.parsing import NAME, NUMBER, UNITS, WORD_OPERATORS, ExpressionError
from cga._expressions.scalars import Expression, parse
from cga.antenna._errors import DeckError, located

MOST_CARDS = 100_000
LONGEST_LINE = 10_000
GEOMETRY = ("GW", "GC", "GA", "GH", "GM", "GR", "GX", "GS", "SP", "SM", "SC", "GE")
RUNS = ("XQ", "RP", "NE", "NH")
_CONTROL = (
    "EK",
    "KH",
    "GN",
    "GD",
    "LD",
    "TL",
    "NT",
    "EX",
    "FR",
    "Z0",
    "PT",
    "PQ",
    "PL",
    "CP",
    "WG",
)
_REFUSED = {
    "GF": "reads a stored Green's function, which is not supported; put that structure in the deck",
    "NX": "starts a second structure; put each structure in a deck of its own",
}
_LEAST_FIELDS = {"GW": 9, "GC": 5, "GA": 6, "GH": 9, "GS": 3, "SP": 6, "SM": 8, "SC": 5}
_LEAST_FIELDS |= {"GR": 2, "GX": 2, "FR": 5, "EX": 3, "TL": 5, "Z0": 1}
_COMMENT = re.compile("['!\N{RIGHT SINGLE QUOTATION MARK}\N{LEFT SINGLE QUOTATION MARK}]")
_PLAIN_NUMBER = re.compile(rf"[-+]?{NUMBER}", re.IGNORECASE)
_WITH_COMMA = re.compile(r"[-+]?[0-9]*,[0-9]+(?:e[-+]?[0-9]+)?(?:[a-z]{2})?", re.IGNORECASE)
_COLUMNS_THAT_TOUCH = re.compile(r"(?<=[0-9]E[-+][0-9]{2})(?=-[0-9]?\.[0-9]+E[-+][0-9]{2})")


class Field(NamedTuple):
    expression: Expression
    is_percent: bool = False


class Card(NamedTuple):
    name: str
    line: int
    fields: list[Field]


class Definition(NamedTuple):
    """One NAME=VALUE of an SY card."""

    name: str
    line: int
    expression: Expression
    start: int  # the columns of the value
    end: int
    comment: str


class Parsed(NamedTuple):
    comments: list[str]
    entries: list[Card | Definition]


def integer_fields(name: str) -> int:
    return 0 if name == "Z0" else 2 if name in GEOMETRY else 4


def _split_outside_brackets(text: str, is_cut: "re.Pattern[str]") -> list[tuple[int, str]]:
    """The pieces between the matches, each with its column."""
    pieces, start, depth, seen = [], 0, 0, 0
    for match in is_cut.finditer(text):
        depth += text.count("(", seen, match.start()) - text.count(")", seen, match.start())
        seen = match.start()
        if depth <= 0:
            pieces.append((start, text[start : match.start()]))
            start = match.end()
    return [*pieces, (start, text[start:])]


def _with_points(text: str) -> str:
    """Outside brackets, a comma between two digits is a decimal one."""
    return ".".join(
        piece for _, piece in _split_outside_brackets(text, re.compile(r"(?<=\d),(?=\d)"))
    )


def _definitions(body: str, column: int, line: int, comment: str) -> list[Definition]:
    found: list[Definition] = []
    for start, piece in _split_outside_brackets(body, re.compile(rf"[,;]\s*(?={NAME}\s*=|$)")):
        match = re.match(rf"[\s,]*({NAME})\s*=\s*", piece)
        if not match and (piece.strip() or not found):
            raise DeckError(f"SY needs NAME=VALUE; got '{piece.strip()[:40]}'")
        if match:
            value, first = piece[match.end() :].rstrip(), column + start + match.end()
            found.append(
                Definition(
                    match[1], line, parse(_with_points(value)), first, first + len(value), comment
                )
            )
    return found


def _has_decimal_commas(body: str, name: str) -> bool:
    words = body.split()
    with_commas = [word for word in words if "," in word]
    return (
        all(map(_WITH_COMMA.fullmatch, with_commas))
        and not any(re.search(",0*[1-9]", word) for word in words[: integer_fields(name)])
        and not any("," in word for word in words[: min(integer_fields(name), 2)])
        and ("\t" in body or "." not in body)
    )


def _joined(words: list[str], whole: int, symbols: set[str]) -> list[str]:
    """Joins words that are plainly one expression, as `A + H` and `85 ft` are."""
    fields: list[str] = []
    operators = set(WORD_OPERATORS) - symbols  # OR may be an outer radius
    for word in words:
        lower, last = word.lower(), fields[-1].lower() if fields else ""
        is_unit = lower in UNITS and lower not in symbols and len(fields) > whole
        leads = last[-1:] in tuple("+-*/^<>=") or last.rsplit(" ", 1)[-1] in operators
        follows = word[0] in "*/^<>=%" or lower in {"+", "-", *operators} - {"not"}
        if fields and (is_unit or leads or follows):
            fields[-1] += f" {word}"
        else:
            fields.append(word)
    return fields


def _is_one_expression(cell: str) -> bool:
    try:
        parse(cell)
    except ExpressionError:
        return False
    return not all(map(_PLAIN_NUMBER.fullmatch, cell.split()))


def _field_texts(body: str, name: str, symbols: set[str]) -> list[str]:
    body = _COLUMNS_THAT_TOUCH.sub(" ", body)
    body = body.replace(",", ".") if _has_decimal_commas(body, name) else body
    by_words: list[str] = []
    by_cells: list[str] = []
    for _, cell in _split_outside_brackets(body, re.compile(r"[\t,]")):
        words = [word for _, word in _split_outside_brackets(cell, re.compile(r"\s+")) if word]
        if len(words) > 1:
            words = _joined(words, integer_fields(name) - len(by_words), symbols)
        by_words += words
        # Between tabs, `H -2*d` is one field, unless the card would then be short of fields.
        by_cells += (
            [cell] if len(words) > 1 and "\t" in body and _is_one_expression(cell) else words
        )
    return by_cells if len(by_cells) >= _LEAST_FIELDS.get(name, 0) else by_words


def _card(name: str, body: str, line: int, symbols: set[str]) -> Card:
    if name in _REFUSED:
        raise DeckError(f"{name} {_REFUSED[name]}")
    if name not in GEOMETRY + RUNS + _CONTROL:
        raise DeckError(f"unknown card '{name.strip()}'; a comment starts with CM or '")
    texts = _field_texts(body, name, symbols)
    least = _LEAST_FIELDS.get(name, 0) - (name == "GW")  # a GC card can stand for the radius
    if len(texts) < least:
        raise DeckError(f"{name} needs {_LEAST_FIELDS[name]} fields; it has {len(texts)}")
    return Card(name, line, [Field(parse(text.rstrip("% ")), text.endswith("%")) for text in texts])


def parse_lines(lines: list[str]) -> Parsed:
    parsed, symbols = Parsed([], []), set[str]()
    for number, line in enumerate(lines, 1):
        column = len(line) - len(line.lstrip())
        name = line[column : column + 2].upper().replace("ZO", "Z0")
        if name in ("CM", "CE"):
            parsed.comments.append(line[column + 2 :].strip())
            continue
        code, comment = [*_COMMENT.split(line, maxsplit=1), ""][:2]
        if re.match(r"\s*en(d|[^a-z]|$)", code, re.IGNORECASE):
            break
        if not code.strip() or name[:1] == "#":
            continue
        with located(f"line {number}"):
            if len(line) > LONGEST_LINE or len(parsed.entries) >= MOST_CARDS:
                raise DeckError(
                    f"a deck may have {MOST_CARDS:,} cards of {LONGEST_LINE:,} characters"
                )
            if name == "SY":
                definitions = _definitions(code[column + 2 :], column + 2, number, comment)
                parsed.entries.extend(definitions)
                symbols.update(definition.name.lower() for definition in definitions)
            else:
                parsed.entries.append(_card(name, code[column + 2 :].strip(), number, symbols))
    return parsed
