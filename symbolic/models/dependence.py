"""Properties of dependence and ageing, checked by a search for a counterexample."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from itertools import product

import mpmath as mp
import sympy as sp

from ...numeric.host.threads import serially
from ..calculus.parameter import Parameter
from ..calculus.parameter_points import Point, along, corner_points, ends, generic_points
from ..families.declare import declare_parameters
from ..families.definitions import ModelDefinition
from ..precise.evaluation import Undefined, compile_precise, evaluate
from ..symbols import U, V, W, X, Y
from .model import ModelFormulas, model_formulas

Steps = tuple[tuple[int, int], ...]  # offsets on the grid of x and y

_LEVELS = [
    sp.Rational(level) for level in ("1e-6", "0.003", "0.07", "0.29", "0.53", "0.78", "0.96", "0.9998")
]
_SEARCH_BITS, _SEARCH_GAP = 100, 1e-20
_DIGITS = 50


@dataclass(frozen=True)
class _Inequality:
    """The product of `function` over the steps `larger` is at least that over `smaller`."""

    function: str
    larger: Steps
    smaller: Steps

    def reversed(self) -> "_Inequality":
        return replace(self, larger=self.smaller, smaller=self.larger)


_QUADRANT = _Inequality("P(X ≤ x, Y ≤ y)/(F(x) G(y))", ((0, 0),), ())
_TOTAL = _Inequality("pdf/(f(x) g(y))", ((0, 0), (1, 1)), ((0, 1), (1, 0)))
_RIGHT_TAIL = _Inequality("P(Y > y | X > x)", ((1, 0),), ((0, 0),))
_LEFT_TAIL = _Inequality("P(Y ≤ y | X ≤ x)", ((0, 0),), ((1, 0),))
_AGEING = (_Inequality("hazard_x", ((1, 0),), ((0, 0),)), _Inequality("hazard_y", ((0, 1),), ((0, 0),)))

PROPERTIES: dict[str, tuple[_Inequality, ...]] = {
    "PQD": (_QUADRANT,),
    "NQD": (_QUADRANT.reversed(),),
    "TP2": (_TOTAL,),
    "RR2": (_TOTAL.reversed(),),
    "RTI": (_RIGHT_TAIL,),
    "RTD": (_RIGHT_TAIL.reversed(),),
    "LTD": (_LEFT_TAIL,),
    "LTI": (_LEFT_TAIL.reversed(),),
    "IHR": _AGEING,
    "DHR": tuple(inequality.reversed() for inequality in _AGEING),
}


@dataclass(frozen=True)
class Violation:
    """The product of `function` over the points (x, y) in `lower_at` should be the greater, and is not."""

    function: str
    parameters: Point
    lower_at: tuple[tuple[sp.Expr, sp.Expr], ...]
    higher_at: tuple[tuple[sp.Expr, sp.Expr], ...]
    lower: mp.mpf
    higher: mp.mpf

    def __str__(self) -> str:
        digits = 6
        while mp.nstr(self.lower, digits) == mp.nstr(self.higher, digits):
            digits += 2
        sides = (
            " ".join(f"h({float(x):.12g}, {float(y):.12g})" for x, y in points)
            + f"{' = ' if points else ''}{mp.nstr(value, digits)}"
            for points, value in ((self.lower_at, self.lower), (self.higher_at, self.higher))
        )
        where = "".join(f", {name} = {value}" for name, value in self.parameters.items())
        return f"with h(x, y) = {self.function}{where}: {' is less than '.join(sides)}"


def check_property(
    model: ModelDefinition, name: str, domains: Mapping[str, str] | None = None
) -> Violation | None:
    """A counterexample anywhere in `domains`, which narrow those of parameters, x and y; or None."""
    narrowed = {
        p.name: p
        for p in declare_parameters({k: v for k, v in (domains or {}).items() if k not in ("x", "y")})
    }
    if unknown := sorted(set(narrowed) - {p.name for p in model.parameters}):
        raise ValueError(f"the model has no parameter {', '.join(unknown)}")
    windows = {k: declare_parameters({"end": v})[0] for k, v in (domains or {}).items() if k in ("x", "y")}
    parameters = [narrowed.get(p.name, p) for p in model.parameters]
    for point in generic_points(parameters, 8) + corner_points(parameters):
        if found := check_property_at(model, name, point, windows):
            return found
    return None


@serially
def check_property_at(
    model: ModelDefinition, name: str, point: Point, windows: Mapping[str, Parameter] | None = None
) -> Violation | None:
    """A counterexample at these parameters, from a grid of quantiles or across `windows`; or None."""
    if str(name).upper() not in PROPERTIES:
        raise ValueError(f"unknown property {name!r}; the properties are {', '.join(PROPERTIES)}")
    formulas = model_formulas(model)
    grid = []
    for var in (X, Y):
        if windows and var.name in windows:
            grid.append([along(*ends(windows[var.name], point), level) for level in _LEVELS])
            continue
        quantile = formulas.of_margin(var, "quantile")
        used = sorted(symbol.name for symbol in quantile.free_symbols - {W})
        grid.append(_quantiles(quantile, tuple((key, point[key]) for key in used)))
    found = (
        v for inequality in PROPERTIES[name.upper()] for v in _search(formulas, inequality, point, *grid)
    )
    return next(found, None)


@lru_cache(maxsize=256)
def _quantiles(quantile: sp.Expr, point: tuple[tuple[str, sp.Expr], ...]) -> list[sp.Expr]:
    levels = ({**dict(point), W.name: level} for level in _LEVELS)
    return [sp.Rational(mp.nstr(evaluate(quantile, level, 12), 12)) for level in levels]


def _function(formulas: ModelFormulas, name: str) -> sp.Expr:
    copula = formulas.copula
    if name == _TOTAL.function:
        if copula.singular_mass != 0:
            raise ValueError("TP2 and RR2 are properties of a density, and this copula has a singular part")
        return formulas.bound("copula", copula.pdf)
    if name == _QUADRANT.function:
        return formulas.bound("copula", copula.cdf / (U * V))
    if name == _RIGHT_TAIL.function:
        return formulas.bound("copula", copula.sf / (1 - U))
    return (
        formulas.bound("copula", copula.cdf / U) if name == _LEFT_TAIL.function else getattr(formulas, name)
    )


def _search(
    formulas: ModelFormulas, inequality: _Inequality, point: Point, xs: list[sp.Expr], ys: list[sp.Expr]
) -> Iterator[Violation]:
    """The violations between neighbours on the grid that survive an evaluation to many digits."""
    function = compile_precise(_function(formulas, inequality.function))
    rough = cache(lambda x, y: function.once({**point, "x": x, "y": y}, _SEARCH_BITS))
    steps = (inequality.larger, inequality.smaller)
    reach_x, reach_y = map(max, zip(*steps[0], *steps[1], strict=True))
    cells = product(range(len(xs) - reach_x), range(len(ys) - reach_y))
    for i, j in sorted(cells, key=lambda cell: abs(cell[0] - 3) + abs(cell[1] - 3)):  # central ones read best
        sides = [tuple((xs[i + di], ys[j + dj]) for di, dj in side) for side in steps]
        with mp.workdps(_DIGITS):
            lower, higher = (mp.fprod(rough(x, y) for x, y in side) for side in sides)
            if not higher - lower > _SEARCH_GAP * abs(higher):
                continue
            try:
                lower, higher = (
                    mp.fprod(function({**point, "x": x, "y": y}, _DIGITS) for x, y in side) for side in sides
                )
            except Undefined:
                continue
            if not higher - lower > _SEARCH_GAP * abs(higher):
                continue
        yield Violation(inequality.function, point, sides[0], sides[1], lower, higher)
