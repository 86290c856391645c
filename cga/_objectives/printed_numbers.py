"""Reading numbers from what a program prints: the whole of each with its sign, or none.

Every function raises EvaluationError, with a cause that follows the program's name, where the text
could be read in two ways.
"""

import math
import re

from cga._text import LINE_END, decode
from cga.errors import EvaluationError, InputError

_LONGEST_QUOTE = 80
_CONTEXT = 60  # characters beside a number that may belong to it

# Fortran writes 1.5D+00, drops the letter in 1.5-100, and once wrote a blank for the plus sign.
_NUMBER = r"""
    (?P<mantissa> [-+]? (?: [0-9]+ \.? [0-9]* | \.[0-9]+ ) )
    (?: [edq] (?P<exponent> [-+]? [0-9]+ )
      | (?-i: [ED] ) [ ] (?P<unsigned> [0-9]{2} ) (?! \.?[0-9] )
    )?"""
_BARE_EXPONENT = re.compile(r"[-+][0-9]{3}(?!\.?[0-9]|[edq][-+]?[0-9])", re.IGNORECASE)
_TOKEN = re.compile(
    rf"""(?P<undefined> [-+]? (?: 1\.\#\w+ | (?: nan[qs]? | inf | infinity ) \b ) | \*{{3,}} )
       | (?P<hexadecimal> [-+]? 0x [0-9a-f]+ \.? [0-9a-f]* p [-+]? [0-9]{{1,4}} )
       | {_NUMBER}
       | (?P<word> [^\W\d] \w* )""",
    re.IGNORECASE | re.VERBOSE,
)
# What shows that a number goes on, in a form that is not read: 1.2.3, 1_000, 1.5E+, 0x1F, 10².
_GOES_ON = re.compile(r"[._][0-9]|[edq](?![^\W\d])|x[0-9a-f]|[⁰¹²³⁴-⁹⁺⁻]", re.IGNORECASE)
# A label whose last digits may be the number's first: LOSS12.5, T1E-05.
_GLUED = re.compile(r"[0-9](?:\.[0-9]|\.?[edq][-+][0-9])", re.IGNORECASE)
_DASHES = "\u2010\u2011\u2012\u2013\u2014\ufe63\uff0d"
_DOUBTFUL_SIGN = re.compile(rf"(?:[-+{_DASHES}][-+]|[{_DASHES}] *|- +)$")
_DIGITS_WITH_COMMAS = re.compile(r"[0-9]{1,3}(?:[,'][0-9]{3})+(?:\.[0-9]*)?|[0-9.]+,[0-9]+")
_ESCAPE = re.compile(
    r"\x1b\[[0-?]*[ -/]*[@-~]|\x1b[\]PX^_][^\x07\x1b\n]*(?:\x07|\x1b\\)?|\x1b[ -/]*[0-~]"
)


def plain_text(output: bytes) -> str:
    """With one kind of line end and of minus sign, and without a terminal's colours."""
    try:
        text = decode(output, "the output").content
    except InputError:
        text = output.decode(errors="replace")
    return _ESCAPE.sub("", LINE_END.sub("\n", text.rstrip("\x1a\0"))).replace("\u2212", "-")


def quoted(text: str) -> str:
    shown = text.strip()[:_LONGEST_QUOTE]
    return "'" + "".join(c if c.isprintable() else " " for c in shown) + "'"


def _unclear(text: str, start: int, end: int, why: str) -> EvaluationError:
    before = text[max(0, start - _CONTEXT // 2) : start].rpartition("\n")[2]
    after = text[start : end + _CONTEXT // 2].partition("\n")[0]
    return EvaluationError(f"answered {quoted(before + after)}, {why}")


def _value(token: re.Match[str]) -> tuple[float, int]:
    """The number, and where it ends."""
    if token["undefined"]:
        return math.nan, token.end()
    if token["hexadecimal"]:
        try:
            return float.fromhex(token[0]), token.end()
        except OverflowError:
            return math.nan, token.end()
    exponent, end = token["exponent"] or token["unsigned"], token.end()
    bare = _BARE_EXPONENT.match(token.string, end)
    if bare and not exponent and "." in token["mantissa"]:
        exponent, end = bare[0], bare.end()
    return float(f"{token['mantissa']}e{exponent or 0}"), end


def _begins_earlier(before: str, number: str) -> bool:
    """Whether the text before a pattern's group holds the start of the group's first number."""
    number = number.rstrip(".")  # which may end a sentence
    is_whole = number.lstrip("+-").isdigit()
    if is_whole and re.search(r"[0-9]\.?[edq][-+ ]?$", before, re.IGNORECASE):
        return True
    if re.search(r"\.[0-9]*[-+][0-9]{3}$", before + number) and is_whole:
        return True
    if number[0] in "+-":
        return False
    return bool(re.search(r"[-0-9]$", before)) or ("." not in number and before.endswith("."))


def _is_among_commas(text: str, start: int, end: int) -> bool:
    """Whether the number is a piece of 1,234.5 or of 3,5."""
    before = re.search(r"[0-9.,']*$", text[max(0, start - _CONTEXT) : start])
    after = re.match(r"[0-9.,']*", text[end : end + _CONTEXT])
    assert before and after
    number = text[start:end].lstrip("+-")
    mantissa = re.split("[^0-9.]", number)[0]
    left = before[0] if number == text[start:end] else ""
    whole = (left + mantissa + (after[0] if mantissa == number else "")).strip(".,'")
    return whole != mantissa.strip(".") and bool(_DIGITS_WITH_COMMAS.fullmatch(whole))


def numbers_in(
    text: str, start: int = 0, end: int | None = None, commas_separate: bool = True
) -> list[float]:
    """The numbers in text[start:end], among labels such as S11 and units such as dB."""
    end = len(text) if end is None else end
    numbers, position = [], start
    while (token := _TOKEN.search(text, position)) and token.start() < end:
        first = token.start()
        if token["word"]:
            position = token.end()
            is_glued = any(_GLUED.match(text, max(first, position - back)) for back in (1, 2))
            if is_glued and position <= end:
                raise _unclear(text, first, position, "where a label runs into the number")
            continue
        value, last = _value(token)
        if token["mantissa"]:
            lead = text[position:first][-_CONTEXT:]
            before = text[max(0, first - _CONTEXT) : first]
            is_cut = last > end and text[end:last] != "."
            if is_cut or (first == start and _begins_earlier(before, text[first:last])):
                raise _unclear(text, first, last, "and the pattern takes only part of the number")
            sign = token[0][0] if token[0][0] in "+-" else ""
            if (
                _GOES_ON.match(text, last)
                or (_DOUBTFUL_SIGN.search(lead + sign) and (lead or not sign))
                or (token[0][0] == "." and first > start and re.search(r"[\w.]$", before))
                or (not commas_separate and _is_among_commas(text, first, last))
            ):
                raise _unclear(text, first, last, "whose number can be read in more than one way")
        numbers.append(value)
        position = last
    return numbers


def numbers_matched(pattern: re.Pattern[str], text: str) -> tuple[list[float], str]:
    """The numbers in the groups of the last match, or in all of it; and the text that held them."""
    match = None
    for found in pattern.finditer(text):
        match = found if found[0] or not match else match
    if match is None:
        raise EvaluationError(f"printed nothing that matches {quoted(pattern.pattern)}")
    return numbers_of_match(match)


def numbers_of_match(match: re.Match[str]) -> tuple[list[float], str]:
    pattern, text = match.re, match.string
    spans: list[tuple[int, int]] = []
    for start, end in map(match.span, range(1, pattern.groups + 1)):
        if start < end and not any(a <= start and end <= b for a, b in spans):  # not nested
            spans.append((start, end))
    spans = spans or [match.span()]
    # A pattern that has commas, or takes several numbers, knows that they are separators.
    shown = " ".join(text[start:end] for start, end in spans)
    commas_separate = len(spans) > 1 or "," in shown + re.sub(r"\{.*?\}", "", pattern.pattern)
    return [n for span in spans for n in numbers_in(text, *span, commas_separate)], shown


def read_answer(text: str, pattern: re.Pattern[str] | None, count: int | None) -> list[float]:
    """`count` numbers, or any but none, from the pattern's last match or else the last line."""
    if pattern:
        numbers, shown = numbers_matched(pattern, text)
    else:
        shown = text.rstrip().rpartition("\n")[2]
        numbers = numbers_in(shown)
    if not numbers and count is None:
        raise EvaluationError(f"answered {quoted(shown)}, which has no number")
    if count is not None and len(numbers) != count:
        raise EvaluationError(
            f"answered {quoted(shown)}, which has {len(numbers)} numbers and not {count}; a "
            "pattern can pick out the value"
        )
    return numbers
