"""That a formula which defines a family is a distribution or a copula."""

from ....symbolic.parser import write_expression
from ...claims.claim import PARTS, Claim
from ...claims.family_validity import why_invalid
from ...reports.verdict import Verdict


def check(claim: Claim) -> Verdict:
    """Search the family's domain for parameters at which it is not valid."""
    definition = getattr(claim, claim.statement) if claim.statement in PARTS else None
    if definition is None:
        raise ValueError(f"defines must be one of {', '.join(PARTS)}, and the claim must name that family")
    printed = f"{definition.form} = {write_expression(definition.formula)}"
    if found := why_invalid(definition):
        return Verdict("refuted", found, printed)
    noun = "copula" if claim.statement == "copula" else "distribution"
    return Verdict("confirmed", f"it defines a {noun}: a search of its domain found no fault", printed)
