"""What a fit says at the edges, and to bad input."""

import json
import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import stats

import symcopula as sc

GUMBEL = sc.Model("gumbel", "exponential", "exponential")
X, Y = GUMBEL.with_backend("numpy").sample(80, rng=1, theta=2, rate_x=1, rate_y=3)
METHODS = ["ifm", "mle", "semiparametric", "blomqvist", "kendall"]


def normal_copula_sample(rho, size):
    z = np.random.default_rng(5).multivariate_normal([0, 0], [[1, rho], [rho, 1]], size)
    return -2 * stats.norm.logsf(z[:, 0]), -stats.norm.logsf(z[:, 1])


@pytest.mark.parametrize("copula", ["clayton", "gumbel"])
@pytest.mark.parametrize("method", METHODS)
def test_slightly_negative_dependence_ends_on_the_boundary(copula, method):
    fit = sc.Model(copula, "exponential", "exponential").fit(*normal_copula_sample(-0.15, 300), method)
    assert fit.on_boundary
    assert any("boundary" in note for note in fit.notes)
    assert fit.reliability == pytest.approx(fit.model.independent_reliability(**fit.params), abs=1e-5)


@pytest.mark.parametrize("copula", ["clayton", "gumbel"])
@pytest.mark.parametrize("method", METHODS)
def test_almost_the_same_rank_order_ends_in_a_result_with_a_note(copula, method):
    x, y = np.sort(X[:50]), np.sort(Y[:50])[[1, 0, *range(2, 50)]]
    fit = sc.Model(copula, "exponential", "exponential").fit(x, y, method, paired=True)
    assert 0.5 < fit.reliability <= 1
    assert any("perfect" in note for note in fit.notes)


@pytest.mark.parametrize("copula", ["fgm", "amh"])
@pytest.mark.parametrize("method", METHODS[2:])
def test_dependence_far_out_of_reach_gets_no_interval(copula, method):
    fit = sc.Model(copula, "exponential", "exponential").fit(*normal_copula_sample(0.99, 300), method)
    assert fit.params["theta"] == 1
    with pytest.warns(sc.FitWarning, match="can reach"):
        assert np.isnan(fit.interval()).all()
    assert json.loads(json.dumps(fit.to_dict(), allow_nan=False))["interval"] is None


def test_a_margin_that_tends_to_a_simpler_one_keeps_the_interval_for_r():
    x = stats.weibull_min(1.3).ppf(stats.rankdata(X) / 81)
    fit = sc.Model("gumbel", "lomax", "exponential").fit(x, Y)
    assert np.isnan(fit.stderr["shape_x"])
    assert any("shape_x and scale_x" in note for note in fit.notes)
    assert fit.interval(method="delta") == pytest.approx(GUMBEL.fit(x, Y).interval(method="delta"), abs=1e-3)
    assert fit.interval()[0] < fit.reliability < fit.interval()[1]


def test_students_copula_running_to_the_normal_one_keeps_the_error_of_rho():
    data = sc.dataset("patil")
    student, normal = (
        sc.Model(c, "exponential", "exponential").fit(data.x, data.y) for c in ("student", "gaussian")
    )
    assert student.on_boundary
    assert student.params["rho"] == pytest.approx(normal.params["rho"], abs=1e-4)
    assert student.stderr["rho"] > 0.1


def test_a_tiny_failure_probability_keeps_its_digits():
    x, y = np.random.default_rng(2).normal([[20], [0]], 1, (2, 500))
    fit = sc.Model("independence", "normal", "normal").fit(x, y)
    exact = stats.norm.sf((x.mean() - y.mean()) / np.hypot(x.std(), y.std()))
    low, high = fit.failure_interval()
    assert fit.failure_probability == pytest.approx(exact, rel=1e-6, abs=0)
    assert 0 < low < exact < high < 1e-30


@pytest.mark.parametrize("method", ["bootstrap", "parametric"])
def test_bootstrap_intervals_are_near_the_delta_interval_and_ignore_row_order(method):
    options = {"method": method, "replicates": 120, "rng": 1, "processes": 1}
    fit = GUMBEL.fit(X, Y)
    assert fit.interval(**options) == pytest.approx(fit.interval(), abs=0.03)
    assert fit.failure_interval(**options) == pytest.approx(1 - np.array(fit.interval(**options))[::-1])
    assert GUMBEL.fit(X[::-1], Y[::-1]).interval(**options) == pytest.approx(fit.interval(**options))


def test_columns_of_any_kind_and_pickling():
    expected = GUMBEL.fit(X, Y)
    for kind in (list, pd.Series, pl.Series, lambda values: pd.Series(values, dtype="Float64")):
        assert GUMBEL.fit(kind(X), kind(Y)).params == expected.params
    assert pickle.loads(pickle.dumps(expected)).to_dict() == expected.to_dict()
    assert f"{expected.reliability:.6g}" in str(expected)
    assert f">{expected.reliability:.6g}</td>" in expected._repr_html_()


def changed(values, row, value):
    return [value if index == row else item for index, item in enumerate(values)]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"x": changed(X, 4, "n/a")}, r"x\[4\] = 'n/a' is not a number"),
        ({"y": [None] * 80}, "no stress was measured"),
        ({"x": changed(X, 2, np.inf)}, r"x\[2\] is infinite"),
        ({"y": changed(Y, 3, -1)}, r"y\[3\] = -1 is outside the support \(0, inf\) of the exponential"),
        ({"y": changed(Y, 3, 0)}, r"y\[3\] = 0 has no finite likelihood"),
        ({"x": np.ones(80)}, "x is constant"),
        ({"x": X[:3], "y": Y[:3]}, "too few rows"),
        ({"x": X[:9]}, "x has 9 values and y has 80"),
        ({"method": "kendal"}, "did you mean 'kendall'"),
        ({"censored_x": np.ones(80)}, "every value of x is censored"),
        ({"censored_x": np.full(80, 2)}, "a flag is True or False"),
        ({"censored_x": X > 1, "method": "kendall"}, "censoring hides"),
        ({"method": "moments"}, "is for shock models"),
        ({"information": "expected", "method": "kendall"}, "expected information needs"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        GUMBEL.fit(**{"x": X, "y": Y, **arguments})
