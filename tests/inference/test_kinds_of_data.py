"""Unpaired, unpartnered, censored, rounded and counted data, against SciPy and first principles."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

import symcopula as sc
from symcopula.inference.results.turnbull import turnbull

FRANK = sc.Model("frank", "weibull", "normal", backend="numpy")
APART = sc.Model("independence", "normal", "normal", backend="numpy")
X, Y = FRANK.sample(40, rng=3, theta=4, shape_x=8, scale_x=50, loc_y=35, scale_y=5)


def normal_failure(x, y):
    return stats.norm.cdf((y.mean() - x.mean()) / np.hypot(x.std(), y.std()))


def test_unpaired_samples_of_two_sizes_assume_independence():
    fit = APART.fit(X, Y[:11], paired=False)
    assert fit.failure_probability == pytest.approx(normal_failure(X, Y[:11]), rel=1e-7)
    assert fit.stderr["loc_y"] == pytest.approx(Y[:11].std() / np.sqrt(11), rel=1e-6)
    assert "independence is assumed" in fit.notes[0] and "40 strengths and 11 stresses" in str(fit)


def test_a_stated_dependence_gives_the_bivariate_normal_answer():
    model, rho = sc.Model("gaussian", "normal", "normal", backend="numpy"), np.sin(0.4 * np.pi / 2)
    spread = np.sqrt(X.var() + Y[:11].var() - 2 * rho * X.std() * Y[:11].std())
    for stated in ({"tau": 0.4}, {"fixed": {"rho": rho}}):
        fit = model.fit(X, Y[:11], paired=False, **stated)
        assert fit.reliability == pytest.approx(stats.norm.cdf((X.mean() - Y[:11].mean()) / spread), rel=1e-7)
    with pytest.raises(ValueError, match="say nothing of the dependence"):
        model.fit(X, Y, paired=False)


def test_sorted_columns_are_not_taken_for_pairs_in_silence():
    with pytest.warns(sc.FitWarning, match="two separate samples"):
        assert not APART.fit(np.sort(X), np.sort(Y)[::-1]).sample.is_paired
    with pytest.warns(sc.FitWarning, match="this R is wrong"):
        FRANK.fit(np.sort(X), np.sort(Y))
    assert APART.fit(np.sort(X), np.sort(Y), paired=True).sample.is_paired
    assert APART.fit(np.sort(X), Y).sample.is_paired


@pytest.mark.parametrize("method", ["ifm", "semiparametric", "kendall", "blomqvist", "distance"])
def test_a_value_without_a_partner_counts_in_its_margin(method):
    fit = FRANK.fit(X, pl.Series([None] * 9 + Y[9:].tolist()), method)
    shape, _, scale = stats.weibull_min.fit(X, floc=0)
    found = [fit.params[name] for name in ("shape_x", "scale_x", "loc_y")]
    assert found == pytest.approx([shape, scale, Y[9:].mean()], rel=1e-4)
    if method != "ifm":
        assert fit.params["theta"] == pytest.approx(FRANK.fit(X[9:], Y[9:], method).params["theta"])
    assert fit.stderr["scale_x"] == pytest.approx(FRANK.fit(X, Y).stderr["scale_x"])


def frank_loglik(theta, laws, lows, highs):
    """Each row's probability or density, by differences of the distribution function."""

    def cdf(x, y):
        u, v = laws[0].cdf(x), laws[1].cdf(y)
        return -np.log1p(np.expm1(-theta * u) * np.expm1(-theta * v) / np.expm1(-theta)) / theta

    half = np.where(lows == highs, 1e-3, 0)
    (a, c), (b, d) = (
        np.where(np.isnan(lows), -np.inf, lows - half),
        np.where(np.isnan(lows), np.inf, highs + half),
    )
    mass = cdf(b, d) - cdf(a, d) - cdf(b, c) + cdf(a, c)
    return np.log(mass / np.where(half > 0, 2 * half, 1).prod(0)).sum()


def mixed_limits(values, kinds):
    cell = 4 * np.floor(values / 4)
    low = np.choose(kinds, [values, values - 1, -np.inf, cell, np.nan])
    return low, np.choose(kinds, [values, np.inf, values + 1, cell + 4, np.nan])


@pytest.mark.parametrize("sign", [1, -1])
def test_every_kind_of_pair_has_the_likelihood_of_first_principles(sign):
    y, rows = 35 + sign * (Y - 35), np.arange(40)
    (low_x, high_x), (low_y, high_y) = mixed_limits(X, rows % 4), mixed_limits(y, rows // 4 % 5)
    fit = FRANK.fit(low_x, low_y, "mle", upper_x=high_x, upper_y=high_y)

    def loglik(p):
        laws = stats.weibull_min(p[1], scale=p[2]), stats.norm(p[3], p[4])
        return frank_loglik(p[0], laws, np.array([low_x, low_y]), np.array([high_x, high_y]))

    at, errors = np.array([*fit.params.values()]), np.diag([*fit.stderr.values()]) / 10
    assert fit.loglik == pytest.approx(loglik(at), abs=1e-4)
    up, down = (np.array([loglik(at + way * step) for step in errors]) - loglik(at) for way in (1, -1))
    assert up - down == pytest.approx(0, abs=3e-3)
    assert -(up + down) == pytest.approx(np.diag(errors @ np.linalg.inv(fit.cov) @ errors), rel=0.02)


@pytest.mark.parametrize(
    ("name", "law", "fixed", "ours"),
    [
        ("weibull", stats.weibull_min, {"floc": 0}, lambda c, _, s: [c, s]),
        ("lognormal", stats.lognorm, {"floc": 0}, lambda s, _, scale: [np.log(scale), s]),
        ("gamma", stats.gamma, {"floc": 0}, lambda a, _, scale: [a, 1 / scale]),
        ("normal", stats.norm, {}, lambda *p: p),
        ("gumbel_max", stats.gumbel_r, {}, lambda *p: p),
    ],
)
@pytest.mark.sweep
def test_censored_margins_agree_with_scipy(name, law, fixed, ours):
    data = stats.CensoredData.interval_censored(*mixed_limits(X, np.arange(40) % 4))
    fit = sc.Model("independence", name, stats.norm(30, 4), backend="numpy").fit(data)

    def polished(function, start, args, disp):
        return optimize.fmin(function, start, args, xtol=1e-9, ftol=1e-13, disp=disp, maxfun=5000)

    assert [*fit.params.values()] == pytest.approx(
        ours(*law.fit(data, **fixed, optimizer=polished)), rel=1e-5
    )


def test_text_says_the_same_as_flags_and_limits():
    x, y = [f">{50}" if v > 50 else v for v in X], pd.Series(["<30" if v < 30 else str(v) for v in Y])
    limits = {"censored_x": X > 50, "upper_y": np.maximum(Y, 30)}
    expected = FRANK.fit(np.minimum(X, 50), np.where(Y < 30, -np.inf, Y), **limits)
    assert FRANK.fit(x, y).params == pytest.approx(expected.params)


def test_rounding_is_allowed_for_and_otherwise_pointed_out():
    x, y = 2 * np.round(np.random.default_rng(1).normal([[13], [10]], [[1], [0.9]], (2, 3000)) / 2)
    truth, naive, fit = stats.norm.cdf(-3 / np.hypot(1, 0.9)), APART.fit(x, y), APART.fit(x, y, resolution=2)
    assert fit.failure_interval()[0] < truth < fit.failure_interval()[1] < naive.failure_interval()[0]
    assert "give resolution=2" in naive.notes[0] and not fit.notes


def test_a_zero_is_a_value_below_half_the_step():
    model, y = (
        sc.Model("frank", "weibull", "weibull", backend="numpy"),
        np.round(np.r_[0, Y[1:] - 20].clip(0)),
    )
    with pytest.raises(ValueError, match=r"y\[0\] = 0 .* give resolution=STEP"):
        model.fit(X, y)
    shape, _, scale = stats.weibull_min.fit(stats.CensoredData.interval_censored(y - 0.5, y + 0.5), floc=0)
    fit = model.fit(X, y, resolution=(0, 1))
    assert [fit.params["shape_y"], fit.params["scale_y"]] == pytest.approx([shape, scale], rel=1e-4)
    assert fit.has_interval and fit.goodness_of_fit(9, 1).stress.p_value > 0


def test_counts_give_the_estimate_of_progressive_censoring():
    times, removed = np.array([0.2, 0.5, 0.9, 1.7, 2.4]), np.array([2, 0, 3, 0, 4])
    fit = sc.Model("independence", "exponential", stats.expon(), backend="numpy").fit(
        np.r_[times, times], censored_x=np.repeat([0, 1], 5), counts=np.r_[np.ones(5), removed]
    )
    assert fit.params["rate_x"] == pytest.approx(5 / (times @ (1 + removed)))
    assert fit.n == 14


@settings(max_examples=5, derandomize=True, deadline=None)
@given(st.lists(st.integers(0, 3), min_size=10, max_size=10), st.randoms(use_true_random=False))
def test_counts_are_repeated_rows_in_any_order(counts, random):
    counts, rows = [1] * 6 + counts, list(np.repeat(np.arange(16), [1] * 6 + counts))
    random.shuffle(rows)
    counted, repeated = FRANK.fit(X[:16], Y[:16], counts=counts), FRANK.fit(X[rows], Y[rows], paired=True)
    assert counted.interval() == pytest.approx(repeated.interval(), rel=1e-6)


def test_resampling_and_tests_of_fit_keep_the_samples_shape():
    fit = APART.fit(X, Y[:15], paired=False)
    resampled = fit.interval(0.8, "bootstrap", replicates=300, rng=1, processes=1)
    assert resampled == pytest.approx(fit.interval(0.8), abs=0.02)
    tests = fit.goodness_of_fit(19, 1)
    assert tests.stress.statistic == pytest.approx(stats.kstest(stats.zscore(Y[:15]), "norm").statistic)
    assert tests.cramer_von_mises is None


def test_turnbulls_estimate_is_isotonic_regression_for_current_status():
    times, before = np.arange(1.0, 9), np.array([0, 1, 0, 0, 1, 1, 0, 1])
    ends, levels = turnbull(np.where(before, -np.inf, times), np.where(before, times, np.inf))
    expected = optimize.isotonic_regression(before).x
    assert levels == pytest.approx(expected[ends.astype(int) - 1], abs=1e-4)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"y": Y[:9]}, "paired=False"),
        ({"paired": "no"}, "paired must be"),
        ({"upper_x": X - 1}, r"x\[0\] = .* above its upper limit"),
        ({"upper_x": X + 1, "censored_x": X > 0}, "flagged as censored, but has an upper limit"),
        ({"x": np.full(40, -np.inf), "upper_x": X}, "every value of x is censored"),
        ({"x": ["<0", *X[1:]]}, r"x\[0\] = 0 is outside the support"),
        ({"x": ["<3,5", "<4", *X[2:]]}, "neither a plain number nor a limit"),
        ({"resolution": -1}, "resolution must be"),
        ({"resolution": 2}, "not rounded to a step of 2"),
        ({"counts": np.full(40, 0.5)}, "a count is a whole number"),
        ({"counts": np.full(40, 1e9)}, "at most"),
        ({"y": Y[:2], "paired": False, "tau": 0.2}, r"2 value\(s\) of the stress"),
        ({"x": stats.CensoredData(X)}, "does not keep the order"),
    ],
)
def test_bad_data_are_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        FRANK.fit(**{"x": X, "y": Y, **arguments})
