"""Large batches take quicker programs, blocks and threads; none of these may show in the results."""

import random
import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import expit, gamma

import symcopula as sc
from symcopula.families import generated_names
from symcopula.numeric.backends.c_source import has_c
from symcopula.numeric.backends.machine import DOUBLE
from symcopula.numeric.terms.quantity import kernel_for
from symcopula.symbolic.calculus.parameter_points import draw

MANY = 40_000
U, V = expit(5 * np.random.default_rng(0).normal(size=(2, MANY)))


def check_quick_program(law, quantity, points, params):
    """Wherever it gives a number, the safer routes give that number too."""
    kernel = kernel_for(law.terms, quantity, False)
    if not has_c(kernel.checked.outputs):
        return
    try:
        with np.errstate(all="ignore", under="raise", over="raise"):
            (quick,) = kernel.quick(len(points)).on(DOUBLE)(*points, *map(np.float64, params.values()))
    except FloatingPointError:
        return
    given = ~np.isnan(quick + points[0])
    expected = kernel.redo(*(a[given] for a in np.broadcast_arrays(*points, *params.values())))[0]
    output = kernel.outputs[0]
    assert_allclose(
        (quick + 0 * points[0])[given], expected, output.tolerance, output.tolerance * output.floor
    )


@pytest.mark.parametrize("name", generated_names("copula"))
def test_quick_programs_of_copulas(name):
    copula = sc.copula(name)
    params = {key: float(x) for key, x in draw(copula.definition.parameters, random.Random(1)).items()}
    for quantity in ("logpdf", "conditional_cdf", "conditional_sf"):
        check_quick_program(copula, quantity, [U[:60], V[:60]], params)


@pytest.mark.parametrize("name", generated_names("margin"))
def test_quick_programs_of_margins(name):
    margin = sc.margin(name, backend="numpy")
    params = {key: float(x) for key, x in draw(margin.definition.parameters, random.Random(1)).items()}
    x = margin.quantile(U[:40], **params)
    for quantity in ("logpdf", "logcdf", "sf"):
        check_quick_program(margin, quantity, [x], params)


def test_parameters_that_vary_from_point_to_point():
    shape = np.linspace(0.5, 9, MANY)
    assert_allclose(
        sc.margin("weibull", backend="numpy").mean(shape=shape, scale=2), 2 * gamma(1 + 1 / shape), 1e-10
    )


@settings(derandomize=True, deadline=None, max_examples=25)
@given(st.sampled_from(["clayton", "frank", "gumbel", "joe"]), st.floats(-12, 4))
def test_quick_programs_from_independence_to_strong_dependence(name, power):
    copula = sc.copula(name)
    theta = max(copula.parameters["theta"].low, 0) + np.exp(power)
    for quantity in ("pdf", "conditional_cdf"):
        check_quick_program(copula, quantity, [U[:40], V[:40]], {"theta": theta})


@pytest.mark.parametrize("backend", ["numpy", "c"])
@pytest.mark.parametrize("theta", [2, 300])
def test_a_large_batch_agrees_with_small_ones_also_where_powers_overflow(backend, theta):
    copula = sc.copula("clayton", backend=backend)
    pieces = [copula.logpdf(u, v, theta=theta) for u, v in zip(np.split(U, 8), np.split(V, 8), strict=True)]
    assert_allclose(copula.logpdf(U, V, theta=theta), np.concatenate(pieces), rtol=2e-11, atol=2e-11)


def test_a_subnormal_step_on_the_way_does_not_cost_digits(long_double):
    # theta * log u is subnormal, and the formula divides by theta afterwards.
    for backend in ("numpy", "c"):
        assert_allclose(sc.copula("clayton", backend=backend).logpdf(U, V, theta=1e-315), 0, atol=1e-11)


@pytest.mark.parametrize("columns", [1, 7, 8, 127, 128, 129, 300])
def test_rows_of_any_length_with_shared_and_own_points(columns):
    fast, plain = sc.copula("joe", backend="c"), sc.copula("joe", backend="numpy")
    theta, own = np.array([[1.5], [2], [9]]), V[: 3 * columns].reshape(3, columns)
    for v in (own, own[0]):
        for quantity in ("logpdf", "conditional_quantile"):
            got, expected = (getattr(c, quantity)(U[:columns], v, theta=theta) for c in (fast, plain))
            assert_allclose(got, expected, rtol=2e-10, atol=1e-11 * (quantity == "logpdf"))


def test_threads_change_no_bit():
    copula, u, v = sc.copula("clayton", backend="c"), np.tile(U, 8), np.tile(V, 8)
    results = []
    try:
        for count in (1, 3):
            sc.set_threads(count)
            results.append(copula.logpdf(u, v, theta=2))
    finally:
        sc.set_threads(None)
    assert_array_equal(*results)


def test_memory_is_bounded_by_inputs_and_outputs():
    copula, u, v = sc.copula("clayton", backend="numpy"), np.tile(U, 25), np.tile(V, 25)
    tracemalloc.start()
    result = copula.logpdf(u, v, theta=2)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1.5 * result.nbytes
