"""One variable of a file: its values or their limits, with their flags, counts and rows."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..numeric.backends.table import Array
from .doubts import Doubt, list_rows
from .names import MECHANICAL, clarity, kind_of, kinds_in, role_of, standard_unit
from .table import Table


@dataclass(frozen=True)
class Variable:
    """`low` and `high` are equal for an exact value, and NaN for none. `units` are as they were written."""

    name: str
    low: Array
    high: Array
    censored: NDArray[np.bool_] | None
    counts: Array | None
    rows: NDArray[np.int_]
    units: tuple[str, ...] = ()

    @classmethod
    def read(
        cls, table: Table, column: int, flag: tuple[int, int] | None, counts: int | None, notes: list[str]
    ) -> Variable:
        """`flag` is the column of the censoring flags, and the value that means censored."""
        (low, high), name = table.limits(column), table.name(column)
        if not any(map(str.isalpha, name)):
            name = f"column {name}"
        rows = np.array([row.number for row in table.layout.body])
        if units := table.layout.cell_units.get(column):
            notes.append(f"The cells of {name} are in {' and '.join(sorted({*units.values()} - {''}))}.")
        marks = table.censored(*flag) if flag else np.zeros(len(rows))
        if flag and (unflagged := np.isnan(marks) & ~np.isnan(low)).any():
            notes.append(
                f"Left out {unflagged.sum()} value(s) of {name} for a missing flag in {table.name(flag[0])}: "
                f"{list_rows(rows[unflagged].tolist())}."
            )
            low, high = np.where(unflagged, np.nan, [low, high])
        repeats = None if counts is None else table.counts(counts, ~np.isnan(low))
        return cls(name, low, high, marks == 1 if flag else None, repeats, rows, table.units(column))

    @classmethod
    def absent(cls, name: str) -> Variable:
        """One that the file does not hold."""
        return cls(name, np.empty(0), np.empty(0), None, None, np.empty(0, int))

    @property
    def seen(self) -> NDArray[np.bool_]:
        """Where there is a value."""
        return ~np.isnan(self.low)

    @property
    def values(self) -> Array:
        """Those that are not missing, with a censored one at a limit."""
        return np.where(np.isinf(self.low), self.high, self.low)[self.seen]

    @property
    def exact(self) -> NDArray[np.bool_]:
        """Where there is a value that is not censored."""
        return np.asarray((self.low == self.high) & (True if self.censored is None else ~self.censored))

    def __getitem__(self, index: Any) -> Variable:
        """The place -1 gives a missing value."""
        fills = {"low": np.nan, "high": np.nan, "censored": False, "counts": 0, "rows": 0}
        places = np.arange(len(self.low))[index] if np.asarray(index).dtype == bool else index
        arrays: dict[str, Any] = {
            name: np.append(array, fill)[places]
            for name, fill in fills.items()
            if (array := getattr(self, name)) is not None
        }
        return replace(self, **arrays)

    def flags(self) -> NDArray[np.bool_] | None:
        """Right censoring, whether by a flag or by a cell such as `>60`."""
        above = self.high == np.inf
        if self.censored is None:
            return above if above.any() else None
        return np.asarray(above | self.censored)

    def upper(self) -> Array | None:
        """The upper limits, if any value is known only by one."""
        return self.high if ((self.low < self.high) & np.isfinite(self.high)).any() else None


def check_units(strength: Variable, stress: Variable) -> None:
    """Raises ValueError if the two are in different units, or one of them in several."""
    written = [(variable.name, unit) for variable in (strength, stress) for unit in variable.units]
    for name, unit in written[1:]:
        if standard_unit(unit) != standard_unit(written[0][1]):
            other = "also" if name == written[0][0] else f"{name} is"
            raise ValueError(
                f"{written[0][0]} is in {written[0][1]} but {other} in {unit}, so they cannot be compared: "
                "convert the numbers to one unit. Only if a unit is mislabelled, give --ignore-units"
            )


def check_kinds(strength: Variable, stress: Variable, are_chosen: bool, notes: list[str]) -> None:
    """Raises ValueError if the two are plainly of different kinds of quantity, such as a time and a load.

    Columns that the user has chosen are questioned only if one of them is named as a strength or a stress.
    """
    names = [strength.name, stress.name]
    kinds = [kind_of(variable.name, variable.units) for variable in (strength, stress)]
    shared = (kinds_in(names[0]) & kinds_in(names[1])) - {None, MECHANICAL}  # as in `Strain demand`
    if kinds[0] == kinds[1] or shared or (are_chosen and max(map(clarity, names)) < 2):
        return
    if all(kinds):
        raise ValueError(
            f"{names[0]!r} is {kinds[0]} and {names[1]!r} is {kinds[1]}, so they cannot be compared: a "
            "strength and its stress are one kind of quantity. Only if the names mislead, give --ignore-units"
        )
    known, other = names if kinds[0] else names[::-1]
    if not are_chosen and MECHANICAL not in kinds and role_of(other) is not None:
        notes.append(
            Doubt(
                f"{known!r} is {kinds[0] or kinds[1]}, and nothing shows that {other!r} is one too. "
                "Settle which columns to compare with --columns STRENGTH STRESS."
            )
        )
