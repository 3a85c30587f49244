import pickle

import numpy as np
import pytest
from scipy import stats

import symcopula as sc


def test_a_frozen_margin_gives_what_the_built_in_one_gives():
    model = sc.Model("frank", stats.lognorm(0.4, scale=np.exp(1)), "weibull", backend="numpy")
    built_in = sc.Model("frank", "lognormal", "weibull", backend="numpy")
    params = {"theta": 3, "shape_y": 2, "scale_y": 1.5}
    known = {"mu_x": 1, "sigma_x": 0.4}
    assert list(model.parameters) == list(params)
    for quantity in ("reliability", "failure_probability", "bounds", "independent_reliability"):
        assert getattr(model, quantity)(**params) == pytest.approx(
            getattr(built_in, quantity)(**params, **known)
        )
    gradient = built_in.reliability_gradient(**params, **known)
    assert model.reliability_gradient(**params) == pytest.approx({name: gradient[name] for name in params})
    x, y = model.sample(300, rng=1, **params)
    assert model.logpdf(x, y, **params) == pytest.approx(built_in.logpdf(x, y, **params, **known))
    fit = pickle.loads(pickle.dumps(model.fit(x, y, "mle")))
    assert all(abs(fit.params[name] - params[name]) < 4 * fit.stderr[name] for name in params)
    assert fit.interval()[0] < model.reliability(**params) < fit.interval()[1]


def test_two_frozen_margins_far_apart():
    model = sc.Model("gaussian", stats.norm(12, 1), stats.norm(0, 1))
    assert model.failure_probability(rho=0.3) == pytest.approx(stats.norm.sf(12 / 1.4**0.5), rel=1e-9, abs=0)


def test_a_family_outside_the_catalogue_against_simulation():
    model = sc.Model("clayton", stats.triang(0.3, 1, 4), stats.t(3, 2), backend="numpy")
    x, y = model.sample(20000, rng=1, theta=2)
    assert model.reliability(theta=2) == pytest.approx(np.mean(y < x), abs=0.01)
    assert model.fit(x[:2000], y[:2000]).params["theta"] == pytest.approx(2, abs=0.2)
    assert (model.stress.mean(), model.stress.moment(4)) == pytest.approx((2, np.inf))


@pytest.mark.parametrize(
    ("margin", "message"),
    [(stats.poisson(2), "continuous"), (stats.norm(0, -1), "valid value"), (stats.norm([0, 1]), "one valid")],
)
def test_distributions_that_are_no_margin(margin, message):
    with pytest.raises(ValueError, match=message):
        sc.Model("fgm", margin, "exponential")


def test_there_are_no_formulas():
    with pytest.raises(ValueError, match="define_margin"):
        _ = sc.Model("fgm", stats.expon(), "exponential").formulas
