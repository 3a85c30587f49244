"""A simulation study, against a loop of pyvinecopulib's fit and quad."""

import numpy as np
import pyvinecopulib as pv
from numpy.testing import assert_allclose

import symcopula as sc

from .reliability import GUMBEL, by_quad
from .timing import against, duration, race, table

TRUTH = {"theta": 2.0, "rate_x": 2.0, "rate_y": 3.0}
PAIRS = 50
REPLICATES = (1_000, 10_000)
LOOPED = 300  # these stand for all
_CONTROLS = pv.FitControlsBicop(family_set=[pv.BicopFamily.gumbel])


def study(replicates: int) -> dict[str, float]:
    """The row for R of our study, delta intervals included."""
    result = sc.simulate(
        sc.Model(*GUMBEL.families),
        TRUTH,
        n=PAIRS,
        replicates=replicates,
        interval_method="delta",
        processes=1,
        progress=False,
    )
    return result.select(quantity="reliability")[0]


def _fit_by_hand(x: np.ndarray, y: np.ndarray) -> float:
    rates = 1 / x.mean(), 1 / y.mean()
    copula = pv.Bicop(family=pv.BicopFamily.gumbel)
    copula.fit(-np.expm1(-np.array([x * rates[0], y * rates[1]]).T), _CONTROLS)
    return by_quad(GUMBEL.integrand, copula.parameters[0, 0], *rates)


def _loop() -> np.ndarray:
    copula = pv.Bicop(family=pv.BicopFamily.gumbel, parameters=np.array([[TRUTH["theta"]]]))
    samples = (-np.log1p(-copula.sample(PAIRS, seeds=[seed])).T for seed in range(LOOPED))
    return np.array([_fit_by_hand(x / TRUTH["rate_x"], y / TRUTH["rate_y"]) for x, y in samples])


def _row(replicates: int) -> list[str]:
    times, answers = race({"ours": lambda: study(replicates), "loop": _loop}, repeats=3)
    ours, theirs = answers["ours"], answers["loop"]
    assert_allclose(
        ours["mean"], theirs.mean(), atol=5 * np.hypot(ours["mean_se"], theirs.std() / LOOPED**0.5)
    )
    return [
        f"{replicates:,}",
        duration(times["ours"]),
        against(times["loop"] * replicates / LOOPED, times["ours"]),
    ]


def run() -> None:
    """Prints the table."""
    model = sc.Model(*GUMBEL.families)
    x, y = model.sample(PAIRS, rng=1, **TRUTH)
    assert_allclose(model.fit(x, y).reliability, _fit_by_hand(x, y), rtol=1e-4)
    title = f"A Gumbel study with exponential margins, n = {PAIRS}, `ifm`"
    table(title, ["Replicates", "`simulate`", "Loop of pyvinecopulib and `quad`"], map(_row, REPLICATES))
