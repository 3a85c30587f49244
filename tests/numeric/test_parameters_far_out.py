"""Round, large and extreme parameters, against Genest and MacKay's integral and known series."""

import numpy as np
import pytest
from scipy import integrate, special

import symcopula as sc
from symcopula.numeric.backends.kernel import Kernel, Output
from symcopula.numeric.formulas.elementary import exp
from symcopula.numeric.formulas.graph import variable
from symcopula.numeric.solvers.implicit import integral


@pytest.mark.parametrize("theta", [1, 1.5, 2, 3, 10])
def test_bb7_where_its_gamma_function_is_negative_or_has_a_pole(theta):
    def ratio(t):
        s = (1 - t) ** theta
        return (1 - s) * np.expm1(1.5 * np.log1p(-s)) / (1.5 * theta * (1 - t) ** (theta - 1))

    exact = 1 + 4 * integrate.quad(ratio, 0, 1, epsabs=1e-12, epsrel=1e-12)[0]
    assert sc.copula("bb7").kendall(theta=theta, delta=1.5) == pytest.approx(exact, rel=1e-9)


@pytest.mark.parametrize("theta", [300, 5000])
def test_where_the_integrand_overflows_a_double(theta):
    frank = 1 - 4 / theta + 2 * np.pi**2 / (3 * theta**2)
    joe = 1 + 2 / (2 - theta) * (special.digamma(2) - special.digamma(2 / theta + 1))
    assert sc.copula("frank").kendall(theta=theta) == pytest.approx(frank, rel=1e-10)
    assert sc.copula("joe").kendall(theta=theta) == pytest.approx(joe, rel=1e-10)


def test_closed_ends_and_strong_dependence_stay_out_of_mpmath(monkeypatch):
    monkeypatch.setattr(
        "symcopula.numeric.backends.kernel.in_mpmath", lambda *_: pytest.fail("this took minutes")
    )
    assert sc.copula("husler_reiss").kendall(theta=8.5) == pytest.approx(1 - 1.128 / 8.5, abs=0.01)
    amh = sc.copula("amh", backend="numpy")
    assert amh.conditional_cdf(1e-100, 3e-100, theta=1) == pytest.approx(9 / 16)


def test_an_infinite_slope_of_r_is_not_given_as_a_number_in_silence():
    with pytest.warns(sc.AccuracyWarning):
        sc.Model("amh", "exponential", "exponential").reliability_gradient(theta=1, rate_x=2, rate_y=3)


@pytest.mark.parametrize("backend", ["c", "numpy"])
@pytest.mark.parametrize(("x", "rate"), [(1e-320, 0.37), (5e-324, 0.9), (1e-300, 1e-21), (1e-300, 1e-200)])
def test_an_argument_that_underflows_on_its_way_to_scipy(x, rate, backend):
    leading_term = np.exp((np.log(x) + np.log(rate)) / 100) / special.gamma(1.01)
    found = sc.margin("gamma", backend=backend).cdf(x, shape=0.01, rate=rate)
    assert found == pytest.approx(leading_term, rel=1e-11, abs=0)


@pytest.mark.parametrize("rho", [0.9, 0.99999995])
def test_the_gaussian_copula_far_along_its_longer_side(rho):
    # Given so small a V, U is all but surely below 1/2.
    assert sc.copula("gaussian").cdf(0.5, 1e-187, rho=rho) == pytest.approx(1e-187, rel=1e-9, abs=0)


def test_students_copula_where_the_mass_is_at_the_far_end_of_the_longer_side():
    # As v falls, C(u, v)/v tends to the share of that tail which lands in the lower corner.
    rho, df = 0.3, 1.7
    share = special.stdtr(df + 1, rho * np.sqrt((df + 1) / (1 - rho**2)))
    found = sc.copula("student").cdf([0.01, 3e-196], [3e-196, 0.01], rho=rho, df=df)
    assert found == pytest.approx(3e-196 * share, rel=1e-9, abs=0)


def test_a_bound_at_a_cusp():
    # G leaves 0 with an infinite slope, so F - G is greatest at 0 itself.
    model = sc.Model("independence", "uniform", "inverse_lomax")
    upper = model.bounds(low_x=-0.21198575887204077, high_x=2.6174214051705214, shape_y=0.2, scale_y=0.28)[1]
    assert upper == pytest.approx(2.6174214051705214 / (2.6174214051705214 + 0.21198575887204077), rel=1e-10)


def test_an_integral_whose_mass_lies_beyond_the_central_nodes():
    centre = variable("centre")
    bell = Kernel([], [centre], [Output(integral(lambda z: exp(-((z - centre) ** 2) / 50)))], use_c=False)
    assert bell(np.array(-400.0))[0] == pytest.approx(np.sqrt(50 * np.pi), rel=1e-10)


@pytest.mark.parametrize("theta", [1e-8, -3e-5, 1e-30, 0])
def test_measures_of_dependence_keep_their_digits_near_independence(theta):
    frank, amh = sc.copula("frank"), sc.copula("amh")
    expected = [theta / 9 - theta**3 / 900, theta / 6 - theta**3 / 450, theta / 8 - theta**3 / 768]
    found = [frank.kendall(theta=theta), frank.spearman(theta=theta), frank.blomqvist(theta=theta)]
    assert found == pytest.approx(expected, rel=1e-10, abs=0)
    assert amh.kendall(theta=theta) == pytest.approx(
        2 * theta / 9 + theta**2 / 18 + theta**3 / 45, rel=1e-10, abs=0
    )
