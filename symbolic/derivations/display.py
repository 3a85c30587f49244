"""Definitions and formulas as LaTeX, which Jupyter typesets. Nothing here derives anything."""

from collections.abc import Iterable, Mapping
from typing import Any

import sympy as sp

from ..calculus.parameter import Parameter
from ..families.definitions import CopulaDefinition, MarginDefinition, ModelDefinition
from ..symbols import X, Y

Definition = CopulaDefinition | MarginDefinition | ModelDefinition
Row = tuple[str, str]

_MOST_OPERATIONS = 150
_LETTERS_IN_LINE = 64
_COPULA_SIDES = {
    "cdf": "C(u, v)",
    "generator": r"\text{generator } \varphi(t)",
    "pickands": r"\text{Pickands function } A(t)",
    "conditional_cdf": r"P(V \le v \mid U = u)",
}
_MARGIN_SIDES = {"cdf": r"P({0} \le {1})", "sf": "P({0} > {1})", "pdf": "f_{0}({1})"}


class Typeset:
    """For formulas: Jupyter shows the definition, what has been derived so far, and the names of the rest."""

    def _repr_latex_(self: Any) -> str:
        derived = {name: vars(self)[name] for name in self.quantities if name in vars(self)}
        rows = _definition_rows(self.definition, getattr(self, "rotation", 0))
        rows += [row for name, found in derived.items() for row in _quantity_rows(name, found)]
        rows += _name_rows(name for name in self.quantities if name not in derived)
        return _table(rows)


def definition_latex(definition: Definition, rotation: int = 0) -> str:
    """The defining formulas of a copula, a margin or a model, and the domains of its parameters."""
    return _table(_definition_rows(definition, rotation))


def _definition_rows(definition: Definition, rotation: int) -> list[Row]:
    if isinstance(definition, CopulaDefinition):
        rows = _copula_rows(definition, rotation, {})
    elif isinstance(definition, MarginDefinition):
        rows = [_margin_row("margin", definition, X, {})]
    else:
        rows = [
            *_copula_rows(definition.copula, definition.rotation, definition.binding("copula")),
            _margin_row("strength", definition.strength, X, definition.binding("strength")),
            _margin_row("stress", definition.stress, Y, definition.binding("stress")),
        ]
    domains = r",\quad ".join(map(_domain, definition.parameters))
    return [*rows, (r"\text{parameters}", domains)] if domains else rows


def _copula_rows(copula: CopulaDefinition, rotation: int, binding: Mapping[sp.Symbol, sp.Expr]) -> list[Row]:
    formula = f"{_COPULA_SIDES[copula.form]} = {sp.latex(copula.formula.xreplace(binding))}"
    rows = [(rf"\text{{copula }} {_name(copula.name)}", formula)]
    if rotation:
        rows.append((r"\text{then rotated by}", rf"{rotation}^\circ"))
    return rows


def _margin_row(
    role: str, margin: MarginDefinition, variable: sp.Symbol, binding: Mapping[sp.Symbol, sp.Expr]
) -> Row:
    formula, low, high = (
        sp.latex(expr.xreplace({**binding, X: variable})) for expr in (margin.formula, *margin.support)
    )
    side = _MARGIN_SIDES[margin.form].format(variable.name.upper(), variable.name)
    return rf"\text{{{role} }} {_name(margin.name)}", rf"{side} = {formula},\quad {low} < {variable} < {high}"


def _domain(parameter: Parameter) -> str:
    ends = f"{sp.latex(parameter.low)}, {sp.latex(parameter.high)}"
    opening, closing = "(" if parameter.low_open else "[", ")" if parameter.high_open else "]"
    return rf"{sp.latex(parameter.symbol)} \in \left{opening}{ends}\right{closing}"


def _quantity_rows(name: str, found: Any) -> list[Row]:
    if isinstance(found, dict):
        keys = {key: key if isinstance(key, str) else ",".join(key) for key in found}
        return [row for key, text in keys.items() for row in _quantity_rows(f"{name}[{text}]", found[key])]
    is_short = sp.count_ops(found) <= _MOST_OPERATIONS
    return [(_name(name), sp.latex(found) if is_short else r"\text{long; ask for it by name}")]


def _name_rows(names: Iterable[str]) -> list[Row]:
    lines: list[list[str]] = []
    for name in names:
        if not lines or len("  ".join([*lines[-1], name])) > _LETTERS_IN_LINE:
            lines.append([])
        lines[-1].append(name)
    return [
        (r"\text{on request}" if line is lines[0] else "", r"\quad ".join(map(_name, line))) for line in lines
    ]


def _name(name: str) -> str:
    # The names of families and parameters hold only letters, digits and underscores.
    return r"\mathtt{" + name.replace("_", r"\_") + "}"


def _table(rows: list[Row]) -> str:
    body = r" \\ ".join(rf"{label} & \displaystyle {content}" for label, content in rows)
    return rf"$\displaystyle \begin{{array}}{{ll}} {body} \end{{array}}$"
