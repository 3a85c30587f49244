"""R for pairs of margins, against the evaluators' quadrature, which shares no code with the rules."""

import json
import random
from itertools import product

import pytest
import sympy as sp
from click.testing import CliRunner

import symcopula as sc
from symcopula.cli.main import main
from symcopula.symbolic.calculus.parameter_points import draw
from symcopula.symbolic.calculus.rules.found import Step
from symcopula.symbolic.families.catalogue import COPULAS
from symcopula.symbolic.families.compose import compose
from symcopula.symbolic.families.declare import declare_margin
from symcopula.symbolic.models.model import ModelFormulas, model_formulas
from symcopula.symbolic.precise.evaluation import evaluate
from symcopula.symbolic.precise.higher import FoxH
from symcopula.symbolic.printing.exposition import Exposition
from symcopula.symbolic.printing.notation import Notation
from symcopula.symbolic.printing.steps import derivation


def assert_agrees_with_quadrature(names, points=2):
    copula, strength, stress, *shared = names
    model = sc.Model(copula, strength, stress, shared=shared, backend="numpy")
    formulas, rng = model_formulas(model.definition), random.Random(" ".join(names))
    assert not formulas.reliability.has(sp.Integral)
    for point in (draw(model.definition.parameters, rng) for _ in range(points)):
        params = {name: float(value) for name, value in point.items()}
        for quantity in ("reliability", "failure_probability"):
            value = float(evaluate(getattr(formulas, quantity), point, 12))
            assert value == pytest.approx(getattr(model, quantity)(**params), rel=1e-9, abs=1e-200), params


@pytest.mark.parametrize(
    "names",
    [
        "independence gamma gamma",
        "independence normal exponential",
        "independence weibull weibull",
        "independence frechet weibull shape",
        "independence gen_exponential gen_exponential",
        "fgm gamma exponential",
        "fgm dagum dagum power",
    ],
)
def test_a_closed_form_is_right(names):
    assert_agrees_with_quadrature(names.split(), points=1)


@pytest.mark.parametrize(
    "ends", [(0, 1, 2, 3), (2, 3, 0, 1), (1, 2, 0, 4), (1, 4, 0, 2), (0, 2, 1, 4), (0, 4, 1, 2)]
)
def test_two_uniform_margins_have_a_case_for_each_way_they_lie(ends):
    model = sc.Model("fgm", "uniform", "uniform", backend="numpy")
    params = dict(zip(model.parameters, (0.5, *ends), strict=True))
    value = evaluate(model_formulas(model.definition).reliability, params, 14)
    assert float(value) == pytest.approx(model.reliability(**params), rel=1e-10)


@pytest.mark.sweep
@pytest.mark.parametrize(
    "names",
    random.Random(0).sample(
        list(
            product(
                ("independence", "fgm"),
                *[
                    (
                        "weibull",
                        "inverse_lomax",
                        "lomax",
                        "pareto",
                        "dagum",
                        "frechet",
                        "lindley",
                        "rayleigh",
                        "uniform",
                    )
                ]
                * 2,
            )
        ),
        24,
    ),
    ids="-".join,
)
def test_closed_forms_are_right_for_pairs_drawn_at_random(names):
    assert_agrees_with_quadrature(names)


POSITIVE = "(0, inf)"


def test_margins_defined_anew_get_the_same_kind_of_form():
    erlang = declare_margin(
        "a", pdf="(k/m)^k*x^(k - 1)*exp(-k*x/m)/Gamma(k)", parameters={"k": POSITIVE, "m": POSITIVE}
    )
    decay = declare_margin("b", sf="2^(-x/half)", parameters={"half": POSITIVE})
    formula = model_formulas(compose(COPULAS["independence"], erlang, decay)).reliability
    assert not formula.atoms(sp.Function) - formula.atoms(sp.log)
    value = evaluate(formula, {"k_x": 2.5, "m_x": 3, "half_y": 2}, 14)
    assert float(value) == pytest.approx(1 - (1 + 0.6 * float(sp.log(2))) ** -2.5, rel=1e-13)


def test_a_copula_that_expands_has_a_series_beside_its_integral():
    model = sc.Model("amh", "lomax", "lomax", backend="numpy")
    formulas = model_formulas(model.definition)
    params = {"theta": 0.25, "shape_x": 2, "scale_x": 1.5, "shape_y": 3, "scale_y": 2}
    assert isinstance(formulas.reliability, sp.Integral)
    series, region = formulas.reliability_series.args[0]
    assert region == (abs(model.definition.parameters[0].symbol) < 1)
    assert float(evaluate(series, params, 12)) == pytest.approx(model.reliability(**params), rel=1e-10)


def test_the_gradient_goes_under_the_integral_where_a_function_has_none():
    model = sc.Model("independence", "weibull", "exponential", backend="numpy")
    formulas, params = model_formulas(model.definition), {"shape_x": 2, "scale_x": 1.5, "rate_y": 0.5}
    assert formulas.reliability.has(FoxH)
    slope = evaluate(formulas.reliability_gradient["shape_x"], params, 10)
    assert float(slope) == pytest.approx(model.reliability_gradient(**params)["shape_x"], rel=1e-8)


def steps(*model):
    arguments = ["derive", *model, "--steps", "--quantity", "tie_probability", "--format", "json"]
    return json.loads(CliRunner().invoke(main, arguments).stdout)


def test_the_steps_name_the_substitution_and_the_standard_integral():
    shown = steps("independence", "gen_exponential", "gen_exponential")
    reasons = [step["reason"] for step in shown["steps"]]
    assert {"by the binomial series, term by term", "substituting", "by Euler's beta integral"} <= set(
        reasons
    )
    assert shown["steps"][reasons.index("substituting")]["change"] == r"x = -\frac{\log t}{\lambda_{2}}"
    assert "left out" not in shown["notes"][-1]
    assert "no steps" in steps("clayton", "exponential", "exponential")["notes"][-1]


@pytest.mark.sweep
def test_steps_with_a_limit_of_their_own_are_checked():
    shown = steps("independence", "lognormal", "uniform")
    assert "taking that at both ends" in [step["reason"] for step in shown["steps"]]
    assert "left out" not in shown["notes"][-1]


def test_a_false_step_is_not_shown(monkeypatch):
    formulas = model_formulas(sc.Model("independence", "gamma", "exponential").definition)
    *others, last = formulas.steps
    monkeypatch.setattr(ModelFormulas, "steps", (*others, Step("by a slip", last.left, 2 * last.right)))
    passages, note = derivation(formulas, Exposition(formulas, Notation([])))
    assert "by a slip" not in [passage.words for passage in passages]
    assert "1 more could not be checked" in note
