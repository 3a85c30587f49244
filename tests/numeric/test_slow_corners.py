"""Corners that are to be settled in hardware arithmetic, and the shared work of gradients."""

import mpmath as mp
import numpy as np
import pytest

import symcopula as sc
from symcopula.numeric import special
from symcopula.numeric.backends import kernel
from symcopula.numeric.formulas.derivative import bottleneck
from symcopula.numeric.formulas.elementary import exp, log
from symcopula.numeric.formulas.graph import either, variable


@pytest.fixture
def without_mpmath(monkeypatch, long_double):
    monkeypatch.setattr(kernel, "in_mpmath", lambda *_: pytest.fail("an element went to mpmath"))


@pytest.mark.parametrize("theta", [0, 1e-12, -1e-7, 1e-4])
def test_derivatives_beside_franks_removable_singularity(without_mpmath, theta):
    u, v = 0.2, 0.9

    def logpdf(t):
        bracket = mp.expm1(-t) + mp.expm1(-t * u) * mp.expm1(-t * v)
        return mp.log(-t * mp.expm1(-t) / bracket**2) - t * (u + v)

    frank = sc.copula("frank", backend="numpy")
    with mp.workdps(120):
        _, slope, curvature = map(float, mp.diffs(logpdf, mp.mpf(theta) + 1e-30, 2, h=mp.mpf(10) ** -20))
    assert frank.score(u, v, theta=theta)["theta"] == pytest.approx(slope, rel=1e-10)
    assert frank.hessian(u, v, theta=theta)["theta", "theta"] == pytest.approx(curvature, rel=1e-10)


@pytest.mark.parametrize("name", ["xgamma", "lindley"])
def test_lower_tails_of_mixtures(without_mpmath, name):
    margin, density_at_zero = sc.margin(name, backend="numpy"), 4 / 3  # rate² / (1 + rate)
    assert margin.cdf(1e-200, rate=2) == pytest.approx(density_at_zero * 1e-200, rel=1e-11, abs=0)
    assert margin.quantile(1e-30, rate=2) == pytest.approx(1e-30 / density_at_zero, rel=1e-11, abs=0)


def test_a_bottleneck_is_on_every_path():
    x, loc, scale, other = map(variable, ("x", "loc", "scale", "other"))
    z = (log(x) - loc) / scale
    roots = [either(x < loc, exp(z), z * other), log(z)]
    assert bottleneck(roots, loc) is bottleneck(roots, scale) is z
    assert bottleneck([*roots, exp(scale)], scale) is scale
    assert bottleneck([log(z)], other) is other


def test_threads_give_the_same_integrals():
    model, theta = sc.Model("gumbel", "exponential", "exponential", backend="c"), np.linspace(1, 9, 1100)
    results = []
    try:
        for count in (1, 3):
            sc.set_threads(count)
            results.append(model.reliability(theta=theta, rate_x=2, rate_y=3))
    finally:
        sc.set_threads(None)
    np.testing.assert_array_equal(*results)


@pytest.mark.parametrize("theta", [1e-3, 0.4, 30])
def test_both_tails_of_a_conditional_law_with_a_square_root(without_mpmath, theta):
    # Plackett's copula is its own rotation by 180, which reaches a v within 1e-40 of 1.
    u, v = 0.25, 1e-40
    density_on_the_edge = theta / (1 + (theta - 1) * u) ** 2
    for rotation in (0, 180):
        found = sc.copula("plackett", rotation=rotation).conditional_cdf(u, v, theta=theta)
        assert found == pytest.approx(v * density_on_the_edge, rel=1e-11, abs=0)


def test_a_slope_in_a_shape_where_the_other_margin_passes_through_the_end_of_its_support(without_mpmath):
    model = sc.Model("joe", "normal", "gamma", rotation=180, backend="numpy")
    params = {"theta": 3.41409517506814, "loc_x": 17.83601933121582, "scale_x": 3.9352688327217016}
    params |= {"shape_y": 9.882034343350314, "rate_y": 1.030146661468588}
    for name, slope in model.reliability_gradient(**params).items():
        below, above = model.reliability(**params | {name: params[name] + np.array([-1e-4, 1e-4])})
        assert slope == pytest.approx((above - below) / 2e-4, rel=1e-6)


@pytest.mark.parametrize(
    ("name", "params"),
    [
        ("bb3", {"theta": 2.94, "delta": 1.94}),
        pytest.param("nelsen_22", {"theta": 0.7}, marks=pytest.mark.sweep),
    ],
)
def test_draws_by_a_root_past_a_side_that_rounds_to_nothing(monkeypatch, name, params):
    copula, (u, w) = sc.copula(name, backend="numpy"), np.random.default_rng(1).uniform(0.01, 0.99, (2, 500))
    copula.conditional_quantile(0.5, 0.5, **params)
    monkeypatch.setattr(kernel, "in_mpmath", lambda *_: pytest.fail("an element went to mpmath"))
    v = copula.conditional_quantile(u, w, **params)
    assert copula.conditional_cdf(u, v, **params) == pytest.approx(w, rel=1e-8)


@pytest.mark.parametrize(
    ("families", "rotation", "values"),
    [
        (("student", "normal", "normal"), 0, [-0.617, 0.986, 2.385, 1.467, 0.018, 0.203]),
        (("galambos", "dagum", "lognormal"), 90, [6.702, 1.102, 0.38, 0.358, 1.967, 1.567]),
    ],
)
def test_gradients_along_a_path_that_goes_far_into_a_corner(without_mpmath, families, rotation, values):
    model = sc.Model(*families, rotation=rotation, backend="numpy")
    params = dict(zip(model.parameters, values, strict=True))
    for name, slope in model.reliability_gradient(**params).items():
        up, down = (model.reliability(**params | {name: params[name] + step}) for step in (1e-5, -1e-5))
        assert slope == pytest.approx((up - down) / 2e-5, rel=1e-6)


@pytest.mark.parametrize("margin", ["beta", "kumaraswamy"])
def test_two_margins_with_much_mass_within_rounding_of_one(without_mpmath, margin):
    # With a = 1 either is 1 - (1 - x)**b, so that -log(1 - X) is exponential of rate b.
    model, twin = (sc.Model("clayton", name, name, backend="numpy") for name in (margin, "exponential"))
    holds, _, slopes = model.reliability_terms(theta=2, a_x=1, b_x=0.2, a_y=1, b_y=0.3)
    expected, _, twins = twin.reliability_terms(theta=2, rate_x=0.2, rate_y=0.3)
    assert (holds, slopes["b_x"]) == pytest.approx((expected, twins["rate_x"]), rel=1e-9)


@pytest.mark.parametrize("shape", [5e3, 1e5])
def test_densities_at_large_shapes(without_mpmath, shape):
    x = shape + 2 * np.sqrt(shape)
    with mp.workdps(40):
        exact = float((shape - 1) * mp.log(x) - x - mp.loggamma(shape))
    assert sc.margin("gamma", backend="numpy").logpdf(x, shape=shape, rate=1) == pytest.approx(
        exact, rel=1e-11
    )
    nearly_normal = sc.copula("student", backend="numpy").pdf(0.3, 0.6, rho=0.5, df=shape)
    assert nearly_normal == pytest.approx(
        sc.copula("gaussian", backend="numpy").pdf(0.3, 0.6, rho=0.5), rel=1 / shape
    )


@pytest.mark.parametrize("z", [1e-30, 0.3, 1, 7.25, 16, 1e9, -0.5, -7.75])
def test_log_gamma_in_long_doubles(long_double, z):
    found = np.longdouble(special.loggamma.array(np.longdouble(z)))
    with mp.workdps(30):
        exact = mp.loggamma(z).real
        assert abs(mp.mpf(str(found)) - exact) < 8 * np.finfo(np.longdouble).eps.astype(float) * (
            8 + abs(exact)
        )


@pytest.mark.parametrize("df", [1e4, 1e6, 1e9])
def test_students_density_with_many_degrees_of_freedom(without_mpmath, df):
    def logpdf(n):  # at the centre of the square, where both quantiles are 0
        return mp.loggamma(n / 2) + mp.loggamma(n / 2 + 1) - 2 * mp.loggamma((n + 1) / 2) - mp.log(0.75) / 2

    student = sc.copula("student", backend="numpy")
    with mp.workdps(60):
        value, slope = map(float, mp.diffs(logpdf, mp.mpf(df), 1))
    assert student.logpdf([0.5, 0.1], 0.5, rho=0.5, df=df)[0] == pytest.approx(value, abs=1e-13)
    assert student.score([0.5, 0.1], 0.5, rho=0.5, df=df)["df"][0] == pytest.approx(slope, abs=1e-10 / df)


def test_narrow_margins_spare_mpmath(without_mpmath):
    model = sc.Model("husler_reiss", "gamma", "gamma", backend="numpy")
    p = {"theta": 2, "shape_x": 772, "rate_x": 7.72, "shape_y": 373, "rate_y": 6.2}
    ahead, behind = (model.failure_probability(**p | {"rate_y": 6.2 + step}) for step in (1e-6, -1e-6))
    assert model.reliability_gradient(**p)["rate_y"] == pytest.approx(
        (behind - ahead) / 2e-6, rel=1e-6, abs=0
    )
    assert 1e-42 < ahead < 1e-38


@pytest.mark.parametrize("scale_y", [3.9, 2.98])
def test_a_small_jump_moves_with_the_margins(scale_y):
    model = sc.Model("marshall_olkin", "gumbel_max", "weibull", rotation=90, backend="numpy")
    p = {"alpha": 0.65, "beta": 0.075, "loc_x": 4.46, "scale_x": 0.123, "shape_y": 28, "scale_y": scale_y}
    for name, slope in model.reliability_gradient(**p).items():
        ahead, behind = (model.failure_probability(**p | {name: p[name] + step}) for step in (1e-7, -1e-7))
        assert slope == pytest.approx((behind - ahead) / 2e-7, rel=1e-4, abs=0), name


@pytest.mark.sweep
def test_an_extreme_value_stress_at_the_shape_of_gumbels_law(without_mpmath):
    p = {"theta": 2, "loc_x": 10, "scale_x": 1, "loc_y": 5, "scale_y": 1}
    found = sc.Model("gumbel", "normal", "gev", backend="numpy").failure_probability(shape_y=0, **p)
    assert found == pytest.approx(
        sc.Model("gumbel", "normal", "gumbel_max").failure_probability(**p), rel=1e-10
    )
