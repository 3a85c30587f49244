"""The ways in which papers err, and those in which a checker might."""

import json
from pathlib import Path

import pytest
from click.testing import CliRunner

from symcopula.audit import verify
from symcopula.cli.main import main

PROBES = json.loads((Path(__file__).parent / "probes.json").read_text(encoding="utf-8"))
SLOW = (
    "double-series",
    "rsk-bj",
    "rsk-wrong",
    "weibull-series",
    "weibull-series-ok",
    "logcauchy-right",
    "meijer",
)
SOUND = ("proved", "confirmed")
INDEPENDENT = {"copula": "independence", "quantity": "reliability"}
COPULA = {"strength": None, "stress": None, "symbols": None}


@pytest.mark.parametrize(
    "probe", [pytest.param(p, id=p["name"], marks=[pytest.mark.sweep] * (p["name"] in SLOW)) for p in PROBES]
)
def test_probes(probe, tmp_path):
    (tmp_path / "claim.toml").write_text(probe["toml"], encoding="utf-8")
    assert verify(tmp_path / "claim.toml")[0].verdict in (SOUND if probe["true"] else ["refuted"])


def test_a_series_is_refuted_with_the_region_where_it_holds(check):
    found = check(**INDEPENDENT, latex=r"\sum_{k=0}^\infty (-a/b)^k")
    assert found.reason == "its series diverges; it holds where a < b"
    assert float(found.counterexample.point["a"]) > float(found.counterexample.point["b"])


@pytest.mark.parametrize("domain", ["integers [1, 6]", "{1, 2, ...}"])
def test_a_domain_of_integers(check, domain):
    keys = {"quantity": "cos(pi*m)^2", "printed": "1"}
    assert "for whole m" in check(**keys, domains={"m": domain}).reason
    assert check(**keys, domains={"m": "[1, 6]"}).verdict == "refuted"


def test_a_zero_of_rounding_is_no_charge(check):
    keys = {"quantity": "integral(cos(z - 1), z, 1 - exp(-m), 1)", "printed": "sin(exp(-m))"}
    assert check(**keys, domains={"m": "(1000, 2000)"}).verdict != "refuted"


def test_a_limit_that_cannot_be_made_whole_is_no_error_of_the_author(check):
    assert check(quantity="rate_x/rate_y", printed="sum(1, k, 1, a/b)").verdict == "undecided"


def test_an_error_at_an_end_alone(check):
    keys = {**COPULA, "copula": "amh", "quantity": "lower_tail", "printed": "0"}
    assert check(**keys).reason == "it fails only at theta = 1"
    assert check(**keys, domains={"theta": "[-1, 1)"}).verdict in SOUND
    assert check(**COPULA, holds="kendall < 2/9").verdict == "refuted"


@pytest.mark.parametrize(("constant", "verdict"), [(3, "confirmed"), (4, "refuted")])
@pytest.mark.sweep
def test_a_plain_double_integral(check, constant, verdict):
    latex = rf"12 \int_0^1 \int_0^1 uv(1 + \theta(1-u)(1-v)) \,du\,dv - {constant}"
    assert check(**COPULA, quantity="spearman", latex=latex).verdict == verdict


def test_a_chain_names_the_first_link_that_breaks(check):
    chain = (
        r"R = P(Y < X) = \int_0^\infty a e^{-ax}(1 %s e^{-bx}) dx = \frac{b}{s}, \text{ where } s = a + b."
    )
    right, wrong = (check(**INDEPENDENT, latex=chain % sign) for sign in "-+")
    assert right.verdict == "confirmed"
    assert "link 1 was not checked" in right.reason
    assert wrong.reason.startswith("link 2 of 3 is the first that breaks")
    assert wrong.reason.endswith("the last link is right")


def test_trailing_conditions_are_assumed(check):
    assert check(**INDEPENDENT, latex=r"R = \sum_{k=0}^\infty (-a/b)^k, \quad 0 < a < b.").verdict in SOUND
    assert check(**INDEPENDENT, printed="R = 1/2, a = b").verdict in SOUND


def test_a_left_side_is_not_taken_for_a_product(check):
    keys = {"quantity": "strength.hazard", "symbols": {"lambda": "rate_x"}}
    assert check(**keys, latex=r"\lambda(x) = \lambda, \quad x > 0").verdict in SOUND


def test_without_a_quantity_the_first_side_is_the_truth(check):
    keys = {"symbols": {"F(x)": "strength.cdf", "a": "rate_x"}}
    assert check(**keys, latex=r"\frac{d}{dx} F(x) = a e^{-ax}").verdict in SOUND
    assert check(**keys, latex=r"1 - F(2x) = e^{-ax}").verdict == "refuted"


def test_a_guess_is_no_charge(check):
    keys = {**COPULA, "quantity": "kendall", "printed": "theta/3"}
    assert check(**keys, doubt="it may be rho").verdict == "not checkable"
    assert check(**keys, readings=[{"quantity": "spearman", "reading": "rho"}]).reading == "rho"
    keys = {"quantity": "abs(c)", "domains": {"c": "(-1, 1)"}, "guessed": "c"}
    assert check(**keys, printed="c").verdict == "undecided"
    assert check(**keys, printed="2*c").verdict == "refuted"


def test_one_unreadable_claim_leaves_the_others_their_verdicts(tmp_path):
    claims = ['printed = "theta/(4"', 'printed = "theta/4"', 'printd = "1"', 'printed = "theta/3"']
    path = tmp_path / "four.toml"
    path.write_text("\n[[claim]]\n".join(['[defaults]\ncopula = "fgm"\nquantity = "blomqvist"', *claims]))
    result = CliRunner().invoke(main, ["verify", str(path), "--json"])
    assert [row["verdict"] for row in json.loads(result.stdout)] == [
        "unreadable",
        "proved",
        "unreadable",
        "refuted",
    ]
    assert result.exit_code == 2
    assert "claim '1': printed: unclosed '('" in result.stderr


def test_the_budget(tmp_path):
    path = tmp_path / "claim.toml"
    path.write_text(next(probe["toml"] for probe in PROBES if probe["name"] == "double-series"))
    result = CliRunner().invoke(main, ["verify", str(path), "--json", "--budget", "0.001"])
    assert json.loads(result.stdout)[0]["verdict"] == "undecided"
    with pytest.raises(ValueError, match="positive number of seconds"):
        verify(path, budget=float("nan"))
