"""Plans a study from a model and its settings, or from a TOML file."""

import json
import re
import tomllib
from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from .inference.study.design import Cell, Study, checked_cells, whole_number
from .inference.study.grid import axis_names, listed
from .model import Model, ShockModel
from .numeric.domain import suggest

FORMAT = 1
STUDIES = Path(__file__).parent / "studies"

_FAMILY_KEYS = ("copula", "strength", "stress")
_MODEL_KEYS = (*_FAMILY_KEYS, "rotation", "shared")
_SETTINGS = ("name", "parameters", "n", "methods", "censoring", "replicates", "level", "intervals")
_DESIGN_KEYS = (*_MODEL_KEYS, "shock", *_SETTINGS)
_FILE_KEYS = ("format", "title", "seed", "design", *_DESIGN_KEYS)


def study_names() -> list[str]:
    """The papers whose study files ship with the package."""
    return sorted(path.stem for path in STUDIES.glob("*.toml"))


def plan_study(source: Any, designs: str | Iterable[str] = (), rng: Any = None, **settings: Any) -> Study:
    """The study that `simulate` runs for these arguments; a setting of None is left as it was."""
    given = {key: value for key, value in settings.items() if value is not None}
    if isinstance(source, Model):
        study = Study(tuple(checked_cells(source, isinstance(source, ShockModel), **given)))
    elif isinstance(source, str | PathLike):
        study = _read(source, given)
    else:
        raise ValueError(f"a study is a Model, a study file or a paper's name, not {source!r:.80}")
    wanted = listed(designs)
    for name in wanted:
        if name not in study.designs:
            raise ValueError(f"the study has no design {name!r}; {suggest(name, study.designs)}")
    cells = tuple(cell for cell in study.cells if not wanted or cell.design.name in wanted)
    if isinstance(rng, np.random.Generator | np.random.SeedSequence):
        rng = np.random.default_rng(rng).integers(2**53)
    return Study(cells, study.seed if rng is None else whole_number("the seed", rng, 0), study.title)


def _read(source: str | PathLike[str], given: Mapping[str, Any]) -> Study:
    path = STUDIES / f"{source}.toml" if source in study_names() else Path(source)
    if not path.exists():
        raise ValueError(f"{source} is neither a file nor a paper; {suggest(source, study_names())}")
    try:
        content = path.read_bytes()
        text = content.decode(json.detect_encoding(content))  # UTF-8, 16 or 32, as an editor chose
        return _study(tomllib.loads(re.sub("\r\n?", "\n", text)), given)
    except UnicodeDecodeError as error:
        raise ValueError(f"{source}: byte {error.start} is not Unicode text: save it as UTF-8") from None
    except ValueError as error:
        raise ValueError(f"{source}: {error}") from None


def _study(file: Mapping[str, Any], given: Mapping[str, Any]) -> Study:
    if (version := file.get("format", FORMAT)) != FORMAT or isinstance(version, bool):
        raise ValueError(f"it has format {version!r}, but this symcopula reads format {FORMAT}")
    _check_keys(file, _FILE_KEYS)
    tables = file.get("design") or [{}]
    if not isinstance(tables, list) or not all(isinstance(table, dict) for table in tables):
        raise ValueError("each design needs a table headed [[design]]")
    cells: list[Cell] = []
    for number, table in enumerate(tables, 1):
        try:
            _check_keys(table, _DESIGN_KEYS)
            added = _cells(_overridden(_overridden(file, table), given))
            if any(cell.design.name == added[0].design.name for cell in cells):
                raise ValueError(f"an earlier design is also called {added[0].design.name!r}: set its name")
        except ValueError as error:
            raise ValueError(f"design {number}: {error}" if table else error) from None
        cells += added
    return Study(tuple(cells), whole_number("seed", file.get("seed", 0), 0), _text(file, "title"))


def _overridden(settings: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """`settings` with `changes`; of the parameters, only those that are named again are replaced."""
    merged, old, new = {**settings, **changes}, settings.get("parameters"), changes.get("parameters")
    if isinstance(old, Mapping) and isinstance(new, Mapping):
        named = {name for key in new for name in axis_names(key)}
        merged["parameters"] = {key: old[key] for key in old if named.isdisjoint(axis_names(key))} | dict(new)
    return merged


def _cells(keys: Mapping[str, Any]) -> list[Cell]:
    model: Model
    if "shock" in keys:
        if clash := [key for key in _MODEL_KEYS if key in keys]:
            raise ValueError(f"shock is a whole model, and takes no {clash[0]}")
        model = ShockModel(_text(keys, "shock"))
    elif missing := [key for key in _FAMILY_KEYS if key not in keys]:
        raise ValueError(f"{missing[0]} is missing: a model is a copula, a strength and a stress, or a shock")
    else:
        copula, strength, stress = (_text(keys, key) for key in _FAMILY_KEYS)
        shared = listed(keys.get("shared", ()))
        model = Model(copula, strength, stress, rotation=keys.get("rotation"), shared=shared)
    settings = {key: keys[key] for key in _SETTINGS if key in keys} | {"name": _text(keys, "name")}
    return checked_cells(model, "shock" in keys, **settings)


def _text(keys: Mapping[str, Any], key: str) -> str:
    if not isinstance(value := keys.get(key, ""), str):
        raise ValueError(f"{key} must be text in quotes, not {value!r:.80}")
    return value


def _check_keys(keys: Iterable[str], known: tuple[str, ...]) -> None:
    for key in keys:
        if key not in known:
            raise ValueError(f"unknown key {key!r}; {suggest(key, known)}")
