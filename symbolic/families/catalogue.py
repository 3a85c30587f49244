"""The built-in families, written as a user would write them.

Copulas follow Nelsen, "An Introduction to Copulas", and Joe, "Dependence Modeling with Copulas".
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from .blueprint import Kind

if TYPE_CHECKING:
    from .definitions import CopulaDefinition, MarginDefinition

Definition = TypeVar("Definition", "CopulaDefinition", "MarginDefinition")

REAL, POSITIVE, UNIT, FROM_ONE, UP_TO_ONE = "(-inf, inf)", "(0, inf)", "[0, 1]", "[1, inf)", "(0, 1]"

LAI_XIE = "u*v + theta*(u*v)**{b}*(1 - u)**{a}*(1 - v)**{a}"
HUANG_KOTZ = "u*v*(1 + theta*(1 - u**{p})*(1 - v**{p}))"

_COPULAS: dict[str, dict[str, Any]] = {
    "independence": {"cdf": "u*v"},
    "comonotone": {"cdf": "min(u, v)"},
    "countermonotone": {"cdf": "max(u + v - 1, 0)"},
    "fgm": {"cdf": "u*v*(1 + theta*(1 - u)*(1 - v))", "parameters": {"theta": "[-1, 1]"}},
    "amh": {"cdf": "u*v/(1 - theta*(1 - u)*(1 - v))", "parameters": {"theta": "[-1, 1]"}},
    "gumbel_exponential": {
        "cdf": "u + v - 1 + (1 - u)*(1 - v)*exp(-theta*log(1 - u)*log(1 - v))",
        "parameters": {"theta": UNIT},
    },
    "gumbel": {"generator": "(-log(t))**theta", "parameters": {"theta": FROM_ONE}},
    "lai_xie": {"cdf": LAI_XIE.format(a=2, b=1), "parameters": {"theta": "[-1, 3]"}},
    "huang_kotz": {"cdf": HUANG_KOTZ.format(p=2), "parameters": {"theta": "[-1/4, 1/2]"}},
    "marshall_olkin": {"cdf": "u*v*min(u**-alpha, v**-beta)", "parameters": {"alpha": UNIT, "beta": UNIT}},
    "cuadras_auge": {"cdf": "u*v*min(u**-theta, v**-theta)", "parameters": {"theta": UNIT}},
    "clayton": {"generator": "(t**-theta - 1)/theta", "parameters": {"theta": POSITIVE}},
    "frank": {"generator": "-log((exp(-theta*t) - 1)/(exp(-theta) - 1))", "parameters": {"theta": REAL}},
    "joe": {"generator": "-log(1 - (1 - t)**theta)", "parameters": {"theta": FROM_ONE}},
    "plackett": {
        "cdf": "(1 + (theta - 1)*(u + v) - sqrt((1 + (theta - 1)*(u + v))**2 - 4*theta*(theta - 1)*u*v))"
        "/(2*(theta - 1))",
        "parameters": {"theta": POSITIVE},
    },
    "galambos": {
        "pickands": "1 - (t**-theta + (1 - t)**-theta)**(-1/theta)",
        "parameters": {"theta": POSITIVE},
    },
    "husler_reiss": {
        "pickands": "(1 - t)*Phi(1/theta + theta/2*log((1 - t)/t)) + t*Phi(1/theta + theta/2*log(t/(1 - t)))",
        "parameters": {"theta": POSITIVE},
    },
    "bb1": {"generator": "(t**-theta - 1)**delta", "parameters": {"theta": POSITIVE, "delta": FROM_ONE}},
    "bb7": {
        "generator": "(1 - (1 - t)**theta)**-delta - 1",
        "parameters": {"theta": FROM_ONE, "delta": POSITIVE},
    },
    "tawn": {
        "pickands": "(1 - alpha)*(1 - t) + (1 - beta)*t"
        " + ((alpha*(1 - t))**theta + (beta*t)**theta)**(1/theta)",
        "parameters": {"theta": FROM_ONE, "alpha": UNIT, "beta": UNIT},
    },
    "gaussian": {
        "conditional_cdf": "Phi((Phi_inv(v) - rho*Phi_inv(u))/sqrt(1 - rho**2))",
        "parameters": {"rho": "(-1, 1)"},
    },
    "student": {
        "conditional_cdf": "t_cdf((t_inv(v, df) - rho*t_inv(u, df))"
        "*sqrt(df + 1)/(sqrt(1 - rho**2)*sqrt(df + t_inv(u, df)**2)), df + 1)",
        "parameters": {"rho": "(-1, 1)", "df": POSITIVE},
    },
}

# By their numbers in Nelsen's table 4.1; 1, 3, 4, 5 and 6 have names of their own.
_NELSEN = {
    2: ("(1 - t)**theta", FROM_ONE),
    7: ("-log(theta*t + 1 - theta)", UP_TO_ONE),
    8: ("(1 - t)/(1 + (theta - 1)*t)", FROM_ONE),
    9: ("log(1 - theta*log(t))", UP_TO_ONE),
    10: ("log(2*t**-theta - 1)", UP_TO_ONE),
    11: ("log(2 - t**theta)", "(0, 1/2]"),
    12: ("(1/t - 1)**theta", FROM_ONE),
    13: ("(1 - log(t))**theta - 1", POSITIVE),
    14: ("(t**(-1/theta) - 1)**theta", FROM_ONE),
    15: ("(1 - t**(1/theta))**theta", FROM_ONE),
    16: ("(theta/t + 1)*(1 - t)", "[0, inf)"),
    17: ("-log(((1 + t)**-theta - 1)/(2**-theta - 1))", REAL),
    18: ("exp(theta/(t - 1))", "[2, inf)"),
    19: ("exp(theta/t) - exp(theta)", POSITIVE),
    20: ("exp(t**-theta) - exp(1)", POSITIVE),
    21: ("1 - (1 - (1 - t)**theta)**(1/theta)", FROM_ONE),
    22: ("asin(1 - t**theta)", UP_TO_ONE),
}


def _two(form: str, formula: str, theta: str, delta: str) -> dict[str, Any]:
    return {form: formula, "parameters": {"theta": theta, "delta": delta}}


_MORE_COPULAS: dict[str, dict[str, Any]] = {
    "clayton_full": {"generator": "(t**-theta - 1)/theta", "parameters": {"theta": "[-1, inf)"}},
    **{
        f"nelsen_{number}": {"generator": generator, "parameters": {"theta": domain}}
        for number, (generator, domain) in _NELSEN.items()
    },
    "bb2": _two("generator", "exp(delta*(t**-theta - 1)) - 1", POSITIVE, POSITIVE),
    "bb3": _two("generator", "exp(delta*(-log(t))**theta) - 1", FROM_ONE, POSITIVE),
    "bb4": _two(
        "cdf",
        "(u**-theta + v**-theta - 1 - ((u**-theta - 1)**-delta + (v**-theta - 1)**-delta)**(-1/delta))"
        "**(-1/theta)",
        POSITIVE,
        POSITIVE,
    ),
    "bb5": _two(
        "pickands",
        "(t**theta + (1 - t)**theta - (t**(-theta*delta) + (1 - t)**(-theta*delta))**(-1/delta))**(1/theta)",
        FROM_ONE,
        POSITIVE,
    ),
    "bb6": _two("generator", "(-log(1 - (1 - t)**theta))**delta", FROM_ONE, FROM_ONE),
    "bb8": _two(
        "generator", "-log((1 - (1 - delta*t)**theta)/(1 - (1 - delta)**theta))", FROM_ONE, UP_TO_ONE
    ),
    "t_ev": {
        "pickands": "t*t_cdf(sqrt((df + 1)/(1 - rho**2))*((t/(1 - t))**(1/df) - rho), df + 1)"
        " + (1 - t)*t_cdf(sqrt((df + 1)/(1 - rho**2))*(((1 - t)/t)**(1/df) - rho), df + 1)",
        "parameters": {"rho": "(-1, 1)", "df": POSITIVE},
    },
    "raftery": {
        "cdf": "min(u, v) + (1 - theta)/(1 + theta)*(u*v)**(1/(1 - theta))"
        "*(1 - max(u, v)**(-(1 + theta)/(1 - theta)))",
        "parameters": {"theta": "[0, 1)"},
    },
    "frechet": {
        "cdf": "alpha*min(u, v) + (1 - alpha - beta)*u*v + beta*max(u + v - 1, 0)",
        "parameters": {"alpha": UNIT, "beta": "[0, 1 - alpha]"},
    },
    "mardia": {
        "cdf": "theta**2*(1 + theta)/2*min(u, v) + (1 - theta**2)*u*v"
        " + theta**2*(1 - theta)/2*max(u + v - 1, 0)",
        "parameters": {"theta": "[-1, 1]"},
    },
    "iterated_fgm": {
        "cdf": "u*v*(1 + alpha*(1 - u)*(1 - v) + beta*u*v*(1 - u)*(1 - v))",
        "parameters": {
            "alpha": "[-1, 1]",
            "beta": "[-1 - alpha, (3 - alpha + sqrt(9 - 6*alpha - 3*alpha**2))/2]",
        },
    },
    "huang_kotz_1": {
        "cdf": HUANG_KOTZ.format(p="p"),
        "parameters": {"p": POSITIVE, "theta": "[-1/max(1, p)**2, 1/p]"},
    },
    "huang_kotz_2": {
        "cdf": "u*v*(1 + theta*(1 - u)**p*(1 - v)**p)",
        "parameters": {"p": "(1, inf)", "theta": "[-1, ((p + 1)/(p - 1))**(p - 1)]"},
    },
    "sarmanov": {
        "cdf": "u*v*(1 + (1 - u)*(1 - v)*(3*theta + 5*theta**2*(1 - 2*u)*(1 - 2*v)))",
        "parameters": {"theta": "[-sqrt(7)/5, sqrt(7)/5]"},
    },
}

_RATE = {"rate": POSITIVE}
_SHAPE_RATE = {"shape": POSITIVE, "rate": POSITIVE}
_SHAPE_SCALE = {"shape": POSITIVE, "scale": POSITIVE}
_BURR = {"power": POSITIVE, **_SHAPE_SCALE}
_LOCATION_SCALE = {"loc": REAL, "scale": POSITIVE}

_MARGINS: dict[str, dict[str, Any]] = {
    "exponential": {"cdf": "1 - exp(-rate*x)", "parameters": _RATE},
    "weibull": {"cdf": "1 - exp(-(x/scale)**shape)", "parameters": _SHAPE_SCALE},
    "inverse_lomax": {"cdf": "(1 + scale/x)**-shape", "parameters": _SHAPE_SCALE},
    "xgamma": {"cdf": "1 - (1 + rate + rate*x + (rate*x)**2/2)/(1 + rate)*exp(-rate*x)", "parameters": _RATE},
    "gen_exponential": {"cdf": "(1 - exp(-rate*x))**shape", "parameters": _SHAPE_RATE},
    "normal": {"cdf": "Phi((x - loc)/scale)", "support": REAL, "parameters": _LOCATION_SCALE},
    "cauchy": {"cdf": "1/2 + atan((x - loc)/scale)/pi", "support": REAL, "parameters": _LOCATION_SCALE},
    "gumbel_max": {"cdf": "exp(-exp(-((x - loc)/scale)))", "support": REAL, "parameters": _LOCATION_SCALE},
    "lognormal": {"cdf": "Phi((log(x) - mu)/sigma)", "parameters": {"mu": REAL, "sigma": POSITIVE}},
    "gamma": {"cdf": "gamma_p(shape, rate*x)", "parameters": _SHAPE_RATE},
    "lomax": {"cdf": "1 - (1 + x/scale)**-shape", "parameters": _SHAPE_SCALE},
    "pareto": {"cdf": "1 - (scale/x)**shape", "support": "(scale, inf)", "parameters": _SHAPE_SCALE},
    "burr12": {"cdf": "1 - (1 + (x/scale)**power)**-shape", "parameters": _BURR},
    "dagum": {"cdf": "(1 + (x/scale)**-power)**-shape", "parameters": _BURR},
    "frechet": {"cdf": "exp(-(x/scale)**-shape)", "parameters": _SHAPE_SCALE},
    "lindley": {"cdf": "1 - (1 + rate + rate*x)/(1 + rate)*exp(-rate*x)", "parameters": _RATE},
    "rayleigh": {"cdf": "1 - exp(-(x/scale)**2/2)", "parameters": {"scale": POSITIVE}},
    "uniform": {
        "cdf": "(x - low)/(high - low)",
        "support": "(low, high)",
        "parameters": {"low": REAL, "high": "(low, inf)"},
    },
    "weibull3": {
        "cdf": "1 - exp(-((x - loc)/scale)**shape)",
        "support": "(loc, inf)",
        "parameters": {**_SHAPE_SCALE, "loc": REAL},
    },
    "gumbel_min": {"cdf": "1 - exp(-exp((x - loc)/scale))", "support": REAL, "parameters": _LOCATION_SCALE},
    "log_logistic": {"cdf": "1/(1 + (x/scale)**-shape)", "parameters": _SHAPE_SCALE},
    "logistic": {"cdf": "1/(1 + exp(-((x - loc)/scale)))", "support": REAL, "parameters": _LOCATION_SCALE},
}
_MORE_MARGINS: dict[str, dict[str, Any]] = {
    "gev": {
        "cdf": "exp(-(1 + shape*((x - loc)/scale))**(-1/shape))",
        "support": "1 + shape*(x - loc)/scale > 0",
        "parameters": {**_LOCATION_SCALE, "shape": REAL},
    },
    "gen_pareto": {
        "cdf": "1 - (1 + shape*x/scale)**(-1/shape)",
        "support": "x > 0 and 1 + shape*x/scale > 0",
        "parameters": {"shape": REAL, "scale": POSITIVE},
    },
    "beta": {"cdf": "beta_i(a, b, x)", "support": "(0, 1)", "parameters": {"a": POSITIVE, "b": POSITIVE}},
    "kumaraswamy": {
        "cdf": "1 - (1 - x**a)**b",
        "support": "(0, 1)",
        "parameters": {"a": POSITIVE, "b": POSITIVE},
    },
    "gompertz": {"cdf": "1 - exp(-shape*(exp(x/scale) - 1))", "parameters": _SHAPE_SCALE},
    "inverse_gaussian": {
        "pdf": "sqrt(shape/(2*pi*x**3))*exp(-shape*(x - mu)**2/(2*mu**2*x))",
        "parameters": {"mu": POSITIVE, "shape": POSITIVE},
    },
    "birnbaum_saunders": {"cdf": "Phi((sqrt(x/scale) - sqrt(scale/x))/shape)", "parameters": _SHAPE_SCALE},
    "student": {
        "cdf": "t_cdf((x - loc)/scale, df)",
        "support": REAL,
        "parameters": {"df": POSITIVE, **_LOCATION_SCALE},
    },
    "laplace": {
        "cdf": "cases(exp((x - loc)/scale)/2, x < loc, 1 - exp((loc - x)/scale)/2)",
        "support": REAL,
        "parameters": _LOCATION_SCALE,
    },
}

# The common families have modules in `generated`; the others are derived when they are first used.
COMMON: dict[Kind, tuple[str, ...]] = {"copula": tuple(_COPULAS), "margin": tuple(_MARGINS)}
ENTRIES: dict[Kind, dict[str, dict[str, Any]]] = {
    "copula": _COPULAS | _MORE_COPULAS,
    "margin": _MARGINS | _MORE_MARGINS,
}


class Catalogue(Mapping[str, Definition], Generic[Definition]):
    """Definitions by name, each parsed when it is first asked for."""

    def __init__(self, kind: Kind) -> None:
        self._kind, self._entries = kind, ENTRIES[kind]
        self._declared: dict[str, Definition] = {}

    def __getitem__(self, name: str) -> Definition:
        from . import declare

        if name not in self._declared:
            self._declared[name] = getattr(declare, f"declare_{self._kind}")(name, **self._entries[name])
        return self._declared[name]

    def __contains__(self, name: object) -> bool:
        return name in self._entries

    def __iter__(self) -> Iterator[str]:
        return iter(self._entries)

    def __len__(self) -> int:
        return len(self._entries)


COPULAS: Catalogue[CopulaDefinition] = Catalogue("copula")
MARGINS: Catalogue[MarginDefinition] = Catalogue("margin")
