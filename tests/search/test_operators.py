"""Each operator against its formula, seen from outside through ask and tell."""

import itertools
import math

import numpy as np
import pytest
from scipy import stats
from support import BOX, EXAMPLES, bowl, outcome, step, write

import cga
from cga import crossover, mutation, selection
from cga._tables import table

VALUES = np.array([0.5, 1.0, 1.5, 2.5, 4.0, 8.0])
RANKS = np.arange(6)
COPIES = {"crossover": "none", "mutation": mutation.NonUniform(0)}


def frequencies(chosen, values=VALUES, maximize=False, seeds=1500):
    """How often each of six organisms is a parent."""
    counts = np.zeros(6)
    method = cga.RealGA(6, 6, 10, chosen, **COPIES)
    for seed in range(seeds):
        optimizer = cga.Optimizer([(0, 5)], method, x0=RANKS[:, None], seed=seed, maximize=maximize)
        step(optimizer, lambda x: values[int(x[0])])
        counts += np.bincount(optimizer.ask()[:, 0].astype(int), minlength=6)
    return counts


def assert_follows(counts, weights):
    expected = counts.sum() * weights / weights.sum()
    assert (abs(counts - expected) <= 4 * np.sqrt(expected)).all(), (counts, expected)


def tsallis(q, beta, energies=VALUES):
    return np.maximum(1 - (1 - q) * beta * energies, 0) ** (1 / (1 - q))


@pytest.mark.parametrize(
    ("chosen", "weights"),
    [
        (selection.LinearRanking(1.8), 1.8 - 1.6 * RANKS / 5),
        (selection.Tournament(3), (6 - RANKS) ** 3 - (5 - RANKS) ** 3),
        (selection.Tournament(3, distinct=True), np.array([math.comb(5 - r, 2) for r in RANKS])),
        (selection.Tournament(6, distinct=True), 1.0 * (RANKS == 0)),
        (selection.Truncation(0.5), 1.0 * (RANKS < 3)),
        (selection.Proportional(), 1 / VALUES),
        (selection.Boltzmann(), np.exp(-VALUES / 4)),
        (selection.Boltzmann(schedule=lambda generation: 0.7), np.exp(-VALUES / 0.7)),
        (selection.Tsallis(), tsallis(1.5, 200)),
        (selection.Tsallis(q=3, beta=1), tsallis(3, 1)),
        (selection.Tsallis(q=0.5, beta=0.6), tsallis(0.5, 0.6)),
        (selection.Tsallis(q=1 + 1e-13, beta=0.5), np.exp(-VALUES / 2)),
        (selection.Tsallis(q=1, beta=1e4), 1.0 * (RANKS == 0)),
        (selection.FitnessUniform(), np.array([2, 1, 1.5, 2.5, 5.5, 5.5])),
    ],
    ids=lambda value: getattr(value, "name", ""),
)
def test_selection_frequencies(chosen, weights):
    assert_follows(frequencies(chosen), weights)


def test_a_tournament_of_distinct_organisms_must_fit_in_the_population():
    method = cga.RealGA(6, selection=selection.Tournament(7, distinct=True))
    with pytest.raises(ValueError, match="population, which is 6; got 7"):
        cga.minimize(pytest.fail, BOX, method)


def test_proportional_selection_when_maximising():
    assert_follows(frequencies("proportional", maximize=True), VALUES)
    assert_follows(frequencies("proportional", VALUES - 1.2, maximize=True), (VALUES - 1.2).clip(0))


@pytest.mark.parametrize("name", sorted(table("selection").keys() - {"custom", "fitness-uniform"}))
@pytest.mark.parametrize("offset", [0, -0.5, -3, -20])
@pytest.mark.parametrize("maximize", [False, True])
def test_selections_prefer_better_values_of_any_sign(name, offset, maximize):
    counts = frequencies(name, VALUES + offset, maximize=maximize, seeds=150)[
        :: -1 if maximize else 1
    ]
    assert counts[0] > counts[-1] and counts[:3].sum() > counts[3:].sum()


@pytest.mark.parametrize(
    ("built_in", "by_formula"),
    [
        (
            selection.Boltzmann(),
            selection.Boltzmann(schedule=[4] * 10 + list(np.linspace(4, 0.5, 31))),
        ),
        (
            selection.Tsallis(q=2, beta=3, alpha=1.2),
            selection.Tsallis(
                beta_schedule=lambda t: 3 * sum(i**-1.2 for i in range(1, t + 2)),
                q_schedule=lambda t: 2 - t / 60,
            ),
        ),
    ],
)
def test_schedules_are_the_papers(built_in, by_formula):
    runs = [
        cga.minimize(bowl, BOX, cga.RealGA(20, generations=60, selection=s), seed=1)
        for s in (built_in, by_formula)
    ]
    assert outcome(runs[0]) == outcome(runs[1])


@pytest.mark.parametrize("name", sorted(table("selection").keys() - {"custom"}))
def test_selections_work_with_every_genome(name):
    assert cga.minimize(bowl, BOX, cga.BinaryGA(selection=name), seed=1).fun < 0.1
    tour = cga.Tour([(k % 4, k // 4) for k in range(8)])
    assert cga.minimize(tour, tour.bounds, cga.TourGA(selection=name), seed=1).fun == 8


def children_of(better, worse, method, bounds, **options):
    optimizer = cga.Optimizer(bounds, method, x0=[better, worse], seed=options.get("seed", 1))
    optimizer.ask()
    optimizer.tell([0, 1])
    return optimizer.ask()


def crossed(chosen, n=3000, seed=1):
    method = cga.RealGA(
        2, 2, selection=selection.LinearRanking(1), crossover=chosen, mutation=COPIES["mutation"]
    )
    return children_of([2] * n, [1] * n, method, [(0, 4)] * n, seed=seed)


def test_arithmetic_and_heuristic_crossover_draw_for_every_variable():
    first, second = crossed(crossover.Arithmetic(1))
    assert stats.kstest(first - 1, "uniform").pvalue > 1e-3 and first + second == pytest.approx(3)
    first, second = crossed(crossover.Heuristic(1))
    assert stats.kstest(np.r_[first, second] - 2, "uniform").pvalue > 1e-3
    assert abs(np.corrcoef(first, second)[0, 1]) < 0.08


def test_simple_and_uniform_crossover_swap_genes():
    cuts = {tuple(crossed(crossover.Simple(1), 3, seed)[0]) for seed in range(40)}
    assert cuts == {(2, 1, 1), (2, 2, 1)}
    first, second = crossed(crossover.Uniform(1))
    assert (first + second == 3).all() and first.mean() == pytest.approx(1.5, abs=0.04)


def test_non_uniform_mutation_follows_michalewicz():
    n, method = 40_000, cga.RealGA(2, 1, 4, "truncation", "none", mutation.NonUniform(0.1))
    optimizer = cga.Optimizer([(0, 4)] * n, method, x0=[[1] * n] * 2, seed=1)
    step(optimizer, lambda x: 0)
    for generation in range(4):
        child = step(optimizer, lambda x: 1)[0]
        shares = np.r_[(child[child > 1] - 1) / 3, 1 - child[child < 1]]
        assert len(shares) == pytest.approx(0.1 * n, rel=0.06)
        assert (child > 1).sum() == pytest.approx(0.05 * n, rel=0.09)
        assert (
            stats.kstest((1 - shares) ** (1 / (1 - generation / 4) ** 5), "uniform").pvalue > 1e-3
        )


def test_adaptive_mutation_flips_bits_at_the_papers_rates():
    n, method = 6000, cga.BinaryGA(2, 2, bits=8, crossover="none", mutation="adaptive")
    optimizer = cga.Optimizer([(0, 255)] * n, method, x0=np.zeros((2, n)), seed=1)
    step(optimizer, lambda x: 5)
    rates = np.unpackbits(optimizer.ask().round().astype(np.uint8).reshape(-1, 1), axis=1).mean(0)[
        ::-1
    ]
    assert rates == pytest.approx(1 / (2 * np.arange(1, 9)), abs=0.015)


def test_bits_code_evenly_spaced_values_from_bound_to_bound():
    points = cga.Optimizer([(2, 9), (0, 1)], cga.BinaryGA(200, bits=[3, 1]), seed=1).ask()
    assert np.unique(points[:, 0]) == pytest.approx(range(2, 10))
    assert np.unique(points[:, 1]).tolist() == [0, 1]


@pytest.mark.parametrize(
    ("exclusive", "expected"),
    [(True, {(True, False), (False, True)}), (False, {(True, True), (False, True)})],
)
def test_an_exclusive_child_is_crossed_or_mutated(exclusive, expected):
    def history(child):
        return {1, 2} <= set(child), bool(set(child) - {1, 2})  # crossed, mutated

    even = selection.LinearRanking(1)
    method = cga.RealGA(2, 2, 9, even, crossover.Uniform(0.5), "reset", exclusive=exclusive)
    broods = (children_of([2] * 40, [1] * 40, method, [(0, 4)] * 40, seed=s) for s in range(20))
    assert {history(child) for brood in broods for child in brood} == expected


def test_a_gray_code_makes_one_flip_reach_both_neighbours():
    def reached(gray):
        method = cga.BinaryGA(2, 2, bits=4, gray=gray, crossover="none", mutation="reset")
        return {
            round(x)
            for s in range(40)
            for x in children_of([7], [7], method, [(0, 15)], seed=s)[:, 0]
        }

    assert reached(False) == {6, 5, 3, 15} and reached(True) == {6, 4, 0, 8}


def test_useful_cuts_always_make_new_children():
    def novel(useful, seed):
        method = cga.BinaryGA(
            2,
            2,
            9,
            selection.LinearRanking(1),
            crossover.OnePoint(1, useful),
            mutation.BitFlip(0),
            bits=12,
        )
        return not {0, 48} & set(
            children_of([0], [48], method, [(0, 4095)], seed=seed)[:, 0].round()
        )

    assert all(novel(True, seed) for seed in range(30)) and not all(
        novel(False, seed) for seed in range(30)
    )


def first_children(**options):
    method = cga.BinaryGA(40, bits=1, crossover="none", mutation=mutation.BitFlip(0), **options)
    optimizer = cga.Optimizer([(0, 1)] * 30, method, seed=1)
    step(optimizer, np.sum)
    return optimizer.ask()


def test_hamming_mates_are_further_apart_and_diverse_children_differ():
    def between_mates(children):
        return abs(children[::2] - children[1::2]).sum(1).mean()

    assert between_mates(first_children(mating="hamming")) > between_mates(first_children()) + 2
    few = selection.Truncation(0.5)
    assert len(np.unique(first_children(selection=few, diverse=True), axis=0)) == 20
    greedy = selection.Tournament(3)
    assert len(np.unique(first_children(selection=greedy, diverse=True), axis=0)) > len(
        np.unique(first_children(selection=greedy), axis=0)
    )


def test_shift_and_creep():
    method = cga.RealGA(2, 2, crossover="none", mutation=mutation.Shift(share=1))
    rolled = {
        tuple(children_of([1, 2, 3], [1, 2, 3], method, [(0, 9)] * 3, seed=s)[0]) for s in range(30)
    }
    assert rolled == {(2, 3, 1), (3, 1, 2)}
    method = cga.RealGA(2, 2, 300, "truncation", "none", "creep")
    numbers = []
    for seed in range(300):
        optimizer = cga.Optimizer(
            [(0, 9)] * 3, method, x0=[[4, 9, 7]] * 2, integrality=True, seed=seed
        )
        step(optimizer, np.sum)
        numbers += list(optimizer.ask() @ [100, 10, 1])
    assert 397 <= min(numbers) < 403 and 591 < max(numbers) <= 597


def mutated_tours(chosen, cities):
    """The different children of the tour 0, 1, 2, ..."""
    method = cga.TourFUSS(
        1, mutation=chosen, children=3000, batch=3000, distances=np.zeros((cities, cities))
    )
    optimizer = cga.Optimizer([(0, cities - 1)] * cities, method, x0=range(cities), seed=1)
    step(optimizer, np.sum)
    return {tuple(order) for order in optimizer.ask().astype(int).tolist()}


def from_city_0(order):
    return (*order[order.index(0) :], *order[: order.index(0)])


@pytest.mark.parametrize("cities", [3, 6])
def test_tour_mutations_reach_exactly_their_neighbourhoods(cities):
    tour = list(range(cities))
    moved, inverted = set(), set()
    for a, b in itertools.product(tour, tour):
        rest = tour[:a] + tour[a + 1 :]
        moved.add(from_city_0([*rest[:b], a, *rest[b:]]))
        if a <= b:
            inverted.add(from_city_0(tour[:a] + tour[a : b + 1][::-1] + tour[b + 1 :]))
    assert mutated_tours(mutation.Insertion(share=0), cities) == moved - {tuple(tour)}
    assert mutated_tours(mutation.Inversion(1), cities) == inverted
    assert mutated_tours("insertion", cities) == moved | inverted
    assert mutated_tours("none", cities) == {tuple(tour)}


def test_a_tour_of_two_cities_has_no_other_order():
    assert mutated_tours("insertion", 2) == {(0, 1)}


@pytest.mark.parametrize("file", ["my_operators.c", "my_operators.py"])
@pytest.mark.parametrize("family", ["selection", "crossover", "mutation"])
def test_the_example_operators_work(file, family):
    method = cga.RealGA(generations=40, **{family: EXAMPLES / "operators" / file})
    result = cga.minimize(bowl, BOX, method, seed=1)
    assert (
        result.fun < 1e-3
        and result.fun != cga.minimize(bowl, BOX, cga.RealGA(generations=40), seed=1).fun
    )
    assert outcome(result) == outcome(cga.minimize(bowl, BOX, method, seed=1, workers=2))


@pytest.mark.parametrize(
    ("family", "operator", "message"),
    [
        ("selection", lambda values, count, context: [100] * count, "index 100"),
        ("selection", lambda values, count, context: [-1] * count, "index -1"),
        ("selection", lambda values, count, context: [0], "50 indices"),
        ("crossover", lambda a, b, context: (a, b * math.nan), "to nan"),
        ("crossover", lambda a, b, context: a, "two children"),
        ("mutation", lambda x, context: x + 100, "within the bounds -3 to 4"),
        (
            "selection",
            (
                "int cga_select(const cga_context *c, const double *v, size_t n, size_t *p, "
                "size_t k) { return 0; }"
            ),
            "must fill all 50",
        ),
        (
            "mutation",
            "int cga_mutate(const cga_context *c, double *x) { x[1] = 9; return 0; }",
            "gene 1",
        ),
        ("mutation", "int cga_mutate(const cga_context *c, double *x) { return 3; }", "status 3"),
        ("mutation", "int cga_mutate(double *x) { return 0; }", "conflicting types"),
        ("mutation", "int other(void) { return 0; }", "does not define cga_mutate"),
    ],
)
def test_a_bad_operator_is_caught(family, operator, message):
    operator = write("bad.c", operator) if isinstance(operator, str) else operator
    with pytest.raises(cga.CgaError, match=message):
        cga.minimize(bowl, BOX, cga.RealGA(**{family: operator}), seed=1)


def test_an_operators_exception_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        cga.minimize(bowl, BOX, cga.RealGA(mutation=lambda x, context: 1 / 0))
