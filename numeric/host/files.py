"""Reading files up to a limit, and writing them so that a reader never meets half of one."""

import os
import secrets
import stat
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, BinaryIO

LARGEST_FILE = 1000  # MB, of data or of saved results
_CHUNK = 1 << 20


@contextmanager
def opened_within(source: Path | BinaryIO, megabytes: int) -> Iterator[BinaryIO]:
    """A file that can be read twice, or a ValueError if it is too large. A stream goes to disk first."""
    import tempfile

    with ExitStack() as stack:
        file: Any = stack.enter_context(source.open("rb")) if isinstance(source, Path) else source
        if not (isinstance(source, Path) and source.is_file()):
            stream, file = file, stack.enter_context(tempfile.SpooledTemporaryFile(16 * _CHUNK))
            while file.tell() <= megabytes * 10**6 and (chunk := stream.read(_CHUNK)):
                file.write(chunk)
        if file.seek(0, os.SEEK_END) > megabytes * 10**6:
            raise ValueError(f"it is larger than the limit of {megabytes:,} MB")
        file.seek(0)
        yield file


def read_json(source: Path | BinaryIO) -> Any:
    """The content of a file, or a ValueError."""
    import json

    with opened_within(source, LARGEST_FILE) as file:
        try:
            return json.load(file)
        except RecursionError:
            raise ValueError("it is nested too deeply") from None


def write_atomically(path: str | os.PathLike[str], content: str | bytes) -> None:
    """Replace `path` with `content` in one step; an interruption leaves the old file.

    A link is followed, and a file keeps its permissions.
    """
    target, data = Path(path), content.encode() if isinstance(content, str) else content
    if not target.parent.is_dir():
        raise FileNotFoundError(f"cannot write {target}: the folder {target.parent} does not exist")
    if target.exists() and not target.is_file():  # a pipe or a device must not be replaced
        target.write_bytes(data)
        return
    target = Path(os.path.realpath(target))
    draft = target.with_name(f".{target.name}.{secrets.token_hex(4)}.tmp")
    try:
        with draft.open("wb") as file:
            if target.exists():
                draft.chmod(stat.S_IMODE(target.stat().st_mode))
            file.write(data)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
