"""Exported functions against first principles, SciPy and R's own, and where formulas have no plain value."""

import shutil
import subprocess

import mpmath as mp
import numpy as np
import pytest
from exported import SUFFIXES, export, in_python, needs_r, run_r, text_of
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

import symcopula as sc
from symcopula.codegen.accuracy.points import Case
from symcopula.codegen.export.formulas.form import values_at
from symcopula.codegen.export.formulas.tidying import tidied, with_signs_inside
from symcopula.numeric.backends.machine import Precise
from symcopula.numeric.formulas.elementary import exp, log
from symcopula.numeric.formulas.graph import constant, variable

FRANK, GUMBEL, GAMMA = sc.copula("frank"), sc.copula("gumbel"), sc.margin("gamma")
CLAYTON = sc.Model("clayton", "weibull", "gamma", rotation=90)
P = {"theta": 1.5, "shape_x": 3.0, "scale_x": 4.0, "shape_y": 2.5, "rate_y": 1.25}


def results(law, suffix, *cases):
    return export(law).runner(suffix, list(dict.fromkeys(case.quantity for case in cases)))(cases)


def rotated_clayton(x, y, theta, shape_x, scale_x, shape_y, rate_y):
    rest, v = mp.exp(-((x / scale_x) ** shape_x)), mp.gammainc(shape_y, 0, rate_y * y, regularized=True)
    return v - (rest**-theta + v**-theta - 1) ** (-1 / theta)


def reliability_by_scipy(theta, shape_x, scale_x, shape_y, rate_y):
    def holds(u):
        v = stats.gamma.cdf(scale_x * (-np.log1p(-u)) ** (1 / shape_x), shape_y, scale=1 / rate_y)
        return (1 + (1 - u) ** theta * (v**-theta - 1)) ** (-1 - 1 / theta)

    z, weights = np.polynomial.legendre.leggauss(200)
    u = 1 / (1 + np.exp(-25 * z))
    return 25 * weights @ (holds(u) * u * (1 - u))


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_rotated_model_follows_from_its_definition(suffix):
    calls = [Case(name, (3.0, 2.0), P) for name in ("cdf", "pdf", "score")]
    calls += [Case(name, (), P) for name in ("reliability", "reliability_gradient")]
    (cdf,), (pdf,), score, (r,), gradient = results(CLAYTON, suffix, *calls)
    with mp.workdps(40):
        p, h = {name: mp.mpf(value) for name, value in P.items()}, mp.mpf(10) ** -9

        def density(**moved):
            corners = [
                a * b * rotated_clayton(3 + a * h, 2 + b * h, **p | moved) for a in (1, -1) for b in (1, -1)
            ]
            return sum(corners) / (4 * h * h)

        assert [cdf, pdf] == pytest.approx([float(rotated_clayton(3, 2, **p)), float(density())], rel=1e-12)
        slopes = [mp.log(density(**{n: x + h}) / density(**{n: x - h})) / (2 * h) for n, x in p.items()]
    assert score == pytest.approx(list(map(float, slopes)), rel=1e-10)
    assert r == pytest.approx(reliability_by_scipy(**P), rel=1e-9)
    ends = [[reliability_by_scipy(**P | {n: x + step}) for step in (1e-5, -1e-5)] for n, x in P.items()]
    assert gradient == pytest.approx([(a - b) / 2e-5 for a, b in ends], rel=1e-6)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_frank_passes_through_independence(suffix):
    u, v, names = 0.3, 0.8, ("cdf", "logpdf", "conditional_cdf", "conditional_quantile", "score")
    for theta in (0.0, 1e-9):
        found = results(FRANK, suffix, *(Case(name, (u, v), {"theta": theta}) for name in names))
        slope, first = (1 - 2 * u) * (1 - 2 * v) / 2, theta / 2 * (1 - 2 * u) * v * (1 - v)
        series = [u * v * (1 + theta / 2 * (1 - u) * (1 - v)), theta * slope, v + first, v - first, slope]
        assert np.ravel(found) == pytest.approx(series, abs=1e-10)


def test_ends_of_domains_and_of_the_square():
    gumbel = in_python(GUMBEL)
    assert gumbel.conditional_quantile(0.3, [0, 0.6, 1], theta=1) == pytest.approx([0, 0.6, 1], abs=1e-12)
    assert gumbel.cdf([-1, 0, 0.4, 1, 2], [0.5, 0.5, 1, 1, 0.7], 2).tolist() == [0, 0, 0.4, 1, 0.7]
    assert gumbel.pdf([-0.1, 1.1], 0.5, 2).tolist() == [0, 0]
    assert np.isnan([gumbel.cdf(np.nan, 0.5, 2), gumbel.blomqvist_inverse(-0.2)]).all()
    assert gumbel.score([[0.2], [0.4]], 0.5, theta=[1, 2, 3])["theta"].shape == (2, 3)
    assert np.array(gumbel.sample(5, 2, rng=1)) == pytest.approx(np.array(GUMBEL.sample(5, rng=1, theta=2)))
    for theta in (0.99, np.inf, [2, np.nan]):
        with pytest.raises(ValueError, match=r"outside its domain \[1, inf\)"):
            gumbel.cdf(0.5, 0.5, theta)


def test_a_model_outside_its_supports_and_at_arrays_of_parameters():
    model = in_python(CLAYTON)
    assert model.pdf([-1, 0, np.inf], 2, **P).tolist() == [0, 0, 0]
    assert model.cdf([-1, np.inf], 2, **P) == pytest.approx([0, stats.gamma.cdf(2.5, 2.5)])
    found = model.reliability(**P | {"theta": [[1.5], [3]], "scale_x": [4, 5, 6]})
    assert found[1, 2] == pytest.approx(reliability_by_scipy(**P | {"theta": 3, "scale_x": 6}), rel=1e-9)


@pytest.mark.parametrize("suffix", [".py", ".c"])
def test_ties_count_as_failures(suffix):
    model = sc.Model("cuadras_auge", "weibull", "weibull", shared=["shape", "scale"])
    call = Case("reliability", (), {"theta": 0.4, "shape": 2.5, "scale": 3.0})
    assert results(model, suffix, call)[0] == pytest.approx([(1 - 0.4 / 1.6) / 2], rel=1e-11)


def test_a_far_tail_keeps_its_digits_and_its_gradient():
    model = in_python(
        sc.Model("independence", "normal", "gumbel_max"), "failure_probability", "reliability_gradient"
    )
    p = {"loc_x": 60, "scale_x": 1.5, "loc_y": 2, "scale_y": 0.5}
    truth = integrate.quad(lambda x: stats.norm.pdf(x, 60, 1.5) * np.exp(4 - 2 * x), 35, 75, epsabs=0)[0]
    assert model.failure_probability(**p) == pytest.approx(truth, rel=1e-10, abs=0)
    assert model.reliability_gradient(**p)["loc_x"] == pytest.approx(2 * truth, rel=1e-10, abs=0)


@needs_r
def test_r_functions_keep_the_conventions_of_r(tmp_path):
    for name, law in {"gamma": GAMMA, "frank": FRANK, "gumbel": GUMBEL, "model": CLAYTON}.items():
        (tmp_path / f"{name}.R").write_text(text_of(law, ".R"))
    script = """
    for (name in c("gamma", "frank", "gumbel", "model")) source(paste0(name, ".R"))
    same <- function(a, b) stopifnot(isTRUE(all.equal(a, b, tolerance = 1e-11)))
    x <- c(-1, 0, 0.01, 2, 300, Inf, NA)
    for (lower in c(TRUE, FALSE)) for (logs in c(TRUE, FALSE)) {
      same(pgamma(x, 2.5, 1.5, lower, logs), stats::pgamma(x, 2.5, 1.5, lower.tail = lower, log.p = logs))
      p <- if (logs) c(-200, -1, -1e-20) else c(0, 1e-30, 0.4, 1)
      same(qgamma(p, 2.5, 1.5, lower, logs), stats::qgamma(p, 2.5, 1.5, lower.tail = lower, log.p = logs))
    }
    same(dgamma(x, shape = 2:8, rate = 2, log = TRUE), stats::dgamma(x, 2:8, 2, log = TRUE))
    same(dgamma(numeric(0), 2, 2), numeric(0))
    stopifnot(inherits(tryCatch(dgamma(1, -1, 1), warning = identity), "warning"))
    same(is.nan(suppressWarnings(pgumbel(0.5, 0.5, c(0.5, 2)))), c(TRUE, FALSE))
    same(dfrank(0.3, c(0.2, 0.9), c(0, 1e-12)), c(1, 1))
    set.seed(1)
    uv <- rfrank(2000, -6)  # after other files have taken the short names
    stopifnot(abs(mean(uv[, "u"] < 0.5 & uv[, "v"] < 0.5) - pfrank(0.5, 0.5, -6)) < 0.03)
    same(colnames(score(1:3, 2, 1.5, 3, 4, 2.5, 1.25)), c("theta", "shape_x", "scale_x", "shape_y", "rate_y"))
    same(reliability_gradient(c(1.5, 2), 3, 4, 2.5, 1.25)[1, ], reliability_gradient(1.5, 3, 4, 2.5, 1.25))
    found <- reliability(shape_x = 3, scale_x = 4, theta = c(1.5, 2), shape_y = 2.5, rate_y = 1.25)
    cat(sprintf("%.17g", found))
    """
    expected = [reliability_by_scipy(**P | {"theta": theta}) for theta in (1.5, 2)]
    assert list(map(float, run_r(script, tmp_path).split())) == pytest.approx(expected, rel=1e-9)


@needs_r
def test_c_is_strict_c99_and_callable_from_r(tmp_path):
    (tmp_path / "model.c").write_text(text_of(CLAYTON, ".c"))
    strict = ["-std=c99", "-pedantic", "-Wall", "-Wextra", "-Werror"]
    subprocess.run(
        ["cc", *strict, "-shared", "-fPIC", "model.c", "-o", "model.so", "-lm"], cwd=tmp_path, check=True
    )
    script = """
    dyn.load("model.so")
    found <- .C("clayton_90_weibull_gamma_score_R", 2L, c(3, 1), c(2, 5), 1.5, 3, 4, 2.5, 1.25,
                out = double(10))
    cat(sprintf("%.17g", found$out))
    """
    expected = np.transpose(list(CLAYTON.with_backend("numpy").score([3, 1], [2, 5], **P).values())).ravel()
    assert list(map(float, run_r(script, tmp_path).split())) == pytest.approx(expected, rel=1e-9)


@pytest.mark.skipif(not shutil.which("c++"), reason="needs a C++ compiler")
def test_c_compiles_as_cpp(tmp_path):
    as_in_rmath = 'extern "C" double log1mexp(double), digamma(double);\n'
    (tmp_path / "model.cpp").write_text(as_in_rmath + text_of(CLAYTON, ".c"))
    call = f"clayton_90_weibull_gamma_reliability({', '.join(map(str, P.values()))})"
    with (tmp_path / "model.cpp").open("a") as file:
        file.write(f'#include <cstdio>\nint main() {{ std::printf("%.17g", {call}); }}\n')
    strict = ["-std=c++11", "-pedantic", "-Wall", "-Wextra", "-Werror"]
    subprocess.run(["c++", *strict, "model.cpp", "-o", "model"], cwd=tmp_path, check=True)
    assert float(subprocess.check_output([tmp_path / "model"])) == pytest.approx(
        reliability_by_scipy(**P), rel=1e-9
    )


A, B = variable("a", (0, np.inf)), variable("b", (0, np.inf))
FORMULAS = st.recursive(
    st.sampled_from([A, B, constant(1), constant(-2), constant(1, 2), log(constant(2)), log(A)]),
    lambda inner: st.builds(
        lambda join, x, y: join(x, y),
        st.sampled_from(
            [
                lambda x, y: x + y,
                lambda x, y: x - y,
                lambda x, y: -x * y,
                lambda x, y: x / (y * y + A),
                lambda x, y: exp(x / (1 + x * x) * log(B)) - y,
            ]
        ),
        inner,
        inner,
    ),
    max_leaves=10,
)


@settings(max_examples=150, derandomize=True, deadline=None)
@given(FORMULAS)
def test_tidying_changes_no_value(formula):
    machine = Precise(120, 100)
    forms = [with_signs_inside(tidied([formula], settled)[formula]) for settled in ((), {A})]
    truth, *found = values_at([formula, *forms], {A: machine.number(0.7), B: machine.number(1.9)}, machine)
    assert all(abs(value - truth) < 1e-25 * (1 + abs(truth)) for value in found)
