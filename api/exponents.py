"""The Lai-Xie and Huang-Kotz copulas with other exponents than the catalogue's."""

import math
from fractions import Fraction
from functools import cache
from numbers import Real

from .families import Copula, define_copula
from .numeric.host.threads import serially


def lai_xie(a: float | Fraction = 2, b: float | Fraction = 1) -> Copula:
    """uv + θ (uv)^b (1 − u)^a (1 − v)^a for a, b ≥ 1, with every θ that makes it a copula."""
    from .symbolic.families.catalogue import LAI_XIE

    exponents = {"a": _exact("a", a), "b": _exact("b", b)}
    for name, value in exponents.items():
        if value < 1:
            raise ValueError(f"the exponent {name} must be at least 1, not {value}")
    return _with_exponents("lai_xie", LAI_XIE, **exponents)


def huang_kotz(p: float | Fraction = 2) -> Copula:
    """uv (1 + θ (1 − u^p)(1 − v^p)) for p > 0, with every θ that makes it a copula."""
    from .symbolic.families.catalogue import HUANG_KOTZ

    return _with_exponents("huang_kotz", HUANG_KOTZ, p=_exact("p", p))


def _exact(name: str, value: object) -> Fraction:
    """The simple fraction that a float stands for, or else its decimal digits."""
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < math.inf:
        raise ValueError(f"the exponent {name} must be a positive number, not {value!r}")
    simple = Fraction(float(value)).limit_denominator(1000)
    return simple if float(simple) == float(value) else Fraction(repr(float(value)))


@cache
@serially
def _with_exponents(family: str, template: str, **exponents: Fraction) -> Copula:
    from .symbolic.families.declare import declare_copula
    from .symbolic.families.validity import valid_range

    name = "_".join([family, *(f"{key}{value}".replace("/", "over") for key, value in exponents.items())])
    cdf = template.format(**{key: f"({value})" for key, value in exponents.items()})
    low, high = valid_range(declare_copula(name, cdf=cdf, parameters={"theta": "(-inf, inf)"}))
    if low.is_infinite or high.is_infinite:
        raise ValueError(f"the exponents of {name} are too extreme for the range of theta to be found")
    return define_copula(name, cdf=cdf, parameters={"theta": f"[{low}, {high}]"})
