"""Whole systems as a sample: a row for each strength, beside the stress of its system."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from .sample import FEWEST_PAIRS, Sample


def as_systems(pairs: Sample, owners: NDArray[np.intp]) -> Sample:
    """`owners` says, for each of the caller's rows, which system it belongs to; they are in order."""
    origins, (strength, stress) = pairs.origins, pairs.readings
    if origins is None or not pairs.is_paired or len(np.unique(origins)) < len(origins):
        raise ValueError("whole systems are paired by their nature, and take no counts")
    if (lost := ~stress.exact[0]).any():
        row = int(lost.argmax())
        fault, advice = (
            ("is censored or rounded", "give a resolution for the strengths alone, with 0 for the stress")
            if stress.seen[row]
            else ("is missing", "leave that system out")
        )
        raise ValueError(
            f"{pairs.place(1, row)} {fault}, and a system's strengths are independent only given "
            f"its exact stress: {advice}"
        )
    systems = owners[origins]
    # A system with no strength at all keeps one row, for its stress.
    is_first = np.diff(systems, prepend=-1) > 0
    kept = strength.seen | (is_first & ~np.isin(systems, systems[strength.seen]))
    numbers = np.unique(systems[kept], return_inverse=True)[1]
    if (count := len(np.unique(systems[strength.seen]))) < FEWEST_PAIRS:
        raise ValueError(f"too few rows: {count} system(s), and a fit needs at least {FEWEST_PAIRS}")
    return replace(pairs[:, kept], origins=origins[kept], systems=numbers, is_sorted=False)


def resampled_rows(sample: Sample, count: int, rng: np.random.Generator) -> NDArray[np.intp]:
    """The rows (count, n) of resamples. A system is drawn whole, from those with as many strengths."""
    (system, place) = places(sample)
    starts, sizes = np.flatnonzero(~sample.repeats), sample.by_system(sample.partnered.astype(int))
    drawn = np.empty((count, len(starts)), np.intp)
    for size in np.unique(sizes):
        alike = starts[sizes == size]
        alike = alike[np.lexsort([sample.x[0, alike], sample.y[0, alike]])]  # whatever the order of the rows
        drawn[:, sizes == size] = alike[rng.integers(len(alike), size=(count, len(alike)))]
    return drawn[:, system] + place


def places(sample: Sample) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Each row's system, and its place in that."""
    assert sample.systems is not None
    return sample.systems, np.arange(len(sample.systems)) - np.flatnonzero(~sample.repeats)[sample.systems]
