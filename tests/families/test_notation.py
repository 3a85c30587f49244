"""Families as books print them: kinks, cases, closed ends, and supports and domains that move."""

import numpy as np
import oracle
import pytest
from scipy import integrate, special, stats

import symcopula as sc

POSITIVE, REAL, UNIT = "(0, inf)", "(-inf, inf)", "[0, 1]"
RAFTERY = "min(u,v) + (1-a)/(1+a)*(u*v)^(1/(1-a))*(1 - max(u,v)^(-(1+a)/(1-a)))"
GEV = {"mu": REAL, "s": POSITIVE, "xi": REAL}
COPULAS = {
    "power of a maximum": {"cdf": "max(u^-a + v^-a - 1, 0)^(-1/a)", "parameters": {"a": "[-1, inf)"}},
    "edge with mass": {"cdf": "max(a*u*v + (1-a)*(u+v-1), 0)", "parameters": {"a": UNIT}},
    "generator that vanishes at an end": {"generator": "-ln(a*t + 1 - a)", "parameters": {"a": UNIT}},
    "generator in pieces": {"generator": "max(1 - 3*t, (1 - t)/3)"},
    "generator without an inverse": {"generator": "-log(t) + a*(1 - t)**2", "parameters": {"a": POSITIVE}},
    "perfect only in the limit": {"cdf": RAFTERY, "parameters": {"a": UNIT}},
    "closed Gaussian": {
        "conditional_cdf": "Phi((Phi_inv(v) - r*Phi_inv(u))/sqrt(1 - r^2))",
        "parameters": {"r": "[-1, 1]"},
    },
    "ordinal sum": {
        "cdf": "cases(u*v/a, u <= a and v <= a, a + (u-a)*(v-a)/(1-a), u > a and v > a, min(u, v))",
        "parameters": {"a": "(0, 1)"},
    },
    "cases in a parameter": {
        "cdf": "cases((1-a)*u*v + a*min(u,v), a >= 0, (1+a)*u*v - a*max(u+v-1, 0))",
        "parameters": {"a": "[-1, 1]"},
    },
    "kinked Pickands function": {
        "pickands": "max(1 - a*(1-t), 1 - b*t)",
        "parameters": {"a": UNIT, "b": UNIT},
    },
}
# Keywords, parameters, and the same law in SciPy.
MARGINS = {
    "flipping by a maximum": (
        {"cdf": "exp(-max(1 + xi*(x-mu)/s, 0)^(-1/xi))", "support": REAL, "parameters": GEV},
        [({"mu": 1, "s": 2, "xi": xi}, stats.genextreme(-xi, 1, 2)) for xi in (-0.3, 0, 0.2)],
    ),
    "flipping by cases": (
        {
            "cdf": "cases(exp(-exp(-(x-mu)/s)), xi = 0, exp(-(1 + xi*(x-mu)/s)^(-1/xi)))",
            "support": "(cases(mu - s/xi, xi > 0, -inf), cases(mu - s/xi, xi < 0, inf))",
            "parameters": GEV,
        },
        [({"mu": 1, "s": 2, "xi": xi}, stats.genextreme(-xi, 1, 2)) for xi in (-0.3, 0, 0.2)],
    ),
    "sign": (
        {"cdf": "1/2 + sgn(x)*(1 - exp(-abs(x)/b))/2", "support": REAL, "parameters": {"b": POSITIVE}},
        [({"b": 2}, stats.laplace(0, 2))],
    ),
    "far from the origin": (
        {
            "pdf": "exp(-((x - m)/s)^4)/(2*s*Gamma(5/4))",
            "support": REAL,
            "parameters": {"m": REAL, "s": POSITIVE},
        },
        [({"m": 800, "s": 1}, stats.gennorm(4, 800))],
    ),
    "Bessel I": (
        {"pdf": "x*exp(-(x^2 + b^2)/2)*besseli(0, x*b)", "parameters": {"b": "[0, inf)"}},
        [({"b": b}, stats.rice(b)) for b in (0, 2.5)],
    ),
    "Bessel K": (
        {"pdf": "x^(p-1)*exp(-b*(x + 1/x)/2)/(2*besselk(p, b))", "parameters": {"p": REAL, "b": POSITIVE}},
        [({"p": -1.5, "b": 2}, stats.geninvgauss(-1.5, 2))],
    ),
    "two finite ends and no CDF": (
        {"pdf": "exp(k*cos(x))/(2*pi*besseli(0, k))", "support": "(-pi, pi)", "parameters": {"k": POSITIVE}},
        [({"k": 3}, stats.vonmises_line(3))],
    ),
}


def cases(table, *quick):
    return [pytest.param(name, marks=() if name in quick else pytest.mark.sweep) for name in table]


@pytest.mark.parametrize("name", cases(COPULAS, "generator that vanishes at an end", "ordinal sum"))
def test_a_copula_against_mpmath(name):
    copula = oracle.define("copula", COPULAS[name])
    oracle.check(copula)
    for own, _ in oracle.parameter_sets(copula.definition):
        model, params = oracle.in_a_model(copula, own)
        assert model.reliability(**params) == pytest.approx(oracle.reliability(copula, own), abs=2e-9), own


@pytest.mark.parametrize("name", cases(MARGINS, "flipping by a maximum", "far from the origin", "Bessel I"))
def test_a_margin_against_scipy(name):
    keywords, members = MARGINS[name]
    margin, levels = oracle.define("margin", keywords), np.array([1e-4, 0.3, 0.8, 1 - 1e-4])
    for params, law in members:
        x = margin.quantile(levels, **params)
        assert law.cdf(x) == pytest.approx(levels, rel=1e-7)
        assert margin.pdf(x, **params) == pytest.approx(law.pdf(x), rel=1e-9)
        assert margin.support(**params) == pytest.approx(law.support())
        found = margin.mean(**params), margin.variance(**params)
        with np.errstate(invalid="ignore"):  # older releases of SciPy divide by a shape of 0
            moments = law.stats()
        assert found == pytest.approx(moments, rel=1e-8, abs=1e-10)


def test_moments_follow_the_side_that_a_support_has_flipped_to():
    pareto = sc.margin("gen_pareto", backend="numpy")
    assert pareto.moment_bound(shape=[-1, 0, 0.25], scale=2).tolist() == [np.inf, np.inf, 4]
    assert pareto.mgf_bounds(shape=[-1, 0, 0.25], scale=2)[1].tolist() == [np.inf, 0.5, 0]
    assert pareto.mean(shape=[-1, 0, 0.5, 2], scale=2) == pytest.approx([1, 2, 4, np.inf])
    assert pareto.cdf([-1, 8, 9], shape=-0.25, scale=2).tolist() == [0, 1, 1]
    assert pareto.residual_life(1, shape=[-0.5, 0, 0.5], scale=2) == pytest.approx([1, 2, 5])
    assert pareto.mgf(0.1, shape=0.25, scale=2) == np.inf


@pytest.mark.sweep
def test_measures_at_an_end_are_those_of_the_limit():
    amh = oracle.define("copula", {"generator": "ln((1 - a*(1-t))/t)", "parameters": {"a": "[-1, 1]"}})
    assert amh.lower_tail(a=[0.99, 1]).tolist() == [0, 0.5]
    clayton = sc.copula("clayton_full", backend="numpy")
    assert clayton.singular_mass(theta=[-1, -0.5, 0, 2]).tolist() == [1, 0, 0, 0]
    assert clayton.kendall(theta=[-1, 0, 2]) == pytest.approx([-1, 0, 0.5])
    assert clayton.score(0.4, 0.7, theta=0)["theta"] == pytest.approx((1 + np.log(0.4)) * (1 + np.log(0.7)))


def test_a_limit_between_two_parameters():
    keywords = {
        "cdf": "1 - (b*exp(-a*x) - a*exp(-b*x))/(b - a)",
        "parameters": {"a": POSITIVE, "b": POSITIVE},
    }
    margin = oracle.define("margin", keywords)
    assert margin.cdf(0.7, a=2, b=2) == pytest.approx(stats.gamma.cdf(1.4, 2), rel=1e-11)
    assert margin.quantile(0.3, a=2, b=2) == pytest.approx(stats.gamma.ppf(0.3, 2) / 2, rel=1e-10)


@pytest.mark.sweep
def test_slopes_in_the_order_of_a_bessel_function_and_in_zeta():
    planck = {"pdf": "x^a/(exp(x) - 1)/(Gamma(a + 1)*zeta(a + 1))", "parameters": {"a": POSITIVE}}
    normalised = integrate.quad(lambda x: np.log(x) * x**2 / np.expm1(x), 0, 80)[0] / (2 * special.zeta(3))
    assert oracle.define("margin", planck).score(1.5, a=2)["a"] == pytest.approx(np.log(1.5) - normalised)
    law = stats.geninvgauss(-1.5, 2)
    found = oracle.define("margin", MARGINS["Bessel K"][0]).score(1.5, p=-1.5, b=2)["p"]
    assert found == pytest.approx(np.log(1.5) - law.expect(np.log), rel=1e-7)


def test_a_domain_may_end_at_a_formula():
    frechet = sc.copula("frechet", backend="numpy")
    assert frechet.cdf(0.4, 0.7, alpha=0.9, beta=0.1) == pytest.approx(0.37)  # 1 - 0.9 < 0.1 in doubles
    assert 0 <= frechet.pdf(0.4, 0.7, alpha=0.9, beta=0.1) < 1e-16
    with pytest.raises(
        ValueError, match=r"beta = 0.2 is outside its domain \[0, 1 - alpha\], where alpha = 0.9"
    ):
        frechet.cdf(0.4, 0.7, alpha=0.9, beta=0.2)
    axes = sc.plots.against_parameter(
        sc.Model(frechet, "exponential", "exponential"), beta=0.3, rate_x=1, rate_y=2
    )
    assert 0.65 < max(line.get_xdata()[-1] for line in axes.lines if len(line.get_xdata()) > 2) <= 0.7


@pytest.mark.parametrize(
    ("kind", "keywords", "complaint"),
    [
        ("margin", {"pdf": "hyp1f1(1, 2, -x)*exp(-x)/ln(2)"}, r"the part hyper\(\(1,\), \(2,\), -x\) has no"),
        ("margin", {"cdf": "x", "support": "sin(x) > x^2"}, "inequalities that can be solved for x"),
        (
            "copula",
            {"cdf": "u*v*(1 + a*b*(1-u)*(1-v))", "parameters": {"a": UNIT, "b": "[a, 1/2]"}},
            "is empty at a",
        ),
        (
            "copula",
            {"cdf": "u*v*(1 + a*b*(1-u)*(1-v))", "parameters": {"a": UNIT, "b": "[0, cos(a)]"}},
            "cannot end at",
        ),
        ("copula", {"generator": "exp(a/(t - 1))", "parameters": {"a": "[1, inf)"}}, r"for a in \[2, inf\)"),
        ("copula", {"cdf": f"({RAFTERY})/2 + u*v/2", "parameters": {"a": UNIT}}, "gains a singular part"),
    ],
)
def test_a_refusal_names_its_cause(kind, keywords, complaint):
    with pytest.raises(ValueError, match=complaint):
        oracle.define(kind, keywords)


def test_evaluators_that_miss_the_formula_are_refused(monkeypatch):
    monkeypatch.setattr(sc.Copula, "pdf", lambda self, u, v, a: np.full(len(u), 1.0 if a == 1 else np.nan))
    with pytest.raises(ValueError, match="cannot be evaluated reliably at a = "):
        oracle.define("copula", {"cdf": "u*v*(1 + a*(1-u)*(1-v))", "parameters": {"a": UNIT}}, "missed")
