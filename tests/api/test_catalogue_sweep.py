"""Every copula, and every margin on each side, at seeded parameters and rotations."""

import random

import pytest

import symcopula as sc
from symcopula.families import generated_names
from symcopula.symbolic.calculus.parameter_points import draw
from symcopula.symbolic.models.reference import reliability

SIZE = 22
# Paired apart, since the reference takes minutes where Student's copula meets a threshold.
APART = [("amh", "gumbel_min", "weibull3"), ("plackett", "log_logistic", "logistic")]


def dealt(names, rng):
    """`SIZE` names, from as many shuffled decks as that takes."""
    return [name for _ in range(SIZE // len(names) + 1) for name in rng.sample(names, len(names))][:SIZE]


def models():
    rng = random.Random(0)
    margins = [name for name in generated_names("margin") if not any(name in trio for trio in APART)]
    columns = [dealt(names, rng) for names in (generated_names("copula"), margins, margins)]
    drawn = [(*families, rng.choice([0, 0, 90, 180, 270])) for families in zip(*columns, strict=True)]
    return [*drawn, *((*trio, 0) for trio in APART), *(("joe", y, x, 90) for _, x, y in APART)]


def difference(function, params, name):
    """The central difference of fourth order."""
    step = 1e-4 * max(abs(params[name]), 0.1)
    at = [function(**{**params, name: params[name] + k * step}) for k in (-2, -1, 1, 2)]
    return (at[0] - 8 * at[1] + 8 * at[2] - at[3]) / (12 * step)


@pytest.mark.sweep
@pytest.mark.parametrize(("copula", "strength", "stress", "rotation"), models())
def test_reliability_against_mpmath(copula, strength, stress, rotation, record_property):
    model = sc.Model(copula, strength, stress, rotation=rotation, backend="numpy")
    params = {
        name: float(x) for name, x in draw(model.definition.parameters, random.Random(model.name)).items()
    }
    holds, fails, gradient = model.reliability_terms(**params)
    truths = [float(truth) for truth in reliability(model.definition, params, 13)[:2]]
    for found in ((holds, fails), (model.reliability(**params), model.failure_probability(**params))):
        assert found == pytest.approx(truths, rel=1e-9, abs=1e-250)
    record_property(
        "error", float(max(abs(x / truth - 1) for x, truth in zip(found, truths, strict=True) if truth))
    )
    low, high = model.bounds(**params)
    assert low - 1e-12 <= holds <= high + 1e-12
    sign, smaller = (1, model.reliability) if holds < fails else (-1, model.failure_probability)
    for name, slope in gradient.items():
        expected = sign * difference(smaller, params, name)
        assert slope == pytest.approx(expected, rel=1e-6, abs=1e-7 * min(holds, fails)), name
