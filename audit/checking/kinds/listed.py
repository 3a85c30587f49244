"""Entries that are listed with their reason, so that an audit is seen to be complete."""

from ...claims.claim import Claim
from ...reports.verdict import Verdict


def check(claim: Claim) -> Verdict:
    """A definition, or a claim that cannot be checked."""
    if not claim.statement:
        raise ValueError(f"{claim.kind} must give the reason")
    return Verdict("definition" if claim.kind == "definition" else "not checkable", claim.statement)
