"""Plans a study from a model and its settings, or from a TOML file."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from ..inference.study.design import Cell, Study, checked_cells, whole_number
from ..inference.study.grid import axis_names, listed
from ..model import Model, ShockModel
from ..numeric.host.blame import blaming
from ..numeric.laws.system import Structure
from ..numeric.terms.domain import suggest
from ..symbolic.families.toml_file import check_format, check_keys, read_toml
from ..system import System

FORMAT = 1
STUDIES = Path(__file__).parent / "studies"

_FAMILY_KEYS = ("copula", "strength", "stress")
_MODEL_KEYS = (*_FAMILY_KEYS, "rotation", "shared")
_SETTINGS = (
    "parameters",
    "n",
    "methods",
    "censoring",
    "replicates",
    "level",
    "intervals",
    "interval_method",
    "paired",
    "system",
    "components",
)
_DESIGN_KEYS = ("name", *_MODEL_KEYS, "shock", *_SETTINGS)
_FILE_KEYS = ("format", "title", "seed", "design", *_DESIGN_KEYS)

Designs = dict[str, tuple[Model, dict[str, Any]]]  # by name, the model and its settings


def study_names() -> list[str]:
    """The papers whose study files ship with the package."""
    return sorted(path.stem for path in STUDIES.glob("*.toml"))


def plan_study(source: Any, designs: str | Iterable[str] = (), rng: Any = None, **settings: Any) -> Study:
    """The study that `simulate` runs for these arguments; a setting of None is left as it was."""
    given, wanted = {key: value for key, value in settings.items() if value is not None}, listed(designs)
    if isinstance(source, System):
        source, given = source.model, {"system": source.structure} | given
    if isinstance(source, Model):
        study = Study(_cells({_name(source, given): (source, given)}, wanted))
    elif isinstance(source, str | PathLike):
        path = STUDIES / f"{source}.toml" if source in study_names() else Path(source)
        if not path.exists():
            raise ValueError(f"{source} is neither a file nor a paper; {suggest(source, study_names())}")
        with blaming(source):
            study = _study(read_toml(path), given, wanted)
    else:
        raise ValueError(f"a study is a Model, a System, a study file or a paper's name, not {source!r:.80}")
    if isinstance(rng, np.random.Generator | np.random.SeedSequence):
        rng = np.random.default_rng(rng).integers(2**53)
    return study if rng is None else replace(study, seed=whole_number("the seed", rng, 0))


def _study(file: Mapping[str, Any], given: Mapping[str, Any], wanted: list[str]) -> Study:
    check_format(file, FORMAT)
    check_keys(file, _FILE_KEYS, "the file")
    tables = file.get("design") or [{}]
    if not isinstance(tables, list) or not all(isinstance(table, dict) for table in tables):
        raise ValueError("each design needs a table headed [[design]]")
    designs: Designs = {}
    for number, table in enumerate(tables, 1):
        with blaming(f"design {number}" if len(tables) > 1 else None):
            check_keys(table, _DESIGN_KEYS, "[[design]]")
            keys = _overridden(_overridden(file, table), given)
            model = _model(keys)
            if (name := _text(keys, "name") or _name(model, keys)) in designs:
                raise ValueError(f"an earlier design is also called {name!r}: set its name")
        designs[name] = model, {key: keys[key] for key in _SETTINGS if key in keys}
    return Study(_cells(designs, wanted), whole_number("seed", file.get("seed", 0), 0), _text(file, "title"))


def _name(model: Model, settings: Mapping[str, Any]) -> str:
    return System(model, *Structure.of(settings["system"])).name if "system" in settings else model.name


def _cells(designs: Designs, wanted: list[str]) -> tuple[Cell, ...]:
    for name in wanted:
        if name not in designs:
            raise ValueError(f"the study has no design {name!r}; {suggest(name, designs)}")
    cells = []
    for name, (model, settings) in designs.items():
        if name in wanted or not wanted:
            with blaming(f"design {name}" if len(designs) > 1 else None):
                cells += checked_cells(name, model, isinstance(model, ShockModel), **settings)
    return tuple(cells)


def _overridden(settings: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """`settings` with `changes`; of the parameters, only those that are named again are replaced."""
    merged, old, new = {**settings, **changes}, settings.get("parameters"), changes.get("parameters")
    if isinstance(old, Mapping) and isinstance(new, Mapping):
        named = {name for key in new for name in axis_names(key)}
        merged["parameters"] = {key: old[key] for key in old if named.isdisjoint(axis_names(key))} | dict(new)
    return merged


def _model(keys: Mapping[str, Any]) -> Model:
    if "shock" in keys:
        if clash := [key for key in _MODEL_KEYS if key in keys]:
            raise ValueError(f"shock is a whole model, and takes no {clash[0]}")
        return ShockModel(_text(keys, "shock"))
    if missing := [key for key in _FAMILY_KEYS if key not in keys]:
        raise ValueError(f"{missing[0]} is missing: a model is a copula, a strength and a stress, or a shock")
    copula, strength, stress = (_text(keys, key) for key in _FAMILY_KEYS)
    return Model(
        copula, strength, stress, rotation=keys.get("rotation"), shared=listed(keys.get("shared", ()))
    )


def _text(keys: Mapping[str, Any], key: str) -> str:
    if not isinstance(value := keys.get(key, ""), str):
        raise ValueError(f"{key} must be text in quotes, not {value!r:.80}")
    return value
