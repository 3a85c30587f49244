"""Draws of logit R from refitted resamples, whose percentiles make an interval."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...numeric.backends.table import Array
from ...numeric.host.processes import run_tasks
from ...numeric.laws.law import Seed, generator_from
from ...numeric.laws.system import OutOf
from ..data.sample import Readings, Sample
from ..data.systems import places, resampled_rows
from ..estimators.estimates import Estimates
from ..estimators.methods import estimate

_TASK_SIZE = 1 << 17  # observations
_FEWEST_REPLICATES = 20


@dataclass(frozen=True)
class Resampler:
    """Draws samples like that of `fit`, from its own rows or from the fitted model, and refits them."""

    fit: Estimates
    parametric: bool

    def __call__(self, task: tuple[int, int]) -> Array:
        """The draws for a seed and a count."""
        (seed, count), fit = task, self.fit
        rng, params = np.random.default_rng(seed), {name: float(v[0]) for name, v in fit.params.items()}
        if self.parametric:
            drawn = _drawn(fit, count, rng, params)
            resample = Sample.of(*map(_recorded, drawn, fit.sample.readings, fit.sample.steps))
        else:
            resample = fit.sample[
                0, (_rows if fit.sample.systems is None else resampled_rows)(fit.sample, count, rng)
            ]
        resample = replace(resample, systems=fit.sample.systems)
        refits = replace(estimate(fit.model, resample, fit.method, start=params, fixed=fit.known), of=fit.of)
        if fit.sample.is_paired or not self.parametric:
            return refits.logit
        # Studentised: for two exponential samples that is a pivot, whatever their sizes.
        return fit.logit - (refits.logit - fit.logit) / refits.logit_stderr * fit.logit_stderr

    def run(self, replicates: int, rng: Seed, processes: int | None, scheduler: Any) -> Array:
        """The draws (replicates,), NaN where a refit failed."""
        sample = self.fit.sample
        if not isinstance(replicates, int | np.integer) or replicates < _FEWEST_REPLICATES:
            raise ValueError(
                f"replicates must be an integer of at least {_FEWEST_REPLICATES}, not {replicates!r}"
            )
        if self.parametric and not sample.is_at_most_rounded:
            raise ValueError("the parametric bootstrap cannot imitate censoring: use method='bootstrap'")
        size = max(1, _TASK_SIZE // sample.x.shape[1])
        counts = [min(size, replicates - first) for first in range(0, replicates, size)]
        seeds = generator_from(rng).integers(2**63, size=len(counts)).tolist()
        tasks = list(zip(seeds, counts, strict=True))
        results = dict(run_tasks(self, tasks, processes=processes, scheduler=scheduler))
        return np.hstack([results[index] for index in range(len(tasks))])


def _drawn(
    fit: Estimates, count: int, rng: np.random.Generator, params: dict[str, float]
) -> tuple[Array, Array]:
    if fit.sample.systems is None:
        return fit.model.sample((count, fit.sample.count), rng=rng, **params)
    system, place = places(fit.sample)
    x, y = OutOf(fit.model, 1, place.max() + 1).sample((count, fit.sample.count), rng=rng, **params)
    return x[:, system, place], y[:, system]


def _recorded(drawn: Array, like: Readings, step: float) -> Readings:
    """`drawn`, with the gaps of `like` and rounded to its grid."""
    values = np.where(like.seen, drawn, np.nan)
    if like.are_exact:
        return Readings.of(values)
    origin = like.present.values[0, 0]
    values = origin + step * np.round((values - origin) / step)
    return Readings(values, values - step / 2, values + step / 2)


def _rows(sample: Sample, count: int, rng: np.random.Generator) -> Any:
    """Pairs are drawn from the pairs, and values without a partner from their like."""
    strength, stress = sample.readings
    keys = np.array([*sample.flags, stress.high, strength.high, stress.values, strength.values])[:, 0]
    rows = np.empty((count, len(strength.seen)), np.intp)
    for kind in (sample.partnered, ~stress.seen, ~strength.seen):
        # Sorting first makes the draws independent of the order of the rows.
        order = np.flatnonzero(kind)[np.lexsort(keys[:, kind])]
        rows[:, kind] = order[rng.integers(max(len(order), 1), size=(count, len(order)))]
    return rows
