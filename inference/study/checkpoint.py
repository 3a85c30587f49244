"""The batches that a study has finished, kept in a file so that it can resume.

The file is JSON Lines: a header, then a line for each batch. It is created in one step and only
appended to, so an interruption can tear at most its last line, whose batch is then run again.
"""

import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ...numeric.host.files import write_atomically
from .tally import Tally

FORMAT = 1
_KIND = "symcopula study checkpoint"

Finished = dict[int, list[Tally]]


@contextmanager
def journal(
    path: Path | None, fingerprint: str, finished: Finished
) -> Iterator[Callable[[int, list[Tally]], None]]:
    """A function that adds a batch to those `finished`, and to the file if there is a path."""
    if path is None:
        yield finished.__setitem__
        return
    header = {"kind": _KIND, "format": FORMAT, "study": fingerprint}
    write_atomically(path, "".join(map(_line, [header, *finished.items()])))
    with path.open("a", encoding="utf-8") as file:

        def record(number: int, tallies: list[Tally]) -> None:
            finished[number] = tallies
            file.write(_line([number, tallies]))
            file.flush()

        yield record


def _line(entry: object) -> str:
    return json.dumps(entry, separators=(",", ":")) + "\n"


def read_checkpoint(path: Path) -> tuple[object, Finished]:
    """The fingerprint of its study, and the batches done so far by number."""
    with path.open("rb") as lines:
        header = None
        with suppress(ValueError, RecursionError):
            header = json.loads(lines.readline(1000))
        if not isinstance(header, dict) or header.get("kind") != _KIND:
            raise ValueError(f"{path} exists and is not a checkpoint: name another file")
        if (version := header.get("format")) != FORMAT:
            raise ValueError(f"{path} has format {version!r}, but this symcopula reads format {FORMAT}")
        finished: Finished = {}
        for line in lines:
            with suppress(ValueError, TypeError, RecursionError):
                number, tallies = json.loads(line)
                finished[number] = tallies
        return header.get("study"), finished
