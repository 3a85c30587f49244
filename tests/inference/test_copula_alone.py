import numpy as np
import pytest
from scipy import optimize, stats

import symcopula as sc


@pytest.mark.parametrize("size", [200, 7000])
def test_it_finds_the_maximum_of_an_independent_likelihood(size):
    u, v = sc.copula("student", backend="numpy").sample(size, rng=4, rho=-0.5, df=3)

    def loss(point):
        z, shape = stats.t.ppf([u, v], point[1]), [[1, point[0]], [point[0], 1]]
        return (
            stats.t.logpdf(z, point[1]).sum()
            - stats.multivariate_t.logpdf(z.T, shape=shape, df=point[1]).sum()
        )

    fit = sc.copula("student").fit(u, v)
    best = optimize.minimize(loss, list(fit.params.values()), method="Nelder-Mead", options={"maxfev": 30})
    assert fit.converged and fit.loglik == pytest.approx(-best.fun, abs=1e-6)
    assert fit.aic == pytest.approx(4 - 2 * fit.loglik)


def test_a_rotation_and_an_estimate_on_a_bound():
    u, v = sc.copula("gumbel", rotation=90, backend="numpy").sample(400, rng=1, theta=2)
    assert sc.copula("gumbel", rotation=90).fit(u, v).params["theta"] == pytest.approx(2, abs=0.25)
    assert sc.copula("gumbel").fit(u, v).params["theta"] == pytest.approx(1, abs=1e-5)


@pytest.mark.parametrize(
    ("name", "u", "message"),
    [
        ("frank", [0.2, 1.0, 0.4], r"u\[1\] = 1 is not strictly between"),
        ("frank", [0.2, np.nan, 0.4], "nan is not strictly between"),
        ("frank", [0.2, 0.3, 0.4, 0.5], "come in pairs"),
        ("frank", [0.2, 0.2, 0.2], "constant"),
        ("cuadras_auge", [0.2, 0.3, 0.4], "use Model.fit"),
    ],
)
def test_refusals(name, u, message):
    with pytest.raises(ValueError, match=message):
        sc.copula(name).fit(u, [0.1, 0.5, 0.7])
