"""Times rivals fairly, and lays out the results."""

import math
import resource
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

REPEATS = 5


def cpu_seconds() -> float:
    """The processor time of this process and of the children that it has waited for."""
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def race(
    rivals: Mapping[str, Callable[[], Any]], repeats: int = REPEATS, clock: Callable[[], float] = cpu_seconds
) -> tuple[dict[str, float], dict[str, Any]]:
    """Each rival's best time and its answer. They take turns, so that a busy spell hits them all."""
    best, answers = dict.fromkeys(rivals, math.inf), {}
    for _ in range(repeats):
        for name, run in rivals.items():
            start = clock()
            answer = run()
            best[name] = min(best[name], clock() - start)
            answers[name] = answer
    return best, answers


def duration(seconds: float) -> str:
    """Three digits and a unit."""
    unit, size = next((u, s) for u, s in (("s", 1), ("ms", 1e-3), ("µs", 1e-6), ("ns", 0)) if seconds >= s)
    return f"{float(f'{seconds / (size or 1e-9):.3g}'):g} {unit}"


def against(seconds: float, ours: float) -> str:
    """A time, and how many times ours it is."""
    return f"{duration(seconds)} ({seconds / ours:.1f}×)"


def table(title: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Prints a section of Markdown, each row as soon as it is measured."""
    print(f"\n### {title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}")
    for row in rows:
        print(f"| {' | '.join(row)} |", flush=True)
