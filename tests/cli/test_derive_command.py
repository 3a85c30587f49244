import json

import pytest
import sympy as sp
from click.testing import CliRunner

from symcopula.cli.encoding import spelled
from symcopula.cli.main import main


def derive(*arguments):
    return CliRunner().invoke(main, ["derive", *arguments])


def shown(text):
    return spelled(text, CliRunner().charset)


def formula(*arguments):
    (written,) = json.loads(derive(*arguments, "--format", "json").stdout)["formulas"].values()
    return sp.sympify(written["text"])


def test_a_lone_copula_or_margin_is_derived():
    theta, rate = sp.symbols("theta rate")
    assert sp.simplify(formula("clayton", "--quantity", "kendall") - theta / (theta + 2)) == 0
    assert formula("fgm", "--rotation", "90", "--quantity", "spearman") == -theta / 3
    assert formula("exponential", "--quantity", "mean") == 1 / rate
    assert "variance" in derive("exponential").stdout.splitlines()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["fgm", "weibull"], "one FAMILY"),
        (["weibull", "--rotation", "90"], "is a margin"),
        (["fgm", "--shared", "rate"], "applies to a model"),
        (["claiton"], "clayton"),
    ],
)
def test_what_names_no_family_or_model_is_refused(arguments, message):
    result = derive(*arguments)
    assert result.exit_code == 2
    assert message in result.stderr


def test_the_terminal_shows_a_book_s_formula():
    lines = [line.strip() for line in derive("clayton", "--quantity", "pdf").stdout.splitlines()]
    assert shown("c(u, v) = (1 + θ)(u v)^(-θ - 1) (u^-θ + v^-θ - 1)^(-2 - 1/θ)") in lines
    assert shown("C(u, v) = u v/(1 - θ (1 - u)(1 - v))") in derive("amh", "--quantity", "blomqvist").stdout
    assert shown("(√θ - 1)/(√θ + 1)") in derive("plackett", "--quantity", "blomqvist").stdout


def test_what_repeats_is_named():
    assert shown("where T = (-log(u))^θ + (-log(v))^θ") in derive("gumbel", "--quantity", "pdf").stdout
    assert shown("-φ″(C(u, v)) φ′(u) φ′(v)/φ′(C(u, v))³") in derive("bb1", "--quantity", "pdf").stdout


def test_the_user_chooses_symbols():
    model = ["fgm", "weibull", "exponential", "--quantity", "cdf"]
    text = derive(*model, "--symbol", "shape=k", "--symbol", r"rate_y=\mu", "--symbol", "theta=α").stdout
    assert shown("α is theta, k₁ is shape_x, σ₁ is scale_x, μ is rate_y") in text
    assert shown("G(y) = 1 - exp(-μ y)") in text


@pytest.mark.parametrize(
    ("assignment", "message"),
    [
        (r"theta=\input{a}", "is no symbol"),
        ("theta=x", "something else"),
        ("theta=lambda_1", "both be written"),
        ("thetta=a", "did you mean 'theta'"),
        ("theta", "NAME=SYMBOL"),
    ],
)
def test_a_bad_symbol_is_refused(assignment, message):
    result = derive("fgm", "exponential", "exponential", "--symbol", assignment, "--symbol", "rate_x=λ₁")
    assert result.exit_code == 2
    assert message in result.stderr


def test_a_closed_form_is_checked_in_full_where_the_quantile_is_a_root():
    result = derive("independence", "gamma", "exponential")
    assert "agrees with mpmath quadrature to 40 digits" in " ".join(result.output.split())
