"""An equation as a display that fits the page: broken between terms and factors, and never shrunk."""

import re
from collections.abc import Iterator

import sympy as sp

from .latex import Latex
from .order import fraction, is_minus
from .writer import Equation

PAGE = 44.0  # ems in a line beside its number, with some to spare for the error of `width`

_TOKEN = re.compile(r"\\(?:begin|end)\{\w+\}|\\\\|\\[A-Za-z]+|\\.|\S")
_SILENT = (r"\mathrm", r"\operatorname", r"\text", r"\limits")
_EMS = {
    **dict.fromkeys((r"\left", r"\right", r"\middle", r"\biggl", r"\biggr"), 0.4),
    **dict.fromkeys(("=", "<", ">", r"\le", r"\ge", r"\ne", r"\mid"), 1.35),
    **dict.fromkeys(("+", "-", r"\times", r"\cdot", "&", r"\quad", r"\int", r"\sqrt", r"\infty"), 1.2),
    **dict.fromkeys((r"\log", r"\exp", r"\sum", r"\min", r"\max", r"\binom"), 1.7),
    **dict.fromkeys((r"\qquad", r"\arctan", r"\arcsin", r"\cosh"), 2.6),
    **dict.fromkeys((r"\,", "'", "|", r"\ "), 0.25),
    **dict.fromkeys("()[],;", 0.42),
}


def width(text: str) -> float:
    """About how many ems TeX will take for this, in display style."""
    return _width(iter(_TOKEN.findall(text)), False)


def _width(tokens: Iterator[str], in_script: bool) -> float:
    widest = total = 0.0
    for token in tokens:
        if token == "}" or token.startswith(r"\end"):
            break
        if token.startswith("\\\\"):
            widest, total = max(widest, total), 0.0
        elif token == "{" or token.startswith(r"\begin"):
            total += _width(tokens, in_script) + (1.5 if token == r"\begin{cases}" else 0)
        elif token in (r"\frac", r"\dfrac"):
            total += 0.3 + max(_width(tokens, in_script) for _ in range(2) if next(tokens))
        elif token in "^_":
            total += 0.8 * (_width(tokens, True) if next(tokens) == "{" else 0.6)
        elif token not in _SILENT:
            ems = _EMS.get(token, 0.8 if token.isupper() else 0.56)
            total += min(ems, 0.8) if in_script and len(token) == 1 else ems
    return max(widest, total)


def display(writer: Latex, equation: Equation, label: str, ending: str = "") -> str:
    """A numbered equation. Its lines after the first are aligned within `split`."""
    left = writer.side(equation.left)
    holds = [writer.chain(links) for links in equation.holds]
    holds = [(r", \qquad " if not index else r",\ ") + text for index, text in enumerate(holds)]
    whole = f"{left} = {writer.formula(equation.right)}{''.join(holds)}{ending}"
    if width(whole) > PAGE:
        if width(left) <= PAGE / 4:
            room = PAGE - 3 - width(left)
            lines = _filled([*_pieces(writer, equation.right, room), *holds], room)
            lines[0] = f"{left} ={{}}& {lines[0]}"
        else:
            room = PAGE - 3
            lines = _filled(_pieces(writer, equation.left, room), room) if width(left) > room else [left]
            lines[0] = f"& {lines[0]}"
            right = _filled([*_pieces(writer, equation.right, room), *holds], room)
            lines += [f"= {right[0]}", *right[1:]]
        whole = "\\begin{split}\n" + " \\\\\n& ".join(lines) + ending + "\n\\end{split}"
    return f"\\begin{{equation}}\\label{{{label}}}\n{whole}\n\\end{{equation}}"


def _filled(pieces: list[str], room: float) -> list[str]:
    lines = [pieces[0]]
    for piece in pieces[1:]:
        joined = lines[-1] + re.sub(r"^ \\times (?!\d)", " ", piece)
        if width(joined) <= room:
            lines[-1] = joined
        elif piece.startswith(","):
            lines[-1:] = [lines[-1] + ",", r"\qquad " + re.sub(r"^,( \\qquad |\\ )", "", piece)]
        else:
            lines.append("{}" + piece)
    return lines


def _pieces(writer: Latex, expr: sp.Expr, room: float) -> list[str]:
    """The formula in stretches that each fit a line. All but the first begin with their sign."""
    if width(text := writer.write(expr)) <= room - 1.5:
        return [text]
    if expr.is_Add:
        terms = ((sign, _enclosed(writer, term, room)) for sign, term in writer.signed_terms(expr))
        return [piece for sign, pieces in terms for piece in _between(sign, pieces)]
    if expr.is_Mul:
        return _between("-" if is_minus(expr) else "", _factors(writer, expr, room))
    if expr.is_Pow:
        return _between(
            r"\biggl[", _pieces(writer, expr.base, room - 4), rf"\biggr]^{{{writer.script(expr.exp)}}}"
        )
    if isinstance(expr, sp.Integral | sp.Sum):
        opening, closing = writer.around(expr)
        return _between(opening, _enclosed(writer, expr.function, room - 4), closing)
    if isinstance(expr, sp.exp | sp.log):
        return _between(
            rf"\{type(expr).__name__}\biggl[", _pieces(writer, expr.args[0], room - 3), r"\biggr]"
        )
    return [text]


def _factors(writer: Latex, product: sp.Expr, room: float) -> list[str]:
    """The small factors as one fraction, and then each of the others."""
    number, factors = abs(product.as_coeff_Mul()[0]), fraction(product)
    small, large = [number], list[sp.Expr]()
    for factor, power in [*((f, -1) for f in factors.below), *((f, 1) for f in factors.above)]:
        if not factor.is_Integer:
            own = sp.Pow(factor.base, factor.exp * power) if factor.is_Pow else factor**power
            wider = width(writer.write(sp.Mul(*small, own, evaluate=False)))
            fits = wider <= room - 4 if power < 0 else wider <= room / 2 and not (factor.is_Function or large)
            (small if fits else large).append(own)
    lead = sp.Mul(*(factor for factor in small if factor != 1), evaluate=False)
    groups = [[writer.factor(lead)]] if lead != 1 else []
    groups += [_enclosed(writer, factor, room) for factor in large]
    return [*groups[0], *(piece for group in groups[1:] for piece in _between(r" \times ", group))]


def _enclosed(writer: Latex, expr: sp.Expr, room: float) -> list[str]:
    if not expr.is_Add:
        return _pieces(writer, expr, room)
    pieces = _pieces(writer, expr, room - 2)
    return _between(r"\biggl[", pieces, r"\biggr]") if pieces[1:] else [writer.factor(expr)]


def _between(opening: str, pieces: list[str], closing: str = "") -> list[str]:
    pieces = [opening + pieces[0], *pieces[1:]]
    return [*pieces[:-1], pieces[-1] + closing]
