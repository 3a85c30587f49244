"""What a system's R costs beside its model's, and how often its intervals hold the truth."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

import symcopula as sc

from .timing import duration, race, table

SETS, REPLICATES = 2_000, 2_000
SYSTEMS = [(1, 3), (2, 4), (5, 5), (40, 60), (150, 300)]
# The range of each parameter. Coverage is studied at the middle of them.
MODELS: dict[tuple[str, str, str], list[tuple[float, float]]] = {
    ("clayton", "exponential", "exponential"): [(0.3, 3), (1, 1), (0.5, 10)],
    ("frank", "weibull", "lognormal"): [(-6, 2), (1, 4), (2, 5), (-0.5, 0.5), (0.3, 0.8)],
    ("gaussian", "normal", "normal"): [(-0.3, 0.7), (1, 5), (0.5, 1.5), (0, 0), (1, 1)],
    ("gumbel", "weibull", "lognormal"): [(1.2, 3), (2, 6), (3, 8), (0, 1), (0.2, 0.6)],
    ("gumbel", "weibull", "gamma"): [(1.2, 3), (2, 6), (3, 8), (2, 4), (1, 1)],
    ("marshall_olkin", "weibull", "exponential"): [(0.2, 0.8), (0.2, 0.8), (1.5, 3), (2, 4), (1, 1)],
    ("fgm", "exponential", "exponential"): [(-0.4, 1), (1, 1), (0.5, 10)],
}


def _often(law: Any, params: dict[str, Any], times: int) -> None:
    for _ in range(times):
        law.reliability(**params)


def _costs(is_batch: bool) -> Iterator[list[str]]:
    for families, ranges in MODELS.items():
        model, (low, high) = sc.Model(*families), np.transpose(ranges)
        values = (
            np.random.default_rng(0).uniform(low, high, (SETS, len(low))).T if is_batch else (low + high) / 2
        )
        params, times = dict(zip(model.parameters, values, strict=True)), 1 if is_batch else 20
        laws = [model, *(sc.System(model, s, k) for s, k in SYSTEMS)]
        own, *others = race({repr(law): partial(_often, law, params, times) for law in laws}, 4)[0].values()
        yield [", ".join(families), duration(own / times), *(f"{seconds / own:.1f}" for seconds in others)]


def _coverages() -> Iterator[list[str]]:
    for families, ranges in MODELS.items():
        model = sc.Model(*families)
        params = dict(zip(model.parameters, np.mean(ranges, axis=1), strict=True))
        for n, components in () if model.copula.is_singular else ((200, True), (100, False)):
            study = partial(
                sc.simulate,
                n=n,
                components=components,
                replicates=REPLICATES,
                interval_method="delta",
                progress=False,
            )
            rows = [
                study(sc.System(model, s, k), params).select(quantity="reliability")[0]
                for s, k in SYSTEMS[: 5 if components else 3]
            ]
            cells = [f"{100 * row['coverage']:.1f}" for row in rows]
            yield [
                ", ".join(families),
                f"{n} {'components' if components else 'systems'}",
                *cells,
                *[""] * (5 - len(cells)),
            ]


def run() -> None:
    """Prints the tables."""
    names = [f"{s}/{k}" for s, k in SYSTEMS]
    for is_batch, size in ((True, f"{SETS:,} parameter sets"), (False, "one parameter set")):
        table(f"A system's R for {size}, in times its model's", ["", "The model", *names], _costs(is_batch))
    table(
        f"Coverage of 95% delta intervals for R, in {REPLICATES:,} samples",
        ["", "Data", *names],
        _coverages(),
    )
