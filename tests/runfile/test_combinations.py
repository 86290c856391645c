"""Jobs with features drawn at random, checked against the objective's own log of its calls."""

import math
import os
import random
import threading
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from glob import glob
from pathlib import Path

import numpy as np
import pytest

import cga

KINDS = {
    "real": ((0.0, 2.0), 0, lambda v: 0 <= v <= 2),
    "log": (cga.Log(0.01, 10), 0, lambda v: 0.01 <= v <= 10),
    "stepped": ((0.0, 2.0), 0.25, lambda v: v in np.arange(9) / 4),
    "choice": (cga.Choice([0.2, 0.7, 1.5]), 0, lambda v: v in (0.2, 0.7, 1.5)),
    "fixed": ((0.5, 0.5), 0, lambda v: v == 0.5),
}
MOST_PROBES = 4  # tests for an outage, which are calls beyond the count


class Job:
    def __init__(self, seed):
        draws = self.draws = random.Random(seed)
        self.kinds = ["real", *draws.choices(list(KINDS), k=draws.randint(1, 3))]
        self.form = draws.choice(["minimum", "maximum", "goal", "squares", "front"])
        self.has_limit = self.form in ("goal", "front") and draws.random() < 0.5
        self.has_constraint, self.has_failures = draws.random() < 0.5, draws.random() < 0.5
        self.is_screened = self.has_constraint and draws.random() < 0.5
        methods = ["auto", "nsga2"] if self.form == "front" else ["auto", "cmaes", "de", "crc"]
        self.method, self.budget = draws.choice(methods), draws.randint(10, 60)
        self.way = draws.choice(["serial", "serial", "isolate", "workers", "threads", "parallel"])
        self.way = "threads" if (self.way, self.method) == ("parallel", "crc") else self.way
        self.seed = seed

    def __repr__(self):
        return repr({name: value for name, value in vars(self).items() if name != "draws"})

    def responses(self, x):
        return {"a": float(((x - 0.6) ** 2).sum()), "b": float(abs(x - 1.2).sum())}

    def value(self, x):
        if self.has_failures and 1.5 < x[0] < 1.8:
            return [math.nan] * 2 if self.form == "front" else math.nan
        a, b = self.responses(x).values()
        return {"maximum": -a, "squares": a * a + b * b, "front": [a, b]}.get(self.form, a)

    def is_feasible(self, x):
        breaks = (self.has_constraint and x[0] < 0.7) or (
            self.has_limit and self.responses(x)["b"] > 3
        )
        return not breaks and not np.isnan(self.value(x)).any()

    def __call__(self, x):
        # Each writer has its own log, as Windows does not append atomically.
        with open(f"calls-{os.getpid()}-{threading.get_ident()}", "ab") as log:
            log.write(x.tobytes())
        with suppress(FileNotFoundError, FileExistsError):
            last_call = int(Path("fuse").read_text())
            if sum(map(os.path.getsize, glob("calls-*"))) >= x.nbytes * last_call:
                os.mkdir("blown")
                raise KeyboardInterrupt
        if np.isnan(self.value(x)).any():
            raise cga.EvaluationError("diverged")
        return self.value(x) if self.form in ("minimum", "maximum") else self.responses(x)

    def take_calls(self):
        calls = np.concatenate(list(map(np.fromfile, glob("calls-*")))).reshape(-1, len(self.kinds))
        for log in glob("calls-*"):
            os.remove(log)
        return calls

    @property
    def python_parts(self):
        return {"constraints": lambda x: 0.7 - x[0]} if self.has_constraint else {}

    def start(self, **more):
        goals = {"goal": "minimize a", "squares": "squares", "front": ["minimize a", "minimize b"]}
        options = self.python_parts | {"goal": goals.get(self.form), "seed": self.seed}
        options |= {"limits": "b <= 3" if self.has_limit else None, "max_evals": self.budget}
        options |= {"step": [KINDS[kind][1] for kind in self.kinds]}
        search = {"maximum": cga.maximize, "front": cga.pareto}.get(self.form, cga.minimize)
        bounds = [KINDS[kind][0] for kind in self.kinds]
        return search(self, bounds, self.method, keep_feasible=self.is_screened, **options | more)


def best_of(found):
    return found if isinstance(found, cga.Front) else found.best


def check_archive(job, kept, calls, spare_calls):
    asked, made = Counter(map(tuple, kept.x)), Counter(map(tuple, calls))
    assert not asked - made and (made - asked).total() <= spare_calls
    assert kept.number.tolist() == sorted(kept.arrival.tolist()) == list(range(1, len(kept) + 1))
    np.testing.assert_allclose(kept.fun, [job.value(x) for x in kept.x], rtol=1e-12)
    assert kept.feasible.tolist() == [job.is_feasible(x) for x in kept.x]
    for x in calls:
        assert all(KINDS[kind][2](value) for kind, value in zip(job.kinds, x, strict=True))
        assert not job.is_screened or x[0] >= 0.7


def check_result(job, result, pool, calls):
    feasible = [x for x in np.unique(pool, axis=0) if job.is_feasible(x)]
    values = np.array([job.value(x) for x in feasible])
    assert result.success == bool(feasible)
    if not feasible:
        return
    if job.form == "front":
        is_beaten = [((values <= v).all(1) & (values < v).any(1)).any() for v in values]
        front = [x.tolist() for x, beaten in zip(feasible, is_beaten, strict=True) if not beaten]
        assert sorted(result.x.tolist()) == front
    else:
        best = values.max() if job.form == "maximum" else values.min()
        assert result.fun == pytest.approx(best) == job.value(result.x)
    if result.confirmed:
        winner = result.knee.x if job.form == "front" else result.x
        assert (calls == winner).all(axis=1).any() and (pool == winner).all(axis=1).sum() > 1
    assert result.confirmed is not False


@pytest.mark.filterwarnings("error::cga.CgaWarning")
@pytest.mark.parametrize("seed", range(int(os.environ.get("CGA_FUZZ_ROUNDS", "100")) // 3))
def test_the_result_the_archive_and_the_run_file_agree_with_the_calls(seed):
    job, known, old = Job(seed), {}, []
    if job.draws.random() < 0.4:
        first = job.start(seed=seed + 1, max_evals=15, output="old")
        known, old = {"known": job.draws.choice([first, "old"])}, [job.take_calls()]
    is_interrupted, more = job.draws.random() < 0.5, job.draws.choice([0, 0, 1, 25])
    if is_interrupted:
        Path("fuse").write_text(str(job.draws.randint(1, job.budget)))
    with ExitStack() as stack:
        ways = {"isolate": {"isolate": True}, "workers": {"workers": 2}}
        ways["threads"] = {"workers": stack.enter_context(ThreadPoolExecutor(2))}
        ways["parallel"] = ways["threads"] | {"parallel": 3}
        way = ways.get(job.way, {})
        try:
            result = job.start(output="o1", **known, **way)
        except KeyboardInterrupt:
            result = best_of(cga.resume("o1", job, **job.python_parts, **way))
        if more:
            more_budget = {"max_evals": job.budget + more}
            result = best_of(cga.resume("o1", job, **more_budget, **job.python_parts, **way))
    calls, kept, stored = job.take_calls(), result.evaluations, best_of(cga.read("o1"))

    pays = job.method in ("auto", "cmaes", "de")
    in_hand = job.budget if job.way in ("workers", "threads") else 4  # quick ones go in groups
    spare_calls = MOST_PROBES * job.has_failures + in_hand * is_interrupted
    spare_calls += 0 if pays else len(old) + bool(more)
    check_archive(job, kept, calls, spare_calls)
    check_result(job, result, np.vstack([*old, kept.x]), calls)
    assert result.nfev == len(kept) == job.budget + more or not result.success, job
    assert (
        result.failures
        == len(result.failed)
        == np.isnan(kept.fun).reshape(len(kept), -1).any(1).sum()
    )
    if result.success and pays and job.budget >= 20 and more != 1:
        assert result.confirmed, job

    for name in ("x", "fun", "nfev", "failures", "confirmed", "message", "finished"):
        np.testing.assert_array_equal(getattr(stored, name), getattr(result, name))
    for name in ("number", "arrival", "x", "fun", "constraints"):
        np.testing.assert_array_equal(getattr(stored.evaluations, name), getattr(kept, name))
    if job.way != "parallel" and not more:
        Path("fuse").unlink(missing_ok=True)
        unbroken = job.start(**known)
        np.testing.assert_array_equal(unbroken.evaluations.x, kept.x)
        assert unbroken.confirmed == result.confirmed
