"""R where much of the strength's mass lies within rounding of an end that both supports share.

R depends on the margins only through the path (F(x), G(x)), so a twin with ordinary values has the same.
"""

import numpy as np
import pytest
from scipy import special, stats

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


def test_where_every_curve_is_constant_beyond_the_doubles():
    model = sc.Model("frank", "gen_exponential", "gen_exponential")
    p = {"theta": 0, "shape_x": 0.004, "shape_y": 90, "rate_x": 700, "rate_y": 700}
    assert model.reliability(**p) == pytest.approx(0.004 / 90.004, rel=1e-10)


def test_a_singular_copula_does_not_trust_a_level_that_underflowed():
    # R = 1 - u, where u + u**2 = 1.
    model = sc.Model("countermonotone", "gen_exponential", "gen_exponential")
    found = model.reliability(shape_x=2e-4, shape_y=4e-4, rate_x=1, rate_y=1)
    assert found == pytest.approx((3 - 5**0.5) / 2, rel=1e-10)


def test_a_failure_that_cannot_happen_gets_no_mass_from_rounding():
    model = sc.Model("comonotone", "pareto", "pareto")
    assert model.failure_probability(shape_x=1, shape_y=2, scale_x=1, scale_y=1) == 0


def test_a_tail_that_vanishes_even_in_mpmath():
    light, heavy = {"shape": 1.9, "rate": 0.24}, {"shape": 0.46, "scale": 2.3}

    def bounds(x, y, of_x, of_y):
        p = {f"{k}_x": value for k, value in of_x.items()} | {f"{k}_y": value for k, value in of_y.items()}
        return sc.Model("independence", x, y, backend="numpy").bounds(**p)

    low, high = bounds("gen_exponential", "frechet", light, heavy)
    assert bounds("frechet", "gen_exponential", heavy, light) == pytest.approx((1 - high, 1 - low))


@pytest.mark.parametrize("size", [1, 40])
def test_bounds_where_quantiles_leave_even_a_long_double(size):
    # The bounds are those of the logarithms, which are normal.
    wide = sc.Model("independence", "lognormal", "lognormal", backend="numpy")
    found = wide.bounds(mu_x=500 * size, sigma_x=500 * size, mu_y=0, sigma_y=1000 * size)
    z = np.linspace(-8, 8, 400_001)
    gap = stats.norm.cdf(z, 0, 2) - stats.norm.cdf(z, 1, 1)
    assert found == pytest.approx((gap.max(), 1 + gap.min()), abs=1e-8)


@pytest.mark.parametrize("theta", [5e3, 5e4])
def test_kendalls_tau_where_its_integrand_overflows(theta):
    assert sc.copula("frank").kendall(theta=theta) == pytest.approx(
        1 - 4 / theta + 2 * np.pi**2 / 3 / theta**2, abs=1e-10
    )
    harmonic = special.digamma(2) - special.digamma(2 / theta + 1)
    assert sc.copula("joe").kendall(theta=theta) == pytest.approx(1 + 2 * harmonic / (2 - theta), abs=1e-10)
