"""The families that a comparison tries for whatever part of the model is not named."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from . import families
from .families import Copula, Margin
from .inference.estimators.stated import check_fixed, with_tau
from .inference.survey.candidates import Dependence
from .inference.survey.levels import LOGIT
from .model import Model

# Each of these keeps its shape when the unit changes.
MARGINS = (
    "exponential", "weibull", "gamma", "lognormal", "normal", "gumbel_max", "gumbel_min", "frechet",
    "lomax", "inverse_lomax", "weibull3",
)  # fmt: skip
_FEWEST_FOR_A_THRESHOLD = 10
# Each rotation to try, and the signs of the dependence for which it is.
_AS_IS: dict[int, tuple[int, ...]] = {0: (1, -1)}
_TURNED: dict[int, tuple[int, ...]] = {0: (1,), 180: (1,), 90: (-1,), 270: (-1,)}
COPULAS: dict[str, Mapping[int, tuple[int, ...]]] = {
    **dict.fromkeys(("independence", "gaussian", "frank", "fgm", "amh"), _AS_IS),
    **dict.fromkeys(("clayton", "gumbel", "joe", "bb1"), _TURNED),
    "gumbel_exponential": {0: (-1,)},
}


def usual_margins(size: int, shared: Sequence[str] = ()) -> list[str]:
    """The usual margins and the user's own that suit so many values and have the `shared` names."""
    usual = [name for name in MARGINS if name != "weibull3" or size >= _FEWEST_FOR_A_THRESHOLD]
    names = list(dict.fromkeys([*usual, *families.defined_names("margin")]))
    able = [name for name in names if families.margin(name).parameters.keys() >= set(shared)]
    if not able:
        raise ValueError(f"none of the usual margins has {' and '.join(map(repr, shared))} to share")
    return able


def copulas_to_try(
    named: Sequence[Any] = (), rotations: Sequence[int] = ()
) -> list[tuple[Copula, tuple[int, ...]]]:
    """Each with the signs of the dependence for which it is tried."""
    usual = COPULAS | dict.fromkeys(families.defined_names("copula"), _AS_IS)
    if named or rotations:
        turns: Iterable[int | None] = rotations or [None]
        return [(families.copula(c, rotation=turn), (1, -1)) for c in named or usual for turn in turns]
    return [(families.copula(c, rotation=turn), signs) for c in usual for turn, signs in usual[c].items()]


def dependence(
    copula: Copula,
    signs: tuple[int, ...],
    backend: str,
    fixed: Mapping[str, float] | None = None,
    tau: float | None = None,
) -> Dependence:
    """A copula as a survey takes it, with those of the `fixed` values that are its own."""
    known = {name: value for name, value in (fixed or {}).items() if name in copula.parameters}
    check_fixed(copula, known)
    model = Model(copula, Margin(LOGIT), Margin(LOGIT), backend=backend)
    return Dependence(model, with_tau(copula, known, tau), signs)
