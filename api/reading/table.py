"""The columns of a table: finding them by name or number, and reading numbers and flags from them."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from unicodedata import normalize

import numpy as np
from numpy.typing import NDArray

from ..numeric.backends.table import Array
from .layout import Layout
from .names import names_identifier, role_of, standard_unit, unit_in, words
from .numbers import (
    MARKS,
    UNCALCULATED,
    Cell,
    bare,
    is_missing,
    is_number,
    proven_mark,
    read_limits,
    read_number,
    read_numbers,
)
from .outcomes import say_stopped
from .rows import SAMPLE

_FLAG_WORDS: dict[Cell, Cell] = {
    **dict.fromkeys(("true", "t", "yes", "y"), 1.0),
    **dict.fromkeys(("false", "f", "no", "n"), 0.0),
}
_MAY_BE_CENSORED = re.compile(
    r"[<>]\s*\D+|n\.?d\.?|b?[dq]l|lo[dq]|not detected|trace|.*\d\s*([*†→]+|\(?r/?o\)?)|.*run[- ]?out.*", re.I
)


@dataclass(frozen=True)
class Table:
    """Columns count from 0 here, and from 1 for users. A `decimal` mark of None is detected."""

    layout: Layout
    delimiter: str | None
    decimal: str | None

    def name(self, column: int) -> str:
        """The column's name, or `column 3` if it has none."""
        return next(iter(self._labels(column)), f"column {column + 1}")

    def listing(self, columns: list[int] | range) -> str:
        """The columns by number and name, for a message."""
        return ", ".join(f"{c + 1} ({self.name(c)})" if self._labels(c) else str(c + 1) for c in columns)

    def full_name(self, column: int) -> str:
        """Its names in all the rows that may be headers."""
        return " ".join(self._labels(column))

    def matching(self, wanted: str) -> list[int]:
        """The columns with this name or number."""
        columns = range(self.layout.width)
        numbered = [column for column in columns if str(column + 1) == wanted.strip()]
        for spelling in (str.strip, words, lambda name: words(re.sub(r"[(\[].*", "", name))):
            key = spelling(wanted)
            if found := [c for c in columns if key and key in map(spelling, self._labels(c))] or numbered:
                return found
        return []

    def find(self, wanted: str) -> int:
        """The column with this name or number. The case, and a unit in brackets, may differ."""
        columns, found = range(self.layout.width), self.matching(wanted)
        if len(found) > 1:
            raise ValueError(f"{wanted!r} may be any of the columns {self.listing(found)}: give its number")
        if found:
            return found[0]
        lack = "" if self.layout.headers else "no header was found (--header ROW names one), and "
        raise ValueError(f"there is no column {wanted!r}; {lack}the columns are {self.listing(columns)}")

    def of_rows(self, chosen: NDArray[np.bool_]) -> Table:
        """With only some of its rows. The decimal mark is still that of them all."""
        body = [row for row, is_chosen in zip(self.layout.body, chosen, strict=True) if is_chosen]
        mark = self.decimal or proven_mark(
            [c for column in self.layout.numeric for c in self._cells(column, SAMPLE)]
        )
        return Table(replace(self.layout, body=body), self.delimiter, mark)

    def limits(self, column: int) -> tuple[Array, Array]:
        """The lower and upper limits of a column's values: equal for a number, NaN for a missing one."""
        cells, mark = self._cells(column), self._decimal_mark(column)
        low = read_numbers(cells, mark)
        high = low.copy()
        for index in np.flatnonzero(~np.isfinite(low)):
            if is_missing(cell := cells[index]):
                continue
            if not (limits := read_limits(cell, mark)):
                clash = is_number(cell) and np.isnan(low[index])
                problem = f"a number with a decimal {MARKS[mark]}" if clash else "a finite number"
                hint = "" if self.layout.headers else "; if this row has the names, give --header ROW"
                if _MAY_BE_CENSORED.fullmatch(str(cell)):
                    hint = "; write a run-out as >VALUE, and a value below a detection limit as <LIMIT"
                raise ValueError(f"{self._place(index, column)} is not {problem}{hint}")
            low[index], high[index] = limits
        return low, high

    def counts(self, column: int, needed: NDArray[np.bool_]) -> Array:
        """A column of whole numbers, with 0 where none is `needed`."""
        low, high = self.limits(column)
        if (wrong := needed & ~((low >= 0) & (np.floor(low) == high))).any():
            raise ValueError(
                f"{self._place(int(wrong.argmax()), column)} is not a count; see --counts COLUMN"
            )
        return np.where(needed, low, 0)

    def median(self, column: int) -> float:
        """Of the column's values, with a censored one at a limit."""
        low, high = self.limits(column)
        values = np.where(np.isinf(low), high, low)[~np.isnan(low)]
        return float(np.sort(values)[len(values) // 2]) if len(values) else np.nan

    def texts(self, column: int, most: int | None = None) -> list[str]:
        """As `labels`, but as they were written, which is quicker."""
        return ["" if is_missing(cell) else str(cell) for cell in self._cells(column, most)]

    def labels(self, column: int, most: int | None = None) -> list[str]:
        """The cells as text, empty where they are missing."""
        cells = self._cells(column, most)
        if units := self.layout.cell_units.get(column):
            cells = [
                f"{cell} {units.get(row.number, '')}"
                for cell, row in zip(cells, self.layout.body, strict=False)
            ]
        texts = {
            c: f"{c:.15g}" if isinstance(c, float) else " ".join(normalize("NFKC", c).split())
            for c in set(cells)
        }
        texts |= dict.fromkeys(filter(is_missing, texts), "")
        return [texts[cell] for cell in cells]

    def units(self, column: int) -> tuple[str, ...]:
        """Those in the column's name, under it, in its cells, or in the next or only column of units."""
        found = [*map(unit_in, self._labels(column)), *self.layout.units[column : column + 1]]
        if in_cells := self.layout.cell_units.get(column):
            found += [in_cells.get(row.number) for row in self.layout.body]
        beside = [c for c in range(self.layout.width) if words(self.name(c)) in (["unit"], ["units"])]
        for other in beside if len(beside) == 1 else set(beside) & {column + 1}:
            found += self.labels(other)
        return tuple(unit.strip("()[]") for unit in dict.fromkeys(found) if unit and standard_unit(unit))

    def censored(self, column: int, mark: int) -> Array:
        """1 where a column's flag is `mark` or its words say censored, else 0, and NaN for no flag."""
        if column not in self.layout.numeric and (said := say_stopped(self.texts(column))).any():
            return said.astype(float)
        values, wrong = self._flags(self._cells(column))
        if wrong.any():
            raise ValueError(
                f"{self._place(int(wrong.argmax()), column)} is not 0 or 1, yes or no, true or false, "
                "failure or run-out"
            )
        return np.where(np.isnan(values), np.nan, values == mark)

    def has_outcomes(self, column: int) -> bool:
        """Whether the column starts with text that says of some tests that they were stopped."""
        return column not in self.layout.numeric and bool(say_stopped(self.texts(column, SAMPLE)).any())

    def holds_flags(self, column: int) -> bool:
        """Whether the column has both values of a flag and nothing else, or has words for them."""
        if self.has_outcomes(column):
            return True
        values, wrong = self._flags(self._cells(column, SAMPLE))
        if not wrong.any() and not (0 in values and 1 in values):
            values, wrong = self._flags(self._cells(column))
        return not wrong.any() and 0 in values and 1 in values

    def is_whole(self, column: int) -> bool:
        """Whether the column starts with numbers of which none is negative or has a fraction."""
        values = self._first_numbers(column)
        return column in self.layout.numeric and bool(np.all((values >= 0) & (values == np.floor(values))))

    def is_sorted(self, column: int, lists: int = 1) -> bool:
        """Whether the column starts with at most so many lists of values or classes, each in order."""
        values = self._first_numbers(column)
        return bool(min(np.sum(values[1:] < values[:-1]), np.sum(values[1:] > values[:-1])) < lists)

    def counts_rows(self, column: int) -> bool:
        """Whether the column counts up, evenly or by 1 with a few gaps, each number once or twice."""
        values = read_numbers(self._cells(column, SAMPLE), ".")
        values = values[~np.isnan(values)]
        if len(values) > 5 and np.array_equal(values[: len(values) // 2 * 2 : 2], values[1::2]):
            values = values[::2]
        is_whole = (values == np.floor(values)) & (np.abs(values) < 2.0**53)
        if len(values) < 3 or not (is_whole.all() and np.all((steps := np.diff(values)) > 0)):
            return False
        return bool(
            np.all(steps == 1)
            or (len(values) > 3 and (np.sum(steps == 1) > max(5, 0.7 * len(steps)) or np.ptp(steps) == 0))
        )

    def is_in_order(self, column: int) -> bool:
        """Whether the column starts with whole numbers that rise."""
        values = read_numbers(self._cells(column, SAMPLE), ".")
        return self.is_whole(column) and bool(np.all(values[1:] > values[:-1]))

    def identifies(self, column: int) -> bool:
        """Whether the column labels the rows, by its name or by counting them, and measures nothing."""
        name = self.full_name(column)
        if names_identifier(self.name(column)):
            return (
                column not in self.layout.numeric
                or self.is_whole(column)
                or bool({"id", "no"} & {*words(name)})
            )
        return role_of(name) is None and words(name) not in (["x"], ["y"]) and self.counts_rows(column)

    def _first_numbers(self, column: int) -> Array:
        cells = [end for cell in self._cells(column, SAMPLE) for end in bare(cell)]
        values = read_numbers(cells, self.decimal or proven_mark(cells) or ".")
        return values[np.isfinite(values)]

    def _labels(self, column: int) -> list[str]:
        return [names[column] for names in self.layout.headers if column < len(names) and names[column]]

    def _cells(self, column: int, most: int | None = None) -> list[Cell]:
        return [row.cell(column) for row in self.layout.body[:most]]

    def _place(self, index: int | np.intp, column: int) -> str:
        row = self.layout.body[index]
        place = f"row {row.number}, column {self.listing([column])}"
        if row.cell(column) == UNCALCULATED:
            raise ValueError(
                f"{place} is a formula with no stored value: open the workbook in a spreadsheet program, "
                "recalculate it and save it"
            )
        return f"{place}: {row.cell(column)!r:.60}"

    @staticmethod
    def _flags(cells: list[Cell]) -> tuple[Array, NDArray[np.bool_]]:
        values = read_numbers([_FLAG_WORDS.get(str(c).lower(), str(c).replace(",", ".")) for c in cells], ".")
        wrong = (values != 0) & (values != 1)
        wrong[wrong] = [not is_missing(cells[index]) for index in np.flatnonzero(wrong)]
        return values, wrong

    def _decimal_mark(self, column: int) -> str:
        """What the column proves, else what the others do; 1,234 alone proves nothing."""
        if mark := self.decimal or proven_mark(self._cells(column, SAMPLE)):
            return mark
        cells = self._cells(column)
        others = [cell for other in self.layout.numeric for cell in self._cells(other, SAMPLE)]
        if mark := proven_mark(cells) or proven_mark(others):
            return mark
        numbers = [(index, end) for index, cell in enumerate(cells) if is_number(cell) for end in bare(cell)]
        numbers = [(index, end) for index, end in numbers if end != UNCALCULATED]
        unclear = [(index, end) for index, end in numbers if read_number(end, ".") != read_number(end, ",")]
        if not unclear:
            return "."
        # Semicolons go with decimal commas; there 1.234 beside 987 looks like grouped thousands.
        if "," in str(unclear[0][1]):
            if self.delimiter == ";":
                return ","
        elif self.delimiter != ";" or len(unclear) == len(numbers):
            return "."
        readings = " or ".join(f"{read_number(unclear[0][1], mark):g}" for mark in MARKS)
        raise ValueError(
            f"{self._place(unclear[0][0], column)} may be {readings}: give --decimal point or comma"
        )
