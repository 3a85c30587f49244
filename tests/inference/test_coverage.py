"""The study behind the table in docs/estimators.md, whose rows `pytest -s` prints."""

import numpy as np
import pytest

import symcopula as sc
from symcopula.inference.data.sample import Sample
from symcopula.inference.estimators.intervals import interval_of
from symcopula.inference.estimators.methods import estimate

pytestmark = pytest.mark.sweep

SAMPLES, PAIRS = 2000, 200
RATES = {"rate_x": 2, "rate_y": 3}
INTERIOR = {"fgm": 0.3, "amh": 0.4, "gumbel_exponential": 0.45, "gumbel": 2, "lai_xie": 1, "huang_kotz": 0.12}
CASES = {
    name: (sc.Model(name, "exponential", "exponential"), {"theta": theta, **RATES})
    for name, theta in INTERIOR.items()
}
CASES["cuadras_auge"] = (
    sc.Model("cuadras_auge", "exponential", "exponential", rotation=180, shared=["rate"]),
    {"theta": 0.5, "rate": 2},
)
CASES["shock"] = sc.ShockModel(), {"lambda_1": 1, "lambda_2": 2, "lambda_12": 1.5}
METHODS = ["ifm", "mle", "semiparametric", "blomqvist", "kendall", "moments", "ifm censored", "mle censored"]
DO_NOT_APPLY = dict.fromkeys(INTERIOR, ("moments",)) | {
    "cuadras_auge": ("semiparametric",),
    "shock": ("ifm", "semiparametric", "blomqvist", "kendall"),
}


def censored(model, params, x, y, rng):
    """Independent exponential censoring of 30% of each variable."""
    rates = [part["rate"] * 3 / 7 for part in model.split(params)[1:]]
    end_x, end_y = (rng.exponential(1 / rate, x.shape) for rate in rates)
    return Sample(np.minimum(x, end_x), np.minimum(y, end_y), x > end_x, y > end_y)


@pytest.mark.parametrize(
    ("case", "design"), [(c, m) for c in CASES for m in METHODS if not m.startswith(DO_NOT_APPLY[c])]
)
def test_intervals_cover_and_standard_errors_match_the_spread(case, design):
    (model, params), rng = CASES[case], np.random.default_rng(2024)
    x, y = model.sample((SAMPLES, PAIRS), rng=rng, **params)
    method, _, censoring = design.partition(" ")
    estimates = estimate(model, censored(model, params, x, y, rng) if censoring else Sample(x, y), method)
    (low, high), truth = interval_of(estimates, method="delta"), model.reliability(**params)
    coverage = np.mean((low < truth) & (truth < high))  # a missing interval counts as a miss
    pairs = {"R": (estimates.reliability_stderr, estimates.reliability)}
    pairs |= {name: (estimates.stderr[name], estimates.params[name]) for name in params}
    ratios = {name: np.nanmean(stderr) / np.nanstd(values) for name, (stderr, values) in pairs.items()}
    worst = max(ratios.values(), key=lambda ratio: abs(ratio - 1))
    print(f"\n| {case} | {design} | {coverage:.1%} | {ratios['R']:.2f} | {worst:.2f} |", end="")
    print(f" {estimates.on_boundary.sum()} | {np.isnan(low).sum()} |")
    assert 0.93 <= coverage <= 0.97
    assert ratios == pytest.approx(dict.fromkeys(ratios, 1), abs=0.1)


@pytest.mark.parametrize(("copula", "theta"), [("gumbel", 1), ("fgm", 1), ("clayton", 0.01), ("amh", 0.98)])
@pytest.mark.parametrize("method", ["ifm", "mle", "kendall"])
def test_intervals_stay_valid_on_a_boundary(copula, theta, method):
    model, params = sc.Model(copula, "exponential", "exponential"), {"theta": theta, "rate_x": 1, "rate_y": 6}
    estimates = estimate(model, Sample(*model.sample((1000, PAIRS), rng=7, **params)), method)
    (low, high), truth = interval_of(estimates, method="delta"), model.reliability(**params)
    coverage = np.mean((low < truth) & (truth < high))
    print(f"\n| {copula} {theta} | {method} | {coverage:.1%} | {estimates.on_boundary.sum()} |")
    assert coverage >= 0.93
