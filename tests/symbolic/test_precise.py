"""Values to the digits asked for, where a single precision would fail in silence."""

import mpmath as mp
import pytest
import sympy as sp

import symcopula as sc
from symcopula.symbolic.precise.evaluation import Undefined, evaluate
from symcopula.symbolic.precise.functions import GammaQ, NormalCDF, NormalQuantile, Root, StudentQuantile

x, y, z = sp.symbols("x y z", positive=True)


@pytest.mark.parametrize(
    ("expr", "values", "expected"),
    [
        (1 - sp.exp(-x), {"x": "1e-300"}, "1e-300"),
        (x + y - 1 + (1 - x) * (1 - y), {"x": "1e-200", "y": "1e-250"}, "1e-450"),
        ((sp.exp(-x * y) - 1) / (sp.exp(-x) - 1), {"x": 0, "y": "0.3"}, "0.3"),
        (sp.sin(x) ** 2 + sp.cos(x) ** 2 - 1, {"x": 0.3}, "0"),
        (sp.Integral(sp.exp(-((z - x) ** 2)), (z, -sp.oo, sp.oo)) / sp.sqrt(sp.pi), {"x": 1000}, "1"),
        (sp.Integral((1 - z) ** -x, (z, 0, 1)), {"x": "0.9"}, "10"),
        (sp.Integral(sp.Min(z, x), (z, 0, 1)), {"x": "0.2"}, "0.18"),
        (Root(z**3 - x, z, 0, 1), {"x": "1e-300"}, "1e-100"),
        (Root(z**3 - x, z, 0, 1).diff(x), {"x": "0.125"}, "4/3"),
        (NormalCDF(NormalQuantile(x) * y), {"x": "1e-200", "y": 1}, "1e-200"),
        (StudentQuantile(x, y), {"x": "0.25", "y": 1}, "-1"),
        (GammaQ(y, x) * sp.exp(x), {"x": 900, "y": 2}, "901"),
    ],
)
def test_thirty_digits_are_right(expr, values, expected):
    with mp.workdps(50):
        assert abs(evaluate(expr, values, 30) - mp.mpf(expected)) <= abs(mp.mpf(expected)) * mp.mpf("1e-30")


@pytest.mark.parametrize("expr", [sp.sqrt(1 - x), sp.Integral(z**-x - z**x, (z, 0, sp.oo))])
def test_what_has_no_real_value_is_refused(expr):
    with pytest.raises(Undefined, match="x = 3"):
        evaluate(expr, {"x": 3})


def test_a_special_function_of_no_real_number_stays_unevaluated():
    assert NormalCDF(sp.zoo, evaluate=False).evalf().has(NormalCDF)


@pytest.mark.parametrize("spread", [1e-3, 1e-9])
def test_a_stress_too_narrow_for_gauss_nodes(spread):
    # For a standard exponential strength, R = E exp(-Y), and Y has next to no mass below 0.
    model = sc.Model("fgm", "exponential", "normal")
    found = model.precise("reliability", 22, theta=0, rate_x=1, loc_y=0.7, scale_y=spread)
    with mp.workdps(30):
        assert mp.almosteq(found, mp.exp(-mp.mpf("0.7") + mp.mpf(str(spread)) ** 2 / 2), 1e-21)


def test_r_at_a_removable_singularity_of_the_copula():
    found = sc.Model("frank", "exponential", "exponential").precise(
        "reliability", 12, theta=0, rate_x=2, rate_y=3
    )
    assert float(found) == pytest.approx(3 / 5, rel=1e-12)


@pytest.mark.sweep
def test_r_where_the_margins_formulas_cancel():
    # The quantile takes 1 - u**100. With one rate, only the ratio of the shapes matters.
    model, p = sc.Model("frank", "gen_exponential", "gen_exponential"), {"theta": 2, "rate_x": 1, "rate_y": 1}
    found = model.precise("reliability", 10, shape_x=0.01, shape_y=0.02, **p)
    assert float(found) == pytest.approx(model.reliability(shape_x=1, shape_y=2, **p), rel=1e-10)


def test_a_quadrature_that_disagrees_with_doubles_says_so(monkeypatch):
    monkeypatch.setattr(
        "symcopula.symbolic.models.model.ModelFormulas.by_quadrature",
        lambda *_: (mp.mpf(0.5), mp.mpf(0.5), 0),
    )
    with pytest.warns(sc.AccuracyWarning, match="is 0.5 in mpmath, but 0.6 in doubles"):
        sc.Model("frank", "exponential", "exponential").precise("reliability", theta=0, rate_x=2, rate_y=3)


def test_a_point_that_r_does_not_need_is_ignored():
    model = sc.Model("independence", "exponential", "exponential")
    assert float(model.precise("reliability", x=1, y=2, rate_x=1, rate_y=3)) == 0.75
