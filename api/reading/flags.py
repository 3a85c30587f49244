"""Columns that may mark censoring although no option names them."""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from .doubts import Doubt, list_rows, quoted
from .outcomes import FAILED, RUN_OUT, qualify, say_stopped
from .table import Table
from .variable import Variable

NONE = "none"  # in place of a column of counts or flags
_REMARKS = re.compile("remark|note|comment", re.I)
_OUTCOMES = re.compile(f"{_REMARKS.pattern}|result|status|outcome|mode", re.I)
_MAY_FLAG = re.compile(rf"(?<![a-z])(cens|event)|status|surviv|{RUN_OUT.pattern}|{FAILED.pattern}", re.I)


def find_run_outs(
    table: Table, among: Sequence[int], strength: int, notes: list[str]
) -> tuple[int, int] | None:
    """The column of run-outs, if it is otherwise empty or is one of outcomes, or they are the greatest."""
    texts = {c: table.texts(c) for c in among if c not in table.layout.numeric}
    found = [column for column, cells in texts.items() if any(map(RUN_OUT.fullmatch, set(cells)))]
    if len(found) != 1:
        return None
    name, cells, values = (
        table.name(found[0]),
        np.array(texts[found[0]], object),
        table.limits(strength)[0],
    )
    is_stopped = say_stopped(cells.tolist())
    others = set(cells[~is_stopped].tolist()) - {""}
    are_greatest = not np.any(values[~is_stopped] > np.fmin.reduce(values[is_stopped]))
    has_failures = any(map(FAILED.search, [name, *others]))
    if others and not (has_failures or are_greatest or _OUTCOMES.search(name)):
        return None
    note = (
        f"The run-outs in {name} ({quoted(cells[is_stopped].tolist())}) were taken as censored "
        f"strengths; if they are exact, give --censored-x {NONE}."
    )
    notes.append(note if has_failures or (are_greatest and not others) else Doubt(note))
    return found[0], 1


def on_unused_flags(
    table: Table, rest: Sequence[int], near: Sequence[int], variables: Sequence[Variable]
) -> list[str]:
    """Notes on the flags and remarks among `rest`, of which those `near` may well be about `variables`."""
    first, notes = variables[0], list[str]()
    others = [c for c in rest if c not in (*table.layout.numeric, *table.layout.cell_units)]
    flags = [column for column in rest if table.holds_flags(column) and not table.has_outcomes(column)]
    if not (others or flags):
        return notes
    rows = np.array([row.number for row in table.layout.body])
    is_exact = np.isin(rows, np.concatenate([v.rows[v.seen] for v in variables]))
    is_exact &= ~np.isin(rows, np.concatenate([v.rows[v.seen & ~v.exact] for v in variables]))
    is_greatest = np.isin(rows, first.rows[first.low == np.fmax.reduce(first.low, initial=-np.inf)])
    are_pairs = [len(variable.rows) for variable in variables] == [len(rows)] * 2
    holds = first.low > variables[1].low if are_pairs else np.ones(len(rows), bool)
    is_likely = False
    for column in sorted({*others, *flags}):
        name, texts = table.name(column), np.array(table.texts(column), object)
        if _parts(texts, holds) and _parts(texts, ~holds):
            continue  # it is the verdict on each pair
        # Whatever its words, a mark on just the values that tie for greatest looks like a test's end.
        is_capped = is_greatest.sum() > 1 and _parts(texts, is_greatest)
        is_near = column in near
        if column in flags:
            is_likely |= is_near and (is_capped or bool(_MAY_FLAG.search(name)))
            continue
        is_marked = say_stopped(texts.tolist())
        is_remark = np.mean(texts == "") > 0.5 or bool(_REMARKS.search(name))
        if is_remark:
            is_marked |= qualify(texts.tolist())
        if is_capped and (is_remark or len(set(texts)) == 2):
            is_marked |= is_greatest
        if (is_marked := is_marked & is_exact).any() and (is_near or is_remark or len(set(texts)) == 2):
            notes.append(
                Doubt(
                    f"{name!r} says {quoted(texts[is_marked])} in {list_rows(rows[is_marked].tolist())}, "
                    "where the values were taken as exact. If a test was stopped, write >VALUE or give "
                    f"--censored-x {column + 1}; if not, give --censored-x {NONE}."
                )
            )
        elif is_remark and 0 < np.mean(texts != "") <= 0.5:
            notes.append(f"No use was made of {name!r}, which says {quoted(texts[texts != ''])}.")
    if flags:
        note = (
            f"No flag was taken as censoring. If {' or '.join(map(table.name, flags))} marks censoring, "
            "give it as --censored-x or -y (1 is censored) or as --event-x or -y (1 is observed); "
            f"if not, give --censored-x {NONE}."
        )
        notes.append(Doubt(note) if is_likely else note)
    return notes


def _parts(texts: NDArray[np.object_], chosen: NDArray[np.bool_]) -> bool:
    """Whether the chosen rows, and no others, have one and the same text."""
    return bool(chosen.any()) and np.array_equal(texts == texts[chosen][0], chosen)
