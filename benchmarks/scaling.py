"""Time and memory at one size and at ten times that, and the gain from threads."""

import os
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from typing import Any

import symcopula as sc

from .reliability import GUMBEL
from .studies import TRUTH, study
from .timing import against, duration, race, table

MODEL = sc.Model(*GUMBEL.families)


def _density(size: int) -> Callable[[], Any]:
    return partial(MODEL.logpdf, *MODEL.sample(size, rng=1, **TRUTH), **TRUTH)


def _reliability(size: int) -> Callable[[], Any]:
    return partial(MODEL.reliability, **GUMBEL.draw(size))


def _fit(size: int) -> Callable[[], Any]:
    x, y = MODEL.sample(size, rng=1, **TRUTH)
    return lambda: MODEL.fit(x, y).interval()


# What is counted, the smaller count, and a function that prepares the work.
WORK: list[tuple[str, int, Callable[[int], Callable[[], Any]]]] = [
    ("points of the log-density", 1_000_000, _density),
    ("parameter sets for R", 10_000, _reliability),
    ("replicates of the study", 2_000, lambda size: partial(study, size)),
    ("pairs in an `ifm` fit, with R's interval", 100_000, _fit),
]


def _peak_memory(work: Callable[[], Any]) -> str:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return f"{peak / 1e6:.0f} MB"


def _row(label: str, size: int, prepare: Callable[[int], Callable[[], Any]]) -> list[str]:
    sizes = {"small": prepare(size), "large": prepare(10 * size)}
    times, _ = race(sizes, repeats=2)
    small, large = duration(times["small"]), against(times["large"], times["small"])
    return [f"{size:,} {label}", small, large, *map(_peak_memory, sizes.values())]


def _threads_row(label: str, size: int, prepare: Callable[[int], Callable[[], Any]]) -> list[str]:
    work = prepare(size)

    def on(threads: int | None) -> None:
        sc.set_threads(threads)
        work()
        sc.set_threads(None)

    times, _ = race({"one": partial(on, 1), "all": partial(on, os.cpu_count())}, clock=time.perf_counter)
    return [f"{size:,} {label}", duration(times["all"]), against(times["one"], times["all"])]


def run() -> None:
    """Prints the tables."""
    header = ["", "Time", "Ten times as many", "Peak memory", "Ten times as many"]
    table("Scaling, for Gumbel with exponential margins", header, (_row(*work) for work in WORK))
    table("Threads, by the wall clock", ["", "All cores", "One"], (_threads_row(*work) for work in WORK[:2]))
