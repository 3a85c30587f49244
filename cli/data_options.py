"""The argument and options of every command that reads strengths and stresses from files."""

import re
from functools import wraps
from typing import Any

import click

from ..reading.numbers import MARKS
from ..reading.pairs import read_pairs
from ..reading.rows import BLANKS
from ..saved import holds_fit
from .options import Command, system_option

_DELIMITERS = {"comma": ",", "semicolon": ";", "tab": "\t", "\\t": "\t", "blank": BLANKS, "space": BLANKS}


def _delimiter(_: click.Context, __: click.Parameter, text: str | None) -> str | None:
    delimiter = text and _DELIMITERS.get(text.lower(), text)
    if delimiter is not None and (len(delimiter) != 1 or delimiter in '"\r\n'):
        raise click.BadParameter("give comma, semicolon, tab, blank, or one character other than a quote")
    return delimiter


def _decimal(_: click.Context, __: click.Parameter, text: str | None) -> str | None:
    marks = {spelling: mark for mark, name in MARKS.items() for spelling in (mark, name)}
    if text is not None and text.lower() not in marks:
        raise click.BadParameter("give point or comma")
    return text and marks[text.lower()]


def _rows(_: click.Context, __: click.Parameter, texts: tuple[str, ...]) -> set[int]:
    numbers: set[int] = set()
    for part in (part for text in texts for part in text.split(",")):
        found = re.fullmatch(r"([1-9][0-9]{0,7})(?:-([1-9][0-9]{0,7}))?", part.strip())
        if not found or int(found[2] or found[1]) < int(found[1]):
            raise click.BadParameter("give numbers of rows, such as 14 or 3,14-16")
        numbers.update(range(int(found[1]), int(found[2] or found[1]) + 1))
    return numbers


_ROWS = {"multiple": True, "callback": _rows, "metavar": "ROWS"}
_OPTIONS: dict[str, dict[str, Any]] = {
    "columns": {
        "nargs": 2,
        "metavar": "X Y",
        "help": "Strength and stress, by name or by number from 1, or their labels; X1,X2,… for systems.",
    },
    "censored_x": {"metavar": "COLUMN", "help": "1 where the strength is right-censored, or none."},
    "censored_y": {"metavar": "COLUMN", "help": "1 where the stress is right-censored."},
    "event_x": {"metavar": "COLUMN", "help": "1 where the strength is observed, 0 where censored."},
    "event_y": {"metavar": "COLUMN", "help": "1 where the stress is observed, 0 where censored."},
    "counts": {
        "multiple": True,
        "metavar": "COLUMN",
        "help": "How often each row occurred, or none; twice for the strengths' and the stresses'.",
    },
    "by": {"metavar": "COLUMN", "help": "With one row a measurement: says strength or stress."},
    "value": {"metavar": "COLUMN", "help": "With one row a measurement: holds the measurements."},
    "specimen": {"metavar": "COLUMN", "help": "With one row a measurement: pairs the rows."},
    "ignore_units": {"is_flag": True, "help": "Go on although the units or the quantities seem to differ."},
    "keep_rows": _ROWS | {"help": "These rows are data, such as 14 or 3,14-16."},
    "skip_rows": _ROWS | {"help": "Leave these rows out."},
    "no_guess": {"is_flag": True, "help": "Drop, censor, weight and unpair nothing unasked."},
    "sheet": {"metavar": "NAME", "help": "The sheet of a workbook, by name or number."},
    "header": {"type": click.IntRange(0), "metavar": "ROW", "help": "The row of the names; 0 for none."},
    "delimiter": {"callback": _delimiter, "help": "comma, semicolon, tab, blank or any character."},
    "decimal": {"callback": _decimal, "metavar": "point|comma", "help": "The decimal mark."},
    "encoding": {"metavar": "NAME", "help": "The encoding of a text file, such as cp1250."},
}


def data_options(command: Command) -> Command:
    """Reads the arguments DATA and the options that say how, and passes `pairs`."""

    @wraps(command)
    def with_pairs(data: str, stresses: str | None, paired: bool | None, **rest: Any) -> Any:
        if holds_fit(data):
            raise ValueError(f"{data} is JSON and not a table; a saved fit goes to eval and plot")
        how = {name: rest.pop(name) for name in _OPTIONS}
        how["guess"] = not how.pop("no_guess")
        return command(
            pairs=read_pairs(
                [data, stresses] if stresses else data, paired=paired, system=rest["system"], **how
            ),
            **rest,
        )

    decorated: Command = system_option(with_pairs)
    for name, settings in reversed(_OPTIONS.items()):
        decorated = click.option(f"--{name.replace('_', '-')}", **settings)(decorated)
    pairing = click.option(
        "--paired/--unpaired",
        default=None,
        help="Whether a row's strength and stress belong together.  [default: unless both are sorted]",
    )
    return click.argument("data")(click.argument("stresses", required=False)(pairing(decorated)))
