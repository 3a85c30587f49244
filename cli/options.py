"""Arguments and options that several commands share."""

from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Any

import click
from rich.console import Console

from ..families import register
from ..model import Model

Command = Callable[..., Any]


def progress(message: str) -> Any:
    """A spinner on standard error, shown on terminals only."""
    return Console(stderr=True, markup=False).status(message)


def _define(_: click.Context, __: click.Parameter, files: tuple[Path, ...]) -> None:
    for file in files:
        from ..symbolic.family_file import read_family_file

        copulas, margins = read_family_file(file)
        for group in (copulas, margins):
            for definition in group:
                with progress(f"Deriving {definition.name}"):
                    register(definition)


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


def model_options(command: Command) -> Command:
    """Reads COPULA STRENGTH STRESS and their options, and passes `model`."""

    @wraps(command)
    def with_model(
        copula: str, strength: str, stress: str, rotation: int, shared: tuple[str, ...], **rest: Any
    ) -> Any:
        return command(model=Model(copula, strength, stress, rotation=rotation, shared=shared), **rest)

    decorated = define_option(rotation_option(shared_option(with_model)))
    for name in ("stress", "strength", "copula"):
        decorated = click.argument(name)(decorated)
    return decorated
