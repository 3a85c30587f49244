"""Density, conditional CDF and sampling at a million points."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np
import openturns as ot
import pyvinecopulib as pv
from numpy.testing import assert_allclose
from statsmodels.distributions.copula import api as sm

import symcopula as sc

from .timing import against, duration, race, table

POINTS = 1_000_000
FEW = 1_000  # OpenTURNS' conditional CDF would take minutes, so these stand for all
THETAS = {"gumbel": 2.5, "clayton": 2.0, "frank": 5.0}
COLUMNS = ("NumPy", "pyvinecopulib", "OpenTURNS", "statsmodels")
# The peers lose digits near the edges of the square.
AGREEMENT = {"rtol": 1e-7, "atol": 1e-9}


def _row(label: str, rivals: Mapping[str, Callable[[], Any]], check: Callable[[Any, Any], None]) -> list[str]:
    times, answers = race(rivals, repeats=3)
    for name, answer in answers.items():
        check(answer, answers["C"])
        times[name] *= np.size(answers["C"]) / np.size(answer)
    others = [against(times[name], times["C"]) if name in times else "" for name in COLUMNS]
    return [label, duration(times["C"]), *others]


def _same_values(theirs: Any, ours: Any) -> None:
    assert_allclose(np.ravel(theirs), ours[: len(theirs)], **AGREEMENT)


def _same_law(theirs: Any, ours: Any) -> None:
    """Two samples fill a 5 by 5 grid alike, to six standard errors."""
    a, b = (np.histogram2d(*sample, bins=5, range=[(0, 1), (0, 1)])[0] for sample in (theirs, ours))
    assert (np.abs(a - b) <= 6 * np.sqrt(a + b)).all(), "the samples follow different laws"


def _family_rows(name: str, theta: float) -> Iterator[list[str]]:
    ours = {"C": sc.copula(name, backend="c"), "NumPy": sc.copula(name, backend="numpy")}
    vine = pv.Bicop(family=getattr(pv.BicopFamily, name), parameters=np.array([[theta]]))
    turns, stats = (getattr(peer, f"{name.title()}Copula")(theta) for peer in (ot, sm))
    # Each peer gets the points in the layout that it wants, made before the clock starts.
    u, v = np.random.default_rng(1).random((2, POINTS))
    pairs = np.array([u, v]).T
    ot_pairs, ot_u, ot_v = ot.Sample(pairs), ot.Sample(u[:FEW, None]), ot.Point(v[:FEW])

    def on_both(method: str, *arguments: Any) -> dict[str, Callable[[], Any]]:
        return {key: partial(getattr(law, method), *arguments, theta=theta) for key, law in ours.items()}

    peers = {
        "pyvinecopulib": lambda: vine.pdf(pairs),
        "OpenTURNS": lambda: turns.computePDF(ot_pairs),
        "statsmodels": lambda: stats.pdf(pairs),
    }
    yield _row(f"{name} density", on_both("pdf", u, v) | peers, _same_values)
    peers = {
        "pyvinecopulib": lambda: vine.hfunc1(pairs),
        "OpenTURNS": lambda: turns.computeConditionalCDF(ot_v, ot_u),
    }
    yield _row(f"{name} conditional CDF", on_both("conditional_cdf", u, v) | peers, _same_values)
    peers = {"pyvinecopulib": lambda: vine.sample(POINTS).T}
    yield _row(f"{name} sampling", on_both("sample", POINTS) | peers, _same_law)


def run() -> None:
    """Prints the table."""
    rows = (row for name, theta in THETAS.items() for row in _family_rows(name, theta))
    table("Copulas at a million points", ["", "C", *COLUMNS], rows)
