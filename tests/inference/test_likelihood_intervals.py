"""One-sided bounds, profile likelihoods and thresholds."""

import numpy as np
import pytest
from scipy import optimize, special, stats

import symcopula as sc
from symcopula.inference.data.sample import Readings, Sample
from symcopula.inference.estimators.intervals import logit_interval
from symcopula.inference.estimators.methods import estimate
from symcopula.numeric.backends import kernel

EXPONENTIALS = sc.Model("independence", "exponential", "exponential", backend="numpy")
NORMALS = sc.Model("gaussian", "normal", "normal", backend="numpy")
NORMAL_TRUTH = {"rho": 0.5, "loc_x": 50, "scale_x": 4, "loc_y": 40, "scale_y": 4}
X, Y = NORMALS.sample(12, rng=2, **NORMAL_TRUTH)


@pytest.mark.parametrize(("n", "m"), [(5, 5), (6, 25), (30, 8)])
def test_two_exponential_samples_give_the_exact_f_interval(n, m):
    rng = np.random.default_rng(n)
    x, y = rng.exponential(5, n), rng.exponential(1, m)
    fit, exact = EXPONENTIALS.fit(x, y, paired=False), stats.f(2 * m, 2 * n, scale=x.mean() / y.mean())
    assert exact.cdf(np.exp(special.logit(fit.interval()))) == pytest.approx([0.025, 0.975], abs=3e-4)
    simulated = fit.interval(0.9, "parametric", replicates=4000, rng=1, processes=1)
    assert exact.cdf(np.exp(special.logit(simulated))) == pytest.approx([0.05, 0.95], abs=0.011)


def test_the_profile_interval_is_that_of_the_differences():
    """For normal pairs the likelihood of R is that of X - Y alone."""
    gap, low, high = X - Y, *NORMALS.fit(X, Y).interval(0.95, "profile")

    def profile(reliability):
        def loss(log_scale):
            scale = np.exp(log_scale)
            return -stats.norm.logpdf(gap, scale * stats.norm.ppf(reliability), scale).sum()

        return -optimize.minimize_scalar(loss).fun

    top = stats.norm.logpdf(gap, gap.mean(), gap.std()).sum()
    assert [2 * (top - profile(end)) for end in (low, high)] == pytest.approx(
        [stats.chi2.ppf(0.95, 1)] * 2, abs=5e-3
    )


def test_the_adjusted_bound_is_the_exact_one_of_the_noncentral_t():
    fit, statistic = NORMALS.fit(X, Y), np.sqrt(12) * (X - Y).mean() / (X - Y).std(ddof=1)

    def chance(method):
        return stats.nct.sf(
            statistic, 11, np.sqrt(12) * stats.norm.ppf(fit.interval(0.95, method, side="lower")[0])
        )

    assert chance("adjusted") == pytest.approx(0.05, abs=0.004)
    assert chance("profile") > 0.08 > 0.054 > chance(None)


@pytest.mark.parametrize("method", ["delta", "profile", "bootstrap"])
@pytest.mark.sweep
def test_a_bound_is_one_end_of_the_interval_with_twice_the_risk(method):
    fit, options = EXPONENTIALS.fit(X, Y / 9), {"method": method, "replicates": 50, "rng": 1, "processes": 1}
    low, high = fit.interval(0.9, **options)
    assert fit.interval(0.95, side="lower", **options) == (pytest.approx(low), 1)
    assert fit.interval(0.95, side="upper", **options) == (0, pytest.approx(high))
    assert fit.failure_interval(0.95, side="upper", **options) == (0, pytest.approx(1 - low))
    with pytest.raises(ValueError, match="did you mean 'lower'"):
        fit.interval(side="low")


def test_a_fit_without_a_likelihood_has_no_profile_but_keeps_its_bound():
    fit = sc.Model("frank", "normal", "normal", backend="numpy").fit(X, Y, "distance")
    with pytest.warns(sc.FitWarning, match="no likelihood to profile"):
        assert np.isnan(fit.interval(method="profile")).all()
    assert fit.interval(side="lower") == fit.interval(method="delta", side="lower")


@pytest.mark.sweep
def test_a_shock_model_has_a_profile_and_takes_fixed_rates():
    model = sc.ShockModel(backend="numpy")
    fit = model.fit(*model.sample(300, rng=1, lambda_1=1, lambda_2=2, lambda_12=1), fixed={"lambda_12": 1})
    assert fit.interval(method="profile") == pytest.approx(fit.interval(), abs=3e-3)


THRESHOLD = sc.Model("independence", "weibull3", stats.norm(100, 5), backend="numpy")


@pytest.mark.parametrize("shape", [1.3, 2, 5])
def test_a_threshold_is_the_maximum_that_scipy_finds_from_the_truth(shape):
    x = 100 + 30 * np.random.default_rng(4).weibull(shape, 80)
    c, loc, scale = stats.weibull_min.fit(x, shape, loc=99, scale=30)
    assert [*THRESHOLD.fit(x).params.values()] == pytest.approx([c, scale, loc], rel=2e-3)


def test_a_threshold_without_a_maximum_is_held_and_says_so():
    x = 100 + 30 * np.random.default_rng(4).weibull(0.7, 80)
    fit = THRESHOLD.fit(x)
    assert 99 < fit.params["loc_x"] < x.min() and fit.has_interval
    assert any("held one typical spacing" in note for note in fit.notes)


@pytest.mark.sweep
def test_a_threshold_that_runs_away_gives_the_r_of_its_limit():
    x = 160 - 12 * np.random.default_rng(4).exponential(1, 80)
    fit, limit = THRESHOLD.fit(x), sc.Model("independence", "gumbel_min", stats.norm(100, 5)).fit(x)
    assert fit.on_boundary and special.logit(fit.reliability) == pytest.approx(
        special.logit(limit.reliability), rel=0.03
    )


@pytest.mark.sweep
@pytest.mark.parametrize("paired", [True, False])
def test_lower_bounds_cover_at_ten_values(paired):
    model = sc.Model("frank" if paired else "independence", "weibull", "lognormal")
    params = {"theta": 4} if paired else {}
    params |= {"shape_x": 10, "scale_x": 54, "mu_y": 3.5, "sigma_y": 0.15}
    x, y = model.sample((600, 10), rng=5, **params)
    sample = Sample(x, y) if paired else Sample.unpaired(Readings.of(x), Readings.of(y))
    bounds = logit_interval(estimate(model, sample), 0.95, "lower")[0]
    assert 0.935 <= np.mean(bounds <= special.logit(model.reliability(**params))) <= 0.99


@pytest.mark.parametrize("n", [10, 50])
def test_the_default_interval_is_the_exact_one_of_the_noncentral_t(n):
    x, y = NORMALS.sample(n, rng=n, **NORMAL_TRUTH)
    statistic = np.sqrt(n) * (x - y).mean() / (x - y).std(ddof=1)
    shifts = np.sqrt(n) * stats.norm.ppf(NORMALS.fit(x, y).interval())
    assert stats.nct.sf(statistic, n - 1, shifts) == pytest.approx([0.025, 0.975], abs=0.004)


def test_a_two_stage_estimate_far_from_the_joint_one_keeps_its_delta_interval_too():
    rng = np.random.default_rng(1)
    y = rng.lognormal(0, 0.3, 1500)
    x = y * rng.lognormal(0.3, 0.2, 1500)
    fit = sc.Model("frank", "weibull", "normal", backend="numpy").fit(x, y)
    delta, adjusted = fit.interval(method="delta"), fit.interval(method="adjusted")
    assert delta[0] < adjusted[0] and fit.interval() == (delta[0], adjusted[1])


def test_a_few_failures_among_many_units_need_no_mpmath(monkeypatch):
    x = np.r_[62, 70, 81, 95, 99, np.full(1583, 100)]
    fit = sc.Model("independence", "weibull", stats.norm(150, 10), backend="numpy").fit(
        x, censored_x=x == 100
    )
    stress = stats.norm(150, 10).ppf((np.arange(2000) + 0.5) / 2000)

    def profile(reliability):
        def loss(shape):
            def miss(log_scale):
                return np.mean(np.exp(-((stress / np.exp(log_scale)) ** shape))) - reliability

            law = stats.weibull_min(shape, scale=np.exp(optimize.brentq(miss, 4, 30)))
            return -law.logpdf(x[:5]).sum() - 1583 * law.logsf(100)

        return -optimize.minimize_scalar(loss, bounds=(0.5, 15)).fun

    assert fit.has_interval
    monkeypatch.setattr(kernel, "in_mpmath", None)
    falls = [2 * (fit.loglik - profile(end)) for end in fit.interval(0.95, "profile")]
    assert falls == pytest.approx([stats.chi2.ppf(0.95, 1)] * 2, abs=0.01)
