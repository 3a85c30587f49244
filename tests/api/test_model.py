import pickle
import random
from importlib import import_module

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import symcopula as sc
from symcopula.families import generated_names
from symcopula.symbolic.calculus.parameter_points import draw
from symcopula.symbolic.models.reference import reliability
from symcopula.symbolic.precise.evaluation import evaluate

P = {"theta": 0.5, "rate_x": 2.0, "rate_y": 3.0}
NORMALS = {"loc_x": 12, "scale_x": 1, "loc_y": 0, "scale_y": 1}


def differences(model, p, step=1e-5):
    def at(name, sign):
        return model.reliability(**{**p, name: p[name] + sign * step})

    return {name: (at(name, 1) - at(name, -1)) / (2 * step) for name in p}


@pytest.mark.parametrize("backend", ["numpy", "c"])
@pytest.mark.parametrize(
    ("families", "p", "expected"),
    [
        (
            ("gumbel", "normal", "normal"),
            {"theta": 2, "loc_x": 500, "scale_x": 20, "loc_y": 300, "scale_y": 15},
            1.3551233186559815e-21,
        ),
        (("amh", "exponential", "exponential"), {"theta": 1, "rate_x": 2, "rate_y": 3}, 0.35501632063393784),
        (("gumbel_exponential", "exponential", "exponential"), {"theta": 0, "rate_x": 2, "rate_y": 3}, 0.4),
        (("gaussian", "normal", "normal"), dict(rho=0.3, **NORMALS), stats.norm.sf(12 / np.sqrt(1.4))),
        (("independence", "normal", "normal"), NORMALS, stats.norm.sf(12 / np.sqrt(2))),
    ],
)
def test_failure_probabilities_at_the_edges(families, p, expected, backend):
    got = sc.Model(*families, backend=backend).failure_probability(**p)
    assert got == pytest.approx(expected, rel=1e-9, abs=0)


@pytest.mark.parametrize("name", generated_names("model"))
def test_generated_models_agree_with_quadrature_of_their_parts(name):
    model = import_module(f"symcopula.generated.models.{name}").model.with_backend("numpy")
    p = {n: (0.3 if d.high <= 1 else 1.2) + 0.13 * i for i, (n, d) in enumerate(model.parameters.items())}
    holds, fails = model._integrals.by_quadrature(*map(np.array, p.values()))
    assert (model.reliability(**p), model.failure_probability(**p)) == pytest.approx(
        (holds, fails), rel=1e-10
    )
    assert model.reliability_gradient(**p) == pytest.approx(differences(model, p), abs=1e-8)


@pytest.mark.parametrize(
    ("families", "rotation"),
    [
        (("gumbel", "weibull", "gen_exponential"), 270),
        (("marshall_olkin", "weibull", "exponential"), 0),
        (("comonotone", "cauchy", "normal"), 0),
        (("countermonotone", "normal", "inverse_lomax"), 0),
        (("huang_kotz", "exponential", "xgamma"), 90),
    ],
)
@pytest.mark.sweep
def test_a_composed_model_against_mpmath_and_its_own_sample(families, rotation):
    model = sc.Model(*families, rotation=rotation, backend="numpy")
    p = {name: float(value) for name, value in draw(model.definition.parameters, random.Random(5)).items()}
    holds, fails, _ = map(float, reliability(model.definition, p, 12))
    assert (model.reliability(**p), model.failure_probability(**p)) == pytest.approx((holds, fails), rel=1e-9)
    assert model.reliability_gradient(**p) == pytest.approx(differences(model, p), abs=1e-7)
    low, high = model.bounds(**p)
    assert low - 1e-12 <= holds <= high + 1e-12
    x, y = model.sample(5000, rng=1, **p)
    assert np.mean(y < x) == pytest.approx(holds, abs=0.03)
    values = {"x": float(x[0]), "y": abs(float(y[1])), **p}
    for quantity in ("cdf", "sf", "pdf", "conditional_cdf", "conditional_pdf"):
        expected = float(evaluate(getattr(model.formulas, quantity), values, 12))
        assert getattr(model, quantity)(**values) == pytest.approx(expected, rel=1e-9, abs=1e-30)


def test_score_of_a_shared_parameter_against_precise_differences():
    model = sc.Model("gumbel", "weibull", "weibull", shared=["shape"])
    values = {"x": 0.7, "y": 1.1, "theta": 2.0, "shape": 1.5, "scale_x": 2.0, "scale_y": 1.0}
    for name, got in model.score(**values).items():
        with mp.workdps(40):
            ends = [
                evaluate(model.formulas.logpdf, {**values, name: values[name] + h * mp.mpf(1e-12)}, 30)
                for h in (1, -1)
            ]
            assert got == pytest.approx(float((ends[0] - ends[1]) / 2e-12), rel=1e-10)


def test_ties_of_the_shock_model():
    model = sc.Model("marshall_olkin", "exponential", "exponential", rotation=180)
    p = {"alpha": 0.3 / 1.0, "beta": 0.3 / 1.4, "rate_x": 1.0, "rate_y": 1.4}
    own = {"lambda_1": 0.7, "lambda_2": 1.1, "lambda_12": 0.3}
    for law, values in ((model, p), (sc.ShockModel(), own)):
        assert law.reliability(**values) == pytest.approx(1.1 / 2.1, rel=1e-10)
        assert law.tie_probability(**values) == pytest.approx(0.3 / 2.1, rel=1e-10)
        x, y = law.sample(5000, rng=1, **values)
        assert np.mean(x == y) == pytest.approx(1 / 7, abs=0.02)
    assert model.tie_probability(**{**p, "rate_y": 2}) == 0


@settings(derandomize=True, deadline=None, max_examples=30)
@given(st.floats(1, 200), st.floats(1e-4, 1e4), st.floats(1e-4, 1e4))
def test_swapping_the_margins_swaps_the_outcomes(theta, a, b):
    model = sc.Model("gumbel", "exponential", "exponential")
    swapped = model.failure_probability(theta=theta, rate_x=b, rate_y=a)
    assert model.reliability(theta=theta, rate_x=a, rate_y=b) == pytest.approx(swapped, rel=1e-9, abs=1e-280)


def test_broadcasting_support_and_pickling():
    model = pickle.loads(pickle.dumps(sc.Model("fgm", "exponential", "exponential")))
    assert model.reliability(theta=[[0], [1]], rate_x=[1, 2, 3], rate_y=3).shape == (2, 3)
    assert model.cdf([-1, np.inf], 1, **P) == pytest.approx([0, stats.expon.cdf(3)])
    assert model.logpdf(-1, 1, **P) == -np.inf
    assert sc.copula("gumbel").conditional_cdf([0, 1], 0.5, theta=2) == pytest.approx([1, 0])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda m: sc.Model("gumble", "normal", "normal"), "did you mean 'gumbel'"),
        (lambda m: sc.margin("weibul"), "did you mean 'weibull'"),
        (lambda m: m.reliability(**P, thetta=1), "did you mean 'theta'"),
        (lambda m: m.reliability(theta=0), "missing a value for rate_x"),
        (
            lambda m: m.reliability(**{**P, "theta": [0, 2]}),
            r"theta\[1\] = 2 is outside its domain \[-1, 1\]",
        ),
        (lambda m: m.reliability(**{**P, "rate_x": np.nan}), "rate_x = nan is NaN"),
        (lambda m: m.cdf([1, np.nan], 1, **P), r"x\[1\] = nan"),
        (lambda m: m.cdf([1, 2], [1, 2, 3], **P), r"x has shape \(2,\), y has shape \(3,\)"),
        (lambda m: m.cdf("1", 1, **P), "x must be a real number"),
        (lambda m: m.copula.blomqvist_inverse(0.3), "outside .-0.25, 0.25."),
    ],
)
def test_bad_input_names_its_cause(call, message):
    with pytest.raises(ValueError, match=message):
        call(sc.Model("fgm", "exponential", "exponential", backend="numpy"))


def test_a_far_corner_at_the_end_of_a_domain_is_not_taken_for_a_limit():
    logpdf = sc.copula("amh", backend="numpy").logpdf(1e-200, 1e-190, theta=1)
    assert logpdf == pytest.approx(415.1584639191882, rel=1e-12)
