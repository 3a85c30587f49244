"""Where a file has no guard to turn to: ends of supports, small corners, and unusual names and input."""

import mpmath as mp
import numpy as np
import pytest
from exported import SUFFIXES, export, in_python, needs_r, run_r, text_of
from scipy import stats

import symcopula as sc
from symcopula.codegen.accuracy.points import Case
from symcopula.codegen.export.driver import Export
from symcopula.numeric.laws.system import Structure

pytestmark = pytest.mark.usefixtures("many_digits")
WEIBULL = sc.margin("weibull")


@pytest.fixture
def many_digits():
    with mp.workdps(30):
        yield


def result(law, suffix, quantity, *points, system=None, **parameters):
    whole = Export(law, law.definition, system=Structure(*system)) if system else export(law)
    case = Case(quantity, points, {name: float(parameters[name]) for name in law.parameters})
    return whole.runner(suffix, [quantity])([case])[0]


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_stress_whose_lower_end_is_far_away(suffix):
    model, low, high = sc.Model("independence", "exponential", "uniform"), -4e13, 1.3
    found = result(model, suffix, "failure_probability", system=(2, 3), rate_x=1, low_y=low, high_y=high)
    mass = mp.quad(lambda y: (1 + 2 * mp.exp(-y)) * mp.expm1(-y) ** 2, [0, high])
    assert found == pytest.approx([float(mass / (high - low))], rel=1e-10, abs=0)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_mass_nearer_to_an_end_than_doubles_resolve(suffix):
    # 1 - Y and the greater of two 1 - X follow power laws, so R is a ratio of exponents.
    model, p = sc.Model("independence", "beta", "beta"), {"a_x": 1, "b_x": 0.2, "a_y": 1, "b_y": 0.1}
    assert result(model, suffix, "reliability", system=(2, 2), **p) == pytest.approx([0.2], rel=1e-11)


@pytest.mark.sweep
def test_a_location_that_dwarfs_the_scale():
    model, p = (
        sc.Model("amh", "weibull3", "weibull3"),
        {"shape_x": 0.2, "scale_x": 32, "shape_y": 0.2, "scale_y": 1},
    )
    found = result(model, ".py", "reliability", theta=0, loc_x=1e9, loc_y=1e9, **p)
    assert found == pytest.approx([2 / 3], rel=1e-11)


@pytest.mark.sweep
@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_staircase_is_not_integrated(suffix):
    share = "((x - a)/(b - a))"
    stress = sc.define_margin(
        "ramp",
        cdf=f"({share} + {share}^5)/2",
        support="(a, b)",
        parameters={"a": "(-inf, inf)", "b": "(a, inf)"},
    )
    model, p = sc.Model("independence", "exponential", stress), {"rate_x": 1, "b_y": 1.3, "system": (2, 2)}
    assert np.isnan(result(model, suffix, "failure_probability", a_y=-4e16, **p)).all()
    mass = mp.quad(lambda y: -mp.expm1(-2 * y) * (1 + 5 * ((y + 4) / 5.3) ** 4) / 10.6, [0, 1.3])
    assert result(model, suffix, "failure_probability", a_y=-4, **p) == pytest.approx(
        [float(mass)], rel=1e-11
    )


@pytest.mark.sweep
def test_mass_beyond_the_largest_double_gives_no_number():
    model = in_python(sc.Model("fgm", "lomax", "lomax"), "reliability", "reliability_gradient")
    assert np.isnan(
        [model.reliability(0.5, 0.01, 1, 0.02, 2), model.reliability_gradient(0.5, 0.01, 1, 0.02, 2)["theta"]]
    ).all()


def survival_errors(copula, cdf, parameter):
    """Of the rotated copula's CDF, conditional CDF and its inverse, from the unrotated `cdf`."""
    file = in_python(sc.copula(copula, rotation=180), "cdf", "conditional_cdf", "conditional_quantile")
    with mp.workdps(120):
        for u, v in ((1e-9, 0.6), (2e-9, 1e-9), (0.3, 1e-9), (0.9, 0.02)):
            a, b = 1 - mp.mpf(u), 1 - mp.mpf(v)
            w = float(1 - mp.diff(lambda t, b=b: cdf(t, b), a))
            yield file.cdf(u, v, parameter) / float(1 - a - b + cdf(a, b)) - 1
            yield file.conditional_cdf(u, v, parameter) / w - 1
            if w < 0.9:
                yield file.conditional_quantile(u, w, parameter) / v - 1


def test_the_small_corner_of_a_survival_copula():
    errors = survival_errors(
        "gumbel", lambda u, v: mp.exp(-(((-mp.log(u)) ** 3 + (-mp.log(v)) ** 3) ** (1 / mp.mpf(3)))), 3
    )
    assert np.abs(list(errors)).max() < 1e-11


@pytest.mark.sweep
def test_the_small_corner_of_a_users_generator():
    odds = sc.define_copula("odds", generator="(1/t - 1)**theta", parameters={"theta": "[1, inf)"})
    errors = survival_errors(odds, lambda u, v: 1 / (1 + ((1 / u - 1) ** 4 + (1 / v - 1) ** 4) ** 0.25), 4)
    assert np.abs(list(errors)).max() < 1e-11


def test_a_density_at_the_end_of_its_support():
    shapes = [0.5, 1, 2]
    assert in_python(WEIBULL, "pdf").pdf(0, shapes, 4).tolist() == [np.inf, 0.25, 0]


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_large_shapes_keep_their_digits(suffix):
    found = result(sc.margin("gamma"), suffix, "sf", 1.003, shape=1e6, rate=1e6)
    assert found == pytest.approx([stats.gamma.sf(1.003 * 1e6, 1e6)], rel=1e-11)
    x, y, df = (mp.mpf(value) for value in (-1.25, 0.5, 1e6))
    with mp.workdps(40):
        joint = (1 + (x * x - x * y + y * y) / (0.75 * df)) ** (-df / 2 - 1) / (2 * mp.pi * mp.sqrt(0.75))
        height = mp.gamma((df + 1) / 2) / mp.gamma(df / 2) / mp.sqrt(mp.pi * df)
        truth = joint / height**2 * ((1 + x * x / df) * (1 + y * y / df)) ** ((df + 1) / 2)
    found = result(
        sc.copula("student"), suffix, "pdf", *stats.t.cdf([-1.25, 0.5], 1e6).tolist(), rho=0.5, df=1e6
    )
    assert found == pytest.approx([float(truth)], rel=1e-10)


@pytest.mark.sweep
def test_parameters_named_like_the_arguments_of_a_file(tmp_path):
    copula = sc.define_copula("plain", cdf="u*v*(1 + beta*(1-u)*(1-v)/4)", parameters={"beta": "[1, 4]"})
    assert in_python(copula, "blomqvist_inverse").blomqvist_inverse(0.125) == pytest.approx(2)
    margin = sc.define_margin(
        "late", sf="exp(offset - x)", support="(offset, inf)", parameters={"offset": "(-inf, inf)"}
    )
    model = in_python(sc.Model("amh", margin, margin), "reliability")
    assert model.reliability(0, offset_x=3, offset_y=2) == pytest.approx(1 - np.exp(-1) / 2, rel=1e-11)


def test_empty_arrays_give_empty_arrays():
    gaussian = in_python(sc.copula("gaussian"), "cdf")
    assert (gaussian.cdf([], 0.5, 0.3).shape, gaussian.cdf(0.5, [[0.2], [0.4]], []).shape) == ((0,), (2, 0))


@needs_r
def test_r_recycles_and_tells_na_from_nan(tmp_path):
    for name, law in {"weibull": WEIBULL, "gaussian": sc.copula("gaussian")}.items():
        (tmp_path / f"{name}.R").write_text(text_of(law, ".R"), "utf-8")
    script = """
    source("weibull.R"); source("gaussian.R")
    warns <- function(call) inherits(tryCatch(call, warning = identity), "warning")
    stopifnot(isTRUE(all.equal(pweibull(1:2, 1:6, 1:3 + 0.5), stats::pweibull(1:2, 1:6, 1:3 + 0.5))))
    stopifnot(isTRUE(all.equal(dweibull(1:3, 1:2, 1:6), stats::dweibull(1:3, 1:2, 1:6))))
    stopifnot(is.na(dgaussian(NA, 2, 0.5)), identical(pgaussian(numeric(0), 0.5, 0.5), numeric(0)))
    stopifnot(warns(qweibull(2, 1, 1)), is.nan(suppressWarnings(qweibull(2, 1, 1))))
    stopifnot(warns(pweibull(1, 1, Inf)))
    cat(length(rweibull(2, 1:5, 1)), length(rweibull(c(7, 7, 7), 1, 1)), dim(rgaussian(4, c(0, 0.5))))
    """
    assert run_r(script, tmp_path) == "2 3 4 2"


@needs_r
def test_r_takes_integers_and_keeps_names_and_dim(tmp_path):
    for name, law in {"exponential": sc.margin("exponential"), "fgm": sc.copula("fgm")}.items():
        (tmp_path / f"{name}.R").write_text(text_of(law, ".R"), "utf-8")
    script = """
    source("exponential.R"); source("fgm.R")
    stopifnot(pexponential(50000L, 50000L) == 1, dexponential(50000L, 50000L, log = TRUE) < -2e9)
    grid <- matrix(1:6 / 7, 2, dimnames = list(c("a", "b"), NULL))
    for (x in list(grid, c(a = 0.2, b = NA))) for (letter in c("d", "p", "q")) {
      ours <- get(paste0(letter, "exponential")); theirs <- get(paste0(letter, "exp"))
      stopifnot(isTRUE(all.equal(ours(x, 2), theirs(x, 2))), isTRUE(all.equal(ours(0.5, x), theirs(0.5, x))))
    }
    stopifnot(identical(attributes(conditional_quantile(0.5, grid, 1)), attributes(grid)))
    stopifnot(identical(dimnames(score(c(a = 0.2, b = 0.4), 0.3, 1)), list(c("a", "b"), "theta")))
    stopifnot(is.null(names(rexponential(2, c(a = 1, b = 2)))))
    refusal <- function(call) tryCatch(call, error = conditionMessage)
    cat(refusal(pexponential(1)), refusal(dfgm("1", 1, 1)))
    """
    assert run_r(script, tmp_path) == 'argument "rate" is missing, with no default u is not numeric'
