"""Runs independent tasks on this machine's cores, or on a Dask cluster."""

import os
import pickle
import subprocess
import sys
import threading
import warnings
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, suppress
from itertools import islice
from numbers import Integral
from queue import SimpleQueue
from typing import Any, TypeVar

from .notices import collected, warn
from .threads import thread_count

Task = TypeVar("Task")
Result = TypeVar("Result")

_PATIENCE = 0.5  # seconds of work before another process is worth starting
_CONNECTING = 10  # seconds allowed for reaching a scheduler
_IN_FLIGHT = 4096  # tasks that a scheduler holds at a time
_ONE_THREAD = dict.fromkeys(("SYMCOPULA_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")
# Unlike multiprocessing, this neither forks nor runs the user's script again.
_START = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import serve; serve()"


def run_tasks(
    function: Callable[[Task], Result],
    tasks: Iterable[Task],
    *,
    processes: int | None = None,
    scheduler: Any = None,
) -> Generator[tuple[int, Result], None, None]:
    """The position of each task and `function(task)`, in order of completion.

    `processes` counts this one, and defaults to all cores; the others start only if the work lasts.
    `scheduler` is the address of a Dask scheduler, or a client. The function and the tasks must
    pickle: a `functools.partial` of a module's function does, with a model among its arguments.
    """
    if processes is not None and (not isinstance(processes, Integral) or processes < 1):
        raise ValueError(f"processes must be a positive integer or None, not {processes!r}")
    if scheduler is None:
        return _run_locally(function, deque(enumerate(tasks)), processes or thread_count())
    if processes is not None:
        raise ValueError("give processes or a scheduler, not both")
    return _run_on_dask(function, enumerate(tasks), scheduler)


def _perform(job: bytes) -> tuple[Any, list[Warning]]:
    """The result of a pickled function and task, and the different warnings that it raised."""
    with collected() as caught:
        function, task = pickle.loads(job)
        return function(task), list({repr(notice): notice for notice in caught}.values())


def _relayed(result: Result, raised: list[Warning]) -> Result:
    for notice in raised:
        warn(notice)
    return result


def serve() -> None:
    """The life of a local worker: jobs come on standard input until the caller closes it, or dies."""
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # a stray print must not land among the replies
    # This process is ours alone, so other libraries' warnings can be collected too.
    warnings.showwarning = lambda message, *_, **__: warn(
        Warning(message) if isinstance(message, str) else message
    )
    reply = None  # the first one says that the worker is ready
    while True:
        pickle.dump(reply, replies)
        replies.flush()
        reply = _perform(pickle.load(sys.stdin.buffer))


class _Worker(threading.Thread):
    """Starts a process, and feeds it from `waiting`.

    A task that fails there, for whatever reason, goes to `finished` without a reply. The caller then
    runs it, and so meets any error with its own traceback.
    """

    def __init__(self, function: Any, waiting: deque[Any], finished: SimpleQueue[Any]) -> None:
        super().__init__(daemon=True)
        self._function, self._waiting, self._finished = function, waiting, finished
        self._dismissed, self._starting = threading.Event(), threading.Lock()
        self._process: subprocess.Popen[bytes] | None = None

    def run(self) -> None:
        self._dismissed.wait(_PATIENCE)
        with suppress(Exception), ExitStack() as stack:
            with self._starting:
                if self._dismissed.is_set() or not self._waiting:
                    return
                self._process = stack.enter_context(_start_process())
            self._feed(self._process.stdin, self._process.stdout)

    def _feed(self, jobs: Any, replies: Any) -> None:
        pickle.load(replies)
        while entry := _take(self._waiting):
            reply = None
            try:
                pickle.dump(pickle.dumps((self._function, entry[1])), jobs)
                jobs.flush()
                reply = pickle.load(replies)
            finally:
                self._finished.put((*entry, reply))

    def dismiss(self) -> None:
        """Ends the process, even in the middle of a task."""
        with self._starting:
            self._dismissed.set()
            if self._process:
                self._process.kill()


def _start_process() -> subprocess.Popen[bytes]:
    return subprocess.Popen(
        [sys.executable, "-c", _START, *map(str, sys.path)],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=os.environ | _ONE_THREAD,
    )


def _take(waiting: deque[Any]) -> Any:
    with suppress(IndexError):
        return waiting.popleft()


def _run_locally(
    function: Callable[[Task], Result], waiting: deque[tuple[int, Task]], processes: int
) -> Generator[tuple[int, Result], None, None]:
    count = len(waiting)
    finished: SimpleQueue[Any] = SimpleQueue()
    workers = [_Worker(function, waiting, finished) for _ in range(min(processes, count) - 1)]
    try:
        for worker in workers:
            worker.start()
        for _ in range(count):
            own = _take(waiting) if finished.empty() else None
            entry: Any = (*own, None) if own else finished.get()
            index, task, reply = entry
            yield index, _relayed(*reply) if reply else function(task)
    finally:
        for worker in workers:
            worker.dismiss()
        for worker in filter(threading.Thread.is_alive, workers):
            worker.join()


def _run_on_dask(
    function: Callable[[Task], Result], waiting: Iterator[tuple[int, Task]], scheduler: Any
) -> Generator[tuple[int, Result], None, None]:
    try:
        from distributed import Client, KilledWorker, as_completed
    except ImportError:
        raise ValueError("a scheduler needs Dask: pip install 'symcopula[dask]'") from None
    with ExitStack() as stack:
        if isinstance(scheduler, str):
            scheduler = stack.enter_context(Client(scheduler, timeout=_CONNECTING, set_as_default=False))
        elif not isinstance(scheduler, Client):
            raise ValueError(f"scheduler must be a Dask address or client, not {scheduler!r:.80}")
        running: dict[Any, int] = {}
        completed = as_completed(loop=scheduler.loop)
        stack.callback(lambda: scheduler.cancel(list(running)))

        def submit(count: int) -> None:
            for index, task in islice(waiting, count):
                future = scheduler.submit(_perform, pickle.dumps((function, task)), pure=False)
                running[future] = index
                completed.add(future)

        submit(_IN_FLIGHT)
        for future in completed:
            try:
                reply = future.result()
            except (CancelledError, KilledWorker) as error:
                raise ConnectionError(f"the Dask cluster gave up the work: {error}") from error
            yield running.pop(future), _relayed(*reply)
            submit(1)
