"""Runs the batches of a study that are not yet done, and gathers the results."""

import math
from contextlib import closing
from itertools import count, groupby, islice
from pathlib import Path
from typing import Any

from ...numeric.host.notices import warn
from ...numeric.host.processes import run_tasks
from ..results.progress import Report, reporter
from .batch import run_batch
from .checkpoint import Finished, journal, read_checkpoint
from .design import Study
from .result import StudyResult
from .rows import Row, cell_rows
from .tally import merge


def run_study(
    study: Study,
    *,
    processes: int | None = None,
    scheduler: Any = None,
    checkpoint: Path | None = None,
    progress: bool | Report = True,
) -> StudyResult:
    """The results, which depend on nothing but `study`."""
    study, finished = _resumed(study, checkpoint)
    of_cells = [cell.batches(study.seed) for cell in study.cells]
    batches = [batch for group in of_cells for batch in group]
    total = sum(batch.replicates for batch in batches)
    with (
        journal(checkpoint, study.fingerprint(), finished) as record,
        reporter(progress, "Simulating", "Simulated {} of {} samples") as report,
    ):
        waiting = [number for number in range(len(batches)) if number not in finished]
        tasks = [batches[number] for number in waiting]
        done = total - sum(batch.replicates for batch in tasks)
        report(done, total)
        with closing(run_tasks(run_batch, tasks, processes=processes, scheduler=scheduler)) as results:
            for index, tallies in results:
                record(waiting[index], tallies)
                done += tasks[index].replicates
                report(done, total)
    numbers = count()
    rows: list[Row] = []
    for cell, group in zip(study.cells, of_cells, strict=True):
        by_method = zip(*(finished[number] for number in islice(numbers, len(group))), strict=True)
        rows += cell_rows(cell, [merge(tallies) for tallies in by_method])
    return StudyResult(study, rows)


def _resumed(study: Study, checkpoint: Path | None) -> tuple[Study, Finished]:
    """The study as its checkpoint began it, and the batches that are done. Kinds of interval never mix."""
    if not (checkpoint and checkpoint.exists() and checkpoint.stat().st_size):
        return study, {}
    (fingerprint, finished), earlier = read_checkpoint(checkpoint), study.with_first_intervals()
    if fingerprint == study.fingerprint():
        return study, finished
    if fingerprint != earlier.fingerprint() and not _reproduces(earlier, finished):
        raise ValueError(
            f"{checkpoint} is the checkpoint of another study, or of another version of symcopula: "
            "repeat that study's settings, or name another file"
        )
    if earlier.fingerprint() != study.fingerprint():
        warn(
            UserWarning(
                f"{checkpoint} was begun with delta intervals for R, so the study goes on with those. "
                "For a fit's default intervals, name another file."
            )
        )
    return earlier, finished


def _reproduces(study: Study, finished: Finished) -> bool:
    """Whether each cell's first and last saved batch come out the same again.

    Release 0.1.0 knew a user's family by its generated code, which no later generator writes.
    """
    batches = [batch for cell in study.cells for batch in cell.batches(study.seed)]
    models = {batch.cell.design.model for batch in batches}
    has_own = any(part.recipes.identity for m in models for part in (m.copula, m.strength, m.stress))
    if not (has_own and finished.keys() <= set(range(len(batches)))):
        return False
    cells = [list(numbers) for _, numbers in groupby(sorted(finished), lambda n: id(batches[n].cell))]
    return all(_is_same(run_batch(batches[n]), finished[n]) for cell in cells for n in {cell[0], cell[-1]})


def _is_same(new: Any, saved: Any) -> bool:
    if isinstance(new, dict):
        return (
            isinstance(saved, dict)
            and new.keys() == saved.keys()
            and all(_is_same(new[k], saved[k]) for k in new)
        )
    if isinstance(new, list | tuple):
        return isinstance(saved, list) and len(new) == len(saved) and all(map(_is_same, new, saved))
    return isinstance(saved, int | float) and math.isclose(new, saved, rel_tol=1e-5, abs_tol=1e-12)
