"""A model's joint law, and the two copulas that bound R."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from ..families import Margin
from ..inference.results.formats import probability
from ..model import Model
from . import canvas
from .canvas import BLUE, INK
from .window import Window, mark_failure

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SIZE = (5.4, 4.6)
_MASSES = (0.99, 0.95, 0.9, 0.75, 0.5, 0.25, 0.1)


def density(model: Model, /, *, ax: Axes | None = None, **params: Any) -> Axes:
    """The joint density, with the failure region hatched and any singular part drawn as a curve.

    From dark to light, the contours hold 10, 25, 50, 75, 90, 95 and 99% of the probability.
    """
    window = Window.of(model, canvas.scalars(params))
    levels = np.unique(window.density_levels(_MASSES))
    ax = canvas.panel(ax, _SIZE)
    if levels.size:
        x, y = window.mesh()
        # A flat density has one level, and all of it is to lie above that.
        levels = levels if levels.size > 1 else levels * [0.998, 0.999]
        filled = _fill(ax, x, y, window.density(x, y), levels, "max")
        variables = f"{'ln ' if window.x.is_log else ''}$X$, {'ln ' if window.y.is_log else ''}$Y$"
        ax.figure.colorbar(filled, ax=ax, label=f"density of ({variables})", format="%.2g")
    window.draw_singular_part(ax)
    return _finish(ax, window)


def cdf(model: Model, /, *, ax: Axes | None = None, **params: Any) -> Axes:
    """The joint distribution function, with the failure region hatched."""
    window = Window.of(model, canvas.scalars(params))
    x, y = (points[::3, ::3] for points in window.mesh())
    heights = window.model.cdf(x, y, **window.params)
    ax = canvas.panel(ax, _SIZE)
    filled = _fill(ax, x, y, heights, np.linspace(0, 1, 11), "neither")
    ax.figure.colorbar(filled, ax=ax, label=r"$P(X \leq x, Y \leq y)$")
    return _finish(ax, window)


def _fill(ax: Axes, x: Any, y: Any, heights: Any, levels: Any, extend: str) -> Any:
    from matplotlib import colormaps

    shades = colormaps["Blues"](np.linspace(0.08, 0.85, len(levels) if extend == "max" else len(levels) - 1))
    return ax.contourf(x, y, heights, levels=levels, colors=shades, extend=extend)


def _finish(ax: Axes, window: Window) -> Axes:
    window.frame(ax, canvas.AXIS_NAMES)
    dependence = canvas.settings(window.model.split(window.params)[0])
    title = canvas.copula_title(window.model.copula)
    ax.set_title(f"{title}, {dependence}" if dependence else title)
    canvas.legend(ax, "below")
    return ax


def extremal_supports(
    strength: str | Margin,
    stress: str | Margin,
    /,
    *,
    shared: Iterable[str] = (),
    ax: Any = None,
    **params: Any,
) -> list[Axes]:
    """Where the two copulas that give the least and the greatest R put their mass, on two axes.

    Each is uniform on two segments. R is the total width of what lies outside the failure region.
    """
    model = Model("independence", strength, stress, shared=shared, backend="numpy")
    values = canvas.scalars(params)
    least, most = model.bounds(**values)
    _, of_strength, of_stress = model.split(values)
    u = (1 - np.cos(np.linspace(0, np.pi, 401))) / 2
    boundary = model.stress.cdf(model.strength.quantile(u, **of_strength), **of_stress)
    supports = {
        f"least $R$ = {probability(least, 4)}": (
            [0, 1 - least, np.nan, 1 - least, 1],
            [least, 1, np.nan, least, 0],
        ),
        f"greatest $R$ = {probability(most, 4)}": (
            [0, 1 - most, np.nan, 1 - most, 1],
            [1, most, np.nan, 0, most],
        ),
    }
    axes: list[Axes] = canvas.panels(2, ax, (3.7, 4.0))
    for each, (title, segments) in zip(axes, supports.items(), strict=True):
        each.plot(
            *segments, color=BLUE, linewidth=2.2, label="support of the copula", clip_on=False, zorder=3
        )
        mark_failure(each, u, boundary, 1, r"failure, $Y \geq X$")
        each.set(xlim=(0, 1), ylim=(0, 1), aspect="equal", title=title)
        each.set(xlabel="strength, $u = F(x)$", ylabel="stress, $v = G(y)$")
        each.spines[:].set(visible=True, color=INK)
    canvas.shared_legend(axes, is_own_figure=ax is None)
    return axes
