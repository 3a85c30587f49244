"""The page of the manual that says which models have a closed form of R, found by deriving them."""

from collections.abc import Iterator
from itertools import combinations, combinations_with_replacement
from typing import Literal

import sympy as sp

from ...symbolic.families.catalogue import COPULAS, MARGINS
from ...symbolic.families.compose import compose
from ...symbolic.models.closed_forms import are_proportional
from ...symbolic.models.model import model_formulas
from ...symbolic.precise.functions import BetaI, GammaP, GammaQ, NormalCDF
from ...symbolic.precise.higher import FoxH, TricomiU
from ..modules.tree import module_paths

# Each column's title, and the strength, stress and shared parameters that stand for it.
_COLUMNS = {
    "Proportional hazards": ("exponential", "exponential", ()),
    "Proportional reversed hazards": ("gen_exponential", "gen_exponential", ("rate",)),
    "Exponential, xgamma, Lindley": ("lindley", "exponential", ()),
    "Normal, lognormal": ("normal", "normal", ()),
}
# From the least plain downwards.
_SPECIAL = {
    sp.Sum: "Σ",
    FoxH: "H",
    sp.meijerg: "G",
    sp.hyper: "₂F₁",
    TricomiU: "U",
    sp.besselk: "K",
    **dict.fromkeys((BetaI, GammaP, GammaQ, sp.expint, sp.gamma), "Γ"),
    **dict.fromkeys((NormalCDF, sp.erfc), "Φ"),
}
# A shift, a reflection, a special case and its logarithm, which would lengthen the page and tell little.
_VARIANTS = ("weibull3", "gumbel_min", "log_logistic", "logistic")
_INTRODUCTION = """\
# Closed forms of R

Written by `symcopula list --closed-forms`, which derives every entry; do not edit.

The [rules](deriving.md) look at the shape of a formula and never at its name, so a family of your own gets
a closed form wherever one like it does. Any other model has R as an integral, evaluated to the same
accuracy. `symcopula derive` prints the formula of one model.

An entry names the least plain function in the formula:

| Entry | Means |
|---|---|
| e | Elementary functions alone |
| Φ, Γ | The normal distribution function; gamma and beta functions, complete or incomplete |
| K, U, ₂F₁ | Bessel's, Tricomi's and Gauss's functions |
| G, H | Meijer's and Fox's functions |
| Σ | A convergent series, in `formulas.reliability_series` |
| \\* | By cases, as the supports or the parameters lie |
| – | An integral |
"""
_COPULAS = """## Copulas

Rotating a copula by 180 swaps its first two entries.
"""
_GRID = """
## Every pair of margins, under {title}

Of the {count} ordered pairs, {found} have a closed form or a series ({share:.0%}), and {finite} a closed form
({finite_share:.0%}). No parameter is shared. The row is the strength; exchanging the two gives 1 − R, so
half the table is shown.
"""
_PAIRS = """
## Proportional margins

The first two columns for copulas hold for strength and stress from one of these families, with
`shared=` as shown.
"""


def closed_form_page() -> str:
    """The page, in Markdown, for the families that have generated modules. It takes a few minutes."""
    copulas, margins = (
        [name for name in catalogue if f"{kind}/{name}" in module_paths() and name not in _VARIANTS]
        for kind, catalogue in (("copulas", COPULAS), ("margins", MARGINS))
    )
    lines = [_INTRODUCTION, _COPULAS, _row("Copula", *_COLUMNS), "|---" * (len(_COLUMNS) + 1) + "|"]
    lines += [_row(f"`{name}`", *(_entry(name, *pair) for pair in _COLUMNS.values())) for name in copulas]
    lines += [_PAIRS, _row("Margin", *list(_COLUMNS)[:2]), "|---" * 3 + "|"]
    for name in margins:
        entries = [next(_sharings(name, "sf"), "–"), next(_sharings(name, "cdf"), "–")]
        if set(entries) != {"–"}:
            lines.append(_row(f"`{name}`", *entries))
    lines += [*_grid("independence", "independence", margins), *_grid("fgm", "the FGM copula", margins)]
    return "\n".join(lines) + "\n"


def _grid(copula: str, title: str, margins: list[str]) -> Iterator[str]:
    entries = {pair: _entry(copula, *pair, ()) for pair in combinations_with_replacement(margins, 2)}
    ordered = [entry for (first, second), entry in entries.items() for _ in {first, second}]
    count, found = len(ordered), sum(entry != "–" for entry in ordered)
    finite = found - sum(entry.startswith("Σ") for entry in ordered)
    yield _GRID.format(
        title=title, count=count, found=found, share=found / count, finite=finite, finite_share=finite / count
    )
    yield _row("", *(str(number) for number in range(1, len(margins) + 1)))
    yield "|---" * (len(margins) + 1) + "|"
    for number, strength in enumerate(margins, 1):
        yield _row(f"{number} `{strength}`", *(entries.get((strength, stress), "") for stress in margins))


def _row(*cells: str) -> str:
    return f"| {' | '.join(cells)} |"


def _entry(copula: str, strength: str, stress: str, shared: tuple[str, ...]) -> str:
    model = compose(COPULAS[copula], MARGINS[strength], MARGINS[stress], shared=shared)
    formula = model_formulas(model).reliability_series
    if formula.has(sp.Integral) and not formula.has(sp.Sum):
        return "–"
    entry = next((word for kind, word in _SPECIAL.items() if formula.has(kind)), "e")
    return entry + r"\*" if formula.has(sp.Piecewise) else entry


def _sharings(name: str, quantity: Literal["sf", "cdf"]) -> Iterator[str]:
    """The sets of shared parameters that make two such margins proportional but not equal, smallest first."""
    margin = MARGINS[name]
    for count in range(len(margin.parameters)):
        for shared in combinations([p.name for p in margin.parameters], count):
            try:
                model = compose(COPULAS["independence"], margin, margin, shared=shared)
            except ValueError:  # a parameter whose domain depends on one that is not shared
                continue
            if are_proportional(model, quantity):
                yield ", ".join(f"`{parameter}`" for parameter in shared) or "nothing shared"
