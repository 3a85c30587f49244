"""What a paper calls each quantity, and what it writes on the left of its equation."""

import sympy as sp

from ..derivations.copula import CopulaFormulas
from ..derivations.margin import MarginFormulas
from ..models.system import SystemFormulas
from ..symbols import U, V, X, Y
from .notation import Notation
from .presented import Derivations

Heading = tuple[str, sp.Expr | str]

_R = sp.Symbol("R")


def _of_density(density: sp.Expr) -> dict[str, Heading]:
    return {
        "pdf": ("density", density),
        "logpdf": ("log-density", sp.log(density)),
        "score": ("score", sp.log(density)),
        "hessian": ("Hessian of the log-density", sp.log(density)),
    }


_OF_A_COPULA: dict[str, Heading] = {
    **_of_density(sp.Function("c")(U, V)),
    "cdf": ("distribution function", "C(u, v)"),
    "sf": ("survival function", "P(U > u, V > v)"),
    "conditional_cdf": ("conditional distribution function", "C₁(u, v)"),
    "conditional_sf": ("conditional survival function", "P(V > v | U = u)"),
    "conditional_cdf_given_v": ("conditional distribution function", "P(U ≤ u | V = v)"),
    "conditional_sf_given_v": ("conditional survival function", "P(U > u | V = v)"),
    "conditional_quantile": ("conditional quantile function", "C₁⁻¹(u, w)"),
    "kendall": ("Kendall's tau", "τ"),
    "spearman": ("Spearman's rho", "ρ"),
    "blomqvist": ("Blomqvist's beta", "β"),
    "lower_tail": ("coefficient of lower tail dependence", "λ_L"),
    "upper_tail": ("coefficient of upper tail dependence", "λ_U"),
}
_OF_A_MARGIN: dict[str, Heading] = {
    **_of_density(sp.Function("f")(X)),
    "cdf": ("distribution function", "F(x)"),
    "sf": ("survival function", "P(X > x)"),
    "hazard": ("hazard rate", "h(x)"),
    "cumulative_hazard": ("cumulative hazard", "H(x)"),
    "quantile": ("quantile function", "F⁻¹(w)"),
    "mean": ("mean", "E(X)"),
    "variance": ("variance", "Var(X)"),
    "moment": ("moment of order r", "E(X^r)"),
    "mgf": ("moment generating function", "M(t)"),
    "entropy": ("Shannon entropy", "H(X)"),
    "residual_life": ("mean residual life", "m(x)"),
    "order_cdf": ("distribution function of the r-th order statistic", "F_{r:n}(x)"),
    "order_pdf": ("density of the r-th order statistic", "f_{r:n}(x)"),
}
_OF_A_MODEL: dict[str, Heading] = {
    **_of_density(sp.Function("h")(X, Y)),
    "pdf": ("joint density", "h(x, y)"),
    "cdf": ("joint distribution function", "P(X ≤ x, Y ≤ y)"),
    "sf": ("joint survival function", "P(X > x, Y > y)"),
    "conditional_cdf": ("conditional distribution function", "P(Y ≤ y | X = x)"),
    "conditional_sf": ("conditional survival function", "P(Y > y | X = x)"),
    "conditional_pdf": ("conditional density", "h(y | x)"),
    "conditional_mean": ("conditional mean", "E(Y | X = x)"),
    "mixed_moment": ("product moment", "E(XY)"),
    "mgf": ("joint moment generating function", "M(t_1, t_2)"),
    "reliability_integral": ("reliability, as an integral,", "R"),
    "reliability": ("reliability", "R"),
    "reliability_series": ("reliability, as a series,", "R"),
    "failure_probability": ("failure probability", "1 - R"),
    "tie_probability": ("probability of a tie", "P(X = Y)"),
    "reliability_gradient": ("gradient of the reliability", _R),
}


def _of_a_system(law: SystemFormulas) -> dict[str, Heading]:
    own, general = (f"R_{{{system.s},{system.k}}}" for system in (law, law.general))
    return {
        "reliability_integral": ("reliability of the system, as an integral,", own),
        "reliability": ("reliability of the system", own),
        "general_reliability": ("reliability of any such system", general),
        "independent_reliability": ("reliability of the system under independence", own),
        "failure_probability": ("failure probability of the system", f"1 - {own}"),
        "reliability_gradient": ("gradient of the system's reliability", _R),
    }


def heading(law: Derivations, quantity: str, notation: Notation | None = None) -> Heading:
    """A quantity with no customary symbol goes by its name. That of a score is what it differentiates."""
    kinds = {CopulaFormulas: _OF_A_COPULA, MarginFormulas: _OF_A_MARGIN}
    table = next((table for kind, table in kinds.items() if isinstance(law, kind)), _OF_A_MODEL)
    if isinstance(law, SystemFormulas):
        table = _of_a_system(law)
    words, left = table.get(quantity, (quantity.replace("_", " "), sp.Symbol(quantity)))
    taken = notation.symbols.values() if notation else ()
    for letter, name, other in (("ρ", "rho", "ρ_S"), ("β", "beta", "β_B")):
        left = other if left == letter and name in taken else left
    return words, left
