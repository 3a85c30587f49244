"""Names for the parts that a formula repeats, or that would not fit a line. They last through a document."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np
import sympy as sp

from ..calculus.doubles import in_doubles, sample
from ..calculus.probing import Domain, variable
from ..precise.functions import OverInterval
from ..symbols import T, U, V
from .latex import Latex
from .latex_lines import width
from .notation import Notation
from .order import is_minus
from .textbook import length, textbook
from .writer import Equation, rows

_SHORT = 22  # operations; such a formula is left whole
_LEAST_SAVING = 4
_WIDEST_ARGUMENT, _WIDEST_CASE = 11, 33  # ems in LaTeX
_OPAQUE = (OverInterval, sp.Derivative, sp.Limit, sp.Subs)


class Abbreviations:
    """A part that holds the variable of an integral or a sum is named as a function of it."""

    def __init__(self, notation: Notation) -> None:
        self._letters, self._ratios = notation.spare("TWZNJV"), notation.spare("pq")
        self._writer = Latex(notation)
        self._names: dict[sp.Expr, sp.Expr] = {}
        self._of_ratios: dict[sp.Expr, sp.Symbol] = {}

    def shortened(self, expr: sp.Expr) -> tuple[sp.Expr, list[Equation]]:
        """`expr` with names in it, and the equations of those that are new."""
        if sp.count_ops(expr) > _SHORT:
            for part, name in self._names.items():
                if name.args or not part.free_symbols & _bound_symbols([expr]):
                    expr = _replaced(expr, part, name)
        formulas, heads = [expr], []
        while (part := _repeated(formulas) or _too_long(formulas, self._writer)) is not None:
            letter = next(self._letters)
            bound = sorted(part.free_symbols & _bound_symbols(formulas), key=str)
            mirror = part.xreplace({U: V, V: U})
            if (
                not bound
                and not (part.has(U) and part.has(V))
                and mirror != part
                and _holds(formulas, mirror)
            ):
                function, var = sp.Function(letter), U if part.has(U) else V
                names = {part: function(var), mirror: function(U + V - var)}
                head, body = function(T), part.xreplace({var: T})
            else:
                head, body = sp.Function(letter)(*bound) if bound else sp.Symbol(letter), part
                names = {part: head}
            for old, name in names.items():
                formulas = [_replaced(formula, old, name) for formula in formulas]
            self._names |= names
            formulas.append(body)
            heads.append(head)
        return formulas[0], [Equation(head, body) for head, body in zip(heads, formulas[1:], strict=True)]

    def in_ratios(self, expr: sp.Expr, domain: Domain) -> tuple[sp.Expr, list[Equation]]:
        """Where only the ratio of two parameters matters, `expr` in terms of it, if that is much shorter."""
        if sp.count_ops(expr) <= _SHORT or expr.has(sp.Integral, sp.Sum):
            return expr, []
        points, equations = sample(domain, 8, expr), []
        values = in_doubles(expr, points)
        for a, b in combinations([p.symbol for p in domain if p.symbol.is_positive], 2):
            doubled = points | {a.name: 2 * points[a.name], b.name: 2 * points[b.name]}
            if (
                not (expr.has(a) and expr.has(b))
                or np.isclose(in_doubles(expr, doubled), values, 1e-9, 0).sum() < 6
            ):
                continue
            r = sp.Symbol("#ratio", positive=True)
            ways = {b / a: {a: 1, b: r}, a / b: {a: r, b: 1}, b / (a + b): {a: 1 - r, b: r}}
            share = variable(r)
            forms = {
                ratio: textbook(expr.xreplace(way), (*domain, share) if sp.denom(ratio).is_Add else domain)
                for ratio, way in ways.items()
            }
            ratio = min(forms, key=lambda key: length(forms[key]) - (3 if key in self._of_ratios else 0))
            if length(forms[ratio]) + _LEAST_SAVING <= length(expr):
                if ratio not in self._of_ratios:
                    self._of_ratios[ratio] = sp.Symbol(next(self._ratios), positive=True)
                    equations.append(Equation(self._of_ratios[ratio], ratio))
                return forms[ratio].xreplace({r: self._of_ratios[ratio]}), equations
        return expr, []


def _parts(expr: sp.Basic) -> Iterator[sp.Expr]:
    """The proper parts that have a value, each as often as it is written."""
    for argument in () if isinstance(expr, _OPAQUE) else expr.args:
        if isinstance(argument, sp.Expr) and argument.args:
            yield argument
        yield from _parts(argument)


def _holds(formulas: Sequence[sp.Expr], part: sp.Expr) -> bool:
    return any(part in _parts(formula) for formula in formulas)


def _replaced(expr: sp.Basic, part: sp.Expr, name: sp.Expr) -> sp.Expr:
    if not expr.args or isinstance(expr, _OPAQUE):
        return expr
    arguments = [name if argument == part else _replaced(argument, part, name) for argument in expr.args]
    return expr if arguments == list(expr.args) else expr.func(*arguments)


def _bound_symbols(formulas: Sequence[sp.Expr]) -> set[sp.Symbol]:
    binders = (binder for formula in formulas for binder in formula.atoms(sp.Integral, sp.Sum))
    return {T, *(symbol for binder in binders for symbol in binder.variables)}


def _repeated(formulas: Sequence[sp.Expr]) -> sp.Expr | None:
    if all(sp.count_ops(formula) <= _SHORT for formula in formulas):
        return None
    copies = Counter(part for formula in formulas for part in _parts(formula))
    savings = {}
    for part, count in copies.items():
        if (size := sp.count_ops(part)) >= 3 and count > 1 and not is_minus(part):
            # A sum or a function is the most natural thing to name, and a product the least.
            savings[part] = (count - 1) * size * (1 if part.is_Pow else 0.6 if part.is_Mul else 1.3) - 1
    best = max(sp.ordered(savings), key=savings.__getitem__, default=None)
    return best if best is not None and savings[best] >= _LEAST_SAVING else None


def _too_long(formulas: Sequence[sp.Expr], writer: Latex) -> sp.Expr | None:
    """What stands where a line cannot break: in a case, an exponent or the argument of a special function."""
    for whole in (whole for formula in formulas for whole in (formula, *_parts(formula))):
        if isinstance(whole, sp.Piecewise):
            sides = [side for holds in sp.ordered(whole.atoms(sp.Rel)) for side in holds.args]
            conditions = [width(writer.condition(holds)) for _, holds in rows(whole) if holds is not sp.true]
            inner, longest = (
                [*(value for value, _ in whole.args), *sides],
                max(_WIDEST_CASE - max(conditions), 9),
            )
            if nested := [part for part in _parts(whole) if isinstance(part, sp.Piecewise)]:
                return nested[0]
        elif whole.is_Pow:
            inner, longest = [whole.exp], _WIDEST_ARGUMENT
        elif whole.is_Function and not isinstance(whole, (sp.exp, sp.log, *_OPAQUE)):
            inner, longest = list(_parts(whole)), _WIDEST_ARGUMENT
        else:
            continue
        if long := [part for part in inner if part.args and width(writer.write(part)) > longest]:
            return long[0]
    return None
