"""The catalogue's margins against scipy.stats, and limits that depend on parameters."""

import math

import pytest
import sympy as sp
from scipy import stats

from symcopula.symbolic.asymptotics import limit
from symcopula.symbolic.catalogue import MARGINS
from symcopula.symbolic.declare import declare_parameters
from symcopula.symbolic.margin import margin_formulas
from symcopula.symbolic.precise import evaluate
from symcopula.symbolic.symbols import X

VALUES = {"rate": 0.7, "shape": 3.5, "scale": 1.3, "power": 2.5, "loc": -1, "mu": 0.2, "sigma": 0.6}
VALUES |= {"low": 1, "high": 4}
SCIPY = {
    "exponential": stats.expon(scale=1 / 0.7),
    "weibull": stats.weibull_min(3.5, scale=1.3),
    "inverse_lomax": stats.burr(1, 3.5, scale=1.3),
    "gen_exponential": stats.exponweib(3.5, 1, scale=1 / 0.7),
    "normal": stats.norm(-1, 1.3),
    "cauchy": stats.cauchy(-1, 1.3),
    "gumbel_max": stats.gumbel_r(-1, 1.3),
    "lognormal": stats.lognorm(0.6, scale=math.exp(0.2)),
    "gamma": stats.gamma(3.5, scale=1 / 0.7),
    "lomax": stats.lomax(3.5, scale=1.3),
    "pareto": stats.pareto(3.5, scale=1.3),
    "burr12": stats.burr12(2.5, 3.5, scale=1.3),
    "dagum": stats.burr(2.5, 3.5, scale=1.3),
    "frechet": stats.invweibull(3.5, scale=1.3),
    "rayleigh": stats.rayleigh(scale=1.3),
    "uniform": stats.uniform(1, 3),
}


@pytest.mark.parametrize("name", SCIPY)
def test_margins_match_scipy(name):
    formulas, law, point = margin_formulas(MARGINS[name]), SCIPY[name], VALUES | {"x": 1.7, "w": 0.3}
    for quantity in ("cdf", "sf", "pdf", "logpdf"):
        assert float(evaluate(getattr(formulas, quantity), point)) == pytest.approx(
            getattr(law, quantity)(1.7), rel=1e-11
        )
    assert float(evaluate(formulas.quantile, point)) == pytest.approx(law.ppf(0.3), rel=1e-11)


@pytest.mark.parametrize(("shape", "expected"), [(0.5, 0), (1, 0.25), (2, math.inf)])
def test_a_limit_splits_where_a_parameter_decides(shape, expected):
    parameters = declare_parameters({"shape": "(0, inf)", "scale": "(0, inf)"})
    k, scale = (p.symbol for p in parameters)
    found = limit(((X / scale) ** k + sp.log(X)) / X, X, sp.oo, parameters)
    assert evaluate(found, {"shape": shape, "scale": 4}) == expected
