"""Splits a printed equation a = b = c into its sides, its conditions and its abbreviations.

The equation is a chain, and each side that is compared with the true quantity is one of its links.
"""

import re
from contextlib import suppress
from dataclasses import dataclass, replace

from ...symbolic.parser import FormulaError, Node, read_condition, read_latex_condition, write_tree
from ...symbolic.parser.equations import Equation, split_equations
from ...symbolic.parser.latex_layout import without_layout
from ...symbolic.parser.latex_tokens import LatexTokens
from ...symbolic.parser.limits import MAX_LENGTH
from ...symbolic.parser.names import Names
from ...symbolic.parser.vocabulary import CONSTANTS
from ..claims.claim import Claim
from .case import Case, naming_key


@dataclass(frozen=True)
class Chain:
    """`claim` has gained the equation's conditions and abbreviations; `sides` are said to be equal."""

    claim: Claim
    sides: list[str]


def read_chain(claim: Claim) -> Chain:
    """The parts of the equation that a claim prints."""
    text, is_latex = claim.statement, claim.kind == "latex"
    equations = split_equations(text) if len(text) <= MAX_LENGTH else []
    if not equations:
        return Chain(claim, [text])
    main, *others = equations
    if main.relations:
        raise ValueError(
            f"{claim.kind} must be an equation, but has {main.relations[0]}; for that, use holds"
        )
    if remarks := [remark.strip() for equation in equations for remark in equation.remarks]:
        raise ValueError(f"{claim.kind}: cannot tell what {remarks[0]!r} says; leave it out, or use assume")
    abbreviations = [*main.where, *(e for other in others for e in (other, *other.where))]
    conditions = [condition for equation in equations for condition in equation.conditions]
    where = dict(claim.table("where"))
    notation = Case(claim).notation if abbreviations else None
    for abbreviation in abbreviations:
        key, meaning = _key(abbreviation, is_latex), abbreviation.sides[-1].text
        name = key.partition("(")[0]
        if notation and name not in Names([*notation.entries, *notation.ours]):
            where[key] = f"${meaning}$" if is_latex else meaning
        elif notation and name == key and name not in Names(notation.where):  # it constrains known symbols
            conditions.append(f"{abbreviation.sides[0].text} = {meaning}")
    claim = replace(claim, keys={**claim.keys, "where": where})
    if conditions:
        assumed = [*claim.keys.get("assume", []), *_conditions(Case(claim), ", ".join(conditions))]
        claim = replace(claim, keys={**claim.keys, "assume": assumed})
    return Chain(claim, [side.text.rstrip() for side in main.sides])


def only_names_quantity(text: str) -> bool:
    """Whether a side only names a quantity, as λ(x) does, which could also be read as a product."""
    return bool(re.fullmatch(r"[^-+*/()]*\([^-+*/()]*\)\s*", without_layout(text))) and "frac" not in text


def _key(equation: Equation, is_latex: bool) -> str:
    """The left side of an abbreviation, as a key of `where`."""
    head = equation.sides[0].text
    if len(equation.sides) < 2 or equation.relations:
        raise ValueError(
            f"{head.strip()!r} follows the equation, and is neither an abbreviation nor a condition"
        )
    return "".join(token.text for token in LatexTokens(head, Names(()))) if is_latex else head.strip()


def _conditions(case: Case, text: str) -> list[str]:
    """Those of the conditions that are about the claim's symbols."""
    names, functions = case.notation.scope({}, {}, ())
    with naming_key(case.claim.kind):
        if case.claim.kind == "latex":
            tree = read_latex_condition(text, names, functions).tree
        else:
            tree = read_condition(re.sub(r",(?![^()]*\))", " and ", text), names, functions).tree
    known = Names([*names, *CONSTANTS])
    kept = []
    for comparison in (node for node in tree.walk() if node.kind == "comparison"):
        if all(node.text in known for node in comparison.walk() if node.kind == "name"):
            with suppress(FormulaError):
                kept += [write_tree(comparison)] if _is_relevant(case, comparison) else []
    return kept


def _is_relevant(case: Case, comparison: Node) -> bool:
    """Whether the quantity has every variable of a condition. Any other may have no law to be drawn from."""
    (found,) = case.notation.comparisons(write_tree(comparison))[1]
    variables = (found.left.free_symbols | found.right.free_symbols) - {
        p.symbol for p in case.quantities.parameters
    }
    return "quantity" not in case.claim.keys or variables <= case.truth.free_symbols | case.intervals.keys()
