"""Arguments that are either families with values for their parameters, or a saved fit."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

import click

from ..model import Model
from ..numeric.laws.system import Structure
from ..saved import load_fit
from .options import Command, define_option, progress, rotation_option, shared_option

if TYPE_CHECKING:
    from ..inference.results.fit import Fit


@dataclass(frozen=True)
class Words:
    """A command's positional arguments: `names` of families or else a saved `fit`, then NAME=VALUE."""

    names: Sequence[str]
    fit: Fit | None
    assignments: Sequence[str]

    @property
    def saved(self) -> dict[str, Any]:
        """The parameters of the saved fit, if any."""
        return self.fit.params if self.fit else {}

    def structure(self, given: Structure | None) -> Structure | None:
        """The system that is asked for, or else that of the saved fit."""
        return given or (self.fit.structure if self.fit else None)

    def model(self, rotation: int, shared: Sequence[str]) -> Model:
        """The saved model, or the one that is named."""
        if self.fit:
            return cast("Model", self.fit.model)
        return Model(self.names[0], self.names[1], self.names[2], rotation=rotation, shared=shared)


def families_or_fit(usage: str) -> Callable[[Command], Command]:
    """Reads the families in `usage`, or FIT.json, and then NAME=VALUE; passes `words` and `shared`."""

    def decorate(command: Command) -> Command:
        @wraps(command)
        def with_words(arguments: tuple[str, ...], **rest: Any) -> Any:
            count, first = len(usage.split()), (*arguments, "")[0]
            is_alone = all("=" in word for word in arguments[1:])
            if is_alone and (Path(first).is_file() or first.lower().endswith(".json")):
                if rest.get("rotation") or rest["shared"]:
                    raise click.UsageError(f"--rotation and --shared go with {usage}, not with a saved fit")
                with progress("Reading the fit"):
                    words = Words((), load_fit(first), arguments[1:])
            elif len(arguments) < count or any("=" in word for word in arguments[:count]):
                raise click.UsageError(f"give {usage}, or the file that `symcopula fit --save` wrote")
            else:
                words = Words(arguments[:count], None, arguments[count:])
            return command(words=words, **rest)

        argument = click.argument("arguments", nargs=-1, metavar=f"({usage} | FIT.json) [NAME=VALUE]...")
        return argument(define_option(shared_option(with_words)))

    return decorate


def model_or_fit(command: Command) -> Command:
    """Reads a whole model or a saved fit, and passes `model` and `words`."""

    @wraps(command)
    def with_model(words: Words, rotation: int, shared: tuple[str, ...], **rest: Any) -> Any:
        return command(model=words.model(rotation, shared), words=words, **rest)

    return families_or_fit("COPULA STRENGTH STRESS")(rotation_option(with_model))
