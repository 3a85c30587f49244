"""Rows of means, totals and the like among or below a table's data."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from decimal import Decimal

import numpy as np

from ..numeric.backends.table import Array
from .names import plain_words, standard_unit, words
from .numbers import Cell, is_text, proven_mark, read_number, read_numbers
from .rows import Row

# These are a statistic wherever they stand; the others may also name a load case or a specimen.
_SURE = frozenset(
    words("""total totals subtotal sum mean average avg median sd std stdev stddev stdv deviation variance
    cov fractile percentile quantile skewness kurtosis summe mittelwert mittel durchschnitt
    standardabweichung standardabw stabw varianz variationskoeffizient
    somme moyenne ecart mediane suma media promedio desviacion deviazione""")
)
_LIKELY = _SURE | {*words("min max minimum maximum count n cv range dev variation error characteristic")}
_BESIDE = words("grand standard st s p of value sample coefficient coeff batch group overall th type")
_LONGEST_BLOCK, _MOST_ROWS = 15, 5000
# How rarely a measurement may equal the statistic by chance, in a row that is set apart and in any other.
_CHANCE_APART, _CHANCE = 0.05, 1e-4


def without_summaries(rows: list[Row], numeric: Sequence[int]) -> list[Row]:
    """Without the rows that their labels, or their arithmetic, show to summarise the others."""
    earlier, rows = rows[:-_MOST_ROWS], rows[-_MOST_ROWS:]
    labels = [_label(row) for row in rows]
    kinds, end = Counter(labels), len(rows)
    # A closing block starts at a statistic, and goes on under labels that are unlike those of the data.
    for index in reversed(range(max(len(rows) - _LONGEST_BLOCK, 1), len(rows))):
        is_sure = _names(label := labels[index], _SURE)
        if label is None or (kinds[label] > 2 and not is_sure):
            break
        is_likely = _names(label, _LIKELY) and (len(plain_words(label)[0]) > 1 or _counts(rows[index], index))
        if is_sure or (is_likely and index + 1 == end):
            end = index
    is_named = {label: _names(label, _SURE) and 3 * count < len(rows) for label, count in kinds.items()}
    data = [row for row, label in zip(rows[:end], labels, strict=False) if not is_named[label]]
    return earlier + data if earlier else data[: _first_computed(data, numeric)]


def _counts(row: Row, above: int) -> bool:
    """Whether a row labelled N holds numbers of rows, and so is no specimen of that name."""
    values = read_numbers(row.cells, ".")
    values = values[~np.isnan(values)]
    return bool(values.size) and all(value.is_integer() and above / 2 <= value <= above for value in values)


def _label(row: Row) -> str | None:
    """The text that a row begins with, less any digits."""
    first = next(cell for cell in row.cells if cell != "")
    if not isinstance(first, str) or first[0] in "+-.<>" or (first[0].isdigit() and " " not in first):
        return None
    return re.sub(r"\d+", "", first) if is_text(first) else None


def _names(label: str | None, statistics: frozenset[str]) -> bool:
    found = plain_words(re.sub(r"[(\[].*|(?<=\b\w)\.", "", label or ""))
    return not statistics.isdisjoint(found) and all(
        word in _LIKELY or word in _BESIDE or standard_unit(word) for word in found
    )


def _first_computed(rows: list[Row], numeric: Sequence[int]) -> int:
    """The index of the first of the last rows that is the mean or the sum of all above; else the length."""
    columns = [[row.cell(column) for row in rows] for column in numeric]
    marks = [proven_mark(cells) or "." for cells in columns]
    values = [read_numbers(cells, mark) for cells, mark in zip(columns, marks, strict=True)]
    gaps = np.diff([row.number for row in rows]) > 1
    for index in range(max(len(rows) - _LONGEST_BLOCK, 4), len(rows)):
        chances = [
            _chance(own[:index], cells[index : index + 2], mark)
            for own, cells, mark in zip(values, columns, marks, strict=True)
            if np.isfinite(own[index])
        ]
        begins_anew = (rows[index].cells[0] == "") != (rows[0].cells[0] == "") or (
            _label(rows[index]) not in map(_label, rows[:index])
        )
        is_apart = begins_anew or (gaps[index - 1] and not gaps[: index - 1].any())
        if chances and math.prod(chances) < (_CHANCE_APART if is_apart else _CHANCE):
            return index
    return len(rows)


def _chance(above: Array, cells: Sequence[Cell], mark: str) -> float:
    """About how often measurements would be the statistics that these cells are; else infinite."""
    above = above[np.isfinite(above)]
    with np.errstate(over="ignore", invalid="ignore"):
        if len(above) < 4 or not 0 < (spread := float(above.std())) < math.inf:
            return math.inf

    def share(cell: Cell, *statistics: float) -> float:
        value = read_number(cell, mark)
        if not math.isfinite(value):
            return math.inf
        step = 10.0 ** min(int(Decimal(f"{value:.12g}").as_tuple().exponent), 0)
        is_equal = any(abs(value - statistic) <= 0.51 * step for statistic in statistics)
        return min(step / spread, 1) if is_equal else math.inf

    # In a skewed sample one value may well be as large as all the others together.
    is_beyond = abs(above.sum()) > np.abs(above).max() + 4 * spread
    total = share(cells[0], above.sum()) * (_CHANCE / 10 if is_beyond else 1)
    scatter = min(share(cells[-1], spread, above.std(ddof=1)), 1) if len(cells) > 1 else 1
    return float(min(total, share(cells[0], above.mean()) * scatter))
