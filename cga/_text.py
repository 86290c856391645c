"""Reading text files as people really save them, and writing files without losing any."""

import codecs
import os
import re
import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from cga.errors import CgaWarning, InputError, MissingFileError

MEGABYTE = 2**20
LINE_END = re.compile(r"\r\r\n|\r\n|\r|\n")

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_SAMPLE = 2_000  # words
_CYRILLIC_PAGES = ("cp1251", "koi8-r", "cp866")
# Four letters in five of Russian text.
_COMMON_CYRILLIC = "оеаинтсрвлкмдпу"
_LEAST_COMMON_SHARE = 0.75


@dataclass(frozen=True)
class Text:
    """A file's characters, and what it takes to write them back byte for byte."""

    content: str
    encoding: str = "utf-8"
    mark: bytes = b""

    @property
    def lines(self) -> list[str]:
        """Up to the Ctrl-Z with which DOS ended files."""
        return LINE_END.split(self.content.split("\x1a")[0])

    def encode(self, content: str) -> bytes:
        return self.mark + content.encode(self.encoding)


def _round_trips(data: bytes, encoding: str) -> bool:
    try:
        return data.decode(encoding).encode(encoding) == data
    except (UnicodeError, LookupError):
        return False


def _cyrillic_page(data: bytes) -> str | None:
    """Detectors need more text than a few names. Cyrillic words have no Latin letters in them,
    and in the right code page most of their letters are common ones."""
    words = re.findall(rb"[A-Za-z\x80-\xff]+", data)
    words = [word for word in words if not word.isascii()][:_SAMPLE]
    letters = b"".join(word for word in words if len(word) > 1 and min(word) >= 0x80)
    if 2 * len(letters) <= sum(map(len, words)):
        return None

    def common_share(page: str) -> float:
        text = letters.decode(page, "replace")
        either_case = sum(letter in _COMMON_CYRILLIC for letter in text.lower())
        return (either_case + sum(letter in _COMMON_CYRILLIC for letter in text) / 4) / len(text)

    page = max(_CYRILLIC_PAGES, key=common_share)
    return page if common_share(page) >= _LEAST_COMMON_SHARE and _round_trips(data, page) else None


def _code_page(data: bytes) -> str:
    """Western text has lone accented letters, which fool detectors; other scripts have runs."""
    if page := _cyrillic_page(data):
        return page
    if not re.search(rb"[\x80-\xff]{4}", data) and _round_trips(data, "cp1252"):
        return "cp1252"
    from charset_normalizer import from_bytes

    for match in from_bytes(data[:MEGABYTE]):
        # Syntax is ASCII, so a wrong guess can harm only names and comments.
        if _round_trips(data, match.encoding) and "a\n=".encode(match.encoding) == b"a\n=":
            return match.encoding
    return "latin-1"


def decode(data: bytes, name: str) -> Text:
    mark, encoding = next(((m, e) for m, e in _MARKS if data.startswith(m)), (b"", "utf-8"))
    body = data[len(mark) :]
    head = body[:400]
    if not mark and head.count(0) * 3 > len(head):
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    if encoding == "utf-8" and not _round_trips(body, encoding):
        encoding = _code_page(body)
    if not _round_trips(body, encoding) or "\0" in body.decode(encoding).split("\x1a")[0]:
        raise InputError(f"{name} is not a text file, or is damaged; save it again as UTF-8 text")
    return Text(body.decode(encoding), encoding, mark)


def existing_file(path: "str | os.PathLike[str]") -> Path:
    file = Path(path).expanduser()
    if os.path.isdir(file):
        raise InputError(f"{path} is a folder; name a file in it")
    if not os.path.exists(file):
        raise MissingFileError(
            f"the file {path} does not exist; check its name and folder ({file.absolute().parent})"
        )
    return file


def read_text(path: "str | os.PathLike[str]", limit: int) -> Text:
    try:
        with existing_file(path).open("rb") as file:
            data = file.read(limit + 1)
    except PermissionError:
        raise InputError(f"{path} cannot be read; check its permissions") from None
    if len(data) > limit:
        raise InputError(f"{path} is larger than the limit of {limit // MEGABYTE} MB")
    return decode(data, str(path))


def warn_if_guessed(text: Text, path: "str | os.PathLike[str]", lines: list[str]) -> None:
    """Nothing in a file says which legacy code page it has. `lines` are those that matter."""
    sample = next((line.strip() for line in lines if not line.isascii()), None)
    if sample and not text.encoding.startswith("utf"):
        warnings.warn(
            f"{path} is not UTF-8, and was read in the code page {text.encoding}. If "
            f"{sample[:80]!r} looks wrong, save the file again as UTF-8",
            CgaWarning,
            stacklevel=3,
        )


def write_whole(path: Path, data: bytes | Iterable[bytes]) -> None:
    """Replaces the file in one step, so that a failure leaves the old one."""

    def write(target: Path) -> None:
        with target.open("wb") as file:
            file.writelines([data] if isinstance(data, bytes) else data)

    if path.exists() and not path.is_file() and not path.is_dir():  # such as /dev/stdout
        write(path)
        return
    partial = path.with_name(f".{path.name}.{os.urandom(4).hex()}")
    try:
        write(partial)
        partial.replace(path)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}; choose another place") from None
    finally:
        if os.path.exists(partial):
            partial.unlink()


def relative_path(path: str | Path, folder: str | Path = ".") -> str:
    """The way from the folder; or the whole path, if Windows has it on another drive."""
    try:
        return os.path.relpath(path, folder)
    except ValueError:
        return os.path.abspath(path)


def backup_name(path: Path) -> Path:
    """The name with the number after the highest that is in use: o1.1, o1.2, ..."""
    pattern = re.compile(re.escape(path.name) + r"\.([0-9]{1,9})(\.log)?")
    found = [pattern.fullmatch(name) for name in os.listdir(path.parent)]
    return path.with_name(f"{path.name}.{1 + max((int(m[1]) for m in found if m), default=0)}")
