"""Formulas in plain amsmath, on one line."""

import re
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.printing.latex import LatexPrinter

from ..precise.functions import BetaI, GammaP, GammaQ
from .notation import in_latex
from .order import fraction, is_root
from .writer import Writer, rows

_SHORT_EXPONENT = 5  # operations; a longer one is written with exp
_CONSTANTS = {sp.EulerGamma: r"\gamma_{E}", sp.nan: r"\text{undefined}"}
_WORDS = {
    **{
        "≤": r"\le",
        "≥": r"\ge",
        "|": r"\mid",
        "∂": r"\partial ",
        "log": r"\log",
        "Var": r"\operatorname{Var}",
    },
    **{
        "τ": r"\tau",
        "ρ": r"\rho",
        "β": r"\beta",
        "λ": r"\lambda",
        "φ": r"\varphi",
        "⁻¹": "^{-1}",
        "₁": "_{1}",
    },
}
_TALL = re.compile(r"\\frac|\\int|\\sum|\\begin|\\binom|\\left")


class Latex(Writer):
    """Special functions have the notation of the NIST handbook."""

    relations = {"<": "<", ">": ">", "<=": r"\le", ">=": r"\ge", "==": "=", "!=": r"\ne"}  # noqa: RUF012
    conjunction = r" \text{ and } "
    _in_script = False

    def side(self, left: sp.Expr | str) -> str:
        """The left side of an equation."""
        if not isinstance(left, str):
            return self.formula(left)
        return re.sub("|".join(map(re.escape, _WORDS)), lambda word: _WORDS[word[0]], left)

    def write(self, expr: sp.Basic) -> str:
        if expr in _CONSTANTS:
            return _CONSTANTS[expr]
        if expr.is_Symbol:
            return in_latex(self.notation.spelling(expr.name))
        if expr.is_Add:
            return "".join(sign + self.factor(term) for sign, term in self.signed_terms(expr))
        is_reciprocal = expr.is_Pow and expr.exp.is_Rational and expr.exp < 0
        if expr.is_Mul or is_reciprocal or (expr.is_Rational and not expr.is_Integer):
            return self._product(expr)
        if expr.is_Pow:
            return self._power(*expr.args) if not is_root(expr) else rf"\sqrt{{{self.write(expr.base)}}}"
        if isinstance(expr, sp.Integral | sp.Sum):
            opening, closing = self.around(expr)
            return opening + self.factor(expr.function) + closing
        if isinstance(expr, sp.Derivative):
            order = f"^{{{len(expr.variables)}}}" if len(expr.variables) > 1 else ""
            below = r" \, ".join(rf"\partial {self.write(var)}" for var in expr.variables)
            return rf"\frac{{\partial{order}}}{{{below}}} {self.factor(expr.expr)}"
        if isinstance(expr, sp.Piecewise):
            cases = (
                f"{self.write(value)} & "
                + (r"\text{otherwise}" if holds is sp.true else rf"\text{{if }} {self.condition(holds)}")
                for value, holds in rows(expr)
            )
            return r"\begin{cases} " + r" \\ ".join(cases).replace(r"\frac", r"\dfrac") + r" \end{cases}"
        return self._call(expr)

    def factor(self, expr: sp.Expr) -> str:
        """In brackets, if it is a sum."""
        return bracketed(self.write(expr)) if expr.is_Add else self.write(expr)

    def script(self, expr: sp.Expr) -> str:
        """An exponent or an index, in which fractions have a slash."""
        before, self._in_script = self._in_script, True
        text = self.write(expr)
        self._in_script = before
        return text

    def around(self, operator: sp.Expr) -> tuple[str, str]:
        """What stands before and after the body of an integral or a sum."""
        limits = [[self.script(part) for part in triple] for triple in operator.limits]
        if isinstance(operator, sp.Sum):
            return "".join(rf"\sum_{{{n}={first}}}^{{{last}}} " for n, first, last in limits[::-1]), ""
        opening = "".join(rf"\int_{{{low}}}^{{{high}}} " for _, low, high in limits[::-1])
        return opening, "".join(rf" \, d{var}" for var, _, _ in limits)

    def side_by_side(self, factors: list[sp.Expr], alone: bool = False) -> str:
        """A product without signs. With `alone`, a single factor needs no brackets."""
        if alone and len(factors) == 1:
            return self.write(factors[0])
        text = ""
        for factor in factors:
            word = self.factor(factor)
            is_named = factor.is_Function and not isinstance(factor, sp.exp | sp.log)
            if text:
                text += r" \cdot " if word[0].isdigit() else r" \, " if is_named else " "
            text += word
        return text or "1"

    def _product(self, product: sp.Expr) -> str:
        is_negative, above, below = fraction(product)
        sign = "-" if is_negative else ""
        if not below:
            return sign + self.side_by_side(above)
        if self._in_script:
            bottom = self.side_by_side(below)
            return f"{sign}{self.side_by_side(above)}/{bracketed(bottom) if below[1:] else bottom}"
        beside = [factor for factor in above if self._is_tall(factor)]
        top = self.side_by_side([factor for factor in above if factor not in beside], alone=True)
        line = rf"\frac{{{top}}}{{{self.side_by_side(below, alone=True)}}}"
        return sign + line + (f" {self.side_by_side(beside)}" if beside else "")

    def _is_tall(self, factor: sp.Expr) -> bool:
        has_indices = factor.is_Function and len(factor.args) > 2
        return has_indices or bool(_TALL.search(self.write(factor)))

    def _power(self, base: sp.Expr, exponent: sp.Expr) -> str:
        text = self.write(base)
        is_bare = base.is_Symbol or base == sp.pi or (base.is_Integer and base > 0)
        is_bare |= isinstance(base, AppliedUndef | sp.gamma | sp.Abs)
        return f"{text if is_bare else bracketed(text)}^{{{self.script(exponent)}}}"

    def _call(self, call: Any) -> str:
        def of(*arguments: sp.Expr) -> str:
            return bracketed(", ".join(map(self.write, arguments)), "()")

        match call:
            case sp.exp() if sp.count_ops(call.exp) <= _SHORT_EXPONENT and not call.exp.has(sp.Function):
                return f"e^{{{self.script(call.exp)}}}"
            case sp.log() if isinstance(call.args[0], sp.Symbol | sp.Integer | AppliedUndef):
                return rf"\log {self.write(call.args[0])}"
            case sp.exp() | sp.log():
                return f"\\{type(call).__name__}{bracketed(self.write(call.args[0]))}"
            case AppliedUndef():
                return in_latex(call.name) + of(*call.args)
            case sp.gamma() | sp.uppergamma():
                return rf"\Gamma{of(*call.args)}"
            case GammaP() | GammaQ():
                letter = r"\gamma" if isinstance(call, GammaP) else r"\Gamma"
                return rf"\frac{{{letter}{of(*call.args)}}}{{\Gamma{of(call.args[0])}}}"
            case BetaI():
                return f"I_{{{self.script(call.args[2])}}}{of(*call.args[:2])}"
            case sp.polygamma() if call.args[0] in (0, 1):
                return r"\psi" + "'" * int(call.args[0]) + of(call.args[1])
            case sp.expint() | sp.besselk() | sp.besseli():
                letter = {sp.expint: "E", sp.besselk: "K", sp.besseli: "I"}[type(call)]
                return f"{letter}_{{{self.script(call.args[0])}}}{of(call.args[1])}"
            case sp.hyper():
                parts = (", ".join(map(self.write, row)) for row in (call.ap, call.bq, [call.argument]))
                return rf"{{}}_{{{len(call.ap)}}}F_{{{len(call.bq)}}}{bracketed('; '.join(parts), '()')}"
            case sp.meijerg():
                upper, lower = (", ".join(map(self.script, row)) or "-" for row in (call.ap, call.bq))
                orders = f"^{{{len(call.bm)},{len(call.an)}}}_{{{len(call.ap)},{len(call.bq)}}}"
                table = rf"\begin{{matrix}} {upper} \\ {lower} \end{{matrix}}"
                return rf"G{orders}\left({self.write(call.argument)} \,\middle|\, {table}\right)"
        return self._by_sympy(call)

    def _by_sympy(self, call: sp.Basic) -> str:
        """SymPy's own way, with the arguments written in ours."""
        writer = self

        class Printer(LatexPrinter):  # type: ignore[misc]
            def _print(self, part: Any, **keywords: Any) -> str:
                if part is call or not isinstance(part, sp.Expr):
                    return str(super()._print(part, **keywords))
                is_index = len(call.args) > 4 and part is not call.args[0]
                return writer.script(part) if is_index else writer.write(part)

        return str(Printer({"inv_trig_style": "full"}).doprint(call))


def bracketed(text: str, pair: str = "") -> str:
    """Brackets grow only around what is tall, and are square around round ones."""
    outside_scripts = re.sub(r"[_^]\{[^{}]*\}", "", text)
    opening, closing = list(pair or ("[]" if "(" in outside_scripts and "[" not in outside_scripts else "()"))
    return rf"\left{opening}{text}\right{closing}" if _TALL.search(text) else f"{opening}{text}{closing}"
