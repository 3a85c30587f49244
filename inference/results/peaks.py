"""The notes on a likelihood that has other peaks than the one reported, or no highest point at all."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..data.sample import ROLES
from ..estimators.estimates import Estimates
from ..estimators.methods import estimate
from ..estimators.problem import Problem
from ..search.folding import Params, is_complete
from ..search.kernels import quietly
from ..search.spikes import is_unbounded
from .formats import number, probability

_NEARLY_LEVEL = 2.0  # in log-likelihood: a test at 5% would not tell the two apart
_DIFFERENT = 0.25  # in standard errors of logit R, or of a parameter


def on_peaks(estimates: Estimates) -> Iterator[str]:
    """The notes for a fit of one sample that has an estimate."""
    unbounded = _unbounded_margins(estimates)
    for role in unbounded:
        yield (
            f"The likelihood of the {role}'s margin is unbounded: it rises without bound as part of "
            "the law closes in on a single value. The estimate is the best interior maximum."
        )
    starts = [start for start in estimates.solution.rivals if is_complete(start)[0]]
    refits = [_refit(estimates, start) for start in starts]
    if not unbounded and any(refit.failed[0] for refit in refits):
        yield (
            "The likelihood rises higher towards an edge of the family, where the search found no maximum. "
            "The estimate is the best interior maximum; another family may suit the data better."
        )
    if rivals := [refit for refit in refits if _matters(refit, estimates)]:
        yield _on_rival(max(rivals, key=lambda rival: abs(rival.logit[0] - estimates.logit[0])), estimates)


def _unbounded_margins(estimates: Estimates) -> list[str]:
    if not estimates.model.names:
        return []
    columns = Problem(estimates.model, estimates.sample, fixed=estimates.known).columns
    with quietly():
        return [role for role, c in zip(ROLES, columns, strict=True) if is_unbounded(c, estimates.params)]


def _refit(estimates: Estimates, start: Params) -> Estimates:
    found = estimate(estimates.model, estimates.sample, estimates.method, start=start, fixed=estimates.known)
    return replace(found, of=estimates.of)


def _matters(rival: Estimates, best: Estimates) -> bool:
    """Whether it is nearly as likely and gives another R."""
    if rival.failed[0] or not rival.loglik[0] > best.loglik[0] - _NEARLY_LEVEL:
        return False
    return bool(abs(rival.logit[0] - best.logit[0]) > _DIFFERENT * np.fmin(best.logit_stderr[0], 1))


def _on_rival(rival: Estimates, best: Estimates) -> str:
    moved = [
        f"{name} = {number(float(rival.params[name][0]), 4)}"
        for name in best.free
        if not abs(rival.params[name][0] - best.params[name][0]) <= _DIFFERENT * best.stderr[name][0]
    ]
    place = f" at {', '.join(moved)}" if moved else ""
    return (
        f"The likelihood has a second peak{place}, with a log-likelihood of {number(rival.loglik[0])} beside "
        f"{number(best.loglik[0])}. There R is {probability(rival.reliability[0], 4)}, and the data hardly "
        "choose between the two. Only a profile or adjusted interval allows for both."
    )
