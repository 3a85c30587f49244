"""What an estimator hands back, and the covariance of estimates made in stages."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...numeric.backends.table import Array
from ..data.sample import Flags, Rows
from ..search.folding import Params


@dataclass(frozen=True)
class Solution:
    """Estimates for B samples. The columns of its arrays follow the order of `params`.

    `at_bound` marks estimates on an end of their range, and `flat` those that the data leave open.
    `excess` says by how many standard errors the data ask for a value beyond such an end, and
    `statistic` is what an inversion matched. `room` is about the most that the joint log-likelihood could
    gain over a two-stage estimate. `rivals` are points near other peaks of the likelihood that are almost as
    high, and NaN for a sample that has fewer.
    """

    params: Params
    cov: Array
    converged: Flags
    at_bound: Flags
    flat: Flags
    excess: Array
    statistic: Array
    room: Array | float = 0.0
    rivals: tuple[Params, ...] = ()

    def ordered(self, names: Sequence[str]) -> Solution:
        """With the parameters in the order of `names`."""
        order = [list(self.params).index(name) for name in names]
        return replace(
            self,
            params={name: self.params[name] for name in names},
            cov=self.cov[:, order][:, :, order],
            at_bound=self.at_bound[:, order],
            flat=self.flat[:, order],
        )

    def completed(self, known: Params, names: Sequence[str]) -> Solution:
        """With the `known` values too, which have no variance, in the order of `names`."""
        more = 0, len(known)
        return replace(
            self,
            params=self.params | known,
            rivals=tuple(rival | known for rival in self.rivals),
            cov=np.pad(self.cov, ((0, 0), more, more)),
            at_bound=np.pad(self.at_bound, ((0, 0), more)),
            flat=np.pad(self.flat, ((0, 0), more)),
        ).ordered(names)

    @classmethod
    def joined(cls, parts: Sequence[Solution], order: Rows) -> Solution:
        """The solutions for groups of samples as one, its rows taken in `order`."""

        def together(sets: Sequence[Params]) -> Params:
            return {name: np.concatenate([each[name] for each in sets])[order] for name in parts[0].params}

        # In the layout of a loaded fit's arrays, so that sums over them round alike.
        arrays = {
            name: np.ascontiguousarray(np.concatenate([part._field(name) for part in parts])[order])
            for name in vars(parts[0]).keys() - {"params", "rivals"}
        }
        ranks = range(max(len(part.rivals) for part in parts))
        rivals = tuple(together([part._rival(rank) for part in parts]) for rank in ranks)
        return cls(together([part.params for part in parts]), rivals=rivals, **arrays)

    def _rival(self, rank: int) -> Params:
        if rank < len(self.rivals):
            return self.rivals[rank]
        return {name: np.full(len(self.cov), np.nan) for name in self.params}

    def _field(self, name: str) -> Any:
        value = getattr(self, name)
        return np.full(len(self.cov), value) if np.isscalar(value) else value


@dataclass(frozen=True)
class Stage:
    """Some of the estimates, and each observation's `influence` (B, k, n) on them.

    An estimate's error is, to first order, the sum of the influences plus an independent part with
    variance `own_variance` (B, k), which arises at the end of a support and at a kink.
    """

    params: Params
    influence: Array
    converged: Flags
    at_bound: Flags
    flat: Flags
    own_variance: Array | float = 0.0
    excess: Array | float = 0.0
    statistic: Array | float = np.nan
    rivals: tuple[Params, ...] = ()


def combine(stages: Sequence[Stage], weights: Array | None = None) -> Solution:
    """The joint covariance of all stages: with influences from scores, the inverse of Godambe's matrix."""
    influence = np.concatenate([stage.influence for stage in stages], axis=1)
    cov = (influence if weights is None else influence * weights) @ influence.swapaxes(1, 2)
    own = np.concatenate([np.broadcast_to(s.own_variance, s.flat.shape) for s in stages], axis=1)
    zeros = np.zeros(len(cov))
    params = {name: values for stage in stages for name, values in stage.params.items()}
    return Solution(
        params,
        cov + own[:, None] * np.eye(own.shape[1]),
        np.all([stage.converged for stage in stages], axis=0),
        np.concatenate([stage.at_bound for stage in stages], axis=1),
        np.concatenate([stage.flat for stage in stages], axis=1),
        zeros + stages[-1].excess,
        zeros + stages[-1].statistic,
        rivals=tuple(params | rival for stage in stages for rival in stage.rivals),
    )


def score_statistic_on_bounds(scores: Array, at_bound: Flags) -> Array:
    """The largest score statistic among the parameters on a bound."""
    total = scores.sum(-1)
    statistics = np.abs(total) / np.sqrt(((scores - total[..., None] / scores.shape[-1]) ** 2).sum(-1))
    largest: Array = np.where(at_bound, statistics, 0).max(1, initial=0)
    return largest
