"""A fit against its data."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from ..numeric.backends.table import Array
from ..numeric.laws.margin import Margin
from . import canvas
from .canvas import BLUE, GREEN, GREY, INK, PINK
from .window import Span, Window

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ..inference.data.sample import Readings, Sample
    from ..inference.results.fit import Fit
    from ..model import Model

_MASSES = (0.95, 0.8, 0.5)
_MOST_POINTS = 2000  # more than these are binned or thinned
# By whether each true value lies above (1) or below (-1). Each marker points to where the true pair lies.
_CENSORED: dict[tuple[int, int], tuple[str, Any, str]] = {
    (1, 0): ("strength censored", ">", GREEN),
    (0, 1): ("stress censored", "^", PINK),
    (1, 1): ("both censored", (3, 0, -45), GREY),
    (-1, 0): ("strength left-censored", "<", GREEN),
    (0, -1): ("stress left-censored", "v", PINK),
    (-1, -1): ("both left-censored", (3, 0, 135), GREY),
    (1, -1): ("strength above, stress below", (3, 0, -135), GREY),
    (-1, 1): ("strength below, stress above", (3, 0, 45), GREY),
}


def contours(fit: Fit, *, names: Sequence[str] | None = None, ax: Axes | None = None) -> Axes:
    """The data over the contours that hold 50, 80 and 95% of the fitted law, and the failure region.

    `names` are those of the two variables. A triangle is a censored pair, and points to where the true
    one lies. A value without a partner is a tick on its axis. Thousands of pairs are shown as counts in grey.
    """
    labels, both, pairs = _labels(names), fit.sample.readings, fit.sample.pairs
    seen = (readings.present.values[0] if readings.seen.any() else None for readings in both)
    window = Window.of(cast("Model", fit.model), _estimates(fit), *seen)
    ax = canvas.panel(ax, (5.4, 5.2))
    x, y = pairs.x[0], pairs.y[0]
    censoring_x, censoring_y = (
        (r.above[0] * 1 - r.below[0] if len(x) else np.empty(0)) for r in pairs.readings
    )
    size = float(np.clip(180 / np.sqrt(fit.n), 5, 20))
    complete = (censoring_x == 0) & (censoring_y == 0)
    if complete.sum() > _MOST_POINTS:
        _draw_counts(ax, window, x[complete], y[complete])
    elif complete.any():
        label = f"{complete.sum():,} {'pairs' if complete.all() else 'observed'}"
        ax.scatter(x[complete], y[complete], size, INK, alpha=0.7, linewidths=0, label=label, zorder=2)
    for (of_x, of_y), (which, marker, colour) in _CENSORED.items():
        if (rows := np.flatnonzero((censoring_x == of_x) & (censoring_y == of_y))).size:
            shown = rows[_evenly_spaced(len(rows), _MOST_POINTS // 4)]
            count = f"{len(shown)} of {len(rows):,}" if len(shown) < len(rows) else f"{len(rows):,}"
            label = f"{which} ({count})"
            hollow: dict[str, Any] = {"facecolors": "none", "edgecolors": colour, "linewidths": 0.8}
            ax.scatter(x[shown], y[shown], 1.6 * size, marker=marker, label=label, zorder=2, **hollow)
    _draw_unpartnered(ax, fit.sample)
    _draw_contours(ax, window)
    window.draw_singular_part(ax)
    window.frame(ax, labels)
    if hidden := np.count_nonzero(~(window.x.contains(x) & window.y.contains(y))):
        ax.plot([], [], " ", label=f"{hidden:,} out of view")
    canvas.legend(ax, "below")
    return ax


def _draw_unpartnered(ax: Axes, sample: Sample) -> None:
    """Draws the values that have no partner as ticks along their own axis."""
    edges = ax.get_xaxis_transform(), ax.get_yaxis_transform()
    for readings, noun, edge in zip(sample.readings, ("strength", "stress"), edges, strict=True):
        if (alone := np.sort(readings.values[0, readings.seen & ~sample.partnered])).size:
            shown = alone[_evenly_spaced(len(alone), _MOST_POINTS // 4)]
            offset = np.full(len(shown), 0.015)
            x, y, marker = (shown, offset, "|") if noun == "strength" else (offset, shown, "_")
            label = f"{noun} alone ({len(alone):,})"
            ax.plot(x, y, marker, color=INK, markersize=9, transform=edge, label=label)


def _draw_counts(ax: Axes, window: Window, x: Array, y: Array) -> None:
    from matplotlib.colors import LinearSegmentedColormap, LogNorm

    counts, across, up = np.histogram2d(x, y, [window.x.grid(101), window.y.grid(101)])
    # A lone pair, out where failures happen, must still be seen.
    greys = LinearSegmentedColormap.from_list("counts", ["#d0d0d0", "#787878"])
    shades = LogNorm(1, max(counts.max(), 2))
    ax.pcolormesh(across, up, np.ma.masked_equal(counts.T, 0), cmap=greys, norm=shades, rasterized=True)
    ax.plot([], [], "s", color=GREY, label=f"{len(x):,} pairs, binned")


def _draw_contours(ax: Axes, window: Window) -> None:
    levels = window.density_levels(_MASSES)
    if levels.size and (np.diff(levels) > 1e-9 * levels[1:]).all():
        x, y = window.mesh()
        widths = [0.8, 1.3, 1.8]
        ax.contour(x, y, window.density(x, y), levels, colors=BLUE, linewidths=widths, zorder=2.5)
        ax.plot([], [], color=BLUE, label="fitted 50, 80, 95%")


def margin_cdfs(fit: Fit, *, names: Sequence[str] | None = None, ax: Any = None) -> list[Axes]:
    """Each margin's fitted distribution function with the empirical one, Kaplan and Meier's or Turnbull's."""
    columns = list(_columns(fit, names))
    axes: list[Axes] = canvas.panels(2, ax)
    for each, column in zip(axes, columns, strict=True):
        span = Span.of(column.margin, column.params, column.values if column.values.size else None)
        if column.jumps.size:
            # The empirical curve ends with the data if the last value is censored, and otherwise stays at 1.
            end = span.high if column.after[-1] > 1 - 1e-9 else max(column.values.max(), column.jumps[-1])
            steps = [span.low, *column.jumps, end], [0, *column.after, column.after[-1]]
            each.step(*steps, where="post", color=INK, linewidth=1, label=column.kind, zorder=3)
        fitted = column.margin.cdf(span.grid(), **column.params)
        each.plot(span.grid(), fitted, color=BLUE, label=canvas.plain(column.margin.name))
        each.set(xscale=span.scale, xlim=(span.low, span.high), ylim=(-0.02, 1.02))
        each.set(xlabel=column.label, ylabel="distribution function")
        canvas.legend(each)
    return axes


def pp(fit: Fit, *, names: Sequence[str] | None = None, ax: Any = None) -> list[Axes]:
    """P-P plots of the margins, on two axes: the middle of each empirical step against the fitted level."""
    columns = list(_columns(fit, names))
    axes: list[Axes] = canvas.panels(2, ax, (3.7, 3.7))
    for each, column in zip(axes, columns, strict=True):
        each.plot([0, 1], [0, 1], color=BLUE, linewidth=1)
        fitted = column.margin.cdf(column.jumps, **column.params)
        size = 3.5 if len(fitted) < 200 else 1.5
        each.plot(fitted, column.middle, "o", color=INK, markersize=size, markeredgewidth=0)
        each.set(xlim=(-0.02, 1.02), ylim=(-0.02, 1.02), xlabel=f"fitted probability, {column.label}")
        each.set_ylabel(f"{column.kind} probability")
    return axes


def diagnostics(fit: Fit, *, names: Sequence[str] | None = None, ax: Any = None) -> list[Axes]:
    """`contours`, `margin_cdfs` and `pp` together, on five axes."""
    axes: list[Axes] = (
        canvas.mosaic("abc;ade", (11.5, 6), [1.6, 1, 1]) if ax is None else canvas.panels(5, ax)
    )
    contours(fit, names=names, ax=axes[0])
    margin_cdfs(fit, names=names, ax=axes[1:3])
    pp(fit, names=names, ax=axes[3:])
    return axes


@dataclass(frozen=True)
class _Column:
    """One variable: its data, its fitted law, and the steps of its estimated distribution function."""

    label: str
    margin: Margin
    params: dict[str, float]
    values: Array
    kind: str
    jumps: Array
    after: Array
    middle: Array


def _columns(fit: Fit, names: Sequence[str] | None) -> Iterator[_Column]:
    model = fit.model.with_backend("numpy")
    laws = zip((model.strength, model.stress), model.split(_estimates(fit))[1:], strict=True)
    for label, law, readings in zip(_labels(names), laws, fit.sample.of_margins, strict=True):
        kind, jumps, after, middle = _steps(readings.present)
        # Keep both sides of every step that passes one of a thousand levels.
        passing = np.searchsorted(after, np.linspace(0, after.max(initial=0), _MOST_POINTS // 2))
        kept = np.union1d(passing, np.maximum(passing - 1, 0))[: len(after)]
        yield _Column(label, *law, readings.present.values[0], kind, jumps[kept], after[kept], middle[kept])


def _steps(readings: Readings) -> tuple[str, Array, Array, Array]:
    """The estimate's name, where it jumps, its level after each jump, and the level to compare a law with."""
    from ..inference.results.distances import in_order, kaplan_meier
    from ..inference.results.turnbull import turnbull

    if not readings.values.size:
        return "empirical", np.empty(0), np.empty(0), np.empty(0)
    if (readings.below | readings.between).any():
        jumps, after = turnbull(readings.low[0], readings.high[0])
        jumps, after = jumps[np.isfinite(jumps)], after[np.isfinite(jumps)]
        is_a_value = np.isin(jumps, readings.values[readings.exact])
        return "Turnbull", jumps, after, after - is_a_value * np.diff(after, prepend=0) / 2
    values, censored = in_order(readings.values[0], readings.above[0])
    jumps, after = values[~censored], kaplan_meier(censored)[~censored]
    last_of_ties = np.diff(jumps, append=np.inf) > 0
    jumps, after = jumps[last_of_ties], after[last_of_ties]
    return (
        "Kaplan–Meier" if censored.any() else "empirical",
        jumps,
        after,
        after - np.diff(after, prepend=0) / 2,
    )


def _estimates(fit: Fit) -> dict[str, float]:
    if missing := [name for name, value in fit.params.items() if not np.isfinite(value)]:
        raise ValueError(f"there is nothing to plot: the fit has no estimate of {', '.join(missing)}")
    return fit.params


def _labels(names: Sequence[str] | None) -> Sequence[str]:
    if names is None:
        return canvas.AXIS_NAMES
    if isinstance(names, str) or len(names) != 2:
        raise ValueError(f"names must be two, of the strength and of the stress, not {names!r:.80}")
    return [canvas.plain(name, 40) for name in names]


def _evenly_spaced(count: int, most: int) -> Any:
    return np.linspace(0, count - 1, min(count, most)).round().astype(int)
