"""The estimators against SciPy and formulas written out by hand."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, optimize, stats

import symcopula as sc
from symcopula.families import generated_names
from symcopula.inference.data.sample import Sample
from symcopula.inference.estimators.intervals import interval_of
from symcopula.inference.estimators.margins import fit_margin
from symcopula.inference.estimators.methods import estimate
from symcopula.inference.estimators.table import METHODS, Method

FGM = sc.Model("fgm", "exponential", "exponential")
CLAYTON = sc.Model("clayton", "weibull", "lognormal")
CLAYTON_PARAMS = {"theta": 1.5, "shape_x": 2, "scale_x": 3, "mu_y": 0.2, "sigma_y": 0.5}


def sample(model, size, seed=1, **params):
    return model.with_backend("numpy").sample(size, rng=seed, **params)


def climb(loglik, start):
    options = {"xatol": 1e-9, "fatol": 1e-12, "maxiter": 20000, "maxfev": 20000}
    return optimize.minimize(lambda p: -loglik(*p), start, method="Nelder-Mead", options=options).x


def jacobian(function, point, step=1e-4):
    moves = step * np.eye(len(point))
    return np.array([(function(point + move) - function(point - move)) / (2 * step) for move in moves])


def fgm_logpdf(x, y, theta, a, b):
    return np.log(a * b * (1 + theta * (2 * np.exp(-a * x) - 1) * (2 * np.exp(-b * y) - 1))) - a * x - b * y


def test_patils_data():
    data = sc.dataset("patil")
    fit = sc.Model("gumbel_exponential", "exponential", "exponential").fit(data.x, data.y)
    assert fit.params == pytest.approx({"theta": 0.812558, "rate_x": 0.735168, "rate_y": 19.6464}, rel=2e-6)
    assert (fit.reliability, fit.aic) == pytest.approx((0.941241, -16.599), rel=3e-6)


def test_ifm_has_godambes_covariance():
    x, y = sample(FGM, 300, theta=0.4, rate_x=2, rate_y=3)
    fit = FGM.fit(x, y)
    point = np.array(list(fit.params.values()))

    def equations(p):
        product = (2 * np.exp(-p[1] * x) - 1) * (2 * np.exp(-p[2] * y) - 1)
        return np.array([product / (1 + p[0] * product), 1 / p[1] - x, 1 / p[2] - y])

    assert equations(point).sum(1) == pytest.approx(0, abs=1e-6)
    influence = np.linalg.solve(jacobian(lambda p: equations(p).sum(1), point).T, equations(point))
    assert fit.cov == pytest.approx(influence @ influence.T, rel=1e-5)
    gradient = np.array(list(FGM.reliability_gradient(**fit.params).values()))
    assert fit.reliability_stderr == pytest.approx(np.sqrt(gradient @ fit.cov @ gradient))


def test_the_expected_information_is_the_integral_of_the_scores():
    x, y = sample(FGM, 300, theta=0.4, rate_x=2, rate_y=3)
    fit = FGM.fit(x, y, information="expected")
    theta, a, b = fit.params.values()
    assert (fit.stderr["rate_x"], fit.stderr["rate_y"]) == pytest.approx((a / 300**0.5, b / 300**0.5))
    assert fit.cov[1, 2] == pytest.approx(a * b * theta / 4 / 300)  # X and Y have correlation theta/4
    large = sample(FGM, 40000, **fit.params)
    assert FGM.with_backend("numpy").fit(*large).stderr["theta"] * 200 == pytest.approx(
        fit.stderr["theta"] * 300**0.5, rel=0.02
    )

    fit = FGM.fit(x, y, "mle", information="expected")
    theta = fit.params["theta"]
    information = integrate.dblquad(lambda s, t: (s * t) ** 2 / (1 + theta * s * t) / 4, -1, 1, -1, 1)[0]
    assert np.linalg.inv(fit.cov)[0, 0] == pytest.approx(300 * information)


def test_mle_is_the_maximum_and_inverts_the_observed_information():
    x, y = sample(FGM, 300, theta=0.4, rate_x=2, rate_y=3)
    fit = FGM.fit(x, y, "mle")
    best = climb(lambda *p: fgm_logpdf(x, y, *p).sum(), [0.3, 2, 3])
    assert list(fit.params.values()) == pytest.approx(best, rel=1e-5)
    assert fit.loglik == pytest.approx(fgm_logpdf(x, y, *best).sum())
    hessian = jacobian(lambda q: jacobian(lambda p: fgm_logpdf(x, y, *p).sum(), q), best)
    assert fit.cov == pytest.approx(np.linalg.inv(-hessian), rel=1e-3)


def test_censored_pairs_count_by_the_survival_function():
    x, y = sample(FGM, 300, theta=0.4, rate_x=2, rate_y=3)
    late_x, late_y, x, y = x > 0.6, y > 0.4, np.minimum(x, 0.6), np.minimum(y, 0.4)

    def loglik(theta, a, b):
        s, t = np.exp(-a * x), np.exp(-b * y)
        margins = np.where(late_x, s, a * s) * np.where(late_y, t, b * t)
        return np.log(
            margins * (1 + theta * (1 - np.where(late_x, s, 2 * s)) * (1 - np.where(late_y, t, 2 * t)))
        ).sum()

    joint = FGM.fit(x, y, "mle", censored_x=late_x, censored_y=late_y)
    assert list(joint.params.values()) == pytest.approx(climb(loglik, [0.3, 2, 3]), rel=1e-5)
    staged, rates = (
        FGM.fit(x, y, censored_x=late_x, censored_y=late_y),
        [(~late_x).sum() / x.sum(), (~late_y).sum() / y.sum()],
    )
    assert list(staged.params.values()) == pytest.approx(
        [*climb(lambda t: loglik(t, *rates), [0.3]), *rates], rel=1e-5
    )


def test_a_shared_parameter_pools_both_margins():
    model = sc.Model("fgm", "exponential", "exponential", shared=["rate"])
    x, y = sample(model, 200, theta=0.5, rate=2)
    fit = model.fit(x, y)
    rate = 400 / (x + y).sum()
    assert fit.params["rate"] == pytest.approx(rate)
    assert fit.stderr["rate"] == pytest.approx(rate**2 / 400 * np.sqrt(((x + y - 2 / rate) ** 2).sum()))


def test_rank_methods():
    x, y = sample(CLAYTON, 200, **CLAYTON_PARAMS)
    tau = stats.kendalltau(x, y).statistic
    assert CLAYTON.fit(x, y, "kendall").params["theta"] == pytest.approx(2 * tau / (1 - tau))
    theta = CLAYTON.fit(x, y, "blomqvist").params["theta"]
    assert (2 ** (theta + 1) - 1) ** (-1 / theta) == pytest.approx(
        np.mean((x < np.median(x)) & (y < np.median(y)))
    )
    u, v = stats.rankdata(x) / 201, stats.rankdata(y) / 201
    best = climb(
        lambda t: np.log((1 + t) * (u * v) ** (-1 - t) * (u**-t + v**-t - 1) ** (-2 - 1 / t)).sum(), [1]
    )
    assert CLAYTON.fit(x, y, "semiparametric").params["theta"] == pytest.approx(best[0], rel=1e-5)


def test_the_semiparametric_variance_allows_for_the_ranking():
    # For the normal copula it is (1 - rho²)² (Klaassen and Wellner); with known margins, 1 + rho² times less.
    model = sc.Model("gaussian", "exponential", "exponential", backend="numpy")
    fit = model.fit(*sample(model, 20000, rho=0.7, rate_x=1, rate_y=2), "semiparametric")
    assert fit.stderr["rho"] * 20000**0.5 == pytest.approx(1 - fit.params["rho"] ** 2, rel=0.03)


@pytest.mark.parametrize("method", ["ifm", "semiparametric", "blomqvist", "kendall"])
def test_swapping_the_columns_leaves_an_exchangeable_copulas_standard_error(method):
    model = sc.Model("gumbel", "exponential", "exponential")
    x, y = sample(model, 100, theta=2, rate_x=1, rate_y=2)
    assert model.fit(x, y, method).stderr["theta"] == pytest.approx(model.fit(y, x, method).stderr["theta"])


def shocks(rates, size=400):
    first, second, both = np.random.default_rng(3).exponential(1 / np.array(rates)[:, None], (3, size))
    return np.minimum(first, both), np.minimum(second, both)


def test_ties_count_in_the_marshall_olkin_likelihood():
    x, y = shocks([1, 2, 1.5])

    def loglik(a, b, c):
        counts = (
            (x < y).sum() * np.log(a * (b + c))
            + (x > y).sum() * np.log(b * (a + c))
            + (x == y).sum() * np.log(c)
        )
        return counts - (a * x + b * y + c * np.maximum(x, y)).sum()

    a, b, c = climb(loglik, [1, 2, 1.5])
    fit = sc.ShockModel().fit(x, y, "mle")
    assert list(fit.params.values()) == pytest.approx([a, b, c], rel=1e-5)
    assert fit.loglik == pytest.approx(loglik(a, b, c))
    # The same law in the copula's parameters, and then with its curve moved off the diagonal.
    model = sc.Model("marshall_olkin", "exponential", "exponential", rotation=180)
    tied = model.fit(x, y, "mle")
    assert list(tied.params.values()) == pytest.approx([c / (a + c), c / (b + c), a + c, b + c], rel=1e-5)
    assert tied.interval() == pytest.approx(fit.interval(method="delta"), rel=1e-5)
    assert list(model.fit(x, 3 * y, "mle").params.values())[:3] == pytest.approx(
        list(tied.params.values())[:3], rel=1e-5
    )
    assert model.fit(x, y).method == "mle"


def test_osmettis_two_steps():
    x, y = (values**0.5 for values in shocks([1, 1, 2]))
    model = sc.Model("cuadras_auge", "weibull", "weibull", rotation=180)

    def exponential(values):
        def miss(shape):
            law = stats.weibull_min(shape)
            return law.mean() ** 2 / law.moment(2) - values.mean() ** 2 / (values**2).mean()

        shape = optimize.brentq(miss, 0.5, 5)
        return shape, values**shape / (values**shape).mean()

    (shape, first), (_, second) = exponential(x), exponential(y)
    params = model.fit(x, y, "moments").params
    assert (params["shape_x"], params["theta"]) == pytest.approx((shape, 2 - 2 / (first * second).mean()))


def test_osmettis_censored_estimator_is_offered_with_its_bias():
    x, y = shocks([0.1, 0.1, 0.9], 4000)
    end = np.sort(np.maximum(x, y))[3199]
    fit = sc.ShockModel().fit(
        np.minimum(x, end), np.minimum(y, end), "moments", censored_x=x > end, censored_y=y > end
    )
    assert fit.params["lambda_1"] + fit.params["lambda_12"] == pytest.approx(1 / np.minimum(x, end).mean())
    assert not fit.has_interval
    assert any("biased" in note for note in fit.notes)
    with pytest.raises(ValueError, match="only type II"):
        sc.ShockModel().fit(x, y, "moments", censored_x=x > end)


@pytest.mark.parametrize("name", generated_names("margin"))
def test_every_margin_is_fitted_in_any_unit(name):
    margin = sc.margin(name, backend="numpy")
    truth = {parameter: 1.3 + 0.4 * index for index, parameter in enumerate(margin.parameters)}
    values = margin.sample((1, 150), rng=1, **truth)
    fit = fit_margin(margin, values)
    assert fit.converged.all()
    assert fit.loglik[0] > margin.logpdf(values, **truth).sum() - 2 * (name in ("pareto", "uniform"))
    for unit in (1e-6, 1e9) if name not in ("lindley", "xgamma") else ():
        assert fit_margin(margin, values * unit).loglik + 150 * np.log(unit) == pytest.approx(
            fit.loglik, rel=1e-9
        )


@given(
    st.sampled_from(["ifm", "mle", "semiparametric", "blomqvist", "kendall"]),
    st.integers(-6, 9),
    st.integers(0, 99),
)
@settings(derandomize=True, deadline=None, max_examples=8)
def test_neither_row_order_nor_unit_matters_even_with_ties(method, power, seed):
    x, y = (np.ceil(5 * values) for values in sample(CLAYTON, 61, seed, **CLAYTON_PARAMS))
    order = np.random.default_rng(seed).permutation(61)
    fit, other = (
        CLAYTON.fit(x, y, method),
        CLAYTON.fit(x[order] * 10.0**power, y[order] * 10.0**power, method),
    )
    assert other.params["theta"] == pytest.approx(fit.params["theta"], rel=1e-6)
    assert other.interval() == pytest.approx(fit.interval(), rel=1e-6)


def test_a_batch_gives_what_its_samples_give_alone():
    x, y = sample(CLAYTON, (3, 80), **CLAYTON_PARAMS)
    batch = estimate(CLAYTON, Sample(x, y, x > 4, None), "mle")
    alone = [CLAYTON.fit(a, b, "mle", censored_x=a > 4).interval() for a, b in zip(x, y, strict=True)]
    assert np.transpose(interval_of(batch)) == pytest.approx(np.array(alone), rel=1e-6)


def test_the_end_of_a_support_is_estimated_from_the_outermost_value():
    model = sc.Model("gumbel", "uniform", "pareto")
    params = {"theta": 2, "low_x": 1, "high_x": 4, "shape_y": 3, "scale_y": 1.2}
    x, y = sample(model, 500, **params)
    fit = model.fit(x, y)
    assert fit.params["scale_y"] < y.min()
    assert not fit.on_boundary
    assert all(abs(fit.params[name] - params[name]) < 4 * fit.stderr[name] for name in params)


def test_a_sample_of_a_batch_that_is_censored_throughout_has_no_estimate():
    x, y = sample(FGM, (2, 30), theta=0.4, rate_x=2, rate_y=3)
    censored = np.array([[True], [False]]).repeat(30, axis=1)
    assert estimate(FGM, Sample(x, y, censored)).failed.tolist() == [True, False]


def test_a_new_estimator_needs_only_its_record(monkeypatch):
    """Here one that uses no ranks, and so must not be refused for censoring as if it did."""
    monkeypatch.setitem(METHODS, "new", Method(METHODS["ifm"].solve, "other", "any", "delta"))
    model, (x, y) = sc.Model("frank", "exponential", "exponential", backend="numpy"), shocks([1, 2, 1.5])
    new, usual = (model.fit(x, y, method, censored_x=x > 1) for method in ("new", "ifm"))
    assert new.method == "new" and new.interval() == usual.interval(method="delta")
    study = sc.simulate(model, usual.params, methods="new", replicates=5, processes=1, progress=False)
    assert study.select(quantity="theta")[0]["estimates"] == 5
