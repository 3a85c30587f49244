"""Arguments and options that several commands share."""

from collections.abc import Callable, Iterable
from fractions import Fraction
from pathlib import Path
from typing import Any

import click
from rich.console import Console

from ..families import Copula, Margin, define
from ..numeric.laws.system import Structure
from ..symbolic.families.family_file import read_family_file

Command = Callable[..., Any]
DEFINED = "symcopula.defined"  # the key, in click's `Context.meta`, of the names that --define has added


def progress(message: str) -> Any:
    """A spinner on standard error, shown on terminals only."""
    return Console(stderr=True, markup=False).status(message)


def read_assignments(assignments: Iterable[str]) -> dict[str, Fraction]:
    """The exact values of words such as theta=0.5 and rate_x=1/3."""
    values: dict[str, Fraction] = {}
    for assignment in assignments:
        name, _, text = assignment.partition("=")
        if name in values:
            raise ValueError(f"{name} is given twice")
        try:
            # A huge exponent would be multiplied out exactly.
            if len(text.lower().partition("e")[2]) > 4:
                raise ValueError(text)
            values[name] = Fraction(text)
        except (ValueError, ZeroDivisionError):
            raise ValueError(
                f"{assignment!r} is not NAME=NUMBER with a finite number, as in theta=0.5"
            ) from None
    return values


class OutputFile(click.Path):
    """A file to be written. A missing folder is reported before any long work, and not after it."""

    def __init__(self) -> None:
        super().__init__(dir_okay=False, writable=True, path_type=Path)

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if not Path(value).parent.is_dir():
            self.fail(f"the folder {Path(value).parent} does not exist", param, ctx)
        return super().convert(value, param, ctx)


def _define(context: click.Context, _: click.Parameter, files: tuple[Path, ...]) -> None:
    for file in files:
        for kind, families in read_family_file(file).items():
            for name, keywords in families.items():
                try:
                    with progress(f"Deriving {name}"):
                        define(kind, name, keywords)
                except ValueError as error:
                    raise ValueError(f"{file}: {error}") from error
                context.meta.setdefault(DEFINED, []).append(f"{kind}s/{name}")


define_option = click.option(
    "--define",
    multiple=True,
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    expose_value=False,
    callback=_define,
    metavar="FAMILIES.toml",
    help="Add the families of this file.",
)
rotation_option = click.option("--rotation", type=int, default=0, help="Rotate the copula by 90, 180 or 270.")
shared_option = click.option("--shared", multiple=True, metavar="NAME", help="A parameter of both margins.")


def _structure(_: click.Context, __: click.Parameter, text: str | None) -> Structure | None:
    return None if text is None else Structure.of(text)


system_option = click.option(
    "--system",
    callback=_structure,
    metavar="S/K",
    help="K components under one stress, of which S must hold.",
)


def turned(family: Copula | Margin, rotation: int) -> Copula | Margin:
    """A copula at the rotation that --rotation gives. A margin cannot be rotated."""
    if isinstance(family, Copula):
        return family.rotated(rotation)
    if rotation:
        raise ValueError(f"--rotation applies to a copula, and {family.name} is a margin")
    return family
