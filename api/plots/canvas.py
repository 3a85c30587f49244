"""What all plots share: new axes, a palette, escaping of text, and saving."""

from __future__ import annotations

import io
import math
import os
import threading
import unicodedata
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from ..numeric.host.files import write_atomically
from ..numeric.terms.domain import as_array

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Okabe and Ito's colours, which colour-blind readers can tell apart.
BLUE, RED, GREEN, PINK, ORANGE, SKY = "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"
INK, GREY, PALE = "#222222", "#777777", "#ececec"
_COLOURS = (BLUE, RED, GREEN, PINK, ORANGE, SKY, INK)
_DASHES = ("-", (0, (5, 1.5)), (0, (1.2, 1.2)), (0, (5, 1.2, 1.2, 1.2)))
_LEGEND: dict[str, Any] = {"fontsize": "small", "handlelength": 2.2, "frameon": False}

AXIS_NAMES = ("strength $x$", "stress $y$")

_SETTINGS_LOCK = threading.Lock()  # matplotlib keeps one set of settings for the process
# A file carries no date, so that the same plot always has the same bytes.
_METADATA: dict[str, dict[str, Any]] = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}


def panels(count: int, ax: Any = None, size: tuple[float, float] = (4.0, 3.4)) -> Any:
    """A list of `count` axes: those of `ax`, or those of a new figure with panels of `size` inches."""
    if ax is not None:
        axes = list(np.ravel(np.array(ax, dtype=object)))
        if len(axes) != count:
            raise ValueError(f"this plot needs {count} axes, but ax holds {len(axes)}")
        return axes
    columns = 2 if count == 4 else 4 if count % 4 == 0 and count % 3 else min(count, 3)
    rows = math.ceil(count / columns)
    places = [f"{place:03}" if place < count else "." for place in range(rows * columns)]
    return mosaic(np.reshape(places, (rows, columns)).tolist(), (size[0] * columns, size[1] * rows))


def mosaic(layout: Any, size: tuple[float, float], widths: list[float] | None = None) -> list[Axes]:
    """The axes of a new figure, in the order of their names in a layout for `subplot_mosaic`."""
    from matplotlib import pyplot

    named = pyplot.subplot_mosaic(layout, figsize=size, width_ratios=widths, layout="constrained")[1]
    for each in named.values():
        each.spines[["top", "right"]].set_visible(False)
    return [named[name] for name in sorted(named)]


def panel(ax: Axes | None, size: tuple[float, float]) -> Axes:
    """`ax`, or the axes of a new figure."""
    only: Axes = panels(1, ax, size)[0]
    return only


def line_style(index: int) -> dict[str, Any]:
    """A colour and a dash pattern, both of which change from one line to the next."""
    return {"color": _COLOURS[index % len(_COLOURS)], "linestyle": _DASHES[index % len(_DASHES)]}


def legend(ax: Axes, place: Literal["inside", "beside", "below"] = "inside") -> None:
    """A small legend, if anything has a label."""
    options: dict[str, Any] = {"loc": "best"}
    if place == "beside":
        options = {"loc": "center left", "bbox_to_anchor": (1.01, 0.5)}
    elif place == "below":
        # The pad, in font sizes, clears the axis's labels however tall the axes are.
        options = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "borderaxespad": 4.4, "ncols": 2}
    if ax.get_legend_handles_labels()[0]:
        ax.legend(**_LEGEND, **options)


def shared_legend(axes: list[Axes], is_own_figure: bool) -> None:
    """One legend for panels that show the same series; in a caller's figure it goes on the last."""
    series = {line.get_label(): line for each in axes for line in each.get_legend_handles_labels()[0]}
    labels, handles = list(map(str, series)), list(series.values())
    if not is_own_figure or len(axes) == 1:
        legend(axes[-1], "beside" if is_own_figure and len(labels) > 3 else "inside")
    elif handles:
        across = max(1, min(len(labels), 100 // (max(map(len, labels)) + 8)))
        columns = math.ceil(len(labels) / math.ceil(len(labels) / across))
        axes[0].figure.legend(handles, labels, loc="outside lower center", ncols=columns, **_LEGEND)


def plain(text: object, longest: int = 70) -> str:
    """`text` in a form that matplotlib shows as it is, and never reads as mathematics."""
    line = "".join(c if c.isprintable() else " " for c in str(text))
    return (line if len(line) <= longest else f"{line[: longest - 1]}…").replace("$", r"\$")


def symbol(name: str) -> str:
    """A parameter's name with Greek letters for their names, as in θ and σ_x."""
    head, bar, tail = name.partition("_")
    if head.islower():
        try:
            head = unicodedata.lookup(f"greek small letter {head.replace('lambda', 'lamda')}")
        except KeyError:
            return plain(name)
    return plain(head + bar + tail)


def settings(params: Mapping[str, Any]) -> str:
    """Parameters and their values, for a title or a legend."""
    return ", ".join(f"{symbol(name)} = {value:.4g}".replace("-", "−") for name, value in params.items())


def copula_title(copula: Any) -> str:
    """A copula's name, with its rotation."""
    name = plain(copula.name)
    return f"{name} {copula.rotation}°" if copula.rotation else name


def scalars(params: Mapping[str, Any]) -> dict[str, float]:
    """The parameters of a plot that shows one law."""
    arrays = {name: as_array(name, value) for name, value in params.items()}
    for name, array in arrays.items():
        if array.size != 1:
            raise ValueError(f"this plot takes one value of {name}, not {array.size}")
    return {name: array.item() for name, array in arrays.items()}


@contextmanager
def off_screen(style: Mapping[Any, Any] | None = None) -> Iterator[None]:
    """For commands: figures need no display and no TeX, and are closed afterwards."""
    from matplotlib import pyplot

    pyplot.switch_backend("agg")
    try:
        with pyplot.rc_context():
            pyplot.rcParams.update({"text.usetex": False, "text.parse_math": True, **(style or {})})
            yield
    finally:
        pyplot.close("all")


def file_format(path: str | os.PathLike[str]) -> str:
    """The picture format that the ending of `path` asks for."""
    ending = Path(path).suffix.lower().removeprefix(".")
    if ending not in _METADATA:
        raise ValueError(f"cannot tell the format of {os.fspath(path)!r}: end it in .png, .svg or .pdf")
    return ending


def render(ax: Any, form: str, dpi: float) -> bytes:
    """The figure that holds these axes, as the bytes of a file."""
    import matplotlib

    figure: Figure = np.ravel(np.array(ax, dtype=object))[0].figure.figure
    content = io.BytesIO()
    # Journals refuse the Type 3 fonts that matplotlib embeds by default.
    with _SETTINGS_LOCK, matplotlib.rc_context({"svg.hashsalt": "symcopula", "pdf.fonttype": 42}):
        figure.savefig(content, format=form, dpi=dpi, metadata=_METADATA[form])
    return content.getvalue()


def save(ax: Any, path: str | os.PathLike[str], *, dpi: float = 200) -> None:
    """Write the figure that holds `ax` as PNG, SVG or PDF, in one step."""
    write_atomically(path, render(ax, file_format(path), dpi))
