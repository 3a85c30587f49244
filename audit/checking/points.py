"""Seeded points across a claim's domain: generic ones, since special values hide errors, and special ones."""

import random
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction

import mpmath as mp
import sympy as sp

from ...symbolic.calculus.parameter import Parameter
from ...symbolic.derivations import moments
from ...symbolic.precise.evaluation import compile_precise
from ...symbolic.precise.special import from_real_line
from ...symbolic.symbols import BETA, ORDER, T1, T2, X, Y
from ..claims.quantities import Quantities
from ..claims.samples import OTHER_PAIR, SIZE, written_out
from ..claims.systems import COMPONENTS, NEEDED
from ..claims.values import Comparison, Point, value_at

_SEED = 1
_ATTEMPTS = 400  # for each point
_SIGNIFICANT = 3
_CONSTRAINT_DIGITS = 150
_INTEGER_CHOICES = 7
_WIDEST_BITS = 500  # of the exponent of a value that is drawn
_GRID = [step / 2 + 0.01 for step in range(-20, 21)]  # on the real line, which is mapped onto a support
# Distances from a finite end, in decades. The first points are moderate, so counterexamples read well.
_SPREADS = (0.5, 0.5, 1.0, 0.5, 1.5, 1.0, 2.0, 1.0)


class Domain:
    """Where a claim is said to hold.

    `constraints` give some symbols as formulas in the others, and `conditions` are inequalities.
    """

    def __init__(
        self,
        quantities: Quantities,
        intervals: Mapping[sp.Symbol, Parameter],
        constraints: Mapping[sp.Symbol, sp.Expr],
        conditions: Sequence[Comparison],
        integers: set[sp.Symbol],
    ) -> None:
        self.integers = integers  # the symbols that take integer values only
        self.quantities, self.constraints, self.conditions = quantities, constraints, conditions
        self.parameters = {p.symbol: p for p in quantities.parameters}
        self.intervals = {**self.parameters, **intervals}
        self._system = [n if isinstance(n, int) else None for n in quantities.system or ("s", "k")]

    def symbols(self, *expressions: sp.Expr) -> list[sp.Symbol]:
        """The symbols that these formulas depend on, parameters first."""
        used = sp.Tuple(*map(written_out, expressions)).free_symbols
        order = [*self.parameters, *self.quantities.symbols.values(), *OTHER_PAIR.values()]
        return [symbol for symbol in dict.fromkeys(order) if symbol in used]

    def free(self, expression: sp.Expr) -> list[sp.Symbol]:
        """The symbols that a formula still depends on once the constraints are applied."""
        return self.symbols(*(self.constraints.get(symbol, symbol) for symbol in self.symbols(expression)))

    def points(self, count: int, *expressions: sp.Expr) -> Iterator[Point]:
        """`count` points that give every parameter a value, and each variable of these formulas."""
        sides = [side for condition in self.conditions for side in (condition.left, condition.right)]
        needed = self.symbols(
            *self.parameters, *expressions, *sides, *self.constraints, *self.constraints.values()
        )
        rng = random.Random(_SEED)
        for index in range(count if set(needed) - set(self.constraints) else 1):
            spreads = (_SPREADS[(index + attempt // 20) % len(_SPREADS)] for attempt in range(_ATTEMPTS))
            point = next(filter(self.contains, (self._draw(needed, rng, spread) for spread in spreads)), None)
            if point is not None:
                yield point
            elif index == 0:
                raise ValueError("found no point of the parameters' domains that fits at, assume and domains")

    def special_points(self, *expressions: sp.Expr) -> Iterator[tuple[sp.Symbol, Point]]:
        """Generic points with one parameter moved: to a closed end, to 0 or 1, or to a case's boundary."""
        free = self.free(sp.Tuple(*expressions))
        relations = sp.ordered(sp.Tuple(*expressions).atoms(sp.Eq, sp.Ne))
        differences = [relation.lhs - relation.rhs for relation in relations]
        for base in self.points(1, *expressions):
            for symbol in (s for s in free if s in self.intervals):
                interval = self.intervals[symbol]
                values = [interval.low, interval.high, sp.S.Zero, sp.S.One]
                for line in (d.as_poly(symbol) for d in differences if d.has_free(symbol)):
                    values += [-line.nth(0) / line.nth(1)] if line is not None and line.degree() == 1 else []
                for value in dict.fromkeys(value.xreplace(base) for value in values):
                    point = self.constrained({**base, symbol: value}) if value.is_Rational else None
                    if point and self.contains(point) and self._is_in_support(point):
                        yield symbol, point

    def _is_in_support(self, point: Point) -> bool:
        for variable in {X, Y} & point.keys():
            low, high = (end.xreplace(point) for end in self.quantities.support(variable))
            if not (low.is_comparable and high.is_comparable and low < point[variable] < high):
                return False
        return True

    def is_integer(self, symbol: sp.Symbol) -> bool:
        """Whether a symbol takes integer values only."""
        return symbol in self.integers or bool(symbol.is_integer)

    def contains(self, point: Point | None) -> bool:
        """Whether a point lies in the domain."""
        if point is None:
            return False
        if not all(point[symbol].is_Integer for symbol in self.integers & point.keys()):
            return False
        if not self._is_a_system(point):
            return False
        intervals = [*self.parameters.items(), *self.intervals.items()]
        return all(_lies_in(interval, point[s], point) for s, interval in intervals if s in point) and all(
            condition.holds(point, 15) for condition in self.conditions
        )

    def _is_a_system(self, point: Point) -> bool:
        s, k = self._system
        counts = [n for n in (1, s or point.get(NEEDED), k or point.get(COMPONENTS)) if n is not None]
        return all(n % 1 == 0 for n in counts) and counts == sorted(counts)

    def constrained(self, point: Point) -> Point | None:
        """The point with the constrained symbols that it determines, or None if one has no value there."""
        result = dict(point)
        for symbol, constraint in self.constraints.items():
            if constraint.free_symbols <= point.keys():
                value = constraint.xreplace(point) if constraint.is_rational_function() else sp.nan
                if not value.is_Rational:
                    number = value_at(constraint, point, _CONSTRAINT_DIGITS)
                    if number is None or mp.isinf(number):
                        return None
                    value = _rounded(number, _CONSTRAINT_DIGITS)
                result[symbol] = value
        return result

    def _draw(self, symbols: list[sp.Symbol], rng: random.Random, spread: float) -> Point | None:
        point = self.constrained({})
        for symbol in symbols:
            if point is None:
                return None
            if symbol not in self.constraints:
                value = self._value(symbol, point, rng, spread)
                if value is None or not (self.is_integer(symbol) or _is_generic(value, point)):
                    return None
                point = self.constrained({**point, symbol: value})
        return point

    def _value(
        self, symbol: sp.Symbol, point: Point, rng: random.Random, spread: float
    ) -> sp.Rational | None:
        if symbol in (SIZE, moments.SIZE, ORDER, moments.RANK) and symbol not in self.intervals:
            highest = point.get(moments.SIZE, 4) if symbol == moments.RANK else 4
            return sp.Integer(
                rng.randint(1, highest) if symbol in (ORDER, moments.RANK) else rng.randint(3, 9)
            )
        if symbol in (NEEDED, COMPONENTS) and symbol not in self.intervals:
            s, k = self._system
            if symbol == COMPONENTS:
                return sp.Integer(s or point.get(NEEDED, 2)) + rng.randint(0, 4)
            return sp.Integer(rng.randint(1, max(1, int(k or point.get(COMPONENTS, 4)))))
        observed = {other: first for first, other in OTHER_PAIR.items()}.get(symbol, symbol)
        if interval := self.intervals.get(observed):
            low, high = (end.xreplace(point) for end in (interval.low, interval.high))
            low, high = low if low.is_number else -sp.oo, high if high.is_number else sp.oo
            return (
                _draw_integer(low, high, rng)
                if self.is_integer(symbol)
                else _draw_between(low, high, rng, spread)
            )
        if observed in (X, Y):
            part = "strength" if observed == X else "stress"
            if self.quantities.read(f"{part}.cdf").has(sp.Integral):
                return self._by_density(observed, self.quantities.read(f"{part}.pdf"), point, rng)
            quantile = self.quantities.read(f"{part}.quantile")
            level = {self.quantities.symbols["w"]: _draw_between(0, 1, rng, spread)}
            return self._near(quantile, {**point, **level})
        if symbol == BETA:
            other = {s: _draw_between(p.low, p.high, rng, spread) for s, p in self.parameters.items()}
            return self._near(self.quantities.read("copula.blomqvist"), other)
        return _draw_between(-1 if symbol in (T1, T2) else 0, 1, rng, spread)

    def _by_density(
        self, variable: sp.Symbol, pdf: sp.Expr, point: Point, rng: random.Random
    ) -> sp.Rational | None:
        """A likely value, from a coarse grid: a quantile would be the root of an integral."""
        low, high = (value_at(end, point, 15) for end in self.quantities.support(variable))
        if low is None or high is None or not low < high:
            return None
        place, density = from_real_line(low, high), compile_precise(pdf)
        values = {symbol.name: value for symbol, value in point.items()}
        weights = [
            density.once({**values, variable.name: place(z)}, 53) * (place(z + 0.1) - place(z)) for z in _GRID
        ]
        masses = [float(weight) if 0 < weight < 1e300 else 0.0 for weight in weights]
        if not sum(masses):
            return None
        value = _rounded(place(rng.choices(_GRID, masses)[0] + rng.uniform(-0.2, 0.2)), _SIGNIFICANT + 1)
        return value if low < mp.mpf(value.p) / value.q < high else None

    def _near(self, expression: sp.Expr, point: Point) -> sp.Rational | None:
        value = value_at(expression, point, 15)
        is_moderate = value is not None and (not value or abs(mp.mag(value)) < _WIDEST_BITS)
        return _rounded(value, _SIGNIFICANT + 1) if is_moderate else None


def _is_generic(value: sp.Rational, point: Point) -> bool:
    return not value.is_Integer and value not in point.values()


def _draw_integer(low: sp.Expr, high: sp.Expr, rng: random.Random) -> sp.Integer | None:
    """One of the first few integers of an interval, or of those near 0."""
    first = int(sp.ceiling(low)) if low.is_finite else int(sp.floor(min(high, 3))) - _INTEGER_CHOICES
    last = int(sp.floor(min(high, first + _INTEGER_CHOICES)))
    return sp.Integer(rng.randint(first, last)) if first <= last else None


def _lies_in(interval: Parameter, value: sp.Rational, point: Point) -> bool:
    low, high = (end.xreplace(point) for end in (interval.low, interval.high))
    # SymPy is slow to compare a number with infinity.
    above = low is -sp.oo or (value > low if interval.low_open else value >= low)
    return bool(above and (high is sp.oo or (value < high if interval.high_open else value <= high)))


def _draw_between(low: sp.Expr, high: sp.Expr, rng: random.Random, spread: float) -> sp.Rational:
    """A short decimal inside an interval; the larger the `spread`, the nearer it may come to an end."""
    distance = 10 ** rng.uniform(-spread, spread)
    if low == -sp.oo and high == sp.oo:
        return _rounded(rng.choice((-1, 1)) * distance, _SIGNIFICANT)
    if low == -sp.oo or high == sp.oo:
        end, direction = (high, -1) if low == -sp.oo else (low, 1)
    else:
        end, direction = rng.choice(((low, 1), (high, -1)))
        distance = float(high - low) * rng.uniform(0.05, 0.5) * (min(distance, 1) if spread > 1 else 1)
    return _rounded(float(end), 15) + direction * _rounded(distance, _SIGNIFICANT)


def _rounded(value: float | mp.mpf, digits: int) -> sp.Rational:
    return sp.Rational(Fraction(mp.nstr(mp.mpmathify(value), digits)))
