"""Fits where the likelihood has kinks, edges or curves, or its parameters bound one another."""

import numpy as np
import pytest

import symcopula as sc
from symcopula.inference.data.sample import Sample
from symcopula.inference.estimators.intervals import interval_of
from symcopula.inference.estimators.methods import estimate

MARGINS = {"shape_x": 2.5, "scale_x": 2, "mu_y": 0.1, "sigma_y": 0.6}


def model_of(copula):
    return sc.Model(copula, "weibull", "lognormal", backend="numpy")


def test_a_kinked_density_has_its_exact_estimates_and_an_honest_error():
    model = sc.Model("independence", "laplace", "normal", backend="numpy")
    x, y = model.sample(401, rng=1, loc_x=3, scale_x=2, loc_y=0, scale_y=1)
    fit, median = model.fit(x, y), np.median(x)
    assert fit.params["loc_x"] == pytest.approx(median, abs=1e-6)
    assert fit.params["scale_x"] == pytest.approx(np.mean(np.abs(x - median)), rel=1e-5)
    assert fit.stderr["loc_x"] == pytest.approx(fit.params["scale_x"] / 401**0.5, rel=0.05)


def test_a_kinked_margin_leaves_the_other_its_own_standard_error():
    model = sc.Model("gumbel", "laplace", "normal", backend="numpy")
    x, y = model.sample(300, rng=1, theta=4, loc_x=3, scale_x=2, loc_y=0, scale_y=1)
    assert model.fit(x, y).stderr["loc_y"] == pytest.approx(y.std() / 300**0.5, rel=0.05)


@pytest.mark.sweep
def test_joint_fits_settle_on_a_kink():
    model = sc.Model("frank", "laplace", "lognormal", backend="numpy")
    sample = model.sample((100, 200), rng=2, theta=3, loc_x=2, scale_x=2, mu_y=0, sigma_y=0.5)
    assert estimate(model, Sample(*sample), "mle").solution.converged.all()


def test_an_unbounded_likelihood_gives_no_estimate():
    # Below a shape of -1 the GEV has no maximum (Smith, "Maximum likelihood estimation in a class of
    # nonregular cases").
    model = sc.Model("independence", "gev", "exponential", backend="numpy")
    with pytest.warns(sc.FitWarning, match="did not converge"):
        fit = model.fit(*model.sample(400, rng=1, loc_x=0, scale_x=1.2, shape_x=-2.4, rate_y=1))
    assert np.isnan(fit.reliability)


@pytest.mark.parametrize(("theta", "method"), [(-0.7, "distance"), (2, "ifm")])
@pytest.mark.sweep
def test_the_likelihood_is_set_aside_only_where_the_support_has_an_edge(theta, method):
    model = model_of("clayton_full")
    fit = model.fit(*model.sample(500, rng=1, theta=theta, **MARGINS))
    assert (fit.method, any("'distance'" in note for note in fit.notes)) == (method, method == "distance")
    assert abs(fit.params["theta"] - theta) < 3 * fit.stderr["theta"] < 0.3 * abs(theta)


def test_a_two_stage_fit_far_below_the_maximum_gives_way():
    model = model_of("nelsen_19")
    x, y = model.sample(300, rng=1, theta=1, **MARGINS)
    fit, staged = model.fit(x, y), estimate(model, Sample(x[None], y[None]), "ifm")
    assert fit.method == "mle"
    assert fit.loglik > staged.loglik[0] + 10
    assert f"lay {fit.loglik - staged.loglik[0]:.4g} below the joint maximum" in fit.notes[0]


def test_an_estimate_stays_inside_a_domain_that_another_parameter_bounds():
    model = model_of("iterated_fgm")
    fit = model.fit(*model_of("gumbel").sample(300, rng=1, theta=1.6, **MARGINS))
    alpha, beta = fit.params["alpha"], fit.params["beta"]
    assert beta == pytest.approx((3 - alpha + np.sqrt(max(9 - 6 * alpha - 3 * alpha**2, 0))) / 2)
    assert any("beta" in note and "on the boundary" in note for note in fit.notes)


def test_censored_data_are_refused_where_only_ranks_can_serve():
    model = model_of("mardia")
    x, y = model.sample(50, rng=1, theta=0.5, **MARGINS)
    with pytest.raises(ValueError, match="censoring hides the ranks"):
        model.fit(x, y, censored_x=x > 3)


@pytest.mark.sweep
@pytest.mark.parametrize(
    ("copula", "strength", "params"),
    [
        ("nelsen_2", "weibull", {"theta": 2.5}),
        ("clayton_full", "weibull", {"theta": -0.6}),
        ("frechet", "weibull", {"alpha": 0.3, "beta": 0.2}),
        ("marshall_olkin", "weibull", {"alpha": 0.4, "beta": 0.7}),
        ("raftery", "weibull", {"theta": 0.5}),
        ("frank", "laplace", {"theta": 3}),
    ],
)
def test_intervals_cover(copula, strength, params, record_property):
    model = sc.Model(copula, strength, "lognormal", backend="numpy")
    params = {name: (MARGINS | {"loc_x": 2} | params)[name] for name in model.parameters}
    low, high = interval_of(estimate(model, Sample(*model.sample((400, 200), rng=1, **params))))
    truth = model.reliability(**params)
    record_property("coverage", coverage := float(np.mean((low < truth) & (truth < high))))
    assert 0.92 <= coverage <= 0.98
