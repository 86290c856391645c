"""Decks that NEC-2 or 4nec2 read in a way of their own, or that PyNEC does not take as they are."""

import subprocess
import sys

import pytest
from nec2c import nec2c
from support import command, command_json, write

from cga.antenna import Deck, DeckError

DIPOLE = "GW 1 11 0 -5 10 0 5 10 0.001\n"
ROD = "GW 2 11 -3 -5.3 10 -3 5.3 10 0.001\n"
HALF = "GW 1 1 0 0 10 0 0.3 10 0.001\nGW 2 10 0 0.3 10 0 4 10 0.001\n"
FEED = "EX 0 1 6 0 1 0\n"
FIRST = "EX 0 1 1 0 1 0\n"


def whole(cards):
    return f"CM\nCE\n{cards}FR 0 1 0 0 14.2 0\nRP 0 1 1 1000 60 0 0 0\nEN\n"


def solve(cards):
    return Deck(write("a.nec", whole(cards))).evaluate(direction=(0, 30))


AS_IN_NEC = {
    "mirrored load": (HALF + "GX 10 010\nGE 0\nLD 0 2 5 5 2 4e-6\n" + FIRST, "every copy"),
    "load on the image": (HALF + "GX 10 010\nGE 0\nLD 4 12 5 5 90\n" + FIRST, "every copy"),
    "both loaded": (HALF + "GX 10 010\nGE 0\nLD 4 2 5 5 90\nLD 4 12 5 5 90\n" + FIRST, ""),
    "turned, moved": (
        HALF + "GR 10 3\nGM 0 0 20 0 0 1\nGE 0\nLD 4 2 5 5 90\n" + FIRST,
        "every copy",
    ),
    "tilted over ground": (HALF + "GR 10 3\nGM 0 0 20\nGE 1\nGN 1\nLD 4 2 5 5 90\n" + FIRST, ""),
    "symmetry ended": (
        HALF + "GX 10 010\n" + ROD.replace("2 11", "7 11") + "GE 0\nLD 4 2 5 5 90\n" + FIRST,
        "",
    ),
    "print cards": (DIPOLE + "GE 0\nLD 4 1 3 3 0 200\nPT -1\nPQ -1\nLD 4 1 9 9 0 200\n" + FEED, ""),
    "one comma": (DIPOLE + "GE 0\nLD 4 1 6 6 50,100\n" + FEED, "read as 50 100"),
    "lossless ground": (DIPOLE + "GE 0\nGN 0 0 0 0 5 0\n" + FEED, ""),
    "no ground card": (DIPOLE + "GE 1\n" + FEED, "free space"),
    "no segments": (DIPOLE + ROD.replace("2 11", "2 0") + "GE 0\n" + FEED, "left out"),
    "words": (DIPOLE[:-1] + " radiator, 2nd try\nGE 0\n" + FEED, "as a comment"),
    "crossed": (DIPOLE + "GW 2 11 -5 0 10 5 0 10 .001\nGE 0\n" + FEED, "bent apart"),
    "crossed aslant": (DIPOLE + "GW 2 11 -3 -3 10 3 3 10 .001\nGE 0\nEX 0 1 4 0 1\n", "bent apart"),
    "one segment": ("GW 1 1 0 0 0 0 0 1 .001\nGE 0\n" + FIRST, ""),
}


@pytest.mark.needs("nec2c")
@pytest.mark.parametrize("name", AS_IN_NEC)
def test_nec2c_agrees(name):
    cards, warning = AS_IN_NEC[name]
    solution = solve(cards)
    assert solution.impedance[0] == pytest.approx(nec2c(whole(cards))[0], rel=0.005)
    assert warning in " ".join(solution.warnings)
    assert ("every copy" in warning) == ("every copy" in " ".join(solution.warnings))


SAME = {
    "doubled": (ROD + ROD.replace("2 11", "3 11"), ROD, "solved as one"),
    "doubled otherwise": (ROD + "GW 3 8 -3 5.3 10 -3 -5.3 10 0.001\n", ROD, "solved as one"),
    "tags scaled": ("GW 2 11 -1.5 -2.65 5 -1.5 2.65 5 .0005\nGS 2 3 2\n", ROD, "NEC-2 itself"),
    "taper switched off": ("GW 2 0 1 1 1 2 2 2 0\nGC 0 0 1 .1 .2\n", "", "left out"),
}


@pytest.mark.parametrize("name", SAME)
def test_two_ways_to_write_one_antenna(name):
    odd, plain, warning = SAME[name]
    rest = "GE 0\nLD 5 0 0 0 1e5\nLD 4 1 2 2 40\n" + FEED
    expected, solution = solve(DIPOLE + plain + rest), solve(DIPOLE + odd + rest)
    assert solution.impedance == pytest.approx(expected.impedance, rel=0.01)
    assert warning in " ".join(solution.warnings)
    expanded = Deck(write("b.nec", Deck("a.nec").expand())).evaluate(direction=(0, 30))
    assert expanded.impedance == pytest.approx(solution.impedance)


@pytest.mark.parametrize(
    "cards",
    [
        "GW 1 20 0 -5 10 0 5 10 .001\nGE 0\nEX 0 1 10 0 1 0\nEX 0 1 11 0 1 0\n",
        "GW 1 10 0 0 10 0 -5 10 .001\nGW 2 10 0 0 10 0 5 10 .001\nGE 0\n"
        + FIRST
        + "EX 0 2 1 0 -1\n",
        "GW 1 20 0 -5 10 0 5 10 .001\nGE 0\nEX 6 1 10 0 1 0\nEX 6 1 11 0 1 0\n",
    ],
)
def test_a_split_source_is_one_feed(cards):
    solution = solve(cards)
    assert solution.impedances.shape == (1, 1) and "split over" in repr(solution)
    assert solution.impedance == pytest.approx(solve(DIPOLE + "GE 0\n" + FEED).impedance, rel=0.03)


def test_each_feed_is_shown_and_the_worst_swr_counts():
    deck = write("a.nec", whole(DIPOLE + ROD + "GE 0\n" + FEED + "EX 0 2 6 0 0.2 1\n"))
    (row,) = command_json("nec", deck, "--evaluate")["frequencies"]
    first, second = row["feeds"]
    assert row["swr"] == max(first["swr"], second["swr"]) and row["r"] == first["r"]
    assert f"{second['x']:.2f}" in command("nec", deck, "--evaluate").stdout


def test_a_traps_q_holds_at_its_own_frequency():
    def resistance(tail):
        text = Deck(write("a.nec", whole(f"{DIPOLE}GE 0\nLD 6 1 2 2 100 2e-6 5e-11{tail}\n{FEED}")))
        return float(text.expand().split("LD 1 1 2 2 ")[1].split()[0])

    assert resistance(" 28.4") == pytest.approx(2 * resistance(""))


def test_a_coat_leaves_thicker_wires_bare():
    mast = "GW 2 11 1 0 1 1 0 9 0.025\nGE 0\n"
    solution = solve(DIPOLE + mast + "LD 7 0 0 0 3 0.002\n" + FEED)
    assert solution.impedance == solve(DIPOLE + mast + "LD 7 1 0 0 3 0.002\n" + FEED).impedance
    assert "line 4 is thicker" in solution.warnings[0]


def test_cards_after_the_last_run_card_apply_with_a_warning():
    late = Deck(
        write("b.nec", whole(DIPOLE + "GE 0\n" + FEED).replace("EN", "GN 1\nEN"))
    ).evaluate()
    assert late.impedance == solve(DIPOLE + "GE 0\nGN 1\n" + FEED).impedance
    assert "last run card" in late.warnings[0]


def test_ground_that_is_air_is_free_space():
    air = solve(DIPOLE + "GE 0\nGN 2 0 0 0 1 0\n" + FEED)
    assert air.impedance == pytest.approx(solve(DIPOLE + "GE 0\n" + FEED).impedance)


def test_a_comma_that_could_mean_either_is_refused():
    with pytest.raises(DeckError, match="line 3: '50,100' could be one number or two"):
        Deck(write("a.nec", "GW 1 9 0 0 0 0 0 9 1mm\nGE 0\nLD 4 1 5 5 50,100\n" + FEED))


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the cap")
def test_too_little_memory_is_named():
    write("a.nec", whole("GW 1 9999 0 0 0 0 0 5000 .001\nGE 0\n" + FEED))
    capped = ["sh", "-c", 'ulimit -v 1200000; exec "$@"', "-", sys.executable, "-m", "cga"]
    done = subprocess.run([*capped, "nec", "a.nec"], capture_output=True, text=True, timeout=120)
    assert "not enough memory to solve 9,999 segments" in done.stderr
