"""Checking the claims of papers."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from ..symbolic.budget import OutOfTime, stretched, within
from .claim import Claim, Paper
from .claim_file import paper_names, read_claims
from .kinds import KINDS
from .measured import NoFigure, describe_data
from .processes import check_all
from .quantities import Quantities
from .verdict import OUTCOMES, Audit, Verdict, tally

CLAIM_SECONDS = 60.0  # a last resort; each stage of a check has a smaller budget of its own
_PATIENCE = 20


def verify(
    *sources: str | Path,
    labels: Sequence[str] = (),
    processes: int = 1,
    progress: Callable[[int, int], None] | None = None,
    patient: bool = False,
) -> Audit:
    """Check claim files, or bundled papers given by name; with no source, all the bundled papers.

    `labels` keeps only those claims. `progress` is told how many claims are done, and of how many.
    `patient` makes the time budgets twenty times as long, so that a slow machine finds what a fast one does.
    With several `processes`, a script must guard its top level by `if __name__ == "__main__"`.
    """
    papers: list[Paper] = []
    claims: list[Claim] = []
    for source in dict.fromkeys(sources) or paper_names():
        paper, found = read_claims(source)
        if any(paper.name == other.name for other in papers):
            raise ValueError(
                f"two papers are called {paper.name!r}: give {source} another name under [paper]"
            )
        papers.append(paper)
        claims += [claim for claim in found if not labels or claim.label in labels]
    if unknown := [label for label in labels if all(claim.label != label for claim in claims)]:
        raise ValueError(f"no claim has the label {unknown[0]!r}")
    check = partial(_check_stretched, _PATIENCE if patient else 1)
    verdicts = check_all(check, claims, processes, lambda done: progress and progress(done, len(claims)))
    return Audit(tuple(papers), tuple(verdicts))


def _check_stretched(factor: float, claim: Claim) -> Verdict:
    with stretched(factor):
        return check_claim(claim)


def check_claim(claim: Claim) -> Verdict:
    """The verdict on one claim. Raises ValueError if the claim cannot be read."""
    verdict = _combined([check_claim(part) for part in claim.parts]) if claim.parts else _check_one(claim)
    remarks = {key: claim.keys.get(key, "") for key in ("reading", "note")}
    return replace(verdict, paper=claim.paper, label=claim.label, **remarks)


def _check_one(claim: Claim) -> Verdict:
    try:
        verdict = within(CLAIM_SECONDS, KINDS[claim.kind].check, claim)
        if verdict.verdict in ("definition", "not checkable"):
            return verdict
    except ValueError as error:
        raise ValueError(f"{claim.place}: {error}") from error
    except (OutOfTime, NoFigure, ArithmeticError, NotImplementedError) as error:
        verdict = Verdict("undecided", str(error), claim.statement)
    quantity = claim.keys.get("quantity") if claim.kind not in ("holds", "property", "valid_range") else ""
    about = [quantity, str(Quantities(claim)), describe_data(claim)]
    return replace(verdict, subject="; ".join(filter(None, about)))


def _combined(parts: list[Verdict]) -> Verdict:
    worst = min((part.verdict for part in parts), key=OUTCOMES.index)
    return Verdict(worst, f"of its parts: {tally(parts)}", parts=tuple(parts))
