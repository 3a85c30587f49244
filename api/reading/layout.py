"""Finds the table among a file's rows: its header, its data, and what stands above and below."""

import re
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass
from itertools import pairwise

from .doubts import list_rows
from .names import standard_unit
from .numbers import Cell, is_missing, is_number, is_text, read_number, split_unit
from .rows import BLANKS, SAMPLE, Grid, Row
from .summaries import without_summaries

_SPOILT_NUMBER = re.compile(
    r"[<>≤≥~≈$€£]?\s*[-+]?[0-9]*[.,][0-9].*|[<>≤≥~≈$€£]\s*[0-9].*|[-+]?inf(inity)?", re.I
)
_ENDS_IN_A_NUMBER = re.compile(r"\w+\.?\s[0-9]+[.,][0-9]+")
_UNIT = re.compile(r"[(\[].*[)\]]")


@dataclass(frozen=True)
class Layout:
    """`headers` are the rows that name the columns, likeliest first; `numeric` the columns of numbers.

    `units` is the row under the names, if it holds nothing else. `cell_units` has the columns of cells such
    as `61.7 kN`, which are not among `numeric`, with the unit that was taken off in each row.
    """

    headers: list[list[str]]
    body: list[Row]
    numeric: list[int]
    width: int
    notes: list[str]
    units: list[str]
    cell_units: dict[int, dict[int, str]]


def find_layout(grid: Grid, header_row: int | None, keep: Collection[int] = (), guess: bool = True) -> Layout:
    """The table in `grid`. `header_row` is the number of its header, 0 for none, or None to detect it.

    The rows numbered in `keep` are never taken for summaries, and without `guess` none is.
    """
    rows, cell_units = _without_cell_units(grid.rows, grid.delimiter)
    if not rows:
        raise ValueError("the file is empty")
    numeric = _numeric_columns([row for row in rows if row.number > (header_row or 0)][:SAMPLE])
    if header_row is None:
        headers, start = _find_headers(rows[:SAMPLE], numeric)
    else:
        headers = [row for row in rows if row.number == header_row]
        if header_row and not headers:
            raise ValueError(f"row {header_row}, given as the header, is empty")
        start = sum(row.number <= header_row for row in rows)
    # A row of units is the last above the data, or under a header that was given, the first of them.
    units = [row for row in rows[max(start - 1, 1) : start + 1] if _holds_units(row, numeric)][:1]
    if units and any(row.number < units[0].number for row in headers):
        headers, start = [row for row in headers if row != units[0]], rows.index(units[0]) + 1
    repeated = [row.cells for row in headers]
    body = [row for row in rows[start:] if row.cells not in repeated]
    body = _without_remarks([r for r in body if r.number in keep or not _is_comment(r, numeric)], numeric)
    if not body or not numeric:
        raise ValueError("the file has no rows of numbers")
    body, doubts = without_summaries(body, numeric, keep) if guess else (body, [])
    if not (body := _without_remarks(body, numeric)):
        raise ValueError("the file has no rows of numbers, apart from statistics")
    labels = {row.number: [_label(cell) for cell in row.cells] for row in headers}
    if grid.delimiter == BLANKS:
        labels = _align_blank_separated(labels, body)
    names = list(labels.values())
    if grid.delimiter:
        _check_widths(body, names, grid.delimiter)
    used = {*(row.number for row in body), *list(labels)[:1]}
    skipped = [row.number for row in rows if row.number not in used]
    notes = [f"Skipped as titles, units, totals or remarks: {list_rows(skipped)}."] if skipped else []
    width = max(*(len(row.cells) for row in body[:SAMPLE]), *map(len, names), 0)
    plain = [column for column in numeric if column not in cell_units]
    under_names = [_label(cell) for row in units for cell in row.cells]
    return Layout(names, body, plain, width, [*notes, *doubts], under_names, cell_units)


def _without_cell_units(
    rows: list[Row], delimiter: str | None
) -> tuple[list[Row], dict[int, dict[int, str]]]:
    """Takes the units off the columns in which most numbers have one."""
    if delimiter == BLANKS and rows:
        rows = _with_units_joined(rows)
    balance = Counter[int]()
    for row in rows[:SAMPLE]:
        for column, cell in enumerate(row.cells):
            if is_number(cell):
                balance[column] -= 1
            elif split_unit(cell)[1]:
                balance[column] += 2  # since a title may hold a number too
    least = max(3, min(len(rows), SAMPLE) // 2)
    units: dict[int, dict[int, str]] = {column: {} for column, more in balance.items() if more >= least}
    if not units:
        return rows, units
    stripped = []
    for row in rows:
        cells = list(row.cells)
        for column in (column for column in units if column < len(cells)):
            cells[column], units[column][row.number] = split_unit(cells[column])
        stripped.append(Row(row.number, tuple(cells)))
    return stripped, units


def _with_units_joined(rows: list[Row]) -> list[Row]:
    """Joins `61.7` and `kN` again where blanks parted them, unless a header has a name for each."""
    width = _usual_width(rows)
    data = [row for row in rows[:SAMPLE] if len(row.cells) == width]
    if not all(any(is_number(a) and standard_unit(str(b)) for a, b in pairwise(row.cells)) for row in data):
        return rows
    joined = []
    for row in rows:
        cells: list[Cell] = []
        for cell in row.cells:
            if cells and is_number(cells[-1]) and standard_unit(str(cell)):
                cells[-1] = f"{cells[-1]} {cell}"
            else:
                cells.append(cell)
        joined.append(Row(row.number, tuple(cells)))
    return joined


def _label(cell: Cell) -> str:
    return f"{cell:g}" if isinstance(cell, float) else " ".join(cell.removeprefix("#").split())


def _holds_units(row: Row, numeric: list[int]) -> bool:
    cells = [row.cell(column) for column in numeric if not is_missing(row.cell(column))]
    known = [isinstance(cell, str) and bool(standard_unit(cell)) for cell in cells]
    return any(known) and all(
        is_unit or _UNIT.fullmatch(str(c)) for c, is_unit in zip(cells, known, strict=True)
    )


def _numeric_columns(rows: list[Row]) -> list[int]:
    """The columns with no more text than numbers, in the rows that have numbers."""
    counts = [sum(map(is_number, row.cells)) for row in rows]
    several = sum(count >= 2 for count in counts)
    least = 2 if several > 2 or 2 * several >= sum(map(bool, counts)) > 0 else 1
    data = [row for row, count in zip(rows, counts, strict=True) if count >= least]
    numbers, texts = (
        Counter(column for row in data for column, cell in enumerate(row.cells) if test(cell))
        for test in (is_number, is_text)
    )
    return sorted(column for column, count in numbers.items() if count >= texts[column])


def _find_headers(rows: list[Row], numeric: list[int]) -> tuple[list[Row], int]:
    """The rows that may name the columns, and the index at which the data start."""

    def cells(row: Row) -> list[Cell]:
        return [row.cell(column) for column in numeric]

    def is_data(row: Row) -> bool:
        texts = [str(cell) for cell in cells(row) if is_text(cell)]
        if len(numeric) == 1 and texts and _ENDS_IN_A_NUMBER.fullmatch(texts[0]):
            return True
        return any(map(is_number, cells(row))) or all(map(_SPOILT_NUMBER.fullmatch, texts))

    def names(row: Row) -> set[Cell]:
        return {cell for cell in cells(row) if is_text(cell) and not _UNIT.fullmatch(str(cell))}

    enough = min(2, len(numeric))
    is_clean = (
        sum(map(is_number, cells(row))) >= enough and not any(map(is_text, cells(row))) for row in rows
    )
    start = next((index for index, clean in enumerate(is_clean) if clean), len(rows))
    # Rows with a flaw just above the first clean one are data too, and are reported as such.
    while start and is_data(rows[start - 1]):
        start -= 1

    def names_enough(row: Row) -> bool:
        has_row_names = row.cells[0] == "" and 0 in numeric and sum(map(is_text, row.cells)) > 1
        return len(names(row)) + has_row_names >= enough

    headers = [row for row in rows[:start] if not is_data(row) and names_enough(row)]
    if not headers and start < len(rows):
        _check_not_numbered([cells(row) for row in rows[start:]], rows[start].number)
    return sorted(headers, key=lambda row: (-len(names(row)), -row.number)), start


def _check_not_numbered(table: list[list[Cell]], row: int) -> None:
    """Refuses a first row such as `0, 1` or `2019, 2020` above numbers that are not whole."""
    first, *rest = ([read_number(cell, ".") for cell in cells if is_number(cell)] for cells in table)
    counts_up = len(first) > 1 and all(b - a == 1 for a, b in pairwise(first))
    whole = [all(map(float.is_integer, values)) for values in (first, *rest)]
    if counts_up and len(rest) > 2 and whole[0] and not any(whole[1:]):
        raise ValueError(f"row {row} may be names or data: give --header {row}, or --header 0 for data")


def _is_comment(row: Row, numeric: list[int]) -> bool:
    first = row.cells[0]
    if not isinstance(first, str) or not first.startswith("#") or is_missing(first):
        return False
    return 0 in numeric or not any(is_number(row.cell(column)) for column in numeric)


def _without_remarks(body: list[Row], numeric: list[int]) -> list[Row]:
    end = len(body)
    while end and _is_remark(body[end - 1], numeric, len(body[0].cells)):
        end -= 1
    return body[:end]


def _is_remark(row: Row, numeric: list[int], width: int) -> bool:
    """A row that fills the table is data, however spoilt."""
    filled = [str(cell) for cell in row.cells if cell != ""]
    is_remark = is_text(filled[0]) and not _SPOILT_NUMBER.fullmatch(filled[0])
    has_numbers = any(is_number(row.cell(column)) for column in numeric)
    is_full = len(row.cells) == width and all(row.cell(column) != "" for column in numeric)
    return is_remark and not has_numbers and not is_full


def _usual_width(body: list[Row]) -> int:
    return Counter(len(row.cells) for row in body[:SAMPLE]).most_common(1)[0][0]


def _check_widths(body: list[Row], headers: list[list[str]], delimiter: str) -> None:
    width = max(map(len, headers), default=_usual_width(body))
    for row in body:
        if len(row.cells) > width and any(row.cells[width:]):
            cause = "a decimal comma or a comma in a text" if delimiter == "," else "a stray delimiter"
            raise ValueError(
                f"row {row.number} has {len(row.cells)} fields where the table has {width}: is there {cause}?"
            )


def _align_blank_separated(headers: dict[int, list[str]], body: list[Row]) -> dict[int, list[str]]:
    """The headers that have one name a column. Blanks cannot mark a gap, so rows must be complete."""
    width = _usual_width(body)
    for row in body:
        if len(row.cells) != width:
            raise ValueError(
                f"row {row.number} has {len(row.cells)} field(s) where the table has {width}, and blanks "
                "do not show which is which: write NA for a missing value, and quote a text with blanks"
            )
    labels = [row.cells[0] for row in body]
    has_row_names = not is_number(labels[0]) or all(str(label).isdigit() for label in labels)
    aligned = {}
    for number, header in headers.items():
        names: list[str] = []
        for word in filter(None, header):
            if names and _UNIT.fullmatch(word):
                names[-1] += f" {word}"
            else:
                names.append(word)
        # R and pandas give the column of row names no name.
        aligned[number] = ["", *names] if has_row_names and len(names) == width - 1 else names
    return {number: names for number, names in aligned.items() if len(names) == width}
