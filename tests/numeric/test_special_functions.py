"""The special functions that C has, and their derivatives, against mpmath."""

from functools import cache

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special as scipy_special
from scipy import stats as scipy_stats

import symcopula as sc
from symcopula.numeric import special
from symcopula.numeric.backends.c_source import has_c
from symcopula.numeric.backends.compiler import resolve_backend
from symcopula.numeric.backends.machine import DOUBLE, Program
from symcopula.numeric.backends.table import TableRunner
from symcopula.numeric.formulas.graph import variable, walk
from symcopula.numeric.terms.quantity import kernel_for

LEVELS = -np.array([0.6932, 1, 2.2, 4.5, 15, 42, 200])
SHAPES = st.floats(-1, 6).map(np.exp)
seeded = settings(derandomize=True, deadline=None, max_examples=20)


@cache
def runner(points=1):
    """C alone, with no guard or retry behind it."""
    resolve_backend("c")
    x, a, b = map(variable, "xab")
    outputs = {
        "gamma_p": special.gamma_p(a, x),
        "gamma_q": special.gamma_q(a, x),
        "gamma_log_quantile": special.gamma_log_quantile(a, x),
        "beta_i": special.beta_i(a, b, x),
        "beta_logit_quantile": special.beta_logit_quantile(a, b, x),
        "student_cdf": special.student_cdf(x, a),
        "student_quantile": special.student_quantile(x, 0, a),
        "normal_quantile": special.normal_quantile(x, 0),
        **{f"polygamma{order}": special.polygamma(order)(x) for order in range(4)},
    }
    assert has_c(outputs.values())
    return list(outputs), TableRunner(Program([x, a, b], list(outputs.values())), points, True)


def in_c(name, x, a=1.0, b=1.0):
    names, run = runner()
    return run([np.array(x, float)[None]], np.array([[a, b]], float), len(x))[0][names.index(name), 0]


def student_tail(z, df):
    z, df = mp.mpf(z), mp.mpf(df)
    return mp.betainc(df / 2, 0.5, 0, df / (df + z * z), regularized=True) / 2


@seeded
@given(SHAPES)
def test_incomplete_gamma_and_its_inverse(a):
    for name, sign, ends in (("gamma_p", 1, lambda z: (0, z)), ("gamma_q", -1, lambda z: (z, mp.inf))):
        z = np.exp(in_c("gamma_log_quantile", sign * LEVELS, a))
        with mp.workdps(25):
            exact = [float(mp.gammainc(a, *ends(point), regularized=True)) for point in z]
        assert_allclose(in_c(name, z, a), exact, rtol=3e-13)
        assert_allclose(np.log(exact), LEVELS, rtol=0, atol=2e-12)


@seeded
@given(SHAPES, SHAPES)
def test_incomplete_beta_and_its_inverse(a, b):
    logits = in_c("beta_logit_quantile", LEVELS, a, b)
    x = scipy_special.expit(logits)
    with mp.workdps(25):
        exact = [float(mp.betainc(a, b, 0, point, regularized=True)) for point in x]
    assert_allclose(in_c("beta_i", x, a, b), exact, rtol=3e-13)
    assert_allclose(np.log(exact), LEVELS, rtol=0, atol=5e-12)
    assert_allclose(in_c("beta_logit_quantile", -LEVELS, b, a), -logits, rtol=1e-13, atol=1e-13)


@seeded
@given(st.floats(-0.5, 9).map(np.exp))
def test_students_distribution_and_quantile(df):
    z = in_c("student_quantile", LEVELS, df)
    with mp.workdps(25):
        exact = [float(student_tail(point, df)) for point in z]
    assert_allclose(in_c("student_cdf", z, df), exact, rtol=3e-13)
    assert_allclose(np.log(exact), LEVELS, rtol=0, atol=3e-13)


def test_the_normal_quantile_on_both_sides_of_its_change_of_method():
    levels = -np.array([0.7, 1.3, 9, 90, 700, 769, 771, 1e3, 1e5, 1e12])
    with mp.workdps(40):
        found = [float(mp.log(mp.ncdf(z))) for z in in_c("normal_quantile", levels)]
    assert_allclose(found, levels, rtol=2e-15)


@pytest.mark.parametrize("order", range(4))
def test_polygamma(order):
    x = [1e-9, 0.3, 1, 2.5, 9.99, 17, 1e8]
    assert_allclose(in_c(f"polygamma{order}", x), [float(mp.polygamma(order, z)) for z in x], rtol=3e-15)


def test_shapes_that_change_along_a_row_give_the_same_bits():
    x, a = np.linspace(0.05, 0.95, 150), np.repeat([0.8, 7, 7.5, 0.8], [1, 9, 130, 10])
    names, run = runner(3)
    found = run([x[None], a[None], np.full((1, 150), 2.0)], np.empty((1, 0)), 150)[0][:, 0]
    for name in ("gamma_q", "beta_i", "gamma_log_quantile"):
        apart = [in_c(name, [point], shape, 2)[0] for point, shape in zip(x, a, strict=True)]
        assert_array_equal(found[names.index(name)], apart)


def test_what_c_cannot_give_comes_from_the_safer_routes():
    assert np.isnan(in_c("gamma_q", [0.5], 1e-3)) and np.isnan(in_c("gamma_p", [1e7], 1e7))
    found = sc.margin("gamma", backend="c").sf([0.5, 1e7], shape=[1e-3, 1e7], rate=1)
    assert_allclose(found, scipy_special.gammaincc([1e-3, 1e7], [0.5, 1e7]), rtol=1e-11)


def check_derivatives(margin, points, params, name, exact_cdf):
    _, slopes, bends = margin.derivatives("cdf", points, params=params, wrt=[name], order=2)
    for x, slope, bend in zip(points, slopes[0], bends[0, 0], strict=True):
        with mp.workdps(30):
            _, *exact = mp.diffs(lambda shape, x=x: exact_cdf(x, shape), params[name], 2)
        assert [slope, bend] == pytest.approx(list(map(float, exact)), rel=1e-8, abs=1e-300)


@pytest.mark.parametrize("backend", ["numpy", "c"])
@pytest.mark.parametrize("shape", [0.02, 0.7, 60])
def test_derivatives_in_a_shape(shape, backend):
    gamma, beta, student = (sc.margin(name, backend=backend) for name in ("gamma", "beta", "student"))
    check_derivatives(
        gamma, [1e-9, 1, 20], {"shape": shape, "rate": 1}, "shape",
        lambda x, a: mp.gammainc(a, 0, x, regularized=True),
    )  # fmt: skip
    check_derivatives(
        beta, [1e-3, 0.4, 0.97], {"a": shape, "b": 2.5}, "a",
        lambda x, a: mp.betainc(a, 2.5, 0, x, regularized=True),
    )  # fmt: skip
    check_derivatives(student, [-0.3, -2, -40], {"df": shape, "loc": 0, "scale": 1}, "df", student_tail)


def elliptical_by_conditioning(x, y, rho, df=None):
    def integrand(gap):
        t = x - gap
        shift = (y - rho * t) / mp.sqrt(1 - mp.mpf(rho) ** 2)
        if df is None:
            return mp.exp((x * x - t * t) / 2) * mp.ncdf(shift)
        z = float(shift * mp.sqrt((df + 1) / (df + t * t)))
        return ((df + t * t) / (df + x * x)) ** (-(df + 1) / 2) * scipy_special.stdtr(df + 1, z)

    size = 1 + abs(x) if df else 1 / (1 + abs(x))
    first, height = integrand(0), mp.npdf(x) if df is None else scipy_stats.t.pdf(x, df)
    cuts = [0, *(size * 2.0**k for k in range(-6, 5)), mp.inf]
    return float(height * first * mp.quad(lambda gap: integrand(gap) / first, cuts))


@pytest.mark.parametrize("df", [None, 2.5, 30])
@pytest.mark.parametrize("rho", [-0.95, -0.3, 0.6, 0.99])
def test_elliptical_cdfs_keep_their_digits_in_the_tails(rho, df):
    u, v = np.array([[0.1, 0.3, 0.5, 1e-6, 1e-9], [0.2, 0.7, 0.5, 0.999, 1e-7]])
    name, params = ("student", {"rho": rho, "df": df}) if df else ("gaussian", {"rho": rho})
    x, y = (scipy_special.stdtrit(df, p) if df else scipy_special.ndtri(p) for p in (u, v))
    if df:  # older releases of SciPy give these quantiles to 11 digits only
        x, y = (t - (scipy_stats.t.cdf(t, df) - p) / scipy_stats.t.pdf(t, df) for t, p in ((x, u), (y, v)))
    exact = [elliptical_by_conditioning(a, b, rho, df) for a, b in zip(x, y, strict=True)]
    for backend in ("numpy", "c"):
        assert_allclose(sc.copula(name, backend=backend).cdf(u, v, **params), exact, rtol=2e-11)


@pytest.mark.parametrize(
    ("name", "params"), [("gaussian", {"rho": -0.7}), ("student", {"rho": 0.4, "df": 3.0})]
)
def test_slopes_of_an_elliptical_cdf_also_where_u_and_v_add_to_one(name, params):
    copula, u, v = sc.copula(name, backend="numpy"), np.array([0.25, 0.01]), np.array([0.75, 0.02])
    names = ["u", "v", *params]
    _, slopes, bends = copula.derivatives("cdf", u, v, params=params, wrt=names, order=2)
    assert_allclose(slopes[0], copula.conditional_cdf(u, v, **params), rtol=1e-10)
    assert_allclose(bends[0, 1], copula.pdf(u, v, **params), rtol=1e-9)
    for index, key in enumerate(params, 2):
        moved = [params | {key: params[key] + step} for step in (1e-5, -1e-5)]
        up, down = (copula.derivatives("cdf", u, v, params=p, wrt=names, order=1) for p in moved)
        assert_allclose(slopes[index], (up[0] - down[0]) / 2e-5, rtol=1e-6)
        assert_allclose(bends[index], (up[1] - down[1]) / 2e-5, rtol=1e-5, atol=1e-10)


def test_a_users_own_families_get_the_same_routes():
    own = sc.define_copula(
        "own_normal",
        conditional_cdf="Phi(sqrt(1 + k**2)*Phi_inv(v) - k*Phi_inv(u))",
        parameters={"k": "(0, inf)"},
    )
    assert has_c(kernel_for(own.terms, "cdf", False).checked.outputs)
    assert own.cdf(0.1, 0.2, k=0.75) == pytest.approx(sc.copula("gaussian").cdf(0.1, 0.2, rho=0.6), rel=1e-12)
    inverse_gamma = sc.define_margin("own_inverse_gamma", cdf="gamma_q(a, 1/x)", parameters={"a": "(0, inf)"})
    operations = {
        node.operation.name for node in kernel_for(inverse_gamma.terms, "quantile", False).checked.nodes
    }
    assert "gamma_log_quantile" in operations and "root" not in operations
    w = np.array([1e-200, 0.3, 0.999])
    assert_allclose(inverse_gamma.quantile(w, a=2.5), 1 / scipy_special.gammainccinv(2.5, w), rtol=1e-12)


@pytest.mark.parametrize("df", [0.05, 0.5, 1, 4, 50, 1e5])
def test_the_guards_cheap_slopes_are_no_less_than_the_true_ones(df):
    x, shape = variable("x"), variable("df", (0, np.inf))
    formulas = (
        special.student_cdf(x, shape),
        special.student_quantile(x, 0, shape),
        special.normal_quantile(x, 0),
    )
    nodes = [node for node in walk([*formulas, special.erfc(x), special.erfc(-x)]) if node.operation.steepest]
    assert len(nodes) == 5
    for node in nodes:
        operation = node.operation
        (exact,) = (rule for k, rule in enumerate(operation.slopes) if k not in operation.exact_arguments)
        program = Program(
            [x, shape], [abs(rule(node, *node.arguments)) for rule in (exact, operation.steepest)]
        )
        with np.errstate(all="ignore"):
            slope, bound = program.on(DOUBLE)(-np.geomspace(0.7, 5, 40), np.float64(df))
        assert (slope <= bound).all()
