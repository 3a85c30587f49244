"""Integrals over (0, 1) by partial fractions: of rational functions of t, of exp(c t) or of a square root.

Single terms may diverge at an end where their sum does not, so each is given its finite part.
"""

from typing import NamedTuple

import sympy as sp

from ...precise.evaluation import compile_precise
from ...precise.higher import Debye
from ..algebra import as_rational
from ..doubles import sample, sampled_sign
from ..probing import Domain
from .primitives import between, primitive
from .terms import NoClosedForm, terms

_LARGEST = 160  # operations in an integrand
_HIGHEST_DEGREE = 10
_HAIR = sp.Rational(1, 10**40)


class _Fractions(NamedTuple):
    """A polynomial, coefficients by pole and order, and what is left over a quadratic."""

    polynomial: sp.Expr
    poles: dict[tuple[sp.Expr, int], sp.Expr]
    rest: sp.Expr


def by_partial_fractions(integrand: sp.Expr, t: sp.Symbol, domain: Domain) -> sp.Expr:
    """The integral from 0 to 1, or `NoClosedForm`, as also where it diverges."""
    value = _finite_part_of(integrand, t, domain)
    formula = compile_precise(integrand * t * (1 - t))
    point = {name: column[0] for name, column in sample(domain, 1, integrand).items()}
    if any(abs(formula.once(point | {t.name: end}, 1024)) > 1e-15 for end in (_HAIR, 1 - _HAIR)):
        raise NoClosedForm
    return value


def _finite_part_of(integrand: sp.Expr, t: sp.Symbol, domain: Domain) -> sp.Expr:
    rational, hidden = as_rational(integrand)
    varying = [part for part in hidden.values() if part.has(t)]
    if sp.count_ops(rational) > _LARGEST or (t not in rational.free_symbols and not varying):
        raise NoClosedForm
    calls = [part for part in varying if isinstance(part, sp.log | sp.atan)]
    match [part for part in varying if part not in calls]:
        case [] if all(call.args[0].is_rational_function(t) for call in calls):
            # From the end where a logarithm vanishes, its dilogarithm has the plainer argument.
            is_turned = any(sp.cancel(call.args[0].subs(t, 1)) == 1 for call in calls)
            return _with_logarithms(integrand.xreplace({t: 1 - t}) if is_turned else integrand, t, domain)
        case [] | [sp.exp()] if len(calls) == 1 and isinstance(calls[0], sp.log):
            return _logarithm_by_parts(integrand, t, calls[0], domain)
        case [sp.exp() as growth] if not calls and not (growth.exp / t).has(t):
            return _of_exponential(integrand, t, growth.exp / t, domain)
        case [sp.Pow() as root] if not calls and root.exp == sp.S.Half and root.base.is_polynomial(t):
            return _of_root(integrand, t, root.base, domain)
    raise NoClosedForm


def _fractions(rational: sp.Expr, t: sp.Symbol) -> _Fractions:
    numerator, denominator = sp.fraction(sp.factor(rational))
    factors = [f.as_base_exp() for f in sp.Mul.make_args(denominator) if f.has(t)]
    degrees = [sp.degree(base, t) for base, _ in factors]
    curved = [power for (_, power), degree in zip(factors, degrees, strict=True) if degree > 1]
    if max(degrees, default=0) > 2 or curved not in ([], [1]) or sp.degree(numerator, t) > _HIGHEST_DEGREE:
        raise NoClosedForm
    poles = {}
    for (base, power), degree in zip(factors, degrees, strict=True):
        if degree == 1:
            slope = base.diff(t)
            root, regular = (
                sp.factor(-base.subs(t, 0) / slope),
                numerator
                / sp.Mul(*(slope**power if f == base**power else f for f in sp.Mul.make_args(denominator))),
            )
            for j in range(power):
                poles[root, power - j] = sp.factor(regular.diff(t, j).xreplace({t: root}) / sp.factorial(j))
    polynomial = sp.S.Zero
    if sp.degree(numerator, t) >= sp.degree(denominator, t):
        polynomial = sp.quo(sp.Poly(numerator, t, field=True), sp.Poly(denominator, t, field=True)).as_expr()
    simple = sp.Add(*(c / (t - root) ** order for (root, order), c in poles.items()))
    rest = sp.factor(rational - polynomial - simple) if curved else sp.S.Zero
    return _Fractions(polynomial, {pole: c for pole, c in poles.items() if c != 0}, rest)


def _linear_in(expr: sp.Expr, calls: list[sp.Expr]) -> dict[sp.Expr, sp.Expr]:
    """The coefficient of each call, and under 1 what is left."""
    names = {call: sp.Dummy() for call in calls}
    hidden = expr.xreplace(names)
    parts = {call: hidden.diff(name) for call, name in names.items()}
    if any(part.has(*names.values()) for part in parts.values()):
        raise NoClosedForm
    return parts | {sp.S.One: hidden.xreplace(dict.fromkeys(names.values(), 0))}


def _split_logarithm(argument: sp.Expr, t: sp.Symbol) -> sp.Expr:
    """As logarithms of a constant, of t and of polynomials that are 1 at 0, all positive in (0, 1)."""
    constant, total = sp.S.One, sp.S.Zero
    for factor in sp.Mul.make_args(sp.factor(argument)):
        base, power = factor.as_base_exp()
        start = base.subs(t, 0) if base != t else sp.S.One
        constant *= start**power
        total += power * sp.log(sp.collect(sp.expand(base / start), t, sp.factor)) if base.has(t) else 0
    return total + sp.log(constant)


def _with_logarithms(integrand: sp.Expr, t: sp.Symbol, domain: Domain) -> sp.Expr:
    integrand = integrand.xreplace(
        {f: _split_logarithm(f.args[0], t) for f in integrand.atoms(sp.log) if f.has(t)}
    )
    parts = _linear_in(integrand, [f for f in sp.ordered(integrand.atoms(sp.log, sp.atan)) if f.has(t)])
    left, total = parts.pop(sp.S.One), sp.S.Zero
    for call, coefficient in [*parts.items(), (sp.S.One, None)]:
        polynomial, poles, rest = _fractions(left if coefficient is None else coefficient, t)
        whole = sp.Poly(polynomial, t).integrate().as_expr()
        total += _finite_part(whole, 0, call, t, sp.S.One)
        for (root, order), c in poles.items():
            if order == 1:
                total += c * _over_pole(call, root, t)
                continue
            piece = c / (1 - order) * (t - root) ** (1 - order)
            ends = (_finite_part(piece, order - 1 if root == e else 0, call, t, sp.S(e)) for e in (1, 0))
            total, whole = total + next(ends) - next(ends), whole + piece
        if rest != 0 and call != 1:
            raise NoClosedForm
        total, left = total + _over_quadratic(rest, t, domain), left - whole * call.diff(t)
    return total


def _finite_part(rational: sp.Expr, order: int, call: sp.Expr, t: sp.Symbol, end: sp.Expr) -> sp.Expr:
    """The constant term about `end` of `call` times a function with a pole of this order there."""
    if isinstance(call, sp.log) and sp.cancel(call.args[0].xreplace({t: end})) == 0:
        return sp.S.Zero
    coefficient = (rational * (t - end) ** order).xreplace({t: end})
    return coefficient * _with_plain_logs(call.diff(t, order).xreplace({t: end})) / sp.factorial(order)


def _with_plain_logs(expr: sp.Expr) -> sp.Expr:
    return expr.replace(sp.log, lambda argument: sp.log(sp.factor(argument)))


def _over_pole(call: sp.Expr, root: sp.Expr, t: sp.Symbol) -> sp.Expr:
    """∫₀¹ call/(t − root) dt."""

    def half_square(z: sp.Expr) -> sp.Expr:
        return sp.S.Zero if z == 1 else sp.log(sp.factor(1 - z)) ** 2 / 2

    if call == 1:
        return sp.S.Zero if root in (0, 1) else sp.log(sp.factor(1 - 1 / root))
    if call == sp.log(t):
        return sp.S.Zero if root == 0 else sp.polylog(2, 1 / root)
    if isinstance(call, sp.log) and not (w := -call.args[0].diff(t)).has(t):
        if root == 0:
            return -sp.polylog(2, w)
        if sp.cancel(w * root) == 1:
            return half_square(w)
        if root == 1:
            return -sp.polylog(2, w) - half_square(w)
        if w == 1:
            return sp.polylog(2, 1 / root) + half_square(1 / root)
    raise NoClosedForm


def _root(square: sp.Expr) -> sp.Expr:
    """One of the two square roots, with every square factor taken out."""
    powers = [factor.as_base_exp() for factor in sp.Mul.make_args(sp.factor(square))]
    inside = sp.Mul(*(base**power for base, power in powers if not power.is_even))
    return sp.Mul(*(base ** (power / 2) for base, power in powers if power.is_even)) * sp.sqrt(inside)


def _over_quadratic(rational: sp.Expr, t: sp.Symbol, domain: Domain) -> sp.Expr:
    if rational == 0:
        return sp.S.Zero
    line, curve = sp.fraction(rational)
    a, b, c = sp.Poly(curve, t).all_coeffs()
    slope, side = line.diff(t), sampled_sign(4 * a * c - b**2, domain)
    if not side:
        raise NoClosedForm
    width = _root(side * (4 * a * c - b**2))
    start, end = sp.factor(b / width), sp.factor((2 * a + b) / width)
    if side > 0:
        angle = 2 * (sp.atan(end) - sp.atan(start))
    else:
        angle = sp.log((end - 1) * (start + 1) / ((end + 1) * (start - 1)))
    level = sp.log(sp.factor((a + b + c) / c))
    return slope * level / (2 * a) + sp.factor((line.subs(t, 0) - slope * b / (2 * a)) / width) * angle


def _logarithm_by_parts(integrand: sp.Expr, t: sp.Symbol, call: sp.Expr, domain: Domain) -> sp.Expr:
    """The other factor's antiderivative is taken to vanish at an end where the logarithm is infinite."""
    parts, argument = _linear_in(integrand, [call]), call.args[0]
    pieces = [primitive(term, t) for term in terms(parts[call], t)]
    if any(piece is None for piece in pieces):
        raise NoClosedForm
    whole, ends = sp.Add(*pieces), {e: sp.cancel(argument.subs(t, e)) for e in (0, 1)}
    singular = [e for e, value in ends.items() if value in (0, sp.zoo, sp.nan)]
    if singular:
        whole -= whole.subs(t, singular[0])
    boundary = sum((2 * e - 1) * whole.subs(t, e) * sp.log(ends[e]) for e in ends if e not in singular[:1])
    return boundary + by_partial_fractions(parts[sp.S.One] - whole * call.diff(t), t, domain)


def _of_exponential(integrand: sp.Expr, t: sp.Symbol, c: sp.Expr, domain: Domain) -> sp.Expr:
    """A rational function of q = exp(c t), times a polynomial in t."""
    (rational, q, last), hidden = as_rational(sp.Tuple(integrand, sp.exp(c * t), sp.exp(c)))
    if not q.is_Symbol:
        q, last, c = 1 / q, 1 / last, -c
    if not (q.is_Symbol and rational.is_polynomial(t)):
        raise NoClosedForm
    if rational.has(t):
        polynomial, poles, rest = _fractions(rational, q)
        plain = polynomial + sp.Add(*(a / q**order for (root, order), a in poles.items() if root == 0))
        pieces = [primitive(term, t) for term in terms(plain.xreplace(hidden), t)]
        total = between(sp.Add(*pieces), t, sp.S.Zero, sp.S.One)
        for (root, order), a in poles.items():
            if rest != 0 or (root != 0 and (order > 1 or root not in (1, last))):
                raise NoClosedForm
            if root != 0:
                total += (
                    _debye_integral(a, t, c) if root == 1 else _debye_integral(a.subs(t, 1 - t) / last, t, -c)
                )
    else:
        line = 1 + (last - 1) * t
        total = _with_logarithms(rational.xreplace({q: line}) * (last - 1) / line, t, domain) / c
    return total.xreplace(hidden).replace(sp.log, lambda z: sp.expand_log(sp.log(sp.powsimp(z))))


def _debye_integral(polynomial: sp.Expr, t: sp.Symbol, c: sp.Expr) -> sp.Expr:
    """∫₀¹ tⁿ/(exp(c t) − 1) dt = Dₙ(c)/(n c)."""
    powers = sp.Poly(sp.cancel(polynomial), t).terms()
    if any(n == 0 for (n,), _ in powers):
        raise NoClosedForm
    return sp.Add(*(a * Debye(n, c) / (n * c) for (n,), a in powers))


def _of_root(integrand: sp.Expr, t: sp.Symbol, radicand: sp.Expr, domain: Domain) -> sp.Expr:
    """A polynomial, and another over the root of a quadratic."""
    y = sp.Dummy(positive=True)
    roots = {p: y ** (2 * p.exp) for p in integrand.atoms(sp.Pow) if p.base == radicand}
    in_y = sp.expand_mul(integrand.xreplace(roots) * y, deep=False)
    if (
        sp.degree(radicand, t) != 2
        or any(p.exp < -sp.S.Half for p in roots)
        or not (in_y := sp.cancel(in_y)).is_polynomial(t, y)
    ):
        raise NoClosedForm
    a, b, c = sp.Poly(radicand, t).all_coeffs()
    start, end = (_root(square) for square in (c, a + b + c))
    start, end = (root * sampled_sign(root, domain) if root else root for root in (start, end))
    if sampled_sign(a, domain) > 0:
        r = _root(a)
        first = sp.log(sp.factor((2 * r * end + 2 * a + b) / (2 * r * start + b))) / r
    else:
        width = sp.sqrt(sp.factor(b**2 - 4 * a * c))
        first = (sp.asin(b / width) - sp.asin((2 * a + b) / width)) / sp.sqrt(-a)
    plain, over = (
        sp.Poly(
            sp.Add(*(k * radicand ** (j // 2) for (j,), k in sp.Poly(in_y, y).terms() if j % 2 == odd)), t
        )
        for odd in (1, 0)
    )
    means = [sp.S.Zero, first]  # of tⁿ over the root, from n = −1
    for n in range(1, over.degree() + 1):
        boundary = end - (start if n == 1 else 0)
        means.append((boundary - (2 * n - 1) * b * means[-1] / 2 - (n - 1) * c * means[-2]) / (n * a))
    total = plain.integrate().eval(1) + sp.Add(*(k * means[n + 1] for (n,), k in over.terms()))
    return sp.Add(
        *(sp.factor(k) * call for call, k in _linear_in(total, list(first.atoms(sp.log, sp.asin))).items())
    )
