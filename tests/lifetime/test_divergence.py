"""Joint moments whose existence hangs on the dependence, against conditions derived from the laws."""

import numpy as np
import pytest
from scipy.special import beta
from scipy.stats import lognorm

from symcopula import Model
from symcopula.symbolic.precise.evaluation import evaluate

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


def shapes(x, y):
    return {"shape_x": x, "shape_y": y, "scale_x": 1, "scale_y": 1}


def by_both_routes(model, quantity, **values):
    symbolic = evaluate(getattr(model.formulas, quantity), {k: str(v) for k, v in values.items()}, 10)
    return [getattr(model, quantity)(**values), float(symbolic)]


@pytest.mark.parametrize(("t_1", "expected"), [(1.5, 2), (1, 1), (2, np.inf), (2.1, np.inf)])
def test_an_equal_lifetime_offsets_the_other(t_1, expected):
    model = Model("comonotone", "exponential", "exponential")
    assert by_both_routes(model, "mgf", t_1=t_1, t_2=-1, **UNIT_RATES) == pytest.approx([expected] * 2)


def test_opposite_lifetimes_without_means_have_a_mixed_moment():
    # E XY = ∫ (u^-k - 1)((1 - u)^-k - 1) du with k = 1/shape, which beta functions continue up to k = 2.
    model, k = Model("countermonotone", "lomax", "lomax"), 1.25
    expected = beta(1 - k, 1 - k) - 2 / (1 - k) + 1
    for quantity in ("mixed_moment", "mttf"):
        assert by_both_routes(model, quantity, **shapes(0.8, 0.8)) == pytest.approx([expected] * 2)
    assert by_both_routes(model, "mixed_moment", **shapes(0.4, 3)) == [np.inf] * 2
    assert model.mixed_moment(**shapes([0.8, 0.4], 0.8)) == pytest.approx([expected, np.inf])


def test_a_lifetime_that_stays_away_from_zero_offsets_nothing():
    model = Model("countermonotone", "pareto", "pareto")
    assert by_both_routes(model, "mixed_moment", **shapes(0.8, 3)) == [np.inf] * 2


@pytest.mark.sweep
def test_cauchy_margins_have_the_products_of_their_copula():
    standard = {"loc_x": 1, "scale_x": 1, "loc_y": 1, "scale_y": 1}
    opposite = Model("countermonotone", "cauchy", "cauchy")
    assert by_both_routes(opposite, "mttf", **standard) == pytest.approx([1 - 2 / np.pi] * 2)  # E (1 - Z²)⁺
    assert by_both_routes(opposite, "mixed_moment", **standard) == [-np.inf] * 2
    assert np.isnan(Model("independence", "cauchy", "cauchy").mixed_moment(**standard))


@pytest.mark.parametrize(
    ("copula", "margin", "quantity", "values"),
    [
        ("gumbel", "exponential", "mgf", {"theta": 2, "t_1": 0.6, "t_2": 0.6, **UNIT_RATES}),
        ("frank", "exponential", "mgf", {"theta": 2, "t_1": 1.5, "t_2": -1, **UNIT_RATES}),
        ("gumbel", "lomax", "mixed_moment", {"theta": 2, **shapes(1.5, 1.5)}),
        ("gaussian", "lomax", "mixed_moment", {"rho": 0.3, **shapes(0.8, 3)}),
        ("gumbel", "lomax", "conditional_mean", {"theta": 1.2, "x": 1, **shapes(2, 0.5)}),
    ],
)
@pytest.mark.sweep
def test_formulas_say_that_a_moment_does_not_exist(copula, margin, quantity, values):
    assert by_both_routes(Model(copula, margin, margin), quantity, **values) == [np.inf] * 2


def test_precise_reports_what_no_condition_foresees():
    # The tails have the order 2/(1 + rho), which is below 0.7 + 0.7.
    model = Model("gaussian", "exponential", "exponential")
    assert model.precise("mgf", t_1=0.7, t_2=0.7, rho=0.8, **UNIT_RATES) == np.inf
