"""R with its gradient for seeded random models, in search of one that is slow."""

import random
import warnings
from collections.abc import Iterator
from functools import partial

import numpy as np

import symcopula as sc
from symcopula.symbolic.calculus.parameter_points import draw
from symcopula.symbolic.families.catalogue import COMMON

from .timing import against, duration, race, table

MODELS = 2_000


def cases(seeds: range) -> Iterator[tuple[sc.Model, dict[str, float]]]:
    """Any common copula, rotation and margins. On NumPy, which is the slower and compiles nothing."""
    for rng in map(random.Random, seeds):
        families = [rng.choice(sorted(COMMON[kind])) for kind in ("copula", "margin", "margin")]
        model = sc.Model(*families, rotation=rng.choice([0, 90, 180, 270]), backend="numpy")
        parts = {"": model.copula, "_x": model.strength, "_y": model.stress}
        drawn = {end: draw(part.definition.parameters, rng) for end, part in parts.items()}
        yield model, {f"{name}{end}": float(x) for end, point in drawn.items() for name, x in point.items()}


def run() -> None:
    """Prints the table."""
    times, missed = [], 0
    for model, params in cases(range(MODELS)):
        with warnings.catch_warnings(record=True, action="always") as caught:
            call = {"": partial(model.reliability_terms, **params)}
            seconds = race(call, 1)[0][""]
            # A first call builds the formulas, and may meet a collection of garbage.
            times.append((seconds if seconds < 0.3 else race(call, 1)[0][""], repr(model)))
        missed += bool(caught)
    middle, (worst, name) = float(np.median([seconds for seconds, _ in times])), max(times)
    row = [duration(middle), f"{against(worst, middle)}, `{name}`", str(missed)]
    header = ["Median", "Slowest", "With a warning"]
    table(f"R and its gradient for {MODELS:,} random models, on NumPy", header, [row])
