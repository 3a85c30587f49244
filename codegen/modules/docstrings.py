"""The docstrings of generated code, with formulas as `symcopula derive` prints them."""

import textwrap
from functools import cache

import sympy as sp

from ...symbolic.calculus.probing import Domain
from ...symbolic.printing.notation import Notation
from ...symbolic.printing.terminal import Terminal
from ...symbolic.printing.textbook import textbook
from ..recipes.recipe import Description

WIDTH = 110
_LARGEST_TO_REARRANGE = 150  # operations; a longer formula takes seconds, and is no easier to read for it


def in_words(description: Description, domain: Domain) -> str:
    """Parameters keep the names that they have in the code. `domain` holds them and the variables."""
    return description.words.format(*(_written(formula, tuple(domain)) for formula in description.formulas))


@cache
def _written(formula: sp.Expr, domain: Domain) -> str:
    if sp.count_ops(formula) <= _LARGEST_TO_REARRANGE:
        formula = textbook(formula, domain)
    return as_defined(formula)


def as_defined(formula: sp.Expr) -> str:
    """Without rearranging it."""
    return Terminal(Notation(())).formula(formula)


def docstring(text: str, indent: str) -> str:
    """`text` as a docstring; nothing in it can end the string."""
    lines = []
    for line in text.replace("\\", "\\\\").replace('"', "'").splitlines():
        margin = line[: len(line) - len(line.lstrip())] + ("    " if " = " in line else "")
        lines += textwrap.wrap(
            line, WIDTH - 8 - len(indent), subsequent_indent=margin, break_on_hyphens=False
        ) or [""]
    ending = f'\n{indent}"""' if len(lines) > 1 else '"""'
    return f'{indent}"""' + textwrap.indent("\n".join(lines), indent).lstrip() + ending
