"""Claims about samples, fits and Godambe matrices, against SciPy and against formulas derived by hand."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

import symcopula as sc
from symcopula.audit import verify
from symcopula.audit.claims.reported_values import sample_value
from symcopula.inference.data.sample import Sample
from symcopula.inference.estimators.godambe import inverse_godambe
from symcopula.inference.estimators.methods import estimate

X, Y = sc.dataset("patil").x, sc.dataset("patil").y
RATE_X, RATE_Y = 1 / X.mean(), 1 / Y.mean()
LAW_X, LAW_Y = stats.expon(scale=X.mean()), stats.expon(scale=Y.mean())
LOGLIK = LAW_X.logpdf(X).sum() + LAW_Y.logpdf(Y).sum()
R = RATE_Y / (RATE_X + RATE_Y)


def gumbel_exponential_theta():
    a, b = RATE_X * X, RATE_Y * Y

    def score(theta):
        return np.sum((a + b + 2 * theta * a * b - 1) / ((1 + theta * a) * (1 + theta * b) - theta) - a * b)

    return optimize.brentq(score, 0.1, 0.99, xtol=1e-14)


@pytest.mark.parametrize(
    ("quantity", "true", "keys"),
    [
        ("sample.n", 15, {}),
        ("sample.kendall", stats.kendalltau(X, Y).statistic, {}),
        ("sample.spearman", stats.spearmanr(X, Y).statistic, {}),
        ("sample.pearson", stats.pearsonr(X, Y).statistic, {}),
        ("sample.blomqvist", (5 - 8) / 13, {}),
        ("sample.reliability", 14 / 15, {}),
        ("sample.sd_y/sample.mean_y", stats.variation(Y, ddof=1), {}),
        ("sample.median_x", 1.0615, {}),
        ("fit.rate_x", RATE_X, {}),
        ("fit.reliability", R, {}),
        ("fit.failure_probability", 1 - R, {}),
        ("fit.loglik", LOGLIK, {}),
        ("fit.aic", 4 - 2 * LOGLIK, {}),
        ("fit.bic", 2 * np.log(15) - 2 * LOGLIK, {}),
        ("fit.stress.aic", 2 - 2 * LAW_Y.logpdf(Y).sum(), {}),
        ("fit.strength.bic", np.log(15) - 2 * LAW_X.logpdf(X).sum(), {}),
        ("fit.stderr.rate_y", RATE_Y / 15**0.5, {"method": "mle"}),
        ("fit.cov.rate_x.rate_x", RATE_X**2 / 15, {"information": "expected"}),
        ("fit.stderr.reliability", R * (1 - R) * (2 / 15) ** 0.5, {"method": "mle"}),
        ("fit.high.rate_x", RATE_X * (1 + stats.norm.ppf(0.95) / 15**0.5), {"method": "mle", "level": 0.9}),
        ("fit.strength.ks", stats.kstest(X, LAW_X.cdf).statistic, {}),
        ("fit.stress.ks_p", stats.kstest(Y, LAW_Y.cdf).pvalue, {}),
        ("fit.stress.ks_p_asymptotic", stats.kstest(Y, LAW_Y.cdf, method="asymp").pvalue, {}),
        ("fit.theta", gumbel_exponential_theta(), {"copula": "gumbel_exponential"}),
        ("fit.theta", 4 * (5 - 8) / 13, {"copula": "fgm", "method": "blomqvist"}),
    ],
)
def test_a_figure_is_judged_to_its_digits(check, quantity, true, keys):
    keys = {"copula": None, "data": "patil", "quantity": quantity} | keys
    assert check(**keys, value=f"{true:.4e}").verdict == "confirmed"
    wrong = check(**keys, value=f"{true * 1.001:.4e}")
    assert wrong.verdict == "refuted"
    assert float(wrong.counterexample.true) == pytest.approx(true, rel=1e-6)


def test_inline_data_may_be_censored(check):
    data = {"x": [1.5, 2, 0.5, 4], "y": [0.25, 1, 0.5, 0.75], "censored_x": [False, False, False, True]}
    verdict = check(copula=None, data=data, quantity="fit.rate_x", value="0.37500")  # 3 failures in 8 units
    assert (verdict.verdict, verdict.subject.split("; ")[-1]) == ("confirmed", "the file's data")
    with pytest.raises(ValueError, match="kendall needs every value, and some are censored"):
        check(data=data, quantity="sample.kendall", value="0.5")


def test_a_family_of_the_file_is_fitted_and_stays_in_the_file(claim_file):
    margin = '[margin.by_mean]\ncdf = "1 - exp(-x/mean)"\nparameters = { mean = "(0, inf)" }'
    keys = {"copula": None, "symbols": None, "strength": "by_mean", "data": "patil"}
    assert verify(claim_file(margin, **keys, holds="fit.mean_x = sample.mean_x"))[0].verdict == "confirmed"
    assert "by_mean" not in sc.margin_names()


def test_digits_beyond_ours_are_never_held_against_a_paper(check):
    assert check(data="patil", holds="sample.blomqvist = -3/13").verdict == "confirmed"
    assert check(data="patil", holds="sample.blomqvist = -1/3").verdict == "refuted"
    assert check(data="patil", quantity="sample.blomqvist", value="-0." + "230769" * 4).verdict == "undecided"


def test_an_estimate_that_runs_to_infinity_gives_no_verdict(check):
    keys = {"data": "hakamipour", "method": "blomqvist", "quantity": "fit.theta", "value": "0.9735"}
    assert check(copula="gumbel", **keys).verdict == "undecided"
    assert check(copula="amh", **keys).derived == "1.0000"


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"data": None}, "it needs data"),
        ({"data": "patel"}, "unknown data set 'patel'"),
        ({"data": {"x": [1, 2, 3]}}, "it needs data"),
        ({"data": {"x": [1, 2, 3], "y": [1, 2, 3], "z": []}}, "unknown key 'z'"),
        ({"data": {"x": [1, 2, 3], "y": 4}}, "data.y must be a list"),
        ({"data": {"x": [1, "two", 3], "y": [1, 2, 3]}}, r"data.x\[1\] = 'two' is not a number"),
        ({"data": {"x": [1, 2, 3], "y": [1, 2]}}, "must come in pairs"),
        ({"data": {"x": [1, -2, 3, 4], "y": [1, 2, 3, 5]}}, "outside the support"),
        ({"method": "bayes"}, "unknown method"),
        ({"level": 95}, "level must be"),
        ({"stress": None, "symbols": None}, "needs both margins"),
        ({"value": None, "printed": "1/2"}, "with value or holds"),
        ({"quantity": "godambe.theta.theta", "at": {"a": 1}}, "at gives no value for theta, rate_y"),
    ],
)
def test_bad_input_is_named(check, keys, message):
    with pytest.raises(ValueError, match=message):
        check(**{"data": "patil", "quantity": "fit.theta", "value": "0.5"} | keys)


@settings(derandomize=True, deadline=None, max_examples=20)
@given(st.lists(st.tuples(st.integers(0, 5), st.integers(0, 5)), min_size=1, max_size=12))
def test_rank_figures_allow_for_ties(pairs):
    x, y = zip(*pairs, (0, 1), (1, 0), strict=True)
    for name, reference in (("kendall", stats.kendalltau), ("spearman", stats.spearmanr)):
        assert sample_value(name, {"x": x, "y": y}) == pytest.approx(reference(x, y).statistic, abs=1e-12)


def test_the_godambe_matrix_at_independence(check):
    # The score of theta is (1 - 2u)(1 - 2v), with variance 1/9, and is orthogonal to those of the rates.
    at = {"a": 2, "b": 3, "theta": 0}
    assert (
        check(at=at, holds="godambe.theta.theta = 9 and godambe.rate_y.rate_y = b^2").verdict == "confirmed"
    )
    assert check(at=at | {"theta": 1}, quantity="godambe.theta.theta", value="4.3").verdict == "undecided"


def test_a_model_whose_support_moves_has_no_godambe_matrix():
    model = sc.Model("fgm", "pareto", "exponential", backend="numpy")
    with pytest.raises(ArithmeticError, match="does not exist"):
        inverse_godambe(model, {"theta": 0.5, "shape_x": 2, "scale_x": 1, "rate_y": 1})


@pytest.mark.sweep
@pytest.mark.parametrize(("copula", "theta"), [("amh", 0.5), ("gumbel_exponential", 0.5), ("gumbel", 5)])
def test_the_godambe_matrix_is_the_spread_of_the_estimates(copula, theta):
    model, params = sc.Model(copula, "exponential", "exponential"), {"theta": theta, "rate_x": 2, "rate_y": 3}
    x, y = (values.reshape(2000, 500) for values in model.sample(1_000_000, rng=1, **params))
    spread = 500 * np.cov(list(estimate(model, Sample(x, y)).params.values()))
    expected = inverse_godambe(model, params)
    assert (
        np.abs((spread - expected) / np.sqrt(np.outer(expected.diagonal(), expected.diagonal()))).max() < 0.12
    )
