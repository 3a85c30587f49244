import json

import pytest
from click.testing import CliRunner
from scipy import stats

import symcopula as sc
from symcopula.cli.main import main

EXPONENTIALS = ["--strength", "exponential", "--stress", "exponential"]
PATIL = ["--copula", "gumbel_exponential", *EXPONENTIALS]
DATA = sc.dataset("patil")


def run(*arguments, text=None):
    return CliRunner().invoke(main, ["fit", *arguments], input=text)


def as_json(*arguments, text=None):
    result = run(*arguments, "--json", text=text)
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout, parse_constant=pytest.fail)


def test_patils_fit():
    found = as_json("patil", *PATIL)
    expected = {"theta": 0.812558, "rate_x": 0.735168, "rate_y": 19.6464}
    assert found["best"]["params"] == pytest.approx(expected, rel=3e-6)
    assert found["best"]["reliability"] == pytest.approx(0.941241, abs=5e-7)
    assert found["best"]["aic"] == pytest.approx(-16.599, abs=5e-4)
    assert found["sample"]["kendall_tau"] == pytest.approx(stats.kendalltau(DATA.x, DATA.y).statistic)
    assert found["sample"]["share"] == 14 / 15


def test_a_spreadsheets_file_gives_the_same_fit_and_says_what_it_did():
    rows = [f"{y};{x}".replace(".", ",") for x, y in zip(DATA.x, DATA.y, strict=True)]
    text = "\r\n".join(["Series 2", "LOAD;[b]Capacity", "NA;", *rows[::-1]]).encode("utf-16")
    printed = run("-", "--columns", "2", "load", *PATIL, "--details", text=text).stdout
    for part in ("strength X  [b]Capacity", "Left out 1 of 16 rows", "0.941241", "0.0587591", "all copulas"):
        assert part in printed


def test_a_value_outside_the_support_is_placed_in_the_file():
    result = run("-", *PATIL, text="Title\na,b\n1,2\n,3\n\n2,1\n4,-3\n5,2\n6,1\n")
    assert result.exit_code == 2
    assert "b in row 7 = -3 is outside the support" in result.stderr


def test_repeated_options_are_compared_and_what_is_missing_is_null():
    copulas = ["--copula", "clayton", "--copula", "gumbel"]
    found = as_json("patil", *copulas, *EXPONENTIALS, "--stress", "weibull", "--bootstrap")
    assert len({(fit["copula"], fit["stress"]) for fit in found["fits"]}) == 4
    assert found["best"]["on_boundary"] and found["bootstrap"]["interval"] == [None, None]
    assert "not valid on a boundary" in found["bootstrap"]["notes"][0]


def test_seed_and_level_reach_the_simulations():
    options = ["--gof", "--bootstrap", "--replicates", "49", "--seed", "7", "--level", "0.8"]
    found = as_json("patil", *PATIL, *options)
    fit = sc.Model("gumbel_exponential", "exponential", "exponential", backend="numpy").fit(DATA.x, DATA.y)
    assert found["best"]["interval"] == pytest.approx(fit.interval(0.8))
    assert found["bootstrap"]["interval"] == pytest.approx(
        fit.interval(0.8, "bootstrap", replicates=49, rng=7)
    )
    assert found["goodness_of_fit"] == fit.goodness_of_fit(49, 7).to_dict()
