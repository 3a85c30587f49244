"""Values that run along the rows of a file, as papers print them, set out in columns."""

from dataclasses import replace
from itertools import zip_longest

import numpy as np

from .names import by_role
from .numbers import Cell, is_missing, is_number, is_text, proven_mark, read_numbers
from .rows import SAMPLE, Grid, Row

_FEWEST_ALONG = 4


def in_columns(grid: Grid, is_one_sample: bool) -> Grid:
    """`grid`, turned if each row is a variable, or unwound if `is_one_sample` and it is a wrapped list."""
    rows = [row for row in grid.rows[:SAMPLE] if any(map(is_number, row.cells))]
    if len(grid.rows) > SAMPLE or not rows or sum(map(is_number, rows[0].cells)) < _FEWEST_ALONG:
        return grid
    if any(is_text(cell) for row in rows for cell in row.cells[1:]):
        return grid
    if any(sum(map(is_text, row.cells)) >= _FEWEST_ALONG for row in grid.rows):
        return grid  # a header, or a title that blanks cannot tell from one
    names = {index: str(row.cells[0]) for index, row in enumerate(rows) if is_text(row.cells[0])}
    if is_one_sample and not names and (len(rows) == 1 or _are_alike(rows)):
        values = [Row(row.number, (cell,)) for row in rows for cell in row.cells if not is_missing(cell)]
        note = f"All {len(values)} values of the {len(rows)} row(s) were taken as one sample."
        return replace(grid, rows=values, notes=[*grid.notes, note])
    if len(rows) > 2 - is_one_sample and not (len(names) == len(rows) and by_role(names)):
        return grid
    turned = zip_longest(*(row.cells for row in rows), fillvalue="")
    note = "Each row was taken as a variable, so rows and columns have changed places in what follows."
    kept = [Row(number, cells) for number, cells in enumerate(turned, 1) if any(c != "" for c in cells)]
    return replace(grid, rows=kept, notes=[*grid.notes, note])


def _are_alike(rows: list[Row]) -> bool:
    """Whether the columns share a range, as they do if they only come from wrapping a list."""
    columns: list[tuple[Cell, ...]] = list(zip_longest(*(row.cells for row in rows), fillvalue=""))
    mark = proven_mark([cell for row in rows for cell in row.cells]) or "."
    table = np.array([read_numbers(cells, mark) for cells in columns])
    table = table[np.isfinite(table).any(1)] / 4  # so that no difference overflows
    steps = np.diff(table.T[np.isfinite(table.T)])
    if not table.size or (steps >= 0).all():
        return True
    # In a few rows the ranges of two columns may miss each other by chance, but not by their widths.
    lows, highs = np.nanmin(table, axis=1), np.nanmax(table, axis=1)
    return bool(lows.max() - highs.min() < np.median(highs - lows) / 2)
