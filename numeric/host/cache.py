"""The user's cache, which holds code that will be run."""

import hashlib
import os
import re
import shutil
import stat
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

from .files import write_atomically
from .notices import warn

_MEGABYTES = 256
_BLOCK = 4096  # what the smallest file takes on a disk
_ENTRY = re.compile(r"(family-)?[0-9a-f]{32}")  # nothing else in the folder is ever removed
_room: dict[Path, int] = {}


def cache_folder() -> Path:
    """$SYMCOPULA_CACHE, or the platform's cache folder for this user."""
    if chosen := os.environ.get("SYMCOPULA_CACHE"):
        return Path(chosen)
    default = "~/Library/Caches" if sys.platform == "darwin" else "~/.cache"
    base = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or default
    return Path(os.path.expanduser(base), "symcopula")


def digest(content: bytes) -> str:
    """A name for some content."""
    return hashlib.sha256(content).hexdigest()[:32]


def read(entry: str, pattern: str) -> Iterator[tuple[Path, bytes]]:
    """The files of an entry that no one else could have written, with their contents."""
    folder = cache_folder().absolute() / entry
    with suppress(OSError):
        for path in folder.glob(pattern) if _is_safe(folder.parent) and _is_private(folder) else ():
            if _is_private(path):
                content = path.read_bytes()
                with suppress(OSError):
                    os.utime(folder)  # marks it as in use
                yield path, content


def store(entry: str, name: str, content: bytes) -> Path | None:
    """Keeps a file in an entry; None where the cache cannot be written, or is open to others."""
    folder, limit = cache_folder().absolute() / entry, _limit()
    try:
        folder.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        if not _is_safe(folder.parent):
            _say_unsafe(folder.parent)
            return None
        folder.mkdir(mode=0o700, exist_ok=True)
        if not _is_private(folder):
            return None
        (folder / name).unlink(missing_ok=True)  # it may be a link, or another's
        write_atomically(folder / name, content)
        (folder / name).chmod(0o600)
        _prune(folder, limit, max(len(content), _BLOCK))
    except OSError:
        return None
    return folder / name


def _is_private(path: Path) -> bool:
    if not hasattr(os, "geteuid"):
        return True  # Windows keeps each user's cache apart
    status = path.lstat()
    return status.st_uid == os.geteuid() and not status.st_mode & 0o022 and not stat.S_ISLNK(status.st_mode)


def _is_safe(folder: Path) -> bool:
    """Whether no one else can swap the entries of `folder`. The user's own group counts as the user."""
    if not hasattr(os, "geteuid"):
        return True
    status = folder.stat()
    is_open = status.st_mode & (0o002 if status.st_gid == os.getegid() else 0o022)
    return status.st_uid in (0, os.geteuid()) and (not is_open or bool(status.st_mode & stat.S_ISVTX))


@cache
def _say_unsafe(folder: Path) -> None:
    warn(
        UserWarning(
            f"the cache {folder} is not used, since others can write to it: set SYMCOPULA_CACHE to your own"
        )
    )


def _limit() -> int:
    setting = os.environ.get("SYMCOPULA_CACHE_MB") or str(_MEGABYTES)
    if not setting.isdecimal() or not int(setting):
        raise ValueError(f"SYMCOPULA_CACHE_MB must be a positive integer, not {setting!r}")
    return int(setting) << 20


def _prune(newest: Path, limit: int, added: int) -> None:
    """Removes the entries that were used longest ago. It counts again only once the room may be gone."""
    folder = newest.parent
    _room[folder] = _room.get(folder, 0) - added
    if _room[folder] > 0:
        return
    entries = []
    for entry in os.scandir(folder):
        with suppress(OSError):
            if _ENTRY.fullmatch(entry.name) and _is_private(Path(entry)):
                size = sum(max(file.stat().st_size, _BLOCK) for file in os.scandir(entry))
                entries.append((entry.stat().st_mtime_ns, size, Path(entry)))
    total = sum(size for _, size, _ in entries)
    for _, size, path in sorted(entries) if total > limit else ():
        if total > 0.8 * limit and path != newest:
            shutil.rmtree(path, ignore_errors=True)
            total -= size
    _room[folder] = min(limit - total, limit // 32)
