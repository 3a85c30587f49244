"""A quantity that is defined once reaches SymPy, both back ends and the generator."""

import numpy as np
import pytest
import sympy as sp
from scipy import stats

import symcopula as sc
from symcopula.codegen.modules import composed
from symcopula.symbolic.derivations.composed import OF_A_MARGIN, Composed, Part
from symcopula.symbolic.precise.evaluation import evaluate

PEERS = [
    ("weibull", {"shape": 2.5, "scale": 3}, stats.weibull_min(2.5, scale=3)),
    ("lognormal", {"mu": 0, "sigma": 0.5}, stats.lognorm(0.5)),
    ("gamma", {"shape": 0.5, "rate": 2}, stats.gamma(0.5, scale=0.5)),
]


@pytest.mark.parametrize("backend", ["c", "numpy"])
@pytest.mark.parametrize(("name", "params", "peer"), PEERS)
def test_hazards_agree_with_scipy_and_with_their_formulas(name, params, peer, backend):
    margin, x = sc.margin(name, backend=backend), np.array([-1, 1e-3, 0.7, 4, 20])
    assert margin.hazard(x, **params) == pytest.approx(peer.pdf(x) / peer.sf(x), rel=1e-10, abs=0)
    assert margin.cumulative_hazard(x, **params) == pytest.approx(-peer.logsf(x), rel=1e-10, abs=0)
    for quantity in ("hazard", "cumulative_hazard"):
        exact = evaluate(getattr(margin.formulas, quantity), {"x": 4, **params})
        assert getattr(margin, quantity)(4, **params) == pytest.approx(float(exact), rel=1e-11)


def test_hazards_hold_where_the_survival_function_underflows():
    weibull = sc.margin("weibull")
    assert weibull.hazard(3e4, shape=2, scale=3) == pytest.approx(2e4 / 3, rel=1e-11)
    assert weibull.cumulative_hazard(3e4, shape=2, scale=3) == pytest.approx(1e8, rel=1e-13)
    assert not np.signbit(weibull.cumulative_hazard(0, shape=2, scale=3))
    assert not weibull.formulas.hazard.has(sp.exp)


def test_a_new_quantity_takes_one_definition(monkeypatch):
    odds = Composed(Part("self.cdf") / Part("self.sf"), "The odds of failure by x.")
    monkeypatch.setitem(OF_A_MARGIN, "odds", odds)
    module = {"__name__": "written", "__package__": "symcopula.generated.composed"}
    exec(composed.composed_module("margin"), module)
    exponential = sc.margin("exponential")
    assert module["ComposedMargin"](exponential.recipes).odds(2, rate=3) == pytest.approx(np.expm1(6))
    assert evaluate(exponential.formulas.filled(odds.formula), {"x": 2, "rate": 3}) == pytest.approx(
        np.expm1(6)
    )
