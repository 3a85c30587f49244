"""Gradients of R where the integrand is awkward, against differences of the failure probability."""

import numpy as np
import pytest

import symcopula as sc

BELOW_ZERO = {"loc_x": 300, "scale_x": 20, "shape_y": 2, "scale_y": 3}  # fails only where X < 0


def assert_matches_differences(model, p):
    for name, slope in model.reliability_gradient(**p).items():
        step = 1e-6 * abs(p[name])
        before, after = (model.failure_probability(**p | {name: p[name] + s}) for s in (-step, step))
        assert slope == pytest.approx((before - after) / (2 * step), rel=1e-6, abs=1e-11 * after / step), name


@pytest.mark.parametrize(
    ("copula", "rotation", "p"),
    [
        ("clayton", 0, {"theta": 2}),
        ("gaussian", 0, {"rho": 0.9}),
        ("tawn", 180, {"theta": 3, "alpha": 0.6, "beta": 0.9}),
        ("marshall_olkin", 180, {"alpha": 0.3, "beta": 0.6}),
        ("comonotone", 0, {}),
    ],
)
def test_a_leap_at_the_end_of_the_stress(copula, rotation, p):
    model = sc.Model(copula, "normal", "weibull", rotation=rotation, backend="numpy")
    assert_matches_differences(model, p | BELOW_ZERO)


def test_a_batch_may_mix_sets_with_and_without_a_leap():
    model, places = sc.Model("clayton", "normal", "weibull", backend="numpy"), [10, 300]
    together = model.reliability_gradient(**BELOW_ZERO | {"theta": 2, "loc_x": np.array(places)})["loc_x"]
    apart = [model.reliability_gradient(**BELOW_ZERO | {"theta": 2, "loc_x": at})["loc_x"] for at in places]
    assert together == pytest.approx(apart, rel=1e-12, abs=0)


def test_every_parameter_free_in_sign_and_below_one():
    p = {"theta": 0.3, "low_x": 0.2, "high_x": 0.6, "low_y": -0.2, "high_y": 0.5}
    assert_matches_differences(sc.Model("frank", "uniform", "uniform", backend="numpy"), p)


def test_a_slope_that_overflows_far_out_in_doubles_is_redone():
    model = sc.Model("tawn", "gumbel_max", "gen_exponential", rotation=270, backend="numpy")
    params = dict(
        zip(model.parameters, [4.312, 0.5897, 0.6432, -0.3533, 0.40334, 2.4088, 0.61958], strict=True)
    )
    up, down = (model.reliability(**params | {"loc_x": -0.3533 + step}) for step in (1e-6, -1e-6))
    assert model.reliability_gradient(**params)["loc_x"] == pytest.approx((up - down) / 2e-6, rel=1e-7)
