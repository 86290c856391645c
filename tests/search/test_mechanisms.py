"""Each of the papers' mechanisms, seen acting."""

import itertools
import math
import re

import numpy as np
import pytest
from support import BOX, ROOT, bowl, interrupted, outcome, step

import cga
from cga import migration, problems


def test_children_replace_the_worst():
    optimizer = cga.Optimizer(BOX, cga.RealGA(10, 3), seed=1)
    first = sorted(map(bowl, step(optimizer, bowl)))
    children = [bowl(x) for x in step(optimizer, bowl)]
    assert optimizer.population[1].tolist() == sorted(first[:7] + children)


def test_credit_goes_to_the_crossover_that_suits_the_problem():
    def share(function):
        study = cga.study(function, [(-1, 1)] * 20, cga.RealGA(generations=4), runs=20, seed=1)
        return np.mean([result.shares["arithmetic"][-1] for result in study])

    assert share(lambda x: x @ x) > 0.7 and share(lambda x: -x @ x) < 0.3


def test_parasites_drive_the_third_population_away_from_the_first():
    def distance(strength, seed):
        optimizer = cga.Optimizer(
            [(0, 1)] * 4, cga.Parasites(cga.BinaryGA(40, bits=8), strength=strength), seed=seed
        )
        for _ in range(40):
            step(optimizer, bowl)
        first, third = np.split(optimizer.population[0], 2)
        return abs(first[:, None] - third).mean()

    assert np.mean([distance(5, s) for s in range(25)]) > 1.4 * np.mean(
        [distance(0, s) for s in range(25)]
    )


@pytest.mark.parametrize("ga", ["crc", "binary"])
def test_a_rules_improvement_enters_the_population(ga):
    optimizer = cga.Optimizer(BOX, cga.Rules(ga, rules=30), seed=1)
    step(optimizer, bowl), step(optimizer, bowl)
    champion, adjusted = optimizer.population[0][0], optimizer.ask()
    changes = adjusted - champion
    assert (
        len(adjusted) == 30 and (changes > 0).any() and (changes < 0).any() and (changes == 0).any()
    )
    assert (abs(adjusted) < 1e-4).any()
    optimizer.tell([-1 if rule == 7 else 99 for rule in range(30)])
    points, values = optimizer.population
    assert points[0].tolist() == adjusted[7].tolist() and values[0] == -1 and 99 not in values


def test_ep_steps_by_the_root_of_the_value_and_copes_with_any_sign():
    optimizer = cga.Optimizer([(-100, 100)] * 2000, cga.EP(2), x0=np.zeros((2, 2000)), seed=1)
    optimizer.ask(), optimizer.tell([0.25, 9])
    assert optimizer.ask().std(axis=1) == pytest.approx([0.5, 3], rel=0.06)
    assert cga.minimize(lambda x: bowl(x) - 7, BOX, "ep", seed=1).fun < -7 + 1e-4
    assert cga.minimize(lambda x: min(0, 1 - x[0]), [(0.5, 1 + 1e-7)], "ep", x0=[1], seed=1).fun < 0


def test_eps_tournament_keeps_the_better_half_more_surely_with_more_opponents():
    def survivors(opponents):
        optimizer = cga.Optimizer(BOX, cga.EP(20, opponents=opponents), seed=1)
        for values in (range(1, 40, 2), range(0, 40, 2)):
            optimizer.ask()
            optimizer.tell(list(values))
        return optimizer.population[1].tolist()

    assert survivors(10_000) == list(range(20))
    assert survivors(1)[0] == 0 and survivors(1)[-1] > 20


def test_ep_and_its_ga_share_their_best():
    optimizer = cga.Optimizer(BOX, cga.GAEP("crc", population=10), seed=1)
    step(optimizer, bowl)
    values = optimizer.population[1]
    assert values[0] == values[10] == optimizer.result.fun


def test_a_binary_ga_evaluates_eps_champion_once_it_is_rounded():
    method = cga.GAEP(cga.BinaryGA(4, 2, bits=4), population=2)
    optimizer = cga.Optimizer([(0, 15)] * 3, method, x0=[3.2, 7.9, 11.6], seed=1)
    optimizer.ask()
    optimizer.tell([0.5, 9, 9, 9, 9, 9])
    assert optimizer.ask()[-1] == pytest.approx([3, 8, 12])
    optimizer.tell([9, 9, 9, 2])
    points, values = optimizer.population
    assert points[2] == pytest.approx([3, 8, 12])
    assert values.tolist() == [0.5, 9, 2, 9, 9, 9]


def after_migration(scheme, champions, size=8, seed=1):
    """Each island's values are its champion's, plus 0 to 7. Children are worse than any."""
    method = cga.Islands(cga.RealGA(size, 1), len(champions), scheme, 2)
    optimizer = cga.Optimizer([(0, 1)] * 4, method, seed=seed)
    points = optimizer.ask().reshape(-1, size, 4)
    optimizer.tell([champion + rank for champion in champions for rank in range(size)])
    points[:, -1] = step(optimizer, lambda x: 1000)
    return points, optimizer.population[1].reshape(-1, size).tolist()


def test_a_migrant_replaces_the_best_if_it_beats_it_and_else_the_worst():
    _, islands = after_migration(migration.Circular(1), [20, 10, 30])
    assert islands[0] == [*range(20, 27), 30]
    assert islands[1] == [*range(10, 17), 20]
    assert islands[2] == [10, *range(31, 37), 1000]
    assert after_migration(migration.Circular(2), [20, 10])[1][0] == [*range(20, 27), 1000]


def by_distance(points, centre):
    return np.argsort(abs(points - points[centre]).sum(1), kind="stable").tolist()


def test_mass_migration_sends_the_best_and_those_least_like_it_to_replace_a_cluster():
    points, islands = after_migration(migration.Mass(1, 3), [10, 20, 30])
    values = [[*range(champion, champion + 7), 1000] for champion in (10, 20, 30)]
    sent = [values[0][rank] for rank in [0, *by_distance(points[0], 0)[-2:]]]
    kept = [[values[2][rank] for rank in by_distance(points[2], centre)[3:]] for centre in range(8)]
    assert islands[:2] == values[:2] and islands[2] in [sorted(sent + each) for each in kept]


def test_cooperation_helps_a_population_that_is_far_behind_and_spares_both_champions():
    points, islands = after_migration("cooperation", [0.001, 500])
    donors, hosts = ([champion + rank for rank in range(7)] + [1000] for champion in (0.001, 500))
    hosts[by_distance(points[1], 0)[1]] = donors[by_distance(points[0], 0)[1]]
    assert islands == [donors, sorted(hosts)]
    close = [after_migration("cooperation", [500.5, 501], seed=seed)[1][1] for seed in range(20)]
    assert all(island == [*range(501, 508), 1000] for island in close)


def help_given(retry, improves, seed):
    """For each of 12 generations, whether the worse of two close islands got a migrant."""
    scheme = migration.Cooperation(share=0, retry=retry)
    optimizer = cga.Optimizer(BOX, cga.Islands(cga.RealGA(4, 3), 2, scheme), seed=seed)
    optimizer.ask()
    optimizer.tell([90, 200, 200, 200, 100, 300, 300, 300])
    given = []
    for generation in range(1, 13):
        optimizer.ask()
        optimizer.tell([200, 200, 200, 100 - 0.01 * generation if improves else 300, 300, 300])
        given.append(200 in optimizer.population[1][4:])
    return given


@pytest.mark.parametrize(
    ("retry", "improves", "chance"),
    [(True, False, 1), (False, False, pytest.approx(0.1, abs=0.06)), (True, True, 0)],
)
def test_the_chance_of_help_straight_after_help(retry, improves, chance):
    runs = [help_given(retry, improves, seed) for seed in range(60)]
    again = [second for run in runs for first, second in itertools.pairwise(run) if first]
    assert len(again) > 100 and np.mean(again) == chance


def test_cooperation_sends_more_as_the_run_goes_on():
    scheme = migration.Cooperation(share=0.5, retry=True)
    optimizer = cga.Optimizer(BOX, cga.Islands(cga.RealGA(20, 20), 2, scheme, 5), seed=1)
    migrants = []
    while len(optimizer.ask()):
        optimizer.tell([1e-9] * 20 + [1] * 20)
        migrants.append((optimizer.population[1][20:] < 1).sum())
    assert migrants == [0, 1, 3, 5, 7, 9]


def test_each_island_has_its_own_settings():
    optimizer = cga.Optimizer(BOX, cga.Islands([cga.RealGA(10, 2), cga.RealGA(30, 7)]))
    assert [len(step(optimizer, bowl)) for _ in range(2)] == [40, 9]


def test_fuss_solves_the_deceptive_example_as_fast_as_its_paper_predicts():
    study = cga.study(
        problems.deceptive,
        [(0, 1)] * 2,
        "fuss",
        maximize=True,
        runs=300,
        seed=1,
        target=4,
        max_evals=20_000,
    )
    assert 300 < np.mean([result.nfev for result in study]) < 600
    corners = [(0.305, 0), (0, 0.305), (0, 0), (0.305, 0.305)]
    assert [problems.deceptive(x) for x in corners] == [2, 1, 3, 4]


def test_the_smooth_example_has_the_levels_of_the_stepped_one():
    corners = [(0.3, 1), (1, 0.3), (1, 1), (0.3, 0.3)]
    values = [problems.smooth_deceptive(x) for x in corners]
    assert values == pytest.approx([1, 2, 3, 4], abs=1e-3)
    assert problems.smooth_deceptive([0.31, 0.3]) == pytest.approx(1 + 4 / math.e)


@pytest.mark.parametrize("spacing", [1, None])
def test_capped_fuss_deletes_from_the_most_crowded_level(spacing):
    def level(x):
        return 0 if x[0] < 0.02 else 2 if x[0] > 0.98 else 1

    optimizer = cga.Optimizer(
        [(0, 1)], cga.FUSS(capacity=30, spacing=spacing), seed=1, max_evals=2000
    )
    while not optimizer.done:
        step(optimizer, level)
    assert abs(np.bincount(optimizer.population[1].astype(int)) - 10).max() <= 1


def test_pure_fuss_deletes_nothing():
    optimizer = cga.Optimizer(BOX, "fuss", seed=1, max_evals=500)
    while not optimizer.done:
        step(optimizer, bowl)
    assert len(optimizer.population[1]) == 500


def test_tours_reach_the_exact_optimum():
    cities = np.random.default_rng(3).random((8, 2))

    def length(order):
        return sum(
            math.dist(cities[a], cities[b]) for a, b in itertools.pairwise([*order, order[0]])
        )

    shortest = min(length([0, *rest]) for rest in itertools.permutations(range(1, 8)))
    tour = cga.Tour(cities)
    for method in (None, "islands", "fuss", cga.TourFUSS(crossover="greedy", capacity=50)):
        result = cga.minimize(tour, tour.bounds, method, seed=1)
        assert result.fun == tour(result.x) == pytest.approx(shortest)
        assert length(result.x.astype(int)) == pytest.approx(shortest)


def test_greedy_crossover_takes_the_shorter_road():
    distances = np.full((5, 5), 9.0)
    distances[range(5), [1, 2, 3, 4, 0]] = 1  # one way round only
    method = cga.TourGA(
        2,
        2,
        selection=cga.selection.LinearRanking(1),
        mutation=cga.mutation.Inversion(0),
        distances=distances,
    )
    optimizer = cga.Optimizer([(0, 4)] * 5, method, x0=[[0, 2, 4, 1, 3], [0, 1, 2, 3, 4]], seed=1)
    step(optimizer, lambda x: 0)
    assert optimizer.ask().tolist() == [[0, 1, 2, 3, 4]] * 2


@pytest.mark.parametrize("kind", [cga.TourGA, cga.TourFUSS])
def test_the_recipe_for_tours(kind):
    tour = cga.Tour(np.random.default_rng(1).random((20, 2)))
    options = {"method": kind(), "seed": 0, "max_evals": 1111}
    expected = cga.minimize(tour, tour.bounds, **options)
    assert expected.nfev == 1111 and sorted(expected.x) == list(range(20))
    assert outcome(cga.minimize(tour, tour.bounds, workers=2, **options)) == outcome(expected)
    assert outcome(cga.minimize(tour, tour.bounds, workers=2, isolate=True, **options)) == outcome(
        expected
    )
    interrupted(tour, tour.bounds, **options)
    assert outcome(cga.resume("o1", tour).best) == outcome(expected)
    options["method"] = kind(distances=tour.distances)
    optimizer = cga.Optimizer(tour.bounds, **options)
    for _ in range(10):
        step(optimizer, tour)
    points, values = optimizer.population
    assert values.tolist() == [tour(x) for x in points]
    holed = cga.maximize(lambda x: math.nan if x[1] < 5 else -tour(x), tour.bounds, **options)
    assert holed.failures and holed.x[1] >= 5 and holed.fun == -tour(holed.x)
    with pytest.raises(ValueError, match="each city"):
        cga.minimize(tour, tour.bounds, x0=[0] * 20)
    with pytest.raises(ValueError, match="needs the method 'tour'"):
        cga.minimize(tour, tour.bounds, "crc")
    with pytest.raises(ValueError, match="needs their distances"):
        cga.minimize(bowl, BOX, kind())


def test_the_motif_problem():
    motif = problems.Motif(16, 4)
    motif.instances = np.array([[0, 1, 2, 3] * 4] * 5 + [[0, 9, 9, 9] * 4] * 5)
    assert (
        motif([20, 1, 2, 3]) == 3.5 - 0.5
        and motif.solved([20, 1, 2, 3])
        and not motif.solved([0, 20, 20, 20])
    )
    motif.squared = True
    assert motif([[0, 1, 2, 3], [20, 1, 2, 3]]).tolist() == [16 - 1, 3.5**2 - 0.25]
    assert motif.spell([14, 7, 3, 19, 20]) == "RIEY*"


def test_f2_and_the_effective_tolerance():
    assert problems.f2([[1, 0, 0], [5, 0, 0], [2, 0, 0]]) == pytest.approx([1, 2**-0.5, 0])
    assert problems.effective_tolerance([2, 6]) == pytest.approx(4 / math.log(3), rel=1e-6)
    assert problems.effective_tolerance([3, 3]) == math.inf


def test_the_manuals_lists_name_tests_and_files_that_exist():
    rows = re.findall(r"^\|.*", (ROOT / "docs/papers.md").read_text("utf-8"), re.M)
    sources = [*ROOT.glob("tests/**/test_*.py"), *ROOT.glob("tests/csrc/*.c")]
    tests = re.findall(r"(?:def test_|TEST\()(\w+)", "".join(p.read_text("utf-8") for p in sources))
    listed = re.findall(r"`(\w+)\*`", "\n".join(rows))
    assert len(listed) > 30
    assert [start for start in listed if not any(t.startswith(start) for t in tests)] == []
    files = set(re.findall(r"`(\w+\.c)`", "\n".join(rows)))
    assert files and files <= {path.name for path in ROOT.glob("csrc/*/*.c")}
