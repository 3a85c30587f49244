"""General identities that give a formula other forms, among which some keep their digits in doubles.

Nothing here knows a family, and nothing here chooses: `lowering` measures the forms and keeps the best.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations
from math import comb

import sympy as sp

from ...symbolic.precise.functions import BetaI, GammaP, GammaQ, NormalCDF, SymmetricCDF
from ...symbolic.symbols import U, V, W, X

_MOST_PAIRED_TERMS = 4
_MOST_OPERATIONS = 70  # beyond this size, expanding and factoring take too long


@dataclass(frozen=True)
class Level:
    """A probability p, 1 - p, and their depths -log p and -log(1 - p), each with all its digits."""

    value: sp.Symbol
    complement: sp.Symbol
    depth: sp.Symbol
    complement_depth: sp.Symbol


LEVELS = {
    p: Level(
        p, *(sp.Symbol(f"{p}.{part}", positive=True) for part in ("complement", "depth", "complement_depth"))
    )
    for p in (U, V, W)
}
_DEPTHS = {s: d for p in LEVELS.values() for s, d in ((p.value, p.depth), (p.complement, p.complement_depth))}
_OPPOSITES = {a: b for p in LEVELS.values() for a, b in ((p.value, p.complement), (p.complement, p.value))}
POINTS = frozenset({X, *_DEPTHS, *_DEPTHS.values()})


class Log(sp.Function):  # type: ignore[misc]
    """log|z|, of something that cannot be taken apart."""


class Expm1(sp.Function):  # type: ignore[misc]
    """exp(z) - 1."""


class Erfcx(sp.Function):  # type: ignore[misc]
    """exp(z²) erfc(z), for z ≥ 0."""


class LogGammaRatio(sp.Function):  # type: ignore[misc]
    """`LogGammaRatio(a, step)`: log(Γ(a + step) / Γ(a))."""


class Either(sp.Function):  # type: ignore[misc]
    """`Either(test, a, b)`: two forms of one value, of which a is better where test < 0."""


class Angle(sp.Function):  # type: ignore[misc]
    """π/2 - atan(z), which is small, not a difference, for large z."""


@lru_cache(maxsize=1 << 14)
def constants_first(expr: sp.Expr) -> list[sp.Expr]:
    """The terms or the factors, ordered so that constants are combined once, not at every point."""
    return sorted(expr.as_ordered_terms() if expr.is_Add else expr.as_ordered_factors(), key=varies)


def shown(expr: sp.Expr) -> str:
    """A prepared formula in the user's own symbols, for a message."""
    plain = {s: 1 - _OPPOSITES[s] for s in _OPPOSITES if s not in LEVELS}
    return str(expr.xreplace({depth: -sp.log(plain.get(s, s)) for s, depth in _DEPTHS.items()} | plain))


@lru_cache(maxsize=1 << 14)
def varies(expr: sp.Expr) -> bool:
    return not POINTS.isdisjoint(expr.free_symbols)


@lru_cache(maxsize=1 << 14)
def prepare(expr: sp.Expr) -> sp.Expr:
    """`expr` in terms of complements and logarithms of probabilities, with constant sums factored."""
    if not expr.args or isinstance(expr, sp.Integral | sp.Tuple) or hasattr(expr, "bound_symbols"):
        return expr
    expr = expr.func(*map(prepare, expr.args))
    if isinstance(expr, sp.log) and expr.args[0] in _DEPTHS:
        return -_DEPTHS[expr.args[0]]
    if isinstance(expr, sp.Add):
        number, rest = expr.as_coeff_Add()
        if number and rest / -number in _OPPOSITES:
            return number * _OPPOSITES[rest / -number]
        if not varies(expr) and expr.is_rational_function() and sp.count_ops(expr) < 12:
            return sp.factor(expr)
    return expr


def is_exponential(expr: sp.Expr) -> bool:
    """Whether a factor is computed through its logarithm."""
    if isinstance(expr, sp.Pow):
        return not (2 * expr.exp).is_Integer or is_exponential(expr.base)
    return isinstance(expr, sp.exp | sp.gamma) or (
        isinstance(expr, sp.besseli | sp.besselk) and not expr.order.is_odd
    )


@lru_cache(maxsize=1 << 14)
def logarithm(expr: sp.Expr) -> sp.Expr:
    """log|expr| as a sum in which like terms have cancelled exactly."""
    weights: dict[sp.Expr, sp.Expr] = {}

    def add(weight: sp.Expr, amount: sp.Expr) -> None:
        for term in sp.Add.make_args(amount):
            factors = sp.Mul.make_args(term)
            atom = sp.Mul(*(f for f in factors if varies(f) or f.has(Log, sp.loggamma)))
            rest = sp.Mul(*(f for f in factors if not (varies(f) or f.has(Log, sp.loggamma))))
            weights[atom] = weights.get(atom, 0) + weight * rest

    def visit(weight: sp.Expr, factor: sp.Expr) -> None:
        if isinstance(factor, sp.Pow) and {X, 1 / X} & set(sp.Mul.make_args(factor.base)):
            add(weight * factor.exp, Log(factor.base))  # x/scale is near 1 where x and scale need not be
        elif isinstance(factor, sp.Pow):
            visit(weight * factor.exp, factor.base)
        elif isinstance(factor, sp.Mul):
            for part in factor.args:
                visit(weight, part)
        elif isinstance(factor, sp.exp):
            add(weight, factor.args[0])
        elif factor in _DEPTHS:
            add(-weight, _DEPTHS[factor])
        elif isinstance(factor, sp.gamma):
            add(weight, sp.loggamma(factor.args[0], evaluate=False))
        elif factor not in (1, -1):
            add(weight, Log(-factor if factor.is_Number and factor < 0 else factor))

    visit(sp.S.One, expr)
    _pair_gammas(weights)
    return sp.Add(*(_tidy(weight) * atom for atom, weight in weights.items()))


def _pair_gammas(weights: dict[sp.Expr, sp.Expr]) -> None:
    """Logarithms of Γ(a + number) whose weights add up to 0 cancel at a large a; their ratios do not."""
    groups: dict[sp.Expr, dict[sp.Expr, sp.Expr]] = {}
    for atom in weights:
        if isinstance(atom, sp.loggamma):
            number, rest = sp.expand(atom.args[0]).as_coeff_Add()
            groups.setdefault(rest, {})[atom] = number
    for shifts in groups.values():
        if sum(weights[atom] for atom in shifts) == 0:
            least = min(shifts, key=shifts.__getitem__)
            for atom, number in shifts.items():
                weight = weights.pop(atom)
                if number != shifts[least]:
                    ratio = LogGammaRatio(least.args[0], number - shifts[least])
                    weights[ratio] = weights.get(ratio, 0) + weight


@lru_cache(maxsize=1 << 14)
def _tidy(weight: sp.Expr) -> sp.Expr:
    if not weight.has(sp.Add):
        return weight
    small = weight.is_rational_function() and not varies(weight) and sp.count_ops(weight) < 30
    return sp.factor(weight) if small else weight


@lru_cache(maxsize=1 << 12)
def power(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    """base**exponent, spread over factors that are taken to be positive."""
    coefficient, factors = base.as_coeff_mul()
    if coefficient < 0:
        return base**exponent
    parts = (factor.as_base_exp() for factor in factors)
    return coefficient**exponent * sp.Mul(*(b ** _tidy(e * exponent) for b, e in parts))


def pivoted(expr: sp.Expr, level: Level) -> sp.Expr:
    """Each power of a sum S as Aᵖ(1 + (S - A)/A)ᵖ, where A is the sum's value at p = 1.

    A conditional CDF is 1 there, so the powers of A cancel exactly and leave what is small.
    """
    symbols = (level.value, level.complement, level.depth, level.complement_depth)
    anchor = dict(zip(symbols, (sp.S.One, sp.S.Zero, sp.S.Zero, sp.oo), strict=True))

    def rewrite(part: sp.Expr) -> sp.Expr:
        if not part.args or not part.has(*symbols) or isinstance(part, sp.Piecewise):
            return part
        part = part.func(*map(rewrite, part.args))
        if not (isinstance(part, sp.Pow) and isinstance(part.base, sp.Add) and is_exponential(part)):
            return power(part.base, part.exp) if isinstance(part, sp.Pow) and is_exponential(part) else part
        pivot = change = sp.S.Zero
        for term in part.base.args:
            fixed, moving = term.as_independent(*symbols, as_Add=False)
            start = moving.xreplace(anchor)
            start = sp.S.Zero if start.has(sp.zoo, sp.oo, -sp.oo, sp.nan) else start
            pivot, change = pivot + fixed * start, change + fixed * (moving - start)
        if pivot == 0:
            return part
        return (
            power(pivot, part.exp)
            * (1 + sp.factor_terms(change) * power(pivot, sp.S.NegativeOne)) ** part.exp
        )

    return prepare(rewrite(expr))


def divided_through(expr: sp.Expr) -> sp.Expr:
    """Each (c + m)/c, where the sum c does not vary, as 1 + m/c, whose logarithm keeps a small m."""

    def rewrite(product: sp.Expr) -> sp.Expr:
        for factor in product.args:
            fixed, moving = factor.as_independent(X, as_Add=True)
            if fixed.is_Add and moving != 0 and 1 / fixed in product.args:
                return product / factor * fixed * (1 + moving / fixed)
        return product

    return expr.replace(lambda part: part.is_Mul, rewrite)


def multiplied_in(expr: sp.Expr) -> sp.Expr:
    """exp(a) (p + q exp(b - a)) as p exp(a) + q exp(b), since a mixture's a and b may be far apart."""
    factors = set(sp.Mul.make_args(expr))
    outer = {factor for factor in factors if isinstance(factor, sp.exp) and factor.has(X)}

    def exponents(powers: set[sp.Expr]) -> set[sp.Expr]:
        return {term for power in powers for term in sp.Add.make_args(power.args[0])}

    for total in sp.Mul.make_args(expr):
        if total.is_Add and exponents(total.atoms(sp.exp)) & {-term for term in exponents(outer)}:
            terms = (sp.powsimp(sp.Mul(term, *outer), combine="exp") for term in total.args)
            return sp.Mul(*(factors - outer - {total}), sp.Add(*terms))
    return expr


def mirrored(expr: sp.Expr, level: Level) -> sp.Expr:
    """`expr` in p for the lower half and in 1 - p for the upper, with trigonometric shifts resolved."""

    def resolved(form: sp.Expr) -> sp.Expr:
        for function in (sp.tan, sp.sin):
            form = form.replace(function, lambda angle, f=function: f(sp.expand(angle)))
        return form

    upper = expr.xreplace({level.value: 1 - level.complement})
    return Either(level.value - sp.S.Half, resolved(expr), resolved(upper))


def rationalised(expr: sp.Expr) -> sp.Expr:
    """Where a + b√s cancels, `expr` with (a² - b²s)/(a - b√s) in its place."""
    for total in sp.postorder_traversal(expr):
        if not isinstance(total, sp.Add):
            continue
        rooted = [t for t in total.args if any(_is_square_root(f) and varies(f) for f in sp.Mul.make_args(t))]
        if len(rooted) == 1 and sp.count_ops(total) < _MOST_OPERATIONS:
            radical, rest = rooted[0], total - rooted[0]
            if rest.has(*filter(_is_square_root, sp.Mul.make_args(radical))):
                continue
            conjugate = factored(rest**2 - radical**2) / (rest - radical)
            return Either(rest * radical, expr.xreplace({total: conjugate}), expr)
    return expr


def _is_square_root(expr: sp.Expr) -> bool:
    return isinstance(expr, sp.Pow) and expr.exp == sp.S.Half


def _masked(expr: sp.Expr) -> tuple[sp.Expr, dict[sp.Symbol, sp.Expr]]:
    """`expr` as a rational function of symbols, and what the new ones stand for."""
    masks: dict[sp.Expr, sp.Symbol] = {}

    def mask(part: sp.Expr) -> sp.Expr:
        if part in _OPPOSITES and part not in LEVELS:
            return 1 - _OPPOSITES[part]
        if part.is_Symbol or part.is_Rational:
            return part
        if isinstance(part, sp.Add | sp.Mul) or (isinstance(part, sp.Pow) and part.exp.is_Integer):
            return part.func(*map(mask, part.args))
        if isinstance(part, sp.exp) and isinstance(part.args[0], sp.Add):
            return sp.Mul(*(mask(sp.exp(term)) for term in part.args[0].args))
        if isinstance(part, sp.exp) and not part.args[0].could_extract_minus_sign():
            return 1 / mask(sp.exp(-part.args[0]))
        return masks.setdefault(part, sp.Symbol(f"mask.{len(masks)}"))

    return mask(expr), {symbol: part for part, symbol in masks.items()}


@lru_cache(maxsize=1 << 12)
def factored(expr: sp.Expr) -> sp.Expr:
    """`expr` over one denominator, expanded so that like terms cancel, then factored."""
    rational, meaning = _masked(expr)
    if sp.count_ops(rational) > _MOST_OPERATIONS:
        return expr
    return prepare(sp.factor(sp.together(rational)).xreplace(meaning))


@lru_cache(maxsize=1 << 12)
def bernstein(total: sp.Expr) -> sp.Expr:
    """A polynomial in probabilities as a sum of terms pⁱ(1 - p)ʲ, which often share one sign."""
    rational, meaning = _masked(total)
    levels = [p for p in LEVELS if rational.has(p)]
    if not levels or not rational.is_polynomial(*levels) or sp.count_ops(rational) > _MOST_OPERATIONS:
        return total

    def convert(polynomial: sp.Expr, remaining: list[sp.Symbol]) -> sp.Expr:
        if not remaining or polynomial == 0:
            return prepare(sp.factor(polynomial).xreplace(meaning))
        p, powers = remaining[0], sp.Poly(polynomial, remaining[0]).all_coeffs()[::-1]
        n = len(powers) - 1
        weights = (sum(comb(n - i, k - i) * powers[i] for i in range(k + 1)) for k in range(n + 1))
        return sp.Add(
            *(
                p**k * LEVELS[p].complement ** (n - k) * convert(sp.expand(weight), remaining[1:])
                for k, weight in enumerate(weights)
            )
        )

    return convert(rational, levels)


@lru_cache(maxsize=1 << 12)
def minus_one(ratio: sp.Expr) -> sp.Expr | None:
    """ratio - 1 without the subtraction, for a positive `ratio`."""
    if ratio in _OPPOSITES:
        return -_OPPOSITES[ratio]
    if isinstance(ratio, SymmetricCDF):
        return -ratio.func(-ratio.args[0], *ratio.args[1:])
    if isinstance(ratio, GammaP | GammaQ):
        return -(GammaQ if isinstance(ratio, GammaP) else GammaP)(*ratio.args)
    if isinstance(ratio, BetaI):
        return -BetaI(ratio.args[1], ratio.args[0], prepare(1 - ratio.args[2]))
    through_logarithm = any(is_exponential(f) or f in _DEPTHS for f in sp.Mul.make_args(ratio))
    if through_logarithm or (isinstance(ratio, sp.Mul) and ratio.has(sp.exp, sp.Pow) and varies(ratio)):
        return Expm1(logarithm(ratio))
    return None


def other_forms(total: sp.Add) -> Iterator[sp.Expr]:
    """Forms of a sum in which less may cancel."""
    if total.has(sp.atan):
        for sign in (1, -1):
            yield sp.expand_mul(
                total.replace(sp.atan, lambda z, s=sign: s * (sp.pi / 2 - Angle(s * z))), deep=False
            )
    if total.has(sp.erf):
        for sign in (1, -1):
            yield total.replace(sp.erf, lambda z, s=sign: s * (2 * NormalCDF(s * sp.sqrt(2) * z) - 1))
    if total.has(sp.tanh):
        for sign in (1, -1):
            yield sp.expand_mul(
                total.replace(sp.tanh, lambda z, s=sign: s - 2 * s / (1 + sp.exp(2 * s * z))), deep=False
            )
    terms = total.as_ordered_terms() if len(total.args) <= _MOST_PAIRED_TERMS else []
    for a, b in combinations(terms, 2):
        rest = total - a - b
        for first, second in ((a, b), (b, a))[:: -1 if a.is_Number else 1]:
            ratio = -first * power(second, sp.S.NegativeOne)
            if not first.is_Number and (excess := minus_one(ratio)) is not None:
                yield rest - second * excess
                break
        common = sp.Mul(*(f for f in sp.Mul.make_args(a) if f in sp.Mul.make_args(b) and not f.is_Number))
        if common != 1:
            yield rest + common * prepare(a / common + b / common)
    yield bernstein(total)
    yield factored(total)
    parts = [term.as_coeff_Mul() for term in total.args]
    if (
        sum(number for number, _ in parts) == 0
        and sum(is_exponential(rest) for _, rest in parts) == len(parts) - 1 > 1
    ):
        yield sp.Add(*(number * Expm1(logarithm(rest)) for number, rest in parts if rest != 1))
