"""Values to the digits asked for, where a single precision would fail in silence."""

import mpmath as mp
import pytest
import sympy as sp

from symcopula.symbolic.functions import GammaQ, NormalCDF, NormalQuantile, Root, StudentQuantile
from symcopula.symbolic.precise import Undefined, evaluate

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
