"""From a text file's bytes to rows of cells: encodings and delimiters."""

import codecs
import csv
import io
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import islice, pairwise
from typing import BinaryIO, NamedTuple

import numpy as np

from .names import role_of
from .numbers import Cell, is_number, split_unit

BLANKS = " "
SAMPLE = 300  # rows from which the layout of a file is judged
MOST_LINES = 20_000_000
LONGEST_LINE = 128_000  # bytes; below the csv module's limit on a field, which then means an open quotation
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


def read_text_grid(file: BinaryIO, *, sheet: str | None, delimiter: str | None, encoding: str | None) -> Grid:
    """The rows of a text file; what is None is detected."""
    if starts_with(file, b"\xd0\xcf\x11\xe0"):
        raise ValueError("this is an old .xls or an encrypted workbook: save it as plain .xlsx or as CSV")
    if sheet is not None:
        raise ValueError("--sheet is for .xlsx workbooks, and this is a text file")
    _check_lines(file)
    text, notes = _decode(file.read(), encoding)
    text = re.sub(r"\r\n?", "\n", text).lstrip("\ufeff").rstrip("\x1a")
    if "\0" in text:
        raise ValueError("this is neither text nor an .xlsx workbook: save it as one of those")
    if declared := re.match(r'"?sep=(.)"?(?=\n)', text, re.IGNORECASE):
        text, delimiter = text[declared.end() :], delimiter or declared[1]
    delimiter = delimiter or _find_delimiter(text)
    return Grid(list(_split(text, delimiter)), delimiter, notes)


def starts_with(file: BinaryIO, signature: bytes) -> bool:
    """Whether a file is of the kind that begins so."""
    found = file.read(len(signature))
    file.seek(0)
    return found == signature


def _check_lines(file: BinaryIO) -> None:
    """Refuses too many lines or too long a one, before any is held in memory."""
    feeds = returns = length = 0
    for chunk in iter(partial(file.read, LONGEST_LINE), b""):
        first = min(place for place in (chunk.find(b"\n"), chunk.find(b"\r"), len(chunk)) if place >= 0)
        if length + first > LONGEST_LINE:
            raise ValueError(
                f"line {max(feeds, returns) + 1} is longer than the limit of {LONGEST_LINE:,} bytes: "
                "a table has one row for each measurement or pair"
            )
        last = max(chunk.rfind(b"\n"), chunk.rfind(b"\r"))
        length = len(chunk) - 1 - last + (length if last < 0 else 0)
        octets = np.frombuffer(chunk, np.uint8)
        feeds, returns = (
            feeds + int(np.count_nonzero(octets == 10)),
            returns + int(np.count_nonzero(octets == 13)),
        )
        if max(feeds, returns) > MOST_LINES:
            raise ValueError(f"it has more lines than the limit of {MOST_LINES:,}")
    file.seek(0)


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
    return any(holds_pair(line.split(delimiter)) for line in lines)


def holds_pair(cells: Iterable[Cell]) -> bool:
    """Whether a row has two numbers or more."""
    return sum(map(is_number, cells)) >= 2


def _has_delimiting_comma(cell: Cell) -> bool:
    return re.search("[0-9],|,[-+]?[0-9]", str(cell)) is not None and not is_number(cell)


def _is_parted_by_commas(words: list[Cell]) -> bool:
    """As `Bar A, strength, 61.7` is: no two numbers have just a blank between them."""
    has_commas = any(str(word).endswith(",") for word in words)
    return has_commas and not any(map(holds_pair, pairwise(words)))


def _find_delimiter(text: str) -> str:
    head = list(islice(io.StringIO(text[:1_000_000]), SAMPLE))
    if _is_one_column([str(split_unit(line.strip().strip('"'))[0]) for line in head]):
        return _DELIMITERS[0]
    counts, splits = {}, {}
    for delimiter in _DELIMITERS:
        rows = [[split_unit(c)[0] for c in row.cells] for line in head for row in _split(line, delimiter)]
        clean = [row for row in rows if not any(map(_has_delimiting_comma, row))]
        if delimiter == BLANKS:
            rows = clean = [row for row in clean if not _is_parted_by_commas(row)]
        labelled = sum(any(map(is_number, row)) and sum(map(bool, row)) > 1 for row in clean)
        counts[delimiter] = max(sum(map(holds_pair, rows)), labelled)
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
