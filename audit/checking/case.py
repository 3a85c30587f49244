"""A claim made ready for checking: its model, its author's notation and its domain."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import mpmath as mp
import sympy as sp

from ...numeric.host.lazy import cached_property
from ...symbolic.budget import OutOfTime, within
from ...symbolic.calculus.parameter import Parameter
from ...symbolic.families.declare import declare_parameters
from ...symbolic.parser import FormulaError, write_expression
from ...symbolic.parser.substitution import substitute
from ..claims.claim import PARTS, Claim
from ..claims.computed_values import ComputedValues
from ..claims.notation import Notation
from ..claims.quantities import Quantities
from ..claims.samples import OTHER_PAIR
from ..claims.values import Comparison, Point, format_value, value_at
from .points import Domain

_SOLVING_SECONDS = 2


class Case:
    """A claim with its true quantity, its notation and its domain, each derived on first use."""

    def __init__(self, claim: Claim) -> None:
        self.claim = claim
        self.quantities = Quantities(claim)
        self.quantities.computed = ComputedValues(claim, self.quantities.model, self._fixed_values).names
        self.intervals = {}
        self.integers: set[sp.Symbol] = set()
        self.first_side: sp.Expr | None = None  # what an equation without a `quantity` is compared with
        for name, text in claim.table("domains").items():
            interval, is_integer = _read_domain(text, f"domains.{name}")
            symbol = self.quantities.symbols.setdefault(name, replace(interval, name=name).symbol)
            self.intervals[symbol] = replace(interval, name=name)
            self.integers |= {symbol} if is_integer else set()

    @cached_property
    def truth(self) -> sp.Expr:
        """The claim's `quantity`, derived from the definitions."""
        if self.first_side is not None:
            return self.first_side
        if "quantity" not in self.claim.keys:
            raise ValueError('it needs a quantity, such as quantity = "reliability"')
        try:
            with naming_key("quantity"):
                return self.quantities.read(self.claim.keys["quantity"])
        except ValueError as error:
            missing = [part for part in PARTS if part not in self.quantities.given]
            raise ValueError(
                f"{error}\n  The claim names no {' or '.join(missing)}." if missing else error
            ) from None

    @cached_property
    def notation(self) -> Notation:
        """The author's symbols and abbreviations."""
        variables = self.truth.free_symbols if "quantity" in self.claim.keys else set()
        return Notation(self.claim, self.quantities, variables | self.intervals.keys())

    @cached_property
    def domain(self) -> Domain:
        """The set of points that satisfy `at`, `assume` and `domains`."""
        stated = {f"at.{name}": f"{name} = {value}" for name, value in self.claim.table("at").items()}
        stated |= {f"assume ({text})": text for text in self.claim.keys.get("assume", [])}
        constraints: dict[sp.Symbol, sp.Expr] = {}
        conditions: list[Comparison] = []
        for key, text in stated.items():
            with naming_key(key):
                comparisons = self.notation.comparisons(text)[1]
            for comparison in comparisons:
                if comparison.left.is_Symbol and comparison[1:] == ("=", sp.floor(comparison.left)):
                    self.integers.add(comparison.left)
                elif comparison.relation == "=":
                    constraints = self._with_constraint(constraints, comparison, key)
                else:
                    conditions.append(comparison)
        return Domain(self.quantities, self.intervals, constraints, conditions, self.integers)

    def infer_integers(self, *expressions: sp.Expr) -> None:
        """Treats as integers the symbols in a limit of a sum or a product, or in an exponent of −1."""
        whole = sp.Tuple(*expressions)
        ends = [end for s in whole.atoms(sp.Sum, sp.Product) for _, *both in s.limits for end in both]
        ends += [power.exp for power in whole.atoms(sp.Pow) if power.base == -1]
        for end in map(self.restricted, ends):
            if end.is_polynomial():
                self.integers |= {
                    s for s in end.free_symbols & self.domain.intervals.keys() if not s.is_integer
                }

    def depends_on(self, symbol: sp.Symbol) -> bool:
        """Whether the true quantity changes with a symbol, as far as a few points show."""
        first, *others = self.domain.points(3, self.truth)
        moved = [
            first,
            *(self.domain.constrained({**first, symbol: other[symbol]}) or first for other in others),
        ]
        values = [value_at(self.truth, point, 15) for point in moved]
        return len(set(map(format_value, values))) > 1

    def integer_names(self, *expressions: sp.Expr) -> list[str]:
        """The author's names for the symbols of these formulas that are treated as integers."""
        names = self.notation.renamings()
        return [
            names[symbol] for symbol in self.domain.free(sp.Tuple(*expressions)) if symbol in self.integers
        ]

    def _fixed_values(self) -> dict[str, float]:
        """The values that `at` gives. They are read without the quantity, which may depend on them."""
        keys = {key: value for key, value in self.claim.keys.items() if key != "quantity"}
        domain = Case(replace(self.claim, kind="at", keys=keys)).domain
        point = next(domain.points(1))
        return {symbol.name: float(point[symbol]) for symbol in point if not domain.free(symbol)}

    def _with_constraint(
        self, constraints: dict[sp.Symbol, sp.Expr], equation: Comparison, key: str
    ) -> dict[sp.Symbol, sp.Expr]:
        left, right = substitute(equation.left, constraints), substitute(equation.right, constraints)
        if left == right:
            return constraints
        # Solve for a variable rather than a parameter, since x and y are drawn given the parameters.
        parameters = [p.symbol for p in self.quantities.parameters]
        unknowns = [s for s in reversed(self.quantities.symbols.values()) if (left - right).has_free(s)]
        unknowns.sort(key=lambda symbol: (symbol in parameters, not left.has_free(symbol)))
        solution = solve_for_one(left, right, unknowns)
        if not solution:
            raise ValueError(f"{key}: cannot solve {write_expression(left)} = {write_expression(right)}")
        return {
            symbol: substitute(constraint, solution) for symbol, constraint in constraints.items()
        } | solution

    def restricted(self, expression: sp.Expr) -> sp.Expr:
        """A formula with the equality constraints substituted, unless that meets a removable singularity."""
        try:
            result = substitute(expression, self.domain.constraints)
        except ValueError:  # SymPy's Max and Min refuse NaN, even in a case that does not apply
            return expression
        return expression if result.has(sp.nan, sp.zoo) else result

    def describe(self, point: Point, *expressions: sp.Expr) -> dict[str, str]:
        """The coordinates that these formulas depend on, under the author's names."""
        names = self.notation.renamings()
        names |= {other: f"{names[first]}_n" for first, other in OTHER_PAIR.items()}
        return {names[symbol]: _decimal(point[symbol]) for symbol in self.domain.symbols(*expressions)}


def _read_domain(text: str, key: str) -> tuple[Parameter, bool]:
    """An interval, and whether only its integers are meant: `integers [1, 6]` or `{1, 2, ...}`."""
    if listed := re.fullmatch(r"\{\s*(-?\d+)\s*,[-\d\s,]*(?:\.\.\.|…)\s*,?\s*(-?\d*)\s*\}", text):
        text = f"integers [{listed[1]}, {listed[2] or 'inf'}]"
    if worded := re.fullmatch(r"integers?\b\s*(?:in\b)?(.*)", text):
        return read_interval(worded[1].strip() or "(-inf, inf)", key), True
    return read_interval(text, key), False


def read_interval(text: str, key: str) -> Parameter:
    """An interval with constant ends, such as `(0, 1]`."""
    try:
        return declare_parameters({"interval": text})[0]
    except ValueError as error:
        raise ValueError(str(error).replace("the domain of interval", key)) from error


def solve_for_one(left: sp.Expr, right: sp.Expr, unknowns: list[sp.Symbol]) -> dict[sp.Symbol, sp.Expr]:
    """The first of `unknowns` for which the equation has just one solution, with it; else nothing."""
    for unknown in unknowns:
        if left == unknown and not right.has_free(unknown):
            return {unknown: right}
        try:
            solutions = within(_SOLVING_SECONDS, sp.solve, left - right, unknown)
        except (OutOfTime, NotImplementedError):
            continue
        if len(solutions) == 1:
            return {unknown: solutions[0]}
    return {}


@contextmanager
def naming_key(key: str) -> Iterator[None]:
    """Puts the claim's `key` before the message of a formula that cannot be read."""
    try:
        yield
    except FormulaError as error:
        raise ValueError(f"{key}: {error}") from error


def _decimal(value: sp.Rational) -> str:
    """Exact as a short decimal or a short fraction; only an irrational value is rounded."""
    if 10**20 % value.q and value.q < 10**12:
        return str(value)
    with mp.workdps(40):
        return str(mp.nstr(mp.mpf(value.p) / value.q, 30)).removesuffix(".0")
