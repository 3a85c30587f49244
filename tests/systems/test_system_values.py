"""A system's R against integrals written out by hand, its own model, and simulation."""

import pickle
import warnings

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, special, stats

import symcopula as sc
from symcopula.numeric.laws.system import system_reliability

pytestmark = pytest.mark.filterwarnings("error")
RATES = {"rate_x": 1.0, "rate_y": 2.5}
EACH_KIND = [
    ("gumbel", 90, {"theta": 2.5}),
    ("marshall_olkin", 180, {"alpha": 0.5, "beta": 0.2}),  # with RATES it has ties
    ("countermonotone", 0, {}),
    *(
        pytest.param(*case, marks=pytest.mark.sweep)
        for case in [
            ("gaussian", 0, {"rho": -0.6}),
            ("student", 0, {"rho": 0.5, "df": 3.0}),
            ("tawn", 90, {"theta": 4.0, "alpha": 0.3, "beta": 0.9}),
            ("frank", 0, {"theta": 6.0}),
            ("fgm", 0, {"theta": -1.0}),
            ("marshall_olkin", 270, {"alpha": 0.3, "beta": 0.8}),
            ("cuadras_auge", 0, {"theta": 0.6}),
            ("comonotone", 0, {}),
        ]
    ),
]


def exponentials(copula, rotation=0, backend="numpy"):
    return sc.Model(copula, "exponential", "exponential", rotation=rotation, backend=backend)


@pytest.mark.parametrize("backend", ["numpy", "c"])
@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.integers(1, 900), st.floats(0, 1), st.floats(-4, 4))
def test_independent_exponentials_have_the_product_of_their_spacings(backend, k, share, log_ratio):
    s, ratio = max(1, round(share * k)), np.exp(log_ratio)
    logarithm = -np.log1p(ratio / np.arange(s, k + 1)).sum()
    system = sc.System(exponentials("independence", backend=backend), s, k)
    holds, fails = (
        system.reliability(rate_x=1, rate_y=ratio),
        system.failure_probability(rate_x=1, rate_y=ratio),
    )
    assert holds == pytest.approx(-np.expm1(logarithm), rel=1e-11)
    assert fails == pytest.approx(np.exp(logarithm), rel=1e-11, abs=1e-280)


@pytest.mark.parametrize(
    ("s", "k", "rho", "gap"),
    [
        (2, 4, 0.6, 3),
        (1, 3, 0.3, 9),
        (150, 300, -0.5, 12),
        (400, 400, 0.8, 7),
        (3, 500, 0.2, -9),
        (5, 5, -0.9, -9),
    ],
)
def test_normal_systems_keep_nine_digits_in_both_tails(s, k, rho, gap):
    def side(sign, needed):
        def integrand(y):
            holds = (gap + 1.5 * rho * y - y) / (1.5 * np.sqrt(1 - rho**2))
            return stats.binom.sf(needed - 1, k, special.ndtr(sign * holds)) * stats.norm.pdf(y)

        nodes = np.linspace(-38, 38, 2**14 + 1)
        return integrate.trapezoid(integrand(nodes), nodes)

    system = sc.System(sc.Model("gaussian", "normal", "normal", backend="numpy"), s, k)
    params = {"rho": rho, "loc_x": gap, "scale_x": 1.5, "loc_y": 0, "scale_y": 1}
    assert system.reliability(**params) == pytest.approx(side(1, s), rel=1e-10, abs=0)
    assert system.failure_probability(**params) == pytest.approx(side(-1, k - s + 1), rel=1e-10, abs=0)


def test_precise_agrees_with_an_integral_by_hand():
    def integrand(y):
        u, v = -mp.expm1(-y), -mp.expm1(-300 * y)
        return (1 + v**2 * (u**-2 - 1)) ** mp.mpf(-4.5) * 300 * mp.exp(-300 * y)

    system, params = sc.System(exponentials("clayton"), 1, 3), {"theta": 2, "rate_x": 1, "rate_y": 300}
    with mp.workdps(50):
        truth = mp.quad(integrand, mp.linspace(0, 0.4, 9))
        assert abs(system.precise("failure_probability", 20, **params) / truth - 1) < 1e-19
    assert system.failure_probability(**params) == pytest.approx(float(truth), rel=1e-11, abs=0)


@pytest.mark.sweep
def test_precise_takes_thousands_of_components():
    found = sc.System(exponentials("independence"), 5000, 10_000).precise(
        "failure_probability", 15, rate_x=1, rate_y=2
    )
    assert float(found) == pytest.approx(5000 * 5001 / (10_001 * 10_002), rel=1e-14)


@pytest.mark.parametrize(("copula", "rotation", "own"), EACH_KIND)
def test_each_kind_of_copula(copula, rotation, own):
    """The integral over the stress gives the model for one component, and a simulation's share for five."""
    model, params = exponentials(copula, rotation), own | RATES
    assert sc.System(model, 1, 1).reliability(**params) == model.reliability(**params)
    alone = system_reliability(model.terms, False).by_quadrature(*map(np.array, [*params.values(), 1.0, 1.0]))
    assert alone == pytest.approx(
        [model.reliability(**params), model.failure_probability(**params)], rel=1e-10
    )
    expected_to_fail = sum(sc.System(model, s, 12).failure_probability(**params) for s in range(1, 13))
    assert expected_to_fail == pytest.approx(12 * model.failure_probability(**params), rel=1e-10)
    x, y = sc.System(model, 3, 5).sample(4000, rng=1, **params)
    assert x.shape == (4000, 5)
    for s in (1, 3, 5):
        holds = sc.System(model, s, 5).reliability(**params)
        assert stats.binomtest(int(np.sum((x > y[:, None]).sum(1) >= s)), len(y), holds).pvalue > 1e-3
    for point in ((0.3, 0.6), (1.2, 0.15)):
        count = int(np.sum((x[:, 4] <= point[0]) & (y <= point[1])))
        assert stats.binomtest(count, len(y), model.cdf(*point, **params)).pvalue > 1e-3


def test_ties_of_shocks_fail_and_are_sampled_exactly():
    """Given that the stress ends at y, the shock that did so was common with chance 3/5."""
    system, params = (
        sc.System(sc.ShockModel(backend="numpy"), 2, 2),
        {"lambda_1": 1, "lambda_2": 2, "lambda_12": 3},
    )
    assert system.reliability(**params) == pytest.approx((2 / 5) ** 2 * 5 / (5 + 2), rel=1e-11)
    x, y = system.sample(3000, rng=0, **params)
    assert stats.binomtest(int(np.sum(x[:, 1] == y)), len(y), 0.5).pvalue > 1e-3


@pytest.mark.parametrize(
    ("families", "params"),
    [
        (("frank", "weibull", "lognormal"), [-3, 2, 9, 0.1, 0.4]),
        pytest.param(
            ("marshall_olkin", "weibull", "exponential"), [0.4, 0.6, 2, 3, 1], marks=pytest.mark.sweep
        ),
        pytest.param(("clayton", "weibull3", "normal"), [1.5, 1.5, 2, 1, 1, 0.5], marks=pytest.mark.sweep),
        pytest.param(("gumbel", "uniform", "uniform"), [2, 1, 4, 0, 2], marks=pytest.mark.sweep),
    ],
)
def test_the_gradient_is_that_of_differences(families, params):
    model = sc.Model(*families, backend="numpy")
    params = dict(zip(model.parameters, params, strict=True))
    for system in (sc.System(model, 2, 4), sc.System(model, 70, 90)):
        gradient = system.reliability_gradient(**params)
        for name, value in params.items():
            ends = system.failure_probability(**params | {name: value + np.array([-2e-5, 2e-5])})
            assert gradient[name] == pytest.approx((ends[0] - ends[1]) / 4e-5, rel=1e-5, abs=1e-7 * ends[0])


def test_parameters_broadcast_and_a_system_pickles():
    system = pickle.loads(pickle.dumps(sc.System(exponentials("gumbel", 90), 2.0, np.int64(3))))
    table = system.reliability(theta=[[1.0], [2.0]], rate_x=1, rate_y=[1, 2, 3])
    assert table[1, 2] == pytest.approx(system.reliability(theta=2, rate_x=1, rate_y=3), rel=1e-12)
    assert table[0] == pytest.approx(system.independent_reliability(theta=5, rate_x=1, rate_y=[1, 2, 3]))
    assert system.reliability(theta=[], **RATES).shape == (0,)
    x, y = system.sample((4, 2), rng=0, theta=[1.5, 3], **RATES)
    assert (x.shape, y.shape) == ((4, 2, 3), (4, 2))


def test_supports_that_do_not_meet_give_exactly_0_and_1():
    system = sc.System(sc.Model("independence", "uniform", "uniform", backend="numpy"), 1, 50)
    with warnings.catch_warnings(action="error"):
        assert system.reliability(low_x=[0, 5], high_x=[1, 6], low_y=2, high_y=3).tolist() == [0, 1]


@pytest.mark.parametrize(
    ("s", "k", "message"),
    [
        (5, 4, "s = 5 is above k = 4"),
        (1.5, 4, "s counts .* whole number from 1, not 1.5"),
        (0, 4, "whole number from 1, not 0"),
        (2, 4.2, "k counts .* not 4.2"),
        (True, 4, "not True"),
        ("2", 4, "not '2'"),
        (2, float("nan"), "not nan"),
        (2, float("inf"), "not inf"),
        (2, 10**6, "at most 100,000"),
    ],
)
def test_bad_counts_are_named(s, k, message):
    with pytest.raises(ValueError, match=message):
        sc.System(exponentials("fgm"), s, k)


def over_a_normal_stress(chance_to_hold, s, k, loc, scale):
    """R and 1 - R, from one component's chance at each stress and its level."""
    t = np.linspace(-37, 37, 2**18 + 1)
    holds = chance_to_hold(loc + scale * t, t)
    sides = stats.binom.sf(s - 1, k, holds), stats.binom.cdf(s - 1, k, holds)
    return [integrate.trapezoid(side * stats.norm.pdf(t), t) for side in sides]


@pytest.mark.parametrize("backend", ["numpy", "c"])
def test_a_faint_second_peak_far_from_the_first_is_counted(backend):
    """The integrand of 1 - R peaks at logits of -4 and 181, and the first holds 5e-6 of it."""
    theta, mu, sigma, loc, scale = 0.61485, 0.70404, 0.94305, 4.94882, 0.3087

    def holds(y, t):
        above, v_above = stats.lognorm.sf(y, sigma, scale=np.exp(mu)), stats.norm.sf(t)
        fails = (1 - above) * (1 - theta * above) / (1 - theta * above * v_above) ** 2
        return 1 - fails

    system = sc.System(sc.Model("amh", "lognormal", "normal", backend=backend), 1, 4499)
    found = system.failure_probability(theta=theta, mu_x=mu, sigma_x=sigma, loc_y=loc, scale_y=scale)
    assert found == pytest.approx(over_a_normal_stress(holds, 1, 4499, loc, scale)[1], rel=1e-9, abs=0)


@pytest.mark.parametrize("k", [4, 64, 65, 300, 20_000])
def test_steps_in_both_tails_and_a_peak_between_are_each_resolved(k):
    """Under positive dependence a Weibull strength loses to a lognormal stress at both of its ends."""
    rho, shape, scale, sigma = 0.9, 2.0, 4.0, 0.5

    def holds(logarithm, t):
        hazard = np.exp(shape * (logarithm - np.log(scale)))
        score = np.where(hazard < 1, special.ndtri(-np.expm1(-hazard)), -special.ndtri_exp(-hazard))
        return special.ndtr((rho * t - score) / np.sqrt(1 - rho**2))

    for s in (1, k // 2, k):
        system = sc.System(sc.Model("gaussian", "weibull", "lognormal"), s, k)
        found = system.reliability_terms(rho=rho, shape_x=shape, scale_x=scale, mu_y=0, sigma_y=sigma)[:2]
        assert found == pytest.approx(over_a_normal_stress(holds, s, k, 0, sigma), rel=1e-9, abs=0)
