"""Which columns of a table hold the strength, the stress, their flags and their counts."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from .names import by_role, names_counts, role_of, words
from .table import Table

NO_COUNTS = "none"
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


class Columns:
    """The columns of one table, sorted by what they may be. `sides` are the variables that it is to give."""

    def __init__(self, table: Table, wanted: Wanted, notes: list[str], sides: Sequence[int] = (0, 1)) -> None:
        self.table, self.wanted, self.notes = table, wanted, notes
        self.flags = {
            side: (table.find(name), wanted.flags[side][1])
            for side in sides
            if (name := wanted.flags[side][0])
        }
        everything = range(table.layout.width)
        run_outs = [column for column in everything if table.has_run_outs(column)]
        # The one column of run-outs is the strength's, unless the user has given it to the stress.
        self._run_outs = run_outs if len(run_outs) == 1 and 0 in sides and not self.flags else []
        if self._run_outs:
            self.flags[0] = run_outs[0], 1
        counts = [wanted.counts[min(side, len(wanted.counts) - 1)] for side in sides if wanted.counts]
        if counts:
            self.counts = list(dict.fromkeys(table.find(name) for name in counts if name != NO_COUNTS))
        else:
            self.counts = [c for c in everything if names_counts(table.name(c)) and c in table.layout.numeric]
            # A frequency may be one of loading.
            self.counts = [c for c in self.counts if table.is_whole(c) or "freq" not in table.name(c).lower()]
        taken = [*(column for column, _ in self.flags.values()), *self.counts]
        self.free = [column for column in everything if column not in taken]
        self.labels = [column for column in self.free if table.identifies(column)]
        measured = [c for c in self.free if c in table.layout.numeric and c not in self.labels]
        self.measured = [column for column in measured if not table.holds_flags(column)]
        classes = [column for column in self.labels if column in table.layout.numeric]
        if not self.measured and len(classes) == 1 and len(self.counts) == 2:
            self.labels, self.measured = [c for c in self.labels if c not in classes], classes
        if len(self.measured) == 2 and not self.named():
            # Rising whole numbers under a name that says nothing, beside values with decimals, are labels.
            for column, other in (self.measured, self.measured[::-1]):
                is_plain = table.layout.headers and role_of(table.full_name(column)) is None
                if (
                    is_plain
                    and len(table.layout.body) > 3
                    and table.is_in_order(column)
                    and not table.is_whole(other)
                ):
                    self.labels, self.measured = [*self.labels, column], [other]

    def named(self) -> tuple[int, int] | None:
        """The two that are named for their roles."""
        for among in (self.measured, [c for c in self.free if c not in self.labels]):
            for titles in (self.table.name, self.table.full_name):
                found = by_role({column: titles(column) for column in among})
                if found and not set(found).isdisjoint(self.table.layout.numeric):
                    return found
        return None

    def likely(self) -> tuple[int, int]:
        """Those named for their roles, or else the only two that hold measurements."""
        table, measured = self.table, self.measured
        if named := self.named():
            return named
        if len(self.free) == 2 and not self.labels and not any(map(table.holds_flags, self.free)):
            measured = self.free  # so that text among the numbers is reported as such
        if len(measured) == 2:
            first, second = (role_of(table.full_name(column)) for column in measured)
            if first == second is not None:
                kind = ("strength", "stress")[second]
                self.notes.append(
                    f"Both names sound like a {kind}, so the first was taken as the strength; "
                    "if that is wrong, give --columns."
                )
            return (
                (measured[1], measured[0])
                if (first == 1 or second == 0) and first != second
                else (measured[0], measured[1])
            )
        raise ValueError(f"{self.doubt(2)}: choose with --columns STRENGTH STRESS")

    def only(self, option: str) -> int:
        """The one column of measurements; among several, the one with a telling name."""
        table, measured = self.table, self.measured
        telling = [
            column
            for column in measured
            if role_of(table.name(column)) is not None
            or {"value", "values", "measurement", "result", "reading"} & set(words(table.name(column)))
        ]
        if len(measured) != 1 and len(telling) != 1:
            raise ValueError(f"{self.doubt(1)}: choose with {option}")
        return (telling or measured)[0]

    def doubt(self, needed: int) -> str:
        """Why the columns could not be chosen."""
        table = self.table
        if len(self.measured) > needed:
            return f"the columns {table.listing(self.measured)} all hold numbers"
        labels = [column for column in self.labels if column in table.layout.numeric]
        few = "none" if needed == 1 else "fewer than two"
        found = f"{few} of the columns {table.listing(self.free)} hold measurements"
        return found + f", since {table.listing(labels)} only identifies the rows" * bool(labels)

    def is_tally(self) -> bool:
        """Whether one column of values or classes serves both variables, each with counts of its own."""
        roles = {role_of(self.table.name(column)) for column in self.counts}
        return (
            len(self.measured) == 1
            and len(self.counts) == 2
            and (roles == {0, 1} or bool(self.wanted.counts))
        )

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
                f"the columns {self.table.listing(counts)} may all be counts: choose with --counts"
            )
        return column + 1

    def remark_on_the_rest(self, used: Sequence[int]) -> None:
        """Notes the counts that were found, and the unused columns that may hold flags or counts."""
        table, rest = self.table, [column for column in self.free if column not in used]
        if not self.wanted.counts and (counts := [table.name(c) for c in self.counts if c not in used]):
            self.notes.append(
                f"Each row was counted as often as {' or '.join(dict.fromkeys(counts))} says; "
                f"if that is no count, give --counts {NO_COUNTS}."
            )
        self.notes += [
            f"The run-outs in {table.name(column)} were taken as censored strengths."
            for column in self._run_outs
        ]
        if not self.flags and (unused := [table.name(c) for c in rest if table.holds_flags(c)]):
            self.notes.append(
                f"No flag was taken as censoring. If {' or '.join(unused)} marks censoring, "
                "give it as --censored-x or -y (1 is censored) or as --event-x or -y (1 is observed)."
            )
        doubtful = [c for c in rest if words(table.name(c)) in _MAY_COUNT and table.is_whole(c)]
        if not self.counts and (unused := [table.name(c) for c in doubtful if not table.counts_rows(c)]):
            self.notes.append(
                f"Each row was counted once. If {' or '.join(unused)} holds counts, give --counts."
            )
