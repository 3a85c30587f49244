"""Formulas as lines of Unicode text, which break only between terms or factors."""

import re

import sympy as sp
from sympy.core.function import AppliedUndef

from ..precise.functions import SpecialFunction
from ..precise.higher import FoxH
from .notation import SUBSCRIPTS, in_unicode
from .order import fraction, is_root
from .writer import Equation, Writer, rows

_SUPERSCRIPTS = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")
_CONSTANTS = {
    sp.pi: "π",
    sp.E: "e",
    sp.oo: "∞",
    -sp.oo: "-∞",
    sp.EulerGamma: "EulerGamma",
    sp.nan: "undefined",
}
_NAMES = {"gamma": "Γ", "uppergamma": "Γ", "Phi": "Φ", "Phi_inv": "Φ⁻¹", "beta": "B", "hyperu": "U"}
_INDEXED = {"expint": "E", "polylog": "Li", "Debye": "D", "besselk": "K", "besseli": "I"}
_INDENT = "    "


class Terminal(Writer):
    """A formula in elementary functions can be pasted back into the parser."""

    relations = {"<": "<", ">": ">", "<=": "≤", ">=": "≥", "==": "=", "!=": "≠"}  # noqa: RUF012
    conjunction = " and "

    def lines(self, equation: Equation, width: int, opening: str = "") -> list[str]:
        """An equation in lines of at most `width` characters, unless one name is longer."""
        left = equation.left if isinstance(equation.left, str) else self.formula(equation.left)
        holds = "".join(f",  {self.chain(links)}" for links in equation.holds)
        if not isinstance(equation.right, sp.Piecewise):
            return wrapped(f"{opening}{left} = {self.formula(equation.right)}{holds}", width)
        lines = wrapped(f"{opening}{left} =", width)
        for value, condition in rows(equation.right):
            when = "otherwise" if condition is sp.true else f"if {self.condition(condition)}"
            lines += wrapped(f"{_INDENT}{self.formula(value)}  {when}", width)
        return lines + (wrapped(f"{_INDENT}for{holds[2:]}", width) if holds else [])

    def write(self, expr: sp.Basic) -> str:
        if expr in _CONSTANTS:
            return _CONSTANTS[expr]
        if expr.is_Symbol:
            return in_unicode(self.notation.spelling(expr.name))
        if expr.is_Atom:
            return str(expr)
        if expr.is_Add:
            return "".join(sign + self._term(term) for sign, term in self.signed_terms(expr))
        if expr.is_Mul or (expr.is_Pow and expr.exp.is_Rational and expr.exp < 0):
            return self._product(expr)
        if expr.is_Pow:
            return self._power(expr)
        return self._operator(expr) or self._call(expr)

    def _term(self, term: sp.Expr) -> str:
        return f"({self.write(term)})" if term.is_Add else self.write(term)

    def _product(self, product: sp.Expr) -> str:
        is_negative, above, below = fraction(product)
        top, bottom = (self._side_by_side(factors) for factors in (above, below))
        numerator = ("-" if is_negative else "") + (top or "1")
        if not below:
            return numerator
        return f"{numerator}/({bottom})" if below[1:] else f"{numerator}/{bottom}"

    def _side_by_side(self, factors: list[sp.Expr]) -> str:
        text = ""
        for index, factor in enumerate(factors):
            word = self._term(factor)
            is_tight = not index or (word[0] == "(" and text[-1] == ")" and not factors[index - 1].is_Pow)
            is_tight |= index == 1 and text.isdigit() and not re.match(r"[A-Za-z]{2}|[e∫Σ₀-₉\d]", word)
            text += word if is_tight else f" {word}" if not word[0].isdigit() else f" · {word}"
        return text

    def _power(self, power: sp.Expr) -> str:
        base, exponent = power.args
        is_bare = base.is_Symbol or base in _CONSTANTS or (base.is_Integer and base > 0)
        if is_root(power):
            return f"√{self.write(base)}" if is_bare else f"√({self.write(base)})"
        is_bare |= base.is_Function and not isinstance(base, sp.log)
        text = self.write(base) if is_bare else f"({self.write(base)})"
        return text + self._raised(exponent)

    def _raised(self, exponent: sp.Expr) -> str:
        if exponent.is_Integer and exponent >= 0:
            return str(exponent).translate(_SUPERSCRIPTS)
        is_short = exponent.is_Symbol or (-exponent).is_Symbol or exponent == sp.oo
        return f"^{self.write(exponent)}" if is_short else f"^({self.write(exponent)})"

    def _lowered(self, index: sp.Expr) -> str:
        if index.is_Integer and index >= 0:
            return str(index).translate(SUBSCRIPTS)
        return f"_{self.write(index)}" if index.is_Symbol else f"_({self.write(index)})"

    def _operator(self, expr: sp.Basic) -> str | None:
        if isinstance(expr, sp.Integral):
            signs = "".join(
                f"∫{self._lowered(low)}{self._raised(high)} " for _, low, high in expr.limits[::-1]
            )
            return signs + self._term(expr.function) + "".join(f" d{self.write(v)}" for v in expr.variables)
        if isinstance(expr, sp.Sum):
            ranges = (
                f"Σ_({self.write(n)}={self.write(a)}){self._raised(b)} " for n, a, b in expr.limits[::-1]
            )
            return "".join(ranges) + self._term(expr.function)
        if isinstance(expr, sp.Piecewise):
            parts = (
                f"{self.write(v)}{'' if c is sp.true else f', {self.condition(c)}'}" for v, c in rows(expr)
            )
            return f"cases({', '.join(parts)})"
        if isinstance(expr, sp.Derivative):
            return f"diff({self._listed(expr.expr, *expr.variables)})"
        if isinstance(expr, sp.Limit):
            return f"limit({self._listed(*expr.args[:3])})"
        return f"|{self.write(expr.args[0])}|" if isinstance(expr, sp.Abs) else None

    def _call(self, call: sp.Basic) -> str:
        if isinstance(call, FoxH):
            upper, lower = (", ".join(f"({self._listed(*pair)})" for pair in row) for row in call.rows)
            return self._with_rows("H", call.args[1:3], call.args[0], upper, lower)
        if isinstance(call, sp.meijerg):
            upper, lower = self._listed(*call.ap), self._listed(*call.bq)
            return self._with_rows("G", (len(call.bm), len(call.an)), call.argument, upper, lower)
        name, arguments = type(call).__name__, call.args
        if isinstance(call, AppliedUndef):
            name = in_unicode(name)
        elif isinstance(call, sp.hyper):
            name = f"{len(call.ap)}F{len(call.bq)}".translate(SUBSCRIPTS)
            return f"{name}({self._listed(*call.ap)}; {self._listed(*call.bq)}; {self.write(call.argument)})"
        elif isinstance(call, sp.polygamma) and arguments[0] in (0, 1):
            name, arguments = "ψ" + "′" * arguments[0], arguments[1:]
        elif name in _INDEXED:
            name, arguments = _INDEXED[name] + self._lowered(arguments[0]), arguments[1:]
        else:
            name = call.text if isinstance(call, SpecialFunction) else name
            name = _NAMES.get(name, name if name == "Ei" else name.lower())
        return f"{name}({self._listed(*arguments)})"

    def _with_rows(self, letter: str, orders: tuple[int, int], z: sp.Expr, upper: str, lower: str) -> str:
        return f"{letter}^({orders[0]},{orders[1]})[{self.write(z)} | {upper or '-'}; {lower or '-'}]"

    def _listed(self, *items: sp.Basic) -> str:
        return ", ".join(map(self.write, items))


def wrapped(text: str, width: int) -> list[str]:
    """Breaks at a space: outside as many brackets as will still fill half a line, and best before a sign."""
    lines: list[str] = []
    indent = " " * (len(text) - len(text.lstrip())) + _INDENT
    while len(text) > width:
        spaces = [m.start() for m in re.finditer(r"(?<=[^\s+=·-]) ", text) if m.start() > len(indent)]
        fitting = [at for at in spaces if width // 2 <= at <= width] or [at for at in spaces if at <= width][
            -1:
        ]
        if not spaces:
            break

        def cost(at: int, text: str = text) -> tuple[int, bool, int]:
            depth = sum(map(text[:at].count, "([")) - sum(map(text[:at].count, ")]"))
            return depth, text[at + 1] not in "+-= ", -at

        at = min(fitting or spaces[:1], key=cost)
        lines.append(text[:at])
        text = indent + text[at:].lstrip()
    return [*lines, text]
