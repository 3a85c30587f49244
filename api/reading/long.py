"""Tables with one row a measurement, in which one column says whether it is a strength or a stress."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from .columns import CHOOSE, Columns
from .doubts import Doubt, list_rows, quoted
from .names import by_role, names_identifier, role_of, unit_in, words
from .table import Table
from .variable import Variable

_MOST_KINDS = 12
_ORDER = ("first", "second")


@dataclass(frozen=True)
class Kinds:
    """The `column` that tells the rows apart, and its labels for a strength and for a stress.

    If `by_order`, it names the specimens instead, and the labels are "first" and "second".
    """

    column: int
    labels: tuple[str, str]
    by_order: bool = False


def find_kinds(columns: Columns) -> Kinds | None:
    """None if the table is not long."""
    table, wanted = columns.table, columns.wanted
    is_asked = wanted.by or wanted.value or wanted.specimen
    if kinds := _by_order(columns):
        return kinds
    if not is_asked and (all(map(table.matching, wanted.columns)) if wanted.columns else columns.named()):
        return None
    texts = [column for column in columns.free if column not in (*table.layout.numeric, *columns.measured)]
    texts = [column for column in texts if is_asked or wanted.columns or not table.has_outcomes(column)]
    candidates = {c: _distinct(table.labels(c)) for c in ([table.find(wanted.by)] if wanted.by else texts)}
    for column, labels in candidates.items():
        if wanted.columns:
            chosen = [_matching(name, labels) for name in wanted.columns]
            if chosen[0] and chosen[1] and chosen[0] != chosen[1]:
                return Kinds(column, (chosen[0], chosen[1]))
        elif len(labels) <= _MOST_KINDS and (found := _roles(labels, len(columns.measured) == 1)):
            return Kinds(column, (labels[found[0]], labels[found[1]]))
    # Two groups under other names must not be pooled into one variable.
    groups = {c: labels for c, labels in candidates.items() if len(labels) == 2 or wanted.by}
    if not wanted.columns and len(columns.measured) < 2:
        groups |= {c: labels for c in columns.labels if len(labels := _distinct(table.labels(c))) == 2}
    is_plain = len(columns.measured) == 1 and role_of(table.name(columns.measured[0])) is not None
    if groups and (is_asked or (len(columns.measured) < 2 and not wanted.columns and not is_plain)):
        column, labels = next(iter(groups.items()))
        raise ValueError(
            f"column {table.listing([column])} holds {', '.join(map(repr, labels[:_MOST_KINDS]))}: "
            f"say which is which with {CHOOSE} and --by {column + 1}"
        )
    if is_asked:
        raise ValueError(
            "no column says which rows are strengths and which stresses. Add one and name it with --by, "
            "or give every specimen exactly two rows, the strength's first"
        )
    return None


def _by_order(columns: Columns) -> Kinds | None:
    """Two rows to each specimen, and no column that tells the two apart."""
    table, wanted = columns.table, columns.wanted
    labels = (wanted.columns[0].lower(), wanted.columns[1].lower()) if wanted.columns else _ORDER
    keys = (
        [table.find(wanted.specimen)]
        if wanted.specimen
        else [c for c in columns.free if c not in columns.measured]
    )
    values = [table.find(wanted.value)] if wanted.value else [c for c in columns.measured if c not in keys]
    if wanted.by or sorted(labels) != list(_ORDER) or len(keys) != 1 or len(values) != 1:
        return None
    may_be_replicates = columns.counts or role_of(table.name(values[0])) is not None or not wanted.guess
    if may_be_replicates and not (wanted.specimen or wanted.columns):
        return None
    others = [c for c in columns.free if c not in (*keys, *columns.measured)]
    if not wanted.columns and any(2 <= len(_distinct(table.labels(c))) <= 3 for c in others):
        return None
    sizes = Counter(table.labels(keys[0]))
    if len(sizes) < 3 or set(sizes.values()) != {2}:
        return None
    if not wanted.columns:
        columns.doubt(
            f"Each {table.name(keys[0])!r} has two rows with no label: the first was taken as the strength "
            "and the second as the stress. Settle it with --columns first second, or --columns second first."
        )
    return Kinds(keys[0], labels, by_order=True)


def _roles(labels: list[str], is_surely_long: bool) -> tuple[int, int] | None:
    if found := by_role(dict(enumerate(labels))):
        return found
    roles = list(map(role_of, labels))
    if not is_surely_long or len(labels) != 2 or roles[0] == roles[1]:
        return None
    return (1, 0) if roles[0] == 1 or roles[1] == 0 else (0, 1)


def _spelling(label: str) -> str:
    return " ".join(words(label)) or label


def _distinct(labels: Sequence[str]) -> list[str]:
    return list({_spelling(label): label for label in reversed(labels) if label}.values())[::-1]


def _matching(name: str, labels: list[str]) -> str | None:
    same = [label for label in labels if words(label) == words(name)]
    near = same or [label for label in labels if words(label.split("(")[0]) == words(name)]
    return near[0] if len(near) == 1 else None


def read_long(columns: Columns, kinds: Kinds) -> tuple[Variable, Variable, bool | None]:
    """The two variables, side by side if specimens pair them; and whether they are paired, if known."""
    table, wanted, notes = columns.table, columns.wanted, columns.notes
    keys = [table.find(wanted.specimen)] if wanted.specimen else []
    written = table.labels(kinds.column)
    if kinds.by_order:
        firsts = {specimen: row for row, specimen in reversed(list(enumerate(written)))}
        keys, written = [kinds.column], [_ORDER[firsts[name] != row] for row, name in enumerate(written)]
    columns.measured = [column for column in columns.measured if column not in (kinds.column, *keys)]
    value = table.find(wanted.value) if wanted.value else columns.only("--value COLUMN")
    labels = np.array(list(map(_spelling, written)))
    parts = [table.of_rows(labels == _spelling(label)) for label in kinds.labels]
    if others := np.flatnonzero(~np.isin(labels, list(map(_spelling, kinds.labels)))).tolist():
        left = Counter(written[index] for index in others)
        note = (
            f"Left out as neither {' nor '.join(kinds.labels)}: {quoted(left)} in "
            f"{list_rows([table.layout.body[index].number for index in others])}; {CHOOSE} names the labels."
        )
        # A third variable has about as many rows as the two; a misspelt label has few.
        is_third = 2 * min(left.values()) > min(len(part.layout.body) for part in parts)
        is_sure = wanted.columns or (is_third and all(role_of(label) is None for label in left))
        notes.append(note if is_sure else Doubt(note))
    variables = []
    for side, (part, label) in enumerate(zip(parts, kinds.labels, strict=True)):
        variable, name = columns.read(value, side, part), label
        if kinds.by_order:
            name = f"{label} {variable.name}"
        elif not label[0].isalpha():
            name = f"{table.name(kinds.column) if table.full_name(kinds.column) else 'group'} {label}"
        variables.append(
            replace(variable, name=name, units=(*filter(None, [unit_in(label)]), *variable.units))
        )
    strength, stress = variables
    columns.remark_on_the_rest([kinds.column, value, *keys], variables)
    are_named = wanted.columns or kinds.by_order or by_role(dict(enumerate(kinds.labels)))
    if not are_named and parts[0].median(value) < parts[1].median(value):
        columns.doubt(
            f"{strength.name!r} was taken as the strength, but is the lesser. Settle it with {CHOOSE}."
        )
    if wanted.paired is not False and not keys:
        unused = [column for column in columns.free if column not in (kinds.column, value, *columns.measured)]
        keys = _specimen_columns(parts, unused)
        is_named = any(names_identifier(table.name(key)) for key in keys)
        if keys and not is_named and {*_keys(parts[0], keys)} != {*_keys(parts[1], keys)}:
            columns.doubt(
                f"Rows with the same {quoted(map(table.name, keys))} were taken as one specimen. "
                "Settle it with --specimen COLUMN or --unpaired."
            )
    if wanted.paired is False or not keys:
        if wanted.paired is None:
            note = (
                "No column pairs the rows, so they are two separate samples; --specimen names one that does, "
                "and --paired takes them in order."
            )
            alternate = len(strength.low) == len(stress.low) and np.all(labels[1:] != labels[:-1])
            notes.append(Doubt(note) if alternate else note)
        return strength, stress, bool(wanted.paired)
    notes.append(f"Rows were paired by {' and '.join(map(table.name, keys))}.")
    first, second = (_places(part, keys, label) for part, label in zip(parts, kinds.labels, strict=True))
    specimens = [*first | second]
    return (
        strength[[first.get(s, -1) for s in specimens]],
        stress[[second.get(s, -1) for s in specimens]],
        True if wanted.specimen and first.keys() == second.keys() else wanted.paired,
    )


def _keys(table: Table, columns: Sequence[int]) -> list[tuple[str, ...]]:
    """Each row's specimen. One without a name is like no other."""
    cells = zip(*(map(str.casefold, table.labels(column)) for column in columns), strict=True)
    return [
        key if all(key) else ("", str(row.number)) for key, row in zip(cells, table.layout.body, strict=True)
    ]


def _specimen_columns(parts: Sequence[Table], candidates: list[int]) -> list[int]:
    """The fewest columns that name each strength and each stress once, and some of both alike."""
    named = [c for c in candidates if names_identifier(parts[0].name(c), of_specimen=True)]
    ordered = [*named, *(column for column in candidates if column not in named)]
    for chosen in (*combinations(ordered, 1), *combinations(ordered[:6], 2)):
        first, second = (_keys(part, chosen) for part in parts)
        are_unique = len(set(first)) == len(first) and len(set(second)) == len(second)
        if are_unique and not set(first).isdisjoint(second) and (not named or set(chosen) & set(named)):
            return list(chosen)
    return [c for c in named if not set(_keys(parts[0], [c])).isdisjoint(_keys(parts[1], [c]))][:1]


def _places(table: Table, columns: list[int], label: str) -> dict[tuple[str, ...], int]:
    places: dict[tuple[str, ...], int] = {}
    for place, key in enumerate(_keys(table, columns)):
        if (earlier := places.setdefault(key, place)) != place:
            rows = [table.layout.body[index].number for index in (earlier, place)]
            raise ValueError(
                f"{table.name(columns[0])} {table.labels(columns[0])[place]!r} has more than one {label}, in "
                f"{list_rows(rows)}: name the column that pairs the rows with --specimen, or give --unpaired"
            )
    return places
