"""From a file's bytes to rows of cells: encodings, delimiters and workbooks."""

import codecs
import csv
import io
import re
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any, NamedTuple

from .names import role_of
from .numbers import Cell, is_number

BLANKS = " "
SAMPLE = 300  # rows from which the layout of a file is judged
# In order of trust: a comma may also be a decimal mark, and so comes last.
_DELIMITERS = ("\t", ";", "|", BLANKS, ",")
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


class Row(NamedTuple):
    """A row that is not empty, under the number that an editor or a spreadsheet shows for it."""

    number: int
    cells: tuple[Cell, ...]  # unlike lists, a million of these do not burden the garbage collector

    def cell(self, column: int) -> Cell:
        """The cell of a column; empty past the end of the row."""
        return self.cells[column] if column < len(self.cells) else ""


@dataclass(frozen=True)
class Grid:
    """The rows of a file. A workbook has no delimiter."""

    rows: list[Row]
    delimiter: str | None
    notes: list[str]


def read_grid(content: bytes, *, sheet: str | None, delimiter: str | None, encoding: str | None) -> Grid:
    """The rows of a text file or a workbook, told apart by content; what is None is detected."""
    if content.startswith(b"PK\x03\x04"):
        return _read_workbook(content, sheet)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError("this is an old .xls or an encrypted workbook: save it as plain .xlsx or as CSV")
    if sheet is not None:
        raise ValueError("--sheet is for .xlsx workbooks, and this is a text file")
    text, notes = _decode(content, encoding)
    text = re.sub(r"\r\n?", "\n", text).lstrip("\ufeff").rstrip("\x1a")
    if "\0" in text:
        raise ValueError("this is neither text nor an .xlsx workbook: save it as one of those")
    if declared := re.match(r'"?sep=(.)"?(?=\n)', text, re.IGNORECASE):
        text, delimiter = text[declared.end() :], delimiter or declared[1]
    delimiter = delimiter or _find_delimiter(text)
    return Grid(list(_split(text, delimiter)), delimiter, notes)


def _decode(content: bytes, encoding: str | None) -> tuple[str, list[str]]:
    marked = next((name for mark, name in _BYTE_ORDER_MARKS.items() if content.startswith(mark)), None)
    even, odd = content[0:400:2].count(0), content[1:400:2].count(0)
    if not marked and abs(even - odd) > len(content[:400]) / 4:
        marked = "utf-16-le" if odd > even else "utf-16-be"
    known = encoding or marked
    try:
        return content.decode(known or "utf-8"), []
    except LookupError:
        raise ValueError(f"unknown encoding {encoding!r}; try a name such as cp1250 or shift_jis") from None
    except UnicodeDecodeError as error:
        if known:
            raise ValueError(f"byte {error.start} is not valid {known}: give the right --encoding") from None
    # Digits are the same in every code page, so a wrong guess can only garble a name.
    note = "The file is not UTF-8 and was read as Windows-1252; if a name looks wrong, give --encoding."
    return content.decode("cp1252", errors="replace"), [note]


def _split(text: str, delimiter: str) -> Iterator[Row]:
    lines: Iterator[str] = io.StringIO(text)
    if delimiter == BLANKS:
        lines = (re.sub(r"[\t\xa0]", " ", line).strip() + "\n" for line in lines)
    reader, number = csv.reader(lines, delimiter=delimiter, skipinitialspace=True), 1
    try:
        for fields in reader:
            cells = tuple(map(str.strip, fields))
            if reader.line_num > number and _swallows_rows(fields, delimiter):
                raise csv.Error
            if any(cells):
                yield Row(number, cells)
            number = reader.line_num + 1
    except csv.Error:
        raise ValueError(f"row {number} opens a quotation mark that it does not close") from None


def _swallows_rows(fields: list[str], delimiter: str) -> bool:
    """Whether the further lines of a quoted field look like rows of data, not like a remark."""
    lines = (line for field in fields for line in field.split("\n")[1:])
    return any(_holds_pair(line.split(delimiter)) for line in lines)


def _holds_pair(cells: Iterable[Cell]) -> bool:
    return sum(map(is_number, cells)) >= 2


def _has_delimiting_comma(cell: Cell) -> bool:
    return re.search("[0-9],|,[-+]?[0-9]", str(cell)) is not None and not is_number(cell)


def _find_delimiter(text: str) -> str:
    head = list(islice(io.StringIO(text[:1_000_000]), SAMPLE))
    if _is_one_column([line.strip().strip('"') for line in head]):
        return _DELIMITERS[0]
    counts, splits = {}, {}
    for delimiter in _DELIMITERS:
        rows = [row.cells for line in head for row in _split(line, delimiter)]
        clean = [row for row in rows if not any(map(_has_delimiting_comma, row))]
        if delimiter == BLANKS:
            rows = clean
        labelled = sum(any(map(is_number, row)) and sum(map(bool, row)) > 1 for row in clean)
        counts[delimiter] = max(sum(map(_holds_pair, rows)), labelled)
        splits[delimiter] = sum(len(row) > 1 for row in rows)
    counts = counts if any(counts.values()) else splits
    return next((delimiter for delimiter, count in counts.items() if 2 * count > max(counts.values())), ",")


def _is_one_column(lines: list[str]) -> bool:
    """Lines such as 45,1 are one number only under the name of one variable."""
    first = next((index for index, line in enumerate(lines) if is_number(line)), None)
    data = [line for line in lines if re.match(r"[-+<>≤≥]?\s*[.,]?[0-9]", line)]
    if first is None or not all(is_number(line) and not re.search(r"[0-9] +[0-9]", line) for line in data):
        return False
    name = next((line for line in reversed(lines[:first]) if line), "")
    roles = {role_of(word) for word in re.split(r",|\band\b|\bvs\b", name)}
    return not any("," in line for line in data) or (roles in ({0}, {1}) and "," not in name)


def _read_workbook(content: bytes, wanted: str | None) -> Grid:
    from openpyxl import load_workbook

    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which do not matter
            book = load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            sheets = {sheet.title: _sheet_rows(sheet) for sheet in book.worksheets}
    except Exception as error:  # a damaged archive fails in many ways
        raise ValueError(
            f"this is not a readable .xlsx workbook ({error}): save it as one, or as CSV"
        ) from None
    if wanted is not None:
        numbered = {str(number): title for number, title in enumerate(sheets, 1)}
        title = (numbered | {title.casefold(): title for title in sheets}).get(wanted.casefold())
        if title is None:
            raise ValueError(f"there is no sheet {wanted!r}; the sheets are {', '.join(map(repr, sheets))}")
        return Grid(sheets[title], None, [])
    shown = [sheet.title for sheet in book.worksheets if sheet.sheet_state == "visible"]
    tables = [title for title in shown if sum(_holds_pair(row.cells) for row in sheets[title][:SAMPLE]) > 2]
    tables = tables or [
        t for t in shown if sum(any(map(is_number, row.cells)) for row in sheets[t][:SAMPLE]) > 2
    ]
    if len(tables) > 1:
        raise ValueError(
            f"the sheets {', '.join(map(repr, tables))} all hold numbers: choose one with --sheet"
        )
    title = (tables or list(sheets))[0]
    return Grid(sheets[title], None, [f"The data are from the sheet {title!r}."] * (len(sheets) > 1))


def _sheet_rows(sheet: Any) -> list[Row]:
    sheet.reset_dimensions()  # some programs declare a wrong size
    rows = (Row(number, tuple(map(_cell, values))) for number, values in enumerate(sheet.values, 1))
    return [row for row in rows if any(cell != "" for cell in row.cells)]


def _cell(value: object) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return "" if value is None else str(value).strip()
