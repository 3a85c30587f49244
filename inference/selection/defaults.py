"""The families that a comparison tries for whatever part of the model is not named."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal, NamedTuple

from ...numeric.formulas.graph import walk
from ...numeric.laws.copula import Copula
from ...numeric.laws.joint import Joint
from ...numeric.laws.margin import Margin
from ...numeric.terms.recipes import Recipes
from ..estimators.stated import check_fixed, with_tau
from ..survey.candidates import Dependence
from ..survey.levels import LOGIT

# Each of these keeps its shape when the unit changes.
MARGINS = (
    "exponential", "weibull", "gamma", "lognormal", "normal", "gumbel_max", "gumbel_min", "frechet",
    "lomax", "inverse_lomax", "weibull3", "log_logistic", "logistic",
)  # fmt: skip
_FEWEST_FOR_MORE = 10  # values, for more than two parameters or for a threshold
_EITHER = (1, -1)
# Each rotation to try, and the signs of the dependence for which it is.
_AS_IS: dict[int, tuple[int, ...]] = {0: _EITHER}
_TURNED: dict[int, tuple[int, ...]] = {0: (1,), 180: (1,), 90: (-1,), 270: (-1,)}
COPULAS: dict[str, Mapping[int, tuple[int, ...]]] = {
    **dict.fromkeys(("independence", "gaussian", "frank", "fgm", "amh", "student"), _AS_IS),
    **dict.fromkeys(("clayton", "gumbel", "joe", "bb1"), _TURNED),
    "gumbel_exponential": {0: (-1,)},
}
# A search in df costs a hundred times as much, and mostly runs off towards Gauss's copula.
_HELD: dict[str, Sequence[Mapping[str, float]]] = {"student": ({"df": 3.0}, {"df": 6.0})}


class Families(NamedTuple):
    """The functions that find families by name, the user's own among them, and that build laws."""

    copula: Callable[..., Copula]
    margin: Callable[..., Margin]
    defined_names: Callable[[Literal["copula", "margin"]], Sequence[str]]
    margin_from: Callable[[Recipes], Margin]
    model: Callable[..., Joint]


class Trial(NamedTuple):
    """A copula, the `signs` of the dependence for which it is tried, and values at which it is `held`."""

    copula: Copula
    signs: tuple[int, ...] = _EITHER
    held: Mapping[str, float] = {}

    def dependence(
        self,
        families: Families,
        backend: str,
        fixed: Mapping[str, float] | None = None,
        tau: float | None = None,
    ) -> Dependence:
        """As a survey takes it, with those of the `fixed` values that are its own."""
        given = {**self.held, **(fixed or {})}
        known = {name: value for name, value in given.items() if name in self.copula.parameters}
        check_fixed(self.copula, known)
        logit = families.margin_from(LOGIT)
        model = families.model(self.copula, logit, logit, backend=backend)
        return Dependence(model, with_tau(self.copula, known, tau), self.signs)


def usual_margins(families: Families, shared: Sequence[str] = ()) -> list[str]:
    """The usual margins and the user's own that have the `shared` names."""
    names = list(dict.fromkeys([*MARGINS, *families.defined_names("margin")]))
    able = [name for name in names if families.margin(name).parameters.keys() >= set(shared)]
    if not able:
        raise ValueError(f"none of the usual margins has {' and '.join(map(repr, shared))} to share")
    return able


def why_too_few(margin: Margin, size: int) -> str | None:
    """Why so many values cannot speak for this margin against others, if they cannot."""
    if size >= _FEWEST_FOR_MORE:
        return None
    has_threshold = not set(margin.terms.values).isdisjoint(walk(list(margin.terms.support())))
    if not has_threshold and len(margin.parameters) <= 2:
        return None
    what = "a threshold" if has_threshold else "more than two parameters"
    return f"a margin with {what} is tried from {_FEWEST_FOR_MORE} values on, or if it is named"


def copulas_to_try(
    families: Families, named: Sequence[Any] = (), rotations: Sequence[int] = ()
) -> list[Trial]:
    """The `named` ones as they are, or else the usual copulas and the user's own."""
    if named:
        angles: Sequence[int | None] = list(rotations) or [None]
        return [Trial(families.copula(c, rotation=angle)) for c in named for angle in angles]
    own = families.defined_names("copula")
    return [
        Trial(families.copula(name, rotation=turn), signs, held)
        for name, turns in (COPULAS | dict.fromkeys(own, _AS_IS)).items()
        for turn, signs in (dict.fromkeys(rotations, _EITHER) or turns).items()
        for held in (_HELD[name] if name in _HELD and name not in own else [{}])
    ]
