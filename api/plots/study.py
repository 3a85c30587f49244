"""The estimates of a simulation study against the truth."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ..numeric.terms.domain import suggest
from . import canvas
from .canvas import INK

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ..inference.study.result import StudyResult

Row = Mapping[str, Any]

_MOST_PANELS = 48
_MARKERS = "ovsD^p<>"
_QUANTITIES = {"reliability": "$R$", "failure_probability": "failure probability"}


def estimates(
    result: StudyResult | Iterable[Row],
    /,
    *,
    quantity: str = "reliability",
    against: str | None = None,
    ax: Any = None,
    **wanted: Any,
) -> list[Axes]:
    """Mean estimates, with bars of one standard deviation, on lines through the true values.

    There is a panel for each design, method and sample size; keywords such as `method="ifm"` or
    `n=[50, 100]` choose among the rows. `against` is a parameter or "n", by default the first that varies.
    """
    rows = list(getattr(result, "rows", result))  # type: ignore[arg-type]
    for name, values in {"quantity": quantity, **wanted}.items():
        rows = _select(rows, name, values)
    across = {design: _across(own, against) for (design,), own in _grouped(rows, ["design"]).items()}
    cells: dict[tuple[Any, ...], list[Row]] = defaultdict(list)
    for row in rows:
        size = None if across[row["design"]] == "n" else row["n"]
        cells[row["design"], row["method"], size].append(row)
    if len(cells) > _MOST_PANELS:
        raise ValueError(f"that would be {len(cells)} panels: choose a design, a method or a sample size")

    axes: list[Axes] = canvas.panels(len(cells), ax, (4.0, 3.4) if len(cells) > 1 else (6.4, 4.2))
    styles: dict[str, int] = {}
    for each, ((design, method, size), own) in zip(axes, cells.items(), strict=True):
        _draw(each, own, across[design], styles)
        title = f"{canvas.plain(design)}\n{canvas.plain(method)}"
        if size is not None:
            title += f", n = {size}"
        each.set_title(title, fontsize="medium")
        each.set_ylabel(_QUANTITIES.get(quantity) or canvas.symbol(quantity))
    axes[-1].plot([], [], color=INK, linewidth=1, label="truth")
    axes[-1].plot([], [], "o", color=INK, markerfacecolor="white", label="mean estimate ± 1 s.d.")
    canvas.shared_legend(axes, is_own_figure=ax is None)
    return axes


def _draw(ax: Axes, rows: list[Row], across: str, styles: dict[str, int]) -> None:
    others = [name for name in _varying(rows) if name != across]
    for values, series in _grouped(rows, others).items():
        label = canvas.settings(dict(zip(others, values, strict=True)))
        index = styles.setdefault(label, len(styles))
        style = canvas.line_style(index)
        table = [[row[name] for name in (across, "truth", "mean", "variance")] for row in series]
        place, truth, mean, variance = np.array(sorted(table, key=lambda entry: entry[0]), float).T
        lone: dict[str, Any] = {"marker": "_", "markersize": 30} if len(series) == 1 else {}
        ax.plot(place, truth, linewidth=1, label=label, **style, **lone)
        marker: dict[str, Any] = {"fmt": _MARKERS[index % len(_MARKERS)], "markersize": 4.5, "mfc": "white"}
        ax.errorbar(place, mean, np.sqrt(variance), color=style["color"], elinewidth=0.8, capsize=2, **marker)
    ax.set_xlabel("sample size" if across == "n" else canvas.symbol(across))
    if across == "n":
        sizes = sorted({row["n"] for row in rows})
        ax.set_xscale("log")
        ax.set_xticks(sizes, map(str, sizes))
        ax.minorticks_off()
    else:
        ax.locator_params(axis="x", nbins=5)


def _select(rows: list[Row], name: str, wanted: Any) -> list[Row]:
    columns = dict.fromkeys(column for row in rows for column in row)
    if name not in columns:
        raise ValueError(f"the study has no column {name!r}; {suggest(name, columns)}")
    values = np.ravel(np.array(wanted, dtype=object)).tolist()
    present = dict.fromkeys(row[name] for row in rows if name in row)
    for value in values or [wanted]:
        if not values or value not in present:
            raise ValueError(f"the study has no {name} {value!r}; {suggest(value, map(str, present))}")
    return [row for row in rows if row.get(name) in values]


def _parameters(row: Row) -> list[str]:
    from ..inference.study.rows import COLUMNS

    return [name for name in row if name not in ("design", *COLUMNS)]


def _varying(rows: list[Row]) -> list[str]:
    return [name for name in _parameters(rows[0]) if len({row[name] for row in rows}) > 1]


def _across(rows: list[Row], against: str | None) -> str:
    known = [*_parameters(rows[0]), "n"]
    if against is not None and against not in known:
        raise ValueError(f"{rows[0]['design']} has no parameter {against!r}; {suggest(against, known)}")
    return against or [*_varying(rows), "n"][0]


def _grouped(rows: list[Row], names: Sequence[str]) -> dict[tuple[Any, ...], list[Row]]:
    groups = defaultdict(list)
    for row in rows:
        groups[tuple(row[name] for name in names)].append(row)
    return groups
