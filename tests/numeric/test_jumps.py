"""R for copulas with mass on a curve: the rule between plain jumps, and the sets that it must leave alone."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import brentq
from scipy.special import ndtr

import symcopula as sc
from symcopula.numeric.solvers import quadrature


@pytest.mark.parametrize("name", ["marshall_olkin", "cuadras_auge", "countermonotone"])
def test_the_quick_rule_settles_most_sets_and_agrees_with_the_careful_one(name):
    model, rng = sc.Model(name, "weibull", "lognormal", backend="numpy"), np.random.default_rng(3)
    parameters = rng.uniform(0.1, 0.9, (60, len(model.parameters)))
    parameters[:, -4:-2] *= 5
    parameters[50:, -1] = 10.0 ** -np.arange(1, 11)  # a stress so narrow that it hides beside the jump
    with np.errstate(all="ignore"):
        quick, is_settled = quadrature._between_jumps(model._integrals.integrand, parameters)
        careful, _ = quadrature._piecewise(model._integrals.integrand, parameters)
    assert is_settled[:50].mean() > 0.8
    assert_allclose(quick[:, is_settled], careful[:, is_settled], rtol=1e-10)


@pytest.mark.parametrize("overlap", [1e-1, 1e-2, 1e-4])
def test_two_jumps_between_neighbouring_nodes(overlap):
    # X = exp(Z), and Y = Z + 1 + overlap exceeds it only while Z is between two roots.
    low, high = (brentq(lambda z: np.expm1(z) - z - overlap, 0, end, xtol=1e-16) for end in (-1, 1))
    model = sc.Model("comonotone", "lognormal", "normal", backend="numpy")
    found = model.failure_probability(mu_x=0, sigma_x=1, loc_y=1 + overlap, scale_y=1)
    assert found == pytest.approx(ndtr(high) - ndtr(low), rel=1e-8)
