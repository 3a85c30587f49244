"""Log-probabilities far below the smallest double, against first principles and against base R."""

import mpmath as mp
import numpy as np
import pytest
from exported import SUFFIXES, export, needs_r, run_r, text_of

import symcopula as sc
from symcopula.codegen.accuracy.points import Case, Region
from symcopula.codegen.export.driver import Export
from symcopula.codegen.export.parts.part import Part

GAMMA = sc.margin("gamma")
SKEWED = {"support": "(-inf, inf)", "parameters": {"a": "(0, inf)"}}


def results(law, suffix, calls):
    cases = [
        Case(name, points, dict(zip(law.parameters, map(float, p), strict=True))) for name, points, p in calls
    ]
    return np.ravel(export(law).runner(suffix, list(dict.fromkeys(c.quantity for c in cases)))(cases))


def check_tails(law, suffix, tails):
    """Each of `tails` is a function, x, parameters and the true probability. Its inverse must give x."""
    logs = [float(mp.log(truth)) for *_, truth in tails]
    calls = [(name, (float(x),), p) for name, x, p, _ in tails]
    calls += [(f"{name}_inverse", (log_p,), p) for (name, _, p, _), log_p in zip(tails, logs, strict=True)]
    assert results(law, suffix, calls) == pytest.approx(logs + [x for _, x, *_ in tails], rel=1e-11, abs=0)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_the_tails_of_a_gamma(suffix):
    def lower(a, z):
        return mp.gammainc(a, 0, z, regularized=True)

    with mp.workdps(30):
        tails = [
            ("logcdf", 1, (200, 1), lower(200, 1)),
            ("logcdf", 6000, (10000, 1), lower(10000, 6000)),
            ("logcdf", 1e-300, (0.01, 1e-30), lower(0.01, mp.mpf(10) ** -330)),
            ("logsf", 5000, (2, 1), 5001 * mp.exp(-5000)),
            ("logsf", 14500, (10000, 1), mp.gammainc(10000, 14500, regularized=True)),
        ]
        check_tails(GAMMA, suffix, tails)
    assert results(GAMMA, suffix, [("logcdf_inverse", (-5000.0,), (2, 1))]) == 0


@pytest.mark.sweep
@pytest.mark.parametrize("suffix", SUFFIXES)
def test_the_tails_of_beta_and_student(suffix):
    def beta(a, b, x):
        return mp.betainc(a, b, 0, x, regularized=True)

    def student(x, df):
        return beta(df / 2, 0.5, df / (df + mp.mpf(x) ** 2)) / 2

    with mp.workdps(30):
        tails = [("logcdf", x, (a, b), beta(a, b, x)) for x, a, b in ((0.1, 900, 700), (1e-200, 9, 0.5))]
        check_tails(
            sc.margin("beta"), suffix, [*tails, ("logsf", 1e-20, (0.01, 3), 1 - beta(0.01, 3, 1e-20))]
        )
        tails = [("logsf", x, (df, 0, 1), student(x, df)) for x, df in ((60, 3000), (1e250, 8), (1e200, 0.5))]
        check_tails(sc.margin("student"), suffix, tails)


@pytest.mark.sweep
@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_margin_with_only_a_density(suffix):
    law = sc.define_margin("skewed", pdf="sqrt(2/pi)*exp(-x^2/2)*Phi(a*x)", **SKEWED)
    with mp.workdps(30):  # at a = 1 it is the law of the larger of two normal variables
        tails = [("logsf", x, (1,), mp.ncdf(-x) * (1 + mp.ncdf(x))) for x in (30, 40)]
        check_tails(law, suffix, [*tails, ("logcdf", -45, (1,), mp.ncdf(-45) ** 2)])


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_models_density_far_out(suffix):
    model, x, y = sc.Model("clayton", "weibull", "gamma", rotation=90), 50.0, 1e-200
    with mp.workdps(30):
        rest, v = mp.exp(-((x / 4) ** 3)), mp.gammainc(2.5, 0, 1.25 * y, regularized=True)
        copula = 2.5 * (rest * v) ** -2.5 * (rest**-1.5 + v**-1.5 - 1) ** (-2 - mp.mpf(2) / 3)
        margins = 0.75 * (x / 4) ** 2 * rest * 1.25**2.5 * mp.mpf(y) ** 1.5 / mp.gamma(2.5)
        truth = float(mp.log(copula * margins))
    found = results(model, suffix, [("logpdf", (x, y), (1.5, 3, 4, 2.5, 1.25))])
    assert found == pytest.approx([truth], rel=1e-12)


@pytest.mark.sweep
def test_a_density_that_has_cancelled_is_nan_and_not_zero():
    model = sc.Model("joe", "exponential", "exponential")
    found = results(model, ".py", [("logpdf", (x, x), (1, 1, 1)) for x in (2.0, 900.0)])
    assert found[0] == pytest.approx(-4) and (np.isnan(found[1]) or found[1] == pytest.approx(-1800))


def test_the_header_sees_logarithms_that_underflow(monkeypatch):
    monkeypatch.setattr(Part, "without_underflow", lambda self, formula, floor=0: formula)
    file = Export(GAMMA, GAMMA.definition, ["logcdf", "logsf_inverse"]).file(".py", "a test")
    for name, errors in file.measurement.errors.items():
        assert errors.worst[Region.ORDINARY].error < 1e-13
        assert errors.worst[Region.LOG_TAILS].error > 0.1
        assert f"TAKE CARE: {name} misses" in file.text


# Our name, R's, and R's arguments in terms of ours.
IN_BASE_R = [
    ("gamma", "gamma", "a, b"),
    ("normal", "norm", "a, b"),
    ("exponential", "exp", "a"),
    ("weibull", "weibull", "a, b"),
    ("lognormal", "lnorm", "a, b"),
    ("logistic", "logis", "a, b"),
    ("cauchy", "cauchy", "a, b"),
    ("uniform", "unif", "a, a + b"),
]


@needs_r
@pytest.mark.sweep
@pytest.mark.parametrize(("name", "in_r", "arguments"), IN_BASE_R)
def test_logarithms_agree_with_base_r(name, in_r, arguments, tmp_path):
    (tmp_path / "law.R").write_text(text_of(sc.margin(name), ".R"), "utf-8")
    script = f"""
    source("law.R")
    # R takes some logarithms of a probability near 1 from that probability.
    same <- function(a, b) stopifnot(a == b | abs(a - b) < 1e-10 * abs(b) + 2e-16)
    for (a in c(0.3, 2, 200)) for (b in c(0.05, 1, 30)) for (lower in c(TRUE, FALSE)) {{
      log_p <- -c(1e-200, 1e-9, 0.3, 30, 600, 760, 1000, 5000)
      x <- q{name}(log_p, {arguments}, lower, TRUE)
      theirs <- stats::q{in_r}(log_p, {arguments}, lower.tail = lower, log.p = TRUE)
      is_normal <- abs(theirs) > 1e-290 & abs(theirs) < 1e150
      # Some of R's own quantiles lose digits far out, and its p function shows which side is right.
      back <- function(x) abs(stats::p{in_r}(x, {arguments}, lower.tail = lower, log.p = TRUE) / log_p - 1)
      stopifnot((abs(x / theirs - 1) < 1e-10 | back(x) < pmin(back(theirs), 1e-12))[is_normal])
      x <- x[is_normal & log_p < -1e-100]
      found <- stats::p{in_r}(x, {arguments}, lower.tail = lower, log.p = TRUE)
      same(p{name}(x, {arguments}, lower, TRUE), found)
      same(d{name}(x, {arguments}, TRUE), stats::d{in_r}(x, {arguments}, log = TRUE))
    }}
    """
    run_r(script, tmp_path)
