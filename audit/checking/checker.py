"""`verify`: reads the claims of each source, checks them in batches, and collects the verdicts."""

import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from sympy.polys.polyerrors import BasePolynomialError

from ...numeric.host.processes import run_tasks
from ...numeric.host.threads import serially
from ...symbolic.budget import OutOfTime, stretched, within
from ..claims.claim import REMARKS, Claim, Paper
from ..claims.computed_values import NoValue, describe_data
from ..claims.quantities import Quantities
from ..claims.statement import Statement
from ..manuscript import claims_in, is_manuscript
from ..papers.bundled import paper_names, read_claims
from ..reports.verdict import CORRECT, OUTCOMES, Audit, Verdict, tally
from .identity import NUMERICAL_SECONDS
from .kinds import CHECKS

CLAIM_SECONDS = 90.0  # a last resort; each stage of a check has a smaller budget of its own
_GUESS_SECONDS = 10.0  # for a guessed reading, which may be confirmed but is never refuted
_PATIENCE = 20  # the factor by which `patient` lengthens every budget
_CLAIMS_PER_PROCESS = 8  # fewer do not repay starting one
_BATCHES_PER_PROCESS = 4  # at least, so that all finish at about the same time


def verify(
    *sources: str | Path,
    labels: Sequence[str] = (),
    processes: int = 1,
    progress: Callable[[int, int], None] | None = None,
    patient: bool = False,
    budget: float = NUMERICAL_SECONDS,
    draft: str | Path | None = None,
) -> Audit:
    """Check manuscripts, claim files, or bundled papers by name; with no source, all the bundled papers.

    `labels` keeps only those claims. `progress` is told how many claims are done, and of how many.
    `patient` makes the time budgets twenty times as long, so that a slow machine finds what a fast one does.
    `budget` is the seconds of processor time for one numerical comparison; the other stages scale with it.
    `draft` is a claim file to write, with what was understood of the one manuscript.
    A claim that cannot be read is `unreadable`. If none can be, that is a ValueError.
    """
    if not 0 < budget < math.inf:
        raise ValueError(f"the budget must be a positive number of seconds, not {budget}")
    if draft is not None and (len(sources) != 1 or not is_manuscript(sources[0])):
        raise ValueError("a draft is written for one manuscript, a .tex or .md file")
    papers: list[Paper] = []
    claims: list[Claim] = []
    for source in dict.fromkeys(sources) or paper_names():
        paper, found = (
            read_claims(source) if not is_manuscript(source) else claims_in(Path(source), draft, progress)
        )
        if any(paper.name == other.name for other in papers):
            raise ValueError(
                f"two papers are called {paper.name!r}: give {source} another name under [paper]"
            )
        papers.append(paper)
        wanted = {*labels, *(claim.keys.get("serves") for claim in found if claim.label in labels)}
        claims += [claim for claim in found if not labels or claim.label in wanted]
    if unknown := [label for label in labels if all(claim.label != label for claim in claims)]:
        raise ValueError(f"no claim has the label {unknown[0]!r}")
    processes = max(1, min(processes, len(claims) // _CLAIMS_PER_PROCESS))
    batches = _batches(claims, processes) if processes > 1 else [{n: c} for n, c in enumerate(claims)]
    verdicts: dict[int, Verdict] = {}
    check = partial(_check_batch, (_PATIENCE if patient else 1) * budget / NUMERICAL_SECONDS)
    with closing(run_tasks(check, batches, processes=processes)) as results:
        for _, checked in results:
            verdicts |= checked
            if progress:
                progress(len(verdicts), len(claims))
    for index, claim in enumerate(claims):
        verdicts[index] = _as_abbreviation(claim, verdicts[index], verdicts.values())
    if all(verdict.verdict == "unreadable" and not verdict.parts for verdict in verdicts.values()):
        raise ValueError("\n".join(dict.fromkeys(verdicts[index].reason for index in range(len(claims)))))
    asked = (verdicts[index] for index, claim in enumerate(claims) if not labels or claim.label in labels)
    return Audit(tuple(papers), tuple(asked))


def _batches(claims: list[Claim], processes: int) -> list[dict[int, Claim]]:
    """The claims by index, in batches of one model so that few are derived twice; the largest first."""
    by_model: dict[Hashable, list[tuple[int, Claim]]] = {}
    for index, claim in enumerate(claims):
        model = claim.copula, claim.strength, claim.stress, claim.keys.get("shock")
        by_model.setdefault(model, []).append((index, claim))
    size = math.ceil(len(claims) / (_BATCHES_PER_PROCESS * processes))
    batches = (dict(same[at : at + size]) for same in by_model.values() for at in range(0, len(same), size))
    return sorted(batches, key=len, reverse=True)


def _check_batch(patience: float, batch: dict[int, Claim]) -> dict[int, Verdict]:
    with stretched(patience):
        return {index: check_claim(claim) for index, claim in batch.items()}


@serially
def check_claim(claim: Claim) -> Verdict:
    """The verdict on one claim: that of its first reading that holds, or else of its first."""
    if claim.error:
        verdict = Verdict("unreadable", claim.error)
    elif claim.parts:
        verdict = _combined([check_claim(part) for part in claim.parts])
    else:
        verdict = _check_one(claim)
    remarks: dict[str, Any] = {key: claim.keys.get(key, "") for key in REMARKS}
    remarks["reading"] = "; ".join(filter(None, (remarks["reading"], verdict.reading)))
    for reading in claim.readings if verdict.verdict not in CORRECT else ():
        other = _check_one(replace(reading, keys={**reading.keys, "doubt": "it is not the first reading"}))
        if other.verdict in CORRECT:
            verdict, remarks["reading"] = other, reading.keys.get("reading", "")
            break
        if verdict.verdict == "refuted" and other.verdict == "undecided" and "doubt" not in reading.keys:
            verdict = replace(other, reason=f"one reading fails, and another is undecided: {other.reason}")
    if verdict.verdict in ("refuted", "undecided") and (doubt := claim.keys.get("doubt")):
        reason = f"it was not found to hold as it was read, but it may have been misread: {doubt}"
        verdict = Verdict("not checkable", reason, verdict.printed, subject=verdict.subject)
    return replace(verdict, paper=claim.paper, label=claim.label, **remarks)


def _check_one(claim: Claim) -> Verdict:
    try:
        seconds = _GUESS_SECONDS if "doubt" in claim.keys else CLAIM_SECONDS
        verdict = within(seconds, CHECKS[claim.kind], claim)
        if verdict.verdict in ("definition", "not checkable"):
            return verdict
    except ValueError as error:
        if claim.is_from_manuscript:
            return Verdict("not checkable", str(error).splitlines()[0], claim.statement)
        return Verdict("unreadable", f"{claim.place}: {error}")
    except (OutOfTime, NoValue, ArithmeticError, NotImplementedError) as error:
        verdict = Verdict("undecided", str(error), claim.statement)
    except (
        TypeError,
        RecursionError,
        AttributeError,
        BasePolynomialError,
    ) as error:  # SymPy's ways to give up
        verdict = Verdict("undecided", f"the algebra failed: {error}", claim.statement)
    has_quantity = claim.kind not in ("holds", "property", "valid_range", "defines")
    about = [claim.keys.get("quantity") if has_quantity else "", str(Quantities(claim)), describe_data(claim)]
    return replace(verdict, subject="; ".join(filter(None, about)))


def _as_abbreviation(claim: Claim, verdict: Verdict, others: Iterable[Verdict]) -> Verdict:
    """The verdict on a numbered abbreviation follows from that on the claim that uses it (`serves`)."""
    served = next((v for v in others if (v.paper, v.label) == (claim.paper, claim.keys.get("serves"))), None)
    if served and served.verdict in CORRECT:
        return replace(verdict, verdict="confirmed", reason=f"with it, {served.label} holds")
    if served and served.mend and isinstance(served.printed, Statement):
        pairs = zip(served.printed.where, served.mend.result.where, strict=True)
        if any(old != new and claim.statement.startswith(f"{old[0].text},") for old, new in pairs):
            reason = f"{served.label} fails, and one change here mends it"
            return replace(served, label=verdict.label, line=verdict.line, reason=reason)
    return verdict


def _combined(parts: list[Verdict]) -> Verdict:
    worst = min((part.verdict for part in parts), key=OUTCOMES.index)
    return Verdict(worst, f"of its parts: {tally(parts)}", parts=tuple(parts))
