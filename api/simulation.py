"""Simulation studies of estimators."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .model import Model
from .system import System

if TYPE_CHECKING:
    import numpy as np

    from .inference.study.result import StudyResult


def simulate(
    study: Model | System | str | PathLike[str],
    parameters: Mapping[Any, Any] | Iterable[Mapping[Any, Any]] | None = None,
    *,
    n: int | Iterable[int | tuple[int, int]] | None = None,
    methods: str | Iterable[str] | None = None,
    censoring: str | None = None,
    replicates: int | None = None,
    level: float | None = None,
    intervals: bool | None = None,
    paired: bool | None = None,
    system: tuple[int, int] | str | None = None,
    components: bool | None = None,
    designs: str | Iterable[str] = (),
    rng: int | np.random.Generator | None = None,
    processes: int | None = None,
    scheduler: Any = None,
    checkpoint: str | PathLike[str] | None = None,
    progress: bool | Callable[[int, int], object] = True,
    interval_method: str | None = None,
) -> StudyResult:
    """How estimators fare on samples from a model: bias, MSE, coverage and so on, with Monte Carlo errors.

    `study` is a model, a study file, or a paper whose study ships, such as "patil". Settings given here
    replace a file's, and `designs` picks among its designs.

    `parameters` maps names to values, and every combination is run at every sample size `n` (default
    50) with every one of `methods` ("ifm"; "moments" for a ShockModel), `replicates` times (1000). A key
    such as `("rate_x", "rate_y")` takes pairs that vary together. `censoring` is "none", "random:SHARE",
    "time:LIMIT" or "type2:SHARE". Intervals are at `level` (0.95); `intervals=False` saves their cost.
    Those for R are a fit's default ones; `interval_method="delta"` gives quicker ones, as papers use.
    With `paired=False` the two variables are sampled apart, and an `n` of [(20, 30)] gives each its size.
    For a `System`, or with `system=(s, k)`, R is the system's and `n` counts whole systems, whose strengths
    alone are censored; with `components=True` it counts single components.

    The results depend on `rng` (0), and not on `processes` (all cores) or `scheduler` (a Dask address or
    client). Work is saved in the file `checkpoint`, from which the same call resumes. `progress` is shown
    on standard error, or is a function of the samples done and their total.
    """
    from .formats.study_file import plan_study
    from .inference.study.run import run_study

    plan = plan_study(
        study,
        designs,
        rng,
        parameters=parameters,
        n=n,
        methods=methods,
        censoring=censoring,
        replicates=replicates,
        level=level,
        intervals=intervals,
        interval_method=interval_method,
        paired=paired,
        system=system,
        components=components,
    )
    saved = None if checkpoint is None else Path(checkpoint)
    return run_study(plan, processes=processes, scheduler=scheduler, checkpoint=saved, progress=progress)
