"""A model with its data, and the first stage that most estimators share."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ...numeric.backends.table import Array
from ...numeric.host.lazy import cached_property
from ...numeric.laws.joint import Joint
from ..data.ranks import blomqvist_beta
from ..data.sample import ROLES, Flags, Sample
from ..search.axes import Axis
from ..search.columns import Column, likelihood_of
from ..search.events import joint_terms
from ..search.folding import Objective, Params
from ..search.likelihood import Likelihood
from ..search.margins import fit_columns
from ..search.newton import Optimum, maximize
from ..search.peaks import highest_peak
from ..search.starts import copula_starts
from ..search.thresholds import support_ends
from .curve import has_one_curve, pairs_on_curve
from .margins import margin_stage
from .solution import Solution, Stage, combine

_LOGIT_STEP, _LOGIT_REACH = 0.6, 24.0


@dataclass(frozen=True)
class Problem:
    """`expected` asks for the expected information; `weights` turn the sample into a quadrature rule.

    The `fixed` parameters have no axis and no place in a solution.
    """

    model: Joint
    sample: Sample
    expected: bool = False
    start: Params | None = None
    weights: Array | None = None
    fixed: Mapping[str, float] = field(default_factory=dict)

    @property
    def columns(self) -> list[Column]:
        """The strength and the stress."""
        names = self.model.names
        assert names
        return [
            Column(getattr(self.model, role), readings, names[role], self.fixed)
            for role, readings in zip(ROLES, self.sample.of_margins, strict=True)
        ]

    @property
    def known(self) -> Params:
        """The fixed values, for each sample."""
        return {name: np.full(len(self.sample.x), value) for name, value in self.fixed.items()}

    @property
    def copula_axes(self) -> dict[str, Axis]:
        """The coordinates of the copula's free parameters."""
        domains = self.model.copula.parameters
        return {name: Axis.of_copula(domains[name]) for name in domains if name not in self.fixed}

    @cached_property
    def on_curve(self) -> Flags | None:
        """The pairs that belong to the singular part, if the copula has one."""
        return (
            pairs_on_curve(self.model, self.sample)
            if self.sample.is_paired and has_one_curve(self.model)
            else None
        )

    @cached_property
    def likelihood(self) -> Likelihood:
        """The joint log-likelihood."""
        return Likelihood(joint_terms(self.model, self.sample, self.on_curve), self.weights)

    def for_information(self, params: Params) -> Problem:
        """The data, or for the expected information a product rule over the fitted law."""
        if not self.expected:
            return self
        levels = 1 / (1 + np.exp(-np.arange(-_LOGIT_REACH, _LOGIT_REACH, _LOGIT_STEP)))
        u, w = (grid.ravel() for grid in np.meshgrid(levels, levels))
        x, y = self.model.from_uniforms(u, w, **{name: values[:, None] for name, values in params.items()})
        weights = u * (1 - u) * w * (1 - w) * _LOGIT_STEP**2 * self.sample.x.shape[1]
        return replace(self, sample=Sample(x, y), weights=weights)

    def fit_margins(self) -> Optimum:
        """Maximum likelihood for the margins alone."""
        return fit_columns(self.columns, self.start)

    def fit_copula(self, objective: Objective, fixed: Params, beta: Array | None = None) -> Optimum:
        """Maximises over the copula's parameters, from points whose Blomqvist's beta is near the sample's."""
        axes, pairs = self.copula_axes, self.sample.pairs
        fixed = fixed | self.known
        if not axes:
            return Optimum.of_nothing(len(self.sample.x), fixed)
        if self.start:
            return maximize(objective, axes, {name: self.start[name] for name in axes} | fixed)
        beta = blomqvist_beta(pairs.x, pairs.y) if beta is None else beta
        starts = copula_starts(self.model.copula.terms, np.nan_to_num(beta), fixed)
        return highest_peak(objective, axes, starts, len(beta))

    def support_ends(self, optimum: Optimum) -> tuple[Flags, Array]:
        """Which estimates were set by the outermost observation, and the variances of those."""
        return support_ends(self.columns if self.model.names else [], self.model.parameters, optimum)

    def margin_stage(self, margins: Optimum, data: Problem | None = None) -> Stage:
        """The margins' estimates, with their influences at the observations of `data`."""
        for_information = likelihood_of(data.columns, data.weights) if data else None
        return margin_stage(self.columns, self.model.parameters, margins, for_information)[0]

    def with_margins(self, of_pairs: Stage) -> Solution:
        """The copula's stage, which saw the pairs alone, together with the margins' own estimates."""
        influence = np.zeros((*of_pairs.influence.shape[:2], self.sample.x.shape[1]))
        influence[..., self.sample.partnered] = of_pairs.influence
        return self.combined([self.margin_stage(self.fit_margins()), replace(of_pairs, influence=influence)])

    def combined(self, stages: Sequence[Stage]) -> Solution:
        """The stages' joint covariance, in which the rows of a system count as one observation."""
        factor = self.sample.widening(sum(len(stage.params) for stage in stages))
        summed = [
            replace(stage, influence=factor * self.sample.by_system(stage.influence)) for stage in stages
        ]
        return combine(summed, self.weights)
