"""Every evaluator of every family, against its definition and its formulas in mpmath."""

import random

import mpmath as mp
import numpy as np
import pytest
import sympy as sp
from scipy import stats

import symcopula as sc
from symcopula.families import generated_names
from symcopula.numeric.laws.copula import Copula
from symcopula.numeric.terms.recipes import run_source
from symcopula.symbolic.calculus.parameter_points import draw
from symcopula.symbolic.precise.evaluation import evaluate

COPULAS, MARGINS = generated_names("copula"), generated_names("margin")
ON_SQUARE = ["cdf", "sf", "pdf", "logpdf", "conditional_cdf", "conditional_sf"]
ON_SQUARE += ["conditional_cdf_given_v", "conditional_sf_given_v"]
MEASURES = ["blomqvist", "blomqvist_variance", "parameter_variance", "kendall", "spearman"]
MEASURES += ["lower_tail", "upper_tail", "singular_mass"]
POINTS = [(0.31, 0.83), (0.72, 0.44), (2e-9, 3e-7), (1 - 2**-30, 0.2)]


def parameters(family):
    return {
        name: float(value) for name, value in draw(family.definition.parameters, random.Random(3)).items()
    }


def holds(got, formula, values, floor=1e-290):
    assert got == pytest.approx(float(evaluate(formula, values, 12)), rel=1e-9, abs=floor, nan_ok=True)


def slope(formula, values, name):
    with mp.workdps(50):
        step = mp.mpf(10) ** -12
        up, down = (evaluate(formula, {**values, name: values[name] + s}, 30) for s in (step, -step))
        return float((up - down) / (2 * step))


def check_derivatives(family, point, p):
    formulas, values = family.formulas, {**point, **p}
    score, hessian = family.score(*point.values(), **p), family.hessian(*point.values(), **p)
    for name in p:
        assert score[name] == pytest.approx(slope(formulas.logpdf, values, name), rel=1e-8, abs=1e-10)
        for other in p:
            expected = slope(formulas.score[other], values, name)
            assert hessian[name, other] == pytest.approx(expected, rel=1e-7, abs=1e-9)


def check_copula(copula, formulas, p):
    for quantity in ON_SQUARE:
        formula = getattr(formulas, quantity)
        for u, v in POINTS[: 1 if formula.has(sp.Integral) else None]:
            got = getattr(copula, quantity)(u, v, **p)
            holds(got, formula, {"u": u, "v": v, **p}, 1e-10 if quantity == "logpdf" else 1e-290)
    for u, w in POINTS[:2]:
        holds(copula.conditional_quantile(u, w, **p), formulas.conditional_quantile, {"u": u, "w": w, **p})


def cases(names):
    def is_quick(name, backend):
        if backend == "c":
            return name in ("fgm", "gumbel", "normal")
        return name not in ("frank", "tawn", "gumbel_exponential", "bb7", "student", "plackett")

    return [
        pytest.param(n, b, marks=[] if is_quick(n, b) else pytest.mark.sweep)
        for n in names
        for b in ("numpy", "c")
    ]


@pytest.mark.parametrize(("name", "backend"), cases(COPULAS))
def test_copula(name, backend):
    copula = sc.copula(name, backend=backend)
    p, formulas = parameters(copula), copula.formulas
    check_copula(copula, formulas, p)
    turned = sc.copula(name, rotation=90, backend="numpy")
    for other in (turned, turned.rotated(270)):
        holds(other.cdf(0.3, 0.8, **p), other.formulas.cdf, {"u": 0.3, "v": 0.8, **p}, 1e-15)
    if p:
        check_derivatives(copula, {"u": 0.31, "v": 0.83}, p)
    for measure in set(MEASURES) & set(copula.recipes.functions):
        holds(getattr(copula, measure)(**p), getattr(formulas, measure), p, 1e-11)
    if len(p) == 1:
        assert copula.blomqvist_inverse(copula.blomqvist(**p)) == pytest.approx(*p.values(), rel=1e-8)
    u, v = copula.sample(2000, rng=1, **p)
    assert np.mean((u <= 0.4) & (v <= 0.7)) == pytest.approx(copula.cdf(0.4, 0.7, **p), abs=0.04)
    assert stats.kstest(v, "uniform").pvalue > 1e-3


@pytest.mark.parametrize(("name", "backend"), cases(MARGINS))
def test_margin(name, backend):
    margin = sc.margin(name, backend=backend)
    p, formulas = parameters(margin), margin.formulas
    for w in (1e-4, 0.37, 1 - 2**-20):
        x = float(margin.quantile(w, **p))
        holds(x, formulas.quantile, {"w": w, **p})
        for quantity in ("cdf", "sf", "pdf", "logpdf"):
            holds(getattr(margin, quantity)(x, **p), getattr(formulas, quantity), {"x": x, **p})
        holds(margin.logcdf(x, **p), sp.log(formulas.cdf), {"x": x, **p})
        holds(margin.logsf(x, **p), sp.log(formulas.sf), {"x": x, **p})
    check_derivatives(margin, {"x": float(margin.quantile(0.37, **p))}, p)
    if margin.moment_bound(**p) > 2:
        holds(margin.mean(**p), formulas.mean, p)
        holds(margin.variance(**p), formulas.variance, p)
        assert margin.moment(2, **p) == pytest.approx(margin.variance(**p) + margin.mean(**p) ** 2, rel=1e-9)
    assert stats.kstest(margin.sample(1000, rng=1, **p), lambda x: margin.cdf(x, **p)).pvalue > 1e-3


@pytest.mark.parametrize("name", ["fgm", "amh", "gumbel", "gumbel_exponential", "cuadras_auge"])
def test_rank_correlations_match_a_sample(name):
    copula = sc.copula(name, backend="numpy")
    p = parameters(copula)
    u, v = copula.sample(40000, rng=2, **p)
    assert copula.kendall(**p) == pytest.approx(stats.kendalltau(u, v)[0], abs=0.012)
    assert copula.spearman(**p) == pytest.approx(stats.spearmanr(u, v)[0], abs=0.018)


def test_a_flipped_sign_in_a_generated_module_is_caught():
    from symcopula.generated.copulas import gumbel

    with open(gumbel.__file__, encoding="utf-8") as file:
        source = file.read()
    flipped = source.replace("return -expm1(", "return expm1(", 1)
    assert flipped != source
    mutant = Copula(run_source(flipped, gumbel.__name__), backend="numpy")
    with pytest.raises(AssertionError):
        check_copula(mutant, sc.copula("gumbel").formulas, {"theta": 2.5})
