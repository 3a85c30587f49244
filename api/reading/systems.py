"""Whole systems in a file: one row a system with a column for each strength, or one row a component."""

import re
from collections import defaultdict

import numpy as np
from numpy.typing import NDArray

from .columns import Columns
from .doubts import Doubt, list_rows
from .names import role_of, words
from .variable import Variable, check_units

_FEWEST_RUNS = 3


def read_side_by_side(columns: Columns, k: int, ignore_units: bool) -> tuple[Variable, Variable] | None:
    """The strengths, system after system, and a stress for each; None if only one column holds strengths."""
    if not (chosen := _named(columns) if columns.wanted.columns else _alike(columns)):
        return None
    table, notes, own = columns.table, columns.notes, chosen[:-1]
    if len(set(chosen)) < len(chosen):
        raise ValueError(f"a column comes twice among {table.listing(chosen)}")
    if len(own) != k:
        raise ValueError(
            f"the {len(own)} columns {table.listing(own)} hold strengths, and the system has {k}. To ask "
            f"about another system than was tested, save a fit with --system 1/{len(own)} and give it to eval"
        )
    if columns.flags or columns.counts or columns.wanted.paired is False:
        raise ValueError(
            "whole systems are paired, and take no flags or counts: write a censored strength as >60"
        )
    *strengths, stress = (Variable.read(table, column, None, None, notes) for column in chosen)
    for strength in strengths if not ignore_units else ():
        check_units(strength, stress)
    names = ", ".join(strength.name for strength in strengths)
    notes.append(f"Each row is one system, with the strengths {names}.")
    columns.remark_on_the_rest(chosen, [*strengths, stress])
    if (is_empty := ~np.any([each.seen for each in (*strengths, stress)], axis=0)).any():
        notes.append(f"Left out what has no value at all: {list_rows(stress.rows[is_empty].tolist())}.")
        *strengths, stress = (each[~is_empty] for each in (*strengths, stress))
    low, high = (np.ravel([getattr(each, end) for each in strengths], "F") for end in ("low", "high"))
    repeated = stress[np.repeat(np.arange(len(stress.low)), k)]
    return Variable("strength", low, high, None, None, repeated.rows), repeated


def system_hint(columns: Columns) -> str:
    """An addition to the refusal of a file whose columns look like those of whole systems."""
    count = len(_alike(columns)) - 1
    if count < 1:
        return ""
    return f", or if each row is a system of which S strengths must hold, give --system S/{count}"


def _named(columns: Columns) -> list[int]:
    assert columns.wanted.columns
    table, (strengths, stress) = columns.table, columns.wanted.columns
    is_list = "," in strengths and not table.matching(strengths)
    return list(map(table.find, [*strengths.split(","), stress])) if is_list else []


def _alike(columns: Columns) -> list[int]:
    """Columns whose names differ only by a number or a last letter, and the one stress beside them."""
    table, groups = columns.table, defaultdict(list)
    for column in columns.measured:
        found = words(re.sub(r"[(\[].*|\d+", " ", table.name(column)))
        groups[tuple(found[:-1] if found[1:] and len(found[-1]) == 1 else found)].append(column)
    several = [same for same in groups.values() if same[1:] and role_of(table.name(same[0])) != 1]
    if len(several) != 1:
        return []
    rest = [column for column in columns.measured if column not in several[0]]
    told = [c for c in rest if role_of(table.name(c)) == 1 or words(table.name(c)) == ["y"]]
    is_plain = len(rest) == 1 and role_of(table.name(rest[0])) is None
    return [*several[0], (told or rest)[0]] if len(told) == 1 or is_plain else []


def in_runs(stress: Variable, k: int, notes: list[str]) -> bool:
    """Whether each stress is written out k times over, once for each of its strengths."""
    repeats = stress.low[1:] == stress.low[:-1]
    if k < 2 or len(stress.low) < _FEWEST_RUNS * k or stress.counts is not None or repeats.mean() < 1 / 3:
        return False
    # Rounded stresses that were sorted repeat as well, but not so evenly.
    is_inside = np.arange(1, len(stress.low)) % k > 0
    if len(stress.low) % k == 0 and repeats[is_inside].all() and repeats[~is_inside].mean() < 0.5:
        notes.append(
            f"Each stress comes {k} times in a row, so those rows were taken as one system; "
            "if they are not, give --no-guess."
        )
        return True
    notes.append(
        Doubt(
            f"Many stresses repeat, but not each {k} times in a row, so every row was taken as a component "
            "on its own. If rows share a stress, the intervals are too narrow: give one row for each system. "
            "If they do not, give --no-guess."
        )
    )
    return False


def owners(strength: Variable, stress: Variable, k: int) -> NDArray[np.intp]:
    """The system of each row that has a value."""
    return (np.arange(len(stress.low)) // k)[strength.seen | stress.seen]
