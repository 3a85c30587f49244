"""Several threads at once get the results of one, and leave the process as they found it."""

import os
import pickle
import subprocess
import sys
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import mpmath as mp
import pytest

import symcopula as sc
from symcopula.numeric.host.notices import collected, library_muted, muted, warn

# A process of its own, so that all is built and derived for the first time while the threads race.
PROGRAM = """
import pickle, sys, warnings
from concurrent.futures import ThreadPoolExecutor
import mpmath as mp, numpy as np, scipy.special, scipy.stats, sympy
import symcopula as sc
from symcopula.audit import verify

def model(copula="frank"):
    return sc.Model(copula, "exponential", "exponential", backend="numpy")

RATES = {"rate_x": 2, "rate_y": 3}

def evaluate(copula):
    holds, _, slopes = model(copula).reliability_terms(theta=np.linspace(1.1, 4, 800), **RATES)
    return holds.tolist(), slopes["theta"].tolist(), float(model(copula).copula.pdf(0, 0.5, theta=2))

def precise(digits):
    amh = model("amh")
    return [amh.precise("cdf", digits, x=k / 7, y=0.5, theta=0.5, **RATES)._mpf_ for k in range(1, 30)]

def define(name):
    family = sc.define_margin(name, cdf="1 - exp(-a*x**2)", parameters={"a": "(0, inf)"})
    return float(family.with_backend("numpy").quantile(0.3, a=2))

def fit(seed):
    found = model().fit(*model().sample(60, rng=seed, theta=3, **RATES))
    return found.params, found.interval()

def check(label):
    return [verdict.verdict for verdict in verify("patil", labels=[label], processes=1).verdicts]

def state():
    return mp.mp.prec, list(warnings.filters), warnings.showwarning, np.geterr(), sys.getrecursionlimit()

jobs = [
    (evaluate, "gumbel"), (precise, 15), (precise, 100), (define, "one"), (fit, 1), (check, "4"),
    (evaluate, "gumbel"), (define, "one"), (fit, 2), (check, "3"), (fit, 3), (define, "two"), (fit, 4),
]
mp.mp.prec = 71
sys.setswitchinterval(1e-4)
before = state()
with ThreadPoolExecutor(int(sys.argv[1])) as pool:
    results = list(pool.map(lambda job: job[0](job[1]), jobs))
assert state() == before
sys.stdout.buffer.write(pickle.dumps(results))
"""


@pytest.mark.sweep
def test_racing_threads_get_the_results_of_one(tmp_path):
    def run(threads):
        environment = os.environ | {"SYMCOPULA_CACHE": str(tmp_path / threads), "SYMCOPULA_THREADS": "2"}
        return pickle.loads(
            subprocess.check_output([sys.executable, "-c", PROGRAM, threads], env=environment, timeout=300)
        )

    assert run("13") == run("1")


def test_precise_keeps_its_digits_beside_a_thread_that_wants_fewer():
    model = sc.Model("fgm", "exponential", "exponential")

    def value(digits):
        return model.precise("cdf", digits, x=1, y=1, theta=0.5, rate_x=1, rate_y=1)

    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(value, [15, 100] * 100))
    assert mp.mp.prec == 53
    with mp.workdps(110):
        level = -mp.expm1(-1)
        assert max(abs(x / (level**2 * (1 + mp.exp(-2) / 2)) - 1) for x in found[1::2]) < 1e-99


@pytest.mark.parametrize("quiet", [muted, collected, library_muted])
def test_one_threads_quiet_does_not_reach_another(quiet):
    entered, leave = threading.Event(), threading.Event()

    def be_quiet():
        with quiet():
            warn(sc.FitWarning("mine"))
            entered.set()
            leave.wait(60)

    with warnings.catch_warnings(record=True, action="always") as shown:
        filters = list(warnings.filters)
        (thread := threading.Thread(target=be_quiet)).start()
        assert entered.wait(60)
        warn(sc.FitWarning("yours"))
        leave.set()
        thread.join()
        assert [str(notice.message) for notice in shown] == ["yours"] and warnings.filters == filters
