"""Distances from a TSPLIB file (Reinelt, 1991)."""

import re
from collections.abc import Callable
from pathlib import Path

import numpy as np

from cga._text import MEGABYTE, read_text
from cga._values import Array, parse_number, unknown_name
from cga.errors import InputError

MOST_CITIES = 2500
_LARGEST_FILE = 64 * MEGABYTE
_KEYWORD = re.compile(r"\s*([A-Za-z_]+)\s*:?\s*(.*)")
_NOTES = ("name", "comment", "node_coord_type", "display_data_type", "display_data_section")
_KEYS = ("type", "dimension", "edge_weight_type", "edge_weight_format")
_SECTIONS = ("node_coord_section", "edge_weight_section")


def _gaps(cities: Array) -> Array:
    return np.abs(cities[:, None] - cities[None])


def euclidean(cities: Array) -> Array:
    return np.sqrt(sum((axis[:, None] - axis[None]) ** 2 for axis in cities.T))  # type: ignore[no-any-return]


def _geographic(cities: Array) -> Array:
    """Coordinates are degrees.minutes. The constants are those that define the format."""
    degrees = np.trunc(cities)
    latitude, longitude = (3.141592 * (degrees + 5 * (cities - degrees) / 3) / 180).T
    q1, q2 = np.cos(longitude[:, None] - longitude), np.cos(latitude[:, None] - latitude)
    cosine = ((1 + q1) * q2 - (1 - q1) * np.cos(latitude[:, None] + latitude)) / 2
    return np.floor(6378.388 * np.arccos(cosine.clip(-1, 1)) + 1) * (1 - np.eye(len(cities)))  # type: ignore[no-any-return]


_METRICS: dict[str, Callable[[Array], Array]] = {
    "euc": lambda cities: np.floor(euclidean(cities) + 0.5),
    "ceil": lambda cities: np.ceil(euclidean(cities)),
    "man": lambda cities: np.floor(_gaps(cities).sum(2) + 0.5),
    "max": lambda cities: np.floor(_gaps(cities).max(2) + 0.5),
    "att": lambda cities: np.ceil(np.sqrt((_gaps(cities) ** 2).sum(2) / 10)),
    "geo": _geographic,
}


def _read_parts(lines: list[str]) -> tuple[dict[str, str], dict[str, list[float]]]:
    header: dict[str, str] = {}
    sections: dict[str, list[float]] = {}
    numbers: list[float] | None = None
    for number, line in enumerate(lines, 1):
        keyword = _KEYWORD.match(line)
        key = keyword[1].lower() if keyword else ""
        if key == "eof":
            break
        if keyword and key not in _NOTES + _KEYS + _SECTIONS:
            raise InputError(
                f"line {number}: {unknown_name('keyword', keyword[1], _KEYS + _SECTIONS + _NOTES)}"
            )
        if key.endswith("_section"):
            numbers = sections.setdefault(key, [])
        elif keyword:
            header[key] = keyword[2].strip().lower()
        elif line.strip() and numbers is None:
            raise InputError(
                f"line {number}: numbers come before NODE_COORD_SECTION or EDGE_WEIGHT_SECTION"
            )
        elif numbers is not None:
            numbers.extend(
                parse_number(f"line {number}: each entry", word) for word in line.split()
            )
    return header, sections


def _expect(numbers: list[float], count: int, section: str) -> Array:
    if len(numbers) != count:
        raise InputError(
            f"{section} has {len(numbers)} numbers, but its DIMENSION calls for {count}"
        )
    return np.array(numbers, float)


def _explicit(numbers: list[float], n: int, layout: str) -> Array:
    if layout == "full_matrix":
        return _expect(numbers, n * n, "EDGE_WEIGHT_SECTION").reshape(n, n)
    form = re.fullmatch(r"(upper|lower)(_diag)?_(row|col)", layout)
    if not form:
        raise InputError(
            "EDGE_WEIGHT_FORMAT must be FULL_MATRIX or a triangle, such as UPPER_ROW; got "
            f"'{layout}'"
        )
    skip, is_upper = 0 if form[2] else 1, (form[1] == "upper") == (form[3] == "row")
    rows, columns = np.triu_indices(n, skip) if is_upper else np.tril_indices(n, -skip)
    distances = np.zeros((n, n))
    distances[rows, columns] = distances[columns, rows] = _expect(
        numbers, len(rows), "EDGE_WEIGHT_SECTION"
    )
    return distances


def parse_tsplib(lines: list[str]) -> Array:
    header, sections = _read_parts(lines)
    if header.get("type", "tsp").split(" ")[0] not in ("tsp", "atsp"):
        raise InputError(f"TYPE must be TSP or ATSP; got '{header['type'][:20]}'")
    if "dimension" not in header:
        raise InputError("it has no DIMENSION line, so it is not a TSPLIB file")
    n = parse_number("DIMENSION", header["dimension"])
    if not isinstance(n, int) or not 2 <= n <= MOST_CITIES:
        raise InputError(f"DIMENSION must be a whole number from 2 to {MOST_CITIES}; got {n}")
    kind = header.get("edge_weight_type", "")
    if kind == "explicit":
        return _explicit(
            sections.get("edge_weight_section", []), n, header.get("edge_weight_format", "")
        )
    if not re.fullmatch(r"(euc|man|max)_[23]d|ceil_2d|att|geo", kind):
        raise InputError(
            "EDGE_WEIGHT_TYPE must be EUC_2D, EUC_3D, MAN_2D, MAN_3D, MAX_2D, MAX_3D, CEIL_2D, "
            f"ATT, GEO or EXPLICIT; got '{kind[:20]}'"
        )
    width = 4 if kind.endswith("3d") else 3
    rows = _expect(sections.get("node_coord_section", []), n * width, "NODE_COORD_SECTION").reshape(
        n, width
    )
    rows = rows[rows[:, 0].argsort()]
    if rows[0, 0] not in (0, 1) or (np.diff(rows[:, 0]) != 1).any():
        raise InputError(f"NODE_COORD_SECTION must number the cities from 1 to {n}, once each")
    with np.errstate(all="ignore"):
        return _METRICS[kind.split("_")[0]](rows[:, 1:])


def read_tsplib(path: Path) -> Array:
    lines = read_text(path, _LARGEST_FILE).lines
    try:
        return parse_tsplib(lines)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
