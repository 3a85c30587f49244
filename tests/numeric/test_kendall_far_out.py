"""Kendall's tau at round and at large parameters, against Genest and MacKay's integral and known series."""

import numpy as np
import pytest
from scipy import integrate, special

import symcopula as sc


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
