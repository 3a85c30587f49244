"""All that `symcopula fit` reports, as text and as JSON."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from ..inference import FitWarning
from ..inference.estimators.intervals import checked_side
from ..inference.results.comparison import Comparison
from ..inference.results.formats import for_json, interval_text, interval_title, number
from ..inference.results.goodness import Goodness
from ..inference.results.labels import by_reason, parts_of
from ..inference.results.sections import Section
from ..numeric.host.notices import collected
from ..reading import Pairs
from .fit_options import in_the_commands_words

_TITLES = {
    "bootstrap": "Bootstrap {}s, from {} resamples",
    "profile": "Profile-likelihood {}s",
    "adjusted": "Profile-likelihood {}s, adjusted for a small sample",
}


@dataclass(frozen=True)
class OtherInterval:
    """The best fit's intervals by another method; NaN, with the reason in `notes`, where none is valid."""

    method: str
    replicates: int
    interval: tuple[float, float]
    failure_interval: tuple[float, float]
    notes: tuple[str, ...]

    @classmethod
    def of(cls, comparison: Comparison, method: str, replicates: int = 0, seed: int = 0) -> OtherInterval:
        """At the comparison's level, and on its side."""
        fit, side = comparison.best, comparison.side
        with collected(FitWarning) as caught:
            holds, fails = (
                interval(comparison.level, method, side=own, replicates=replicates, rng=seed)
                for interval, own in ((fit.interval, side), (fit.failure_interval, checked_side(side, True)))
            )
        return cls(method, replicates, holds, fails, tuple(dict.fromkeys(map(str, caught))))

    def section(self, level: float, side: str) -> Section:
        """As a table."""
        rows = [("R", interval_text(self.interval)), ("1 - R", interval_text(self.failure_interval))]
        return Section(
            _TITLES[self.method].format(interval_title(level, side), self.replicates), rows, (), self.notes
        )

    def to_dict(self) -> Any:
        """As plain values."""
        return for_json(
            {name: value for name, value in vars(self).items() if name != "method" and value != 0}
        )


def _text(sections: Iterable[Section]) -> str:
    return "\n\n".join(section.text() for section in sections)


@dataclass(frozen=True)
class FitResults:
    """The data, the comparison, and what was asked for about its best model."""

    pairs: Pairs
    comparison: Comparison
    bootstrap: OtherInterval | None
    goodness: Goodness | None
    profiles: Sequence[OtherInterval] = ()

    def opening(self) -> list[Section]:
        """What was read, the doubts about it, and the answer."""
        pairs = self.pairs
        roles = list(zip(("strength X", "stress Y"), pairs.names, strict=True))
        notes = [note for note in pairs.notes if note not in pairs.doubts]
        sections = [Section(f"Data from {pairs.source}: {self.comparison.best.sample}", roles, (), notes)]
        if pairs.doubts:
            sections.append(Section("Doubts that could change the answer", notes=pairs.doubts))
        return [*sections, self._reworded(self.comparison.sections(1, pairs.names)[0])]

    def candidates(self, shown: int) -> list[Section]:
        """The sample, and the `shown` best margins and models."""
        return list(map(self._reworded, self.comparison.sections(shown, self.pairs.names)[1:]))

    def best(self) -> list[Section]:
        """The best fit in full, its other intervals and its tests."""
        own = self.comparison.best.sections(self.comparison.level, self.comparison.side)
        return [*map(self._reworded, own), *self._asked_for()]

    def _asked_for(self) -> list[Section]:
        level, side = self.comparison.level, self.comparison.side
        others = [other.section(level, side) for other in (*self.profiles, self.bootstrap) if other]
        return [*others, *self.goodness.sections()] if self.goodness else others

    def _reworded(self, section: Section) -> Section:
        return replace(section, notes=[in_the_commands_words(note, self.pairs) for note in section.notes])

    def details(self, shown: int) -> str:
        """Everything, for a terminal."""
        return _text([*self.opening(), *self.candidates(shown), *self.best()])

    def summary(self, shown: int, named: Sequence[str]) -> str:
        """One screen with one R, and then what was asked for: the `shown` best models, intervals and tests.

        It also says what became of any family among those `named` that is in no ranked fit.
        """
        opening, best = self.opening(), self._best_in_brief(named)
        best = replace(best, notes=[note for note in best.notes if note not in opening[-1].notes])
        models = (
            [section for section in self.candidates(shown) if "copula" in section.header] if shown else []
        )
        closing = Section("--details adds the sample, the other models and the standard errors.")
        return _text([*opening, best, *models, *self._asked_for(), closing])

    def _best_in_brief(self, named: Sequence[str]) -> Section:
        comparison, fit = self.comparison, self.comparison.best
        estimates = {
            name: f"{name} {number(value, 4)}{' (fixed)' if name in fit.fixed else ''}"
            for name, value in fit.params.items()
        }
        parts = parts_of(fit.model)
        if fit.model.names:
            own = zip(("copula", "strength", "stress"), parts, fit.model.names.values(), strict=True)
            rows = [
                (role, family, ", ".join(estimates[n] for n in names.values())) for role, family, names in own
            ]
        else:
            rows = [("model", parts[0], ", ".join(estimates.values()))]
        # The note on the nearest rivals by the criterion belongs to their table.
        notes = [*fit.notes, *(n for n in comparison.notes if comparison.criterion.upper() not in n)]
        title = f"The best model by {comparison.criterion.upper()}, fitted by {fit.method}"
        return self._reworded(Section(title, rows, (), [*notes, *self._unranked(named)]))

    def _unranked(self, named: Sequence[str]) -> list[str]:
        def families(label: str) -> set[str]:
            return set(re.findall(r"\w+", label.lower()))

        comparison = self.comparison
        ranked = [" ".join(parts_of(fit.model)) for fit in comparison.fits]
        missing = families(" ".join(named)) - families(" ".join(ranked))
        reasons = {
            **{
                parts_of(fit.model)[0]: "it has a singular part, and is not ranked; see --details"
                for fit in comparison.singular
            },
            **comparison.rejected,
        }
        reasons = {label: reason for label, reason in reasons.items() if missing & families(label)}
        return [f"Not in the answer: {sentence}" for sentence in by_reason(reasons)]

    def to_dict(self) -> dict[str, Any]:
        """For scripts."""
        pairs, results = self.pairs, self.comparison.to_dict(self.pairs.names)
        columns = dict(zip(("strength", "stress"), pairs.names, strict=True))
        for entry in (results["answer"], *results["fits"], *results["singular"]):
            entry["notes"] = [in_the_commands_words(note, pairs) for note in entry["notes"]]
        return {
            "answer": results["answer"],
            "data": {
                "source": pairs.source,
                "columns": columns,
                "notes": list(pairs.notes),
                "doubts": list(pairs.doubts),
            },
            "best": results["fits"][0],
            **results,
            "rejected": {
                name: in_the_commands_words(why, pairs) for name, why in results["rejected"].items()
            },
            "profile": {other.method: other.to_dict() for other in self.profiles} or None,
            "bootstrap": self.bootstrap and self.bootstrap.to_dict(),
            "goodness_of_fit": self.goodness and for_json(self.goodness.to_dict()),
        }
