"""What a stable form computes, written as a book would: the note beside an intermediate value."""

import operator
from collections.abc import Callable
from fractions import Fraction

import sympy as sp

from ....numeric.formulas.graph import VARIABLE, Node, walk
from ....symbolic.parser.writing import write_expression

_LONGEST, _MOST_NODES = 44, 24
_PLAIN: dict[str, Callable[..., sp.Expr]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "**": operator.pow,
    "negate": operator.neg,
    "sqrt": sp.sqrt,
    "log": sp.log,
    "exp": lambda z: _exp(z),
    "expm1": lambda z: _exp(z) - 1,
    "log1p": lambda z: sp.log(1 + z),
    "log1mexp": lambda z: sp.log(1 - _exp(z)),
    "softplus": lambda z: sp.log(1 + _exp(z)),
    "logaddexp": lambda a, b: sp.log(_exp(a) + _exp(b)),
    "log_near_one": lambda _, excess: sp.log(1 + excess),
    "expit": lambda z: _level(z),
    "log_expit": lambda z: sp.log(_level(z)),
    "loglog": lambda z: sp.log(-sp.log(_level(z))),
}
_IN_DISGUISE = {"expm1", "log1p", "log1mexp", "softplus", "logaddexp", "log_near_one", "loglog"}


def _exp(z: sp.Expr) -> sp.Expr:
    """With each multiple of a logarithm as a power."""
    factors = []
    for term in sp.Add.make_args(z):
        logarithms = [factor for factor in sp.Mul.make_args(term) if isinstance(factor, sp.log)]
        factors.append(
            logarithms[0].args[0] ** (term / logarithms[0]) if len(logarithms) == 1 else sp.exp(term)
        )
    return sp.Mul(*factors)


def _level(z: sp.Expr) -> sp.Expr:
    for sign in (1, -1):
        if (sign * z).is_Symbol and (name := (sign * z).name).startswith("logit_"):
            return sp.Symbol(name[-1]) if sign > 0 else 1 - sp.Symbol(name[-1])
    return 1 / (1 + _exp(-z))


def plain_form(node: Node) -> str:
    """Empty unless it is short, and says more than the code does."""
    nodes, forms = walk([node]), dict[Node, sp.Expr]()
    if len(nodes) > _MOST_NODES or not any(step.operation.name in _IN_DISGUISE for step in nodes[:-1]):
        return ""
    for step in nodes:
        if step.operation is VARIABLE:
            forms[step] = sp.Symbol(step.label)
        elif isinstance(step.label, Fraction):
            forms[step] = sp.Rational(step.label.numerator, step.label.denominator)
        elif step.operation.name in _PLAIN:
            forms[step] = _PLAIN[step.operation.name](*(forms[argument] for argument in step.arguments))
        else:
            return ""
    text = write_expression(forms[node])
    return text if len(text) <= _LONGEST else ""
