"""The part of the (x, y) plane that a plot shows, and a model's density over it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ..generated.composed.joint import ComposedJoint
from ..inference.results.formats import probability
from ..numeric.backends.table import Array
from ..numeric.laws.margin import Margin
from ..numeric.terms.domain import check_parameters
from .canvas import INK, RED

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_CELLS = 220
_DRAWS = 20_000
_LEVELS = np.array([0.002, 0.25, 0.5, 0.75, 0.998])
_HEAVY_TAIL = 10  # interquartile ranges between the median and an outer level


@dataclass(frozen=True)
class Span:
    """The range of one axis, and whether its scale is logarithmic."""

    low: float
    high: float
    is_log: bool

    @classmethod
    def of(cls, margin: Margin, params: Mapping[str, Any], data: Array | None = None) -> Span:
        """Nearly all of a margin and all of `data`. Heavy tails get a logarithmic scale, or else are cut."""
        low, first, median, third, high = margin.quantile(_LEVELS, **params)
        reach = _HEAVY_TAIL * (third - first)
        if data is not None:
            low, high = min(low, data.min()), max(high, data.max())
        if low > 0 and high - median > reach:
            return cls(low / 1.3, high * 1.3, True)
        if data is None or data.min() < median - 3 * reach:
            low = max(low, median - reach / 2)
        if data is None or data.max() > median + 3 * reach:
            high = min(high, median + reach / 2)
        start, pad = margin.support(**params)[0], 0.04 * (high - low)
        return cls(max(low - pad, min(start, low)), high + pad, False)

    @property
    def scale(self) -> str:
        """The name of the scale in matplotlib."""
        return "log" if self.is_log else "linear"

    def grid(self, count: int = _CELLS) -> Array:
        """Points at even steps on this scale."""
        return (np.geomspace if self.is_log else np.linspace)(self.low, self.high, count)

    def contains(self, values: Array) -> Any:
        """Which of `values` are in view."""
        return (values >= self.low) & (values <= self.high)


@dataclass(frozen=True)
class Window:
    """A model at some parameters, with the range of each axis."""

    model: ComposedJoint
    params: Mapping[str, float]
    x: Span
    y: Span

    @classmethod
    def of(
        cls, model: ComposedJoint, params: Mapping[str, float], x: Array | None = None, y: Array | None = None
    ) -> Window:
        """The window that holds the bulk of a model, and any data."""
        model = model.with_backend("numpy")
        _, strength, stress = model.split(check_parameters(model.name, model.parameters, params))
        across, up = Span.of(model.strength, strength, x), Span.of(model.stress, stress, y)
        # A reliable design lies clear of the failure region: reach out to it, unless it is very far.
        room = min(across.high - across.low, up.high - up.low)
        if -0.2 * room < (gap := across.low - up.high) < 2 * room and not (across.is_log or up.is_log):
            more = gap / 2 + 0.1 * room
            across, up = Span(across.low - more, across.high, False), Span(up.low, up.high + more, False)
        return cls(model, params, across, up)

    def mesh(self) -> tuple[Array, Array]:
        """A grid over the window, just inside it since a density may be infinite on its edge."""
        across, up = (span.grid() for span in (self.x, self.y))
        for points in (across, up):
            points[0] += (points[1] - points[0]) / 20
        x, y = np.meshgrid(across, up)
        return x, y

    def density(self, x: Array, y: Array) -> Array:
        """The density per unit area of the picture: on a logarithmic axis, that of the logarithm."""
        jacobian = (x if self.x.is_log else 1) * (y if self.y.is_log else 1)
        return np.asarray(self.model.pdf(x, y, **self.params) * jacobian)

    def density_levels(self, masses: Sequence[float]) -> Array:
        """The densities whose contours hold these shares of the continuous part; none if there is none."""
        x, y, is_singular = self._draws()
        heights = self.density(x[~is_singular], y[~is_singular])
        heights = heights[np.isfinite(heights) & (heights > 0)]
        levels = np.quantile(heights, 1 - np.array(masses)) if heights.size else heights
        return np.asarray(levels)

    def _draws(self) -> tuple[Array, Array, Any]:
        """A Fibonacci lattice sent through the model, and which of its points are on a singular curve."""
        steps = np.arange(_DRAWS) + 0.5
        u, w = steps / _DRAWS, steps * (np.sqrt(5) - 1) / 2 % 1
        x, y = self.model.from_uniforms(u, w, **self.params)
        if not self.model.copula.is_singular:
            return x, y, np.zeros(_DRAWS, bool)
        # On such a curve, the conditional law jumps over the level that was asked for.
        step = 1e-9 * np.abs(y)
        below, above = self.model.conditional_cdf(x, [y - step, y + step], **self.params)
        return x, y, above - below > 1e-4

    def draw_singular_part(self, ax: Axes) -> None:
        """The curves that carry probability of their own."""
        if self.model.copula.is_singular:
            x, y, on_curve = self._draws()
            if on_curve.any():
                ax.plot(x[on_curve], y[on_curve], ".", color=INK, markersize=1, rasterized=True)
                ax.plot([], [], color=INK, label=f"singular part, mass {on_curve.mean():.2f}")

    def frame(self, ax: Axes, names: Sequence[str]) -> None:
        """Set the axes to this window, and mark the failure region."""
        ax.set(xscale=self.x.scale, xlim=(self.x.low, self.x.high), xlabel=names[0])
        ax.set(yscale=self.y.scale, ylim=(self.y.low, self.y.high), ylabel=names[1])
        label = f"failure, probability {probability(self.model.failure_probability(**self.params), 4)}"
        if self.y.high <= self.x.low:
            label += " (out of view)"
        edge = np.union1d(self.x.grid(), self.y.grid())
        mark_failure(ax, edge, edge, self.y.high, label)


def mark_failure(ax: Axes, across: Array, boundary: Array, top: float, label: str) -> None:
    """Hatch all that lies above the curve on which the stress equals the strength."""
    hatching: dict[str, Any] = {
        "facecolor": (RED, 0.05),
        "edgecolor": (RED, 0.4),
        "hatch": "\\" * 2,
        "linewidth": 0,
    }
    ax.fill_between(across, np.minimum(boundary, top), top, label=label, zorder=1.5, **hatching)
    ax.plot(across, boundary, color=RED, linewidth=1, zorder=1.6)
