from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import command, command_json, every_encoding, write

import cga
from cga._objectives.tsplib import parse_tsplib

RECTANGLE = """NAME : café
TYPE : TSP
DIMENSION : 4
EDGE_WEIGHT_TYPE : EUC_2D
NODE_COORD_SECTION
1 0 0
3 30 0
2 30 40.2
4 0 40
EOF
"""


@every_encoding
def test_coordinates(encode):
    Path("a.tsp").write_bytes(encode(RECTANGLE))
    assert cga.Tour("a.tsp").distances[0].tolist() == [0, 50, 30, 40]


def test_from_the_command_line():
    assert command_json("run", write("a.tsp", RECTANGLE.lower()))["fun"] == 140
    assert "lies on" not in command("run", "a.tsp").stdout


@pytest.mark.parametrize(
    ("kind", "distance"), [("CEIL_2D", 51), ("MAN_2D", 70), ("MAX_2D", 40), ("ATT", 16)]
)
def test_metrics(kind, distance):
    assert parse_tsplib(RECTANGLE.replace("EUC_2D", kind).split("\n"))[0, 1] == distance


def test_geographic_distance_along_the_equator():
    text = RECTANGLE.replace("EUC_2D", "GEO").replace("4 0 40", "4 0 10.30")
    assert parse_tsplib(text.split("\n"))[0, 3] == int(6378.388 * np.radians(10.5) + 1)


@pytest.mark.parametrize(
    ("layout", "numbers"),
    [
        ("UPPER_ROW", "1 2 3 4 5 6"),
        ("LOWER_COL", "1 2 3 4 5 6"),
        ("LOWER_ROW", "1 2 4 3 5 6"),
        ("LOWER_DIAG_ROW", "0 1 0 2 4 0 3 5 6 0"),
        ("FULL_MATRIX", "0 1 2 3 1 0 4 5 2 4 0 6 3 5 6 0"),
    ],
)
def test_matrices(layout, numbers):
    lines = [
        "DIMENSION: 4",
        "EDGE_WEIGHT_TYPE: EXPLICIT",
        f"EDGE_WEIGHT_FORMAT: {layout}",
        "EDGE_WEIGHT_SECTION",
        numbers,
    ]
    assert parse_tsplib(lines).tolist() == [[0, 1, 2, 3], [1, 0, 4, 5], [2, 4, 0, 6], [3, 5, 6, 0]]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("N : 4", "N : 5", "calls for 15"),
        ("N : 4", "N : 99999999", "2 to 2500"),
        ("40.2", "40,2", "line 8.*point"),
        ("3 30", "2 30", "once each"),
        ("EOF", "FIXED_EDGES_SECTION", "line 10"),
    ],
)
def test_faults_are_named(old, new, message):
    with pytest.raises(ValueError, match=message):
        cga.Tour(write("a.tsp", RECTANGLE.replace(old, new)))


@given(
    st.integers(0, len(RECTANGLE)), st.integers(0, 9), st.text("0123456789 \n.-e:EOF_", max_size=9)
)
def test_an_edited_file_is_read_or_refused(at, cut, inserted):
    try:
        tour = cga.Tour(write("a.tsp", RECTANGLE[:at] + inserted + RECTANGLE[at + cut :]))
    except cga.InputError:
        return
    assert np.isfinite(tour.distances).all() and (tour.distances == tour.distances.T).all()
