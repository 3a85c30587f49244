"""Rows of means, totals, limits and the like among a table's data.

A row is a summary if its numbers are a statistic of other rows. Its label only says how closely to look.
Any other row that stands out is a doubt.
"""

import math
from collections.abc import Callable, Collection, Iterator, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..numeric.backends.table import Array
from .doubts import Doubt, list_rows, quoted
from .labels import labels_of
from .names import words
from .numbers import is_number, proven_mark, read_numbers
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
    characteristic fractile percent percentile basis"""
_WORDS = {*words(" ".join([*_STATISTICS, _LIMITS]))}
_SHORT, _ENDS = 100, 15  # rows; in a longer table, ordinary rows are examined only this near to its end
_MOST_ROWS, _MOST_COMPARED = 5000, 100_000
# How often a measurement may equal a statistic by chance, for that to be possible, likely or sure evidence.
_POSSIBLE, _LIKELY, _SURE = 0.05, 0.005, 1e-4


class _Match(NamedTuple):
    """A statistic that a row equals: the `chance` of that, whether its label says so, and in every column."""

    chance: float
    is_named: bool
    is_complete: bool


_NO_MATCH = _Match(math.inf, False, False)


def without_summaries(
    rows: list[Row], numeric: Sequence[int], keep: Collection[int]
) -> tuple[list[Row], list[str]]:
    """The rows of data, and the doubts about rows that were left out or kept. `keep` has numbers of rows."""
    half = _MOST_ROWS // 2
    parts = [rows] if len(rows) <= _MOST_ROWS else [rows[:half], rows[-half:]]
    with np.errstate(all="ignore"):
        verdicts = [verdict for part in parts for verdict in _Rows(part, numeric).verdicts(keep)]
    doubts: list[str] = []
    for is_dropped, sentence in (
        (True, "Left out as a statistic or a limit: {}. If that is data, give --keep-rows {}."),
        (False, "Taken as data: {}. If that is a statistic or a limit, delete it or give --skip-rows {}."),
    ):
        if unsure := {v.number: v.label for v in verdicts if v.is_dropped == is_dropped and not v.is_sure}:
            which = f"{list_rows(list(unsure))} ({quoted(unsure.values())})"
            doubts.append(Doubt(sentence.format(which, ",".join(map(str, list(unsure)[:30])))))
    dropped = {verdict.number for verdict in verdicts if verdict.is_dropped}
    return [row for row in rows if row.number not in dropped], doubts


class _Verdict(NamedTuple):
    number: int
    label: str
    is_dropped: bool
    is_sure: bool


class _Rows:
    """`is_plain` marks the rows whose labels raise no question, and `is_data` those not yet dropped."""

    def __init__(self, rows: list[Row], numeric: Sequence[int]) -> None:
        self.rows, self.numeric, self.labels = rows, numeric, labels_of(rows, numeric, _WORDS)
        columns = [[str(row.cell(column)).rstrip(" %") for row in rows] for column in numeric]
        self.values = np.transpose([read_numbers(c, proven_mark(c[:300]) or ".") for c in columns])
        self.values[np.isinf(self.values)] = np.nan
        self.is_plain = np.array([not (label.words or label.is_apart) for label in self.labels])
        self.is_data = np.ones(len(rows), bool)
        gaps = np.flatnonzero(np.diff([row.number for row in rows]) > 1)
        self._after_the_gap = gaps[0] + 1 if len(gaps) == 1 else None
        # Where many labels are unusual, none is.
        if np.sum(~self.is_plain) > max(_ENDS, min(len(rows) / 3, _MOST_COMPARED / len(rows))):
            self.is_plain[:] = True

    def verdicts(self, keep: Collection[int]) -> Iterator[_Verdict]:
        """For the rows that may be no data, from the top down."""
        for index, (row, label) in enumerate(zip(self.rows, self.labels, strict=True)):
            if row.number not in keep and (found := self._judge(index)):
                self.is_data[index] = not found[0]
                yield _Verdict(
                    row.number, label.text or ", ".join(str(c) for c in row.cells if c != ""), *found
                )

    def _judge(self, index: int) -> tuple[bool, bool] | None:
        """Whether to drop a row, and whether that is sure; None if it is data beyond doubt."""
        label, size = self.labels[index], len(self.rows)
        follows = index > 0 and not self.is_data[index - 1]
        is_under_a_heading = follows and bool(np.isnan(self.values[index - 1]).all())
        is_marked = not self.is_plain[index] or index == self._after_the_gap or is_under_a_heading
        if not (is_marked or follows or size <= _SHORT or not 0 < index < size - _ENDS):
            return None
        is_outermost = index in (0, size - 1) or follows
        may_be_footer = is_outermost and bool(label.text) and not label.is_listed
        is_beyond = self._is_beyond(index)
        match = self._evidence(index, is_marked, is_marked or follows or may_be_footer or is_beyond)
        # Any of the rows in the middle might have matched, so there a match means less.
        chance = match.chance * (1 if is_outermost or is_marked else size / 4)
        if match.is_named or chance < (_POSSIBLE if is_marked else _SURE):
            return True, match.is_complete and (match.is_named or chance < _SURE)
        has_numbers = any(is_number(self.rows[index].cell(column)) for column in self.numeric)
        if self.is_plain[index]:
            return (False, False) if chance < _LIKELY or (may_be_footer and self._is_round(index)) else None
        if not has_numbers:
            return (True, not any(map(is_number, self.rows[index].cells))) if label.words else None
        # It is no statistic of these rows, so only two other signs together will drop it.
        signs = bool(label.words), label.is_apart or (follows and bool(label.words)), is_beyond
        return sum(signs) > 1, False

    def _is_beyond(self, index: int) -> bool:
        others = self.values[self.is_plain & self.is_data & (np.arange(len(self.rows)) != index)]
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

    def _evidence(self, index: int, is_marked: bool, tries_all: bool) -> _Match:
        """The row's best match with a statistic of other rows. The mean and the sum are always tried."""
        label, found = self.labels[index], [_NO_MATCH]
        for scope in (scope for scope in self._scopes(index, is_marked) if len(scope) > 1):
            moments = _Moments(self.values[scope])
            for name in _STATISTICS:
                is_named = is_marked and not label.words.isdisjoint(name.split())
                is_tried = len(scope) > 2 if tries_all else len(scope) > 3 and name in (_MEAN, _SUM)
                if not (is_named or is_tried):
                    continue
                chance, is_complete = self._chance(index, moments, name, is_named)
                if name == _MEAN and chance < math.inf and index + 1 < len(self.rows):
                    chance *= min(self._chance(index + 1, moments, _DEVIATION, False)[0], 1)
                if name not in (_MEAN, _SUM):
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
