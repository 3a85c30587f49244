"""Sharing claims out among processes, so that few models are derived more than once."""

import math
from collections.abc import Callable, Hashable
from concurrent.futures import FIRST_EXCEPTION, ProcessPoolExecutor, wait
from multiprocessing import get_context
from multiprocessing.sharedctypes import Synchronized
from multiprocessing.synchronize import Event

from .claim import Claim
from .verdict import Verdict

Check = Callable[[Claim], Verdict]

_CLAIMS_PER_PROCESS = 8
_BATCHES_PER_PROCESS = 4  # at least, so that all finish at about the same time
_PROGRESS_SECONDS = 0.2

# Set in each worker: the count of finished claims, and the signal to give up.
_done: "Synchronized[int]"
_stop: Event


def check_all(
    check: Check, claims: list[Claim], processes: int, progress: Callable[[int], object]
) -> list[Verdict]:
    """The verdicts in the order of the claims, from as many processes as are worth starting."""
    processes = min(processes, len(claims) // _CLAIMS_PER_PROCESS)
    verdicts: dict[int, Verdict] = {}
    if processes < 2:
        for index, claim in enumerate(claims):
            verdicts[index] = check(claim)
            progress(len(verdicts))
        return list(verdicts.values())
    context = get_context("spawn")  # a fork would copy the locks of a progress bar's thread
    done, stop = context.Value("i", 0), context.Event()
    with ProcessPoolExecutor(processes, context, _start_worker, (done, stop)) as pool:
        try:
            pending = {pool.submit(_check_batch, check, batch) for batch in _batches(claims, processes)}
            while pending:
                finished, pending = wait(pending, _PROGRESS_SECONDS, FIRST_EXCEPTION)
                for future in finished:
                    verdicts |= future.result()
                progress(done.value)
        finally:
            stop.set()
    return [verdicts[index] for index in range(len(claims))]


def _batches(claims: list[Claim], processes: int) -> list[dict[int, Claim]]:
    """Claims on one model, by their indices; the largest batches first."""
    by_model: dict[Hashable, list[tuple[int, Claim]]] = {}
    for index, claim in enumerate(claims):
        model = claim.copula, claim.strength, claim.stress, claim.keys.get("shock")
        by_model.setdefault(model, []).append((index, claim))
    size = math.ceil(len(claims) / (_BATCHES_PER_PROCESS * processes))
    batches = (dict(same[at : at + size]) for same in by_model.values() for at in range(0, len(same), size))
    return sorted(batches, key=len, reverse=True)


def _start_worker(done: "Synchronized[int]", stop: Event) -> None:
    global _done, _stop
    _done, _stop = done, stop


def _check_batch(check: Check, batch: dict[int, Claim]) -> dict[int, Verdict]:
    verdicts = {}
    for index, claim in batch.items():
        if _stop.is_set():
            break
        verdicts[index] = check(claim)
        with _done.get_lock():
            _done.value += 1
    return verdicts
