"""A stated property of dependence or ageing."""

from ....symbolic.models.dependence import check_property
from ...claims.claim import Claim
from ...reports.verdict import Counterexample, Verdict
from ..case import Case


def check(claim: Claim) -> Verdict:
    """Search the stated domains for a counterexample."""
    case = Case(claim)
    if claim.table("at") or claim.keys.get("assume"):
        raise ValueError('a property is restricted by domains, as in domains = { theta = "(0, 1]" }')
    domains = claim.table("domains")
    statement = ", ".join([claim.statement, *(f"{name} in {interval}" for name, interval in domains.items())])
    found = check_property(case.quantities.model, claim.statement, domains)
    if found is None:
        return Verdict("confirmed", "a search across the domain found no counterexample", statement)
    return Verdict("refuted", str(found), statement, counterexample=Counterexample({}))
