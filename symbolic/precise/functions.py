"""Functions that SymPy lacks or would spell in a way that loses the tails."""

from collections.abc import Callable
from itertools import count
from typing import Any, ClassVar

import mpmath as mp
import sympy as sp
from sympy.core.function import ArgumentIndexError

from ...numeric.host.threads import serially
from . import special as mp_special


class SpecialFunction(sp.Function):  # type: ignore[misc]
    """A real function with a name in formulas, a LaTeX template and an mpmath value."""

    text: ClassVar[str]
    template: ClassVar[str]
    _imp_: ClassVar[Callable[..., mp.mpf]]  # the name under which `lambdify` looks for a value
    is_extended_real = True

    def _sympystr(self, printer: Any) -> str:
        return f"{self.text}({', '.join(map(printer._print, self.args))})"

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        body = self.template.format(*map(printer._print, self.args))
        return body if exp is None else rf"\left({body}\right)^{{{exp}}}"

    @serially
    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        if not all(argument.is_number for argument in self.args):
            return None
        try:
            with mp.workprec(prec + 20):
                value = self._imp_(*(argument._to_mpmath(prec + 20) for argument in self.args))
        except (TypeError, ValueError):
            return None  # SymPy probes formulas at complex and infinite points, even to print them
        return sp.Expr._from_mpmath(value, prec)


class SymmetricCDF(SpecialFunction):
    """The distribution function F(z, *shape) of a law that is symmetric about 0."""

    inverse_function: ClassVar[type["SymmetricQuantile"]]

    @classmethod
    def eval(cls, z: sp.Expr, *shape: sp.Expr) -> sp.Expr | None:
        for sign in (1, -1):
            if isinstance(sign * z, cls.inverse_function) and (sign * z).args[1:] == shape:
                level = (sign * z).args[0]
                return level if sign == 1 else 1 - level
        return {sp.S.Zero: sp.S.Half, sp.oo: sp.S.One, -sp.oo: sp.S.Zero}.get(z)

    def _eval_is_positive(self) -> bool | None:
        return True if self.args[0].is_real else None


class SymmetricQuantile(SpecialFunction):
    """The inverse of a `SymmetricCDF`."""

    inverse_function: ClassVar[type[SymmetricCDF]]
    is_real = True  # levels lie strictly between 0 and 1

    @classmethod
    def eval(cls, p: sp.Expr, *shape: sp.Expr) -> sp.Expr | None:
        if isinstance(p, cls.inverse_function) and p.args[1:] == shape:
            return p.args[0]
        if p.is_Add and p.as_coeff_Add()[0] == 1 and (1 - p).as_coeff_Mul()[0] > 0 and not (1 - p).is_Add:
            return -cls(1 - p, *shape)
        return {sp.S.Half: sp.S.Zero, sp.S.One: sp.oo, sp.S.Zero: -sp.oo}.get(p)

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        forward = self.inverse_function(self, *self.args[1:], evaluate=False)
        return (1 if argindex == 1 else -forward.fdiff(argindex)) / forward.fdiff(1)


class NormalCDF(SymmetricCDF):
    """Φ(z)."""

    nargs = 1
    text, template = "Phi", r"\Phi\left({0}\right)"
    _imp_ = staticmethod(mp_special.normal_cdf)

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return sp.exp(-(self.args[0] ** 2) / 2) / sp.sqrt(2 * sp.pi)

    def _eval_rewrite_as_erfc(self, z: sp.Expr, **hints: Any) -> sp.Expr:
        return sp.erfc(-z / sp.sqrt(2)) / 2


class NormalQuantile(SymmetricQuantile):
    """Φ⁻¹(p)."""

    nargs = 1
    text, template = "Phi_inv", r"\Phi^{{-1}}\left({0}\right)"
    _imp_ = staticmethod(mp_special.normal_quantile)


class StudentCDF(SymmetricCDF):
    """Student's distribution function at z, with df degrees of freedom."""

    nargs = 2
    text, template = "t_cdf", r"T_{{{1}}}\left({0}\right)"
    _imp_ = staticmethod(mp_special.student_cdf)

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return _student_density(*self.args) if argindex == 1 else StudentCDFSlope(*self.args, 1)


class StudentQuantile(SymmetricQuantile):
    """Student's quantile of level p, with df degrees of freedom."""

    nargs = 2
    text, template = "t_inv", r"T_{{{1}}}^{{-1}}\left({0}\right)"
    _imp_ = staticmethod(mp_special.student_quantile)


class StudentCDFSlope(SpecialFunction):
    """`StudentCDFSlope(z, df, n)`: the n-th derivative of `StudentCDF` in df, which has no closed form."""

    nargs = 3
    text, template = "t_cdf_slope", r"\partial_\nu^{{{2}}} T_{{\nu={1}}}\left({0}\right)"
    _imp_ = staticmethod(mp_special.student_cdf_slope)

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        z, df, order = self.args
        if argindex == 1:
            return _derivative_at(lambda n: _student_density(z, n), df, order)
        return StudentCDFSlope(z, df, order + 1)


class GammaP(SpecialFunction):
    """P(a, z), the regularised lower incomplete gamma function."""

    nargs = 2
    text, template = "gamma_p", r"P\left({0}, {1}\right)"
    _imp_ = staticmethod(mp_special.gamma_p)

    @classmethod
    def eval(cls, a: sp.Expr, z: sp.Expr) -> sp.Expr | None:
        return {sp.S.Zero: sp.S.Zero, sp.oo: sp.S.One}.get(z)

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return GammaPSlope(*self.args, 1) if argindex == 1 else _gamma_density(*self.args)


class GammaQ(SpecialFunction):
    """Q(a, z) = 1 − P(a, z)."""

    nargs = 2
    text, template = "gamma_q", r"Q\left({0}, {1}\right)"
    _imp_ = staticmethod(mp_special.gamma_q)

    @classmethod
    def eval(cls, a: sp.Expr, z: sp.Expr) -> sp.Expr | None:
        return {sp.S.Zero: sp.S.One, sp.oo: sp.S.Zero}.get(z)

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return -GammaP(*self.args).fdiff(argindex)


class GammaPSlope(SpecialFunction):
    """`GammaPSlope(a, z, n)`: the n-th derivative of `GammaP` in a, which has no closed form."""

    nargs = 3
    text, template = "gamma_p_slope", r"\partial_a^{{{2}}} P\left(a={0}, {1}\right)"
    _imp_ = staticmethod(mp_special.gamma_p_slope)

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        a, z, order = self.args
        if argindex == 1:
            return GammaPSlope(a, z, order + 1)
        return _derivative_at(lambda shape: _gamma_density(shape, z), a, order)


class BetaI(SpecialFunction):
    """`BetaI(a, b, z)`: I_z(a, b), the regularised incomplete beta function."""

    nargs = 3
    text, template = "beta_i", r"I_{{{2}}}\left({0}, {1}\right)"
    _imp_ = staticmethod(mp_special.beta_i)

    @classmethod
    def eval(cls, a: sp.Expr, b: sp.Expr, z: sp.Expr) -> sp.Expr | None:
        return z if z in (0, 1) else None

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        a, b, z = self.args
        if argindex < 3:
            raise ArgumentIndexError(self, argindex)  # SymPy then leaves the derivative standing
        return z ** (a - 1) * (1 - z) ** (b - 1) * sp.gamma(a + b) / (sp.gamma(a) * sp.gamma(b))

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        if sp.Tuple(*self.args[:2]).has(symbol):
            return sp.Derivative(self, symbol)
        return self.fdiff(3) * self.args[2].diff(symbol)


class OverInterval(sp.Function):  # type: ignore[misc]
    """A number found from `expr` as the bound variable `var` runs from `low` to `high`."""

    operator: ClassVar[str]
    nargs = 4
    is_real = True

    @classmethod
    def _should_evalf(cls, argument: sp.Expr) -> int:
        return -1

    @property
    def bound_symbols(self) -> list[sp.Symbol]:
        return [self.args[1]]

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        expr, var, low, high = self.args
        return set(expr.free_symbols - {var} | low.free_symbols | high.free_symbols)

    @property
    def is_number(self) -> bool:
        return False  # keeps SymPy from solving the equation to settle a sign

    def _eval_subs(self, old: sp.Expr, new: sp.Expr) -> sp.Expr | None:
        return self if self.args[1] in old.free_symbols else None

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        expr, var, low, high = map(printer._print, self.args)
        body = rf"\operatorname*{{{self.operator}}}_{{{low} < {var} < {high}}}\left[{expr}\right]"
        return body if exp is None else rf"\left({body}\right)^{{{exp}}}"


class Root(OverInterval):
    """`Root(expr, var, low, high)`: the zero of `expr`, which is monotone in `var` on (low, high)."""

    operator = "root"

    def _eval_is_positive(self) -> bool | None:
        return True if self.args[2].is_nonnegative else None

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        expr, var, _, _ = self.args
        if symbol not in self.free_symbols:
            return sp.S.Zero
        return (-expr.diff(symbol) / expr.diff(var)).subs(var, self)


class Supremum(OverInterval):
    """`Supremum(expr, var, low, high)`: the least upper bound of `expr` for `var` in (low, high)."""

    operator = "sup"

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr | None:
        return None if symbol in self.free_symbols else sp.S.Zero


def bound_variable(*expressions: sp.Expr, positive: bool = True) -> sp.Symbol:
    """A variable for a `Root` or an `Integral`: the first of z, z_1, z_2, … that is not in use."""
    taken = {symbol.name for expression in expressions for symbol in expression.atoms(sp.Symbol)}
    name = next(name for name in (f"z_{index}" if index else "z" for index in count()) if name not in taken)
    return sp.Symbol(name, positive=True) if positive else sp.Symbol(name, real=True)


def _student_density(z: sp.Expr, df: sp.Expr) -> sp.Expr:
    constant = sp.gamma((df + 1) / 2) / (sp.sqrt(sp.pi * df) * sp.gamma(df / 2))
    return constant * (1 + z**2 / df) ** (-(df + 1) / 2)


def _gamma_density(a: sp.Expr, z: sp.Expr) -> sp.Expr:
    return z ** (a - 1) * sp.exp(-z) / sp.gamma(a)


def _derivative_at(function: Callable[[sp.Expr], sp.Expr], point: sp.Expr, order: sp.Integer) -> sp.Expr:
    argument = sp.Dummy(positive=True)
    return function(argument).diff(argument, order).xreplace({argument: point})


NormalCDF.inverse_function, NormalQuantile.inverse_function = NormalQuantile, NormalCDF
StudentCDF.inverse_function, StudentQuantile.inverse_function = StudentQuantile, StudentCDF

FUNCTIONS: dict[str, type[SpecialFunction]] = {
    function.text: function
    for function in (NormalCDF, NormalQuantile, StudentCDF, StudentQuantile, GammaP, GammaQ, BetaI)
}
