"""Margins that papers propose and the catalogue lacks, and an independent search of their likelihoods."""

from typing import NamedTuple

import numpy as np
import sympy as sp
from scipy import optimize, special

import symcopula as sc

REAL, UNIT, SIGNED = "(-inf, inf)", "(0, 1)", "[-1, 1]"


class Family(NamedTuple):
    """A domain is (0, inf) unless given. A family whose shape changes with the unit has `powers` of it."""

    kind: str
    formula: str
    truth: dict
    domains: dict | None = None
    support: str = "(0, inf)"
    powers: dict | None = None

    @property
    def parameters(self):
        return {name: (self.domains or {}).get(name, "(0, inf)") for name in self.truth}

    def define(self, name):
        keywords = {self.kind: self.formula, "support": self.support}
        return sc.define_margin(name, parameters=self.parameters, **keywords)

    def in_unit(self, unit):
        return {name: value * unit ** self.powers.get(name, 0) for name, value in self.truth.items()}


WEIBULL, RAYLEIGH = "(1 - exp(-(x/s)^k))", "(1 - exp(-x^2/(2*s^2)))"
FAMILIES = {
    # A maximum on a boundary, with a rival inside.
    "transmuted_rayleigh": Family(
        "cdf", f"{RAYLEIGH}*(1 + lam - lam*{RAYLEIGH})", {"s": 1, "lam": -0.9}, {"lam": SIGNED}
    ),
    "transmuted_weibull": Family(
        "cdf",
        f"{WEIBULL}*(1 + lam - lam*{WEIBULL})",
        {"k": 2.5, "s": 1, "lam": 0.8},
        {"lam": SIGNED},
    ),
    "transmuted_exponential": Family(
        "cdf", "(1 - exp(-r*x))*(1 + lam*exp(-r*x))", {"r": 2, "lam": -0.6}, {"lam": SIGNED}
    ),
    "transmuted_frechet": Family(
        "cdf",
        "exp(-a*x^-k)*(1 + lam - lam*exp(-a*x^-k))",
        {"a": 2, "k": 3, "lam": -0.7},
        {"lam": SIGNED},
    ),
    # Several peaks.
    "two_weibulls": Family(
        "sf",
        "p*exp(-(x/s)^k) + (1 - p)*exp(-(x/r)^m)",
        {"p": 0.3, "k": 6, "s": 1, "m": 9, "r": 2.2},
        {"p": UNIT},
    ),
    "two_normals": Family(
        "cdf",
        "p*Phi((x - a)/s) + (1 - p)*Phi((x - b)/r)",
        {"p": 0.2, "a": 50, "s": 1, "b": 56, "r": 2},
        {"p": UNIT, "a": REAL, "b": REAL},
        REAL,
    ),
    "hyperexponential": Family(
        "sf",
        "p*exp(-a*x) + (1 - p)*exp(-b*x)",
        {"p": 0.7, "a": 8, "b": 0.4},
        {"p": UNIT},
    ),
    "additive_weibull": Family(
        "sf",
        "exp(-a*x^k - b*x^m)",
        {"a": 0.5, "k": 0.6, "b": 0.05, "m": 5},
    ),
    "skew_logistic": Family(
        "cdf",
        "(1 + exp(-(x - m)/s))^-a",
        {"m": 20, "s": 1.5, "a": 0.4},
        {"m": REAL},
        REAL,
    ),
    # Parameters whose unit is a power of the data's.
    "rice": Family(
        "pdf",
        "x/s^2*exp(-(x^2 + nu^2)/(2*s^2))*besseli(0, x*nu/s^2)",
        {"nu": 4, "s": 0.25},
    ),
    "nakagami": Family(
        "pdf",
        "2*m^m/(gamma(m)*omega^m)*x^(2*m - 1)*exp(-m*x^2/omega)",
        {"m": 12, "omega": 3},
    ),
    "folded_normal": Family(
        "cdf",
        "Phi((x - m)/s) + Phi((x + m)/s) - 1",
        {"m": 3, "s": 1},
    ),
    "rate_weibull": Family(
        "sf",
        "exp(-a*x^k)",
        {"a": 0.02, "k": 9},
    ),
    "modified_weibull": Family(
        "sf",
        "exp(-a*x^k*exp(lam*x))",
        {"a": 0.1, "k": 0.7, "lam": 0.8},
    ),
    "flexible_weibull": Family(
        "sf",
        "exp(-exp(a*x - b/x))",
        {"a": 0.3, "b": 2},
    ),
    "linear_hazard": Family(
        "sf",
        "exp(-a*x - b*x^2/2)",
        {"a": 0.2, "b": 1.5},
    ),
    "makeham": Family(
        "sf",
        "exp(-a*x - b/c*(exp(c*x) - 1))",
        {"a": 0.1, "b": 0.002, "c": 2},
    ),
    "burr10": Family(
        "cdf",
        "(1 - exp(-a*x^2))^b",
        {"a": 0.5, "b": 20},
    ),
    # Ridges.
    "exponentiated_weibull": Family(
        "cdf",
        f"{WEIBULL}^a",
        {"k": 3, "s": 2, "a": 0.4},
    ),
    "kumaraswamy_weibull": Family(
        "sf",
        f"(1 - {WEIBULL}^a)^b",
        {"k": 1.5, "s": 1, "a": 3, "b": 0.4},
    ),
    "marshall_olkin_weibull": Family(
        "sf",
        "a*exp(-(x/s)^k)/(1 - (1 - a)*exp(-(x/s)^k))",
        {"a": 12, "k": 1.3, "s": 1},
    ),
    "alpha_power_exponential": Family(
        "cdf",
        "(a^(1 - exp(-r*x)) - 1)/(a - 1)",
        {"a": 15, "r": 1.5},
    ),
    "odd_weibull": Family(
        "sf",
        "1/(1 + (exp((x/s)^k) - 1)^a)",
        {"k": 4, "s": 1, "a": 0.3},
    ),
    "generalized_gamma": Family(
        "cdf",
        "gamma_p(a, (x/s)^k)",
        {"a": 2.5, "k": 1.8, "s": 1},
    ),
    "nadarajah_haghighi": Family(
        "sf",
        "exp(1 - (1 + r*x)^a)",
        {"a": 2, "r": 0.5},
    ),
    "weibull_lomax": Family(
        "sf",
        "exp(-a*((1 + x/s)^c - 1)^b)",
        {"a": 0.5, "b": 2, "c": 0.6, "s": 1},
    ),
    "exponential_geometric": Family(
        "cdf", "(1 - exp(-r*x))/(1 - p*exp(-r*x))", {"r": 1, "p": 0.8}, {"p": UNIT}
    ),
    # These change their shape with the unit, so each unit has a truth of its own.
    "power_lindley": Family("sf", "(1 + b*x^a/(b + 1))*exp(-b*x^a)", {"a": 3, "b": 0.4}, powers={"b": -3}),
    "chen": Family("sf", "exp(a*(1 - exp(x^b)))", {"a": 0.05, "b": 0.6}, powers={}),
    "exponentiated_lindley": Family(
        "cdf", "(1 - (1 + r*x/(1 + r))*exp(-r*x))^a", {"r": 1.2, "a": 6}, powers={"r": -1}
    ),
}

_FUNCTIONS = {
    "Phi": lambda z: sp.erfc(-z / sp.sqrt(2)) / 2,
    "gamma_p": lambda a, z: sp.lowergamma(a, z) / sp.gamma(a),
    "gamma": sp.gamma,
}
_REACH = np.log(100)


def density_of(family):
    """From the formula, by SymPy and SciPy alone."""
    names = {name: sp.Symbol(name, real=True) for name in ("x", *family.truth)}
    formula = sp.parse_expr(family.formula.replace("^", "**"), names | _FUNCTIONS)
    density = {"pdf": formula, "cdf": formula.diff(names["x"]), "sf": -formula.diff(names["x"])}[family.kind]
    return sp.lambdify(list(names.values()), density, [{"besseli": special.iv}, "scipy", "numpy"])


def by_differential_evolution(family, density, truth, x, seed):
    """The best parameters within a factor of 100 of the truth; one with no sign, within the data's range."""
    is_log, bounds = [], []
    for name, domain in family.parameters.items():
        is_log.append(domain == "(0, inf)")
        around = np.log(abs(truth[name])) + np.array([-_REACH, _REACH])
        bounds.append({UNIT: (1e-4, 1 - 1e-4), SIGNED: (-1, 1), REAL: (x.min(), x.max())}.get(domain, around))

    def values(z):
        return [np.exp(each) if log else each for each, log in zip(z, is_log, strict=True)]

    def loss(z):
        with np.errstate(all="ignore"):
            total = -np.log(density(x[:, None], *values(z))).sum(0)
        return np.where(np.isfinite(total), total, 1e12)

    found = optimize.differential_evolution(
        loss, bounds, strategy="rand1bin", tol=0, atol=1e-3, seed=seed, polish=False, vectorized=True,
        updating="deferred",
    )  # fmt: skip
    return dict(zip(family.truth, map(float, values(found.x)), strict=True))
