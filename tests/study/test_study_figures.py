"""A study's figures against exact theory, and against plain NumPy."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

import symcopula as sc
from symcopula.inference.data.sample import Sample
from symcopula.inference.estimators.methods import estimate
from symcopula.inference.study import tally
from symcopula.inference.study.censoring import Censoring
from symcopula.inference.study.shocks import published_estimates, variance_bounds
from symcopula.inference.study.tables import with_error

MODEL = sc.Model("gumbel", "exponential", "exponential")
POINT = {"theta": 2, "rate_x": 2, "rate_y": 3}
quick = settings(derandomize=True, deadline=None, max_examples=40)


def simulate(model=MODEL, point=POINT, **options):
    return sc.simulate(model, point, **{"processes": 1, "progress": False} | options)


def assert_near(row, figure, exact):
    assert abs(row[figure] - exact) < 4 * row[f"{figure}_se"], (figure, row[figure], exact)


def test_an_exponential_rate_has_its_exact_bias_and_mse():
    n, replicates = 20, 3000
    (row,) = simulate(n=n, replicates=replicates, intervals=False).select(quantity="rate_x")
    law = stats.invgamma(n, scale=2 * n)  # of 1 / mean
    assert_near(row, "mean", law.mean())
    assert_near(row, "bias", law.mean() - 2)
    assert_near(row, "variance", law.var())
    assert_near(row, "mse", mse := law.expect(lambda rate: (rate - 2) ** 2))
    assert row["bias_se"] == pytest.approx(law.std() / math.sqrt(replicates), rel=0.1)
    fourth = law.expect(lambda rate: (rate - 2) ** 4)
    assert row["mse_se"] == pytest.approx(math.sqrt((fourth - mse**2) / replicates), rel=0.3)


@pytest.mark.parametrize("rate_x", [2, 4])
def test_intervals_cover_at_their_level_in_large_samples(rate_x):
    for row in simulate(point=POINT | {"rate_x": rate_x}, n=400, replicates=400, level=0.8).rows:
        assert_near(row, "coverage", 0.8)
        assert row["length"] == pytest.approx(2 * stats.norm.ppf(0.9) * math.sqrt(row["variance"]), rel=0.15)


def test_errors_keep_their_digits_where_r_rounds_to_one():
    model = sc.Model("independence", "normal", "normal")
    point = {"loc_x": 14, "scale_x": 1, "loc_y": 0, "scale_y": 1}
    (row,) = simulate(model, point, n=2000, replicates=100).select(quantity="reliability")
    assert row["truth"] == 1
    assert 1e-24 < -row["bias"] < 1e-21
    assert 0 < row["length"] < 1e-18
    assert 0.85 < row["coverage"] < 1


def test_half_of_the_fits_at_independence_are_on_the_boundary():
    row = simulate(point=POINT | {"theta": 1}, n=50, methods="blomqvist", replicates=600).rows[0]
    assert_near(row, "boundary", 300)
    assert row["failed"] == 0


def test_fits_where_the_slope_of_r_is_infinite_have_intervals():
    row = simulate(sc.Model("amh", "exponential", "exponential"), POINT | {"theta": 1}, replicates=20).rows[
        -1
    ]
    assert row["boundary"] > 0
    assert row["intervals"] > 20 - row["boundary"]


def test_infinite_estimates_are_left_out_but_their_r_is_not():
    theta, *_, reliability = simulate(point=POINT | {"theta": 10}, methods="blomqvist", replicates=200).rows
    assert 0 < theta["boundary"] == 200 - theta["estimates"]
    assert theta["mean"] < 12.2  # the estimate when just one pair on each side of the medians disagrees
    assert reliability["estimates"] == 200


def test_failed_fits_are_counted_and_left_out(monkeypatch):
    kept = []

    def failing_above_the_truth(*arguments, **_):
        fits = estimate(*arguments)
        rates = fits.params["rate_x"]
        kept.extend(rates[rates < 2])
        return replace(fits, solution=replace(fits.solution, converged=rates < 2))

    monkeypatch.setattr("symcopula.inference.study.batch.estimate", failing_above_the_truth)
    (row,) = simulate(replicates=100).select(quantity="rate_x")
    assert (row["failed"], row["intervals"]) == (100 - len(kept), len(kept))
    assert (row["mean"], row["mean_se"]) == pytest.approx((np.mean(kept), stats.sem(kept)))


@pytest.mark.parametrize(
    ("scheme", "shares"), [("random:0.3", (0.3, 0.3)), ("time:0.5", (math.exp(-1), math.exp(-1.5)))]
)
def test_censoring_hides_the_share_that_it_should(scheme, shares):
    x, y = MODEL.sample((100, 400), rng=1, **POINT)
    sample = Censoring.parse(scheme).apply(MODEL, POINT, x, y, np.random.default_rng(2))
    assert (sample.censored_x.mean(), sample.censored_y.mean()) == pytest.approx(shares, abs=0.01)
    assert np.array_equal(sample.x < x, sample.censored_x)
    assert np.array_equal(sample.y == y, ~sample.censored_y)


@pytest.mark.parametrize(("n", "share", "whole"), [(10, 0.8, 8), (100, 0.07, 7), (9, 0.5, 5), (6, 1, 6)])
def test_type_ii_censoring_stops_at_the_kth_whole_pair(n, share, whole):
    x, y = MODEL.sample((20, n), rng=1, **POINT)
    sample = Censoring.parse(f"type2:{share}").apply(MODEL, POINT, x, y, None)
    assert np.all((~sample.censored_x & ~sample.censored_y).sum(axis=1) == whole)


def test_the_length_of_an_experiment_with_independent_lifetimes():
    point = {"lambda_1": 2, "lambda_2": 2, "lambda_12": 0}
    row = simulate(sc.ShockModel(), point, n=25, replicates=300).rows[0]
    assert_near(row, "duration", sum(1 / k for k in range(1, 51)) / 2)  # the greatest of 50 exponentials


def test_the_published_estimator_against_the_papers_recipe():
    model = sc.ShockModel("weibull")
    x, y = model.sample((20, 40), rng=1, lambda_1=0.9, lambda_2=0.9, lambda_12=0.1, shape=2)

    def recipe(values):
        ratio = values.mean() ** 2 / np.mean(values**2)
        shape = optimize.brentq(lambda s: math.gamma(1 + 1 / s) ** 2 / math.gamma(1 + 2 / s) - ratio, 0.5, 9)
        return shape, 1 / np.mean(values**shape), values**shape / np.mean(values**shape)

    found, failed = published_estimates(model, Sample(x, y))
    assert not failed.any()
    assert found["theta"].min() < 0
    for row in range(20):
        shape, rate, hazards = recipe(x[row])
        theta = 2 - 2 / np.mean(hazards * recipe(y[row])[2])
        estimates = [found[name][row] for name in ("shape", "rate_x", "theta", "lambda_12")]
        assert estimates == pytest.approx([shape, rate, theta, theta * rate], abs=1e-6)


@pytest.mark.parametrize("rate", [0.7, 1.5])
def test_the_cramer_rao_bounds_against_their_closed_forms(rate):
    point = {"lambda_1": rate / 4, "lambda_2": 1, "lambda_12": 3 * rate / 4, "shape": 2}
    information = (math.pi**2 / 6 + (1 - np.euler_gamma - math.log(rate)) ** 2) / 4
    expected = {"rate_x": rate**2 / 200, "shape": 1 / (200 * information)}
    assert variance_bounds(sc.ShockModel("weibull"), point, 200) == pytest.approx(expected, rel=1e-7)


@quick
@given(st.integers(0, 1000), st.integers(0, 30))
def test_merged_sums_give_the_figures_of_all_the_values(seed, cut):
    values = np.random.default_rng(seed).gamma(2, size=30)
    parts = values[:cut], [*values[cut:], np.nan]
    sums = tally.merge({"v": tally.power_sums(part)} for part in parts)["v"]
    assert tally.mean(sums) == pytest.approx((values.mean(), stats.sem(values)))
    assert tally.mean_square(sums) == pytest.approx((np.mean(values**2), stats.sem(values**2)))
    assert tally.variance(sums) == pytest.approx(
        (values.var(ddof=1), stats.sem((values - values.mean()) ** 2))
    )


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (0.51234, 0.00449, "0.5123(45)"),
        (-0.5, 0.0999, "-0.50(10)"),
        (1.234e-7, 1.2e-8, "1.23(12)e-07"),
        (12348.0, 230.0, "1.235(23)e+04"),
        (17, 4.1, "17(4)"),
        (1.0, 0.0, "1"),
        (math.nan, math.nan, "-"),
    ],
)
def test_a_figure_is_written_to_the_digits_of_its_error(value, error, text):
    assert with_error(value, error) == text
