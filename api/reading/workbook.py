"""The rows of one sheet of an .xlsx workbook.

openpyxl's parsers are used one by one. `load_workbook` reads through every sheet that declares no size, and
makes a row for each number that a sheet skips.
"""

import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import time, timedelta
from itertools import islice
from typing import IO, Any, BinaryIO
from zipfile import ZipFile

from ..numeric.host.notices import library_muted
from .numbers import UNCALCULATED, Cell, is_number, split_unit
from .rows import SAMPLE, Grid, Row, holds_pair

MOST_ROWS, MOST_CELLS = 1_048_576, 30_000_000  # the first is Excel's own limit
LARGEST_SHEET, LARGEST_TEXTS, LARGEST_OTHER = 500, 100, 10  # MB, unpacked
_STRICT = rb"http://purl.oclc.org/ooxml/"
_SEARCHED = 10_000  # rows, empty ones too, in which a sheet must show numbers


class _Refusal(ValueError):
    """Of a workbook that is not damaged."""


def read_workbook(file: BinaryIO, wanted: str | None) -> Grid:
    """The sheet with this name or number, or else the only one that holds numbers."""
    with _as_damage(), library_muted():  # its warnings are about styles and extensions, which do not matter
        book = _Book(file)
        if wanted is not None:
            return Grid(list(book.rows(book.named(wanted))), None, [])
        title = book.with_numbers()
        notes = [f"The data are from the sheet {title!r}."] if len(book.parts) > 1 else []
        return Grid(list(book.rows(title)), None, notes)


@contextmanager
def _as_damage() -> Iterator[None]:
    try:
        yield
    except (_Refusal, MemoryError):
        raise
    except Exception as error:  # a damaged archive fails in many ways
        raise ValueError(
            f"this is not a readable .xlsx workbook ({error}): save it as one, or as CSV"
        ) from None


class _StrictArchive(ZipFile):
    """A Strict Open XML workbook, with the ordinary namespaces in place of its own, for openpyxl."""

    def open(self, name: Any, *arguments: Any, **keywords: Any) -> IO[bytes]:
        with super().open(name, *arguments, **keywords) as part:
            content = part.read(LARGEST_SHEET * 10**6)
        return io.BytesIO(
            re.sub(_STRICT + rb"(\w+)/", rb"http://schemas.openxmlformats.org/\1/2006/", content)
        )


class _Book:
    def __init__(self, file: BinaryIO) -> None:
        from openpyxl.reader.excel import ExcelReader
        from openpyxl.styles.stylesheet import apply_stylesheet
        from openpyxl.xml.constants import SHARED_STRINGS

        reader = ExcelReader(file, read_only=True, data_only=True, keep_links=False)
        if "_rels/.rels" in reader.valid_files:
            with reader.archive.open("_rels/.rels") as links:
                if _STRICT in links.read(10_000):
                    reader.archive = _StrictArchive(file)
        self._archive = reader.archive
        for name in reader.valid_files:
            if name.endswith(("[Content_Types].xml", "workbook.xml", "workbook.xml.rels", "styles.xml")):
                self._check_size(name, f"its part {name}", LARGEST_OTHER)
        reader.read_manifest()
        reader.read_workbook()
        apply_stylesheet(self._archive, reader.wb)  # only a style tells a date from a number
        self._formats = {"epoch": reader.wb.epoch, "date_formats": reader.wb._date_formats}
        self._formats["timedelta_formats"] = reader.wb._timedelta_formats
        sheets = [
            (sheet, link.target)
            for sheet, link in reader.parser.find_sheets()
            if link.target in reader.valid_files and "chartsheet" not in link.Type
        ]
        self.parts: dict[str, str] = {sheet.name: part for sheet, part in sheets}
        self._shown: list[str] = [sheet.name for sheet, _ in sheets if sheet.state == "visible"]
        self._texts: list[str] = []
        self._unread = self._shared_texts(reader.package.find(SHARED_STRINGS))

    def _check_size(self, part: str, what: str, megabytes: int) -> None:
        if self._archive.getinfo(part).file_size > megabytes * 10**6:
            raise _Refusal(f"{what} unpacks to more than the limit of {megabytes} MB: save the data as CSV")

    def _shared_texts(self, entry: Any) -> Iterator[str]:
        from openpyxl.cell.text import Text
        from openpyxl.xml.functions import iterparse

        self._check_size(entry.PartName[1:], "its text", LARGEST_TEXTS)
        with self._archive.open(entry.PartName[1:]) as source:
            for _, node in iterparse(source):
                if node.tag.endswith("}si"):
                    yield Text.from_tree(node).content.replace("x005F_", "")
                    node.clear()

    def __getitem__(self, index: int) -> str:
        """A text of the table that all sheets share, which is read no further than need be."""
        self._texts += islice(self._unread, max(0, index + 1 - len(self._texts)))
        return self._texts[index]

    def named(self, wanted: str) -> str:
        numbered = {str(number): title for number, title in enumerate(self.parts, 1)}
        title = (numbered | {title.casefold(): title for title in self.parts}).get(wanted.casefold())
        if title is None:
            raise _Refusal(f"there is no sheet {wanted!r}; the sheets are {', '.join(map(repr, self.parts))}")
        return title

    def with_numbers(self) -> str:
        shown = self._shown if len(self.parts) > 1 else []
        heads = {
            title: [
                [split_unit(c)[0] for c in row.cells] for row in islice(self.rows(title, _SEARCHED), SAMPLE)
            ]
            for title in shown
        }
        tables = [title for title in shown if sum(holds_pair(row) for row in heads[title]) > 2]
        tables = tables or [t for t in shown if sum(any(map(is_number, row)) for row in heads[t]) > 2]
        if len(tables) > 1:
            raise _Refusal(
                f"the sheets {', '.join(map(repr, tables))} all hold numbers: choose one with --sheet"
            )
        return (tables or list(self.parts))[0]

    def rows(self, title: str, most: int | None = None) -> Iterator[Row]:
        """Those that are not empty, among the first `most`."""
        from openpyxl.worksheet._reader import WorkSheetParser

        class Parser(WorkSheetParser):  # type: ignore[misc]
            def parse_cell(self, element: Any) -> Any:
                cell = super().parse_cell(element)
                # A formula that gave an empty text has the type "str".
                if cell["value"] is None and element.get("t") != "str" and element.find("{*}f") is not None:
                    cell["value"] = UNCALCULATED
                return cell

        if most is None:
            self._check_size(self.parts[title], f"the sheet {title!r}", LARGEST_SHEET)
        spanned = 0
        with self._archive.open(self.parts[title]) as source:
            for number, found in islice(Parser(source, self, True, **self._formats).parse(), most):
                filled = {cell["column"]: value for cell in found if (value := _cell(cell["value"])) != ""}
                spanned += max(filled, default=0)
                if most is None and number > MOST_ROWS:
                    raise _Refusal(
                        f"the sheet {title!r} has a row numbered {number:,}, past the limit of {MOST_ROWS:,}"
                    )
                if spanned > MOST_CELLS:
                    raise _Refusal(f"the sheet {title!r} spans more cells than the limit of {MOST_CELLS:,}")
                if filled:
                    cells: list[Cell] = [""] * max(filled)
                    for column, value in filled.items():
                        cells[column - 1] = value
                    yield Row(number, tuple(cells))


def _cell(value: object) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    if isinstance(value, time):
        value = timedelta(0, value.second, value.microsecond, minutes=value.minute, hours=value.hour)
    if isinstance(value, timedelta):
        return f"{value / timedelta(hours=1)!r} h"
    return "" if value is None else str(value).strip()
