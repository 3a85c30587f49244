"""Rows of means, totals, limits and the like among a table's data.

A row is a summary if its numbers are a statistic of other rows. Its label only says how closely to look.
"""

import math
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..numeric.backends.table import Array
from .doubts import Doubt, list_rows, quoted
from .names import words
from .numbers import is_number, is_text, proven_mark, read_numbers
from .rows import Row


class _Moments:
    """Of each column of `values`, without its NaNs."""

    def __init__(self, values: Array) -> None:
        self.values, self.count = values, np.isfinite(values).sum(0)
        self.low, self.high = np.fmin.reduce(values), np.fmax.reduce(values)
        self.mean = np.nansum(values, 0) / self.count
        self.deviations = np.sqrt(np.nansum((values - self.mean) ** 2, 0) / [self.count, self.count - 1])

    def is_beyond(self, row: Array) -> NDArray[np.bool_]:
        """Where a value is too far out to be one more measurement."""
        return np.asarray(np.fmax(self.low - row, row - self.high) > 4 * self.deviations[0])


_MEAN, _SUM, _DEVIATION = "mean average avg", "sum total subtotal", "sd std stdev deviation"
# Each gives the usual variants of one statistic, for every column.
_STATISTICS: dict[str, Callable[[_Moments], list[Any]]] = {
    _MEAN: lambda m: [m.mean],
    _SUM: lambda m: [m.mean * m.count],
    _DEVIATION: lambda m: [*m.deviations, m.deviations[1] / np.sqrt(m.count)],
    "variance": lambda m: [*m.deviations**2],
    "cv cov variation": lambda m: [*m.deviations / m.mean, *100 * m.deviations / m.mean],
    "median": lambda m: [np.nanmedian(np.where(m.count > 0, m.values, 0), axis=0)],
    "min minimum": lambda m: [m.low],
    "max maximum": lambda m: [m.high],
    "range": lambda m: [m.high - m.low],
    "n count": lambda m: [m.count],
}
_LIMITS = """limit spec specified nominal target required allowable design
    characteristic fractile percentile basis"""
_WORDS = {*words(" ".join([*_STATISTICS, _LIMITS]))}
_ENDS, _MOST_ROWS, _MOST_COMPARED = 15, 5000, 100_000
# How often a measurement may equal a statistic by chance, for that to be possible, likely or sure evidence.
_POSSIBLE, _LIKELY, _SURE = 0.05, 0.005, 1e-4


class _Match(NamedTuple):
    """A statistic that a row equals: the `chance` of that, whether its label says so, and in every column."""

    chance: float
    is_named: bool
    is_complete: bool


_NO_MATCH = _Match(math.inf, False, False)


@dataclass
class _Label:
    """A row's `text`, and what it shows beside the labels of the other rows."""

    text: str = ""
    words: frozenset[str] = frozenset()  # those for a statistic or a limit
    is_unusual: bool = False  # it has such words, and is no ordinary entry of its column
    is_unlike: bool = False  # the other rows have names of one pattern, and this one does not
    is_odd: bool = False  # and it is a word, or empty
    is_free: bool = False  # it begins with a name that follows no pattern
    is_numbered: bool = False  # to the left of the text, the row is like any other


def without_summaries(
    rows: list[Row], numeric: Sequence[int], keep: Collection[int]
) -> tuple[list[Row], list[str]]:
    """The rows of data, and the doubts about rows that were left out or kept. `keep` has numbers of rows."""
    half = _MOST_ROWS // 2
    parts = [rows] if len(rows) <= _MOST_ROWS else [rows[:half], rows[-half:]]
    dropped, unsure = set(), {}
    with np.errstate(all="ignore"):
        for part in parts:
            for row, label, is_dropped, is_sure in _Search(part, numeric).judge(keep):
                if is_dropped:
                    dropped.add(row.number)
                if not is_sure:
                    unsure[row.number] = label or ", ".join(str(cell) for cell in row.cells if cell != "")
    doubts: list[str] = []
    for is_dropped, sentence in (
        (True, "Left out as a statistic or a limit: {}. If that is data, give --keep-rows {}."),
        (False, "Taken as data: {}. If that is a statistic or a limit, delete it or give --skip-rows {}."),
    ):
        if numbers := [number for number in unsure if (number in dropped) == is_dropped]:
            which = f"{list_rows(numbers)} ({quoted(unsure[number] for number in numbers)})"
            doubts.append(Doubt(sentence.format(which, ",".join(map(str, numbers[:30])))))
    return [row for row in rows if row.number not in dropped], doubts


def _shape(text: str) -> str:
    """One for SA1 and SD12, and one for AL and SD."""
    return re.sub(r"[^\W\d]+" if re.search(r"\d", text) else r"\w", "a", re.sub(r"\d+", "0", text))


def _telling_words(text: str) -> frozenset[str]:
    """The words of a short label that name a statistic or a limit. A letter or two must stand alone."""
    found = words(re.sub(r"[(\[].*|(?<=\b\w)\.", "", text))
    return frozenset(w for w in found if w in _WORDS and len(found) <= (4 if len(w) > 2 else 1))


def _labels(rows: list[Row], numeric: Sequence[int]) -> list[_Label]:
    labels, size = [_Label() for _ in rows], len(rows)
    for column in range(max(len(row.cells) for row in rows)):
        if column in numeric[2:]:
            continue
        cells = [str(row.cell(column)) for row in rows]
        counts = Counter(cells)
        shapes = {text: "0" if is_number(text) else _shape(text) for text in counts}
        telling = {text: _telling_words(text) for text in counts}
        usual, count = Counter(shapes[text] for text in cells).most_common(1)[0]
        are_distinct, are_alike = 2 * len(counts) > size, 2 * count > size
        are_names = are_alike and (are_distinct or "0" in usual) and column < min(numeric[-1], 3)
        for index, (label, text) in enumerate(zip(labels, cells, strict=True)):
            is_like = are_alike and shapes[text] == usual
            if found := telling[text]:
                label.text, label.words = text, label.words | found
                is_category = not (are_names or are_distinct) and counts[text] >= max(3, size / 5)
                # A row that is numbered like a specimen needs a label that can mean nothing else.
                is_blunt = len(text) > 2 and 2 * len(found) > len(words(text)) and counts[text] == 1
                is_at_end = not 3 <= index < size - _ENDS
                label.is_unusual |= not (is_like or is_category) and (
                    not label.is_numbered or (is_blunt and is_at_end)
                )
            if are_names and not is_like and not label.is_numbered:
                label.is_unlike = True
                is_word = not re.search(r"\d", text) and ("0" in usual or len(text) > len(usual) + 2)
                label.is_odd |= bool(found) or (is_word and is_text(text)) or (text == "" and column == 0)
                label.text = label.text or text
            if column == 0 and is_text(text) and not is_like and (are_distinct or counts[text] == 1):
                label.text, label.is_free = text, True
            label.is_numbered |= is_like and are_distinct and not label.text
    return labels


class _Search:
    def __init__(self, rows: list[Row], numeric: Sequence[int]) -> None:
        self.rows, self.numeric, self.labels = rows, numeric, _labels(rows, numeric)
        columns = [[str(row.cell(column)).rstrip(" %") for row in rows] for column in numeric]
        self.values = np.transpose([read_numbers(c, proven_mark(c[:300]) or ".") for c in columns])
        self.values[np.isinf(self.values)] = np.nan
        self.is_plain = np.array([not (label.is_unusual or label.is_odd) for label in self.labels])
        self.is_data = np.ones(len(rows), bool)

    def judge(self, keep: Collection[int]) -> Iterator[tuple[Row, str, bool, bool]]:
        """The rows that may be no data, each with its label, whether to drop it, and whether that is sure."""
        size, gaps = len(self.rows), np.diff([row.number for row in self.rows]) > 1
        are_few = np.sum(~self.is_plain) <= max(_ENDS, size / 4)
        marked = np.array([bool(label.words) or label.is_odd for label in self.labels])
        is_affordable = marked.sum() * size <= _MOST_COMPARED
        block = 0  # how many rows just above were dropped or doubted
        for index, (row, label) in enumerate(zip(self.rows, self.labels, strict=True)):
            above, block = block, 0
            follows = index > 0 and not self.is_data[index - 1]
            is_apart = not self.is_plain[index] or (index > 0 and gaps[index - 1] and gaps.sum() == 1)
            is_apart |= follows and bool(np.isnan(self.values[index - 1]).all())  # under a heading
            is_at_end = index == 0 or index >= size - _ENDS
            is_examined = (
                is_at_end or size <= 100 or (is_affordable and (marked[index] or is_apart or follows))
            )
            if row.number in keep or not (is_examined or is_apart):
                continue
            match = self._evidence(index, is_apart, follows) if is_examined else _NO_MATCH
            # Any of the rows in the middle might have matched, so there a match means less.
            tries = 1 if index in (0, size - 1) or follows else size / 4
            if is_apart:
                needed = _POSSIBLE
            elif (match.is_named or label.is_free) and not label.is_numbered:
                needed = _LIKELY if match.is_named else _LIKELY / tries
            else:
                needed = _SURE if is_at_end else _SURE / tries
            is_near_miss = match.chance < (_POSSIBLE if match.is_named else _LIKELY) / tries
            is_dropped = is_sure = False
            if match.chance < needed or (match.is_named and label.is_unusual):
                is_dropped, is_sure = True, match.is_complete and (match.is_named or match.chance < _SURE)
            elif label.is_unusual and np.isnan(self.values[index]).all():
                is_dropped, is_sure = True, not any(map(is_number, row.cells))
            elif label.is_unusual:
                is_dropped = label.is_odd or self._is_beyond(index) or (follows and not label.is_numbered)
            elif label.is_unlike and not self.is_data[index - above : index].all():
                # Within a block of statistics, a label that does not end in a number names no specimen.
                is_dropped = self._is_beyond(index) or (above > 1 and not label.text[-1:].isdigit())
            else:
                is_odd = label.is_odd and are_few and (bool(label.text) or index == size - 1)
                is_round = label.is_free and tries == 1 and self._is_round(index)
                is_in_footer = label.is_free and follows and above > 1 and index >= size - 3
                if not (is_odd or is_round or is_near_miss or is_in_footer):
                    continue
            if not is_dropped and not any(is_number(row.cell(column)) for column in self.numeric):
                continue  # it adds nothing to a fit
            self.is_data[index], block = not is_dropped, above + 1
            yield row, label.text, is_dropped, is_sure

    def _is_beyond(self, index: int) -> bool:
        others = self.values[self.is_plain & self.is_data]
        return len(others) > 3 and bool(_Moments(others).is_beyond(self.values[index]).any())

    def _is_round(self, index: int) -> bool:
        """Whether a row has only whole numbers where measurements have decimals, as limits often do."""
        is_whole = self.values == np.round(self.values)
        fine = np.isfinite(self.values[index]) & (is_whole.sum(0) < np.isfinite(self.values).sum(0) / 2)
        return bool(fine.sum() > 1 and is_whole[index, fine].all())

    def _scopes(self, index: int, is_marked: bool) -> Iterator[NDArray[np.intp]]:
        """The sets of rows that one may summarise: those above or below, its own block, or its own group."""
        above = np.flatnonzero(self.is_data[:index])
        below = index + 1 + np.flatnonzero(self.is_plain[index + 1 :])
        yield above if index else below
        if above.size and (breaks := np.flatnonzero(np.diff(above) > 1)).size:
            yield above[breaks[-1] + 1 :]
        if not is_marked:
            return
        plain = np.r_[above[self.is_plain[above]], below]
        yield plain
        yield np.split(below, np.flatnonzero(np.diff(below) > 1) + 1)[0]
        own = {*words(" ".join(cell for cell in self.rows[index].cells if isinstance(cell, str)))}
        for column in range(min(self.numeric[-1], 3)):
            groups = [str(self.rows[other].cell(column)) for other in plain]
            named = {group for group in set(groups) if group and own.issuperset(words(group))}
            yield plain[np.array([group in named for group in groups], bool)]

    def _evidence(self, index: int, is_apart: bool, follows: bool) -> _Match:
        """The row's best match with a statistic of other rows."""
        label, found = self.labels[index], [_NO_MATCH]
        for scope in self._scopes(index, is_apart or bool(label.words)):
            if len(scope) < 2:
                continue
            moments = _Moments(self.values[scope])
            for name in _STATISTICS:
                is_named = not label.words.isdisjoint(name.split())
                is_tried = (
                    name in (_MEAN, _SUM) or is_apart or follows or (label.is_free and name == _DEVIATION)
                )
                if not is_named and not (is_tried and len(scope) >= (3 if is_apart or follows else 4)):
                    continue
                chance, is_complete = self._chance(index, moments, name, is_named and label.is_unusual)
                if name == _MEAN and chance < math.inf and index + 1 < len(self.rows):
                    chance *= min(self._chance(index + 1, moments, _DEVIATION, False)[0], 1)
                if not is_named and name not in (_MEAN, _SUM):
                    chance *= len(_STATISTICS)  # so many were tried
                if chance < math.inf:
                    found.append(_Match(chance, is_named, is_complete))
        return min(found, key=lambda match: (not match.is_named, match.chance))

    def _chance(self, index: int, moments: _Moments, name: str, is_lenient: bool) -> tuple[float, bool]:
        """About how often measurements would be this statistic, or infinity; and whether every column is."""
        row, spread = self.values[index], moments.deviations[0]
        is_used = np.isfinite(row) & (spread > 0)
        step = np.array([_last_place(value) for value in row.tolist()])
        statistics = np.array(_STATISTICS[name](moments), float)
        # A spreadsheet computes with more digits than it shows.
        slack = np.minimum(np.abs(statistics) / 100, spread / 20) if is_lenient else 0
        is_equal = is_used & (np.abs(row - statistics) <= 0.51 * step + slack).any(0)
        differ = np.array(self.numeric)[is_used & ~is_equal]
        # The first column may number the rows; a row that is set apart may mix statistics.
        if not is_equal.any() or np.count_nonzero(differ) > (0 if self.is_plain[index] else is_equal.sum()):
            return math.inf, False
        shares = np.minimum(step / spread, 1) * np.where(moments.is_beyond(row), _SURE, 1)
        # Values that other rows repeat, as zeros often are, are no coincidence.
        twins = np.all(self.values[:, is_equal] == row[is_equal], 1) & self.is_plain & self.is_data
        twins[index] = False
        return float(max(np.prod(shares[is_equal]), twins.mean())), not differ.size


def _last_place(value: float) -> float:
    """The unit of a number's last decimal, and at most 1."""
    return 10.0 ** min(int(Decimal(f"{value:.12g}").as_tuple().exponent), 0) if math.isfinite(value) else 1
