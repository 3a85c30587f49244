"""A printed formula, in plain text or LaTeX."""

from dataclasses import replace

from ..case import Case, blamed
from ..claim import Claim
from ..correction import derived_statement
from ..identity import judge
from ..mend import find_mend
from ..verdict import Verdict
from .number import is_decimal, judge_digits


def check(claim: Claim) -> Verdict:
    """Compare the formula with the quantity; if they differ, give the derived formula and seek a mend."""
    case = Case(claim)
    if is_decimal(claim.statement) and not case.domain.free(case.truth):
        return judge_digits(case, claim.statement)
    with blamed(claim.kind):
        formula = case.notation.read(claim.statement, latex=claim.kind == "latex")
        value = case.notation.value(formula)
    printed = case.notation.statement(formula.tree)
    verdict = replace(judge(case, value), printed=printed)
    if verdict.verdict != "refuted":
        return verdict
    return replace(verdict, derived=derived_statement(case, printed), mend=find_mend(case, printed))
