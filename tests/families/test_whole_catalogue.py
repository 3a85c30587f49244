"""Every family of the catalogue, defined anew from its formula."""

import numpy as np
import oracle
import pytest

from symcopula.symbolic.families.catalogue import ENTRIES

QUICK = ("mardia", "gen_pareto", "laplace")
REGULAR = {"gev": {"shape": -0.3}}  # its generic shape lies below -1, where the likelihood has no maximum


@pytest.mark.parametrize(
    ("kind", "name"),
    [
        pytest.param(kind, name, marks=[] if name in QUICK else pytest.mark.sweep)
        for kind in ENTRIES
        for name in ENTRIES[kind]
    ],
)
def test_values_a_sample_reliability_and_a_fit(kind, name):
    family = oracle.define(kind, ENTRIES[kind][name])
    oracle.check(family)
    sets = [params for params, _ in oracle.parameter_sets(family.definition)]
    for own in sets:
        model, params = oracle.in_a_model(family, own)
        assert model.reliability(**params) == pytest.approx(oracle.reliability(family, own), abs=2e-9), own
    model, params = oracle.in_a_model(family, sets[0] | REGULAR.get(name, {}))
    truth, (x, y) = model.reliability(**params), model.sample(400, rng=1, **params)
    assert np.mean(y < x) == pytest.approx(truth, abs=0.08)
    if family.parameters or not family.is_singular:
        assert model.fit(x, y).reliability == pytest.approx(truth, abs=0.07)
