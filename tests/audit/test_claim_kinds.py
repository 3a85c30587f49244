"""Each kind of claim, true and false. The expected formulas were worked out apart from the derivations."""

from fractions import Fraction

import pytest
import sympy as sp

from symcopula.audit.checking import identity
from symcopula.audit.checking.kinds import CHECKS
from symcopula.audit.claims.claim import KINDS
from symcopula.symbolic.parser import parse_text, write_tree

R = "b/(a + b) + theta*a*b*(b - a)/((a + b)*(2*a + b)*(a + 2*b))"
CORRECT = ("proved", "confirmed")
COPULA_ONLY = {"strength": None, "stress": None, "symbols": None}


def reliability(theta, a, b):
    return b / (a + b) + theta * a * b * (b - a) / ((a + b) * (2 * a + b) * (a + 2 * b))


def test_a_correct_formula_is_proved(check):
    assert check(quantity="reliability", printed=R).verdict == "proved"


def test_every_kind_of_claim_has_its_check():
    assert set(CHECKS) == set(KINDS)


def test_a_refutation_has_a_point_both_values_the_derived_formula_and_a_mend(check):
    verdict = check(quantity="reliability", printed=R.replace("b - a", "b + a"))
    assert verdict.verdict == "refuted"
    point = {name: Fraction(value) for name, value in verdict.counterexample.point.items()}
    assert float(verdict.counterexample.true) == pytest.approx(float(reliability(**point)), rel=1e-9)
    assert verdict.counterexample.printed != verdict.counterexample.true
    for formula in (verdict.derived, verdict.mend.result):
        assert parse_text(str(formula), point) == reliability(**point)
    assert verdict.mend.kind == "sign"


@pytest.mark.parametrize(
    "factor", ["theta^0.000001", "(1 + (a - b)^2/10^30)", "cases(1, a < 9, 2)", "cases(1, theta > -0.9, 2)"]
)
def test_errors_that_are_tiny_or_local_are_found(check, factor):
    assert check(quantity="reliability", printed=f"({R})*{factor}").verdict == "refuted"


def test_algebra_out_of_time_leaves_the_numerical_verdict(check, monkeypatch):
    def endless(expression):
        while True:
            sp.expand(expression)

    monkeypatch.setattr(identity, "ALGEBRA_SECONDS", 0.05)
    monkeypatch.setattr(identity, "_has_zero_numerator", endless)
    assert check(quantity="reliability", printed=f"({R})*(sin(a)^2 + cos(a)^2)").verdict == "confirmed"


def test_the_derived_formula_is_written_in_the_authors_ratio(check):
    verdict = check(quantity="reliability", symbols={"k": "rate_y/rate_x"}, printed="k/(1 + k)")
    point = {"k": sp.Rational(3, 7), "theta": sp.Rational(1, 3)}
    assert parse_text(str(verdict.derived), point) == reliability(point["theta"], 1, point["k"])


def test_the_author_may_use_our_names_for_other_things(check):
    keys = {"symbols": {"x": "y", "y": "x", "theta": "rate_x", "alpha": "theta", "b": "rate_y"}}
    right = "exp(-theta*y - b*x)*(1 + alpha*(1 - exp(-theta*y))*(1 - exp(-b*x)))"
    assert check(quantity="sf", printed=right, **keys).verdict in CORRECT
    wrong = check(quantity="sf", printed=right.replace("alpha", "theta"), **keys)
    assert "replace theta by alpha" in wrong.mend.description
    assert check(quantity="sf", printed=str(wrong.derived), **keys).verdict in CORRECT


def test_a_mend_may_fall_inside_an_abbreviation(check):
    where = {"A(r, z)": r"$1 - 3e^{-r z}$"}
    printed = "a b exp(-a x - b y)(1 + theta A(a, x) A(b, y))"
    verdict = check(quantity="pdf", printed=printed, where=where)
    assert "3 by 2" in verdict.mend.description
    assert "definition of A" in verdict.mend.description


@pytest.mark.parametrize(
    ("keys", "true", "false"),
    [
        ({"quantity": "reliability", "at": {"a": "b"}}, "1/2", "1/2 + theta/100"),
        ({"quantity": "abs(rate_x - rate_y)", "assume": "a > b"}, "a - b", "b - a"),
        ({"quantity": "abs(theta)", "domains": {"theta": "[-1, 0)"}}, "-theta", "theta"),
        ({"quantity": "E(x*y)"}, "(1 + theta/4)/(a*b)", "(1 + theta/3)/(a*b)"),
        ({"quantity": "subs(diff(copula.cdf, u), v, 1/2)"}, "1/2 + theta(1 - 2u)/4", "1/2 + theta(1 - u)/4"),
        ({"quantity": "stress.hessian.rate_y.rate_y"}, "-1/b^2", "-1/a^2"),
        ({"quantity": "blomqvist_inverse", "symbols": {"beta": "beta_C"}}, "4 beta", "beta/4"),
        ({"quantity": "total(strength.score.rate_x)"}, "n/a - sum(x_i, i, 1, n)", "1/a - sum(x_i, i, 1, n)"),
        ({"quantity": "total(x*y)"}, "sum(x_i y_i, i, 1, n)", "sum(x_i, i, 1, n) sum(y_i, i, 1, n)/n"),
        (
            {"quantity": "independent_reliability"},
            "integral(a exp(-a t)(1 - exp(-b t)), t, 0, inf)",
            "integral(a exp(-a t)(1 + exp(-b t)), t, 0, inf)",
        ),
        (
            {"quantity": "blomqvist", "symbols": {"C(u, v)": "copula.cdf"}},
            "4 C(1/2, 1/2) - 1",
            "2 C(1/2, 1/2) - 1",
        ),
    ],
)
def test_restrictions_and_built_quantities(check, keys, true, false):
    assert check(printed=true, **keys).verdict in CORRECT
    refuted = check(printed=false, **keys)
    assert refuted.verdict == "refuted"
    assert check(printed=str(refuted.derived), **keys).verdict in CORRECT


def test_a_family_of_the_same_file(check):
    preamble = '[copula.mine]\ncdf = "u*v*(1 + c*(1 - u)*(1 - v))"\nparameters = { c = "[-1, 1]" }'
    assert check(preamble=preamble, copula="mine", quantity="blomqvist", printed="c/4").verdict == "proved"


def test_the_shock_model_in_its_own_rates(check):
    printed = r"\frac{\lambda_{1,2}}{\lambda_1 + \lambda_2 + \lambda_{1,2}}"
    assert check(shock="exponential", quantity="tie_probability", latex=printed).verdict in CORRECT


@pytest.mark.parametrize(
    ("value", "outcome"),
    [
        ("0.6107", "confirmed"),
        ("0.611", "confirmed"),
        ("0.610", "confirmed"),
        ("0.6100", "refuted"),
        ("0.6108", "refuted"),
    ],
)
def test_numbers_are_judged_to_their_digits(check, value, outcome):
    verdict = check(quantity="reliability", at={"a": 2, "b": 3, "theta": 0.5}, value=value)  # 0.610714…
    assert verdict.verdict == outcome
    assert verdict.derived == ("0.6107" if outcome == "refuted" else "")


@pytest.mark.parametrize(
    ("keys", "outcome"),
    [
        ({"quantity": "kendall", "range": "[-0.22, 2/9]"}, "confirmed"),
        ({"quantity": "kendall", "range": "[-0.22, 0.23]"}, "refuted"),
        ({"quantity": "theta*(1 - 3*theta)", "range": "[-4, 1/12]"}, "confirmed"),
        ({"quantity": "reliability", "at": {"a": "2*b/3"}, "range": "[0.5786, 0.6214]"}, "confirmed"),
        ({"copula": "gumbel", "quantity": "blomqvist", "range": "[0, 1)", **COPULA_ONLY}, "confirmed"),
        ({"copula": "gumbel", "quantity": "theta", "range": "[1, inf)", **COPULA_ONLY}, "confirmed"),
        ({"valid_range": "[-1, 1]"}, "confirmed"),
        ({"valid_range": "[-1, 2]"}, "refuted"),
        ({"holds": "max(u + v - 1, 0) <= copula.cdf <= min(u, v)"}, "confirmed"),
        ({"holds": "copula.cdf >= u v"}, "refuted"),
        ({"quantity": "reliability", "increasing": "theta", "assume": "a < b"}, "confirmed"),
        ({"quantity": "reliability", "increasing": "theta"}, "refuted"),
        ({"quantity": "sf", "decreasing": "x"}, "confirmed"),
        ({"property": "PQD", "domains": {"theta": "(0, 1]"}}, "confirmed"),
        ({"property": "PQD"}, "refuted"),
        ({"definition": "of R"}, "definition"),
        ({"not_checkable": "no data"}, "not checkable"),
    ],
    ids=str,
)
def test_other_kinds(check, keys, outcome):
    verdict = check(**keys)
    assert verdict.verdict == outcome
    assert bool(verdict.counterexample) == (outcome == "refuted")


def test_a_claim_in_parts_gets_the_worst_verdict(check):
    parts = [{"label": "right", "printed": "theta/4"}, {"label": "wrong", "printed": "theta/3"}]
    verdict = check(quantity="blomqvist", parts=parts)
    assert [verdict.verdict, *(part.verdict for part in verdict.parts)] == ["refuted", "proved", "refuted"]


def test_a_printed_integral_that_diverges_is_not_confirmed(check):
    assert check(quantity="rate_x", printed="integral(a/t, t, 0, 1)").verdict in ("undecided", "refuted")


def test_a_long_derived_formula_names_its_repeats_and_still_holds(check):
    keys = {"copula": None, "strength": "normal", "stress": "normal", "quantity": "lower_bound"}
    keys |= {"symbols": {"T_1": "loc_x"}, "assume": "abs(T_1 - loc_y) < 3*abs(scale_x - scale_y)"}
    derived = check(printed="T_1", **keys).derived
    where = {name.text: write_tree(meaning) for name, meaning in derived.where}
    assert where
    assert "T_1" not in where
    assert len(str(derived)) < 1000
    assert check(printed=write_tree(derived.tree), where=where, **keys).verdict in CORRECT


def test_a_missing_factor_may_not_cancel_the_symbol_that_it_multiplies(check):
    verdict = check(quantity="3*rate_y + 5", printed="a + 5")  # "multiply a by 3*b/a" would fit
    assert verdict.verdict == "refuted"
    assert verdict.mend is None
