"""A margin's entropy, generating function, residual life and order statistics."""

import math

import pytest
from scipy import integrate, special, stats

import symcopula as sc
from symcopula.symbolic.precise.evaluation import evaluate

LAWS = {
    "weibull": ({"shape": 1.7, "scale": 3}, stats.weibull_min(1.7, scale=3)),
    "gamma": ({"shape": 0.6, "rate": 2}, stats.gamma(0.6, scale=0.5)),
    "normal": ({"loc": 1, "scale": 2}, stats.norm(1, 2)),
    "pareto": ({"shape": 2.5, "scale": 1.5}, stats.pareto(2.5, scale=1.5)),
    "uniform": ({"low": -1, "high": 3}, stats.uniform(-1, 4)),
}


@pytest.mark.parametrize("name", LAWS)
def test_evaluators_and_formulas_agree_with_scipy(name):
    (params, law), margin = LAWS[name], sc.margin(name, backend="numpy")
    x, (low, high) = law.ppf(0.7), law.support()
    expected = {
        "entropy": ({}, law.entropy()),
        "mgf": ({"t": -0.4}, law.expect(lambda z: math.exp(-0.4 * z), lb=max(low, -40), epsrel=1e-11)),
        "residual_life": ({"x": x}, integrate.quad(law.sf, x, high, epsrel=1e-11)[0] / 0.3),
        "order_cdf": ({"x": x, "order_r": 3, "order_n": 7}, stats.binom(7, 0.7).sf(2)),
        "order_pdf": ({"x": x, "order_r": 3, "order_n": 7}, stats.beta(3, 5).pdf(0.7) * law.pdf(x)),
    }
    for quantity, (points, truth) in expected.items():
        assert getattr(margin, quantity)(*points.values(), **params) == pytest.approx(truth, rel=1e-8)
        formula = getattr(margin.formulas, quantity)
        assert float(evaluate(formula, points | params, 12)) == pytest.approx(truth, rel=1e-8)


def test_means_that_diverge_are_infinite():
    exponential, lomax = (sc.margin(name, backend="numpy") for name in ("exponential", "lomax"))
    assert exponential.mgf([0, 1.9, 2, 3], rate=2) == pytest.approx([1, 20, math.inf, math.inf])
    assert lomax.mgf([0, 1e-3], shape=3, scale=1) == pytest.approx([1, math.inf])
    assert lomax.residual_life(2, shape=[0.5, 1, 3], scale=1) == pytest.approx([math.inf, math.inf, 1.5])


def test_far_tails_and_points_off_the_support():
    exponential = sc.margin("exponential", backend="numpy")
    assert exponential.residual_life([-1, 0, 1000], rate=2) == pytest.approx([1.5, 0.5, 0.5])
    assert exponential.order_pdf([-1, 0], 1, 4, rate=2) == pytest.approx([0, 8])
    assert sc.margin("normal", backend="numpy").mgf(20, loc=0, scale=1) == pytest.approx(math.exp(200))


@pytest.mark.parametrize(("r", "n", "message"), [(0, 3, "rank"), (1, 2.5, "size"), (4, 3, "cannot exceed")])
def test_an_impossible_rank_is_refused(r, n, message):
    with pytest.raises(ValueError, match=message):
        sc.margin("exponential").order_cdf(1, r, n, rate=1)


def test_residual_life_where_the_survival_function_underflows():
    found = sc.margin("weibull", backend="numpy").residual_life(40, shape=2, scale=1)
    assert found == pytest.approx(special.erfcx(40) * math.sqrt(math.pi) / 2, rel=1e-9)


@pytest.mark.parametrize(
    ("name", "params", "law"),
    [
        ("weibull", {"shape": 1e-7, "scale": 1}, stats.weibull_min(1e-7)),
        ("log_logistic", {"shape": 1e-3, "scale": 2}, stats.fisk(1e-3, scale=2)),
    ],
)
def test_the_entropy_of_a_margin_whose_quantiles_underflow_every_hardware_number(name, params, law):
    assert sc.margin(name).entropy(**params) == pytest.approx(law.entropy(), rel=1e-10)


@pytest.mark.filterwarnings("error")
def test_a_mean_without_a_sign_is_nan_and_no_loss_of_digits():
    cauchy = sc.margin("cauchy", backend="numpy")
    assert math.isnan(cauchy.mean(loc=0, scale=1))
    found = cauchy.moment([[1], [2], [3]], loc=[0, 1], scale=1)
    assert str(found.tolist()) == "[[nan, nan], [inf, inf], [nan, nan]]"
