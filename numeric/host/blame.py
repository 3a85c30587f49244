"""Errors that say in which file, or where in it, they arose."""

from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def blaming(place: object) -> Iterator[None]:
    """Puts `place`, unless it is None, before the message of a ValueError."""
    try:
        yield
    except ValueError as error:
        raise ValueError(str(error) if place is None else f"{place}: {error}") from None
