"""What the data say of a system without a model, and whether they bear out its independent strengths."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import stdtrit

from ...numeric.backends.table import Array
from ...numeric.laws.system import Structure
from ..data.ranks import pseudo_observations
from ..data.sample import Sample
from ..estimators.curve import has_singular_part
from ..estimators.estimates import Estimates
from ..search.kernels import quietly
from .summary import Counted, orders

_FALSE_ALARMS = 1e-3


@dataclass(frozen=True)
class Implied(Counted):
    """A count of components, which leaves a system's R a range and not a value."""

    structure: Structure

    @property
    def reliability(self) -> float:
        """NaN."""
        return math.nan

    @property
    def range(self) -> tuple[float, float]:
        """All that the component's range allows."""
        low, high = self.structure.range_given(self.least, self.most)
        return float(low), float(high)

    def interval(self, level: float = 0.95, side: str = "both") -> tuple[float, float]:
        """All that the component's interval allows, however its chance varies with the stress."""
        low, high = self.structure.range_given(*super().interval(level, side))
        return float(low), float(high)


def by_counting(sample: Sample, structure: Structure | None, known_cdf: Callable[[Array], Array]) -> Counted:
    """The answer that needs no model, for one component or for a system."""
    if structure and sample.systems is not None and np.bincount(sample.systems).max() <= structure.k:
        below, equal, above = (sample.by_system(flags.astype(int)) for flags in orders(sample))
        holds, fails = below >= structure.s, equal + above > structure.k - structure.s
        return Counted(float(holds.mean()), float(1 - fails.mean()), (holds.size,) * 2, "Clopper-Pearson")
    found = Counted.of(sample, known_cdf)
    if sample.systems is not None:  # a system's strengths are worth at least one trial
        found = replace(found, sizes=(sample.count, sample.count))
    return Implied(**vars(found), structure=structure) if structure else found


def on_components(estimates: Estimates) -> Iterator[str]:
    """The note on the strengths' independence given the stress, which only whole systems can test."""
    sample, model = estimates.sample, estimates.model
    if sample.systems is None:
        if estimates.structure:
            yield (
                "The system's strengths are taken as independent given its stress. Data on single components "
                "cannot confirm that; strengths from one batch may fail together more often."
            )
        return
    if estimates.failed[0] or has_singular_part(model):
        return
    exact = sample.readings[0].exact[0]
    with quietly():
        params = {name: values[0] for name, values in estimates.params.items()}
        levels = model._evaluate(
            "conditional_cdf_given_y", params, x=sample.x[0, exact], y=sample.y[0, exact]
        )
    scores = np.zeros(len(exact))
    scores[exact] = np.sqrt(12) * (pseudo_observations(levels[None])[0] - 0.5)
    sizes = sample.by_system(exact.astype(int))
    products = (sample.by_system(scores) ** 2 - sample.by_system(scores**2))[sizes > 1]
    if len(products) < 5:
        return
    critical = -stdtrit(len(products) - 1, _FALSE_ALARMS)
    if products.mean() > critical * products.std(ddof=1) / np.sqrt(len(products)):
        yield (
            "Given their stress, the strengths of a system still have a rank correlation of "
            f"{products.sum() / np.sum(sizes * (sizes - 1)):.2f}, where the model has none. Either they "
            "share something else, such as a batch, or the copula is wrong: do not rely on a system's R."
        )
