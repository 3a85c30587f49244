"""How many cores a large batch may use, and what only one thread may do at a time."""

import os
from collections.abc import Callable, Sequence
from contextvars import copy_context
from functools import wraps
from threading import Lock, current_thread, get_ident
from typing import ParamSpec, TypeVar

Arguments = ParamSpec("Arguments")
Job = TypeVar("Job")
Result = TypeVar("Result")

_WORKER = "symcopula-batch"
_chosen: int | None = None
_turn = Lock()
_holder: int | None = None


def serially(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """For work in SymPy or mpmath, which keep their precision and their caches in the process."""

    @wraps(function)
    def in_turn(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        global _holder
        # An inner call takes nothing, so a budget that interrupts it leaves nothing held.
        if _holder == get_ident():
            return function(*arguments, **keywords)
        with _turn:
            try:
                _holder = get_ident()
                return function(*arguments, **keywords)
            finally:
                _holder = None

    return in_turn


def set_threads(count: int | None) -> None:
    """Use `count` threads for large batches; None restores $SYMCOPULA_THREADS, or else all cores."""
    global _chosen
    if count is not None and (not isinstance(count, int) or count < 1):
        raise ValueError(f"the number of threads must be a positive integer or None, not {count!r}")
    _chosen = count


def thread_count() -> int:
    """The number of threads that a large batch will use."""
    if _chosen:
        return _chosen
    if setting := os.environ.get("SYMCOPULA_THREADS"):
        if not setting.isdecimal() or not int(setting):
            raise ValueError(f"SYMCOPULA_THREADS must be a positive integer, not {setting!r}")
        return int(setting)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def spread(work: Callable[[Job], Result], jobs: Sequence[Job]) -> list[Result]:
    """`work` on every job, in threads where there are several, except in a worker or under `serially`."""
    is_alone = _holder == get_ident() or current_thread().name.startswith(_WORKER)
    if len(jobs) < 3 or (count := thread_count()) < 2 or is_alone:
        return [work(job) for job in jobs]
    from concurrent.futures import ThreadPoolExecutor

    # The first job builds and compiles what all of them need.
    first = work(jobs[0])
    pool = ThreadPoolExecutor(min(count, len(jobs) - 1), _WORKER)
    try:
        results = [pool.submit(copy_context().run, work, job) for job in jobs[1:]]
        return [first, *(result.result() for result in results)]
    finally:
        pool.shutdown(cancel_futures=True)
