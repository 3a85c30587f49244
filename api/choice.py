"""Model choice: which candidates are worth fitting to a sample, and in which order."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import product
from typing import TYPE_CHECKING, Any

from . import families
from .families import Copula, Margin
from .model import Model

if TYPE_CHECKING:
    from .inference.compare import MarginScore
    from .inference.comparison import Comparison
    from .inference.sample import Sample

# Each of these keeps its shape when the unit changes, and has a support that no parameter moves.
MARGINS = (
    "exponential", "weibull", "gamma", "lognormal", "normal", "gumbel_max", "frechet",
    "lomax", "inverse_lomax",
)  # fmt: skip
# The rotations to try where the dependence is positive, and where it is negative.
_AS_IS, _TURNED = ((0,), (0,)), ((0, 180), (90, 270))
COPULAS = {
    **dict.fromkeys(("independence", "gaussian", "frank", "fgm", "amh"), _AS_IS),
    **dict.fromkeys(("clayton", "gumbel", "joe", "bb1"), _TURNED),
    "gumbel_exponential": ((), (0,)),
}
_RIVALS, _RIVAL_GAP = 3, 4.0  # how many margins, and how far behind the best, are tried in a whole model
_WORTH_COMPILING = 200_000  # pairs; a comparison needs dozens of kernels, each for a moment


def compare(
    x: Any,
    y: Any,
    *,
    copula: str | Copula | Iterable[str | Copula] | None = None,
    strength: str | Margin | Iterable[str | Margin] | None = None,
    stress: str | Margin | Iterable[str | Margin] | None = None,
    rotation: int | Iterable[int] | None = None,
    shared: str | Iterable[str] = (),
    models: Iterable[Model] = (),
    method: str = "ifm",
    criterion: str = "aic",
    level: float = 0.95,
    censored_x: Any = None,
    censored_y: Any = None,
) -> Comparison:
    """Fits candidate models to strengths `x` and stresses `y`, and ranks them by "aic" or "bic".

    `copula`, `strength`, `stress` and `rotation` each take one value or several, and all their combinations
    are fitted. What is left out is chosen from the usual families and those that you have defined.
    `models` are fitted as well, or alone if no family is named.
    """
    from .inference.compare import by_reason, check_criterion, fit_each, rank_fits, rank_margins
    from .inference.comparison import Comparison
    from .inference.sample import checked_sample

    check_criterion(criterion)
    sample, tied, given = checked_sample(x, y, censored_x, censored_y), _listed(shared), _listed(models)
    backend = "numpy" if sample.x.size < _WORTH_COMPILING else "auto"
    named = {"strength": _listed(strength), "stress": _listed(stress)}
    fits, rejected = fit_each(given, sample, method)
    scores: dict[str, tuple[MarginScore, ...]] = {}

    def fit_all(*parts: Sequence[Any]) -> None:
        candidates = [Model(*three, shared=tied, backend=backend) for three in product(*parts)]
        done = {repr(fit.model) for fit in fits}
        found, reasons = fit_each([m for m in candidates if repr(m) not in done], sample, method)
        fits.extend(found)
        rejected.update(reasons)

    if not given or _listed(copula) or any(named.values()):
        copulas = _copulas(_listed(copula), _listed(rotation), sample)
        leaders, rivals = [], []
        for role, name, values, flags in zip(named, "xy", (sample.x, sample.y), sample.flags, strict=True):
            margins = [families.margin(m, backend=backend) for m in named[role] or _usual_margins(tied)]
            ranked, reasons = rank_margins(margins * (len(margins) > 1), name, values, flags, criterion)
            scores[role] = tuple(ranked)
            if not named[role] and len(margins) > 1:
                if not ranked:
                    raise ValueError(f"no margin fits the {role}. {'; '.join(by_reason(reasons))}")
                rejected.update({f"{margin} for the {role}": reason for margin, reason in reasons.items()})
                cutoff = getattr(ranked[0], criterion) + _RIVAL_GAP
                margins = [score.margin for score in ranked[:_RIVALS] if getattr(score, criterion) < cutoff]
            rivals.append(margins)
            leaders.append(margins if named[role] else margins[:1])
        fit_all(copulas, *leaders)
        fit_all([fit.model.copula for fit in rank_fits(fits, criterion)[0][:1]], *rivals)
    if not fits:
        raise ValueError(f"no model could be fitted. {'; '.join(by_reason(rejected))}")
    competing, singular, reasons = rank_fits(fits, criterion)
    return Comparison(tuple(competing), tuple(singular), scores, rejected | reasons, criterion, level)


def _listed(given: Any) -> list[Any]:
    if given is None:
        return []
    several = isinstance(given, Iterable) and not isinstance(given, str)
    return list(dict.fromkeys(given)) if several else [given]


def _defined(names: list[str], kind: str) -> list[str]:
    return [name for name in names if name not in families.generated_names(kind)]


def _usual_margins(shared: list[str]) -> list[str]:
    names = [*MARGINS, *_defined(families.margin_names(), "margin")]
    able = [name for name in names if families.margin(name).parameters.keys() >= set(shared)]
    if not able:
        raise ValueError(f"none of the usual margins has {' and '.join(map(repr, shared))} to share")
    return able


def _copulas(named: list[Any], rotations: list[int], sample: Sample) -> list[Copula]:
    from .inference.ranks import kendall_tau

    usual = COPULAS | dict.fromkeys(_defined(families.copula_names(), "copula"), _AS_IS)
    if named or rotations:
        return [families.copula(c, rotation=r) for c in named or usual for r in rotations or [None]]
    # Censoring can turn the sign of the sample's tau.
    signs = (0, 1) if sample.is_censored else (int(kendall_tau(sample.x, sample.y)[0] < 0),)
    turns = {name: sorted({r for sign in signs for r in by_sign[sign]}) for name, by_sign in usual.items()}
    return [families.copula(name, rotation=r) for name in usual for r in turns[name]]
