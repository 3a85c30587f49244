"""Margins that papers propose and the catalogue lacks, and an independent search of their likelihoods."""

from typing import NamedTuple

import numpy as np
import sympy as sp
from scipy import optimize, special

import symcopula as sc

REAL, UNIT, SIGNED = "(-inf, inf)", "(0, 1)", "[-1, 1]"


class Family(NamedTuple):
    """`powers` are those of the unit that the parameters take at the truth; a domain is (0, inf) unless given."""

    kind: str
    formula: str
    truth: dict
    powers: dict
    domains: dict | None = None
    support: str = "(0, inf)"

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
        "cdf", f"{RAYLEIGH}*(1 + lam - lam*{RAYLEIGH})", {"s": 1, "lam": -0.9}, {"s": 1}, {"lam": SIGNED}
    ),
    "transmuted_weibull": Family(
        "cdf", f"{WEIBULL}*(1 + lam - lam*{WEIBULL})", {"k": 2.5, "s": 1, "lam": 0.8}, {"s": 1}, {"lam": SIGNED}
    ),
    "transmuted_exponential": Family(
        "cdf", "(1 - exp(-r*x))*(1 + lam*exp(-r*x))", {"r": 2, "lam": -0.6}, {"r": -1}, {"lam": SIGNED}
    ),
    "transmuted_frechet": Family(
        "cdf",
        "exp(-a*x^-k)*(1 + lam - lam*exp(-a*x^-k))",
        {"a": 2, "k": 3, "lam": -0.7},
        {"a": 3},
        {"lam": SIGNED},
    ),
    # Several peaks.
    "two_weibulls": Family(
        "sf",
        "p*exp(-(x/s)^k) + (1 - p)*exp(-(x/r)^m)",
        {"p": 0.3, "k": 6, "s": 1, "m": 9, "r": 2.2},
        {"s": 1, "r": 1},
        {"p": UNIT},
    ),
    "two_normals": Family(
        "cdf",
        "p*Phi((x - a)/s) + (1 - p)*Phi((x - b)/r)",
        {"p": 0.2, "a": 50, "s": 1, "b": 56, "r": 2},
        {"a": 1, "s": 1, "b": 1, "r": 1},
        {"p": UNIT, "a": REAL, "b": REAL},
        REAL,
    ),
    "hyperexponential": Family(
        "sf",
        "p*exp(-a*x) + (1 - p)*exp(-b*x)",
        {"p": 0.7, "a": 8, "b": 0.4},
        {"a": -1, "b": -1},
        {"p": UNIT},
    ),
    "additive_weibull": Family(
        "sf", "exp(-a*x^k - b*x^m)", {"a": 0.5, "k": 0.6, "b": 0.05, "m": 5}, {"a": -0.6, "b": -5}
    ),
    "skew_logistic": Family(
        "cdf",
        "(1 + exp(-(x - m)/s))^-a",
        {"m": 20, "s": 1.5, "a": 0.4},
        {"m": 1, "s": 1},
        {"m": REAL},
        REAL,
    ),
    # Parameters whose unit is a power of the data's.
    "rice": Family(
        "pdf", "x/s^2*exp(-(x^2 + nu^2)/(2*s^2))*besseli(0, x*nu/s^2)", {"nu": 4, "s": 0.25}, {"nu": 1, "s": 1}
    ),
    "nakagami": Family(
        "pdf", "2*m^m/(gamma(m)*omega^m)*x^(2*m - 1)*exp(-m*x^2/omega)", {"m": 12, "omega": 3}, {"omega": 2}
    ),
    "folded_normal": Family("cdf", "Phi((x - m)/s) + Phi((x + m)/s) - 1", {"m": 3, "s": 1}, {"m": 1, "s": 1}),
    "rate_weibull": Family("sf", "exp(-a*x^k)", {"a": 0.02, "k": 9}, {"a": -9}),
    "modified_weibull": Family(
        "sf", "exp(-a*x^k*exp(lam*x))", {"a": 0.1, "k": 0.7, "lam": 0.8}, {"a": -0.7, "lam": -1}
    ),
    "flexible_weibull": Family("sf", "exp(-exp(a*x - b/x))", {"a": 0.3, "b": 2}, {"a": -1, "b": 1}),
    "linear_hazard": Family("sf", "exp(-a*x - b*x^2/2)", {"a": 0.2, "b": 1.5}, {"a": -1, "b": -2}),
    "makeham": Family(
        "sf", "exp(-a*x - b/c*(exp(c*x) - 1))", {"a": 0.1, "b": 0.002, "c": 2}, {"a": -1, "b": -1, "c": -1}
    ),
    "burr10": Family("cdf", "(1 - exp(-a*x^2))^b", {"a": 0.5, "b": 20}, {"a": -2}),
    # Ridges.
    "exponentiated_weibull": Family("cdf", f"{WEIBULL}^a", {"k": 3, "s": 2, "a": 0.4}, {"s": 1}),
    "kumaraswamy_weibull": Family(
        "sf", f"(1 - {WEIBULL}^a)^b", {"k": 1.5, "s": 1, "a": 3, "b": 0.4}, {"s": 1}
    ),
    "marshall_olkin_weibull": Family(
        "sf", "a*exp(-(x/s)^k)/(1 - (1 - a)*exp(-(x/s)^k))", {"a": 12, "k": 1.3, "s": 1}, {"s": 1}
    ),
    "alpha_power_exponential": Family(
        "cdf", "(a^(1 - exp(-r*x)) - 1)/(a - 1)", {"a": 15, "r": 1.5}, {"r": -1}
    ),
    "odd_weibull": Family("sf", "1/(1 + (exp((x/s)^k) - 1)^a)", {"k": 4, "s": 1, "a": 0.3}, {"s": 1}),
    "generalized_gamma": Family("cdf", "gamma_p(a, (x/s)^k)", {"a": 2.5, "k": 1.8, "s": 1}, {"s": 1}),
    "nadarajah_haghighi": Family("sf", "exp(1 - (1 + r*x)^a)", {"a": 2, "r": 0.5}, {"r": -1}),
    "weibull_lomax": Family(
        "sf", "exp(-a*((1 + x/s)^c - 1)^b)", {"a": 0.5, "b": 2, "c": 0.6, "s": 1}, {"s": 1}
    ),
    "exponential_geometric": Family(
        "cdf", "(1 - exp(-r*x))/(1 - p*exp(-r*x))", {"r": 1, "p": 0.8}, {"r": -1}, {"p": UNIT}
    ),
    # These change their shape with the unit, so in another one the truth is only some member of the family.
    "power_lindley": Family("sf", "(1 + b*x^a/(b + 1))*exp(-b*x^a)", {"a": 3, "b": 0.4}, {"b": -3}),
    "chen": Family("sf", "exp(a*(1 - exp(x^b)))", {"a": 0.05, "b": 0.6}, {}),
    "exponentiated_lindley": Family(
        "cdf", "(1 - (1 + r*x/(1 + r))*exp(-r*x))^a", {"r": 1.2, "a": 6}, {"r": -1}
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


def by_differential_evolution(family, density, x, seed):
    """The best parameters within a factor of 100 of the truth; one with no sign, within the data's range."""
    is_log, bounds = [], []
    for name, domain in family.parameters.items():
        is_log.append(domain == "(0, inf)")
        around = np.log(abs(family.truth[name])) + np.array([-_REACH, _REACH])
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
