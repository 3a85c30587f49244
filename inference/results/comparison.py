"""The result of comparing models: what it holds and how it prints."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

from ...numeric.host.lazy import cached_property
from ...numeric.laws.margin import Margin
from ..data.sample import ROLES
from ..estimators.curve import has_singular_part
from ..estimators.intervals import Side, checked_side
from ..survey.candidates import Candidates
from .answer import Answer
from .fit import Fit
from .formats import for_json, interval_text, interval_title, number, probability
from .labels import by_reason, parts_of
from .sections import Printable, Section
from .summary import Counted, Summary

SHOWN = 5
_CLOSE = 2.0  # a difference in AIC or BIC that hardly speaks for either model


@dataclass(frozen=True)
class MarginScore:
    """A margin fitted to one variable on its own."""

    margin: Margin
    params: dict[str, float]
    loglik: float
    aic: float
    bic: float


@dataclass(frozen=True, repr=False)
class Comparison(Printable):
    """One answer that allows for the choice of model, and the models in `fits`, best first by `criterion`.

    `singular` are fits with mass on a curve, which are not ranked against densities. `margins` ranks the
    margins of "strength" and of "stress" on their own. `rejected` says why each other candidate is out.
    Intervals for R are printed at `level`, on that `side`.
    """

    fits: tuple[Fit, ...]
    singular: tuple[Fit, ...]
    margins: Mapping[str, tuple[MarginScore, ...]]
    rejected: Mapping[str, str]
    criterion: str
    level: float
    side: Side = "both"
    _surveyed: Candidates | None = None
    _tried: int = 0
    _tau: float | None = None

    @cached_property
    def _answer(self) -> Answer:
        return Answer(self.fits, self._surveyed, self._tried, self._tau)

    @property
    def reliability(self) -> float:
        """R: the median of the candidates' values, under Akaike's weights."""
        return self._answer.estimate[0]

    @property
    def failure_probability(self) -> float:
        """1 - R, with digits of its own."""
        return self._answer.estimate[1]

    def interval(self, level: float | None = None, *, side: str | None = None) -> tuple[float, float]:
        """An interval for R that allows for the choice of model. `side="lower"` gives (bound, 1).

        There always is one: if no model has any, it is the distribution-free interval.
        """
        return self._answer.interval(self.level if level is None else level, side or self.side)

    def failure_interval(self, level: float | None = None, *, side: str | None = None) -> tuple[float, float]:
        """As `interval`, for the failure probability: `side="upper"` gives (0, bound)."""
        side = side or checked_side(self.side, True)
        return self._answer.interval(self.level if level is None else level, side, True)

    @property
    def distribution_free(self) -> Counted:
        """R by counting, with no model: it has `reliability`, `range` and `interval(level, side)`."""
        return self._answer.counted

    @property
    def extrapolation(self) -> float:
        """How many times as much data it would take to expect to see one failure, or one survival."""
        return self._answer.reach.factor

    def bounds_interval(self, level: float | None = None, *, side: str | None = None) -> tuple[float, float]:
        """Confidence limits on `bounds`, and so on R whatever the dependence, over the margins of `fits`."""
        return self._answer.bounds_interval(self.level if level is None else level, side or self.side)

    @property
    def best(self) -> Fit:
        """The fit with the least value of the criterion."""
        return self.fits[0]

    @cached_property
    def summary(self) -> Summary:
        """The sample's rank correlations, and its share of Y < X."""
        return Summary.of(self.best.sample)

    @cached_property
    def independent_reliability(self) -> float:
        """R for the best model's margins, were they independent."""
        return float(self._of_margins(self.best._estimates.target.independent_reliability, math.nan))

    @cached_property
    def bounds(self) -> tuple[float, float]:
        """The least and the greatest R that any copula gives with the best model's margins."""
        low, high = self._of_margins(self.best._estimates.target.bounds, (math.nan, math.nan))
        return float(low), float(high)

    def _of_margins(self, quantity: Callable[..., Any], otherwise: Any) -> Any:
        params = self.best.params
        return quantity(**params) if all(map(math.isfinite, params.values())) else otherwise

    @property
    def notes(self) -> tuple[str, ...]:
        """What to keep in mind about the choice itself; each fit has notes of its own."""
        notes, close = [], [fit.reliability for fit in self.fits if self._excess(fit) < _CLOSE]
        if len(close) > 1:
            notes.append(
                f"{len(close)} of these models are within {_CLOSE:g} of the best {self.criterion.upper()}; "
                f"they put R at {interval_text((min(close), max(close)))}. Each interval here takes its "
                "model as given."
            )
        if self.summary.equal > 1 and not has_singular_part(self.best.model):
            notes.append(
                f"{self.summary.equal} pairs have Y = X, which these models take for rounding. If they are "
                "true ties, which count as failures, fit a shock model."
            )
        return tuple(notes)

    def _interval_method(self, fit: Fit) -> str | None:
        """The runners-up of a survey are listed with delta intervals, which cost it no more time."""
        return "delta" if self._tried > len(self.fits) and fit in self.fits[1:] else None

    def _excess(self, fit: Fit) -> float:
        return float(getattr(fit, self.criterion) - getattr(self.best, self.criterion))

    def to_dict(self, names: Sequence[str] = ROLES) -> dict[str, Any]:
        """Everything as plain values, with None for what does not exist. `names` are the variables'."""
        margins = {
            role: [vars(score) | {"margin": score.margin.name} for score in scores]
            for role, scores in self.margins.items()
        }
        result: dict[str, Any] = for_json(
            {
                "answer": self._answer.to_dict(self.level, self.side, names),
                "sample": asdict(self.summary) | {"share": self.summary.share},
                "criterion": self.criterion,
                "fits": [fit.to_dict(self.level, self.side, self._interval_method(fit)) for fit in self.fits],
                "singular": [fit.to_dict(self.level, self.side) for fit in self.singular],
                "margins": margins,
                "rejected": dict(self.rejected),
                "independent_reliability": self.independent_reliability,
                "bounds": self.bounds,
                "notes": self.notes,
            }
        )
        return result

    def sections(self, shown: int = SHOWN, names: Sequence[str] = ROLES) -> list[Section]:
        """The answer, the sample, the `shown` best margins and models, and what the margins say of R."""
        sections = [
            self._answer.section(self.level, self.side, self.bounds, names),
            self.summary.section(f"The sample: {self.best.sample}"),
        ]
        sections += [self._margins(role, shown) for role, scores in self.margins.items() if len(scores) > 1]
        shown_fits, total = min(shown, len(self.fits)), max(len(self.fits), self._tried)
        count = f"The best {shown_fits} of {total} models" if total > shown_fits else "Models"
        title = f"{count} by {self.criterion.upper()}, fitted by {self.best.method}"
        notes = self.notes
        if any(map(self._interval_method, self.fits[:shown])):
            notes += ("After the first, these are delta intervals.",)
        sections.append(self._models(title, self.fits[:shown], notes))
        if self.singular:
            why = "Their likelihoods count pairs on a curve by mass, so they do not compare with those above."
            sections.append(self._models("Models with a singular part", self.singular[:shown], (why,)))
        if self.rejected:
            sections.append(Section("Not fitted", notes=by_reason(self.rejected)))
        rows = [
            ("R under independence", probability(self.independent_reliability, 4)),
            ("R over all copulas", interval_text(self.bounds)),
        ]
        return [*sections, Section("With the margins of the first model", rows)]

    def _margins(self, role: str, shown: int) -> Section:
        rows = [
            (
                s.margin.name,
                f"{s.aic:.3f}",
                f"{s.bic:.3f}",
                ", ".join(f"{k} {v:.6g}" for k, v in s.params.items()),
            )
            for s in self.margins[role][:shown]
        ]
        title = f"Margins for the {role}, the best {len(rows)} of {len(self.margins[role])}"
        return Section(title, rows, ("margin", "AIC", "BIC", "parameters"))

    def _models(self, title: str, fits: tuple[Fit, ...], notes: tuple[str, ...]) -> Section:
        header = (
            "copula",
            "strength",
            "stress",
            "AIC",
            "BIC",
            "R",
            interval_title(self.level, self.side),
            "1 - R",
        )
        rows = [
            (
                *parts_of(fit.model, fit.fixed),
                f"{fit.aic:.3f}",
                f"{fit.bic:.3f}",
                probability(fit.reliability, 4),
                interval_text(
                    fit.interval(self.level, self._interval_method(fit), side=self.side)
                    if fit.has_interval
                    else None
                ),
                number(fit.failure_probability, 4),
            )
            for fit in fits
        ]
        return Section(title, rows, header, notes)
