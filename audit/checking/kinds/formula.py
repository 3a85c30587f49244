"""A printed formula or a whole equation, in plain text or LaTeX."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import sympy as sp

from ....symbolic.budget import OutOfTime, within
from ....symbolic.parser import Formula, FormulaError, possible_habits, write_expression, write_tree
from ...claims.claim import OMITTED_LINK, Claim
from ...claims.statement import Statement
from ...reports.verdict import CORRECT, Verdict
from ..case import Case, naming_key
from ..chain import only_names_quantity, read_chain
from ..convergence import convergence_regions
from ..corrections.derived_formula import derived_statement
from ..corrections.mend import find_mend
from ..counterexamples import DIVERGES
from ..identity import compare, judge
from .number import is_decimal, judge_digits

_CORRECTION_SECONDS = 12.0


def check(claim: Claim) -> Verdict:
    """Compare each link with the quantity; for the first that differs, give a correction and a mend."""
    chain = read_chain(claim)
    case, sides = Case(chain.claim), chain.sides
    if "quantity" not in claim.keys and len(sides) > 1:
        with naming_key(claim.kind):
            case.first_side = case.notation.value(next(_readings(case, sides[0])))
    skips_left = len(sides) > 1 and (case.first_side is not None or not _is_operation(sides[0]))
    links = sides[1:] if skips_left else sides
    verdicts = [
        _verdict_on_link(case, link, is_last=number == len(links)) for number, link in enumerate(links, 1)
    ]
    broken = next((number for number, found in enumerate(verdicts) if found.verdict == "refuted"), None)
    if broken is None:
        return _verdict_on_chain(verdicts)
    for name in claim.keys.get("unprinted", []):
        if case.depends_on(case.notation.value(case.notation.read(name))):
            reason = f"it lacks {name}, on which the quantity depends, and so may be about a special case"
            return Verdict("not checkable", reason, verdicts[broken].printed)
    verdict = _with_corrections(case, verdicts[broken])
    if len(links) == 1:
        return verdict
    ending = "; the last link is right" if verdicts[-1].verdict in CORRECT else ""
    return replace(
        verdict,
        reason=f"link {broken + 1} of {len(links)} is the first that breaks: {verdict.reason}{ending}",
    )


def _is_operation(side: str) -> bool:
    """Whether a left side is worth checking, and not just the quantity's name."""
    return any(word in side for word in (r"\int", r"\sum", "integral(", "sum("))


def _readings(case: Case, text: str) -> Iterator[Formula]:
    is_latex = case.claim.kind == "latex"
    seen = set()
    for habits in possible_habits(text) if is_latex else [()]:
        formula = case.notation.read(text, latex=is_latex, habits=habits)
        if formula.tree not in seen:
            seen.add(formula.tree)
            yield formula


def _verdict_on_link(case: Case, text: str, is_last: bool) -> Verdict:
    """The verdict on one link, in the first reading that holds. Only the last link must be readable."""
    if text.strip() == OMITTED_LINK:
        return Verdict("not checkable", "it is left out")
    if is_decimal(text.strip()) and not case.domain.free(case.truth):
        return judge_digits(case, text.strip())
    try:
        formulas = list(_readings(case, text))
        values = [case.notation.value(formula) for formula in formulas]
    except FormulaError as error:
        if is_last:
            raise ValueError(f"{case.claim.kind}: {error}") from error
        return Verdict("not checkable", error.reason)
    if (
        not is_last
        and formulas[0].tree.kind == "product"
        and case.claim.kind == "latex"
        and only_names_quantity(text)
    ):
        return Verdict("not checkable", "it may only name the quantity")
    verdicts = []
    for formula, value in zip(formulas, values, strict=True):
        reading = ""
        if len(formulas) > 1:
            reading = f"of {len(formulas)} ways to read the print, {write_tree(formula.tree)}"
        verdicts.append(
            replace(judge(case, value), printed=case.notation.statement(formula.tree), reading=reading)
        )
        if verdicts[-1].verdict in CORRECT:
            return verdicts[-1]
    return next((verdict for verdict in verdicts if verdict.verdict == "undecided"), verdicts[0])


def _verdict_on_chain(verdicts: list[Verdict]) -> Verdict:
    """The verdict on a chain with no refuted link: the last link's, with remarks on those before it."""
    *earlier, last = verdicts
    left_out = [
        f"link {number} was not checked ({verdict.reason})"
        for number, verdict in enumerate(earlier, 1)
        if verdict.verdict not in CORRECT
    ]
    if not earlier or last.verdict not in CORRECT:
        return last
    is_proved = all(verdict.verdict == "proved" for verdict in verdicts)
    remarks = left_out or [f"all {len(verdicts)} links hold"]
    return replace(
        last, verdict="proved" if is_proved else "confirmed", reason="; ".join([last.reason, *remarks])
    )


def _with_corrections(case: Case, verdict: Verdict) -> Verdict:
    printed = verdict.printed
    if not isinstance(printed, Statement) or case.claim.keys.get("doubt"):
        return verdict
    diverges = verdict.counterexample is not None and verdict.counterexample.printed == DIVERGES
    with suppress(OutOfTime):
        verdict = replace(verdict, derived=within(_CORRECTION_SECONDS, derived_statement, case, printed))
    if not diverges:
        return replace(verdict, mend=find_mend(case, printed))
    with suppress(OutOfTime):
        value = case.notation.value(Formula("", printed.tree))
        verdict = replace(
            verdict, reason=verdict.reason + within(_CORRECTION_SECONDS, _describe_convergence, case, value)
        )
    return verdict


def _describe_convergence(case: Case, printed: sp.Expr) -> str:
    """A clause that says where a partly divergent series converges, and whether it is right there."""
    names = {symbol: sp.Symbol(name) for symbol, name in case.notation.renamings().items()}
    for region in convergence_regions(case, printed):
        left, right = (write_expression(side.xreplace(names)) for side in (region.left, region.right))
        condition = f"{left} {region.relation} {right}"
        keys = {**case.claim.keys, "assume": [*case.claim.keys.get("assume", []), condition]}
        narrowed = Case(replace(case.claim, keys=keys))
        narrowed.first_side = case.first_side
        verdict = compare(narrowed, printed).verdict
        outcome = {"confirmed": "it holds", "refuted": "it converges, but to another value,"}
        return f"; {outcome.get(verdict, 'it converges')} where {condition}"
    return ""
