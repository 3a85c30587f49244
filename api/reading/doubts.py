"""Notes on guesses that the file's own evidence does not settle."""

from collections.abc import Iterable, Sequence


class Doubt(str):
    """A note on a guess that could change the answer. It quotes the file, and names the deciding option."""


def list_rows(numbers: Sequence[int], most: int = 8) -> str:
    """Such as `rows 3, 7 and 12 more`."""
    rest = f" and {len(numbers) - most} more" if len(numbers) > most else ""
    return f"{'rows' if len(numbers) > 1 else 'row'} {', '.join(map(str, numbers[:most]))}{rest}"


def quoted(texts: Iterable[str], most: int = 4) -> str:
    """The first few different texts, each in quotes."""
    distinct = [repr(text[:60]) for text in dict.fromkeys(texts)]
    return ", ".join(distinct if len(distinct) <= most else [*distinct[:most], "…"])
