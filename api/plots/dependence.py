"""How R moves with the dependence, and how far it can move."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import families
from ..families import Copula, Margin
from ..inference.results.formats import probability
from ..model import Model
from ..numeric.backends.table import Array
from ..numeric.laws.system import Structure
from ..numeric.terms.domain import as_array, check_parameters, check_shapes, suggest
from ..system import System
from . import canvas
from .canvas import GREY, INK, PALE

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_POINTS = 40
_STRONGEST_BETA = 0.9  # the Blomqvist's beta at which the curve of an unbounded parameter stops


def against_parameter(
    models: Model | System | Iterable[Model | System],
    /,
    *,
    span: Sequence[float] | None = None,
    failure: bool = False,
    ax: Any = None,
    **params: Any,
) -> Any:
    """R against the one parameter that is given no value, usually theta; each model or system gets a panel.

    Lists of values give a curve for each position in them. `span` is the range of the horizontal axis.
    `failure` shows 1 − R on a logarithmic scale. Returns axes, or a list of them for a list of models.
    """
    chosen = [models] if isinstance(models, Model | System) else list(models)
    if not chosen or not all(isinstance(model, Model | System) for model in chosen):
        raise ValueError(f"expected a Model, a System or a list of them, not {models!r:.80}")
    _check_known(params, [name for model in chosen for name in model.parameters])
    cases = _cases(params)
    curves = [_curves(model.with_backend("numpy"), cases, span, failure) for model in chosen]
    axes = canvas.panels(len(chosen), ax, (4.0, 3.2) if len(chosen) > 1 else (6.4, 4.0))
    varied = [name for name in params if len({case[name] for case in cases}) > 1]
    for model, each, (free, grid, heights) in zip(chosen, axes, curves, strict=True):
        for case, height in zip(cases, heights, strict=True):
            label = canvas.settings({name: case[name] for name in varied or params})
            each.plot(grid, height, label=label, **canvas.line_style(len(each.lines)))
        structure = model.structure if isinstance(model, System) else None
        title = canvas.copula_title(_component(model).copula)
        each.set(xlabel=canvas.symbol(free), title=f"{title}, {structure}" if structure else title)
        each.margins(x=0)
        each.locator_params(axis="x", nbins=5)
        _vertical_axis(each, failure, "of the system" if structure else "")
        if ax is None and each is not axes[0]:
            each.sharey(axes[0])
            each.autoscale(axis="y")
    canvas.shared_legend(axes, is_own_figure=ax is None)
    return axes[0] if isinstance(models, Model | System) else axes


def against_tau(
    strength: str | Margin,
    stress: str | Margin,
    /,
    *,
    copulas: Iterable[str | Copula] | None = None,
    shared: Iterable[str] = (),
    system: tuple[int, int] | str | None = None,
    failure: bool = False,
    ax: Axes | None = None,
    **params: Any,
) -> Axes:
    """R against Kendall's tau for many copulas, inside the band of all that these margins allow.

    By default those are drawn, of the common copulas and your own, that have at most one parameter without a
    value, so `df=4` adds Student's. `failure` shows 1 − R on a logarithmic scale. With `system=(s, k)`, R is
    that of s components out of k, and the band holds every copula's but may be wider than they need.
    """
    base = Model("independence", strength, stress, shared=shared, backend="numpy")
    values = canvas.scalars(params)
    if copulas is None:
        every = map(
            families.copula,
            dict.fromkeys([*families.generated_names("copula"), *families.defined_names("copula")]),
        )
        copulas = [copula for copula in every if len(copula.parameters.keys() - values.keys()) <= 1]
    listed = [copulas] if isinstance(copulas, str | Copula) else copulas
    models = [Model(copula, strength, stress, shared=base.shared, backend="numpy") for copula in listed]
    _check_known(values, [name for model in (base, *models) for name in model.parameters])
    low, high = _bounds(base, _own(base, values), failure)
    if structure := None if system is None else Structure.of(system):
        needed = structure.k - structure.s + 1 if failure else structure.s
        low, high = Structure(needed, structure.k).range_given(low, high)
    curves = [
        (
            model.copula,
            *_tau_curve(System(model, *structure) if structure else model, _own(model, values), failure),
        )
        for model in models
    ]

    ax = canvas.panel(ax, (7.2, 4.4))
    _vertical_axis(ax, failure, f"of {structure}" if structure else "")
    markers = iter("osD^v<>ph" * len(curves))
    for index, (copula, tau, height) in enumerate(sorted(curves, key=lambda curve: curve[1].size == 1)):
        point: dict[str, Any] = (
            {"marker": next(markers), "color": INK, "linestyle": "", "markersize": 5} if tau.size == 1 else {}
        )
        fixed = canvas.settings(_own(copula, values))
        label = canvas.copula_title(copula) + (f" ({fixed})" if fixed else "")
        ax.plot(tau, height, label=label, linewidth=1.3, **canvas.line_style(index) | point)
    bottom = low
    if failure and not low:
        # A logarithmic axis cannot reach a lower bound of 0. It also cuts off a curve far below the rest.
        least = [height[height > 0].min() for *_, height in curves if height.any()]
        bottom = max(min(least) / 3, np.median(least) / 1e4) if least else high / 10
    bounds = f"any copula: {probability(low, 4)} to {probability(high, 4)}"
    ax.axhspan(bottom, high, facecolor=PALE, edgecolor=GREY, linewidth=0.6, zorder=0, label=bounds)
    ax.set(xlim=(-1.04, 1.04), xticks=np.linspace(-1, 1, 5), xlabel="Kendall's τ")
    if bottom != low:
        ax.set_ylim(bottom, high * (high / bottom) ** 0.04)
    canvas.legend(ax, "beside")
    return ax


def _component(law: Model | System) -> Model:
    return law.model if isinstance(law, System) else law


def _tau_curve(law: Model | System, values: dict[str, float], failure: bool) -> tuple[Array, Array]:
    model = _component(law)
    params: dict[str, Any] = dict(values)
    if model.parameters.keys() - values.keys():
        free = _free_parameter(model, values)
        params[free] = _dependence_grid(model.copula, free, values)
    return np.asarray(model.copula.kendall(**model.split(params)[0])), _probability(law, params, failure)


def _bounds(model: Model, params: dict[str, float], failure: bool) -> tuple[float, float]:
    if not failure:
        return model.bounds(**params)
    # The bounds on 1 − R are those on R with the margins exchanged, and so keep their digits.
    _, strength, stress = model.split(check_parameters(model.name, model.parameters, params))
    swapped = {f"{name}_x": v for name, v in stress.items()} | {
        f"{name}_y": v for name, v in strength.items()
    }
    return Model("independence", model.stress, model.strength, backend="numpy").bounds(**swapped)


def _curves(
    law: Model | System, cases: list[dict[str, float]], span: Sequence[float] | None, failure: bool
) -> tuple[str, Array, list[Array]]:
    """The parameter that varies, its values, and a curve for each case."""
    model = _component(law)
    free = _free_parameter(model, cases[0])
    if span is not None:
        ends = as_array("span", span)
        if ends.shape != (2,) or not -np.inf < ends[0] < ends[1] < np.inf:
            raise ValueError(f"span must be two finite numbers, the smaller first, not {span!r:.80}")
        grid = np.linspace(ends[0], ends[1], 2 * _POINTS)
        # A span may start at an open end of the domain, as in (0, 5) for a rate.
        domain = model.parameters[free]
        grid = grid[domain.contains(grid) | ~np.isin(grid, (domain.low, domain.high))]
    elif free in model.copula.parameters:
        grid = _dependence_grid(model.copula, free, cases[0])
    else:
        raise ValueError(f"{free} is not a parameter of the copula, so give the span over which it varies")
    return free, grid, [_probability(law, {**_own(model, case), free: grid}, failure) for case in cases]


def _dependence_grid(copula: Copula, free: str, values: Mapping[str, float]) -> Array:
    """Values that cover a parameter's domain, judged by Blomqvist's beta since that is cheap to evaluate."""
    domain = copula.parameters[free]
    low, high = domain.ends(values)
    if is_bounded := np.isfinite(high - low):
        # Closer together towards the ends, where the dependence changes fastest.
        grid = np.interp(-np.cos(np.linspace(0, np.pi, _POINTS)), (-1, 1), (low, high))
    else:
        origin = next((end for end in (low, high) if np.isfinite(end)), 0)
        grid = origin + np.sinh(np.arange(-400, 401) * 0.03) / 200
    # Its value may also decide whether the others lie in their domains.
    params = {**values, free: grid}
    inside = [own.contains(params[name], params) for name, own in copula.parameters.items()]
    if not len(grid := grid[np.all(np.broadcast_arrays(*inside), axis=0)]):
        raise ValueError(
            f"no value of {free} puts {canvas.settings(_own(copula, values))} in the domain of {copula.name}"
        )
    beta = copula.blomqvist(**_own(copula, values), **{free: grid})
    if is_bounded:
        return np.extract(np.abs(beta) < 1, grid)  # perfect dependence is a copula of its own
    kept = np.abs(beta) <= max(_STRONGEST_BETA, np.quantile(np.abs(beta), 0.25))
    # Even steps in beta, plus a little by position so that the points stay apart where beta is flat.
    progress = np.cumsum(np.abs(np.diff(beta[kept], prepend=beta[kept][0])) + 0.1 / kept.sum())
    return np.asarray(np.interp(np.linspace(progress[0], progress[-1], _POINTS), progress, grid[kept]))


def _free_parameter(model: Model, values: Mapping[str, float]) -> str:
    free = [name for name in model.parameters if name not in values]
    if len(free) != 1:
        found = f"{', '.join(free)} have no value" if free else "all have values"
        raise ValueError(f"give every parameter of {model.name} but the one that varies: {found}")
    return free[0]


def _cases(params: Mapping[str, Any]) -> list[dict[str, float]]:
    """One set of values for each position in the lists."""
    arrays = {name: as_array(name, value) for name, value in params.items()}
    check_shapes(arrays)
    rows = zip(*(array.ravel().tolist() for array in np.broadcast_arrays(*arrays.values())), strict=True)
    cases = [dict(zip(arrays, row, strict=True)) for row in rows]
    if params and not cases:
        raise ValueError("a list of values is empty")
    return cases or [{}]


def _check_known(params: Iterable[str], known: list[str]) -> None:
    for name in params:
        if name not in known:
            raise ValueError(
                f"no model of this plot has a parameter {name!r}; {suggest(name, dict.fromkeys(known))}"
            )


def _own(law: Model | Copula, values: Mapping[str, float]) -> dict[str, float]:
    return {name: value for name, value in values.items() if name in law.parameters}


def _probability(model: Model | System, params: Mapping[str, Any], failure: bool) -> Array:
    return np.asarray((model.failure_probability if failure else model.reliability)(**params))


def _vertical_axis(ax: Axes, failure: bool, whose: str) -> None:
    if failure:
        ax.set_yscale("log", nonpositive="mask")
    if whose:
        ax.set_ylabel(f"{'failure probability' if failure else '$R$'} {whose}")
    else:
        ax.set_ylabel(r"failure probability $P(Y \geq X)$" if failure else "$R = P(Y < X)$")
