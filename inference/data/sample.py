"""What was observed of strengths and stresses: values, limits on them, or nothing."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ...numeric.backends.table import Array
from ...numeric.host.lazy import cached_property

Flags: TypeAlias = NDArray[np.bool_]
Indices: TypeAlias = NDArray[np.intp]
Rows: TypeAlias = Indices | slice

FEWEST_PAIRS = 3
ROLES = ("strength", "stress")
_BY_OBSERVATION = ("x", "y", "censored_x", "censored_y", "limits_x", "limits_y")


def in_any(flags: Flags, axis: int | tuple[int, ...] = 1) -> Flags:
    """Whether any flag along `axis` is set, by default for each sample."""
    return np.asarray(flags.any(axis))


def place_in_systems(letter: str, row: int, width: int) -> str:
    """Such as `x[3]`, or `x[1, 0]` where the caller had several strengths in a row."""
    return f"x[{row // width}, {row % width}]" if letter == "x" and width > 1 else f"{letter}[{row // width}]"


@dataclass(frozen=True)
class Readings:
    """One variable, as arrays (B, n). The true value lies from `low` to `high`, and `values` stands for it.

    All three are NaN where nothing was measured, which is at the same places in every sample.
    """

    values: Array
    low: Array
    high: Array

    @classmethod
    def of(cls, values: Array, censored: Flags | None = None) -> Readings:
        """From exact values, and flags for those that the true ones exceed."""
        return cls(values, values, values if censored is None else np.where(censored, np.inf, values))

    def __getitem__(self, index: Any) -> Readings:
        return self.mapped(lambda array: array[index])

    def mapped(self, function: Callable[[Array], Array]) -> Readings:
        """With `function` applied to the values and to their limits."""
        values = function(self.values)
        return Readings(
            values, *(values if end is self.values else function(end) for end in (self.low, self.high))
        )

    @cached_property
    def seen(self) -> Flags:
        """The places (n,) at which something was measured."""
        return np.asarray(~np.isnan(self.values[0]))

    @property
    def present(self) -> Readings:
        """Without the places at which nothing was measured."""
        return self if self.seen.all() else self[:, self.seen]

    @property
    def exact(self) -> Flags:
        """Where the value itself is known."""
        if self.low is self.high:
            return np.broadcast_to(self.seen, self.values.shape)
        return np.asarray(self.low == self.high)

    @property
    def above(self) -> Flags:
        """Where only a lower limit is known."""
        return np.asarray(self.high == np.inf)

    @property
    def below(self) -> Flags:
        """Where only an upper limit is known."""
        return np.asarray(self.low == -np.inf)

    @property
    def between(self) -> Flags:
        """Where two limits are known."""
        return (self.low < self.high) & ~self.above & ~self.below

    @property
    def are_exact(self) -> bool:
        """Whether none is censored or rounded."""
        return self.low is self.high or not (self.low < self.high).any()


@dataclass(frozen=True)
class Sample:
    """B samples of n rows, as arrays (B, n), with NaN for a missing value. Unpaired values have a row each.

    A flag marks a value that the true one exceeds. `limits_x` and `limits_y` (B, n, 2) enclose the true
    values, where flags cannot say it all. `steps` are those to which the values were rounded, `origins`
    (n,) each row's place in the caller's arrays, and `is_sorted` whether both of those were in order.
    Whole systems have a row for each strength, with the stress repeated; `systems` (n,) numbers them in
    order, and the caller had `width` strengths in a row.
    """

    x: Array
    y: Array
    censored_x: Flags | None = None
    censored_y: Flags | None = None
    limits_x: Array | None = None
    limits_y: Array | None = None
    steps: tuple[float, float] = (0.0, 0.0)
    origins: NDArray[np.intp] | None = None
    is_sorted: bool = False
    systems: NDArray[np.intp] | None = None
    width: int = 1

    @classmethod
    def of(cls, strength: Readings, stress: Readings, **rest: Any) -> Sample:
        """From the two variables, row by row."""
        both = strength, stress
        flags = [r.above if r.above.any() else None for r in both]
        limits = [np.stack([r.low, r.high], -1) if (r.below | r.between).any() else None for r in both]
        return cls(strength.values, stress.values, flags[0], flags[1], limits[0], limits[1], **rest)

    @classmethod
    def unpaired(cls, strength: Readings, stress: Readings, **rest: Any) -> Sample:
        """From two separate samples: the strengths' rows come first."""

        def padded(readings: Readings, before: int, after: int) -> Readings:
            arrays = readings.values, readings.low, readings.high
            return Readings(*(np.pad(a, ((0, 0), (before, after)), constant_values=np.nan) for a in arrays))

        sizes = strength.values.shape[1], stress.values.shape[1]
        return cls.of(padded(strength, 0, sizes[1]), padded(stress, sizes[0], 0), **rest)

    @property
    def readings(self) -> tuple[Readings, Readings]:
        """The strength and the stress."""
        strength, stress = (
            Readings.of(values, flags) if limits is None else Readings(values, limits[..., 0], limits[..., 1])
            for values, flags, limits in (
                (self.x, self.censored_x, self.limits_x),
                (self.y, self.censored_y, self.limits_y),
            )
        )
        return strength, stress

    @property
    def repeats(self) -> Flags:
        """The rows (n,) whose stress is that of the row before."""
        if self.systems is None:
            return np.zeros(self.x.shape[1], bool)
        return np.asarray(np.diff(self.systems, prepend=-1) == 0)

    @property
    def of_margins(self) -> tuple[Readings, Readings]:
        """As `readings`, with the stress of a system only once."""
        strength, stress = self.readings
        return strength, stress if self.systems is None else Readings.of(
            np.where(self.repeats, np.nan, self.y)
        )

    @property
    def count(self) -> int:
        """How many independent observations there are: rows, or whole systems."""
        return int(self.x.shape[1] if self.systems is None else self.systems[-1] + 1)

    def by_system(self, amounts: NDArray[Any]) -> NDArray[Any]:
        """From an amount for each row (…, n), one for each independent observation."""
        return (
            amounts if self.systems is None else np.add.reduceat(amounts, np.flatnonzero(~self.repeats), -1)
        )

    def widening(self, estimates: Any) -> Any:
        """The usual factor on an error summed by system, which fitting so many `estimates` shrinks."""
        return 1.0 if self.systems is None else np.sqrt(self.count / np.maximum(self.count - estimates, 1))

    @property
    def flags(self) -> tuple[Flags, Flags]:
        """The two arrays of flags for right censoring, also where none was given."""
        none = np.broadcast_to(False, self.x.shape)
        return (
            none if self.censored_x is None else self.censored_x,
            none if self.censored_y is None else self.censored_y,
        )

    @property
    def has_limits(self) -> bool:
        """Whether any value is rounded, or censored other than on the right."""
        return self.limits_x is not None or self.limits_y is not None

    @property
    def is_censored(self) -> bool:
        """Whether any value is censored or rounded."""
        return self.has_limits or any(f is not None and f.any() for f in (self.censored_x, self.censored_y))

    @property
    def is_at_most_rounded(self) -> bool:
        """Whether every value is exact but for the rounding to its step."""
        return not any(
            (readings.high - readings.low > step * (1 + 1e-6)).any()
            for readings, step in zip(self.readings, self.steps, strict=True)
        )

    @cached_property
    def partnered(self) -> Flags:
        """The rows (n,) that have both a strength and a stress."""
        return np.asarray(~np.isnan(self.x[0] + self.y[0]))

    @property
    def is_paired(self) -> bool:
        """Whether any row has both."""
        return bool(self.partnered.any())

    @property
    def pairs(self) -> Sample:
        """The rows that have both."""
        return self if self.partnered.all() else self[:, self.partnered]

    @property
    def sizes(self) -> tuple[int, int]:
        """How many strengths there are, and how many stresses."""
        strengths, stresses = (int(np.count_nonzero(~np.isnan(values[0]))) for values in (self.x, self.y))
        return strengths, stresses if self.systems is None else self.count

    def __getitem__(self, index: Any) -> Sample:
        arrays = {name: a[index] for name in _BY_OBSERVATION if (a := getattr(self, name)) is not None}
        return replace(
            self, **arrays, origins=None, systems=None if isinstance(index, tuple) else self.systems
        )

    def place(self, side: int, row: int) -> str:
        """A value as the caller knows it, such as `y[3]`."""
        return place_in_systems("xy"[side], row if self.origins is None else self.origins[row], self.width)

    def __str__(self) -> str:
        if self.systems is not None:
            return f"{self.count} systems with {self.sizes[0]} strengths"
        pairs = int(self.partnered.sum())
        counts = [pairs, *(size - pairs for size in self.sizes)]
        nouns = [("pair", "pairs"), ("strength", "strengths"), ("stress", "stresses")]
        further = "further " if pairs else ""
        parts = [
            f"{count} {further if index else ''}{plural if count > 1 else singular}"
            for index, (count, (singular, plural)) in enumerate(zip(counts, nouns, strict=True))
            if count
        ]
        return " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))
