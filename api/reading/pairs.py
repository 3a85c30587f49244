"""Strengths and stresses from one file or two."""

import io
import re
import sys
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from numbers import Integral
from os import PathLike
from pathlib import Path
from typing import Any, BinaryIO, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..datasets import CREDITS, dataset_file
from ..inference.data.checks import are_sorted
from ..inference.data.sample import FEWEST_PAIRS, ROLES
from ..numeric.backends.table import Array
from ..numeric.host.blame import blaming
from ..numeric.host.files import LARGEST_FILE, opened_within
from ..numeric.host.notices import warn
from ..numeric.laws.system import Structure
from .columns import CHOOSE, Columns, Wanted
from .doubts import Doubt, list_rows
from .layout import find_layout
from .long import find_kinds, read_long
from .names import role_of
from .numbers import MARKS
from .rows import SAMPLE, read_text_grid, starts_with
from .systems import in_runs, owners, read_side_by_side, system_hint
from .table import Table
from .turning import in_columns
from .variable import Variable, check_kinds, check_units
from .workbook import read_workbook

Source: TypeAlias = str | PathLike[str]

_CREDIT = "The data are from"
_KEYWORDS = {
    "(censored|event)-x or -y": r"\1_x= or \1_y=",
    "censored-x none": 'censored_x="none"',
    r"(censored|event)-([xy])(?: (\d+|COLUMN))?": r"\1_\2=\3",
    r"(keep|skip)-rows(?: ([\d,]*\d))?": r"\1_rows=[\2]",
    "no-guess": "guess=False",
    "columns (first|second) (first|second)": r'columns=("\1", "\2")',
    "columns STRENGTH STRESS": "columns=(STRENGTH, STRESS)",
    "decimal point or comma": 'decimal="." or ","',
    "counts none": 'counts="none"',
    "ignore-units": "ignore_units=True",
    r"system S/(\d+)": r"system=(S, \1)",
    "unpaired": "paired=False",
    "paired": "paired=True",
    r"(by|value|counts|specimen|header) (\d+|COLUMN|ROW)": r"\1=\2",
    "(by|columns|counts|encoding|header|sheet|specimen|system)": r"\1=",
}


@dataclass(frozen=True)
class Pairs:
    """Strengths `x` and stresses `y`, with the names of their columns and the file's number for each row.

    The other arrays, and `paired`, are the arguments of `Model.fit` with those names, or None. NaN is a
    missing partner. `notes` must be shown to the user; the `doubts` are those of them that name a guess which
    could change the answer. Whole systems have an entry for each strength, with the stress repeated, and
    `systems` numbers them.
    """

    source: str
    names: tuple[str, str]
    x: Array
    y: Array
    censored_x: NDArray[np.bool_] | None
    censored_y: NDArray[np.bool_] | None
    rows: NDArray[np.int_]
    notes: tuple[str, ...]
    stress_rows: NDArray[np.int_] | None = None
    upper_x: Array | None = None
    upper_y: Array | None = None
    counts: tuple[Array | None, Array | None] | None = None
    paired: bool | None = None
    systems: NDArray[np.intp] | None = None
    doubts: tuple[str, ...] = ()

    def locate(self, message: str) -> str:
        """`message`, with the file's own row and column in place of each `x[3]` or `y[3]`."""

        def place(match: re.Match[str]) -> str:
            rows = self.stress_rows if match[1] == "y" and self.stress_rows is not None else self.rows
            return self.names[match[1] == "y"] + (f" in row {rows[int(match[2])]}" if match[2] else "")

        return re.sub(
            r"\b([xy])(?:\[([0-9]+)\]|(?= (?:is constant|is censored|holds|has one)))", place, message
        )


def read_data(
    source: Source | Sequence[Source],
    columns: Sequence[str | int | Sequence[str | int]] | None = None,
    *,
    censored_x: str | int | None = None,
    censored_y: str | int | None = None,
    event_x: str | int | None = None,
    event_y: str | int | None = None,
    sheet: str | int | None = None,
    header: int | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    counts: str | int | Sequence[str | int] | None = None,
    paired: bool | None = None,
    by: str | int | None = None,
    value: str | int | None = None,
    specimen: str | int | None = None,
    ignore_units: bool = False,
    system: tuple[int, int] | str | None = None,
    keep_rows: Iterable[int] = (),
    skip_rows: Iterable[int] = (),
    guess: bool = True,
) -> Pairs:
    """The data of a text file, a workbook, a bundled data set, standard input ("-"), or a list of two files.

    Give the result to `compare` or `Model.fit` as it is. Columns go by name or by number from 1. A 1 means
    censored in a `censored_` column, and observed in an `event_` column. In a table with one row a
    measurement, `by`, `value` and `specimen` are columns, and `columns` the two labels in `by`.
    With `system=(s, k)` the file may hold whole systems, and the first of `columns` be a list of k.

    `header` is the row of the names, or 0 for none. `keep_rows` are data whatever they look like, and
    `skip_rows` are not. What is not given is detected; `guess=False` drops, censors, weights and unpairs
    nothing unasked. What was left out or guessed is in the result's `notes`, and is raised as a warning.
    The guesses that could change the answer come first, and are also in `doubts`.
    """
    if columns is not None and (isinstance(columns, str) or len(columns) != 2):
        raise ValueError(f"columns must be two names or numbers, the strength's first, not {columns!r:.80}")
    if delimiter is not None and (len(delimiter) != 1 or delimiter in '"\r\n'):
        raise ValueError(f"delimiter must be one character other than a quote, not {delimiter!r:.80}")
    if decimal is not None and decimal not in MARKS:
        raise ValueError(f'decimal must be "." or ",", not {decimal!r:.80}')
    if header is not None and (not isinstance(header, Integral) or header < 0):
        raise ValueError(f"header must be the number of a row, or 0 for none, not {header!r:.80}")
    named = {"censored_x": censored_x, "censored_y": censored_y, "event_x": event_x, "event_y": event_y}
    named |= {"sheet": sheet, "by": by, "value": value, "specimen": specimen}
    how: dict[str, Any] = {key: str(v) for key, v in named.items() if v is not None}
    counted = () if counts is None else [counts] if isinstance(counts, str | int) else counts
    how |= {"counts": list(map(str, counted)), "paired": paired, "ignore_units": ignore_units}
    how |= {"header": header, "delimiter": delimiter, "decimal": decimal, "encoding": encoding}
    how |= {"keep_rows": _row_numbers(keep_rows), "skip_rows": _row_numbers(skip_rows), "guess": guess}
    try:
        names = [
            ",".join(map(str, np.atleast_1d(np.array(c, object))))
            for c in (() if columns is None else columns)
        ]
        how["system"] = None if system is None else Structure.of(system)
        pairs = read_pairs(source, (names[0], names[1]) if names else None, **how)
    except ValueError as error:
        raise ValueError(_with_keywords(str(error))) from None
    notes, doubts = (tuple(map(_with_keywords, texts)) for texts in (pairs.notes, pairs.doubts))
    pairs = replace(pairs, notes=notes, doubts=doubts)
    for note in pairs.notes:
        if not note.startswith(_CREDIT):
            warn(UserWarning(f"{pairs.source}: {note}"))
    return pairs


def _row_numbers(given: Iterable[int]) -> set[int]:
    numbers = list(given) if isinstance(given, Iterable) else [given]
    if not all(isinstance(number, Integral) and number > 0 for number in numbers):
        raise ValueError(f"keep_rows and skip_rows must be numbers of rows, from 1, not {given!r:.80}")
    return set(numbers)


def _with_keywords(message: str) -> str:
    """`message`, with the keyword in place of each option of the command that it names."""
    for option, keyword in _KEYWORDS.items():
        message = re.sub(rf"(?<!\S)--{option}", keyword, message)
    return message


def read_pairs(
    source: Source | Sequence[Source],
    columns: tuple[str, str] | None = None,
    *,
    censored_x: str | None = None,
    censored_y: str | None = None,
    event_x: str | None = None,
    event_y: str | None = None,
    counts: Sequence[str] = (),
    paired: bool | None = None,
    by: str | None = None,
    value: str | None = None,
    specimen: str | None = None,
    ignore_units: bool = False,
    system: Structure | None = None,
    guess: bool = True,
    **format_: Any,
) -> Pairs:
    """As `read_data`, for the commands: its messages name their options, and it raises no warning."""
    for letter, censored, event in (("x", censored_x, event_x), ("y", censored_y, event_y)):
        if censored and event:
            raise ValueError(f"give --censored-{letter} or --event-{letter}, not both")
    sources = [source] if isinstance(source, str | PathLike) else list(source)
    if len(sources) not in (1, 2) or len(counts) > 2:
        raise ValueError("give one file or two, the strengths' first, and likewise at most two --counts")
    flags = [(censored_x or event_x, 0 if event_x else 1), (censored_y or event_y, 0 if event_y else 1)]
    wanted, notes = Wanted(columns, flags, counts, paired, by, value, specimen, guess), list[str]()
    if len(sources) == 2 and format_.get("skip_rows"):
        raise ValueError("--skip-rows is for one file; with two, put # at the start of a row to leave it out")
    tables = [_table(each, notes, wanted, len(sources) == 2, **format_) for each in sources]
    if len(tables) == 2:
        strength, stress = _of_two_files(sources, tables, wanted, notes)
        paired = bool(paired)
    with blaming(name := " and ".join(map(_title, sources))):
        k, whole = system.k if system else 0, None
        if len(tables) == 1:
            found = Columns(tables[0], wanted, notes)
            whole = read_side_by_side(found, k, ignore_units) if k else None
            strength, stress, paired = (*whole, True) if whole else _of_one_file(found)
        if not ignore_units:
            check_units(strength, stress)
            if guess and strength.low.size and stress.low.size and not (strength.units and stress.units):
                check_kinds(strength, stress, bool(columns), notes)
        if whole or (guess and paired is not False and in_runs(stress, k, notes)):
            return replace(
                _together(name, strength, stress, True, notes), systems=owners(strength, stress, k)
            )
        is_sorted = paired is None and are_sorted(strength.values, stress.values)
        if is_sorted and guess:
            note = (
                f"{strength.name!r} and {stress.name!r} are both sorted, so they count as two separate "
                "samples unless a named copula needs pairs. Settle it with --paired or --unpaired."
            )
            notes.append(Doubt(note))
        elif is_sorted:
            paired = True
        return _together(name, strength, stress, paired, notes)


def _title(source: Source) -> str:
    return "standard input" if source == "-" else str(source)


def _table(
    source: Source,
    notes: list[str],
    wanted: Wanted,
    is_one_sample: bool,
    sheet: str | None = None,
    header: int | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    keep_rows: Collection[int] = (),
    skip_rows: Collection[int] = (),
) -> Table:
    place = _place(source, notes)
    with blaming(_title(source)), opened_within(place, LARGEST_FILE) as file:
        if starts_with(file, b"PK\x03\x04"):
            grid = read_workbook(file, sheet)
        else:
            grid = read_text_grid(file, sheet=sheet, delimiter=delimiter, encoding=encoding)
        if skip_rows:
            if absent := sorted(set(skip_rows).difference(row.number for row in grid.rows)):
                raise ValueError(f"there is nothing to skip in {list_rows(absent)}")
            notes.append(f"Left out as asked: {list_rows(sorted(skip_rows))}.")
            grid = replace(grid, rows=[row for row in grid.rows if row.number not in skip_rows])
        stands = wanted.columns or header or not wanted.guess
        upright = grid if stands else in_columns(grid, is_one_sample)
        # Rows that were turned need not be of one length.
        rows = upright if upright is grid else replace(upright, delimiter=None)
        layout = find_layout(rows, header, keep_rows, wanted.guess)
        table = Table(layout, grid.delimiter, decimal)
    own = [*upright.notes, *table.layout.notes]
    notes += _of_file(_title(source), own) if is_one_sample else own
    return table


def _of_file(source: str, notes: list[str]) -> list[str]:
    """The notes on one of two files, each under its name."""
    return [type(note)(f"{Path(source).name}: {note}") for note in notes]


def _place(source: Source, notes: list[str]) -> Path | BinaryIO:
    if source == "-":
        return sys.stdin.buffer
    path, name = Path(source), str(source).lower()
    if name in CREDITS and not path.is_file():
        notes.append(f"{_CREDIT} {CREDITS[name]}.")
        return io.BytesIO(dataset_file(name).read_bytes())
    if not path.exists():
        raise ValueError(f"there is no file {source}, and the bundled data sets are {' and '.join(CREDITS)}")
    return path


def _of_one_file(columns: Columns) -> tuple[Variable, Variable, bool | None]:
    table, wanted = columns.table, columns.wanted
    if kinds := find_kinds(columns):
        return read_long(columns, kinds)
    others = [column for column in columns.free if column not in (*columns.measured, *columns.labels)]
    others = [column for column in others if table.full_name(column) or any(table.labels(column, SAMPLE))]
    others = [column for column in others if not table.has_outcomes(column)]
    is_single = len(columns.measured) == 1 and not columns.named()
    if wanted.columns:
        chosen = dict(enumerate(map(table.find, wanted.columns)))
    elif columns.is_tally():
        chosen = dict.fromkeys((0, 1), columns.measured[0])
    elif is_single and (not others or role_of(table.full_name(columns.measured[0])) is not None):
        chosen = {role_of(table.full_name(columns.measured[0])) or 0: columns.measured[0]}
        for column in columns.labels:
            if column in table.layout.numeric and not table.identifies(column):
                columns.doubt(
                    f"{table.name(column)!r} only rises, so it was taken to number the rows. "
                    f"Only if it is the other variable, give {CHOOSE}."
                )
    else:
        try:
            chosen = dict(enumerate(columns.likely()))
        except ValueError as error:
            raise ValueError(f"{error}{system_hint(columns)}") from None
    if len(set(chosen.values())) < len(chosen) and not columns.is_tally():
        raise ValueError(f"strength and stress are both column {table.listing([chosen[0]])}")
    if wanted.columns and not wanted.counts and set(chosen.values()) & set(columns.counts):
        columns.counts = []
    strength, stress = (
        columns.read(chosen[side], side) if side in chosen else Variable.absent(role)
        for side, role in enumerate(ROLES)
    )
    for side, column in chosen.items():
        variable = (strength, stress)[side]
        values = variable.low[variable.seen]
        if len(values) >= FEWEST_PAIRS and values.min() == values.max() > -np.inf:
            raise ValueError(f"column {table.listing([column])} is constant: every value is {values[0]:g}")
    columns.remark_on_the_rest(list(chosen.values()), [v for v in (strength, stress) if v.low.size])
    if columns.is_tally() and chosen[0] == chosen[1]:
        strength, stress = (
            replace(v, name=f"{role} {v.name}") for role, v in zip(ROLES, (strength, stress), strict=True)
        )
    are_apart = len(chosen) == 1 or columns.counts_for(chosen[0], 0) != columns.counts_for(chosen[1], 1)
    if wanted.paired is not None:
        return strength, stress, wanted.paired
    # A further measurement in no order shows that each row is one record, even if these two are sorted.
    has_records = any(not table.is_sorted(c) for c in columns.measured if c not in chosen.values())
    if not are_apart and has_records and are_sorted(strength.values, stress.values):
        return strength, stress, True
    return strength, stress, False if are_apart else None


def _of_two_files(
    sources: list[Source], tables: list[Table], wanted: Wanted, notes: list[str]
) -> list[Variable]:
    """The strengths' file comes first, unless the columns' names or the files' say the opposite."""

    order = [0, 1]
    if not wanted.columns:
        plain = [Columns(table, replace(wanted, counts=()), [], []) for table in tables]
        titles = [
            [" ".join(map(c.table.full_name, c.measured)) for c in plain],
            [Path(s).stem for s in sources],
        ]
        roles = next((found for names in titles if len({*(found := [*map(role_of, names)])}) == 2), [0, 1])
        if roles[0] == 1 or roles[1] == 0:
            order.reverse()
            notes.append(
                f"By the names, the strengths were taken from the second file, {_title(sources[1])}."
            )
    variables = []
    for side, index in enumerate(order):
        source, own = _title(sources[index]), list[str]()
        with blaming(source):
            columns = Columns(tables[index], wanted, own, [side])
            column = columns.table.find(wanted.columns[side]) if wanted.columns else columns.only(CHOOSE)
            variable = columns.read(column, side)
        columns.remark_on_the_rest([column], [variable])
        notes += _of_file(source, own)
        variables.append(replace(variable, name=f"{variable.name} of {Path(source).name}"))
    return variables


def _together(
    source: str, strength: Variable, stress: Variable, paired: bool | None, notes: list[str]
) -> Pairs:
    if paired is False:
        strength, stress = strength[strength.seen], stress[stress.seen]
    elif len(strength.low) != len(stress.low):
        sizes = f"{len(strength.low)} strengths and {len(stress.low)} stresses"
        raise ValueError(f"--paired takes the rows in order, but there are {sizes}")
    else:
        kept = strength.seen | stress.seen
        if not kept.all():
            rows = np.maximum(strength.rows, stress.rows)[~kept].tolist()
            notes.append(
                f"Left out {len(rows)} of {len(kept)} rows, which have neither value: {list_rows(rows)}."
            )
        strength, stress = strength[kept], stress[kept]
    counts = None if strength.counts is None and stress.counts is None else (strength.counts, stress.counts)
    if counts and paired is not False:
        both = [
            np.ones(len(strength.low)) * v.seen if v.counts is None else v.counts for v in (strength, stress)
        ]
        counts = tuple(np.where([strength.seen, stress.seen], both, both[::-1]))
    if not counts and max(strength.seen.sum(), stress.seen.sum()) < FEWEST_PAIRS:
        found = (
            f"{strength.name} and {stress.name} have {strength.seen.sum()} and {stress.seen.sum()} value(s)"
        )
        raise ValueError(
            " ".join([f"too few rows: {found}, and at least {FEWEST_PAIRS} are needed.", *notes])
        )
    doubts = tuple(dict.fromkeys(str(note) for note in notes if isinstance(note, Doubt)))
    return Pairs(
        source,
        (strength.name, stress.name),
        strength.low,
        stress.low,
        strength.flags(),
        stress.flags(),
        strength.rows,
        tuple(dict.fromkeys([*doubts, *map(str, notes)])),
        stress.rows,
        strength.upper(),
        stress.upper(),
        counts,
        paired,
        doubts=doubts,
    )
