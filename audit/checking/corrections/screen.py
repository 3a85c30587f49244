"""A rough, fast value of a formula's tree at a few points, to screen thousands of edits."""

import operator
from collections.abc import Callable, Mapping, Sequence
from functools import cache, reduce

import numpy as np
import sympy as sp
from numpy.typing import NDArray
from scipy import special

from ....symbolic.parser import Formula, Node
from ....symbolic.parser.names import Names
from ....symbolic.parser.vocabulary import BUILT_IN
from ...claims.values import Point, value_at
from ..case import Case

Values = NDArray[np.float64]

_IN_DOUBLES: dict[str, Callable[..., Values]] = {
    "log": lambda z, base=np.e: np.log(z) / np.log(base),
    "min": lambda *values: reduce(np.minimum, values),
    "max": lambda *values: reduce(np.maximum, values),
    **{name: getattr(np, name) for name in ("exp", "sqrt", "abs", "atan", "log1p", "expm1")},
    **{name: getattr(special, name) for name in ("erf", "erfc", "beta", "hyp1f1", "hyp2f1")},
    "gamma": lambda a, z=0: special.gamma(a) * (special.gammaincc(a, z) if np.any(z) else 1),
    "factorial": lambda n: special.gamma(n + 1),
    "binomial": special.binom,
    "Phi": special.ndtr,
    "Ei": special.expi,
    "E1": special.exp1,
    "lambertw": lambda z, branch=0: _real(special.lambertw(z, np.asarray(branch).astype(int))),
}
_RELATIONS = {"<": np.less, "<=": np.less_equal, ">": np.greater, ">=": np.greater_equal}
_RELATIONS |= {"=": np.equal, "!=": np.not_equal}
_STEP = 1 / 16
_GRID = np.arange(-3.5, 3.5 + _STEP, _STEP)  # of the double-exponential rule
_DIGITS = 15
_TERMS = 60


class Screen:
    """Evaluates edits of the `printed` trees in doubles. A failure gives NaN, which matches nothing.

    An edited tree shares all but one path with the printed one, and the shared parts keep their values.
    """

    def __init__(self, case: Case, points: Sequence[Point], printed: Mapping[str, Node]) -> None:
        self.notation, self.points, self.printed = case.notation, points, printed
        self.symbol = cache(self._symbol)
        self.function = cache(self._function)
        self.declared = cache(lambda written: self.notation.declared.find(written) or written)
        self.known: dict[int, Values] = {}  # by the id of a printed node, as is `dependencies`
        self.dependencies: dict[int, set[str]] = {}
        for tree in printed.values():
            self._names_below(tree)

    def _names_below(self, node: Node) -> set[str]:
        """The names on which a printed node's value depends, also through abbreviations."""
        if id(node) not in self.dependencies:
            names = self.dependencies[id(node)] = set()
            below = list(node.children)
            if node.kind in ("name", "call"):
                names |= {node.text, name := self.declared(node.text)}
                below += [self.printed[name]] if name in self.printed else []
            names.update(*map(self._names_below, below))
        return self.dependencies[id(node)]

    def value(self, node: Node, edited: Mapping[str, Node], local: Mapping[str, Values]) -> Values:
        """A tree's value at each point, given the `edited` abbreviations and its bound variables."""
        names = self.dependencies.get(id(node))
        if names is None or not (names.isdisjoint(edited) and names.isdisjoint(local)):
            return self._value(node, edited, local)
        if id(node) not in self.known:
            self.known[id(node)] = self._value(node, edited, local)
        return self.known[id(node)]

    def _value(self, node: Node, edited: Mapping[str, Node], local: Mapping[str, Values]) -> Values:
        match node.kind:
            case "number":
                return np.array([float(node.text)])
            case "name" if node.text in local:
                return local[node.text]
            case "name" if (name := self.declared(node.text)) in self.printed:
                return self.value(edited.get(name, self.printed[name]), edited, local)
            case "name":
                return self.symbol(node.text)
            case "binder":
                return self.binder(node, edited, local)
        parts = [self.value(child, edited, local) for child in node.children]
        match node.kind:
            case "sum":
                return reduce(operator.add, parts)
            case "product" | "all":
                return reduce(operator.mul, parts)
            case "negative":
                return -parts[0]
            case "quotient":
                return parts[0] / parts[1]
            case "power":
                return parts[0] ** parts[1]
            case "comparison":
                return np.asarray(_RELATIONS[node.text](*parts), dtype=float)
            case "cases":
                otherwise = parts[-1] if len(parts) % 2 else np.nan
                return np.select([part > 0 for part in parts[1::2]], parts[:-1:2], otherwise)
            case "call" if (name := self.declared(node.text)) in self.printed:
                arguments = dict(zip(self.notation.where[name].arguments, parts, strict=True))
                return self.value(edited.get(name, self.printed[name]), edited, {**local, **arguments})
            case "call":
                return self.function(node.text, len(parts))(*parts, np.arange(len(self.points)))
        return parts[0]

    def binder(self, node: Node, edited: Mapping[str, Node], local: Mapping[str, Values]) -> Values:
        body, variable, *ends = node.children
        low, high = (self.value(end, edited, local) for end in ends)
        if node.text in ("sum", "product") and any(part.text == variable.text for part in body.walk()):
            return self.series(node, low, high, edited, local)
        if node.text in ("sum", "product"):  # over a sample, whose pairs are all alike at these points
            term, count = self.value(body, edited, local), high - low + 1
            return count * term if node.text == "sum" else term**count
        axes = max((value.ndim for value in local.values()), default=1)
        if node.text != "integral" or axes > 1:
            return np.array([np.nan])
        nodes, weights = _quadrature(low, high)
        terms = self.value(body, edited, {**local, variable.text: nodes}) * weights
        terms[np.abs(_GRID) > 1.5] = np.nan_to_num(terms[np.abs(_GRID) > 1.5], posinf=0, neginf=0)
        return np.asarray(terms.sum(axis=0))

    def series(
        self, node: Node, low: Values, high: Values, edited: Mapping[str, Node], local: Mapping[str, Values]
    ) -> Values:
        """A sum or product over its first terms, along a new first axis. It must converge fast."""
        body, variable = node.children[:2]
        axes = max((value.ndim for value in local.values()), default=1)
        if axes > 2:
            return np.array([np.nan])
        count = int(np.clip(np.nan_to_num(np.max(high - low)), 0, _TERMS)) + 1
        index = low + np.arange(count).reshape(-1, *[1] * axes)
        terms = self.value(body, edited, {**local, variable.text: index})
        if node.text == "sum":
            return np.asarray(np.where(index <= high, terms, 0).sum(axis=0))
        return np.asarray(np.where(index <= high, terms, 1).prod(axis=0))

    def _symbol(self, name: str) -> Values:
        try:
            return at_points(self.notation.value(Formula(name, Node("name", (), name))), self.points)
        except ValueError:  # a bound variable, put by an edit where it has no meaning
            return np.array([np.nan])

    def _function(self, name: str, count: int) -> Callable[..., Values]:
        """A function of its arguments and the index of the point."""
        functions = self.notation.scope({}, {}, ())[1]
        own = Names(functions).find(name)
        if not own and name in _IN_DOUBLES:
            return lambda *arguments: _IN_DOUBLES[name](*arguments[:-1])
        formal = [sp.Symbol(f"argument_{index}", real=True) for index in range(count)]
        try:
            expression = (functions[own] if own else BUILT_IN[name]).build(*formal)
        except ValueError:  # it needs more than the values of its arguments
            return lambda *_: np.array([np.nan])
        if name in ("diff", "subs"):
            return lambda *_: np.array([np.nan])

        @cache
        def scalar(*arguments: float) -> float:
            *values, index = arguments
            if not all(abs(value) < 1e3 or (count == 1 and np.isfinite(value)) for value in values):
                return np.nan  # special functions of several large arguments can take minutes
            given = dict(zip(formal, map(sp.Rational, values), strict=True))
            return _double(expression, {**self.points[int(index)], **given})

        return np.vectorize(scalar, otypes=[float])


def at_points(expression: sp.Expr, points: Sequence[Point]) -> Values:
    """A SymPy formula's value at each point."""
    return np.array([_double(expression, point) for point in points])


def _real(values: NDArray[np.complex128]) -> Values:
    return np.where(values.imag == 0, values.real, np.nan)


def _double(expression: sp.Expr, point: Point) -> float:
    value = value_at(expression, point, _DIGITS) if expression.free_symbols <= point.keys() else None
    return np.nan if value is None else float(value)


def _quadrature(low: Values, high: Values) -> tuple[Values, Values]:
    """Nodes and weights along a new first axis."""
    exponent, slope = np.pi * np.sinh(_GRID)[:, None], _STEP * np.pi * np.cosh(_GRID)[:, None]
    if np.isinf(low).all() and np.isinf(high).all():
        return np.sinh(exponent / 2), slope * np.cosh(exponent / 2) / 2
    if np.isinf(high).all():
        return low + np.exp(exponent), slope * np.exp(exponent)
    if np.isinf(low).all():
        return high - np.exp(exponent), slope * np.exp(exponent)
    return low + (high - low) / (1 + np.exp(-exponent)), (high - low) * slope / (
        4 * np.cosh(exponent / 2) ** 2
    )
