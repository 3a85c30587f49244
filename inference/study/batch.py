"""Draws one batch of samples, estimates from it, and reduces the estimates to sums."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...numeric.laws.system import OutOf
from ..data.sample import Readings, Sample
from ..estimators.estimates import Estimates
from ..estimators.intervals import interval_of
from ..estimators.methods import estimate
from .design import Batch, Cell
from .shocks import AS_PUBLISHED, published_estimates, shock_quantities
from .tally import Tally, power_sums

RELIABILITY = "reliability"


def true_values(cell: Cell) -> dict[str, float]:
    """Every quantity that the cell's methods may estimate, at its true value."""
    reliability = float(cell.design.target.reliability(**cell.params))
    return {**_with_derived(cell, cell.params), RELIABILITY: reliability}


def run_batch(batch: Batch) -> list[Tally]:
    """A tally for each method of the batch's design."""
    cell, design, sample = batch.cell, batch.cell.design, _draw(batch)
    experiment = {
        "duration": np.fmax(sample.x, sample.y).max(axis=1),
        "censored": np.sum(sample.flags, axis=(0, 2)) / sum(sample.sizes),
    }
    return [
        {name: power_sums(values) for name, values in (experiment | _outcomes(cell, sample, method)).items()}
        for method in design.methods
    ]


def _draw(batch: Batch) -> Sample:
    cell, model, rng = batch.cell, batch.cell.design.model, batch.generator()
    censoring = cell.design.censoring
    if (k := cell.design.width) > 1:
        x, y = OutOf(model, 1, k).sample((batch.replicates, cell.n), rng=rng, **cell.params)
        seen = censoring.apply_apart(model.strength, model.split(cell.params)[1], x.reshape(len(x), -1), rng)
        return Sample.of(seen, Readings.of(y.repeat(k, 1)), systems=np.arange(cell.n).repeat(k))
    if cell.design.paired:
        x, y = model.sample((batch.replicates, cell.n), rng=rng, **cell.params)
        return censoring.apply(model, cell.params, x, y, rng)
    strength, stress = (
        censoring.apply_apart(margin, own, margin.sample((batch.replicates, size), rng=rng, **own), rng)
        for margin, own, size in zip(
            (model.strength, model.stress), model.split(cell.params)[1:], cell.sizes, strict=True
        )
    )
    return Sample.unpaired(strength, stress)


def _with_derived(cell: Cell, params: Mapping[str, Any]) -> dict[str, Any]:
    return {**params, **(shock_quantities(params) if cell.design.is_shock else {})}


def _outcomes(cell: Cell, sample: Sample, method: str) -> dict[str, Any]:
    """What each replicate gave, by name; NaN where it gave nothing."""
    design, truth = cell.design, _with_derived(cell, cell.params)
    if method == AS_PUBLISHED:
        found, failed = published_estimates(design.model, sample)
        boundary, values = np.zeros_like(failed), {}
    else:
        fits = estimate(design.model, sample, method, fixed=cell.stated).of_system(design.system)
        found, failed, boundary = _with_derived(cell, _finite(cell, fits)), fits.failed, fits.on_boundary
        values = _reliability_outcomes(cell, fits)
        for name, ends in (fits.parameter_intervals(design.level) if design.intervals else {}).items():
            values |= _interval_outcomes(name, truth[name], *ends)
    values |= {
        f"{name} error": value - truth[name] for name, value in found.items() if name not in cell.stated
    }
    flags = {"failed": failed, "boundary": boundary}
    return flags | {name: np.where(failed, np.nan, value) for name, value in values.items()}


def _finite(cell: Cell, fits: Estimates) -> dict[str, Any]:
    """The estimates, without those on their way to infinity, which only say where the search gave up."""
    stopped, found = fits.solution.at_bound | fits.solution.flat, {}
    for column, (name, domain) in enumerate(cell.design.model.parameters.items()):
        values = fits.params[name]
        end = np.where(values > cell.params[name], domain.high, domain.low)
        found[name] = np.where(stopped[:, column] & np.isinf(end), np.nan, values)
    return found


def _reliability_outcomes(cell: Cell, fits: Estimates) -> dict[str, Any]:
    """Measured on the smaller of R and 1 − R, which keeps its digits."""
    design = cell.design
    truth = design.target.reliability(**cell.params)
    if truth <= 0.5:
        error, of_failure = fits.reliability - truth, False
    else:
        truth = design.target.failure_probability(**cell.params)
        error, of_failure = truth - fits.failure_probability, True
    ends = interval_of(fits, design.level, of_failure, design.interval_method) if design.intervals else None
    covering = _interval_outcomes(RELIABILITY, truth, *ends) if ends else {}
    return {f"{RELIABILITY} error": error, **covering}


def _interval_outcomes(name: str, truth: float, low: Any, high: Any) -> dict[str, Any]:
    length = high - low
    covered = np.where(np.isnan(length), np.nan, (low <= truth) & (truth <= high))
    return {f"{name} length": length, f"{name} covered": covered}
