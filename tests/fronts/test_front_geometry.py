"""Dominance, hypervolume, the knee and selections, against moocore and closed forms."""

import moocore
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cga
from cga._results import front_geometry as geometry


@st.composite
def clouds(draw, most=60):
    """Scattered, on a sphere where nearly all are optimal, or on a grid with many ties."""
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    columns = draw(st.integers(2, 10))
    values = random.random((draw(st.integers(1, most if columns < 7 else 14)), columns))
    kind = draw(st.sampled_from(["scattered", "sphere", "grid"]))
    if kind == "sphere":
        values /= np.linalg.norm(values, axis=1, keepdims=True)
    return np.round(4 * values) / 4 if kind == "grid" else values


def front_of(values, **options):
    """The front of these values alone, as known points."""
    points = np.arange(len(values), dtype=float)[:, None]
    return cga.pareto(print, [(0, len(values))], known=(points, values), max_evals=0, **options)


@given(clouds(most=400))
def test_dominance_agrees_with_moocore(values):
    expected = np.flatnonzero(moocore.is_nondominated(values, keep_weakly=True))
    assert geometry.nondominated(values).tolist() == expected.tolist()


@given(clouds(), st.sampled_from([0.75, 1.0, 1.3]))
def test_hypervolume_agrees_with_moocore(values, level):
    reference = np.full(values.shape[1], level)
    expected = moocore.hypervolume(values, ref=reference)
    assert geometry.exact_hypervolume(values, reference) == pytest.approx(expected, abs=1e-12)


@settings(max_examples=30)
@given(clouds(most=30), st.integers(0, 1023))
def test_a_front_agrees_with_moocore_in_any_directions_and_units(values, bits):
    count = values.shape[1]
    maximize = [bool(bits >> j & 1) for j in range(count)]
    values = (values - 0.5) * 10.0 ** np.arange(count)
    reference = np.where(maximize, -0.6, 0.6) * 10.0 ** np.arange(count)
    front = front_of(values, maximize=maximize)
    kept = moocore.is_nondominated(values, maximise=maximize, keep_weakly=True)
    assert sorted(front.x.ravel()) == np.flatnonzero(kept).tolist()
    expected = moocore.hypervolume(values, ref=reference, maximise=maximize)
    assert front.hypervolume(reference) == pytest.approx(expected)


def test_a_hypervolume_that_would_take_too_long_is_estimated_with_a_warning(monkeypatch):
    values = np.random.default_rng(1).dirichlet(np.ones(6), 150)
    front, expected = front_of(values), moocore.hypervolume(values, ref=np.ones(6))
    monkeypatch.setattr(geometry, "_MOST_WORK", 1000)
    with pytest.warns(cga.CgaWarning, match="estimate"):
        assert front.hypervolume(np.ones(6)) == pytest.approx(expected, rel=0.03)


@pytest.mark.parametrize("units", [(1, 1), (1e-9, 1e6)])
def test_the_knee_of_each_shape(units):
    t = np.linspace(0, 1, 201)
    shapes = {
        0.25: 1 - np.sqrt(t),  # where the slope is -1
        0.1: np.where(t < 0.1, 1 - 8 * t, (1 - t) * 0.2 / 0.9),  # a corner
        0.5: 1 - t,
        0.705: np.sqrt(1 - t**2),
    }
    for expected, second in shapes.items():
        front = front_of(np.column_stack([t, second]) * units)
        assert front.knee.fun[0] / units[0] == pytest.approx(expected, abs=0.006)
        assert front.x[front.knee] == front.knee.x


def test_an_end_that_gains_next_to_nothing_does_not_move_the_knee():
    t = np.linspace(0, 1, 201)
    front = front_of(np.vstack([np.column_stack([t, 1 - np.sqrt(t)]), [-1e-9, 1000]]))
    assert front.knee.fun[0] == pytest.approx(0.25)


def test_a_selection_is_even_however_the_front_is_crowded():
    t = np.linspace(0, 1, 2000) ** 3
    line = front_of(np.column_stack([t, 1e6 * (1 - t)]))
    assert line.select(5).fun[:, 0] == pytest.approx([0, 0.25, 0.5, 0.75, 1], abs=0.002)
    assert [len(line.select(count)) for count in (1, 2, 1999, 5000)] == [1, 2, 1999, 2000]
    assert len(np.unique(line.select(1999).x)) == 1999
    plane = front_of(np.random.default_rng(1).dirichlet([0.3, 1, 3], 2000)).select(10).fun
    distances = np.linalg.norm(plane[:, None] - plane, axis=2) + np.eye(10)
    assert distances.min() > 0.2


@pytest.mark.parametrize("objectives", [2, 3])
def test_a_front_is_thinned_only_past_the_stated_size(objectives, monkeypatch):
    values = np.random.default_rng(1).dirichlet(np.ones(objectives), 3000)
    assert len(front_of(values)) == 3000
    monkeypatch.setattr("cga._results.front.MOST_DESIGNS", 500)
    monkeypatch.setattr(geometry, "_MOST_DISTANCES", 0)
    front = front_of(values)
    assert 450 < len(front) <= 500
    assert (front.fun.min(0) == values.min(0)).all()


def test_the_best_design_under_limits():
    values = np.array([[9, 1.1, 1], [11, 1.4, 2], [12, 1.5, 3], [13, 2.5, 1.5]])
    front = front_of(values, objectives=["gain", "swr", "boom"], maximize="gain")
    assert front.fun[:, 0].tolist() == [13, 12, 11, 9]
    assert front.best_for("gain", {"swr": 1.5}).objectives == {"gain": 12, "swr": 1.5, "boom": 3}
    assert front.best_for(0, [None, 1.5, 2]).index == 2
    assert front.best_for("boom", {"gain": 10}).fun[0] == 13
    with pytest.raises(cga.InputError, match=r"loosen one.*swr from 1\.1 to 2\.5"):
        front.best_for("gain", {"swr": 1})
    with pytest.raises(cga.InputError, match="gain"):
        front.best_for("gian")
