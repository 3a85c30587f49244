"""Every parametric family of pyvinecopulib, and three of them against other peers too."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from statistics import median
from typing import Any

import numpy as np
import openturns as ot
import pyvinecopulib as pv
from statsmodels.distributions.copula import api as sm

import symcopula as sc

from .timing import against, duration, race, table

POINTS, FITTED = 1_000_000, 100_000
FEW = 1_000  # OpenTURNS' conditional CDF would take minutes, so these stand for all
SOME = 50_000  # the same for pyvinecopulib, where it needs microseconds a point
FAMILIES: dict[str, dict[str, float]] = {  # with the parameters in pyvinecopulib's order
    "independence": {},
    "gaussian": {"rho": 0.6},
    "student": {"rho": 0.6, "df": 4.5},
    "clayton": {"theta": 2.0},
    "gumbel": {"theta": 2.5},
    "frank": {"theta": 5.0},
    "joe": {"theta": 2.5},
    "bb1": {"theta": 0.8, "delta": 1.6},
    "bb6": {"theta": 1.5, "delta": 1.6},
    "bb7": {"theta": 1.8, "delta": 1.2},
    "bb8": {"theta": 3.0, "delta": 0.7},
    "tawn": {"alpha": 0.6, "beta": 0.8, "theta": 2.5},
}
POINTWISE = {"pdf": "pdf", "cdf": "cdf", "conditional_cdf": "hfunc1", "conditional_quantile": "hinv1"}
OTHERS = ("NumPy", "OpenTURNS", "statsmodels")
AGREEMENT = {"rtol": 1e-7, "atol": 1e-9}
AT_THE_EDGES = 1e-4  # the share of points at which a peer may lose more digits than that

Rivals = Mapping[str, Callable[[], Any]]
Check = Callable[[Any, Any], None]


def _times(rivals: Rivals, check: Check, repeats: int = 3) -> dict[str, float]:
    """Each rival's time for as many values as "C" gives."""
    times, answers = race(rivals, repeats)
    for name, answer in answers.items():
        check(answer, answers["C"])
        times[name] *= np.size(answers["C"]) / np.size(answer)
    return times


def _same_values(theirs: Any, ours: Any, **agreement: float) -> None:
    agree = np.isclose(np.ravel(theirs), ours[: len(theirs)], **AGREEMENT | agreement)
    assert agree.mean() >= 1 - AT_THE_EDGES, f"the values differ at {np.flatnonzero(~agree)[:5]}"


def _same_law(theirs: Any, ours: Any) -> None:
    """Two samples fill a 5 by 5 grid alike, to six standard errors."""
    size = len(theirs[0])
    a, b = (np.histogram2d(u[:size], v[:size], bins=5, range=[(0, 1), (0, 1)])[0] for u, v in (theirs, ours))
    assert (np.abs(a - b) <= 6 * np.sqrt(a + b)).all(), "the samples follow different laws"


def _no_likelier(theirs: float, ours: float) -> None:
    assert theirs <= ours + 1e-4, "the peer found a higher likelihood"


def _against_vine(name: str, params: Mapping[str, float]) -> Iterator[dict[str, float]]:
    ours, family = (
        sc.copula(name, backend="c"),
        getattr(pv.BicopFamily, name.replace("independence", "indep")),
    )
    vine = pv.Bicop(
        family=family, parameters=np.array([list(params.values())]).T if params else np.empty((0, 0))
    )
    # The peer gets the points in the layout that it wants, made before the clock starts.
    u, v = np.random.default_rng(1).random((2, POINTS))
    all_pairs, some_pairs = np.array([u, v]).T, np.array([u[:SOME], v[:SOME]]).T
    for own, theirs in POINTWISE.items():
        method = getattr(vine, theirs)
        is_slow = race({"": partial(method, some_pairs[:FEW])}, 1)[0][""] > 5e-7 * FEW
        pairs = some_pairs if is_slow else all_pairs
        # It interpolates Student's CDF between whole degrees of freedom.
        check = partial(_same_values, atol=2e-4 if (name, own) == ("student", "cdf") else 1e-8)
        yield _times(
            {"C": partial(getattr(ours, own), u, v, **params), "vine": partial(method, pairs)}, check
        )
    yield _times(
        {"C": partial(ours.sample, POINTS, **params), "vine": lambda: vine.sample(len(pairs)).T}, _same_law
    )
    if params:
        sample = ours.sample(FITTED, rng=2, **params)
        pairs = np.array(sample).T

        def fit_vine() -> float:
            fitted = pv.Bicop(family=family)
            fitted.fit(pairs)
            return float(fitted.loglik())

        yield _times({"C": lambda: ours.fit(*sample).loglik, "vine": fit_vine}, _no_likelier, 2)


def _against_others(name: str) -> Iterator[list[str]]:
    ours = {"C": sc.copula(name, backend="c"), "NumPy": sc.copula(name, backend="numpy")}
    theta = FAMILIES[name]["theta"]
    turns, stats = (getattr(peer, f"{name.title()}Copula")(theta) for peer in (ot, sm))
    u, v = np.random.default_rng(1).random((2, POINTS))
    pairs = np.array([u, v]).T
    ot_pairs, ot_u, ot_v = ot.Sample(pairs), ot.Sample(u[:FEW, None]), ot.Point(v[:FEW])
    peers: dict[str, Rivals] = {
        "pdf": {"OpenTURNS": lambda: turns.computePDF(ot_pairs), "statsmodels": lambda: stats.pdf(pairs)},
        "conditional_cdf": {"OpenTURNS": lambda: turns.computeConditionalCDF(ot_v, ot_u)},
    }
    for method, label in (("pdf", "density"), ("conditional_cdf", "conditional CDF")):
        rivals = {key: partial(getattr(law, method), u, v, theta=theta) for key, law in ours.items()}
        times = _times({**rivals, **peers[method]}, _same_values)
        others = [against(times[peer], times["C"]) if peer in times else "" for peer in OTHERS]
        yield [f"{name} {label}", duration(times["C"]), *others]


def run() -> None:
    """Prints the tables."""
    ratios: list[float] = []

    def row(name: str, params: Mapping[str, float]) -> list[str]:
        cells = [(times["C"], times["vine"] / times["C"]) for times in _against_vine(name, params)]
        ratios.extend(ratio for _, ratio in cells)
        return [name, *(f"{duration(ours)}, {ratio:.1f}×" for ours, ratio in cells), *[""] * (not params)]

    header = ["", "Density", "CDF", "Conditional CDF", "Its inverse", "Sampling", f"Fit of {FITTED:,}"]
    title = "A million points in C, and how many times as long pyvinecopulib takes"
    table(title, header, (row(*family) for family in FAMILIES.items()))
    print(f"\nThe median of these ratios is {median(ratios):.1f}.")
    rows = (row for name in ("gumbel", "clayton", "frank") for row in _against_others(name))
    table("Other peers at a million points", ["", "C", *OTHERS], rows)
