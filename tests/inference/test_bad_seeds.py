"""Whatever draws samples for a fit refuses a bad seed by name."""

import pytest

import symcopula as sc


@pytest.fixture(scope="module")
def fit():
    data = sc.dataset("patil")
    return sc.Model("frank", "exponential", "exponential").fit(data.x, data.y)


@pytest.mark.parametrize("rng", [1.5, "seven", -1])
def test_a_bad_seed_is_named(fit, rng):
    with pytest.raises(ValueError, match="rng must be"):
        fit.interval(method="bootstrap", rng=rng)
    with pytest.raises(ValueError, match="rng must be"):
        fit.goodness_of_fit(rng=rng)
