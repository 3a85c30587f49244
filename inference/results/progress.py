"""Shows on standard error how far a long computation has come."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from time import monotonic

from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress, TimeRemainingColumn

Report = Callable[[int, int], object]

_LOG_EVERY = 5  # seconds between lines of progress, where a bar cannot be drawn


@contextmanager
def reporter(progress: bool | Report, title: str, line: str) -> Iterator[Report]:
    """A function of the steps done and their total. It draws a bar, or now and then prints `line`."""
    if callable(progress) or not progress:
        yield progress if callable(progress) else lambda *_: None
        return
    # In a notebook too, plain standard error: rich's display there needs ipywidgets.
    console = Console(stderr=True, force_jupyter=False)
    columns = (*Progress.get_default_columns()[:2], MofNCompleteColumn(), TimeRemainingColumn())
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as bar:
        task, logged = bar.add_task(title, total=None), monotonic()

        def report(done: int, total: int) -> None:
            nonlocal logged
            bar.update(task, completed=done, total=total)
            if not console.is_terminal and monotonic() - logged > _LOG_EVERY:
                console.print(line.format(done, total))
                logged = monotonic()

        yield report
