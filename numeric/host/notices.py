"""Warnings that one thread can mute or collect. `warnings.catch_warnings` would do that for all of them."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from contextvars import ContextVar
from typing import Any

Kind = type[Warning] | tuple[type[Warning], ...]

_CATCHERS: ContextVar[tuple[tuple[Kind, list[Warning] | None], ...]] = ContextVar("catchers", default=())
_FOREIGN: ContextVar[Kind] = ContextVar("foreign", default=())


def warn(notice: Warning) -> None:
    """Warns, pointing at the first caller outside this package, unless `muted` or `collected` applies."""
    for kind, caught in reversed(_CATCHERS.get()):
        if isinstance(notice, kind):
            if caught is not None:
                caught.append(notice)
            return
    package, level, frame = __name__.partition(".")[0], 1, sys._getframe()
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] == package:
        frame, level = frame.f_back, level + 1
    warnings.warn(notice, stacklevel=level)


@contextmanager
def _catching(kind: Kind, caught: list[Warning] | None) -> Iterator[None]:
    token = _CATCHERS.set((*_CATCHERS.get(), (kind, caught)))
    try:
        yield
    finally:
        _CATCHERS.reset(token)


def muted(kind: Kind = Warning) -> AbstractContextManager[None]:
    """Drops our own warnings of this kind."""
    return _catching(kind, None)


@contextmanager
def collected(kind: Kind = Warning) -> Iterator[list[Warning]]:
    """Gathers our own warnings of this kind, in place of showing them."""
    caught: list[Warning] = []
    with _catching(kind, caught):
        yield caught


class _AsksThisThread(type):
    def __subclasscheck__(cls, subclass: type) -> bool:
        return issubclass(subclass, _FOREIGN.get())


class _MutedHere(Warning, metaclass=_AsksThisThread):
    """As a filter's category, it matches only in a thread that is inside `library_muted`."""


@contextmanager
def library_muted(kind: Kind = UserWarning) -> Iterator[None]:
    """Drops another library's warnings of this kind."""
    filters: Any = warnings.filters
    entry, token = ("ignore", None, _MutedHere, None, 0), _FOREIGN.set(kind)
    filters.insert(0, entry)
    try:
        yield
    finally:
        _FOREIGN.reset(token)
        with suppress(ValueError):
            filters.remove(entry)
