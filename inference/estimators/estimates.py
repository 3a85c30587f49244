"""Estimates for B samples, and from them R with its delta-method interval."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from numbers import Real
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtrit

from ...numeric.backends.table import Array
from ...numeric.host.lazy import cached_property
from ...numeric.laws.joint import Joint
from ...numeric.laws.system import OutOf, Structure
from ..data.ranks import blomqvist_beta
from ..data.sample import ROLES, Flags, Sample, in_any
from ..search.axes import FARTHEST
from ..search.events import joint_terms
from ..search.folding import Params
from ..search.kernels import quietly
from ..search.likelihood import Likelihood
from .constants import with_constants
from .curve import has_one_curve, has_singular_part, pairs_on_curve
from .solution import Solution
from .table import METHODS, Method

REJECTING_EXCESS = 3.0
_IRRELEVANT_BEYOND = 1e3
_PERFECT_BETA = 0.99


class Obstacle(IntEnum):
    """Why a sample has no interval, in the order in which the reasons are tried."""

    NONE = 0
    FAILED = 1
    PERFECT_DEPENDENCE = 2
    OUT_OF_REACH = 3
    UNDETERMINED = 4
    BIASED = 5
    TIES = 6
    NO_VARIANCE = 7


class Target(Protocol):
    """A reliability that follows from a model's parameters: its own, or that of something built on it."""

    def reliability(self, **params: Any) -> Any: ...

    def failure_probability(self, **params: Any) -> Any: ...

    def reliability_terms(self, **params: Any) -> tuple[Any, Any, dict[str, Any]]: ...

    def _rough_terms_near(self, params: Mapping[str, Any]) -> Callable[[Mapping[str, Any]], Array]: ...

    def independent_reliability(self, **params: Any) -> Any: ...

    def bounds(self, **params: Any) -> tuple[Any, Any]: ...


def check_level(level: float) -> None:
    """Raises ValueError unless `level` is a confidence level."""
    if not (isinstance(level, Real) and 0 < level < 1):
        raise ValueError(f"level must lie between 0 and 1, such as 0.95, not {level!r}")


def residual_degrees(sample: Sample, count: Any, of_margins: Sequence[Any]) -> Any:
    """The rows less the `count` of estimates, and no more than a margin's own values leave it."""
    degrees_of_freedom = sample.count - count
    for size, own in zip(sample.sizes, of_margins, strict=True):
        degrees_of_freedom = np.where(
            np.greater(own, 0) & (size > 0), np.minimum(degrees_of_freedom, size - own), degrees_of_freedom
        )
    return np.maximum(degrees_of_freedom, 1)[()]


@dataclass(frozen=True)
class Estimates:
    """Every result is an array over the B samples, NaN where a sample has none.

    The `fixed` parameters were given. R and its intervals are those of `of`, by default the model.
    """

    model: Joint
    sample: Sample
    method: str
    solution: Solution
    fixed: tuple[str, ...] = ()
    of: Target | None = None

    @property
    def traits(self) -> Method:
        """Those of the estimator."""
        return METHODS[self.method]

    @property
    def target(self) -> Target:
        """What R is the reliability of."""
        return self.of or self.model

    @property
    def varied_target(self) -> Target:
        """The same, for a gradient that is wanted in the estimates alone."""
        model = with_constants(self.model, self.known)
        if model is self.model:
            return self.target
        return OutOf(model, *self.structure) if self.structure else self.of or model

    @property
    def structure(self) -> Structure | None:
        """The s and k of that, if it is a system."""
        return self.of.structure if isinstance(self.of, OutOf) else None

    def of_system(self, structure: Structure | None) -> Estimates:
        """The same estimates, with the R of a system or else of one component."""
        return replace(self, of=OutOf(self.model, *structure) if structure and structure.k > 1 else None)

    @property
    def known(self) -> dict[str, float]:
        """The values of the fixed parameters."""
        return {name: float(self.solution.params[name][0]) for name in self.fixed}

    @property
    def free(self) -> list[str]:
        """The parameters that were estimated."""
        return [name for name in self.model.parameters if name not in self.fixed]

    @cached_property
    def failed(self) -> Flags:
        """Whether the search ended without an estimate, or a variable was censored throughout."""
        found = self.solution.params
        valid = [domain.contains(found[name], found) for name, domain in self.model.parameters.items()]
        roles = self.model.names or {role: {"": ""} for role in ROLES}
        seen = [
            in_any(readings.seen & ~side)
            for role, readings in zip(ROLES, self.sample.readings, strict=True)
            if readings.seen.any() and not set(roles[role].values()) <= set(self.fixed)
            for side in (readings.above, readings.below)
        ]
        return in_any(~np.array([self.solution.converged, *valid, *seen]), 0)

    @cached_property
    def params(self) -> Params:
        """The estimates, by name."""
        return {name: np.where(self.failed, np.nan, values) for name, values in self.solution.params.items()}

    @property
    def statistic(self) -> Array:
        """The tau, beta or mixed moment that an inversion matched."""
        return self.solution.statistic

    @cached_property
    def on_boundary(self) -> Flags:
        """Whether an estimate is an end of its range, or runs towards one."""
        return in_any(self.solution.at_bound | self.solution.flat) & ~self.failed

    @cached_property
    def obstacle(self) -> NDArray[np.intp]:
        """Each sample's `Obstacle`."""
        reasons: dict[Obstacle, Any] = {
            Obstacle.FAILED: self.failed,
            Obstacle.PERFECT_DEPENDENCE: np.abs(self._boundary_beta) > _PERFECT_BETA,
            Obstacle.OUT_OF_REACH: self._excess() > REJECTING_EXCESS,
            Obstacle.UNDETERMINED: self._is_undetermined(),
            Obstacle.BIASED: self.traits.censoring == "biased" and self.sample.is_censored,
            Obstacle.TIES: self._misses_ties(),
            Obstacle.NO_VARIANCE: ~np.isfinite(self.solution.cov).all((1, 2)),
        }
        conditions = [np.broadcast_to(holds, self.failed.shape) for holds in reasons.values()]
        return np.select(conditions, list(reasons), Obstacle.NONE)

    def _where(self, rows: Flags) -> Params:
        return {name: values[rows] for name, values in self.params.items()}

    @cached_property
    def _boundary_beta(self) -> Array:
        """The fitted copula's Blomqvist's beta where an estimate is on a boundary, and NaN elsewhere."""
        beta = np.full(len(self.failed), np.nan)
        if self.on_boundary.any() and any(self._of_dependence):
            with quietly():
                params = self.model.split(self._where(self.on_boundary))[0]
                beta[self.on_boundary] = self.model.copula.with_backend("numpy").blomqvist(**params)
        return beta

    def _excess(self) -> Array:
        """The estimator's own excess, or that of the sample's beta: a score with heavy tails can miss it."""
        excess, rows = self.solution.excess.copy(), self.solution.at_bound.any(1) & ~self.failed
        if self.traits.basis == "likelihood":
            # In a small sample the scores' spread may be small by chance. This takes it about 0 instead.
            with np.errstate(divide="ignore"):
                excess = 1 / np.sqrt(1 / excess**2 + 1 / self.sample.x.shape[1])
        if rows.any() and any(self._of_dependence) and not self.sample.is_censored:
            pairs = self.sample.pairs
            found, fitted = blomqvist_beta(pairs.x[rows], pairs.y[rows]), self._boundary_beta[rows]
            beyond = (np.abs(found) - np.abs(fitted)) * np.sqrt(pairs.x.shape[1])
            excess[rows] = np.fmax(excess[rows], beyond)
        return excess

    @property
    def _of_dependence(self) -> list[bool]:
        """For each parameter, whether it is an estimate that sets the dependence."""
        model = self.model
        return [
            n not in self.fixed and (n in model.copula.parameters or not model.names)
            for n in model.parameters
        ]

    def _is_undetermined(self) -> Flags:
        """Whether the dependence is left open, or a parameter that still matters ran to infinity."""
        model, solution, own = self.model, self.solution, self._of_dependence
        flat, values = solution.flat[:, own], np.transpose([*self.params.values()])[:, own]
        escaped = solution.at_bound[:, own] & ~flat & (np.abs(values) >= FARTHEST)
        left_open = in_any(flat) if has_singular_part(model) else ~in_any(~flat) & any(own)
        return left_open | in_any(escaped)

    def _misses_ties(self) -> Flags:
        """Ties in the data that a singular model has put to one side, so that its R is off by their share."""
        flags = self.sample.flags
        if not has_singular_part(self.model) or self.model.copula.recipes.trait("edged"):
            return np.zeros_like(self.failed)
        tied: Flags = ((self.sample.x == self.sample.y) & ~flags[0] & ~flags[1]).any(1) & ~self.failed
        if tied.any():
            tied[tied.copy()] = self.model.tie_probability(**self._where(tied)) == 0
        return tied

    @cached_property
    def cov(self) -> Array:
        """The covariances (B, k, k), in the order of the model's parameters."""
        open_ = self.solution.flat | ~np.isin(self.obstacle, (Obstacle.NONE, Obstacle.TIES))[:, None]
        return np.where(open_[:, :, None] | open_[:, None], np.nan, self.solution.cov)

    @cached_property
    def stderr(self) -> Params:
        """The standard errors, by name."""
        return dict(zip(self.params, np.sqrt(np.einsum("bii->ib", self.cov)), strict=True))

    @cached_property
    def loglik(self) -> Array:
        """The joint log-likelihood at the estimates, whichever method found them."""
        with quietly():
            on_curve = pairs_on_curve(self.model, self.sample)
            return Likelihood(joint_terms(self.model, self.sample, on_curve)).value(self.params)

    @cached_property
    def _reliability_terms(self) -> Array:
        """R, the failure probability, and the standard error of their logit."""
        table, found = np.full((3, len(self.failed)), np.nan), ~self.failed
        wanted = self.obstacle == Obstacle.NONE
        if wanted.any():
            holds, fails, gradient = self.varied_target.reliability_terms(**self._off_the_bounds(wanted))
            with quietly():
                slopes = np.array([gradient[name] for name in self.params]) / (holds * fails)
                slopes[[name in self.fixed for name in self.params]] = 0
                variance = np.einsum("ib,bij,jb->b", slopes, self.solution.cov[wanted], slopes)
            table[:, wanted] = holds, fails, np.sqrt(np.maximum(variance, 0))
        if (rest := found & (~wanted | self.on_boundary)).any():
            params = self._where(rest)
            table[:2, rest] = self.target.reliability(**params), self.target.failure_probability(**params)
        return table

    def _off_the_bounds(self, rows: Flags) -> Params:
        """The estimates, those on a bound moved a little inside, where R's slope is sure to be finite."""
        params = self._where(rows)
        for column, (name, domain) in enumerate(self.model.parameters.items()):
            low, high = domain.ends(params)
            params[name] = np.clip(params[name], low, high)  # an earlier one's move may have moved the ends
            step = np.minimum(np.sqrt(self.solution.cov[rows, column, column]), high - low) / 4
            inward = np.where(params[name] - low < high - params[name], step, -step)
            # A singular curve held on the ties must not move.
            moves = self.solution.at_bound[rows, column] & (not has_one_curve(self.model))
            params[name] = np.where(moves, params[name] + inward, params[name])
            if name in self.model.copula.parameters:
                # Far out, where a parameter no longer matters, its slope is all rounding.
                is_irrelevant = self.solution.flat[rows, column]
                params[name] = np.where(
                    is_irrelevant,
                    np.clip(params[name], -_IRRELEVANT_BEYOND, _IRRELEVANT_BEYOND),
                    params[name],
                )
        return params

    @property
    def reliability(self) -> Array:
        """R at the estimates."""
        holds: Array = self._reliability_terms[0]
        return holds

    @property
    def failure_probability(self) -> Array:
        """1 - R, with digits of its own."""
        fails: Array = self._reliability_terms[1]
        return fails

    @property
    def reliability_stderr(self) -> Array:
        """The delta-method standard error of R, which is also that of the failure probability."""
        stderr: Array = self._reliability_terms.prod(0)
        return stderr

    @property
    def logit(self) -> Array:
        """log(R / (1 - R))."""
        with np.errstate(divide="ignore"):
            return np.log(self.reliability) - np.log(self.failure_probability)

    @property
    def logit_stderr(self) -> Array:
        """Its delta-method standard error."""
        stderr: Array = self._reliability_terms[2]
        return stderr

    @property
    def degrees_of_freedom(self) -> int:
        """The degrees of freedom of that error."""
        names = self.model.names or {role: {} for role in ROLES}
        counts = [sum(name not in self.fixed for name in names[role].values()) for role in ROLES]
        return int(residual_degrees(self.sample, len(self.free), counts))

    def critical_value(self, tail: Any) -> Any:
        """Student's quantile: the variance is itself estimated, which small samples feel."""
        return -stdtrit(self.degrees_of_freedom, tail)

    def parameter_intervals(self, level: float = 0.95) -> dict[str, tuple[Array, Array]]:
        """Wald intervals, cut to each parameter's range."""
        check_level(level)
        critical, intervals = self.critical_value((1 - level) / 2), {}
        for name, domain in self.model.parameters.items():
            value, reach = self.params[name], critical * self.stderr[name]
            intervals[name] = np.maximum(value - reach, domain.low), np.minimum(value + reach, domain.high)
        return intervals
