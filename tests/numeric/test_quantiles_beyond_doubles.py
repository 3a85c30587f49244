"""R where much of the strength's mass lies within rounding of an end that both supports share.

R depends on the margins only through the path (F(x), G(x)), so a twin with ordinary values has the same.
"""

import pytest
from scipy import special

import symcopula as sc

TWINS = {
    "inverse_lomax": lambda k: {"shape_x": k, "shape_y": 3 * k, "scale_x": 2e6, "scale_y": 2e6},
    "lomax": lambda k: {"shape_x": k, "shape_y": 3 * k, "scale_x": 2e-6, "scale_y": 2e-6},
    "weibull": lambda k: {"shape_x": k, "shape_y": 3 * k, "scale_x": 2e6, "scale_y": 2e6},
    "lognormal": lambda k: {"mu_x": 1 / k, "mu_y": 0, "sigma_x": 1 / k, "sigma_y": 2 / k},
}


@pytest.mark.parametrize("backend", ["c", "numpy"])
@pytest.mark.parametrize("margin", TWINS)
def test_r_its_slope_and_its_bounds_equal_those_of_the_twin(margin, backend):
    model = sc.Model("frank", margin, margin, backend=backend)

    def figures(k):
        p = {"theta": 3, **TWINS[margin](k)}
        return [model.reliability(**p), model.reliability_gradient(**p)["theta"], *model.bounds(**p)]

    assert figures(0.002) == pytest.approx(figures(1), rel=1e-9, abs=0)


def test_an_end_other_than_zero():
    shifted = sc.define_margin("shifted", cdf="(x - 1)**a", support="(1, 2)", parameters={"a": "(0, inf)"})
    found = sc.Model("independence", shifted, shifted).reliability(a_x=0.1, a_y=0.05)
    assert found == pytest.approx(2 / 3, rel=1e-10)


@pytest.mark.sweep
def test_gamma_margins_against_the_beta_law_of_their_ratio():
    model = sc.Model("independence", "gamma", "gamma")
    found = model.reliability(shape_x=0.002, shape_y=0.006, rate_x=1, rate_y=1)
    assert found == pytest.approx(special.betainc(0.006, 0.002, 0.5), rel=1e-10)
