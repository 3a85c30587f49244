"""Model choice, and one answer that allows for it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import count
from typing import TYPE_CHECKING, Any

from . import families
from .families import Copula, Margin
from .model import Model
from .numeric.laws.system import Structure
from .numeric.terms.domain import suggest

if TYPE_CHECKING:
    from .inference.results.comparison import Comparison
    from .inference.selection.defaults import Families
    from .inference.selection.search import Named


def compare(
    x: Any,
    y: Any = None,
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
    side: str = "both",
    censored_x: Any = None,
    censored_y: Any = None,
    upper_x: Any = None,
    upper_y: Any = None,
    paired: bool | None = None,
    resolution: float | tuple[float, float] | None = None,
    counts: Any = None,
    fixed: Mapping[str, float] | None = None,
    tau: float | None = None,
    system: tuple[int, int] | str | None = None,
    top: int = 5,
    progress: bool | Callable[[int, int], object] = True,
) -> Comparison:
    """R from strengths `x` and stresses `y`, with an interval that allows for the choice of model.

    `copula`, `strength`, `stress` and `rotation` each take one value or several, and all their combinations
    are candidates, ranked by "aic" or "bic". What is left out is chosen from the usual families and those
    that you have defined. `models` are fitted as well, or alone if no family is named. Where a margin is
    left open, the `top` best candidates are fitted in full and listed.

    The data, `fixed` and `tau` are as for `Model.fit`. Unpaired data are taken as independent unless you
    state the dependence; so are two sorted columns, unless you name a copula to estimate. `level` and `side`
    are those of the printed intervals. `progress` is shown on standard error, or is a function of the steps
    done and their total.

    With `system=(s, k)`, R is that of s components out of k, and the data may be as for `System.fit`.
    """
    from .inference.estimators.estimates import check_level
    from .inference.estimators.intervals import checked_side
    from .inference.estimators.stated import as_fixed, check_tau
    from .inference.results.comparison import Comparison
    from .inference.results.progress import reporter
    from .inference.selection.ranking import Ranking
    from .inference.selection.search import ModelSearch, Named
    from .inference.study.design import whole_number
    from .observations import sample_of

    of_r, known, given = checked_side(side), as_fixed(fixed), _listed(models)
    check_level(level)
    check_tau(tau)
    named = Named(*map(_listed, (copula, strength, stress, rotation, shared)))
    is_searched = bool(named.copulas or named.strength or named.stress or not given)
    if not is_searched and (named.rotations or named.shared):
        raise ValueError(
            "rotation and shared do not apply to a model that is given whole, as a shock model is"
        )
    _check_fixed_names(known, named, given)
    limits = {"censored_x": censored_x, "censored_y": censored_y, "upper_x": upper_x, "upper_y": upper_y}
    structure = None if system is None else Structure.of(system)
    k = structure.k if structure else None
    copulas = [*map(families.copula, named.copulas), *(model.copula for model in given)]
    needs_pairs = tau is None and any(not known.keys() >= each.parameters.keys() for each in copulas)
    sample = sample_of(
        x, y, k, **limits, paired=paired, resolution=resolution, counts=counts, sorted_may_pair=needs_pairs
    )
    with reporter(progress, "Comparing models", "Comparing models: step {} of {}") as report:
        done = count(1)
        ranking = Ranking(
            sample,
            method,
            criterion,
            known,
            tau,
            lambda: report(min(next(done), total), total),
            structure if k != 1 else None,
        )
        search = None
        if is_searched:
            search = ModelSearch(ranking, named, known_families(), (level, of_r), whole_number("top", top, 1))
        total = len(given) + (search.steps if search else 0)
        for model in given:
            ranking.add(model)
        if search:
            search.run()
        fits, singular, rejected = ranking.ranked_fits()
        if not fits:
            raise ValueError(f"no model could be fitted. {ranking.reasons()}")
        surveyed, tried = (search.candidates(fits), search.tried) if search else (None, 0)
        report(total, total)
    ranked = tuple(fits), tuple(singular), ranking.margins, rejected
    return Comparison(*ranked, criterion, level, of_r, surveyed, tried, tau)


def known_families() -> Families:
    """What a search for a model chooses from."""
    from .inference.selection.defaults import Families

    return Families(families.copula, families.margin, families.defined_names, Margin, Model)


def _listed(given: Any) -> list[Any]:
    if given is None:
        return []
    several = isinstance(given, Iterable) and not isinstance(given, str)
    return list(dict.fromkeys(given)) if several else [given]


def _check_fixed_names(fixed: Mapping[str, float], named: Named, given: Sequence[Model]) -> None:
    """The same name means different things in different families, so its family must be named."""
    names = [name for model in given for name in model.parameters]
    names += [name for copula in named.copulas for name in families.copula(copula).parameters]
    for margins, suffix in ((named.strength, "_x"), (named.stress, "_y")):
        own = (name for margin in margins for name in families.margin(margin).parameters)
        names += [name if name in named.shared else name + suffix for name in own]
    for name in fixed:
        if name not in names:
            part = {"_x": "strength", "_y": "stress"}.get(
                name[-2:] if isinstance(name, str) else "", "copula"
            )
            is_named = getattr(named, "copulas" if part == "copula" else part) or given
            way_on = suggest(name, dict.fromkeys(names)) if is_named else f"name its family with {part}=NAME"
            raise ValueError(f"no named family has a parameter {name!r} to fix; {way_on}")
