"""Joint moments that the dependence alone makes infinite, against conditions derived from the laws."""

import numpy as np
import pytest
from scipy.stats import lognorm

from symcopula import Model

UNIT_RATES = {"rate_x": 1, "rate_y": 1}


def test_a_falling_factor_does_not_offset_a_nearly_independent_tail():
    model = Model("fgm", "exponential", "exponential")
    assert model.mgf(1.5, -1, theta=0.5, **UNIT_RATES) == np.inf
    assert model.mgf(0.9, -1, theta=0, **UNIT_RATES) == pytest.approx(5)


def test_equal_lifetimes_have_the_generating_function_of_one():
    assert Model("comonotone", "exponential", "exponential").mgf(0.7, 0.7, **UNIT_RATES) == np.inf


def test_common_shocks_bound_the_sum_of_the_arguments():
    # The first shock comes at rate 2 - theta.
    model = Model("cuadras_auge", "exponential", "exponential", rotation=180)
    assert model.mgf(0.71, 0.71, theta=0.6, **UNIT_RATES) == np.inf


def test_heavy_tails_that_come_together_have_no_mixed_moment():
    tails = {"shape_x": 1.5, "shape_y": 1.5, "scale_x": 1, "scale_y": 1}
    model = Model("gumbel", "lomax", "lomax")
    assert model.mixed_moment(theta=2, **tails) == model.mttf(theta=2, **tails) == np.inf
    assert Model("fgm", "lomax", "lomax").mixed_moment(theta=0, **tails) == pytest.approx(4)


def test_a_lognormal_has_a_laplace_transform_and_no_generating_function():
    model, params = (
        Model("fgm", "lognormal", "exponential"),
        {"theta": 0, "mu_x": 0, "sigma_x": 1, "rate_y": 1},
    )
    assert model.laplace(1, 1, **params) == pytest.approx(lognorm(1).expect(lambda x: np.exp(-x)) / 2)
    assert model.mgf(1, -1, **params) == np.inf
