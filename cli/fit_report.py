"""The tables and the plots of `symcopula fit` as one HTML page."""

from base64 import b64encode
from collections.abc import Iterable
from html import escape

from .. import plots
from ..formats.page import page
from ..inference.results.sections import Section
from ..numeric.host.notices import library_muted
from ..plots.canvas import off_screen, render
from .fit_results import FitResults

_CAPTIONS = {
    plots.contours: "The data, and contours that hold 50, 80 and 95% of the fitted law. A pair in the "
    "shaded region fails: its stress is at least its strength.",
    plots.margin_cdfs: "The distribution function of each margin, from the data and as fitted.",
    plots.pp: "P-P plots of the margins. Points near the diagonal show a good fit.",
}


def html_report(results: FitResults, shown: int, title: str) -> str:
    """What was read and the answer, the best fit and its plots, then the `shown` best candidates."""
    best = results.comparison.best
    return page(
        title,
        f"<h1>{escape(title)}</h1>",
        _tables(results.opening()),
        "<h2>The best fit</h2>",
        _tables(results.best()),
        _figures(results) if best.converged else "<p>There is no estimate, and so nothing to plot.</p>",
        "<h2>The sample and the candidates</h2>",
        _tables(results.candidates(shown)),
    )


def _tables(sections: Iterable[Section]) -> str:
    return "\n".join(f'<section class="scrolls">{section.html()}</section>' for section in sections)


def _figures(results: FitResults) -> str:
    figures = []
    # Text is left to the browser, which has fonts for the scripts that matplotlib's own lacks.
    with off_screen({"svg.fonttype": "none"}), library_muted():
        for draw, caption in _CAPTIONS.items():
            picture = render(draw(results.comparison.best, names=results.pairs.names), "svg", dpi=150)
            image = f'<img alt="{caption}" src="data:image/svg+xml;base64,{b64encode(picture).decode()}">'
            figures.append(f"<figure>{image}<figcaption>{caption}</figcaption></figure>")
    return f'<div class="plots">{"".join(figures)}</div>'
