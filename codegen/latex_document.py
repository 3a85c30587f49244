"""Formulas as a LaTeX document, with long ones split into named parts."""

from collections.abc import Mapping, Sequence

import sympy as sp

_MOST_OPERATIONS = 26  # about one line


def _text(words: str) -> str:
    # Names hold only letters, digits and underscores, and notes are our own.
    return words.replace("_", r"\_")


def _split(expr: sp.Expr, parts: dict[sp.Expr, sp.Symbol]) -> sp.Expr:
    """`expr` with its largest pieces replaced by names, which are entered in `parts`."""
    if sp.count_ops(expr) <= _MOST_OPERATIONS or not expr.args:
        return expr
    arguments = [_split(argument, parts) for argument in expr.args]
    while sum(sp.count_ops(argument) + 1 for argument in arguments) > _MOST_OPERATIONS:
        nameable = [a for a in arguments if isinstance(a, sp.Expr) and sp.count_ops(a) > 3]
        if not nameable or not isinstance(expr, sp.Add | sp.Mul):
            break
        largest = max(nameable, key=sp.count_ops)
        name = parts.setdefault(largest, sp.Symbol(f"K_{{{len(parts) + 1}}}"))
        arguments = [name if argument == largest else argument for argument in arguments]
    return expr.func(*arguments)


def latex_document(title: str, formulas: Mapping[str, sp.Expr], notes: Sequence[str]) -> str:
    """A whole document with a paragraph per formula."""
    lines = [
        r"\documentclass{article}",
        r"\usepackage{amsmath}",
        r"\usepackage[margin=2cm]{geometry}",
        r"\allowdisplaybreaks",
        r"\begin{document}",
        rf"\section*{{{_text(title)}}}",
        *map(_text, notes),
    ]
    parts: dict[sp.Expr, sp.Symbol] = {}
    for name, expr in formulas.items():
        known = len(parts)
        rows = [sp.latex(_split(expr, parts))]
        rows += [f"{symbol.name} = {sp.latex(part)}" for part, symbol in list(parts.items())[known:]]
        lines += [
            rf"\subsection*{{{_text(name)}}}",
            r"\begin{gather*}",
            " \\\\\n".join(rows),
            r"\end{gather*}",
        ]
    return "\n".join([*lines, r"\end{document}"])
