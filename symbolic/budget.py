"""A limit on the processor time of symbolic work, which may otherwise never end."""

import ctypes
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from typing import TypeVar

import mpmath as mp

from ..numeric.host.notices import warn
from ..numeric.host.threads import serially

Result = TypeVar("Result")

_RETRY_SECONDS = 0.05  # a bare `except` or a finalizer may swallow one interruption, so it is sent again
_NOTES: ContextVar[list[str]] = ContextVar("notes")
_STRETCH = ContextVar("stretch", default=1.0)


class OutOfTime(Exception):
    """The work was stopped because it used up its budget."""

    def __init__(self, seconds: float) -> None:
        super().__init__(seconds)
        self.seconds = seconds

    def __str__(self) -> str:
        return f"the budget of {self.seconds:g} s of processor time ran out"


class BudgetWarning(UserWarning):
    """A derivation ran out of time, and kept a plainer form."""


def give_up(note: str) -> None:
    """Reports a derivation that ran out of time: as a warning, and in the list that `noting` has open."""
    if (notes := _NOTES.get(None)) is not None and note not in notes:
        notes.append(note)
    warn(BudgetWarning(note))


@contextmanager
def noting(notes: list[str]) -> Iterator[None]:
    """Collects in `notes` what derivations give up on meanwhile."""
    token = _NOTES.set(notes)
    try:
        yield
    finally:
        _NOTES.reset(token)


@serially
def within(seconds: float, function: Callable[..., Result], *args: object) -> Result:
    """Return `function(*args)`, or raise `OutOfTime` once it has used `seconds` of processor time.

    The function runs in the calling thread, which need not be the main one, and budgets nest.
    A single call into C, such as one enormous integer power, is stopped only when it returns.
    Whatever ends past the deadline is discarded, since a swallowed interruption may have changed it.
    """

    class Interruption(BaseException):
        """Passes through `except Exception`, and through every other budget."""

    seconds *= _STRETCH.get()
    clock = _thread_clock()
    deadline = clock() + seconds
    worker = ctypes.c_ulong(threading.get_ident())
    finished = threading.Event()
    may_interrupt = threading.Lock()

    def watch() -> None:
        while not finished.wait(min(max(deadline - clock(), _RETRY_SECONDS), threading.TIMEOUT_MAX)):
            if clock() >= deadline and may_interrupt.acquire(blocking=False):
                ctypes.pythonapi.PyThreadState_SetAsyncExc(worker, ctypes.py_object(Interruption))
                may_interrupt.release()

    watcher = threading.Thread(target=watch, name="symcopula-budget", daemon=True)
    precision = mp.mp.prec
    watcher.start()
    try:
        try:
            result = function(*args)
        finally:
            may_interrupt.acquire()
        if clock() < deadline:
            return result
    except Interruption:
        pass
    except Exception:
        if clock() < deadline:
            raise
    finally:
        finished.set()
        watcher.join()
    mp.mp.prec = precision  # mpmath may have been stopped between raising and restoring it
    raise OutOfTime(seconds)


@contextmanager
def stretched(factor: float) -> Iterator[None]:
    """Make each budget that starts inside the block `factor` times as long as it says."""
    token = _STRETCH.set(factor)
    try:
        yield
    finally:
        _STRETCH.reset(token)


def _thread_clock() -> Callable[[], float]:
    """This thread's processor time, readable from another; the process's where the system lacks that."""
    if hasattr(time, "pthread_getcpuclockid"):
        return partial(time.clock_gettime, time.pthread_getcpuclockid(threading.get_ident()))
    return time.process_time
