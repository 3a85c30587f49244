"""Which columns of a table hold the strength, the stress, their flags and their counts."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from .doubts import Doubt, quoted
from .flags import NONE, find_run_outs, on_unused_flags
from .names import (
    MECHANICAL,
    by_role,
    clarity,
    head_word,
    kind_of,
    names_counts,
    role_of,
    standard_unit,
    words,
)
from .rows import SAMPLE
from .table import Table
from .variable import Variable

CHOOSE = "--columns STRENGTH STRESS"
_FAR = 10
_MAY_COUNT = (["n"], ["number"], ["weight"], ["quantity"], ["qty"], ["removed"], ["withdrawn"])


@dataclass(frozen=True)
class Wanted:
    """What the user said. `flags` has each variable's column of them, and the value that means censored."""

    columns: tuple[str, str] | None
    flags: Sequence[tuple[str | None, int]]
    counts: Sequence[str]
    paired: bool | None
    by: str | None = None
    value: str | None = None
    specimen: str | None = None
    guess: bool = True


class Columns:
    """The columns of one table, sorted by what they may be. `sides` are the variables that it is to give."""

    def __init__(self, table: Table, wanted: Wanted, notes: list[str], sides: Sequence[int] = (0, 1)) -> None:
        self.table, self.wanted, self.notes = table, wanted, notes
        flags = {side: name for side in sides if (name := wanted.flags[side][0])}
        self.flags = {
            side: (table.find(name), wanted.flags[side][1]) for side, name in flags.items() if name != NONE
        }
        self._looks_for_flags = wanted.guess and not flags
        everything, numeric = range(table.layout.width), table.layout.numeric
        given = [c for name in (*(wanted.columns or ()), wanted.value or "") for c in table.matching(name)]
        if wanted.counts:
            counts = [wanted.counts[min(side, len(wanted.counts) - 1)] for side in sides]
            self.counts = list(dict.fromkeys(table.find(name) for name in counts if name != NONE))
        else:
            named = [c for c in numeric if names_counts(table.name(c)) and not table.units(c)]
            self.counts = [c for c in named if table.is_whole(c) or not self._is_frequency(c)]
            if len(self.counts) != 2:  # else each variable may have its own
                self.counts = [column for column in self.counts if column not in given]
        taken = [*(column for column, _ in self.flags.values()), *self.counts]
        self.free = [column for column in everything if column not in taken]
        self.labels = [column for column in self.free if table.identifies(column)]
        rest = [column for column in self.free if column not in self.labels]
        self.measured = [column for column in rest if column in numeric and not table.holds_flags(column)]
        # Beside plain numbers, cells such as `12 mm` or `28 days` describe the specimen.
        self.measured = self.measured or [column for column in rest if column in table.layout.cell_units]
        classes = [column for column in self.labels if column in numeric]
        if not self.measured and len(classes) == 1 and len(self.counts) == 2:
            self.labels, self.measured = [c for c in self.labels if c not in classes], classes
        if len(self.measured) == 2 and not self.named():
            # Rising whole numbers under a name that says nothing, beside values with decimals, are labels.
            for column, other in (self.measured, self.measured[::-1]):
                is_plain = table.layout.headers and role_of(table.full_name(column)) is None
                is_rising = len(table.layout.body) > 3 and table.is_in_order(column)
                if is_plain and is_rising and not table.is_whole(other):
                    self.labels, self.measured = [*self.labels, column], [other]
        self._uncounted = [] if wanted.counts else [c for c in self.counts if not self._may_weight(c)]
        self.counts = [column for column in self.counts if column not in self._uncounted]

    def _is_frequency(self, column: int) -> bool:
        return "freq" in self.table.name(column).lower()

    def _is_tallied(self, counts: int) -> bool:
        """Whether the values are listed in order or on a grid, as in a table of counts, and counts vary."""
        table, values = self.table, [column for column in self.measured if column != counts]
        cells = [table.labels(column, SAMPLE) for column in values]
        is_grid = len(cells) > 1 and all(2 * len(set(c)) <= len(c) for c in cells)
        lists = 2 if len(values) == 1 else 1  # one column may hold both variables
        is_listed = is_grid or any(table.is_sorted(column, lists) for column in values)
        return is_listed and len(set(table.labels(counts))) > 1

    def _look_like_counts(self, column: int) -> bool:
        """Whether the table is laid out as a tally, or else many of its rows occurred just once."""
        cells = self.table.labels(column, SAMPLE)
        return self._is_tallied(column) or 3 * cells.count("1") >= len(cells)

    def _may_weight(self, column: int) -> bool:
        """A frequency may be one of loading, and among many measurements a count may be one more."""
        is_plain = not self._is_frequency(column) and len(self.measured) <= 2
        return self.wanted.guess and (is_plain or self._look_like_counts(column))

    def doubt(self, sentence: str) -> None:
        """Notes a guess about the columns; with guessing turned off, refuses it."""
        if not self.wanted.guess:
            raise ValueError(f"nothing may be guessed, and this would be a guess: {sentence}")
        self.notes.append(Doubt(sentence))

    def named(self) -> tuple[int, int] | None:
        """The two that are named for their roles."""
        numeric = {*self.table.layout.numeric, *self.table.layout.cell_units}
        for among in (self.measured, [c for c in self.free if c not in self.labels]):
            for titles in (self.table.name, self.table.full_name):
                found = by_role({column: titles(column) for column in among})
                if found and not numeric.isdisjoint(found):
                    return found
        return None

    def likely(self) -> tuple[int, int]:
        """Those named for their roles, or else the only two that hold measurements."""
        table, measured = self.table, self.measured
        if len(self.free) == 2 and not self.labels and not any(map(table.holds_flags, self.free)):
            measured = self.free  # so that text among the numbers is reported as such
        named = self.named()
        if not named and len(measured) != 2:
            raise ValueError(self.why_not(2, CHOOSE))
        chosen = self._of_one_kind(named) if named else self._in_order(*measured)
        self._doubt_those_passed_over(chosen, CHOOSE)
        return chosen

    def _of_one_kind(self, named: tuple[int, int]) -> tuple[int, int]:
        """`named`, unless a weak word made a partner of `Service years` where there is a likelier one."""
        names = {column: self.table.name(column) for column in self.measured}
        fitting = [c for c, name in names.items() if kind_of(name, self.table.units(c)) in (None, MECHANICAL)]
        clear = [c for c in named if c in fitting and clarity(names[c]) > 1]
        if len(clear) != 1 or set(named) <= set(fitting) or len(fitting) < 2 or not set(named) <= set(names):
            return named
        if len(fitting) > 2:
            raise ValueError(self.why_not(2, CHOOSE))
        return self._in_order(*fitting)

    def _in_order(self, first: int, second: int) -> tuple[int, int]:
        """Two columns whose names do not give both roles. A strength is usually the greater."""
        table = self.table
        roles = [role_of(table.full_name(column)) for column in (first, second)]
        is_swapped = roles[0] != roles[1] and (roles[0] == 1 or roles[1] == 0)
        strength, stress = (second, first) if is_swapped else (first, second)
        is_contradicted = table.median(strength) < table.median(stress)
        # `Load` alone is a stress, but a `buckling load` need not be.
        is_open = role_of(table.full_name(stress)) is not None and clarity(table.name(stress)) < 3
        if is_contradicted and (is_open or roles[0] == roles[1] is not None):
            strength, stress = stress, strength
        if roles.count(None) == 1 and 0 < _FAR * table.median(stress) < table.median(strength):
            self.doubt(
                f"{table.name(strength)!r} is over {_FAR} times {table.name(stress)!r}, so they may not be a "
                f"strength and its stress. Settle it with {CHOOSE}."
            )
        if is_contradicted or roles[0] == roles[1] is not None:
            self.doubt(
                f"The names and the numbers leave open which is which: {table.name(strength)!r} was taken as "
                f"the strength and {table.name(stress)!r} as the stress. Settle it with {CHOOSE}."
            )
        return strength, stress

    def only(self, option: str) -> int:
        """The one column of measurements; among several, the one with a telling name."""
        table, measured = self.table, self.measured
        telling = [column for column in measured if clarity(table.name(column))]
        if len(measured) != 1 and len(telling) != 1:
            raise ValueError(self.why_not(1, option))
        self._doubt_those_passed_over(telling or measured, option)
        return (telling or measured)[0]

    def _doubt_those_passed_over(self, chosen: Sequence[int], option: str) -> None:
        """Clear names settle a choice, and so does a unit or a last word that only the chosen two share."""
        table, names = self.table, [self.table.name(column) for column in chosen]
        units = {standard_unit(unit) for column in chosen for unit in table.units(column)}
        with_units = [
            c for c in table.layout.cell_units if c in self.free and not kind_of("", table.units(c))
        ]
        rivals = [
            column
            for column in sorted({*self.measured, *with_units})
            if column not in chosen
            and (not units or units.issuperset(map(standard_unit, table.units(column))))
        ]
        if len(units) == 1 and len(chosen) == 2 and all(map(table.units, chosen)):
            rivals = [c for c in rivals if table.units(c) or clarity(table.name(c)) > 1]
        kinds = {None, MECHANICAL, *map(kind_of, names)}
        rivals = [c for c in rivals if clarity(table.name(c)) or kind_of(table.name(c)) in kinds]
        heads = [*map(head_word, names)]
        least = min(map(clarity, names))
        if least > 1 or (least and heads[1:] == heads[:1]):
            rivals = [c for c in rivals if clarity(table.name(c)) >= min(least, 2)]
        if rivals and not (heads == ["strength", "stress"] and least == 3):
            self.doubt(
                f"Going by names alone, {' and '.join(map(repr, names))} had the preference over "
                f"{quoted(map(table.name, rivals))}. Settle it with {option}."
            )

    def why_not(self, needed: int, option: str) -> str:
        """Why the columns could not be chosen. The option is named only if there is a choice to make."""
        table = self.table
        if len(self.measured) > needed:
            return f"the columns {table.listing(self.measured)} all hold numbers: choose with {option}"
        few = "none" if needed == 1 else "fewer than two"
        found = f"{few} of the columns {table.listing(self.free)} hold measurements"
        if labels := [column for column in self.labels if column in table.layout.numeric]:
            return f"{found}, since {table.listing(labels)} only identifies the rows"
        return f"{found}: choose with {option}"

    def is_tally(self) -> bool:
        """Whether one column of values or classes serves both variables, each with counts of its own."""
        roles = {role_of(self.table.name(column)) for column in self.counts}
        has_both = len(self.counts) == 2 and (roles == {0, 1} or bool(self.wanted.counts))
        return len(self.measured) == 1 and has_both

    def counts_for(self, column: int, side: int) -> int | None:
        """Of two columns of counts, each goes with the variable before it, unless names say otherwise."""
        counts = [other for other in self.counts if other != column]
        if len(counts) < 2:
            return next(iter(counts), None)
        if self.wanted.counts:
            return counts[side]
        if self.is_tally():
            return sorted(counts, key=lambda other: role_of(self.table.name(other)) or 0)[side]
        if column + 1 not in counts:
            raise ValueError(
                f"the columns {self.table.listing(counts)} may all be counts: choose with --counts COLUMN, "
                f"or give --counts {NONE}"
            )
        return column + 1

    def read(self, column: int, side: int, part: Table | None = None) -> Variable:
        """One variable with its flags and counts, from all rows or a `part` of them."""
        table = part or self.table
        flag = self.flags.get(side)
        if side == 0 and self._looks_for_flags:
            flag = find_run_outs(table, self.free, column, self.notes)
        return Variable.read(table, column, flag, self.counts_for(column, side), self.notes)

    def remark_on_the_rest(self, used: Sequence[int], variables: Sequence[Variable]) -> None:
        """Notes the counts that were found, and the unused columns that may hold flags, remarks or counts."""
        table, rest = self.table, [column for column in self.free if column not in used]
        if self._looks_for_flags:
            # In a table of many other measurements, a flag that stands elsewhere may be about any of those.
            is_about_these = set(self.measured) <= set(used) or any(clarity(table.name(c)) for c in used)
            near = [column for column in rest if is_about_these or column - 1 in used]
            self.notes += on_unused_flags(table, rest, near, variables)
        if self.wanted.counts or not self.wanted.guess:
            return
        if counts := [column for column in self.counts if column not in used]:
            note = (
                f"Each row was counted as often as {quoted(map(table.name, counts))} says; "
                f"if that is no count, give --counts {NONE}."
            )
            is_sure = not rest and all(map(self._is_tallied, counts))
            self.notes.append(note if is_sure else Doubt(note))
            return
        unused = [c for c in rest if words(table.name(c)) in _MAY_COUNT and table.is_whole(c)]
        for column in (*self._uncounted, *(c for c in unused if c in self.measured)):
            note = f"Each row was counted once. If {table.name(column)!r} holds counts, give --counts COLUMN."
            is_alone = set(self.measured) <= {*used, column}
            is_likely = is_alone and self._look_like_counts(column)
            self.notes.append(Doubt(note) if is_likely or column in self._uncounted else note)
