from pathlib import Path

import mpmath as mp
import pytest
import sympy as sp

from symcopula.codegen.documents.closed_form_table import closed_form_page
from symcopula.symbolic.budget import BudgetWarning
from symcopula.symbolic.calculus.parameter_points import generic_points
from symcopula.symbolic.calculus.rules import integration
from symcopula.symbolic.families.catalogue import COPULAS, MARGINS
from symcopula.symbolic.families.compose import compose, shock_model
from symcopula.symbolic.families.declare import declare_copula
from symcopula.symbolic.models import model as model_module
from symcopula.symbolic.models.model import ModelFormulas, model_formulas
from symcopula.symbolic.models.reference import reliability
from symcopula.symbolic.precise.evaluation import evaluate

EXP = "exponential"


def model(copula, strength=EXP, stress=EXP, **options):
    return compose(COPULAS[copula], MARGINS[strength], MARGINS[stress], **options)


CASES = [
    *(model(c) for c in ("fgm", "lai_xie", "huang_kotz", "amh", "gumbel_exponential")),
    *(model(c, "inverse_lomax", "inverse_lomax", shared=["scale"]) for c in ("fgm", "gumbel")),
    pytest.param(model("fgm", "xgamma"), marks=pytest.mark.sweep),
    shock_model(EXP),
    *(
        pytest.param(definition, marks=pytest.mark.sweep)
        for definition in (
            model("lai_xie", "lindley"),
            model("amh", "weibull", "weibull", shared=["shape"]),
            model("gumbel_exponential", "rayleigh", "rayleigh"),
            model("huang_kotz", "gumbel_max", "gumbel_max", shared=["scale"]),
            model("husler_reiss", "lomax", "lomax", shared=["scale"], rotation=180),
            model("gaussian", "lognormal", "lognormal"),
        )
    ),
    shock_model("weibull"),
    *(model(c, "normal", "normal") for c in ("independence", "comonotone", "countermonotone")),
]


@pytest.mark.parametrize("definition", CASES, ids=lambda m: f"{m.copula.name}-{m.strength.name}")
@pytest.mark.sweep
def test_closed_form_equals_quadrature_to_40_digits(definition):
    formulas, point = model_formulas(definition), generic_points(definition.parameters, 5)[-1]
    closed = formulas.reliability, formulas.failure_probability, formulas.tie_probability
    for formula, truth in zip(closed, reliability(definition, point, 42), strict=True):
        assert not formula.has(sp.Integral)
        with mp.workdps(50):
            assert abs(evaluate(formula, point, 45) - truth) <= truth * mp.mpf(10) ** -40


@pytest.mark.sweep
def test_the_page_of_closed_forms_is_fresh():
    assert (Path(__file__).parents[2] / "docs" / "closed_forms.md").read_text("utf-8") == closed_form_page()


def test_a_family_under_another_name_gets_the_same_form():
    twin = declare_copula("twin", cdf="u*v/(1 - theta*(1-u)*(1-v))", parameters={"theta": "[-1, 1]"})
    formula = model_formulas(compose(twin, MARGINS[EXP], MARGINS[EXP])).reliability
    assert formula.has(sp.hyper)
    assert formula == model_formulas(model("amh")).reliability


def test_past_its_budget_the_search_keeps_the_integral_and_says_so(monkeypatch):
    monkeypatch.setattr(model_module, "BUDGET_SECONDS", 0.001)
    formulas = ModelFormulas(model("amh", "lomax", "lomax", shared=["scale"]))
    with pytest.warns(BudgetWarning, match="stays an integral"):
        assert isinstance(formulas.reliability, sp.Integral)
    assert "stays an integral" in formulas.notes[0]


def test_past_its_budget_one_integral_is_given_up_with_a_warning(monkeypatch):
    monkeypatch.setattr(integration, "BUDGET_SECONDS", 0.001)
    t, a = sp.symbols("t a", positive=True)
    with pytest.warns(BudgetWarning, match="stays an integral"):
        assert integration.integrate((1 + t) ** 30 * (a + t) ** 9 * sp.exp(-t), t, 0, sp.oo) is None


def test_precise_value_gives_the_limit_where_the_poles_of_a_closed_form_cancel():
    point = {"theta": 1, "rate_x": 2, "rate_y": 3}
    found = model_module.precise_value(model_formulas(model("amh")), "reliability", point, 15)
    truth = mp.quad(lambda s: ((1 - s**1.5) / (1 - s**2.5)) ** 2, [0, 1])
    assert abs(found - truth) < 1e-13
