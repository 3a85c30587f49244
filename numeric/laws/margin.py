"""The evaluators of a margin."""

from typing import Any, ClassVar

import numpy as np

from ..backends.table import Array
from ..terms.domain import check_point, check_shapes, describe
from ..terms.moments import MomentTerms
from ..terms.recipes import parameter_nodes
from .law import Law, Seed, Values


class Margin(Law):
    """The law of one continuous variable."""

    _terms_type: ClassVar[type[MomentTerms]] = MomentTerms

    def __repr__(self) -> str:
        return f"margin({self.name!r})"

    def _terms(self) -> MomentTerms:
        return self._terms_type(self.recipes, parameter_nodes(self.parameters))

    def cdf(self, x: Any, **params: Any) -> Values:
        """P(X ≤ x)."""
        return self._evaluate("cdf", params, x=x)

    def sf(self, x: Any, **params: Any) -> Values:
        """P(X > x)."""
        return self._evaluate("sf", params, x=x)

    def logcdf(self, x: Any, **params: Any) -> Values:
        """log P(X ≤ x)."""
        return self._evaluate("logcdf", params, x=x)

    def logsf(self, x: Any, **params: Any) -> Values:
        """log P(X > x)."""
        return self._evaluate("logsf", params, x=x)

    def pdf(self, x: Any, **params: Any) -> Values:
        """The density."""
        return self._evaluate("pdf", params, x=x)

    def logpdf(self, x: Any, **params: Any) -> Values:
        """The logarithm of the density."""
        return self._evaluate("logpdf", params, x=x)

    def quantile(self, w: Any, **params: Any) -> Values:
        """The x with P(X ≤ x) = w; NaN outside [0, 1]."""
        level, *values = self._checked(params, w=w)
        inside = np.clip(level, 0, 1)
        return np.where(inside == level, self._run("quantile", [inside, *values])[0], np.nan)[()]

    def score(self, x: Any, **params: Any) -> dict[str, Values]:
        """The derivatives of the log-density, by parameter."""
        return self._score(params, x=x)

    def hessian(self, x: Any, **params: Any) -> dict[tuple[str, str], Values]:
        """The second derivatives of the log-density, by pair of parameters."""
        return self._hessian(params, x=x)

    def sample(self, size: Any, *, rng: Seed = None, **params: Any) -> Array:
        """Random values, of shape `size`."""
        values: Array = self._run("quantile", self._uniforms(1, size, rng, params))[0]
        return values

    def support(self, **params: Any) -> tuple[Values, Values]:
        """The two ends of the support."""
        low, high = self._run("support", self._checked(params))
        return low, high

    def moment(self, order: Any, **params: Any) -> Values:
        """E X**order for a positive integer order: infinite where it diverges, NaN where it is undefined."""
        orders = _counts("order", order, "a moment's order")
        return self._moment("moment", orders, params, order=orders)

    def mean(self, **params: Any) -> Values:
        """E X: infinite where it diverges, NaN where it is undefined."""
        return self._moment("mean", 1, params)

    def _moment(self, quantity: str, orders: Any, params: dict[str, Any], **points: Any) -> Values:
        if self.terms.support()[0].low > -np.inf or self.terms.moment_bound().equals(np.inf):
            return self._evaluate(quantity, params, **points)
        self._checked(params, **points)
        has_two_tails = np.isinf(self.support(**params)).all(axis=0)
        has_no_sign = has_two_tails & (orders % 2 == 1) & (orders >= self.moment_bound(**params))
        return self._where_defined(~has_no_sign, quantity, params, **points)

    def variance(self, **params: Any) -> Values:
        """The variance, infinite where the second moment is."""
        return self._evaluate("variance", params)

    def moment_bound(self, **params: Any) -> Values:
        """Moments exist for the orders below this."""
        return self._evaluate("moment_bound", params)

    def mgf_bounds(self, **params: Any) -> tuple[Values, Values]:
        """E exp(tX) is finite for t between these two."""
        low, high = self._run("mgf_bounds", self._checked(params))
        return low, high

    def entropy(self, **params: Any) -> Values:
        """Shannon's entropy, -E log f(X), in nats."""
        return self._evaluate("entropy", params)

    def mgf(self, t: Any, **params: Any) -> Values:
        """E exp(tX), infinite where it diverges."""
        return self._evaluate("mgf", params, t=t)

    def residual_life(self, x: Any, **params: Any) -> Values:
        """E[X - x | X > x]: infinite where the mean is, and NaN from the upper end of the support on."""
        return self._evaluate("residual_life", params, x=x)

    def order_cdf(self, x: Any, r: Any, n: Any, /, **params: Any) -> Values:
        """The distribution function of the r-th smallest of n independent values."""
        return self._evaluate("order_cdf", params, x=x, **_rank_and_size(r, n))

    def order_pdf(self, x: Any, r: Any, n: Any, /, **params: Any) -> Values:
        """The density of the r-th smallest of n independent values."""
        return self._evaluate("order_pdf", params, x=x, **_rank_and_size(r, n))


def _counts(name: str, given: Any, meaning: str) -> Array:
    counts = check_point(name, given)
    if (bad := (counts < 1) | (counts != np.floor(counts)) | np.isinf(counts)).any():
        raise ValueError(f"{describe(name, counts, bad)}: {meaning} must be a positive integer")
    return counts


def _rank_and_size(r: Any, n: Any) -> dict[str, Array]:
    counts = {"r": _counts("r", r, "a rank"), "n": _counts("n", n, "a sample's size")}
    check_shapes(counts)
    ranks, sizes = np.broadcast_arrays(*counts.values())
    if (bad := ranks > sizes).any():
        raise ValueError(f"{describe('r', ranks, bad)}: a rank cannot exceed the sample's size n")
    return {f"order_{name}": value for name, value in counts.items()}
