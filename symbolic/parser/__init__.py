"""Reading formulas, as plain text or LaTeX, without executing any of them.

`parse_text` and `parse_latex` give a SymPy expression. They are `read_text` or `read_latex`, which keep
the formula as it was written, followed by `to_sympy`.
"""

from collections.abc import Iterable, Mapping

import sympy as sp

from .expression import to_sympy
from .grammar import Grammar
from .latex_grammar import LatexGrammar
from .latex_tokens import LatexTokens
from .limits import MAX_LENGTH
from .names import Names
from .tokens import text_tokens
from .tree import Formula, FormulaError, Node
from .vocabulary import Function
from .writing import write_expression, write_tree

__all__ = [
    "Formula",
    "FormulaError",
    "Function",
    "Node",
    "parse_latex",
    "parse_text",
    "read_condition",
    "read_latex",
    "read_text",
    "to_sympy",
    "write_expression",
    "write_tree",
]


def parse_text(text: str, symbols: Mapping[str, sp.Expr]) -> sp.Expr:
    """The value of a formula such as `1 - exp(-λ x^2)`, given what each of its `symbols` stands for."""
    return to_sympy(read_text(text, symbols), symbols)


def parse_latex(text: str, symbols: Mapping[str, sp.Expr]) -> sp.Expr:
    r"""The value of a formula such as `1 - e^{-\lambda x^2}`, given what each of its `symbols` stands for."""
    return to_sympy(read_latex(text, symbols), symbols)


def read_text(text: str, symbols: Iterable[str], functions: Iterable[str] = ()) -> Formula:
    """A formula in plain text as it was written. `functions` names any beyond the built-in ones."""
    grammar = Grammar(_checked(text), text_tokens(text), Names(symbols), Names(functions))
    return Formula(text, grammar.formula(grammar.sum))


def read_latex(text: str, symbols: Iterable[str], functions: Iterable[str] = ()) -> Formula:
    """A formula in LaTeX as it was written."""
    symbols, functions = list(symbols), list(functions)
    tokens = LatexTokens(_checked(text), Names([*symbols, *functions]))
    grammar = LatexGrammar(text, tokens, Names(symbols), Names(functions))
    return Formula(text, grammar.formula(grammar.sum))


def read_condition(text: str, symbols: Iterable[str], functions: Iterable[str] = ()) -> Formula:
    """Comparisons in plain text, such as `0 < x <= y and a > 1`."""
    grammar = Grammar(_checked(text), text_tokens(text), Names(symbols), Names(functions))
    return Formula(text, grammar.formula(grammar.condition))


def _checked(text: str) -> str:
    if not isinstance(text, str):
        raise ValueError(f"a formula must be text, not {type(text).__name__}")
    if len(text) > MAX_LENGTH:
        raise FormulaError(f"the formula is longer than {MAX_LENGTH} characters", text, MAX_LENGTH)
    return text
