"""Tests of a fitted model's margins and copula, with p-values by parametric bootstrap."""

from __future__ import annotations

from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from ...numeric.backends.table import Array
from ...numeric.laws.joint import Joint
from ...numeric.laws.law import Seed, generator_from
from ..data.ranks import empirical_copula, top_ranks
from ..data.sample import Sample
from ..estimators.curve import has_singular_part
from ..estimators.estimates import Estimates
from ..estimators.methods import estimate
from ..estimators.problem import Problem
from ..search.kernels import quietly, suited_to
from .distances import censoring_times, copula_distances, kolmogorov_smirnov, with_ties
from .sections import Printable, Section

REPLICATES = 999
ZETA = 0.05
_BATCH = 1 << 18  # simulated pairs held at one time
_COMPILING = 10  # a test needs about so many times the kernels of a fit
_TESTS = (
    ("strength", "Kolmogorov-Smirnov"),
    ("stress", "Kolmogorov-Smirnov"),
    ("copula", "Cramér-von Mises"),
    ("copula", "Anderson-Darling type"),
)


@dataclass(frozen=True)
class Check:
    """One test of one `part` of a model: "strength", "stress" or "copula", which has the `family`."""

    part: str
    family: str
    test: str
    statistic: float
    p_value: float


@dataclass(frozen=True, repr=False)
class Goodness(Printable):
    """The tests of a fit. A small p-value speaks against that part. One that could not be made is None."""

    strength: Check | None
    stress: Check | None
    cramer_von_mises: Check | None
    anderson_darling: Check | None
    replicates: int
    notes: tuple[str, ...]

    @property
    def tests(self) -> list[Check]:
        """The tests that were made."""
        return [t for t in (self.strength, self.stress, self.cramer_von_mises, self.anderson_darling) if t]

    def to_dict(self) -> dict[str, Any]:
        """The results as plain values."""
        tests = [asdict(test) for test in self.tests]
        return {"tests": tests, "replicates": self.replicates, "notes": list(self.notes)}

    def sections(self) -> list[Section]:
        """One table of the tests."""
        rows = [(t.part, t.family, t.test, f"{t.statistic:.4g}", f"{t.p_value:.3g}") for t in self.tests]
        title = f"Goodness of fit, from {self.replicates} simulated samples"
        return [Section(title, rows, ("part", "family", "test", "statistic", "p-value"), self.notes)]


def goodness_of_fit(
    fit: Estimates, replicates: int = REPLICATES, rng: Seed = None, *, zeta: float = ZETA
) -> Goodness:
    """Tests each margin and the copula against samples drawn from the model and fitted anew.

    The copula is estimated from ranks, so that a wrong margin does not count against it. `zeta` is added
    to the variance by which the Anderson-Darling-type statistic divides.
    """
    if not isinstance(replicates, int | np.integer) or replicates < 1:
        raise ValueError(f"replicates must be a positive whole number, not {replicates!r}")
    if not 0 <= zeta < np.inf:
        raise ValueError(f"zeta must be 0 or a positive number, not {zeta!r}")
    fit = replace(fit, sample=_at_midpoints(fit))
    sample, method, fixed = fit.sample, _method(fit), fit.known
    model, generator = suited_to(fit.model, fit.sample.x.size * replicates // _COMPILING), generator_from(rng)
    with quietly():
        null = estimate(fit.model, sample, method, fixed=fixed)
        # On a boundary a search would stay where it started.
        start = None if null.on_boundary[0] else null.params
        if null.failed[0]:
            raise ValueError(f"goodness of fit needs an estimate by {method!r}, and these data give none")
        params = {name: float(values[0]) for name, values in null.params.items()}
        observed = _statistics(model, sample, null.params, zeta)
        batches, height = [], max(1, _BATCH // fit.sample.x.size)
        for done in range(0, replicates, height):
            drawn = _simulate(model, params, sample, min(height, replicates - done), generator)
            again = estimate(model, drawn, method, start=start, fixed=fixed)
            if len(kept := np.flatnonzero(~again.failed)):
                found = {name: values[kept] for name, values in again.params.items()}
                batches.append(_statistics(model, drawn[kept], found, zeta))
    usable = sum(batch.shape[1] for batch in batches)
    if 2 * usable < replicates:
        raise ValueError(
            f"only {usable} of {replicates} simulated samples could be fitted: too few to test by"
        )
    # Discrete statistics repeat, and a repeat must count whichever way it was rounded.
    p_values = (1 + np.sum(np.hstack(batches) >= observed * (1 - 1e-9), axis=1)) / (1 + usable)
    checks = [
        Check(part, getattr(model, part).name, test, float(statistic), float(p_value))
        for (part, test), statistic, p_value in zip(_TESTS, observed[:, 0], p_values, strict=False)
    ]
    strength, stress = (check if size else None for check, size in zip(checks, sample.sizes, strict=False))
    cramer_von_mises, anderson_darling = checks[2:] or (None, None)
    notes = _notes(fit, method, replicates - usable)
    return Goodness(strength, stress, cramer_von_mises, anderson_darling, usable, notes)


def _at_midpoints(fit: Estimates) -> Sample:
    """Rounded values are tested as they were recorded, against samples with the same ties."""
    sample = fit.sample
    if not sample.has_limits:
        return sample
    if any(
        (r.below | (r.between & (r.high - r.low > 1.01 * s))).any()
        for r, s in zip(sample.readings, sample.steps, strict=True)
    ):
        raise ValueError("goodness of fit is not available for left- or interval-censored values")
    x, y = sample.x.copy(), sample.y.copy()
    for values, column in zip((x, y), Problem(fit.model, sample).columns, strict=True):
        values[:, column.readings.seen] = column.typical
    return Sample(x, y, sample.censored_x, sample.censored_y)


def _method(fit: Estimates) -> str:
    if fit.sample.is_censored and fit.traits.censoring == "biased":
        raise ValueError("goodness of fit is not available for type II censored samples")
    if has_singular_part(fit.model) or fit.traits.interval == "delta only":
        return fit.method
    return "ifm" if fit.sample.is_censored else "semiparametric"


def _simulate(
    model: Joint, params: dict[str, float], like: Sample, count: int, rng: np.random.Generator
) -> Sample:
    """`count` samples with the size, the ties and the censoring of the one sample `like`."""
    uniforms = np.moveaxis(rng.random((count, 4 if like.is_censored else 2, like.x.shape[1])), 1, 0)
    columns, flags = [], []
    for index, drawn in enumerate(model.from_uniforms(*uniforms[:2], **params)):
        seen = like.readings[index].seen
        values, censored = (like.x, like.y)[index][0, seen], like.flags[index][0, seen]
        limits = np.full(drawn.shape, np.inf)
        if censored.any():
            limits[:, seen] = censoring_times(values, censored, uniforms[2 + index][:, seen])
        flags.append(drawn > limits)
        drawn = np.where(seen, np.minimum(drawn, limits), np.nan)
        # Moving values would take the pairs off the curve on which a singular copula has mass.
        if seen.any() and not has_singular_part(model):
            drawn[:, seen] = with_ties(drawn[:, seen], values, censored)
        columns.append(drawn)
    return Sample(columns[0], columns[1], *(flags if like.is_censored else ()))


def _statistics(model: Joint, sample: Sample, params: dict[str, Array], zeta: float) -> Array:
    """The statistics (tests, B), in the order of `_TESTS`."""
    of_copula, of_strength, of_stress = model.split({name: v[:, None] for name, v in params.items()})
    statistics = [
        kolmogorov_smirnov(margin.cdf(r.present.values, **own), r.present.above)
        if r.seen.any()
        else np.zeros(len(sample.x))
        for margin, own, r in zip(
            (model.strength, model.stress), (of_strength, of_stress), sample.readings, strict=True
        )
    ]
    if sample.censored_x is None and sample.censored_y is None and sample.is_paired:
        sample = sample.pairs
        u, v = (top_ranks(values) / (values.shape[1] + 1) for values in (sample.x, sample.y))
        fitted = model.copula.cdf(u, v, **of_copula)
        statistics += copula_distances(empirical_copula(sample.x, sample.y), fitted, zeta)
    return np.array(statistics)


def _notes(fit: Estimates, method: str, lost: int) -> tuple[str, ...]:
    sample, notes = fit.sample, []
    if sample.is_censored:
        notes.append(
            "The margins are compared with Kaplan-Meier estimates. The copula is not tested, "
            "since its tests need the rank of every value."
        )
    if not sample.is_paired:
        notes.append("The copula is not tested, since the data are not paired.")
    elif fit.traits.is_joint and fit.method != method:
        notes.append("Each margin is tested at its own estimate, not at the joint one.")
    observed = (readings.values[readings.exact] for readings in sample.readings)
    if any(len(np.unique(values)) < len(values) for values in observed):
        notes.append(
            "The data have repeated values, which make these p-values too small."
            if has_singular_part(fit.model)
            else "The data have repeated values; the simulated samples were given the same ties."
        )
    if lost:
        notes.append(f"{lost} further simulated sample(s) could not be fitted and were left out.")
    return tuple(notes)
