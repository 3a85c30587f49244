"""Reads a fit that was saved as JSON."""

from __future__ import annotations

import json
import re
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .families import Copula, Margin
from .formats.family_json import rebuilt
from .model import Model, ShockModel
from .numeric.host.blame import blaming
from .numeric.host.files import read_json
from .symbolic.families.toml_file import check_format

if TYPE_CHECKING:
    from .inference.results.fit import Fit


def load_fit(path: str | PathLike[str]) -> Fit:
    """The fit that `Fit.save` or `symcopula fit --save` wrote, with its model and its data.

    Families of your own come with it, and are checked as when they were defined. Nothing is fitted again.
    """
    from .inference.results.fit import Fit
    from .inference.results.saved import FORMAT, KIND, restored

    try:
        saved = read_json(Path(path))
    except ValueError as error:
        raise ValueError(f"{path} is not a saved fit: it is not whole JSON ({error})") from None
    if not isinstance(saved, dict) or saved.get("kind") != KIND:
        raise ValueError(f"{path} is not a saved fit: write one with `symcopula fit --save` or Fit.save")
    try:
        with blaming(path):
            check_format(saved, FORMAT)
            model = _model(saved["model"])
            return Fit(model, restored(model, saved), saved["requested_method"], _gain=float(saved["gain"]))
    except (LookupError, TypeError, AttributeError) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else "an entry is of the wrong kind"
        raise ValueError(f"{path} is damaged: {cause}") from None


def holds_fit(path: str) -> bool:
    """Whether a file that a command was given is JSON, and so meant as a saved fit."""
    if not Path(path).is_file():
        return False
    with Path(path).open("rb") as file:
        start = file.read(200)
    return bool(re.match(r'\s*\{\s*"', start.decode(json.detect_encoding(start), "ignore")))


def _model(saved: Any) -> Model:
    if "shock" in saved:
        return ShockModel(saved["shock"])
    strength, stress = (Margin(rebuilt("margin", saved[role])) for role in ("strength", "stress"))
    copula = Copula(rebuilt("copula", saved["copula"]))
    return Model(copula, strength, stress, rotation=saved["rotation"], shared=saved["shared"])
