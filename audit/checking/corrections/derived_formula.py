"""The derived formula in the author's symbols, checked as if the author had printed it."""

from collections.abc import Iterator
from contextlib import suppress

import sympy as sp

from ....symbolic.budget import OutOfTime, within
from ....symbolic.parser import Formula, write_expression
from ....symbolic.parser.substitution import substitute
from ....symbolic.symbols import X, Y
from ...claims.samples import is_over_sample
from ...claims.statement import Statement
from ..case import Case, solve_for_one
from ..identity import compare
from .repeats import with_repeats_named

_TIDYING_SECONDS = 2
_LARGEST_TO_FACTOR = 150  # operations
_STACKED_FRACTION = 5  # a fraction in a denominator counts as this many operations


def derived_statement(case: Case, printed: Statement) -> Statement | str:
    """The correction. It is written out as text, read back and compared with the quantity."""
    for candidate in _candidates(case, printed):
        try:
            formula = case.notation.read(write_expression(candidate))
            if compare(case, case.notation.value(formula)).verdict == "confirmed":
                taken = {*case.notation.entries, *case.notation.ours}
                return with_repeats_named(case.notation.statement(formula.tree), taken)
        except ValueError:  # too long for the parser, or it holds a function that has no name in text
            continue
    return "(the derived formula could not be written out and checked; `symcopula derive` shows ours)"


def _candidates(case: Case, printed: Statement) -> Iterator[sp.Expr]:
    """Ways to write the quantity, the most readable first."""
    notation = case.notation
    trees = [printed.tree, *(meaning for _, meaning in printed.where)]
    used = dict.fromkeys(name for tree in trees for name in notation.mentioned(tree))
    meanings = {
        name: case.restricted(notation.meaning(name))
        for name in used
        if name in notation.symbols and not notation.symbols[name].arguments
    }
    names = notation.renamings() | {meaning: name for name, meaning in meanings.items() if meaning.is_Symbol}
    theirs = {symbol: sp.Dummy(name, **symbol.assumptions0) for symbol, name in names.items()}

    def renamed(expression: sp.Expr) -> sp.Expr:
        indexed = {X: sp.Symbol("x_i"), Y: sp.Symbol("y_i")}
        if (names[X], names[Y]) == ("y", "x"):
            indexed = {X: indexed[Y], Y: indexed[X]}
        expression = expression.replace(is_over_sample, lambda operator: operator.xreplace(indexed))
        return substitute(expression, theirs)

    truth = case.restricted(case.truth)
    solved, spare = _in_combinations(case, truth, meanings)
    if solved != truth:
        # A formula that depends only on a ratio of two symbols keeps its value when the spare one is 1.
        yield renamed(_tidied(substitute(solved, dict.fromkeys(spare, sp.S.One))))
        yield renamed(_tidied(solved))
    abbreviated = _abbreviated(case, truth, printed)
    if sp.count_ops(abbreviated) < sp.count_ops(truth):
        yield renamed(_tidied(abbreviated))
    yield renamed(_tidied(truth))


def _abbreviated(case: Case, truth: sp.Expr, printed: Statement) -> sp.Expr:
    """The formula with the author's abbreviations in place of those parts that equal them."""
    change: dict[sp.Expr, sp.Expr] = {}
    for head, _ in printed.where:
        if head.kind == "name":
            meaning = case.restricted(case.notation.value(Formula(head.text, head)))
            if not meaning.is_Atom:
                change |= {meaning: sp.Dummy(head.text)}
    return truth.xreplace({-meaning: -symbol for meaning, symbol in change.items()} | change)


def _in_combinations(
    case: Case, truth: sp.Expr, meanings: dict[str, sp.Expr]
) -> tuple[sp.Expr, list[sp.Symbol]]:
    """The formula in the author's combinations of our parameters, and the parameters that may drop out."""
    parameters = [p.symbol for p in case.quantities.parameters]
    renamed = {meaning for meaning in meanings.values() if meaning.is_Symbol}
    solutions: dict[sp.Symbol, sp.Expr] = {}
    involved: set[sp.Symbol] = set()
    for name, meaning in meanings.items():
        if not meaning.is_Symbol and meaning.free_symbols <= set(parameters):
            meaning = substitute(meaning, solutions)
            unknowns = [s for s in reversed(parameters) if meaning.has_free(s) and s not in renamed]
            symbol = sp.Dummy(name, **{"positive" if meaning.is_positive else "real": True})
            solution = solve_for_one(meaning, symbol, unknowns)
            solutions = {s: substitute(value, solution) for s, value in solutions.items()} | solution
            involved |= set(unknowns)
    return substitute(truth, solutions), [s for s in parameters if s in involved and s not in solutions]


def _tidied(expression: sp.Expr) -> sp.Expr:
    """The shortest of a few cheap rewritings."""
    forms = [expression]
    if sp.count_ops(expression) <= _LARGEST_TO_FACTOR and not expression.has(
        sp.Sum, sp.Integral, sp.Piecewise
    ):
        with suppress(OutOfTime):
            forms.append(within(_TIDYING_SECONDS, sp.factor_terms, expression))
            if expression.is_rational_function():
                forms.append(within(_TIDYING_SECONDS, sp.factor, expression))
    return min(forms, key=_length)


def _length(expression: sp.Expr) -> int:
    """The count of operations, with a penalty for each denominator that holds a fraction."""
    denominators = [power.base for power in expression.atoms(sp.Pow) if power.exp.is_negative]
    stacked = sum(any(power.exp.is_negative for power in base.atoms(sp.Pow)) for base in denominators)
    return int(sp.count_ops(expression)) + _STACKED_FRACTION * stacked
