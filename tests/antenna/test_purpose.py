"""Tuning keeps what an antenna is for, and moves what a builder can move."""

import math
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import EXAMPLES, command, command_json, write

from cga import InputError
from cga.antenna import Deck, optimize, parametrize
from cga.antenna._objective import DeckObjective
from cga.antenna._workshop.matching import l_network


def deck(wires, mhz, rest="GE 0\nEX 0 1 1 0 1 0"):
    return Deck(write("a.nec", f"{wires.strip()}\n{rest}\nFR 0 1 0 0 {mhz} 0\n"))


def tuned(deck, **job):
    return optimize(deck, **{"tune": True, "seed": 1, "isolate": False} | job)


def swr(deck, mhz, z0=50):
    return deck.evaluate(bands=mhz, z0=z0, direction=(0, 0)).swr[0]


DIPOLE = "GW 1 9 0 -3.44 0 0 3.44 0 .001", 21.2, "GE 0\nEX 0 1 5 0 1 0"
FAN = """
GW 1 1 0 -.2 0 0 .2 0 .001
GW 2 7 0 .2 0 0 5.2 0 .001\nGW 3 7 0 -.2 0 0 -5.2 0 .001
GW 4 5 0 .2 0 0 2.3 -1.4 .001\nGW 5 5 0 -.2 0 0 -2.3 -1.4 .001
"""  # for 20 m and 10 m
TRAP = (
    "GW 1 9 0 -2.5 0 0 2.5 0 .001\nGW 2 1 0 2.5 0 0 2.7 0 .001\nGW 3 1 0 -2.5 0 0 -2.7 0 .001\n"
    "GW 4 2 0 2.7 0 0 3.0 0 .001\nGW 5 2 0 -2.7 0 0 -3.0 0 .001"
)
YAGI = (
    "GW 1 7 0 -1.48 0 0 1.48 0 .006\nGW 2 7 1 -1.37 0 1 1.37 0 .006\n"
    "GW 3 7 2.1 -1.32 0 2.1 1.32 0 .006"
)
YAGI_FEED = "GE 0\nEX 0 2 4 0 1 0"
END_FED = "GW 1 15 0 0 0 0 10.2 0 .001\nGW 2 2 0 -.6 0 0 0 0 .001"


def test_a_band_that_the_deck_does_not_list_is_found_kept_and_shown():
    fan = deck(FAN, 14.1)
    design = tuned(fan, bands=14.3)
    other = design.bands().rows[1]
    mhz = float(other["MHz"])
    assert (other["band"], other["note"]) == ("10m", "kept")
    assert 28 <= mhz < 29 and swr(design.deck, mhz) < 1.25 * swr(fan, mhz)
    assert design.after.swr[0] < 1.3 and design.after.mhz.tolist() == [14.3]
    assert design.values["leg2"] == pytest.approx(math.hypot(2.1, 1.4), rel=0.01)


def test_with_a_goal_of_the_users_a_lost_band_is_warned_of():
    design = tuned(deck(FAN, 14.1), goals="minimize leg2", hold="leg1", tune=8, max_evals=10)
    assert not design.kept and any(w.startswith("on 10m, the SWR rises") for w in design.warnings)


def test_one_band_of_a_fan_moves_alone():
    fan = deck(FAN, 28.4)
    design = tuned(fan, bands=24.94)
    assert design.after.swr[0] < 1.1 * max(swr(fan, 28.4), 1.5) and design.success
    assert swr(design.deck, 14.1) < 1.5 and design.deck.frequencies == [24.94]
    assert any(each.startswith("on 10m, the SWR rises") for each in design.warnings)


@pytest.mark.parametrize(
    "loads",
    [
        "LD 1 2 1 1 80000 2.4e-6 13.3e-12\nLD 1 3 1 1 80000 2.4e-6 13.3e-12",
        "SY C=13.3pF, L=2.4uH\nLD 6 2 1 1 200 L C\nLD 6 3 1 1 200 L C",
    ],
    ids=["numbers", "symbols"],
)
def test_a_trap_keeps_its_resonance_and_the_band_above(loads):
    trap = deck(TRAP, 28.4, f"GE 0\n{loads}\nEX 0 1 5 0 1 0")
    design = tuned(trap, bands=21.2, vary={"trap_coil": "2.5uH:2.7uH"})
    coil, capacitor = design.deck._own.written[0].fields[5:7]
    assert coil >= 2.5e-6 and coil * capacitor == pytest.approx(2.4e-6 * 13.3e-12, rel=1e-5)
    assert design.after.swr[0] < 1.6 and swr(design.deck, 28.4) < 1.06 * max(swr(trap, 28.4), 1.5)


def test_a_beam_with_a_hairpin_keeps_its_gain_and_front_to_back_ratio():
    stub = "\nGW 4 1 1 -.05 -40 1 .05 -40 .001"
    yagi = deck(YAGI + stub, 50.2, YAGI_FEED + "\nTL 2 4 4 1 200 .25 0 0 1e8 0")
    design = tuned(yagi, bands="50:50.4:2", hold="spacing*", max_evals=40)
    before, after = design.before, design.after
    assert list(design.values) == ["reflector", "driven", "director", "line"]
    assert after.swr.max() < 1.2 < before.swr.max()
    assert after.gain_dbi.min() > before.gain_dbi.min() - 0.11
    assert after.fb.min() > before.fb.min() - 2.6
    rows = {row["quantity"]: row for row in design.table()}
    sweep = design.deck.evaluate(bands="50:50.4:11", direction=(0, 0))
    assert rows["worst F/B"]["after"] == pytest.approx(sweep.fb.min())


def test_the_readmes_yagi_gives_little_gain_for_its_match():
    design = tuned(EXAMPLES / "nec/yagi-2m.nec", bands="2m", max_evals=40)
    assert design.after.swr.max() < 1.25
    assert design.after.gain_dbi.min() > design.before.gain_dbi.min() - 0.11


def test_a_limit_of_the_users_takes_the_place_of_a_kept_one():
    yagi, job = deck(YAGI, 50.2, YAGI_FEED), {"max_evals": 2}
    kept = tuned(yagi, **job).kept
    assert [each.split()[0] for each in kept] == ["gain", "fb"]
    assert tuned(yagi, limits=kept[0], **job).kept == kept[1:]
    assert tuned(yagi, preserve="none", **job).kept == []
    with pytest.raises(InputError, match="gain"):
        tuned(yagi, preserve="gian")


def test_circular_polarisation_is_kept_or_warned_of():
    crossed = "GW 1 7 -.51 0 0 .51 0 0 .002\nGW 2 7 0 -.51 .02 0 .51 .02 .002"
    turnstile = deck(crossed, 137.5, "GE 0\nEX 0 1 4 0 1 0\nTL 1 4 2 4 70 .545")
    free = tuned(turnstile, goals="maximize line", max_evals=10, tune=20, direction=(0, 90))
    assert any("axial ratio rises" in each for each in free.warnings)
    row = next(r for r in tuned(turnstile, max_evals=30).table() if r["quantity"] == "axial ratio")
    assert row["after"] < row["before"] + 0.6 < 3
    # Overhead, 2 cm between dipoles in quadrature cost 0.5 dB; 30 degrees up, one is halved.
    ideal = deck(crossed.replace(".51", ".05"), 137.5, "GE 0\nEX 0 1 4 0 1 0\nEX 0 2 4 0 0 1")
    ratios = [ideal.evaluate(direction=(0, up))._points[0].axial_ratio for up in (90, 30)]
    assert ratios == pytest.approx([0.5, 6.02], abs=0.2)


def test_a_loss_towards_the_horizon_is_warned_of():
    wires = "GW 1 15 0 0 -6 0 0 6 .001"  # 1.2 wavelengths, with most gain broadside
    own = deck(wires, 30, "GE 0\nEX 0 1 8 0 1 0")
    job = {"vary": {"element": (14, 14.1)}, "goals": "maximize element", "direction": (0, 45)}
    assert any("elevation 0 falls" in each for each in tuned(own, **job, max_evals=2).warnings)


@pytest.mark.parametrize("half", ["SY k=.243\nSY half=k*wl", "SY half=.243*wl"])
def test_a_move_changes_the_symbol_of_the_frequency(half):
    own = deck(
        f"SY freq=21.2, wl=299.8/freq\n{half}\nGW 1 9 0 -half 0 0 half 0 .001", "freq", DIPOLE[2]
    )
    design = tuned(own, bands=14.1)
    assert "freq" not in design.values and design.deck.symbols["freq"] == 14.1
    assert design.after.swr[0] < 1.5 and "FR 0 1 0 0 freq" in design.deck._text.content


def test_the_edges_of_another_band_are_watched():
    own = deck(FAN.replace("5.2 0", "5.13 0"), 28.2)
    design = tuned(own, vary={"leg1": "4.85:4.86"}, hold="leg2", preserve="none", max_evals=2)
    ratios = [swr(design.deck, mhz) / swr(own, mhz) for mhz in (14, 14.175)]
    assert ratios[0] > 1.3 > ratios[1] and any(
        "on 20m, the SWR rises" in w for w in design.warnings
    )


def test_forward_is_taken_from_the_scaled_beam():
    job = {"goals": "maximize gain", "limits": "swr < 3", "hold": "spacing*", "max_evals": 20}
    yagi = deck(YAGI, 50.2, YAGI_FEED)
    assert yagi.evaluate(bands=56).fb[0] > 0 > yagi.evaluate(bands=56, direction=(0, 0)).fb[0]
    design = tuned(yagi, bands=56, **job)
    assert design.after.direction == (0, 0) and design.after.gain_dbi[0] > 8


def test_a_dipole_moves_to_a_band_that_is_named():
    deck(*DIPOLE)
    result = command_json("nec", "a.nec", "--tune", "--band", "20m", "--seed", 1)
    assert result["values"]["element"] == pytest.approx(0.485 * 299.8 / 14.175, rel=0.005)
    assert result["fun"] == pytest.approx(result["bands"][0]["after"]["swr"], abs=0.01)
    assert result["fun"] < 1.65 and not result["warnings"]
    assert Deck("a-best.nec").frequencies == [14.175]
    command("report", "o1", "-o", "r.html")
    page = open("r.html", encoding="utf-8").read()  # noqa: SIM115
    assert "worst SWR, plus a cost for changing the deck" in page
    marks = ["The antenna as written", "Cutting list", f"{result['values']['element']:.3f} m"]
    assert np.diff([page.index(each) for each in [*marks, "Convergence"]]).min() > 0


@pytest.mark.parametrize("listed", ["", "FR 0 1 0 0 18.1", "FR 0 1 0 0 432"])
def test_a_deck_is_scaled_from_where_it_works_whatever_it_lists(listed):
    design = tuned(write("a.nec", f"{DIPOLE[0]}\n{DIPOLE[2]}\n{listed}"), bands=18.1)
    assert design.values["element"] == pytest.approx(0.485 * 299.8 / 18.1, rel=0.005)


@pytest.mark.parametrize(
    ("band", "edges"),
    [
        ("17 M", (18.068, 18.168)),
        ("70cm", (430, 440)),
        ("7:7.2MHz", (7, 7.2)),
        ("7100 kHz", (7.1, 7.1)),
    ],
)
def test_bands_have_names_and_units(band, edges):
    assert tuple(deck(*DIPOLE).evaluate(bands=band).mhz[[0, -1]]) == edges


def test_a_band_that_is_none_or_in_kilohertz_is_refused():
    with pytest.raises(InputError, match="no amateur band.*17m"):
        tuned(deck(*DIPOLE), bands="19m")
    with pytest.raises(InputError, match="in MHz"):
        tuned(deck(*DIPOLE), bands=14200)


def test_a_range_that_cga_chose_is_widened_and_the_users_is_not():
    job = {"goals": "minimize abs(x - 200)", "max_evals": 40}
    wide, narrow = (tuned(deck(*DIPOLE), tune=each, **job) for each in (True, 10))
    assert wide.after.x[0] == pytest.approx(200, abs=1) and wide.study.earlier_rounds
    assert narrow.values["element"] == pytest.approx(1.1 * 6.88, abs=0.01)
    assert any("end of its range" in each for each in narrow.warnings)


def test_a_job_that_is_interrupted_after_a_move_and_a_widening_resumes():
    def interrupt(result):
        if result.x[0] > 1.12 * 10.3:
            raise KeyboardInterrupt

    job = {"goals": "minimize abs(x - 200)", "bands": 14.1, "max_evals": 50}
    whole = tuned(deck(*DIPOLE), **job)
    with pytest.raises(KeyboardInterrupt):
        tuned(deck(*DIPOLE), **job, output="o1", callback=interrupt)
    resumed = tuned(deck(*DIPOLE), **job, output="o1", resume=True)
    assert resumed.values == whole.values and resumed.deck.frequencies == [14.1]


def test_the_top_of_a_vertical_is_no_height():
    wires = "SY H=12, R=1\nGW 1 11 0 0 .5 0 0 H .001\nGW 2 2 0 0 .5 R 0 .5 .001"
    design = tuned(deck(wires, 14.1, "GE 1\nGN 1\nEX 0 1 1 0 1 0"), z0=2450)
    assert design.values["H"] < 11.2 and design.after.swr[0] < 1.1


def test_a_counterpoise_and_the_place_of_a_feed_are_dimensions():
    assert parametrize(deck(END_FED, 14.1)).ranges.keys() == {"radiator", "counterpoise"}
    loaded = deck(
        END_FED + "\nGW 3 3 0 10.2 0 0 12 0 .001", 14.1, "GE 0\nEX 0 1 1 0 1\nLD 0 3 1 1 1 3e-5"
    )
    assert parametrize(loaded).symbols["counterpoise"] == pytest.approx(0.6)
    design = tuned(deck("GW 1 21 0 0 0 0 10.3 0 .001", 14.1, "GE 0\nEX 0 1 35% 0 1 0"), z0=200)
    assert design.deck._own.sources[0].segment == design.values["feed"] == 5
    assert design.after.swr[0] < 1.15 and design.cutting_list().rows[-1]["part"] == "feed"


def test_no_diameter_unit_or_coefficient_moves():
    symbols = (
        "SY d=2, inch=2, wl=299.8/28.4, thin=log10(d/1000/wl)\nSY a=-.001, b=-.011, c=.459\n"
        "SY share=a*thin^2+b*thin+c\nSY half=share*wl/inch\n"
    )
    own = deck(symbols + "GW 1 9 0 -half 0 0 half 0 d/2000", 28.4, DIPOLE[2])
    design = tuned(own, bands=29)
    changed = {name for name, value in own.symbols.items() if design.deck.symbols[name] != value}
    assert changed == {"share", "half"} and design.after.swr[0] < 1.5
    assert re.search(r"share=\(a\*thin\^2\+b\*thin\+c\)\*0\.9\d+\n", design.deck._text.content)


def test_an_antenna_that_needs_a_transformer_fails_and_is_left_in_shape():
    own = deck(END_FED, 14.1)
    done = command("nec", "a.nec", "--tune", "--seed", 1, "--max-evals", 20, status=1)
    assert "49:1 transformer" in done.stderr and "--z0 2450" in done.stderr
    assert Deck("a-best.nec")._text.content == own._text.content
    farads, henries = map(float, re.search(r"(\S+) pF across.* (\S+) uH", done.stderr).groups())
    omega = 2e6 * math.pi * 14.1
    across = 1 / (1 / own.evaluate().impedance[0] + 1e-12j * omega * farads)
    assert across + 1e-6j * omega * henries == pytest.approx(50, abs=2)


@given(st.floats(0.5, 9000), st.floats(-9000, 9000))
def test_an_l_network_matches(r, x):
    reactance, susceptance, is_across_antenna = l_network(complex(r, x), 50)
    if is_across_antenna:
        matched = 1 / (1 / complex(r, x) + 1j * susceptance) + 1j * reactance
    else:
        matched = 1 / (1 / complex(r, x + reactance) + 1j * susceptance)
    assert matched == pytest.approx(50, rel=1e-6)


def test_a_range_may_follow_a_note():
    text = "SY len=3.5 ' was 3.41' 3, 4\nGW 1 9 0 -len 0 0 len 0 .001"
    assert deck(text, *DIPOLE[1:]).ranges == {"len": (3, 4)}


def test_values_have_the_builders_units():
    rest = "GS 0 0 .3048\nGE 0\nLD 0 1 5 5 0 0 2.2e-10\nEX 0 1 5 0 1 0"
    design = tuned(deck("GW 1 9 0 -11.8 0 0 11.8 0 .005", 21.2, rest), max_evals=5)
    rows = [(row["quantity"], row["before"], row["unit"]) for row in design.table()]
    assert rows[:2] == [
        ("element", pytest.approx(23.6), "ft"),
        ("capacitor", pytest.approx(220), "pF"),
    ]
    assert design.cutting_list().column("before") == ["23 ft 7.2 in", "220 pF"]


def test_a_large_deck_says_at_once_how_long_it_may_take(capsys):
    from cga._app.antennas import _say_if_slow

    _say_if_slow(deck("GW 1 10000 0 0 0 0 5000 0 .001", 14))
    assert re.search(r"10,000 segments.*about \d+ minutes", capsys.readouterr().err)


def test_a_job_of_release_2_keeps_its_dimensions():
    trap = deck(
        TRAP, 28.4, "GE 0\nLD 1 2 1 1 0 2.4e-6 13e-12\nLD 1 3 1 1 0 2.4e-6 13e-12\nEX 0 1 5 0 1"
    )
    old = ["section1", "leg", "coil", "capacitor"]
    recipe = DeckObjective(trap, tune=10)._recipe
    del recipe["purpose"], recipe["may_widen"]
    assert list(DeckObjective.from_recipe(recipe).ranges) == old
    assert list(tuned(trap, hold="capacitor", max_evals=2).values) == old[:3]
